use super::*;

fn recordings() -> [(&'static str, Tapes); 2] {
    [("Idle", tapes(IDLE)), ("Bursts", tapes(BURSTS))]
}

fn within(seconds: u64) -> Plan {
    let budget = Duration::from_secs(seconds);
    Plan { budget, ..PLAN }
}

#[test]
fn no_change_raises_at_most_one_alarm_in_a_hundred() {
    for (noise, tapes) in recordings() {
        let gates = Gates::play(&tapes, 500, PLAN, head_at(1.0, None)).print(noise, "No change");
        assert!(gates.share(Verdict::Regressed) <= 0.01, "{noise}");
        assert!(noise != "Idle" || gates.share(Verdict::Passed) >= 0.9);
    }
}

#[test]
fn a_twentieth_lost_is_found_nine_times_in_ten() {
    for (noise, tapes) in recordings() {
        let each = tapes
            .keys()
            .map(|case| (Some(case.as_str()), format!("`{case}` alone")));
        for (slow, place) in each.chain([(None, "every case".into())]) {
            let gates = Gates::play(&tapes, 100, PLAN, head_at(0.95, slow));
            let gates = gates.print(noise, &format!("5% lost in {place}"));
            assert!(gates.share(Verdict::Passed) <= 0.02, "{noise}: {place}");
            assert!(
                noise != "Idle" || gates.share(Verdict::Regressed) >= 0.9,
                "{place}"
            );
        }
    }
}

#[test]
fn a_gain_raises_no_alarm() {
    let gates = Gates::play(&tapes(IDLE), 100, PLAN, head_at(1.1, None));
    let gates = gates.print("Idle", "10% gained in every case");
    assert_eq!(gates.share(Verdict::Passed), 1.0);
}

/// Three bursts in four take a random share of each run's cores.
fn mostly_disturbed() -> Tapes {
    let (mut tapes, mut random) = (tapes(IDLE), SmallRng::seed_from_u64(1));
    for burst in tapes.values_mut().flat_map(|tape| tape.chunks_mut(20)) {
        if random.random_bool(0.75) {
            for run in burst {
                *run = run.kept_to(random.random_range(0.3..0.9));
            }
        }
    }
    tapes
}

#[test]
fn knowing_of_disturbance_finds_a_loss_sooner() {
    let slow = head_at(0.95, None);
    let blind =
        |run, case: &str, side, played| slow(Run { cores: None, ..run }, case, side, played);
    let play = |noise, tapes: Tapes| {
        let title = "5% lost in every case, and disturbance ignored";
        let blind = Gates::play(&tapes, 100, PLAN, blind).print(noise, title);
        Gates::play(&tapes, 100, PLAN, &slow).percentile(50) / blind.percentile(50)
    };
    assert!(play("Planted", mostly_disturbed()) < 0.75);
    // Where it tells nothing, it must cost nothing.
    for (noise, tapes) in recordings() {
        assert!(play(noise, tapes) < 1.1, "{noise}");
    }
}

#[test]
fn disturbance_raises_no_alarm() {
    let gates = Gates::play(&mostly_disturbed(), 200, within(60), head_at(1.0, None));
    assert!(gates.share(Verdict::Regressed) <= 0.01);
}

#[test]
fn a_head_that_keeps_itself_from_its_cores_is_not_excused() {
    let stalls =
        |run: Run, _: &str, side, played: usize| match side == Side::Head && played % 20 > 5 {
            true => run.kept_to(0.7),
            false => run,
        };
    let gates = Gates::play(&tapes(IDLE), 100, PLAN, stalls);
    assert_eq!(gates.share(Verdict::Regressed), 1.0);
    let passed = gates
        .results
        .iter()
        .flatten()
        .filter(|case| case.verdict == Verdict::Passed);
    assert_eq!(passed.count(), 0);
}

#[test]
fn neither_drift_nor_a_penalty_for_going_second_raises_an_alarm() {
    let drift = |run: Run, _: &str, _, played| run.at_speed(1.0 / (1.0 + played as f64 / 20.0));
    let penalty = |run: Run, _: &str, _, played: usize| run.at_speed([1.0, 0.8][played % 2]);
    let drift = Gates::play(&tapes(IDLE), 100, within(30), drift);
    let penalty = Gates::play(&tapes(IDLE), 100, within(30), penalty);
    assert!(drift.share(Verdict::Regressed) <= 0.01);
    assert!(penalty.share(Verdict::Regressed) <= 0.01);
}

/// Of every four runs, the middle two are the faster. Two pairs in opposite orders would then always
/// agree, and count twice.
#[test]
fn the_interval_holds_its_level_when_neighbouring_pairs_share_their_noise() {
    let flat = Run {
        rate: 1.0,
        seconds: 0.01,
        cores: None,
    };
    let tapes = Tapes::from([("flat".into(), vec![flat; 4])]);
    let swing =
        |run: Run, _: &str, _, played: usize| run.at_speed([0.8, 1.0, 1.0, 0.8][played % 4]);
    let gates = Gates::play(&tapes, 2000, within(4), swing);
    let decided = 1.0 - gates.share(Verdict::Inconclusive);
    assert!(decided <= RISK, "{decided}");
}

#[test]
fn a_short_budget_is_kept_and_decides_nothing() {
    let gates = Gates::play(&tapes(IDLE), 20, within(1), head_at(0.9, None));
    assert_eq!(gates.share(Verdict::Inconclusive), 1.0);
    assert!(gates.seconds.iter().all(|&seconds| seconds < 2.0));
}
