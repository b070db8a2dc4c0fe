//! Counts, extremes, means and variances.

use crate::stored::{self, Damage, MAX_COUNT};
use serde::{Deserialize, Serialize};

/// Weighted sums of the distances from the first value. They stay accurate where plain sums of
/// squares cancel, and need no division for each observation.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Sums {
    origin: f64,
    first: f64,
    second: f64,
    least: f64,
    greatest: f64,
}

impl Sums {
    fn at(origin: f64) -> Self {
        Self { origin, first: 0.0, second: 0.0, least: origin, greatest: origin }
    }

    #[inline(always)]
    fn add(&mut self, value: f64, weight: f64) {
        let distance = value - self.origin;
        self.first += distance * weight;
        self.second += distance * distance * weight;
    }

    #[inline(always)]
    fn reach(&mut self, value: f64) {
        if value < self.least {
            std::hint::cold_path();
            self.least = value;
        } else if value > self.greatest {
            std::hint::cold_path();
            self.greatest = value;
        }
    }

    fn mean(&self, weight: f64) -> f64 {
        self.origin + self.first / weight
    }

    fn squares_about_mean(&self, weight: f64) -> f64 {
        (self.second - self.first * self.first / weight).max(0.0)
    }
}

/// A summary of observations, such as waiting times.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(into = "stored::Summary", try_from = "stored::Summary")]
pub struct Summary {
    count: u64,
    sums: Sums,
}

impl Summary {
    /// Takes in an observation.
    #[inline(always)]
    pub fn record(&mut self, value: f64) {
        if self.count == 0 {
            std::hint::cold_path();
            self.sums = Sums::at(value);
        }
        self.count += 1;
        self.sums.add(value, 1.0);
        self.sums.reach(value);
    }

    /// The number of observations.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// Their sum.
    pub fn sum(&self) -> f64 {
        self.sums.origin * self.count as f64 + self.sums.first
    }

    /// Their mean; `None` if there are none.
    pub fn mean(&self) -> Option<f64> {
        (self.count > 0).then(|| self.sums.mean(self.count as f64))
    }

    /// Their sample variance; `None` for fewer than two.
    pub fn variance(&self) -> Option<f64> {
        let count = self.count as f64;
        (self.count > 1).then(|| self.sums.squares_about_mean(count) / (count - 1.0))
    }

    /// The root of the [`variance`](Self::variance).
    pub fn deviation(&self) -> Option<f64> {
        self.variance().map(f64::sqrt)
    }

    /// The least; `None` if there are none.
    pub fn min(&self) -> Option<f64> {
        (self.count > 0).then_some(self.sums.least)
    }

    /// The greatest; `None` if there are none.
    pub fn max(&self) -> Option<f64> {
        (self.count > 0).then_some(self.sums.greatest)
    }
}

impl FromIterator<f64> for Summary {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let mut summary = Self::default();
        values.into_iter().for_each(|value| summary.record(value));
        summary
    }
}

/// A summary of a value that lasts, such as a queue's length, weighted by how long it lasted.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(into = "stored::TimeSummary", from = "stored::TimeSummary")]
pub struct TimeSummary {
    start: f64,
    end: f64,
    value: f64,
    sums: Sums,
}

impl TimeSummary {
    /// For a value that is `value` at `time`.
    pub fn new(time: f64, value: f64) -> Self {
        Self { start: time, end: time, value, sums: Sums::at(value) }
    }

    /// The value becomes `value` at `time`, which is no earlier than the last change.
    #[inline(always)]
    pub fn set(&mut self, time: f64, value: f64) {
        self.sums.add(self.value, time - self.end);
        self.sums.reach(value);
        (self.end, self.value) = (time, value);
    }

    /// A copy that counts the present value up to `time`. The readers go only to the last change.
    #[must_use]
    pub fn until(mut self, time: f64) -> Self {
        self.set(time, self.value);
        self
    }

    /// As [`set`](Self::set), for a summary of which only the integral will be read.
    #[doc(hidden)]
    #[inline(always)]
    pub fn set_for_integral(&mut self, time: f64, value: f64) {
        self.sums.first += (self.value - self.sums.origin) * (time - self.end);
        self.end = time;
        self.value = value;
    }

    /// Corrects the [`integral`](Self::integral). The variance and the extremes then mean nothing.
    #[doc(hidden)]
    pub fn add_to_integral(&mut self, change: f64) {
        self.sums.first += change;
    }

    /// The present value.
    #[inline]
    pub fn value(&self) -> f64 {
        self.value
    }

    /// The time of the last change.
    #[inline]
    pub fn end(&self) -> f64 {
        self.end
    }

    /// When it began.
    #[doc(hidden)]
    pub fn start(&self) -> f64 {
        self.start
    }

    /// The time that is covered.
    pub fn duration(&self) -> f64 {
        self.end - self.start
    }

    /// The integral of the value over that time.
    pub fn integral(&self) -> f64 {
        self.sums.origin * self.duration() + self.sums.first
    }

    /// The mean over time; `None` if no time has passed.
    pub fn mean(&self) -> Option<f64> {
        (self.duration() > 0.0).then(|| self.sums.mean(self.duration()))
    }

    /// The variance over time; `None` if no time has passed.
    pub fn variance(&self) -> Option<f64> {
        let duration = self.duration();
        (duration > 0.0).then(|| self.sums.squares_about_mean(duration) / duration)
    }

    /// The least value, however briefly it lasted.
    pub fn min(&self) -> f64 {
        self.sums.least
    }

    /// The greatest value, however briefly it lasted.
    pub fn max(&self) -> f64 {
        self.sums.greatest
    }
}

impl From<Sums> for stored::Sums {
    fn from(Sums { origin, first, second, least, greatest }: Sums) -> Self {
        Self { origin, first, second, least, greatest }
    }
}

impl From<stored::Sums> for Sums {
    fn from(stored::Sums { origin, first, second, least, greatest }: stored::Sums) -> Self {
        Self { origin, first, second, least, greatest }
    }
}

impl From<Summary> for stored::Summary {
    fn from(Summary { count, sums }: Summary) -> Self {
        Self { count, sums: sums.into() }
    }
}

impl TryFrom<stored::Summary> for Summary {
    type Error = Damage;

    fn try_from(stored: stored::Summary) -> Result<Self, Damage> {
        let stored::Summary { count, sums } = stored;
        // A summary takes in any value, even NaN, so its sums can be anything.
        (count <= MAX_COUNT)
            .then(|| Self { count, sums: sums.into() })
            .ok_or("a summary has an impossible count")
    }
}

impl From<TimeSummary> for stored::TimeSummary {
    fn from(TimeSummary { start, end, value, sums }: TimeSummary) -> Self {
        Self { start, end, value, sums: sums.into() }
    }
}

impl From<stored::TimeSummary> for TimeSummary {
    fn from(stored::TimeSummary { start, end, value, sums }: stored::TimeSummary) -> Self {
        Self { start, end, value, sums: sums.into() }
    }
}
