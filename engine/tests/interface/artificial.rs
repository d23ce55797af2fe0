//! Artificial rollback is repeatable, harmless to a right model, and names a wrong undo.

use serde::{Deserialize, Serialize};
use warpbench_engine::{Context, Error, Layout, Model, Place, Platform, Settings, UndoScheme, run};

use crate::all_schemes;
use crate::common::{ALL_DELAYS, Delays, Tangle, run_like_sequential};

const ONE_WORKER: Platform = Platform::Threads { workers: 1 };

#[test]
fn it_changes_no_result() {
    for delays in ALL_DELAYS {
        for mut settings in all_schemes(15.0) {
            for chance in [0.02, 1.0] {
                settings.artificial_rollback = chance;
                let outcome = run_like_sequential(&Tangle::new(9, delays), &settings, &ONE_WORKER);
                assert!(outcome.counts.rolled_back > 0, "{delays:?} {settings:?}");
            }
        }
    }
}

#[test]
fn it_is_repeatable_and_follows_the_chance() {
    let rolled_back = |mut settings: Settings, chance, batch| {
        (settings.artificial_rollback, settings.batch) = (chance, batch);
        let model = Tangle::new(30, Delays::Smooth(0.5));
        run(&model, &settings, &ONE_WORKER)
            .unwrap()
            .counts
            .rolled_back
    };
    let expected = rolled_back(Settings::until(50.0), 0.05, None);
    for settings in all_schemes(50.0) {
        for batch in [None, Some(1), Some(1000)] {
            assert_eq!(rolled_back(settings.clone(), 0.05, batch), expected);
        }
    }
    assert!((1..expected / 2).contains(&rolled_back(Settings::until(50.0), 0.005, None)));
    assert_eq!(rolled_back(Settings::until(50.0), 0.0, None), 0);
}

/// Accounts, of which one undoes its withdrawals wrongly.
struct Bank {
    careless: u64,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
enum Transfer {
    Deposit(i64),
    Withdraw(i64),
}

impl Model for Bank {
    type State = i64;
    type Event = Transfer;
    type Undo = ();
    type Output = ();

    const REVERSIBLE: bool = true;

    fn layout(&self) -> Layout {
        Layout::Ranges { lps: 8 }
    }

    fn start(&self, lp: &mut Context<Self>) -> i64 {
        lp.send(lp.id(), 1.0, Transfer::Deposit(7));
        0
    }

    fn process(&self, balance: &mut i64, transfer: Transfer, lp: &mut Context<Self>) {
        match transfer {
            Transfer::Deposit(amount) => {
                *balance += amount;
                lp.send(lp.id(), 1.0, Transfer::Withdraw(amount));
            }
            Transfer::Withdraw(amount) => {
                *balance -= amount;
                let to = lp.random().below(8);
                lp.send(to, 1.0, Transfer::Deposit(amount));
            }
        }
    }

    fn undo(&self, balance: &mut i64, transfer: Transfer, _: (), at: Place) {
        match transfer {
            Transfer::Deposit(amount) => *balance -= amount,
            Transfer::Withdraw(_) if at.lp == self.careless => {}
            Transfer::Withdraw(amount) => *balance += amount,
        }
    }
}

#[test]
fn a_wrong_undo_is_caught_and_named() {
    let mut messages = Vec::new();
    for mut settings in all_schemes(200.0) {
        settings.artificial_rollback = 0.05;
        assert!(run(&Bank { careless: 99 }, &settings, &ONE_WORKER).is_ok());
        let result = run(&Bank { careless: 5 }, &settings, &ONE_WORKER);
        if settings.undo == UndoScheme::State {
            assert!(result.is_ok(), "state saving does not call undo");
            continue;
        }
        let Err(Error::Model(fault)) = result else {
            panic!("{result:?}")
        };
        // Withdrawals happen at even times.
        assert_eq!((fault.lp, fault.event.unwrap().time() % 2.0), (5, 0.0));
        assert!(fault.cause.contains("the undo of Withdraw(7)"), "{fault}");
        messages.push(fault.to_string());
    }
    assert_eq!(messages[0], messages[1]);
}
