//! Tallies, watched values and counters. For each, asking for a name again gives the same one.

use super::{Tallied, Timed};
use crate::context::{Id, clock};
use crate::state::index_of;
use chainsim_stats::Histogram;
use serde::{Deserialize, Serialize};

#[inline(always)]
#[track_caller]
fn finite(value: f64) -> f64 {
    assert!(value.is_finite(), "a statistic cannot take the value {value}");
    value
}

macro_rules! collector {
    ($name:ident, $field:ident, $collector:ident) => {
        impl $name {
            #[inline(always)]
            #[track_caller]
            fn with<V>(self, work: impl FnOnce(&mut $collector) -> V) -> V {
                self.0.sim.with(|state| work(&mut state.data.measures.$field[self.0.key as usize]))
            }

            /// Also keeps a histogram with `bins` bins of `width` from `low` on.
            #[track_caller]
            pub fn with_histogram(self, low: f64, width: f64, bins: usize) -> Self {
                let histogram = Histogram::new(low, width, bins);
                self.with(|collector| collector.details().histogram = Some(histogram));
                self
            }

            /// Also keeps a bounded time series, which gives batch means and a warm-up.
            #[track_caller]
            pub fn with_series(self) -> Self {
                self.with(|collector| _ = collector.details().series.get_or_insert_default());
                self
            }

            /// The mean so far; `None` if there is nothing to take it of.
            #[track_caller]
            pub fn mean(self) -> Option<f64> {
                self.read().mean()
            }
        }
    };
}

/// Collects observations, such as waiting times. Its result is `mean_NAME`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Tally(Id);

collector!(Tally, tallies, Tallied);

impl Tally {
    /// The tally called `name`.
    #[track_caller]
    pub fn new(name: &str) -> Self {
        Self(Id::declare(|state| {
            let measures = &mut state.data.measures;
            index_of(&mut measures.tallies, name, || Tallied::new(measures.is_detailed))
        }))
    }

    /// Also keeps quantiles, which add the results `p50_NAME`, `p90_NAME` and `p99_NAME`.
    #[track_caller]
    pub fn with_quantiles(self) -> Self {
        self.with(|tallied| _ = tallied.details().quantiles.get_or_insert_default());
        self
    }

    /// Takes in an observation, which must be finite.
    #[inline(always)]
    #[track_caller]
    pub fn record(self, value: f64) {
        let value = finite(value);
        self.with(|tallied| tallied.record(clock(), value));
    }

    /// All that has been collected so far.
    #[track_caller]
    pub fn read(self) -> Tallied {
        self.with(|tallied| tallied.clone())
    }
}

/// A number whose every change is collected, weighted by time. Its result is `mean_NAME`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Watched(Id);

collector!(Watched, watched, Timed);

impl Watched {
    /// The watched value called `name`. If it is new, it starts at `value`.
    #[track_caller]
    pub fn new(name: &str, value: f64) -> Self {
        let value = finite(value);
        Self(Id::declare(|state| {
            let measures = &mut state.data.measures;
            index_of(&mut measures.watched, name, || {
                Timed::new(clock(), value, measures.is_detailed)
            })
        }))
    }

    /// The present value.
    #[inline(always)]
    #[track_caller]
    pub fn get(self) -> f64 {
        self.with(|timed| timed.value())
    }

    /// Changes the value, which must be finite.
    #[inline(always)]
    #[track_caller]
    pub fn set(self, value: f64) {
        let value = finite(value);
        self.with(|timed| timed.set(clock(), value));
    }

    /// Changes the value by `change`.
    #[inline(always)]
    #[track_caller]
    pub fn add(self, change: f64) {
        let change = finite(change);
        self.with(|timed| timed.set(clock(), timed.value() + change));
    }

    /// All that has been collected up to now.
    #[track_caller]
    pub fn read(self) -> Timed {
        self.with(|timed| timed.until(clock()))
    }
}

/// Counts things. Its result is `NAME`. The end of a warm-up sets it to zero, so a model should not
/// steer by it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Counter(Id);

impl Counter {
    /// The counter called `name`.
    #[track_caller]
    pub fn new(name: &str) -> Self {
        Self(Id::declare(|state| index_of(&mut state.data.measures.counters, name, || 0)))
    }

    /// Counts `count` more.
    #[inline]
    #[track_caller]
    pub fn add(self, count: u64) {
        self.0.sim.with(|state| state.data.measures.counters[self.0.key as usize] += count);
    }

    /// The count.
    #[track_caller]
    pub fn get(self) -> u64 {
        self.0.sim.with(|state| state.data.measures.counters[self.0.key as usize])
    }
}
