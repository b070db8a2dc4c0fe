//! The hold workload: one pop, and one insert at that time plus an increment.

use crate::calendars::Calendar;
use crate::increments::Dist;
use crate::timing::per_operation;
use chainsim::Cfe;
use rand::{RngExt, SeedableRng, distr::Open01};
use rand_xoshiro::Xoshiro256PlusPlus;
use std::hint::black_box;
use std::ops::Add;

/// A multiple of the period of `change`, and far too many for a branch predictor to learn.
const INCREMENTS: u64 = 1_200_000;

pub fn distributions() -> [&'static str; 9] {
    Dist::ALL.map(|(name, _)| name)
}

pub struct Workload<T> {
    /// The pending times in the steady state, in the order of their insertion.
    pub start: Vec<T>,
    pub increments: Vec<T>,
}

impl Workload<f64> {
    pub fn new(dist: &str, size: usize) -> Self {
        let (_, dist) =
            Dist::ALL.into_iter().find(|known| known.0 == dist).expect("a distribution");
        let mut random = Xoshiro256PlusPlus::seed_from_u64(size as u64);
        let mut draw = |index: u64| dist.draw(index, || random.sample(Open01));
        let mut cfe = Cfe::new();
        let settling = (10 * size as u64).next_multiple_of(4000) - size as u64;
        (0..size as u64).for_each(|index| cfe.put(draw(index), index));
        for index in size as u64..size as u64 + settling {
            let now = cfe.take().0;
            cfe.put(now + draw(index), index);
        }
        let mut pending: Vec<(u64, f64)> =
            cfe.into_iter().map(|event| (*event.payload(), event.time())).collect();
        pending.sort_unstable_by_key(|&(index, _)| index);
        let start = pending.into_iter().map(|(_, time)| time).collect();
        Self { start, increments: (0..INCREMENTS).map(draw).collect() }
    }
}

impl<T: Copy + Add<Output = T>> Workload<T> {
    pub fn filled<P, C: Calendar<P, T>>(&self, payload: impl Fn(u64) -> P) -> C {
        let mut calendar = C::fresh();
        self.start.iter().zip(0..).for_each(|(&time, index)| calendar.put(time, payload(index)));
        calendar
    }

    /// Nanoseconds for each of `holds` holds on a new calendar, after it has turned over once.
    /// That is too short for a trial, so all of selection falls within the timing.
    pub fn time<P, C: Calendar<P, T>>(&self, holds: usize, payload: impl Fn(u64) -> P) -> (f64, C) {
        let mut calendar = self.filled(payload);
        let size = self.start.len();
        self.run(&mut calendar, 0, size);
        (per_operation(holds, || self.run(&mut calendar, size, holds)), calendar)
    }

    pub fn run<P>(&self, calendar: &mut impl Calendar<P, T>, mut from: usize, mut holds: usize) {
        while holds > 0 {
            let rest = &self.increments[from % self.increments.len()..];
            let increments = &rest[..holds.min(rest.len())];
            hold(black_box(calendar), increments);
            (from, holds) = (0, holds - increments.len());
        }
    }
}

#[inline(never)]
fn hold<P, T: Copy + Add<Output = T>>(calendar: &mut impl Calendar<P, T>, increments: &[T]) {
    for &increment in increments {
        let (now, payload) = calendar.take();
        calendar.put(now + increment, payload);
    }
}
