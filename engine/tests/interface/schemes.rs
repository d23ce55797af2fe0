//! Every way of undoing and reclaiming gives the sequential digest, commits and trace.

use warpbench_engine::{Platform, Settings, run};

use crate::all_schemes;
use crate::common::{ALL_DELAYS, Delays, Tangle, run_like_sequential, virtual_cluster};

#[test]
fn every_combination_gives_the_sequential_result_despite_rollbacks() {
    for delays in ALL_DELAYS {
        for settings in all_schemes(40.0) {
            let model = Tangle::new(23, delays);
            run_like_sequential(&model, &settings, &Platform::Threads { workers: 3 });
            let outcome = run_like_sequential(&model, &settings, &virtual_cluster(4));
            assert!(outcome.counts.rolled_back > 0, "{delays:?} {settings:?}");
        }
    }
}

#[test]
fn traces_are_equal_across_settings() {
    for delays in [Delays::Smooth(0.5), Delays::Coarse] {
        let (model, mut plain) = (Tangle::new(17, delays), Settings::until(20.0));
        plain.trace = true;
        let expected = run(&model, &plain, &Platform::Sequential).unwrap();
        assert_eq!(expected.trace.len() as u64, expected.counts.committed);
        for kind in ["Walker(", "Shout {", "Timer"] {
            assert!(
                expected
                    .trace
                    .iter()
                    .any(|traced| traced.event.starts_with(kind))
            );
        }
        for mut settings in all_schemes(20.0) {
            settings.trace = true;
            for (platform, proxies, chance) in [
                (virtual_cluster(5), true, 0.0),
                (virtual_cluster(2), false, 0.0),
                (Platform::Threads { workers: 2 }, true, 0.0),
                (Platform::Threads { workers: 1 }, true, 0.2),
            ] {
                (settings.proxies, settings.artificial_rollback) = (proxies, chance);
                let outcome = run(&model, &settings, &platform).unwrap();
                assert!(outcome.trace == expected.trace, "{settings:?} {platform:?}");
            }
        }
    }
}
