//! Does a step for real: builds its two commits, compares them, and stores the entry.

use std::time::{Instant, SystemTime};

use anyhow::Result;
use warpbench_analysis::units::printable;

use super::entry::{Entry, Finding, Outcome};
use super::next::Step;
use super::series::Series;
use super::store::Store;
use crate::gate::binaries::compare;
use crate::gate::build::{Builder, DoesNotBuild, Revision};
use crate::gate::process::{OutOfTime, check_deadline};
use crate::gate::sampler::{Goal, Plan};
use crate::gate::suite::Case;

/// When so many builds have failed and none has worked, the fault is hardly the commits'.
const MOST_FAILURES: usize = 8;

pub struct Lab<'a> {
    builder: Builder<'a>,
    store: &'a Store,
    cases: &'a [Case],
    plan: Plan,
    deadline: Option<Instant>,
    /// Failed builds wait here until one has worked. A night without a network or a compiler must
    /// not mark every commit as broken for good.
    unproven: Option<Vec<Entry>>,
}

impl<'a> Lab<'a> {
    pub fn new(
        builder: Builder<'a>,
        store: &'a Store,
        cases: &'a [Case],
        plan: Plan,
        deadline: Option<Instant>,
    ) -> Self {
        Lab {
            builder,
            store,
            cases,
            plan,
            deadline,
            unproven: Some(Vec::new()),
        }
    }

    /// Gives no entry when the night is over.
    pub fn perform(&mut self, step: &Step, series: &Series) -> Result<Option<Entry>> {
        if self
            .unproven
            .as_ref()
            .is_some_and(|failed| failed.len() >= MOST_FAILURES)
        {
            eprintln!("Stopping, as no commit builds");
            return Ok(None);
        }
        let outcome = match self.compare(step, series) {
            Err(error) if error.is::<OutOfTime>() => {
                eprintln!("Stopping at the time limit");
                return Ok(None);
            }
            outcome => outcome?,
        };
        let entry = Entry {
            time: SystemTime::UNIX_EPOCH
                .elapsed()
                .unwrap_or_default()
                .as_secs(),
            platform: series.platform.clone(),
            outcome,
        };
        let base = &series.commits[step.commits[0]].id;
        match (&entry.outcome, &mut self.unproven) {
            // The base is built first.
            (Outcome::DoesNotBuild { commit, .. }, Some(failed)) if commit == base => {
                failed.push(entry.clone());
            }
            _ => {
                for entry in self.unproven.take().iter().flatten().chain([&entry]) {
                    self.store.save(entry)?;
                }
            }
        }
        Ok(Some(entry))
    }

    fn compare(&mut self, step: &Step, series: &Series) -> Result<Outcome> {
        check_deadline(self.deadline)?;
        eprintln!("{}", printable(&step.why));
        let commits = step.commits.map(|commit| &series.commits[commit]);
        let revisions = commits.map(|commit| Revision::Commit(commit.clone()));
        let builds = match self.builder.build(&revisions, self.deadline) {
            Ok(builds) => builds,
            Err(error) => {
                let broken = error.downcast::<DoesNotBuild>()?;
                eprintln!("{broken}");
                let side = usize::from(broken.revision != revisions[0]);
                return Ok(Outcome::DoesNotBuild {
                    commit: commits[side].id.clone(),
                    errors: broken.log,
                });
            }
        };
        let cases = Vec::from_iter(step.cases.iter().map(|&case| self.cases[case].clone()));
        let plan = Plan {
            goal: step.goal,
            ..self.plan
        };
        let comparison = compare([&builds[0], &builds[1]], &cases, plan, self.deadline)?;
        let results = comparison.cases.into_iter().zip(&cases);
        Ok(Outcome::Compared {
            base: commits[0].id.clone(),
            head: commits[1].id.clone(),
            metric: plan.metric,
            confirming: plan.goal == Goal::Drop,
            cases: Vec::from_iter(
                results.map(|(result, case)| Finding::new(result, case.definition())),
            ),
        })
    }
}
