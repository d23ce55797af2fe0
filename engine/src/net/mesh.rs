//! A virtual mesh of workers, in which each talks only to those that differ in one coordinate.
//!
//! A worker's number is its coordinates in a mixed radix, so the lowest ones stay within a node.
//! The last plane may have holes, which is how any number of workers fits.

/// The longest side that a mesh aims for. Longer sides mean more messages, shorter ones more hops.
const SIDE: f64 = 6.0;

/// The mesh as one worker sees it.
pub(crate) struct Mesh {
    pub me: u32,
    pub workers: u32,
    dimensions: Vec<Dimension>,
}

#[derive(Clone, Copy)]
struct Dimension {
    size: u32,
    stride: u32,
    /// This worker's coordinate.
    own: u32,
}

/// The sides of a box with at least `count` cells; if `exact`, with no more.
fn sides(mut count: u32, least: u32, exact: bool) -> Vec<u32> {
    let dimensions = (1..)
        .find(|&n| SIDE.powi(n) >= f64::from(count))
        .unwrap_or(1);
    let side = |left: u32| {
        let root = libm::pow(f64::from(count), 1.0 / f64::from(left));
        let distance = |side: u32| (f64::from(side) / root).max(root / f64::from(side));
        let divisors = (1..=(2.0 * root) as u32)
            .rev()
            .filter(|&side| count.is_multiple_of(side));
        let side = divisors
            .min_by(|&a, &b| distance(a).total_cmp(&distance(b)))
            .filter(|&side| exact || side > 1 && distance(side) < 1.5)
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

impl Mesh {
    /// Runs of `per_node` workers share a node.
    pub fn new(me: u32, workers: u32, per_node: u32) -> Mesh {
        let sizes = match (2..workers).contains(&per_node) {
            true => [
                sides(per_node, 1, true),
                sides(workers.div_ceil(per_node), 1, false),
            ]
            .concat(),
            false => sides(workers, 2, false),
        };
        let dimensions = sizes.into_iter().scan(1, |next, size| {
            let stride = std::mem::replace(next, *next * size);
            let own = me / stride % size;
            Some(Dimension { size, stride, own })
        });
        Mesh {
            me,
            workers,
            dimensions: dimensions.collect(),
        }
    }

    /// The worker at `coordinate` in `dimension`, and here in all others, unless that is a hole.
    #[inline]
    fn along(&self, dimension: Dimension, coordinate: u32) -> Option<u32> {
        let worker = self.me - dimension.own * dimension.stride + coordinate * dimension.stride;
        (worker < self.workers && worker != self.me).then_some(worker)
    }

    /// Corrects the lowest coordinate that can be. One always can: the highest that differs, if it
    /// falls, and otherwise any.
    #[inline]
    pub fn next_hop(&self, to: u32) -> u32 {
        let mut rest = to;
        let hop = self.dimensions.iter().find_map(|&dimension| {
            let coordinate = rest % dimension.size;
            rest /= dimension.size;
            self.along(dimension, coordinate)
        });
        hop.unwrap_or(to)
    }

    /// Every worker that can be a next hop.
    pub fn peers(&self) -> Vec<u32> {
        let line = |&dimension: &Dimension| {
            (0..dimension.size).filter_map(move |at| self.along(dimension, at))
        };
        self.dimensions.iter().flat_map(line).collect()
    }

    /// The peers 1, 4, 16 ... steps away. These few keep every pair of workers a few links apart,
    /// and the relation is symmetric.
    pub fn skeleton(&self) -> Vec<u32> {
        let mut found = Vec::new();
        for &dimension in &self.dimensions {
            let Dimension { size, own, .. } = dimension;
            for step in (0..)
                .map(|power| 4u32.pow(power))
                .take_while(|step| 2 * step <= size)
            {
                let both_ways = [own + step, own + size - step];
                found.extend(
                    both_ways
                        .iter()
                        .filter_map(|at| self.along(dimension, at % size)),
                );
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

    #[test]
    fn every_worker_is_reached_in_few_hops_over_few_peers() {
        let counts = (1..=70).chain([127, 256, 257]);
        for (workers, per_node) in counts.flat_map(|n| [1, 2, 6, 7, 64].map(|node| (n, node))) {
            let meshes: Vec<_> = (0..workers)
                .map(|me| Mesh::new(me, workers, per_node))
                .collect();
            let peers: Vec<_> = meshes.iter().map(Mesh::peers).collect();
            for (from, mesh) in (0..).zip(&meshes) {
                assert!(peers[from as usize].len() <= 24, "{workers} by {per_node}");
                for other in mesh.skeleton() {
                    assert!(meshes[other as usize].skeleton().contains(&from));
                }
                for to in 0..workers {
                    let (mut at, mut hops) = (from, 0);
                    while at != to {
                        let next = meshes[at as usize].next_hop(to);
                        assert!(peers[at as usize].contains(&next));
                        (at, hops) = (next, hops + 1);
                        assert!(hops <= mesh.dimensions.len());
                    }
                }
            }
        }
    }

    #[test]
    fn an_event_crosses_its_node_before_it_leaves_it() {
        let mesh = Mesh::new(5, 256, 64);
        assert_eq!(mesh.next_hop(200) / 64, 0);
        assert_eq!(mesh.next_hop(5 + 128), 5 + 128);
        assert_eq!(mesh.peers().iter().filter(|&&peer| peer >= 64).count(), 3);
    }

    #[test]
    fn a_million_workers_have_few_peers() {
        assert!(Mesh::new(7, 1 << 20, 1).peers().len() < 50);
    }
}
