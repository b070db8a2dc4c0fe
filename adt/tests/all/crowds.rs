//! A calendar under the work of real models: crowds, fixed delays, the present instant, priorities
//! and timers, all mixed. `.ci/run` repeats this under AddressSanitizer.

use chainsim_adt::{Cfe, Handle};
use chainsim_reps::RepId;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use std::{cmp::Reverse, collections::BTreeMap, fmt::Debug, rc::Rc};

/// The time, the priority and the step of the insertion.
type Key = (u64, Reverse<i32>, usize);

fn agrees_with_a_map<P: Clone + PartialEq + Debug>(seed: u64, payload: impl Fn(usize) -> P) {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut below = |bound: usize| random.random_range(0..bound);
    let (mut cfe, mut reference) = (Cfe::<P>::new(), BTreeMap::<Key, P>::new());
    let mut timers: Vec<(Handle, Key)> = Vec::new();
    let (mut shape, mut priorities, mut size, mut now) = (0, 1, 0, 0.0);
    for step in 0..30_000 {
        if step % 1500 == 0 {
            (shape, priorities, size) =
                (below(6), [1, 1, 3, 300][below(4)], [2, 40, 700][below(3)]);
            let reps = [RepId::Instants, RepId::Runs, RepId::ALL[below(RepId::ALL.len())]];
            // An odd seed leaves it all to the selector.
            cfe.set_rep(reps.get(below(4)).copied().filter(|_| seed.is_multiple_of(2)));
        }
        let time = match shape {
            0 => now,
            1 => now + [0.0, 0.0, 1.0, 2.0][below(4)],
            2 => now + [0.0, 0.1, 0.7, 1.3, 50.0][below(5)],
            3 => now + 0.3 * below(100) as f64,
            4 => (now + 1.0f64).floor() + below(3) as f64,
            _ => now + below(1 << 20) as f64 / 1e5,
        };
        let priority = below(priorities) as i32 - 1;
        let key = (time.to_bits(), Reverse(priority), step);
        let timer = timers.len().checked_sub(1 + below(60));
        match (below(40), timer) {
            (0..4, Some(at)) => {
                let (handle, key) = timers[at];
                assert_eq!(cfe.cancel(handle), reference.remove(&key));
            }
            (4..6, Some(at)) => {
                let (handle, old) = &mut timers[at];
                let moved = reference.remove(old);
                assert_eq!(cfe.reschedule(*handle, time), Ok(moved.is_some()));
                *old = (key.0, old.1, step);
                reference.extend(moved.map(|payload| (*old, payload)));
            }
            (6, _) => {
                let first = cfe.remove_first().map(|it| it.into_payload());
                assert_eq!(first, reference.pop_first().map(|it| it.1));
            }
            (7, _) if below(30) == 0 => {
                cfe = cfe.clone();
                assert!(cfe.iter().map(|it| it.payload()).eq(reference.values()));
            }
            (dice, _) if dice < if reference.len() < size { 35 } else { 16 } => {
                reference.insert(key, payload(step));
                if below(3) > 0 {
                    cfe.insert_with_priority(time, priority, payload(step)).unwrap();
                } else {
                    let handle =
                        cfe.insert_cancellable_with_priority(time, priority, payload(step));
                    timers.push((handle.unwrap(), key));
                }
            }
            (30..34, _) => {
                // As a run loop does it: take an earlier event, or else go straight to a new one.
                let mut is_first = true;
                let popped = cfe.pop_if(|first, _| {
                    is_first = time < first;
                    first < time
                });
                let earlier = reference
                    .first_entry()
                    .filter(|first| first.key().0 < key.0)
                    .map(|first| first.remove_entry());
                now = earlier.as_ref().map_or(now, |(key, _)| f64::from_bits(key.0));
                assert_eq!(
                    popped.map(|event| event.into_payload()),
                    earlier.map(|(_, payload)| payload)
                );
                if is_first && time > now {
                    assert!(reference.keys().all(|first| first.0 > key.0));
                    now = cfe.insert_and_pop(time).unwrap().time();
                }
            }
            (dice, _) => {
                let (before, first) = (now, reference.pop_first());
                now = first.as_ref().map_or(now, |(key, _)| f64::from_bits(key.0));
                assert_eq!(cfe.pop().map(|it| it.into_payload()), first.map(|it| it.1));
                if dice == 39 {
                    cfe.turn_back(before);
                    now = before;
                }
            }
        }
        assert_eq!(
            (cfe.len(), cfe.now(), cfe.first().map(|it| it.payload())),
            (reference.len(), now, reference.values().next()),
            "seed {seed}, step {step}"
        );
    }
}

#[test]
fn payloads_of_any_size_and_alignment_leave_in_order() {
    #[derive(Clone, Debug, PartialEq)]
    #[repr(align(16))]
    struct Wide([usize; 5]);
    for seed in 0..4 {
        agrees_with_a_map(seed, |step| step as u16);
        agrees_with_a_map(seed + 4, |step| Wide([step; 5]));
    }
    agrees_with_a_map(8, |_| ());
}

#[test]
fn each_payload_is_dropped_once() {
    let witness = Rc::new(());
    (10..18).for_each(|seed| agrees_with_a_map(seed, |step| (Box::new(step), witness.clone())));
    assert_eq!(Rc::strong_count(&witness), 1);
}
