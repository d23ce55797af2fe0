//! A virtual mesh of workers, in which each talks only to those that differ in one coordinate.
//!
//! The lowest coordinates are a worker's place in its node, and the others are its node's. Both
//! boxes may have holes, which is how any number of workers, and nodes of any sizes, fit. A box that
//! had to be filled exactly would give a prime count one long side, and so no fewer messages.

use super::nodes::Nodes;

/// The longest side that a mesh aims for. Longer sides mean more messages, shorter ones more hops.
const SIDE: f64 = 6.0;

/// The mesh as one worker sees it.
pub(crate) struct Mesh {
    pub me: u32,
    pub workers: u32,
    nodes: Nodes,
    /// Those within a node, and those across nodes.
    dimensions: [Vec<Dimension>; 2],
}

struct Dimension {
    /// This worker's coordinate.
    own: u32,
    /// For each coordinate, the worker that differs from this one only in that, if there is one.
    line: Box<[Option<u32>]>,
}

/// The sides of a box with at least `count` cells, and at least `least` dimensions.
fn sides(mut count: u32, least: u32) -> Vec<u32> {
    let dimensions = (1..)
        .find(|&n| SIDE.powi(n) >= f64::from(count))
        .unwrap_or(1);
    let side = |left: u32| {
        let root = libm::pow(f64::from(count), 1.0 / f64::from(left));
        let distance = |side: u32| (f64::from(side) / root).max(root / f64::from(side));
        let near = (2..=(2.0 * root) as u32)
            .rev()
            .filter(|&side| distance(side) < 1.5);
        // Others must do the work of a hole, so the side that leaves the fewest is best.
        let holes = |side: u32| count.next_multiple_of(side) - count;
        let side = near
            .min_by(|&a, &b| (holes(a).cmp(&holes(b))).then(distance(a).total_cmp(&distance(b))))
            .unwrap_or(root.ceil() as u32);
        count = count.div_ceil(side);
        side
    };
    (1..=least.max(dimensions as u32))
        .rev()
        .map(side)
        .filter(|&side| side > 1)
        .collect()
}

/// The dimensions of a box with these `sides`, seen from the cell `own`.
fn lines(sides: Vec<u32>, own: u32, worker_in: impl Fn(u32) -> Option<u32>) -> Vec<Dimension> {
    let dimension = |next: &mut u32, size: u32| {
        let stride = std::mem::replace(next, *next * size);
        let coordinate = own / stride % size;
        let cells = (0..size).map(|at| own - coordinate * stride + at * stride);
        Some(Dimension {
            own: coordinate,
            line: cells
                .map(|cell| worker_in(cell).filter(|_| cell != own))
                .collect(),
        })
    };
    sides.into_iter().scan(1, dimension).collect()
}

impl Mesh {
    pub fn new(me: u32, nodes: &Nodes) -> Mesh {
        let workers = nodes.workers();
        let is_flat = nodes.count() == 1 || nodes.largest() == 1;
        let nodes = match is_flat {
            true => Nodes::of_size(workers, workers),
            false => nodes.clone(),
        };
        let (node, place) = nodes.locate(me);
        let within = sides(nodes.largest(), if is_flat { 2 } else { 1 });
        let dimensions = [
            lines(within, place, |place| nodes.worker(node, place)),
            lines(sides(nodes.count(), 1), node, |node| {
                nodes.worker(node, place)
            }),
        ];
        Mesh {
            me,
            workers,
            nodes,
            dimensions,
        }
    }

    /// Corrects the lowest coordinate that can be. Where all nodes but the last are full, one
    /// always can: in a box, the highest that differs if it falls, and otherwise any. Among other
    /// nodes, an event for a place that few of them have may have to go straight there.
    #[inline]
    pub fn next_hop(&self, to: u32) -> u32 {
        let correct = |dimensions: &[Dimension], mut cell: u32| {
            dimensions.iter().find_map(|Dimension { line, .. }| {
                let size = line.len() as u32;
                let coordinate = cell % size;
                cell /= size;
                line[coordinate as usize]
            })
        };
        let ([within, across], (node, place)) = (&self.dimensions, self.nodes.locate(to));
        (correct(within, place).or_else(|| correct(across, node))).unwrap_or(to)
    }

    /// The workers that differ from this one in one coordinate.
    pub fn peers(&self) -> Vec<u32> {
        let dimensions = self.dimensions.iter().flatten();
        dimensions
            .flat_map(|dimension| dimension.line.iter().flatten().copied())
            .collect()
    }

    /// The peers 1, 4, 16 ... steps away. These few keep every pair of workers a few links apart,
    /// and the relation is symmetric.
    pub fn skeleton(&self) -> Vec<u32> {
        let mut found = Vec::new();
        for Dimension { own, line } in self.dimensions.iter().flatten() {
            let size = line.len() as u32;
            for step in (0..)
                .map(|power| 4u32.pow(power))
                .take_while(|step| 2 * step <= size)
            {
                let both_ways = [own + step, own + size - step];
                found.extend(both_ways.iter().filter_map(|at| line[(at % size) as usize]));
            }
        }
        found.sort_unstable();
        found.dedup();
        found
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn nodes(sizes: &[u32]) -> Nodes {
        let mut each = sizes.iter().map(|&size| Nodes::of_size(size, size));
        each.try_fold(Nodes::default(), Nodes::followed_by).unwrap()
    }

    /// Sends an event from each worker to each, and returns the most peers that any has and the
    /// share of the hops that do not go to a peer.
    fn send_all(nodes: &Nodes) -> (usize, f64) {
        let workers = nodes.workers();
        let meshes = Vec::from_iter((0..workers).map(|me| Mesh::new(me, nodes)));
        let peers = Vec::from_iter(meshes.iter().map(Mesh::peers));
        let (mut all, mut astray) = (1, 0);
        for (from, mesh) in (0..).zip(&meshes) {
            for other in mesh.skeleton() {
                assert!(meshes[other as usize].skeleton().contains(&from));
            }
            for to in 0..workers {
                let (mut at, mut hops) = (from, 0);
                while at != to {
                    let next = meshes[at as usize].next_hop(to);
                    astray += u32::from(!peers[at as usize].contains(&next));
                    (at, hops, all) = (next, hops + 1, all + 1);
                    assert!(
                        hops <= mesh.dimensions.iter().flatten().count(),
                        "{nodes:?}"
                    );
                }
            }
        }
        let most = peers.iter().map(Vec::len).max().unwrap();
        (most, f64::from(astray) / f64::from(all))
    }

    #[test]
    fn every_worker_is_reached_in_few_hops_over_few_peers() {
        let counts = (1..=70).chain([127, 256, 257]);
        for (workers, per_node) in counts.flat_map(|n| [1, 2, 6, 7, 47, 127].map(|node| (n, node)))
        {
            let (peers, astray) = send_all(&Nodes::of_size(workers, per_node));
            assert!(peers <= 24 && astray == 0.0, "{workers} by {per_node}");
        }
    }

    #[test]
    fn no_count_of_workers_per_node_gets_a_long_side() {
        for per_node in 2..=512 {
            let peers = Mesh::new(0, &Nodes::of_size(2 * per_node, per_node)).peers();
            assert!(
                peers.len() as f64 <= 4.0 * f64::from(per_node).ln() + 1.0,
                "{per_node}: {peers:?}"
            );
        }
    }

    #[test]
    fn uneven_nodes_are_nodes_all_the_same() {
        // Launchers even nodes out to within one worker, and then nearly every hop is to a peer.
        for (sizes, most_astray) in [
            (&[4, 3, 3, 3][..], 0.0),
            (&[65, 64], 0.0),
            (&[23, 23, 23, 22, 22, 22, 22, 22, 22], 0.01),
            (&[2, 9, 1, 7, 7, 3, 8], 0.2),
        ] {
            let nodes = nodes(sizes);
            let (peers, astray) = send_all(&nodes);
            assert!(
                peers <= 16 && astray <= most_astray,
                "{sizes:?}: {peers}, {astray}"
            );
            for me in 0..nodes.workers() {
                let (node, place) = nodes.locate(me);
                for peer in Mesh::new(me, &nodes).peers() {
                    assert!(nodes.locate(peer).0 == node || nodes.locate(peer).1 == place);
                }
            }
        }
    }

    #[test]
    fn an_event_crosses_its_node_before_it_leaves_it() {
        let mesh = Mesh::new(5, &Nodes::of_size(256, 64));
        assert_eq!(mesh.next_hop(200) / 64, 0);
        assert_eq!(mesh.next_hop(5 + 128), 5 + 128);
        assert_eq!(mesh.peers().iter().filter(|&&peer| peer >= 64).count(), 3);
    }

    #[test]
    fn a_million_workers_have_few_peers() {
        assert!(Mesh::new(7, &Nodes::of_size(1 << 20, 1)).peers().len() < 50);
    }
}
