//! What is linked to what. It is all arithmetic, so no table grows with the network.
//!
//! LPs go group by group and router by router, each router just before its terminals. So a range of
//! LPs cuts few links other than global ones.
//!
//! A group's global links are numbered through its routers. They go round the other groups, from the
//! next one on, as many whole times as they can. The spare ones then join each group to its nearest
//! on both sides, and an odd last one to the group opposite. So no pair has two links more than
//! another, and at most one port of the whole network stays unused.

use warpbench_engine::{LpId, Random, Time};

use super::parameters::Dragonfly;

/// A router's ports lead to its terminals, then to each router of its group, then to other groups.
/// The one that would lead to itself is unused.
pub type Port = u16;

/// A router, by its group and its number there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Address {
    pub group: u32,
    pub router: u32,
}

/// The far end of a link.
pub struct Link {
    pub lp: LpId,
    pub port: Port,
    pub delay: Time,
}

pub struct Topology {
    given: Dragonfly,
    /// The global links that every pair of groups has at least.
    rounds: u32,
    /// A group's global links beyond those.
    spare: u32,
}

impl Topology {
    pub fn new(given: Dragonfly) -> Topology {
        let (links, others) = (
            given.routers * given.global_links,
            (given.groups - 1).max(1),
        );
        Topology {
            given,
            rounds: links / others,
            spare: links % others,
        }
    }

    pub fn routers(&self) -> u64 {
        u64::from(self.given.groups * self.given.routers)
    }

    pub fn lps(&self) -> u64 {
        self.routers() * u64::from(self.given.terminals + 1)
    }

    pub fn ports(&self) -> usize {
        (self.given.terminals + self.given.routers + self.given.global_links) as usize
    }

    /// The router that `lp` is or hangs on, and if it is a terminal, that router's port to it.
    #[inline(always)]
    pub fn locate(&self, lp: LpId) -> (Address, Option<Port>) {
        let (lp, per_router) = (lp as u32, self.given.terminals + 1);
        let port = (lp % per_router).checked_sub(1);
        (self.address(lp / per_router), port.map(|port| port as Port))
    }

    /// The LP of a terminal, by its number among all terminals.
    #[inline(always)]
    pub fn terminal_lp(&self, terminal: u32) -> u32 {
        terminal + terminal / self.given.terminals + 1
    }

    #[inline(always)]
    pub fn router_lp(&self, at: Address) -> LpId {
        ((at.group * self.given.routers + at.router) * (self.given.terminals + 1)).into()
    }

    #[inline(always)]
    pub fn local_port(&self, to_router: u32) -> Port {
        (self.given.terminals + to_router) as Port
    }

    #[inline(always)]
    pub fn is_terminal(&self, port: Port) -> bool {
        u32::from(port) < self.given.terminals
    }

    #[inline(always)]
    pub fn is_global(&self, port: Port) -> bool {
        u32::from(port) >= self.given.terminals + self.given.routers
    }

    /// Where `port` of the router `at` leads.
    #[inline(always)]
    pub fn link(&self, at: Address, port: Port) -> Link {
        let given = &self.given;
        let Some(router) = u32::from(port).checked_sub(given.terminals) else {
            return Link {
                lp: self.router_lp(at) + 1 + LpId::from(port),
                port: 0,
                delay: given.terminal_delay,
            };
        };
        let Some(global) = router.checked_sub(given.routers) else {
            return Link {
                lp: self.router_lp(Address { router, ..at }),
                port: self.local_port(at.router),
                delay: given.local_delay,
            };
        };
        let (group, link) = self.far_end(at.group, at.router * given.global_links + global);
        let (router, port) = self.global_port(link);
        Link {
            lp: self.router_lp(Address { group, router }),
            port,
            delay: given.global_delay,
        }
    }

    /// The router and port of one of the links from group `from` to another, drawn evenly.
    #[inline(always)]
    pub fn draw_exit(&self, from: u32, to: u32, random: &mut Random) -> (u32, Port) {
        let (groups, others) = (self.given.groups, self.given.groups - 1);
        let ahead = self.wrap(to + groups - from);
        let spare = if ahead <= self.spare / 2 {
            Some(2 * (ahead - 1))
        } else if groups - ahead <= self.spare / 2 {
            Some(2 * (groups - ahead) - 1)
        } else if self.spare % 2 == 1 && self.opposite(from) == to {
            Some(self.spare - 1)
        } else {
            None
        };
        let round = random.below((self.rounds + u32::from(spare.is_some())).into()) as u32;
        let place = spare.filter(|_| round == self.rounds).unwrap_or(ahead - 1);
        self.global_port(round * others + place)
    }

    /// The group that a group's global `link` leads to, and the link's number there.
    #[inline(always)]
    fn far_end(&self, group: u32, link: u32) -> (u32, u32) {
        let (groups, others) = (self.given.groups, self.given.groups - 1);
        let (round, place) = (link / others, link % others);
        let (to, place) = if round < self.rounds {
            (group + place + 1, others - 1 - place)
        } else if place % 2 == 1 {
            (group + groups - place.div_ceil(2), place - 1)
        } else if place + 1 < self.spare {
            (group + place / 2 + 1, place + 1)
        } else {
            (self.opposite(group), place)
        };
        (self.wrap(to), round * others + place)
    }

    /// The last of an odd number of groups is its own opposite.
    fn opposite(&self, group: u32) -> u32 {
        let half = self.given.groups / 2;
        match group / half {
            0 => group + half,
            1 => group - half,
            _ => group,
        }
    }

    #[inline(always)]
    fn global_port(&self, link: u32) -> (u32, Port) {
        let given = &self.given;
        let port = given.terminals + given.routers + link % given.global_links;
        (link / given.global_links, port as Port)
    }

    #[inline(always)]
    fn address(&self, router: u32) -> Address {
        Address {
            group: router / self.given.routers,
            router: router % self.given.routers,
        }
    }

    /// `group` is below twice the number of groups.
    #[inline(always)]
    pub fn wrap(&self, group: u32) -> u32 {
        group.checked_sub(self.given.groups).unwrap_or(group)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn any_number_of_groups_shares_the_links_evenly_and_uses_them_all() {
        let mut random = Random::new(1, 0);
        for (routers, global_links) in [(1, 1), (4, 2), (3, 3), (5, 3)] {
            for groups in 2..=routers * global_links + 1 {
                let topology = Topology::new(Dragonfly {
                    routers,
                    global_links,
                    groups,
                    ..Dragonfly::default()
                });
                let (mut used, mut widths) = (0, BTreeSet::new());
                let pairs = (0..groups).flat_map(|from| (0..groups).map(move |to| (from, to)));
                for (group, to) in pairs.filter(|(from, to)| from != to) {
                    let exits = (0..400).map(|_| topology.draw_exit(group, to, &mut random));
                    let exits = BTreeSet::from_iter(exits);
                    for &(router, port) in &exits {
                        let at = Address { group, router };
                        let there = topology.link(at, port);
                        let (far, terminal) = topology.locate(there.lp);
                        assert_eq!((far.group, terminal), (to, None));
                        let back = topology.link(far, there.port);
                        assert_eq!((back.lp, back.port), (topology.router_lp(at), port));
                    }
                    used += exits.len() as u32;
                    widths.insert(exits.len());
                }
                assert_eq!(used, groups * routers * global_links / 2 * 2);
                assert!(widths.last().unwrap() - widths.first().unwrap() <= 1);
            }
        }
    }
}
