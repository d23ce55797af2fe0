//! The queue against a plain binary heap.

use std::collections::BinaryHeap;

use super::*;
use crate::model::{Key, Random};

/// Delay patterns that have broken calendar queues.
fn delay(pattern: u64, random: &mut Random) -> f64 {
    match pattern {
        0 => random.exponential(),
        1 => 1.0,
        2 => random.below(3) as f64,
        3 if random.below(10) == 0 => 1e9,
        3 => random.exponential() * 1e-3,
        4 => 10f64.powi(random.below(24) as i32 - 12),
        5 if random.below(500) == 0 => 1e290 * random.uniform(),
        _ => random.below(2) as f64 * 100.0 + random.uniform() * 1e-9,
    }
}

#[test]
fn pops_in_the_order_of_a_binary_heap() {
    for seed in 0..120 {
        let mut random = Random::new(seed, 0);
        let size = [0, 1, 20, 300, 3000][random.below(5) as usize];
        let mut queue = Queue::new([0, size, 10_000][random.below(3) as usize], seed % 4 == 0);
        // Taken events that are held, as a history would, with what each was.
        let mut held = std::collections::VecDeque::new();
        let mut heap = BinaryHeap::new();
        let (mut now, mut count) = (0.0, 0);
        let mut event_at = |time: f64, random: &mut Random| {
            count += 1;
            let key = Key::new(time, random.below(2) as u32, random.below(40), count);
            Envelope {
                key,
                to: 0,
                event: count,
            }
        };
        for phase in 0..4 {
            let (pattern, scale) = (random.below(7), [1e-9, 1.0, 1e9][random.below(3) as usize]);
            for _ in 0..size {
                let event = event_at(now + scale * delay(pattern, &mut random), &mut random);
                queue.push(event);
                heap.push(Reverse(event));
            }
            if phase == 0 {
                queue.settle();
            }
            for _ in 0..3000 {
                let front = queue.front();
                let safe = |&(index, event): &(usize, &Envelope<u64>)| {
                    index == 0 || event.key.time() < front.horizon
                };
                let wanted = [0, 1, 1, 2][random.below(4) as usize];
                let taken: Vec<_> = (queue.blocks().events(front.slot, front.len))
                    .iter()
                    .enumerate()
                    .take_while(safe)
                    .take(wanted)
                    .map(|(_, event)| *event)
                    .collect();
                assert_eq!(front.len == 0, heap.is_empty());
                if let Some(first) = taken.first().filter(|_| seed % 2 == 0) {
                    queue.blocks_mut().hold(front.slot.block);
                    held.push_back((front.slot, first.event));
                }
                if held.len() > 500 {
                    for (slot, event) in held.drain(..random.below(500) as usize) {
                        assert_eq!(queue.blocks().event(slot).event, event, "seed {seed}");
                        queue.blocks_mut().release(slot.block);
                    }
                }
                queue.consume(taken.len());
                let has_taken = !taken.is_empty();
                for event in taken {
                    assert_eq!(
                        Some(event.event),
                        heap.pop().map(|first| first.0.event),
                        "seed {seed}"
                    );
                    now = event.key.time();
                }
                for _ in 0..random.below(3) {
                    let straggler = random.below(50) == 0;
                    let time = if straggler {
                        now * random.uniform()
                    } else {
                        now + scale * delay(pattern, &mut random)
                    };
                    let Envelope { key, to, event } = event_at(time, &mut random);
                    // Every other send is passed over.
                    let sends = [0, 1].map(|to| Envelope { key, to, event });
                    queue.push_all(&sends, |send| {
                        (send.to == 0).then_some((&send.key, 0, &send.event))
                    });
                    heap.push(Reverse(Envelope { key, to, event }));
                }
                if has_taken && random.below(20) == 0 {
                    let count = random.below(8);
                    let mut due = Vec::from_iter((0..count).map(|_| event_at(now, &mut random)));
                    due.sort();
                    queue.push_due(8, event_at(now, &mut random), |room| {
                        room[..due.len()].copy_from_slice(&due);
                        due.len()
                    });
                    heap.extend(due.into_iter().map(Reverse));
                }
                assert_eq!(queue.len(), heap.len());
            }
        }
        while let Some(Reverse(expected)) = heap.pop() {
            assert_eq!(
                queue.pop().map(|e| e.event),
                Some(expected.event),
                "seed {seed}"
            );
        }
        assert!(queue.first().is_none());
    }
}

#[test]
fn a_bucket_may_hold_more_events_than_its_counters_can_count() {
    let (mut random, mut queue) = (Random::new(1, 0), Queue::new(0, false));
    let mut keys = Vec::from_iter((0..70_000).map(|n| Key::new(1.0, 0, random.below(500), n)));
    for &key in &keys {
        let (to, event) = (0, ());
        queue.push(Envelope { key, to, event });
    }
    queue.settle();
    keys.sort();
    assert!(std::iter::from_fn(|| Some(queue.pop()?.key)).eq(keys));
}

#[test]
fn a_block_that_is_always_held_does_not_grow_for_ever() {
    for pending in [20, 60, 100, 3000] {
        let (mut random, mut queue) = (Random::new(1, 0), Queue::new(0, false));
        let mut count = 0;
        let mut push = |queue: &mut Queue<()>, now: f64| {
            count += 1;
            queue.push_new(Key::new(now + random.exponential(), 0, 0, count), 0, ());
        };
        (0..20).for_each(|_| push(&mut queue, 0.0));
        queue.settle();
        (20..pending).for_each(|_| push(&mut queue, 0.0));
        let mut held = None;
        for _ in 0..30_000 {
            let block = queue.front().slot.block;
            queue.blocks_mut().hold(block);
            if let Some(earlier) = held.replace(block) {
                queue.blocks_mut().release(earlier);
            }
            let now = queue.pop().unwrap().key.time();
            push(&mut queue, now);
            assert!(queue.blocks().len_of(block) < 12_000, "{pending}");
        }
    }
}
