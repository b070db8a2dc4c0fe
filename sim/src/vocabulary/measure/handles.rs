//! Tallies, watched values and counters. For each, asking for a name again gives the same one.

use crate::grants::resources::resources;
use crate::kernel::attention::warn;
use crate::kernel::context::{Id, clock, part};
use crate::parts::collectors::{Tallied, Timed};
use crate::parts::named::Named;
use chainsim_stats::Histogram;
use std::fmt::Display;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum WarmUp {
    None,
    Until(f64),
    /// Results count from the end of the first one, whatever later ones are to come.
    Over,
}

impl WarmUp {
    pub(crate) fn expect(&mut self, end: f64) {
        *self = match *self {
            Self::None => Self::Until(end),
            Self::Until(other) => Self::Until(end.min(other)),
            Self::Over => Self::Over,
        };
    }
}

pub(crate) struct Measures {
    pub(crate) tallies: Named<Tallied>,
    pub(crate) watched: Named<Timed>,
    pub(crate) counters: Named<u64>,
    /// Whether every collector keeps a histogram and a series.
    pub(crate) is_detailed: bool,
    pub(crate) warm_up: WarmUp,
}

part!(pub(crate) fn measures(Measures));

impl Measures {
    pub(crate) const fn new() -> Self {
        Self {
            tallies: Named::new(),
            watched: Named::new(),
            counters: Named::new(),
            is_detailed: false,
            warm_up: WarmUp::None,
        }
    }
}

pub(crate) fn collect_details() {
    measures(|measures| {
        measures.is_detailed = true;
        measures.tallies.iter_mut().for_each(|(_, tallied)| tallied.add_details());
        measures.watched.iter_mut().for_each(|(_, timed)| timed.add_details());
    });
    resources(|resources| {
        resources.is_detailed = true;
        resources.machine.pools.iter_mut().for_each(|pool| pool.account.add_details());
    });
}

/// The name of one of a family of results. The lab knows the family by the brackets.
pub(super) fn indexed(name: &str, index: &dyn Display) -> String {
    format!("{name}[{index}]")
}

/// Both give `mean_NAME`, so one of them has to give it up.
#[cold]
fn warn_of_namesakes(name: &str) {
    warn(format!(
        "a tally and a watched value are both called {name:?}; the watched value's result is \"mean_{name} #2\""
    ));
}

#[inline]
#[track_caller]
fn finite(value: f64) -> f64 {
    #[cold]
    #[track_caller]
    fn refuse(value: f64) -> ! {
        panic!("a statistic cannot take the value {value}")
    }
    if !value.is_finite() {
        refuse(value);
    }
    value
}

macro_rules! collector {
    ($name:ident, $field:ident, $collector:ident) => {
        impl $name {
            #[inline(always)]
            #[track_caller]
            fn with<V>(self, work: impl FnOnce(&mut $collector) -> V) -> V {
                if !self.0.sim.is_current() {
                    return self.with_other(work);
                }
                measures(
                    #[inline(always)]
                    |measures| work(&mut measures.$field[self.0.key]),
                )
            }

            #[cold]
            #[inline(never)]
            #[track_caller]
            fn with_other<V>(self, work: impl FnOnce(&mut $collector) -> V) -> V {
                let _visit = self.0.sim.reach();
                measures(|measures| work(&mut measures.$field[self.0.key]))
            }

            /// Also keeps a histogram with `bins` bins of `width` from `low` on. Asking for the same
            /// bins again changes nothing; other bins start empty.
            #[track_caller]
            pub fn with_histogram(self, low: f64, width: f64, bins: usize) -> Self {
                let is_kept = |histogram: &Histogram| histogram.has_bins(low, width, bins);
                if !self.with(|collector| collector.histogram().is_some_and(is_kept)) {
                    let histogram = Histogram::new(low, width, bins);
                    let old =
                        self.with(|collector| collector.details().histogram.replace(histogram));
                    if old.is_some_and(|old| !old.is_adaptive() && old.total() > 0.0) {
                        let site = std::panic::Location::caller();
                        warn(format!("a histogram got other bins, and lost its counts, at {site}"));
                    }
                }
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
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Tally(pub(crate) Id);

collector!(Tally, tallies, Tallied);

impl Tally {
    /// The tally called `name`.
    #[track_caller]
    pub fn new(name: &str) -> Self {
        Self(Id::declare(|| {
            measures(|measures| {
                measures.tallies.declare(name, || {
                    measures.watched.get(name).inspect(|_| warn_of_namesakes(name));
                    Tallied::new(measures.is_detailed)
                })
            })
        }))
    }

    /// The tally called `NAME[INDEX]`, such as that of one product. The command line and the report give
    /// all of one `name` as a table, with a row for each `index`.
    ///
    /// ```
    /// # use chainsim_sim::{Sim, Tally};
    /// let sim = Sim::new(1);
    /// Tally::indexed("cycle_time", "logic").record(40.0);
    /// assert_eq!(sim.results().get("mean_cycle_time[logic]"), Some(40.0));
    /// ```
    #[track_caller]
    pub fn indexed(name: &str, index: impl Display) -> Self {
        Self::new(&indexed(name, &index))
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
        self.with(
            #[inline(always)]
            move |tallied| tallied.record(clock(), value),
        );
    }

    /// All that has been collected so far.
    #[track_caller]
    pub fn read(self) -> Tallied {
        self.with(|tallied| tallied.clone())
    }
}

/// A number whose every change is collected, weighted by time. Its result is `mean_NAME`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Watched(pub(crate) Id);

collector!(Watched, watched, Timed);

impl Watched {
    /// The watched value called `name`. If it is new, it starts at `value`.
    #[track_caller]
    pub fn new(name: &str, value: f64) -> Self {
        let value = finite(value);
        Self(Id::declare(|| {
            measures(|measures| {
                measures.watched.declare(name, || {
                    measures.tallies.get(name).inspect(|_| warn_of_namesakes(name));
                    Timed::new(clock(), value, measures.is_detailed)
                })
            })
        }))
    }

    /// The watched value called `NAME[INDEX]`, as for [`Tally::indexed`]. If it is new, it starts at `value`.
    #[track_caller]
    pub fn indexed(name: &str, index: impl Display, value: f64) -> Self {
        Self::new(&indexed(name, &index), value)
    }

    /// The present value.
    #[inline]
    #[track_caller]
    pub fn get(self) -> f64 {
        self.with(|timed| timed.value())
    }

    /// Changes the value, which must be finite.
    #[inline]
    #[track_caller]
    pub fn set(self, value: f64) {
        let value = finite(value);
        self.with(|timed| timed.set(clock(), value));
    }

    /// Changes the value by `change`.
    #[inline]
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
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Counter(pub(crate) Id);

impl Counter {
    /// The counter called `name`.
    #[track_caller]
    pub fn new(name: &str) -> Self {
        Self(Id::declare(|| measures(|measures| measures.counters.declare(name, || 0))))
    }

    /// The counter called `NAME[INDEX]`, as for [`Tally::indexed`].
    #[track_caller]
    pub fn indexed(name: &str, index: impl Display) -> Self {
        Self::new(&indexed(name, &index))
    }

    /// Counts `count` more.
    #[inline]
    #[track_caller]
    pub fn add(self, count: u64) {
        let _visit = self.0.sim.reach();
        let fits = measures(|measures| {
            let total = &mut measures.counters[self.0.key];
            total.checked_add(count).map(|sum| *total = sum).is_some()
        });
        assert!(fits, "a counter cannot count beyond 2^64");
    }

    /// The count.
    #[track_caller]
    pub fn get(self) -> u64 {
        let _visit = self.0.sim.reach();
        measures(|measures| measures.counters[self.0.key])
    }
}
