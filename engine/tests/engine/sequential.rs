//! The sequential engine against the plainest simulator there is: a binary heap.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use warpbench_engine::{Platform, Random, Settings, run};

use crate::common::{ALL_DELAYS, Action, Delays, Event, Tangle};

/// Time bits, depth, sender, send count and receiver, then the event as text.
type Line = ((u64, u32, u64, u64, u64), String);

fn with_a_binary_heap(model: &Tangle, settings: &Settings) -> Vec<Line> {
    let lps = model.layout.lps();
    let mut streams: Vec<Random> = (0..lps).map(|id| Random::new(settings.seed, id)).collect();
    let mut states: Vec<u64> = (0..lps).collect();
    let mut sent = vec![0; lps as usize];
    let (mut heap, mut events, mut lines) = (BinaryHeap::new(), Vec::<Event>::new(), Vec::new());
    let mut apply =
        |actions, from: u64, now: f64, depth, heap: &mut BinaryHeap<_>, events: &mut Vec<Event>| {
            let mut counts = true;
            for action in actions {
                let sends = match action {
                    Action::Send(to, delay, event) => vec![(to, delay, event)],
                    Action::Multicast(event) => model
                        .listeners(from)
                        .map(|(to, delay)| (to, delay, event))
                        .collect(),
                    Action::Supersede => {
                        counts = false;
                        continue;
                    }
                };
                for (to, delay, event) in sends {
                    let depth = if now + delay == now { depth } else { 0 };
                    heap.push(Reverse((
                        (
                            (now + delay).to_bits(),
                            depth,
                            from,
                            sent[from as usize],
                            to,
                        ),
                        events.len(),
                    )));
                    sent[from as usize] += 1;
                    events.push(event);
                }
            }
            counts
        };
    for id in 0..lps {
        apply(
            model.first_actions(&mut streams[id as usize]),
            id,
            0.0,
            0,
            &mut heap,
            &mut events,
        );
    }
    while let Some(Reverse((key @ (time, depth, _, _, to), index))) = heap.pop() {
        let (now, event) = (f64::from_bits(time), events[index]);
        if now >= settings.end {
            break;
        }
        let actions = model.react(
            to,
            &mut states[to as usize],
            event,
            &mut streams[to as usize],
        );
        if apply(actions, to, now, depth + 1, &mut heap, &mut events) {
            lines.push((key, format!("{event:?}")));
        }
    }
    lines
}

#[test]
fn commits_what_a_binary_heap_does() {
    let mut digests = BTreeSet::new();
    for seed in 0..40 {
        let mut random = Random::new(seed, 0);
        let scale = [1e-6, 1.0, 1e6][random.below(3) as usize];
        let (delays, end) = match ALL_DELAYS[seed as usize % ALL_DELAYS.len()] {
            Delays::Smooth(_) => (Delays::Smooth(scale), 12.0 * scale),
            other => (other, 12.0),
        };
        let model = Tangle::new(1 + random.below(200), delays);
        let mut settings = Settings::until(end);
        (settings.seed, settings.trace) = (seed, true);

        let outcome = run(&model, &settings, &Platform::Sequential).unwrap();
        let expected = with_a_binary_heap(&model, &settings);
        let traced = outcome.trace.into_iter().map(|event| {
            let key = event.key;
            (
                (
                    key.time().to_bits(),
                    key.depth(),
                    key.sender(),
                    key.count(),
                    event.lp,
                ),
                event.event,
            )
        });
        assert!(traced.eq(expected.iter().cloned()), "seed {seed}");
        assert_eq!(outcome.counts.committed, expected.len() as u64);
        assert!(
            digests.insert(outcome.digest),
            "different runs have different digests"
        );
    }
}
