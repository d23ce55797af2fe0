//! A branch's commits, and all that the stored entries say of them.

use std::collections::HashMap;

use super::entry::{Entry, Outcome, Platform};
use super::track::{Level, Spot, Track, Trial};
use crate::gate::comparison::Metric;
use crate::gate::estimate::Estimate;
use crate::gate::git::Commit;
use crate::gate::suite::Case;

pub struct Series {
    /// The branch's first parents, oldest first. After them come commits that were compared with
    /// those but are not on the branch, or no longer.
    pub commits: Vec<Commit>,
    /// How many of them are the branch's.
    pub length: usize,
    /// The suite's cases in their order, and then those that it had before.
    pub tracks: Vec<Track>,
    /// For each commit that does not build, the first errors.
    pub build_errors: Vec<Option<String>>,
    /// Today's.
    pub platform: Platform,
    pub metric: Metric,
    pub threshold: f64,
    /// How many entries have been added.
    pub entries: usize,
    positions: HashMap<String, usize>,
}

impl Series {
    pub fn new(
        line: Vec<Commit>,
        cases: &[Case],
        platform: Platform,
        (metric, threshold): (Metric, f64),
    ) -> Series {
        let track = |case: &Case| Track {
            name: case.name.clone(),
            definition: Some(case.definition()),
            spots: Vec::new(),
        };
        let mut series = Series {
            commits: Vec::new(),
            length: line.len(),
            tracks: cases.iter().map(track).collect(),
            build_errors: Vec::new(),
            platform,
            metric,
            threshold,
            entries: 0,
            positions: HashMap::new(),
        };
        for commit in line {
            series.include(commit);
        }
        series
    }

    /// Where a commit is on the branch.
    pub fn position(&self, id: &str) -> Option<usize> {
        let position = self.positions.get(id).copied();
        position.filter(|&position| position < self.length)
    }

    /// Its index in `commits`, where it is added if need be.
    pub fn include(&mut self, commit: Commit) -> usize {
        let count = self.commits.len();
        let index = *self.positions.entry(commit.id.clone()).or_insert(count);
        if index == count {
            self.commits.push(commit);
            self.build_errors.push(None);
            for track in &mut self.tracks {
                track.spots.push(Spot::default());
            }
        }
        index
    }

    /// Whether `one` goes before `other` in a comparison. What is off the branch comes first.
    pub fn precedes(&self, one: usize, other: usize) -> bool {
        (one < self.length, one) <= (other < self.length, other)
    }

    /// The tracks of the suite's cases, with their indices.
    pub fn active(&self) -> impl Iterator<Item = (usize, &Track)> {
        let tracks = self.tracks.iter().enumerate();
        tracks.filter(|(_, track)| track.definition.is_some())
    }

    /// The commits of the branch that have a level.
    pub fn points<'a>(&self, track: &'a Track) -> impl Iterator<Item = (usize, &'a Level)> {
        let spots = track.spots[..self.length].iter().enumerate();
        spots.filter_map(|(position, spot)| Some((position, spot.level.as_ref()?)))
    }

    /// Whether nothing is known that keeps a commit from running a case.
    pub fn is_usable(&self, track: &Track, commit: usize) -> bool {
        self.build_errors[commit].is_none() && track.spots[commit].runs_well()
    }

    /// Whether a commit still needs its level, and may get it.
    pub fn is_missing(&self, track: &Track, commit: usize) -> bool {
        let spot = &track.spots[commit];
        (spot.level.is_none() || spot.is_due)
            && spot.trouble.is_none()
            && self.is_usable(track, commit)
    }

    /// Whether any attempt at a commit is stored.
    pub fn has_result(&self, commit: usize) -> bool {
        let mut spots = self.tracks.iter().map(|track| &track.spots[commit]);
        self.build_errors[commit].is_some()
            || spots.any(|spot| spot.level.is_some() || spot.trouble.is_some())
    }

    /// Has a commit tried again if it did not build, failed, or ran out of budget.
    pub fn forgive(&mut self, commit: usize) {
        let was_broken = self.build_errors[commit].take().is_some();
        for track in &mut self.tracks {
            track.spots[commit].forgive(self.threshold);
            track.spots[commit].is_due |= was_broken;
        }
    }

    pub fn extend(&mut self, entries: impl IntoIterator<Item = Entry>) {
        entries.into_iter().for_each(|entry| self.add(entry));
    }

    /// Entries must come in the order in which they were made.
    pub fn add(&mut self, entry: Entry) {
        self.entries += 1;
        let mut index = |id: String| {
            let unknown = Commit::default();
            self.include(Commit { id, ..unknown })
        };
        match entry.outcome {
            Outcome::DoesNotBuild { commit, errors } => {
                let commit = index(commit);
                if entry.platform.has_compiler_of(&self.platform) {
                    self.build_errors[commit] = Some(errors);
                }
            }
            Outcome::Compared {
                base,
                head,
                metric,
                confirming,
                cases,
            } => {
                let mut commits = [index(base), index(head)];
                let is_backwards = !self.precedes(commits[0], commits[1]);
                if is_backwards {
                    commits.reverse();
                }
                for commit in commits {
                    self.build_errors[commit] = None;
                }
                let is_our_metric = metric == self.metric;
                for mut finding in cases.into_iter().filter(|_| is_our_metric) {
                    if is_backwards {
                        finding.speed = finding.speed.map(Estimate::inverse);
                        finding.readings.iter_mut().for_each(|both| both.reverse());
                        finding.runs.reverse();
                    }
                    let track = self.track(&finding.name);
                    let trial = Trial {
                        commits,
                        finding,
                        platform: entry.platform.clone(),
                        time: entry.time,
                        confirming,
                        number: self.entries,
                    };
                    self.tracks[track].add(trial, &self.platform);
                }
            }
        }
    }

    fn track(&mut self, name: &str) -> usize {
        let known = self.tracks.iter().position(|track| track.name == name);
        known.unwrap_or_else(|| {
            self.tracks.push(Track {
                name: name.to_owned(),
                definition: None,
                spots: vec![Spot::default(); self.commits.len()],
            });
            self.tracks.len() - 1
        })
    }
}
