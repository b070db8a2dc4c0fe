//! Random operations on each abstract type, with changes of rep among them. Every return value is
//! checked against a naive reference.

use chainsim::reps::RepId;
use chainsim::{Cfe, Event, Handle, Queue, RankedQueue, Stack, Ties};
use proptest::collection::vec;
use proptest::test_runner::{Config, RngSeed, TestRunner};

/// An operation's number, and two arguments for it to read as it likes.
type Step = (u8, usize, usize);

/// Checks each rep on its own, `auto` set by hand and untouched, and runs in which the rep keeps changing.
fn check(run: impl Fn(&[Step], &mut dyn FnMut(usize) -> Option<Option<RepId>>)) {
    let config = Config {
        cases: 12,
        rng_seed: RngSeed::Fixed(1976),
        failure_persistence: None,
        ..Config::default()
    };
    let reps = Vec::from_iter(crate::support::reps());
    let outcome =
        TestRunner::new(config).run(&vec((0..40u8, 0..1000usize, 0..1000usize), 1..900), |steps| {
            for &rep in &reps {
                let mut first = Some(rep);
                run(&steps, &mut |_| first.take());
            }
            run(&steps, &mut |_| None);
            run(&steps, &mut |dice| (dice % 8 == 0).then(|| reps[dice / 8 % reps.len()]));
            Ok(())
        });
    outcome.unwrap();
}

fn stored<T: serde::Serialize + serde::de::DeserializeOwned>(value: &T) -> T {
    serde_json::from_str(&serde_json::to_string(value).unwrap()).unwrap()
}

#[test]
fn calendar() {
    check(|steps, next_rep| {
        let (mut cfe, mut now) = (Cfe::<usize>::new(), 0.0);
        // In order of insertion, then stably sorted: the contract itself.
        let mut reference: Vec<Event<usize>> = Vec::new();
        let mut handles: Vec<(Handle, usize)> = Vec::new();
        let mut rep = None;
        for (id, &(operation, a, b)) in steps.iter().enumerate() {
            if let Some(next) = next_rep(a + b) {
                rep = next;
                assert!(cfe.set_rep(rep));
            }
            let time = now + [0.0, (a % 4) as f64, a as f64 / 37.0, (a * a) as f64][b % 4]
                - f64::from(b % 50 == 0);
            let priority = [0, 0, 0, 1, -1, i32::MAX, i32::MIN][a % 7];
            let event = Event::new(time, id).with_priority(priority);
            assert_eq!((event.time(), event.priority()), (time, priority));
            let chosen = handles.get(a % handles.len().max(1)).copied();
            let place = chosen
                .and_then(|(_, id)| reference.iter().position(|event| *event.payload() == id));
            match (operation, chosen) {
                (0..=11, _) => {
                    assert_eq!(cfe.insert_event(event).is_ok(), time >= now);
                    reference.extend((time >= now).then_some(event));
                }
                (12..=21, _) => {
                    let handle =
                        cfe.insert_cancellable_with_priority(time, event.priority(), id).ok();
                    assert_eq!(handle.is_some(), time >= now);
                    handles.extend(handle.map(|handle| (handle, id)));
                    reference.extend(handle.map(|_| event));
                }
                (22..=24, Some((handle, _))) => {
                    assert_eq!(cfe.get(handle), place.map(|place| &reference[place]));
                    assert_eq!(
                        cfe.cancel(handle),
                        place.map(|place| reference.remove(place).into_payload())
                    );
                }
                (25..=28, Some((handle, _))) => {
                    assert_eq!(
                        cfe.reschedule(handle, time).ok(),
                        (time >= now).then_some(place.is_some())
                    );
                    if let Some(mut event) =
                        place.filter(|_| time >= now).map(|place| reference.remove(place))
                    {
                        event.set_time(time);
                        reference.push(event);
                    }
                }
                (29, _) => {
                    let leaves = |event: &Event<usize>| event.payload() % 20 == a % 20;
                    assert_eq!(
                        cfe.remove_where(leaves),
                        Vec::from_iter(reference.extract_if(.., |event| leaves(event)))
                    );
                }
                (30, _) => {
                    cfe = if a % 2 == 0 { stored(&cfe) } else { cfe.clone() };
                    cfe.set_rep(rep);
                    assert!(cfe.iter().eq(&reference));
                }
                (31, _) => {
                    let is_legal =
                        time >= now && reference.first().is_none_or(|first| first.time() >= time);
                    assert_eq!(cfe.advance_to(time).is_ok(), is_legal);
                    now = if is_legal { time } else { now };
                }
                _ => {
                    let first = (!reference.is_empty()).then(|| reference.remove(0));
                    now = first.map_or(now, |first| first.time());
                    assert_eq!(cfe.pop(), first);
                }
            }
            reference.sort_by(|a, b| {
                a.time().total_cmp(&b.time()).then(b.priority().cmp(&a.priority()))
            });
            assert_eq!(
                (cfe.len(), cfe.first(), cfe.now()),
                (reference.len(), reference.first(), now)
            );
        }
        assert_eq!(Vec::from_iter(cfe), reference);
    });
}

macro_rules! line {
    ($test:ident, $line:ident, $next:expr) => {
        #[test]
        fn $test() {
            check(|steps, next_rep| {
                let (mut line, mut reference, mut rep) = ($line::<usize>::new(), Vec::new(), None);
                let next: fn(usize) -> usize = $next;
                for &(operation, a, b) in steps {
                    rep = next_rep(a + b).or(rep);
                    if let Some(rep) = rep {
                        assert!(
                            line.set_rep(rep)
                                && rep.is_none_or(|it| line.explain().rep == it.name())
                        );
                    }
                    let position = a % (reference.len() + 2);
                    let (within, is_there) =
                        (position.min(reference.len()), position < reference.len());
                    match operation {
                        // Long enough for the selector to take an interest.
                        0 if a < 40 && rep.is_none() => {
                            line.extend(0..600);
                            reference.extend(0..600);
                        }
                        0..=19 => {
                            line.push(b);
                            reference.push(b);
                        }
                        20 | 21 => {
                            line.insert(within, b);
                            reference.insert(within, b);
                        }
                        22 | 23 => assert_eq!(
                            line.remove(position),
                            is_there.then(|| reference.remove(position))
                        ),
                        24 => assert_eq!(
                            line.get_mut(position).map(|at| std::mem::replace(at, b)),
                            reference.get_mut(position).map(|at| std::mem::replace(at, b))
                        ),
                        25 => assert_eq!(
                            line.remove_first(|at| at % 9 == b % 9),
                            reference
                                .iter()
                                .position(|at| at % 9 == b % 9)
                                .map(|at| reference.remove(at))
                        ),
                        26 => assert_eq!(
                            line.remove_where(|at| at % 30 == b % 30),
                            Vec::from_iter(reference.extract_if(.., |at| *at % 30 == b % 30))
                        ),
                        27 | 28 => {
                            let mut rest = line.split_off(position);
                            assert!(rest.iter().eq(&reference[within..]));
                            rest.append(&mut line);
                            assert!(line.is_empty());
                            line = rest;
                            reference.rotate_left(within);
                        }
                        29 => {
                            line = if a % 2 == 0 { stored(&line) } else { line.clone() };
                            assert!(line.iter().rev().eq(reference.iter().rev()));
                        }
                        _ => assert_eq!(
                            line.pop(),
                            (!reference.is_empty())
                                .then(|| reference.remove(next(reference.len())))
                        ),
                    }
                    assert_eq!(
                        (line.len(), line.peek(), line.get(position)),
                        (
                            reference.len(),
                            reference.get(next(reference.len())),
                            reference.get(position)
                        )
                    );
                }
                assert_eq!(Vec::from_iter(line), reference);
            });
        }
    };
}

line!(queue, Queue, |_| 0);
line!(stack, Stack, |length| length.wrapping_sub(1));

fn ranked<K>(key_of: fn(usize) -> K)
where
    K: PartialOrd
        + Clone
        + std::fmt::Debug
        + serde::Serialize
        + serde::de::DeserializeOwned
        + 'static,
{
    check(|steps, next_rep| {
        let ties = if steps.len() % 2 == 0 { Ties::FirstIn } else { Ties::LastIn };
        let (mut queue, mut reference, mut rep) =
            (RankedQueue::new().with_ties(ties), Vec::<(K, usize)>::new(), None);
        let place = |reference: &[(K, usize)], key: &K| {
            reference.partition_point(|at| at.0 < *key || (ties == Ties::FirstIn && at.0 == *key))
        };
        for (id, &(operation, a, b)) in steps.iter().enumerate() {
            rep = next_rep(a + b).unwrap_or(rep);
            queue.set_rep(rep);
            let position = a % (reference.len() + 2);
            match operation {
                0..=21 => {
                    queue.push(key_of(b), id);
                    reference.insert(place(&reference, &key_of(b)), (key_of(b), id));
                }
                22 | 23 => assert_eq!(
                    queue.remove(position),
                    (position < reference.len()).then(|| reference.remove(position))
                ),
                24 => assert_eq!(
                    queue.remove_first(|_, at| at % 9 == b % 9),
                    reference
                        .iter()
                        .position(|at| at.1 % 9 == b % 9)
                        .map(|at| reference.remove(at))
                ),
                25 => assert_eq!(
                    queue.remove_where(|_, at| at % 30 == b % 30),
                    Vec::from_iter(reference.extract_if(.., |at| at.1 % 30 == b % 30))
                ),
                26 => {
                    let mut back = reference.split_off(position.min(reference.len()));
                    let mut rest = queue.split_off(position);
                    assert_eq!(Vec::from_iter(rest.clone()), back);
                    rest.append(&mut queue);
                    // The front part now counts as having come last.
                    reference = if ties == Ties::FirstIn {
                        [back, reference].concat()
                    } else {
                        reference.drain(..).chain(back.drain(..)).collect()
                    };
                    reference.sort_by(|a, b| a.0.partial_cmp(&b.0).unwrap());
                    queue = rest;
                }
                27 => queue = stored(&queue),
                _ => assert_eq!(queue.pop(), (!reference.is_empty()).then(|| reference.remove(0))),
            }
            let pair = |position: usize| reference.get(position).map(|(key, item)| (key, item));
            assert_eq!(
                (queue.len(), queue.peek(), queue.get(position)),
                (reference.len(), pair(0), pair(position))
            );
        }
        assert_eq!(Vec::from_iter(queue), reference);
    });
}

#[test]
fn ranked_queue_by_number() {
    ranked(|dice| (dice % 60) as f64 - 20.0);
}

#[test]
fn ranked_queue_by_text() {
    ranked(|dice| (dice % 60).to_string());
}
