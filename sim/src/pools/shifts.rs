//! A cycle of capacities; or a timetable, whose last shift never ends.

use std::rc::Rc;

#[derive(Clone)]
pub(crate) struct Shifts {
    /// When each shift ends, from the start of the cycle, and its capacity.
    pub(crate) cycle: Rc<[(f64, f64)]>,
    pub(crate) highest: f64,
    pub(crate) start: f64,
    /// How many have ended, and so the number of the present one.
    pub(crate) ended: u64,
    /// How many have ended since the run last had anything else ahead of it.
    pub(crate) lingering: u64,
}

impl Shifts {
    /// From a duration and a capacity for each.
    pub(crate) fn new(start: f64, mut cycle: Vec<(f64, f64)>) -> Self {
        let mut end = 0.0;
        for (time, _) in &mut cycle {
            end += *time;
            *time = end;
        }
        Self::ending(start, cycle)
    }

    /// As [`new`](Self::new), for a cycle that the model has given.
    #[track_caller]
    pub(crate) fn checked(start: f64, cycle: Vec<(f64, f64)>) -> Self {
        let is_valid =
            !cycle.is_empty() && cycle.iter().all(|shift| shift.0 > 0.0 && shift.0.is_finite());
        assert!(is_valid, "there must be shifts, and each must have a positive, finite duration");
        Self::new(start, cycle)
    }

    /// From an end and a capacity for each.
    pub(crate) fn ending(start: f64, cycle: Vec<(f64, f64)>) -> Self {
        let highest = cycle.iter().fold(0.0, |highest, shift| shift.1.max(highest));
        Self { cycle: cycle.into(), highest, start, ended: 0, lingering: 0 }
    }

    /// From a time and a capacity for each, and the `capacity` until the first.
    pub(crate) fn timetable(capacity: f64, changes: &[(f64, f64)]) -> Self {
        let ends = changes.iter().map(|change| change.0).chain([f64::INFINITY]);
        let capacities = [capacity].into_iter().chain(changes.iter().map(|change| change.1));
        Self::ending(0.0, ends.zip(capacities).collect())
    }

    pub(crate) fn period(&self) -> f64 {
        self.cycle[self.cycle.len() - 1].0
    }

    pub(crate) fn repeats(&self) -> bool {
        self.period().is_finite()
    }

    /// The longest time for which a cycle keeps at least `amount` without a break.
    pub(crate) fn longest_stretch(&self, amount: f64) -> f64 {
        if self.cycle.iter().all(|&(_, capacity)| capacity >= amount) {
            return f64::INFINITY;
        }
        let mut longest: f64 = 0.0;
        let mut start = 0.0;
        // A stretch may run over the end of the cycle.
        for offset in [0.0, self.period()] {
            for &(end, capacity) in self.cycle.iter() {
                if capacity >= amount {
                    longest = longest.max(offset + end - start);
                } else {
                    start = offset + end;
                }
            }
        }
        longest
    }

    /// Whether the present shift has no capacity.
    pub(crate) fn is_off(&self) -> bool {
        self.shift(self.ended).1 == 0.0
    }

    /// Whether a change is yet to come.
    pub(crate) fn goes_on(&self) -> bool {
        self.shift(self.ended).0.is_finite()
    }

    /// When the shift with `number` ends, and its capacity.
    pub(crate) fn shift(&self, number: u64) -> (f64, f64) {
        let length = self.cycle.len() as u64;
        let (end, capacity) = self.cycle[(number % length) as usize];
        let cycles = if number < length { 0.0 } else { (number / length) as f64 * self.period() };
        (self.start + cycles + end, capacity)
    }
}
