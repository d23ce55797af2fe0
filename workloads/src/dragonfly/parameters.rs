//! What describes a dragonfly and its traffic.

use warpbench_engine::Time;

/// Enough for the average over a small network to be within a few percent.
const COUNTED_PACKETS_PER_GROUP: f64 = 640.0;
/// From this load on the default end is the same, so that a sweep of the load varies nothing else.
const LIGHT_LOAD: f64 = 0.01;
/// A run lasts at least so many times the sum of the link delays, for the buffers to settle.
const SETTLING: f64 = 250.0;

/// Groups of routers. A group's routers are all linked, and so are the groups.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Dragonfly {
    /// The terminals of each router.
    pub terminals: u32,
    /// The routers of each group.
    pub routers: u32,
    /// The links from each router to other groups.
    pub global_links: u32,
    /// At most [`most_groups`](Self::most_groups).
    pub groups: u32,
    /// How a packet gets to another group.
    pub paths: Paths,
    /// Where packets go.
    pub pattern: Pattern,
    /// The packets that each terminal makes per unit of time, as a Poisson stream.
    pub load: f64,
    /// The packets that each virtual channel of a router's input holds.
    pub buffer: u32,
    /// The delay of a link between a terminal and its router.
    pub terminal_delay: Time,
    /// The delay of a link within a group.
    pub local_delay: Time,
    /// The delay of a link between groups.
    pub global_delay: Time,
}

/// How a packet gets to another group.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Paths {
    /// Over one global link.
    Minimal,
    /// By way of a random group other than its own, which may be the destination's.
    Valiant,
}

/// Where packets go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pattern {
    /// To any other terminal.
    Uniform,
    /// To any terminal of the next group: the worst case for minimal paths.
    NextGroup,
}

/// The paper's network of 1,056 terminals.
impl Default for Dragonfly {
    fn default() -> Dragonfly {
        Dragonfly {
            terminals: 4,
            routers: 8,
            global_links: 4,
            groups: 33,
            paths: Paths::Minimal,
            pattern: Pattern::Uniform,
            load: 0.5,
            buffer: 32,
            terminal_delay: 1.0,
            local_delay: 2.0,
            global_delay: 10.0,
        }
    }
}

impl Dragonfly {
    /// With so many groups, each pair has one link.
    pub fn most_groups(&self) -> u32 {
        (self.routers.saturating_mul(self.global_links)).saturating_add(1)
    }

    /// The terminals of the whole network.
    pub fn all_terminals(&self) -> u64 {
        (u64::from(self.groups) * u64::from(self.routers)).saturating_mul(self.terminals.into())
    }

    /// The least link delay, which is the lookahead.
    pub fn least_delay(&self) -> Time {
        (self.terminal_delay.min(self.local_delay)).min(self.global_delay)
    }

    /// An end time that gives steady figures, unless the load is close to saturation or beyond it.
    pub fn steady_end(&self) -> Time {
        let settled = SETTLING * (3.0 + self.terminal_delay + self.local_delay + self.global_delay);
        let load = if self.load > 0.0 {
            self.load
        } else {
            LIGHT_LOAD
        };
        let per_group = f64::from(self.routers) * f64::from(self.terminals) * load.min(LIGHT_LOAD);
        settled
            .max(2.0 * COUNTED_PACKETS_PER_GROUP / per_group)
            .round()
    }

    /// Says why there is no such network, in the names of the flags of `warpbench run dragonfly`.
    pub fn check(&self) -> Result<(), String> {
        let (groups, most) = (self.groups, self.most_groups());
        let counts = [self.terminals, self.routers, self.global_links];
        let ports: u64 = counts.into_iter().map(u64::from).sum();
        let lps =
            (u64::from(groups) * u64::from(self.routers)).saturating_add(self.all_terminals());
        Err(if counts.contains(&0) || groups == 0 || self.buffer == 0 {
            "--terminals, --routers, --global-links, --groups and --buffer must be 1 or more".into()
        } else if ports > u16::MAX.into() {
            "--terminals, --routers and --global-links add up to more than 65535 ports".into()
        } else if groups > most {
            format!(
                "--groups {groups} is above --routers x --global-links + 1 = {most}, the most that can all be linked"
            )
        } else if lps > u32::MAX.into() {
            format!("the network has {lps} routers and terminals, and the limit is 2^32 - 1")
        } else if groups == 1 && self.pattern == Pattern::NextGroup {
            "--pattern next-group needs --groups 2 or more".into()
        } else if groups == 1 && self.paths == Paths::Valiant {
            "--paths valiant needs --groups 2 or more".into()
        } else if self.all_terminals() == 1 {
            "one terminal has no other to send to; raise --terminals, --routers or --groups".into()
        } else {
            return Ok(());
        })
    }
}
