//! Adds to a folder's plan what a larger one has beyond it.
//!
//! Records, status files and queued jobs name runs by their ids, so the earlier cases and runs stay
//! exactly as they are, and the new ones follow them.

use std::collections::{BTreeSet, HashMap, HashSet};

use serde_json::Value;
use warpbench_analysis::schema::{Config, Scaling};

use crate::study::plan::{self, Case, Plan, Resources, Run, order};

impl Plan {
    /// `earlier`, and then the runs that only this plan has. An error names what this plan lacks.
    ///
    /// This plan may set a key that `earlier` left to its default. `recorded` tells the value that
    /// it then had, for the earlier case of that number.
    pub fn after(
        &self,
        earlier: &Plan,
        recorded: impl Fn(usize, &str) -> Option<Value>,
    ) -> Result<Plan, String> {
        if self.name != earlier.name {
            return Err(format!("the name `{}`", earlier.name));
        }
        for (name, then) in &earlier.programs {
            if !self
                .programs
                .get(name)
                .is_some_and(|now| now.continues(then))
            {
                return Err(format!("the program `{name}` as it was"));
            }
        }
        let mut numbers = self.numbers_in(earlier, recorded)?;
        let mut cases = earlier.cases.clone();
        for (number, now) in numbers.iter_mut().zip(&self.cases) {
            let number = *number.get_or_insert_with(|| {
                cases.push(now.clone());
                cases.len() - 1
            });
            cases[number].time_limit = now.time_limit;
            cases[number].repeat_disturbed = now.repeat_disturbed;
        }

        let mut runs = earlier.runs.clone();
        let mut unclaimed = HashSet::<_>::from_iter(runs.iter().map(|run| (run.case, run.repeat)));
        for &Run { case, repeat, .. } in &self.runs {
            let case = numbers[case].expect("every case has got a number");
            if !unclaimed.remove(&(case, repeat)) {
                runs.push(order::numbered(runs.len(), &cases, case, repeat));
            }
        }
        match unclaimed.into_iter().max_by_key(|&(_, repeat)| repeat) {
            Some((_, repeat)) => Err(format!("{} repeats", repeat + 1)),
            None => Ok(Plan {
                format: self.format,
                name: self.name.clone(),
                programs: self.programs.clone(),
                cases,
                runs,
            }),
        }
    }

    /// For each case, its number in `earlier` if that has it.
    fn numbers_in(
        &self,
        earlier: &Plan,
        recorded: impl Fn(usize, &str) -> Option<Value>,
    ) -> Result<Vec<Option<usize>>, String> {
        // Cases are looked up by the keys that all earlier ones of their kind have.
        let mut shared: HashMap<_, BTreeSet<&String>> = HashMap::new();
        for case in &earlier.cases {
            let keys = shared.entry((&case.part, case.baseline));
            let keys = keys.or_insert_with(|| case.config.keys().collect());
            keys.retain(|key| case.config.contains_key(*key));
        }
        let mut alike: HashMap<_, Vec<usize>> = HashMap::new();
        for (index, case) in self.cases.iter().enumerate() {
            if let Some(keys) = shared.get(&(&case.part, case.baseline)) {
                alike.entry(identity(case, keys)).or_default().push(index);
            }
        }

        let mut numbers = vec![None; self.cases.len()];
        for (number, then) in earlier.cases.iter().enumerate() {
            let alike = alike.get(&identity(then, &shared[&(&then.part, then.baseline)]));
            let free = alike
                .into_iter()
                .flatten()
                .filter(|&&index| numbers[index].is_none());
            let free = free.map(|&index| (index, &self.cases[index].config));
            // The earlier settings, with the defaults of the keys that only `now` has.
            let filled_for = |now: &Config| {
                let added = now.keys().filter(|key| !then.config.contains_key(*key));
                let had = added.filter_map(|key| Some((key.clone(), recorded(number, key)?)));
                Config::from_iter(then.config.clone().into_iter().chain(had))
            };
            let is_same = |now: &Config| plan::describe(&filled_for(now)) == plan::describe(now);
            let exact = free.clone().find(|(_, now)| **now == then.config);
            let Some((index, _)) = exact.or_else(|| free.clone().find(|(_, now)| is_same(now)))
            else {
                let nearest = free.clone().next().map_or(&then.config, |(_, now)| now);
                return Err(format!(
                    "the runs of {}",
                    plan::describe(&filled_for(nearest))
                ));
            };
            numbers[index] = Some(number);
        }
        Ok(numbers)
    }
}

/// What makes two cases the same runs, as far as the settings of `keys` tell. It does not matter
/// which of them are swept.
fn identity<'a>(case: &'a Case, keys: &BTreeSet<&String>) -> Identity<'a> {
    let Case {
        part,
        scaling,
        point: _,
        baseline,
        ideal: _,
        config,
        outputs: _,
        vary_seed,
        resources,
        warmups,
        time_limit: _,
        repeat_disturbed: _,
    } = case;
    Identity {
        part: part.as_deref(),
        settings: config
            .iter()
            .filter(|(key, _)| keys.contains(key))
            .collect(),
        flags: [*scaling == Scaling::Weak, *baseline, *vary_seed],
        resources: *resources,
        warmups: *warmups,
    }
}

#[derive(PartialEq, Eq, Hash)]
struct Identity<'a> {
    part: Option<&'a str>,
    settings: Vec<(&'a String, &'a Value)>,
    flags: [bool; 3],
    resources: Resources,
    warmups: u32,
}
