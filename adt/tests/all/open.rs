//! Times, keys and elements of many types. Most of these are on fixed reps, which compile quickly.

use chainsim_adt::reps::{Ladder, Slide};
use chainsim_adt::{
    Cfe, Fingerprint, PlacedQueue, Queue, RankedQueue, Time, TimeOrDelay, TimePoint, keys::Place,
};
use std::{cmp::Reverse, time::Duration};

fn delays_add_up<T: TimeOrDelay>(start: T, short: T, long: T, too_long: T) {
    let mut cfe = Cfe::<char, T, Slide>::default().with_start(start);
    for (delay, name) in [(long, 'c'), (short, 'a'), (short, 'b')] {
        cfe.insert_after(delay, name).unwrap();
    }
    assert_eq!(String::from_iter(cfe.iter().map(|event| event.payload())), "abc");
    assert_eq!(cfe.pop().map(|event| event.time()), start.checked_add(short));
    assert!(cfe.insert(start, 'x').unwrap_err().to_string().contains("is in the past"));
    assert!(cfe.insert_after(too_long, 'x').unwrap_err().to_string().contains("too large"));
}

#[test]
fn every_type_of_time_keeps_its_order_and_its_limits() {
    delays_add_up(
        Duration::from_secs(1 << 40),
        Duration::from_nanos(1),
        Duration::from_secs(1),
        Duration::MAX,
    );
    delays_add_up(1u128 << 100, 1, 2, u128::MAX);
    delays_add_up(-3i128, 4, 1 << 100, i128::MAX);
    delays_add_up(-3i64, 4, 5, i64::MAX);
    delays_add_up(-3.0, 1.0, 2.0, f64::INFINITY);
}

#[test]
fn the_two_zeros_are_one_time_from_below_too() {
    let mut cfe = Cfe::<u32>::starting_at(-1.0);
    for (time, id) in [(0.0, 1), (-0.0, 2), (0.0, 3), (-5e-324, 0)] {
        cfe.insert(time, id).unwrap();
    }
    assert!([f64::NEG_INFINITY, f64::NAN, -2.0].iter().all(|&time| cfe.insert(time, 9).is_err()));
    assert!(cfe.into_iter().map(|event| event.into_payload()).eq(0..4));
}

#[test]
#[should_panic(expected = "cannot start at NaN")]
fn a_start_must_be_finite() {
    Cfe::<u32>::starting_at(f64::NAN);
}

/// Two bytes, after which a payload of one would lie where no slot can.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
struct Day(u16);

impl Place for Day {
    type Number = u64;

    fn place(&self) -> u64 {
        self.0.into()
    }
}

impl TimePoint for Day {}

#[test]
fn a_narrow_time_and_a_narrow_payload_share_an_entry() {
    let mut cfe = Cfe::<u8, Day, Slide>::default();
    cfe.insert(Day(2), 20).unwrap();
    cfe.insert_cancellable(Day(1), 10).unwrap();
    assert_eq!(
        Vec::from_iter(cfe.iter().map(|event| (event.time(), *event.payload()))),
        [(Day(1), 10), (Day(2), 20)]
    );
}

#[test]
fn the_bound_time_still_gives_display_and_serde() {
    fn describe<T: Time>(delay: T) -> String {
        let mut cfe = Cfe::<(), T, Slide>::default();
        cfe.insert_after(delay, ()).unwrap();
        let event = cfe.pop().unwrap();
        Fingerprint::default().record(&event);
        format!("{} {}", event.time(), serde_json::to_string(&cfe.now()).unwrap())
    }
    assert_eq!(describe(4u32), "4 4");
}

#[test]
fn keys_may_borrow() {
    let text = String::from("pear fig apple");
    let mut words = RankedQueue::<&str, usize, Slide>::from_iter(text.split(' ').zip(0..));
    let mut by_length = PlacedQueue::<Reverse<(usize, &str)>, (), Ladder>::default();
    by_length.extend(words.iter().map(|(&word, _)| (Reverse((word.len(), word)), ())));
    assert_eq!(
        (words.pop(), by_length.pop_last()),
        (Some(("apple", 2)), Some((Reverse((3, "fig")), ())))
    );
}

#[test]
fn an_element_may_hold_containers_of_its_own_kind() {
    #[derive(Default)]
    struct Job {
        parts: Queue<Box<Job>, Slide>,
        steps: RankedQueue<u32, Job>,
        plan: Cfe<Job>,
    }
    let mut job = Job::default();
    job.parts.push(Box::default());
    job.steps.push(1, Job::default());
    job.plan.insert(1.0, Job::default()).unwrap();
    assert_eq!((job.parts.len(), job.steps.len(), job.plan.len()), (1, 1, 1));
}
