//! One case's speed along the branch, chained together from comparisons of two commits.
//!
//! A commit gets its level from its first comparison with one that has a level. Most are compared
//! with the same anchor, so their errors do not add up. A ratio holds across machines and compilers
//! where a rate does not, so the chain goes on through those changes. It ends where a commit does
//! other work: the commits from there on form another group.

use std::rc::Rc;

use super::entry::{Finding, Platform};
use crate::gate::comparison::{Runs, Verdict, Work, is_drop};
use crate::gate::estimate::Estimate;

/// One case's part of a stored comparison.
pub struct Trial {
    /// Positions in the series, the earlier first.
    pub commits: [usize; 2],
    pub finding: Finding,
    pub platform: Platform,
    pub time: u64,
    pub confirming: bool,
    /// Counts the series' entries.
    pub number: usize,
}

impl Trial {
    /// The later commit's speed over the earlier one's, if it has an interval.
    pub fn speed(&self) -> Option<Estimate> {
        self.finding.speed.filter(|speed| speed.interval.is_some())
    }
}

#[derive(Clone)]
pub struct Level {
    /// Only levels of one group can be set side by side.
    pub group: usize,
    pub value: f64,
    /// The commit that it was measured against; itself, if it began its group.
    pub anchor: usize,
    /// Against the anchor.
    pub speed: Estimate,
    pub trial: Rc<Trial>,
    /// Which of the trial's commits it is.
    pub side: usize,
}

/// What is known of one commit.
#[derive(Clone, Default)]
pub struct Spot {
    pub level: Option<Level>,
    /// Under the case's present definition.
    pub runs: Runs,
    /// Why it failed, or why its comparison gave no level.
    pub trouble: Option<String>,
    /// Whether it is to be measured although it has a level.
    pub is_due: bool,
    /// Whether it has been measured on today's platform, as the case is today.
    pub is_current: bool,
    /// The number of the latest such trial in which it gave another commit its level.
    pub anchored: Option<usize>,
    /// Those in which it is the later commit.
    pub trials: Vec<Rc<Trial>>,
}

impl Spot {
    pub fn runs_well(&self) -> bool {
        !matches!(self.runs, Runs::Failed | Runs::Refused)
    }

    pub fn work(&self) -> Option<&Work> {
        match &self.runs {
            Runs::Did(work) => Some(work),
            _ => None,
        }
    }

    /// Has it measured again, if it failed or its result was too vague.
    pub fn forgive(&mut self, threshold: f64) {
        let is_vague = |level: &Level| !level.speed.is_within(threshold);
        self.is_due |= self.trouble.take().is_some() || self.level.as_ref().is_some_and(is_vague);
        if !self.runs_well() {
            self.runs = Runs::Unknown;
        }
        let decides = |speed| is_drop(speed, threshold).is_some();
        self.trials.retain(|trial| {
            !trial.confirming
                || trial.speed().is_some_and(decides)
                || trial.finding.verdict == Verdict::Changed
        });
    }
}

pub struct Track {
    pub name: String,
    /// Absent once the case has left the suite.
    pub definition: Option<String>,
    /// One for each of the series' commits.
    pub spots: Vec<Spot>,
}

impl Track {
    pub fn level(&self, commit: usize) -> Option<&Level> {
        self.spots[commit].level.as_ref()
    }

    /// `today` is the platform on which further commits will be measured.
    pub fn add(&mut self, trial: Trial, today: &Platform) {
        let trial = Rc::new(trial);
        let ([base, head], finding) = (trial.commits, &trial.finding);
        let is_this_case = self
            .definition
            .as_ref()
            .is_none_or(|now| *now == finding.definition);
        let is_current = is_this_case && trial.platform.difference(today).is_none();
        let anchor = trial.speed().and_then(|speed| self.chain(&trial, speed));
        if let Some(anchor) = anchor.filter(|_| is_current) {
            self.spots[anchor].anchored = Some(trial.number);
        }
        let is_erratic = base == head
            && matches!(
                finding.verdict,
                Verdict::Changed | Verdict::Failed | Verdict::Skipped
            );
        for (commit, runs) in [base, head].into_iter().zip(&finding.runs) {
            let spot = &mut self.spots[commit];
            let runs = if is_erratic { &Runs::Failed } else { runs };
            let has_failed = matches!(runs, Runs::Failed | Runs::Refused);
            // What failed with another compiler may work now.
            if !is_this_case || has_failed && !trial.platform.has_compiler_of(today) {
                continue;
            }
            if *runs != Runs::Unknown {
                spot.runs = runs.clone();
            }
            let is_vague = finding.verdict == Verdict::Inconclusive && trial.speed().is_none();
            if has_failed || is_vague && (spot.level.is_none() || spot.is_due) {
                spot.trouble = Some(finding.note.clone().unwrap_or_default());
            } else if trial.speed().is_some() {
                (spot.trouble, spot.is_due) = (None, false);
                spot.is_current |= is_current;
            }
        }
        self.spots[head].trials.push(trial);
    }

    /// Gives a level to the commit that lacks one, and returns the other.
    fn chain(&mut self, trial: &Rc<Trial>, speed: Estimate) -> Option<usize> {
        let [base, head] = trial.commits;
        if self.level(base).is_none() && self.level(head).is_none() {
            self.spots[base].level = Some(Level {
                group: base,
                value: 1.0,
                anchor: base,
                speed: Estimate::exactly(1.0),
                trial: trial.clone(),
                side: 0,
            });
        }
        if base == head {
            return Some(base);
        }
        if let (Some(from), Some(to)) = (self.level(base), self.level(head))
            && from.group != to.group
        {
            let (kept, joined) = (from.group, to.group);
            let scale = from.value * speed.ratio / to.value;
            let levels = self.spots.iter_mut().flat_map(|spot| &mut spot.level);
            for level in levels.filter(|level| level.group == joined) {
                (level.group, level.value) = (kept, level.value * scale);
            }
            return None;
        }
        let sides = [(1, speed), (0, speed.inverse())];
        let (side, speed) = sides.into_iter().find(|&(side, speed)| {
            // A vague level gives way to a better one against the same anchor.
            self.level(trial.commits[side]).is_none_or(|old| {
                old.anchor == trial.commits[1 - side]
                    && old.trial.platform == trial.platform
                    && speed.width() < old.speed.width()
            })
        })?;
        let anchor = trial.commits[1 - side];
        let from = self.level(anchor)?;
        self.spots[trial.commits[side]].level = Some(Level {
            group: from.group,
            value: from.value * speed.ratio,
            anchor,
            speed,
            trial: trial.clone(),
            side,
        });
        Some(anchor)
    }

    /// The comparisons of just these two commits, the latest first.
    pub fn trials(&self, earlier: usize, later: usize) -> impl Iterator<Item = &Rc<Trial>> {
        let trials = self.spots[later].trials.iter().rev();
        trials.filter(move |trial| trial.commits[0] == earlier)
    }

    /// The speed of `later` over `earlier` and whether it is a drop, if that is beyond doubt.
    pub fn judge(&self, earlier: usize, later: usize, threshold: f64) -> Option<(Estimate, bool)> {
        let mut direct = self
            .trials(earlier, later)
            .filter_map(|trial| trial.speed());
        let decided = direct.find_map(|speed| Some((speed, is_drop(speed, threshold)?)));
        decided.or_else(|| {
            let (from, to) = (self.level(earlier)?, self.level(later)?);
            let is_alike = from.anchor == to.anchor
                && from.trial.finding.definition == to.trial.finding.definition
                && from.trial.platform.difference(&to.trial.platform).is_none();
            let speed = is_alike.then(|| to.speed.over(from.speed))?;
            // They may be from different nights, so all of the threshold must be beyond doubt.
            let is_glaring = speed.interval?.high < 1.0 - threshold;
            let verdict = is_drop(speed, threshold).filter(|&is_drop| is_glaring || !is_drop);
            Some((speed, verdict?))
        })
    }
}
