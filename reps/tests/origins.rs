//! The cost of a hold does not depend on where time starts. Comparisons stand in for the cost: a
//! rep that cannot tell places apart has to compare the elements.

use chainsim_reps::{CalendarQueue, Keyed, Ladder, Origin, RadixHeap, Ranked, Rep, Runs};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use std::cell::Cell;
use std::collections::BTreeSet;

thread_local! {
static COMPARISONS: Cell<u64> = const { Cell::new(0) };
}

/// Nanoseconds since 1970, in the late 2020s.
const EPOCH: u128 = 1_800_000_000_000_000_000;

const LAST_TICK: u128 = u64::MAX as u128;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Event {
    ticks: u128,
    turn: u64,
}

impl Keyed for Event {
    fn precedes(&self, other: &Self) -> bool {
        COMPARISONS.set(COMPARISONS.get() + 1);
        self < other
    }

    fn place(&self) -> f64 {
        self.ticks as f64
    }

    fn origin(&self) -> Origin {
        Origin(self.ticks)
    }

    fn place_from(&self, Origin(origin): Origin) -> f64 {
        let distance = self.ticks.abs_diff(origin) as f64;
        if self.ticks < origin { -distance } else { distance }
    }

    /// Exact for 64-bit times. All later ones have the same bits.
    fn sort_bits(&self) -> u128 {
        if self.ticks > LAST_TICK { u128::MAX } else { self.ticks << 64 | u128::from(self.turn) }
    }
}

/// A chain beside a sorted reference.
struct Model<R: Rep> {
    chain: R::Ranked<Event>,
    reference: BTreeSet<Event>,
    random: Xoshiro256PlusPlus,
    turn: u64,
}

impl<R: Rep> Model<R> {
    fn new() -> Self {
        let random = Xoshiro256PlusPlus::seed_from_u64(1);
        Self { chain: Default::default(), reference: BTreeSet::new(), random, turn: 0 }
    }

    fn insert(&mut self, ticks: u128) {
        self.turn += 1;
        let event = Event { ticks, turn: self.turn };
        self.chain.insert(event);
        self.reference.insert(event);
    }

    /// Inserts an event less than 10,000 ticks after `now`. `Runs` is meant for recurring delays.
    fn schedule(&mut self, now: u128) {
        let delay = if R::NAME == Runs::NAME {
            1 + 3001 * self.random.random_range(0..4)
        } else {
            self.random.random_range(1..10_000)
        };
        self.insert(now + delay);
    }

    fn pop(&mut self) -> Option<u128> {
        let first = self.chain.pop();
        assert_eq!(first, self.reference.pop_first(), "{}", R::NAME);
        first.map(|event| event.ticks)
    }

    /// Moves the next `count` events, each by a delay and `jump`.
    fn hold(&mut self, count: usize, jump: u128) {
        for _ in 0..count {
            let now = self.pop().unwrap();
            self.schedule(now + jump);
        }
    }
}

/// How time comes to where the holds are counted.
#[derive(Clone, Copy, Debug)]
enum Way {
    Start,
    /// In this many equal jumps from 0.
    Jumps(u128),
}

/// The comparisons for some holds at about `time`, beside `timers` events at the last tick.
fn cost<R: Rep>(size: usize, timers: usize, way: Way, time: u128) -> u64 {
    let mut model = Model::<R>::new();
    let (start, jumps) = match way {
        Way::Start => (time, 0),
        Way::Jumps(jumps) => (0, jumps),
    };
    model.schedule(start);
    let last_tick = if time > LAST_TICK { u128::MAX } else { LAST_TICK };
    (0..timers).for_each(|_| model.insert(last_tick));
    (1..size).for_each(|_| model.schedule(start));
    (0..jumps).for_each(|_| model.hold(size, time / jumps));
    model.hold(4 * size + 2000, 0);
    COMPARISONS.set(0);
    model.hold(10_000, 0);
    let cost = COMPARISONS.get();
    while model.pop().is_some() {}
    cost
}

fn costs_the_same_at<R: Rep>(times: &[u128]) {
    // A test build compares elements for its checks too, so there only the order is tested.
    let allowance = |standard: u64| {
        if cfg!(chainsim_small) { u64::MAX } else { standard + standard / 4 + 2000 }
    };
    for size in [100, 3000] {
        for timers in [0, 3] {
            for way in [Way::Start, Way::Jumps(1), Way::Jumps(8)] {
                // A jump leaves its mark on a rep however long it is, so the standard has jumps too.
                let standard =
                    cost::<R>(size, timers, way, if let Way::Start = way { 0 } else { 1 << 30 });
                for &time in times {
                    let cost = cost::<R>(size, timers, way, time);
                    assert!(
                        cost <= allowance(standard),
                        "{size} events, {timers} timers, {way:?} to {time}: {cost}, not {standard}"
                    );
                }
            }
        }
    }
}

#[test]
fn ladder() {
    costs_the_same_at::<Ladder>(&[EPOCH, 1 << 63, 1 << 120]);
}

#[test]
fn calendar() {
    costs_the_same_at::<CalendarQueue>(&[EPOCH, 1 << 63, 1 << 120]);
}

#[test]
fn radix_heap() {
    costs_the_same_at::<RadixHeap>(&[EPOCH, 1 << 63, 1 << 120]);
}

/// It needs exact sort bits to be fast.
#[test]
fn runs() {
    costs_the_same_at::<Runs>(&[EPOCH, 1 << 63]);
}

/// Clusters of keys at all distances, before and after the first, with exact and coarse sort bits.
fn keeps_order<R: Rep>() {
    let mut model = Model::<R>::new();
    let mut centres = [0, EPOCH, LAST_TICK - 50, 1 << 120];
    for step in 0..20_000 {
        let bits = model.random.random_range(0..126);
        let offset = model.random.random_range(0..1 << bits);
        let centre = &mut centres[model.random.random_range(0..1 + step / 1000 % 4)];
        let target = [5, 60, 0, 500][step / 1300 % 4];
        match model.random.random_range(0..200) {
            0 => *centre = offset,
            1 => {
                model.chain.retain(|event| event.turn % 3 > 0);
                model.reference.retain(|event| event.turn % 3 > 0);
            }
            2..10 => model.insert(*centre + offset),
            10..150 if model.reference.len() < target => model.insert(*centre + offset % 300),
            _ => _ = model.pop(),
        }
    }
    while model.pop().is_some() {}
}

macro_rules! suite {
    ($($file:ident::$rep:ident $roles:tt $summary:literal,)*) => {
        #[test]
        fn every_rep_keeps_the_order_of_keys_that_are_far_apart() {
            $(keeps_order::<chainsim_reps::$rep>();)*
        }
    };
}
chainsim_reps::with_reps!(suite);
