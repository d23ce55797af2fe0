//! Planes fly between airports, and queue for each airport's one runway. See docs/engine.md.
//!
//! Usage: `airports [sequential | WORKERS | mpi]`

use std::process::ExitCode;

use serde::{Deserialize, Serialize};
use warpbench_engine::{
    ByValue, Context, Layout, LpId, Model, Place, Platform, Settings, Time, run,
};

// Times are in minutes.
const LANDING: Time = 3.0;
const MEAN_TURNAROUND: Time = 45.0;
const WEEK: Time = 7.0 * 24.0 * 60.0;

/// What never changes. All workers read it.
struct AirTraffic {
    airports: u64,
    planes_per_airport: u32,
}

/// The state of one LP.
#[derive(Clone, Default, Serialize)]
struct Airport {
    runway_free_at: Time,
    landings: u64,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
enum Event {
    Depart,
    Arrive { passengers: u32 },
}

/// What one worker has gathered. Whole numbers add up alike in any order.
#[derive(Default, Serialize, Deserialize)]
struct Totals {
    passengers: u64,
    held_passengers: u64,
    most_landings: u64,
}

impl Model for AirTraffic {
    type State = Airport;
    type Event = Event;
    /// When the runway was free, before the event.
    type Undo = Time;
    type Output = Totals;

    const BY_VALUE: ByValue<Self::Event> = ByValue::YES;
    const REVERSIBLE: bool = true;

    fn layout(&self) -> Layout {
        Layout::Ranges { lps: self.airports }
    }

    fn start(&self, lp: &mut Context<Self>) -> Airport {
        for _ in 0..self.planes_per_airport {
            let delay = MEAN_TURNAROUND * lp.random().exponential();
            lp.send(lp.id(), delay, Event::Depart);
        }
        Airport::default()
    }

    fn process(&self, airport: &mut Airport, event: Event, lp: &mut Context<Self>) -> Time {
        let was_free_at = airport.runway_free_at;
        match event {
            Event::Depart => {
                let to = lp.random().below(self.airports);
                let flight = 30.0 + 90.0 * lp.random().uniform();
                let passengers = 50 + lp.random().below(150) as u32;
                lp.send(to, flight, Event::Arrive { passengers });
            }
            Event::Arrive { .. } => {
                airport.runway_free_at = was_free_at.max(lp.now()) + LANDING;
                airport.landings += 1;
                let turnaround = MEAN_TURNAROUND * lp.random().exponential();
                lp.send_at(lp.id(), airport.runway_free_at + turnaround, Event::Depart);
            }
        }
        was_free_at
    }

    fn undo(&self, airport: &mut Airport, event: Event, was_free_at: Time, _: Place) {
        if let Event::Arrive { .. } = event {
            airport.runway_free_at = was_free_at;
            airport.landings -= 1;
        }
    }

    fn commit(&self, event: Event, was_free_at: Time, at: Place, totals: &mut Totals) {
        if let Event::Arrive { passengers } = event {
            totals.passengers += u64::from(passengers);
            if was_free_at > at.time {
                totals.held_passengers += u64::from(passengers);
            }
        }
    }

    fn stop(&self, _: LpId, airport: &Airport, totals: &mut Totals) {
        totals.most_landings = totals.most_landings.max(airport.landings);
    }
}

fn simulate(place: &str) -> Result<(), Box<dyn std::error::Error>> {
    let platform = match (place, place.parse()) {
        ("sequential", _) => Platform::Sequential,
        (_, Ok(workers)) => Platform::Threads { workers },
        #[cfg(feature = "mpi")]
        ("mpi", _) => Platform::Mpi(warpbench_engine::Mpi::start()?),
        _ => {
            return Err(
                "expected sequential, a number of threads, or mpi (built with --features mpi)"
                    .into(),
            );
        }
    };
    let model = AirTraffic {
        airports: 1000,
        planes_per_airport: 16,
    };
    let outcome = run(&model, &Settings::until(WEEK), &platform)?;

    // Under MPI, only rank 0 has the outputs.
    let totals = &outcome.outputs;
    if let Some(most) = totals.iter().map(|worker| worker.most_landings).max() {
        let all: u64 = totals.iter().map(|worker| worker.passengers).sum();
        let held: u64 = totals.iter().map(|worker| worker.held_passengers).sum();
        println!(
            "{held} of {all} passengers waited to land; the busiest airport had {most} landings"
        );
        println!(
            "{} events, digest {:016x}",
            outcome.counts.committed, outcome.digest
        );
    }
    Ok(())
}

fn main() -> ExitCode {
    let place = std::env::args().nth(1);
    if let Err(error) = simulate(place.as_deref().unwrap_or("sequential")) {
        eprintln!("error: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

#[test]
fn undo_is_right() -> Result<(), warpbench_engine::Error> {
    let model = AirTraffic {
        airports: 5,
        planes_per_airport: 16,
    };
    let mut settings = Settings::until(WEEK);
    let expected = run(&model, &settings, &Platform::Sequential)?;

    settings.undo = warpbench_engine::UndoScheme::Reverse;
    settings.artificial_rollback = 0.1;
    let outcome = run(&model, &settings, &Platform::Threads { workers: 1 })?;
    assert!(outcome.counts.rolled_back > 0);
    assert_eq!(outcome.digest, expected.digest);
    Ok(())
}
