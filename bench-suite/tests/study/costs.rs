//! The costs of a study on the virtual cluster.

use std::collections::BTreeMap;

use crate::support::Scratch;

const STUDY: &str = "
scaling = 'weak'
repeats = 3
ideal = false
run = { workload = 'phold', lps = 8, end = 2, on = 'virtual', machine = 'slingshot' }
sweep.workers = [2, 4]";

#[test]
fn each_repeat_measures_its_own_event_cost_and_keeps_it() {
    let scratch = Scratch::with_study(STUDY);
    let costs = || {
        let mut of_repeats = BTreeMap::new();
        for (_, record) in scratch.records("out") {
            let cost = record["config"]["event-cost"].to_string();
            let first = of_repeats.entry(record["study"]["repeat"].as_u64().unwrap());
            assert_eq!(*first.or_insert(cost.clone()), cost);
        }
        Vec::from_iter(of_repeats.into_values())
    };
    let chart = || scratch.read("out/report/index.html");
    scratch.study("").exits(0);
    let first = costs();
    assert_eq!(scratch.path("out/costs").read_dir().unwrap().count(), 3);
    // Two points of three runs, whatever their costs.
    assert_eq!(scratch.read("out/report/summary.csv").lines().count(), 3);
    assert!(chart().contains("measured costs") && !chart().contains("given costs"));

    scratch.shell("rm out/results/*");
    scratch.study("").exits(0);
    assert_eq!(costs(), first);

    scratch.shell("rm -r out");
    scratch.study("--set event-cost=1us --repeats 1").exits(0);
    assert!(chart().contains("given costs") && !chart().contains("measured costs"));
}
