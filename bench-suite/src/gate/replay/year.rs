//! Error rates of the real `history`, on a year of nights with planted losses.
//!
//! `cargo test --lib replay::year -- --include-ignored --nocapture` prints the table in docs/history.md.

use std::ops::Range;

use super::*;
use crate::gate::git::Commit;
use crate::gate::history::entry::{Entry, Finding, Outcome, Platform};
use crate::gate::history::ledger::Ledger;
use crate::gate::history::next::{Night, Step};
use crate::gate::history::series::Series;
use crate::gate::history::timeline::{Drop, Status, drops};

const THRESHOLD: f64 = 0.05;
const NIGHT_SECONDS: f64 = 3600.0;
const BUILD_SECONDS: f64 = 90.0;
/// Commits from one planted change to the next.
const SPACING: usize = 25;

/// A branch whose true speeds are known.
struct Year {
    /// The newest commit of each night.
    tips: Vec<usize>,
    /// For each commit, each case's speed.
    speeds: Vec<Vec<f64>>,
    broken: Vec<bool>,
    /// The case and commit of each sudden loss, and whether it is mended later.
    steps: Vec<(usize, usize, bool)>,
    /// The case and commits of each slow one.
    drifts: Vec<(usize, Range<usize>)>,
}

impl Year {
    /// Up to four commits a night, and sixty on one night in sixty, which is more than there is time
    /// for. One in fifty does not build. The planted changes take turns, each in one case.
    fn draw(cases: usize, random: &mut SmallRng) -> Year {
        let mut tips = vec![1];
        for night in 1..365 {
            let more = if night % 60 == 0 {
                60
            } else {
                random.random_range(0..=4)
            };
            tips.push(tips[night - 1] + more);
        }
        let length = tips[364] + 1;
        let mut year = Year {
            tips,
            speeds: vec![vec![1.0; cases]; length],
            broken: Vec::from_iter((0..length).map(|commit| commit % 50 == 22)),
            steps: Vec::new(),
            drifts: Vec::new(),
        };
        for (turn, commit) in (SPACING..length - SPACING).step_by(SPACING).enumerate() {
            let case = random.random_range(0..cases);
            let mut scale = |from: usize, factor: f64| {
                year.speeds[from..]
                    .iter_mut()
                    .for_each(|speeds| speeds[case] *= factor);
            };
            match turn % 5 {
                // A gain, which the loss after it must not hide behind.
                0 => {
                    scale(commit, 1.2);
                    scale(commit + 10, 0.95);
                    year.steps.push((case, commit + 10, false));
                }
                1 | 3 => {
                    scale(commit, 0.95);
                    scale(commit + 15, 1.0 / 0.95);
                    year.steps.push((case, commit, true));
                }
                2 => {
                    scale(commit, 0.95);
                    year.steps.push((case, commit, false));
                }
                _ => {
                    (commit..commit + 16).for_each(|from| scale(from, 0.995));
                    year.drifts.push((case, commit..commit + 16));
                }
            }
        }
        year
    }

    /// Whether a case has really lost half the threshold.
    fn is_true(&self, case: usize, drop: &Drop) -> bool {
        let speed = |id: &str| self.speeds[number(id)][case];
        speed(&drop.until) / speed(&drop.since) < 1.0 - THRESHOLD / 2.0
    }
}

fn number(id: &str) -> usize {
    id.parse().unwrap()
}

#[derive(Debug, Default)]
struct Tally {
    commits: usize,
    false_alarms: usize,
    /// Alarms for a sudden loss that has had one.
    repeated: usize,
    steps: usize,
    named: usize,
    drifts: usize,
    drifts_found: usize,
    mended: usize,
    closed: usize,
    /// Drops that were closed although nothing mended them.
    wrongly_closed: usize,
    seconds: f64,
}

struct Nights<'a> {
    tapes: &'a Tapes,
    cases: Vec<Case>,
    year: Year,
    random: SmallRng,
    entries: Vec<Entry>,
    /// The commits whose builds are at hand, the latest last.
    built: Vec<usize>,
    seconds: f64,
}

impl Nights<'_> {
    fn perform(&mut self, step: &Step, series: &Series, deadline: f64) -> Option<Entry> {
        for commit in step.commits {
            self.seconds += if self.built.contains(&commit) {
                0.0
            } else {
                BUILD_SECONDS
            };
            self.built.retain(|&other| other != commit);
            self.built.push(commit);
        }
        self.built.drain(..self.built.len().saturating_sub(3));
        let outcome = match step
            .commits
            .into_iter()
            .find(|&commit| self.year.broken[commit])
        {
            Some(commit) => Outcome::DoesNotBuild {
                commit: commit.to_string(),
                errors: String::new(),
            },
            None => self.compare(step),
        };
        let entry = (self.seconds < deadline).then(|| Entry {
            time: 0,
            platform: series.platform.clone(),
            outcome,
        })?;
        self.entries.push(entry.clone());
        Some(entry)
    }

    fn compare(&mut self, step: &Step) -> Outcome {
        let cases = Vec::from_iter(step.cases.iter().map(|&case| self.cases[case].clone()));
        let speeds = step.commits.map(|commit| &self.year.speeds[commit]);
        let effect = |run: Run, name: &str, side: Side, _| {
            let case = self
                .cases
                .iter()
                .position(|case| case.name == name)
                .unwrap();
            run.at_speed(speeds[side as usize][case])
        };
        let mut replay = Replay::new(self.tapes, self.random.random(), effect);
        let plan = Plan {
            goal: step.goal,
            threshold: THRESHOLD,
            ..PLAN
        };
        let results = sample(&mut replay, &cases, plan, &mut self.random).unwrap();
        self.seconds += replay.seconds;
        let findings = results.into_iter().zip(&cases);
        Outcome::Compared {
            base: step.commits[0].to_string(),
            head: step.commits[1].to_string(),
            metric: plan.metric,
            confirming: plan.goal == Goal::Drop,
            cases: Vec::from_iter(findings.map(|(one, case)| Finding::new(one, case.definition()))),
        }
    }

    /// All that is stored, as it is read on that machine.
    fn series(&self, machine: usize) -> Series {
        let commit = |position: usize| Commit {
            id: position.to_string(),
            ..Commit::default()
        };
        let line = (0..self.year.speeds.len()).map(commit).collect();
        let platform = Platform {
            machine: machine.to_string(),
            compiler: None,
        };
        let mut series = Series::new(line, &self.cases, platform, (PLAN.metric, THRESHOLD));
        series.extend(self.entries.clone());
        series
    }
}

/// The machine is replaced every hundred nights.
fn play(tapes: &Tapes, seed: u64, tally: &mut Tally) {
    let mut random = SmallRng::seed_from_u64(seed);
    let mut nights = Nights {
        tapes,
        cases: cases(tapes),
        year: Year::draw(tapes.len(), &mut random),
        random,
        entries: Vec::new(),
        built: Vec::new(),
        seconds: 0.0,
    };
    let case = |drop: &Drop| tapes.keys().position(|name| *name == drop.case).unwrap();
    let (mut series, mut ledger) = (nights.series(0), Ledger::default());
    let (mut first, mut alarms, mut listed) = (0, Vec::new(), Vec::new());
    for (count, newest) in nights.year.tips.clone().into_iter().enumerate() {
        if count % 100 == 0 {
            series = nights.series(count);
        }
        let night = Night {
            first: std::mem::replace(&mut first, newest),
            newest,
            anchor: None,
        };
        nights.built.clear();
        let deadline = nights.seconds + NIGHT_SECONDS;
        let perform = |step: &Step, series: &Series| Ok(nights.perform(step, series, deadline));
        night.follow(&mut series, perform).unwrap();
        listed = drops(&series, newest, &ledger);
        for drop in &listed {
            drop.enter(&mut ledger, PLAN.metric, false);
            if drop.new {
                tally.false_alarms += usize::from(!nights.year.is_true(case(drop), drop));
                alarms.push((case(drop), number(&drop.since)..number(&drop.until)));
            }
        }
    }

    let year = &nights.year;
    let alarms_for = |slow: usize, commits: &Range<usize>| {
        let meets = |span: &Range<usize>| span.start + 1 < commits.end && commits.start <= span.end;
        alarms
            .iter()
            .filter(|(case, span)| *case == slow && meets(span))
            .count()
    };
    for &(slow, commit, is_mended) in &year.steps {
        let is_it = |drop: &&Drop| case(drop) == slow && number(&drop.commit) == commit;
        let named = listed
            .iter()
            .find(is_it)
            .filter(|drop| drop.unmeasured.is_empty());
        let is_closed = named.is_some_and(|drop| drop.status == Status::Recovered);
        let is_regained = |drop: &Drop| {
            let speed = |id: &str| year.speeds[number(id)][slow];
            drop.recovered
                .as_ref()
                .is_some_and(|id| speed(id) > 0.96 * speed(&drop.since))
        };
        tally.steps += 1;
        tally.named += usize::from(named.is_some());
        tally.repeated += alarms_for(slow, &(commit..commit + 1)).saturating_sub(1);
        tally.mended += usize::from(is_mended && named.is_some());
        tally.closed += usize::from(is_mended && is_closed);
        tally.wrongly_closed += usize::from(is_closed && !named.is_some_and(is_regained));
    }
    for (slow, commits) in &year.drifts {
        tally.drifts += 1;
        tally.drifts_found += usize::from(alarms_for(*slow, commits) > 0);
    }
    tally.commits += year.speeds.len();
    tally.seconds += nights.seconds;
}

fn check(noise: &str, tapes: &Tapes, years: u64) {
    let mut tally = Tally::default();
    (0..years).for_each(|seed| play(tapes, seed, &mut tally));
    println!(
        "| {noise} | {years} | {} | {} | {} of {} | {} of {} | {} of {} | {:.0} min |",
        tally.commits,
        tally.false_alarms,
        tally.named,
        tally.steps,
        tally.drifts_found,
        tally.drifts,
        tally.closed,
        tally.mended,
        tally.seconds / 60.0 / 365.0 / years as f64,
    );
    println!(
        "{} repeated alarms, {} closed wrongly",
        tally.repeated, tally.wrongly_closed
    );
    let mistakes = tally.false_alarms + tally.repeated + tally.wrongly_closed;
    assert!(mistakes as u64 <= years, "{tally:?}");
    assert!(10 * tally.named >= 9 * tally.steps, "{tally:?}");
    assert!(10 * tally.drifts_found >= 8 * tally.drifts, "{tally:?}");
    assert!(10 * tally.closed >= 9 * tally.mended, "{tally:?}");
}

#[test]
fn a_year_has_at_most_one_false_alarm_and_names_nine_losses_in_ten() {
    check("Bursts", &tapes(BURSTS), 1);
}

#[test]
#[ignore = "takes minutes"]
fn so_do_ten_years_on_each_recording() {
    check("Idle", &tapes(IDLE), 10);
    check("Bursts", &tapes(BURSTS), 10);
}
