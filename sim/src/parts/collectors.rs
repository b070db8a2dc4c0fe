//! A summary, and whatever else has been asked for.

use chainsim_stats::{Histogram, Quantiles, Series, Summary, TimeSummary};
use std::ops::Deref;

#[derive(Clone, Debug, Default)]
pub(crate) struct Details {
    pub(crate) histogram: Option<Histogram>,
    pub(crate) quantiles: Option<Quantiles>,
    pub(crate) series: Option<Series>,
}

impl Details {
    fn add_all_but_quantiles(&mut self) {
        self.histogram.get_or_insert_with(Histogram::adaptive);
        self.series.get_or_insert_default();
    }

    fn reset(&mut self) {
        self.histogram.iter_mut().for_each(Histogram::clear);
        self.quantiles.iter_mut().for_each(|quantiles| *quantiles = Quantiles::default());
        self.series.iter_mut().for_each(|series| *series = Series::default());
    }

    #[cold]
    #[inline(never)]
    fn record(&mut self, time: f64, value: f64) {
        self.histogram.iter_mut().for_each(|histogram| histogram.record(value));
        self.quantiles.iter_mut().for_each(|quantiles| quantiles.record(value));
        self.series.iter_mut().for_each(|series| series.record(time, value));
    }

    #[cold]
    #[inline(never)]
    fn record_span(&mut self, from: f64, to: f64, value: f64) {
        self.histogram.iter_mut().for_each(|histogram| histogram.record_weighted(value, to - from));
        self.series.iter_mut().for_each(|series| series.record_span(from, to, value));
    }
}

/// What has been collected of some observations. It reads as its [`Summary`] too.
#[derive(Clone, Debug, Default)]
pub struct Tallied {
    pub(crate) summary: Summary,
    pub(crate) details: Option<Box<Details>>,
}

/// What has been collected of a value over time. It reads as its [`TimeSummary`] too.
#[derive(Clone, Debug)]
pub struct Timed {
    pub(crate) summary: TimeSummary,
    pub(crate) details: Option<Box<Details>>,
}

macro_rules! readers {
    ($name:ident, $summary:ident) => {
        impl Deref for $name {
            type Target = $summary;

            fn deref(&self) -> &$summary {
                &self.summary
            }
        }

        impl $name {
            /// The histogram, if one was asked for.
            pub fn histogram(&self) -> Option<&Histogram> {
                self.details.as_ref()?.histogram.as_ref()
            }

            /// The time series, if one was asked for.
            pub fn series(&self) -> Option<&Series> {
                self.details.as_ref()?.series.as_ref()
            }
        }
    };
}

readers!(Tallied, Summary);
readers!(Timed, TimeSummary);

impl Tallied {
    pub(crate) fn new(is_detailed: bool) -> Self {
        let mut tallied = Self::default();
        if is_detailed {
            tallied.add_details();
        }
        tallied
    }

    /// The quantiles, if they were asked for.
    pub fn quantiles(&self) -> Option<&Quantiles> {
        self.details.as_ref()?.quantiles.as_ref()
    }

    #[inline(always)]
    pub(crate) fn record(&mut self, time: f64, value: f64) {
        self.summary.record(value);
        if let Some(details) = &mut self.details {
            details.record(time, value);
        }
    }

    pub(crate) fn details(&mut self) -> &mut Details {
        self.details.get_or_insert_default()
    }

    pub(crate) fn add_details(&mut self) {
        self.details().add_all_but_quantiles();
    }

    pub(crate) fn reset(&mut self) {
        self.summary = Summary::default();
        self.details.iter_mut().for_each(|details| details.reset());
    }
}

impl Timed {
    pub(crate) fn new(time: f64, value: f64, is_detailed: bool) -> Self {
        let mut timed = Self { summary: TimeSummary::new(time, value), details: None };
        if is_detailed {
            timed.add_details();
        }
        timed
    }

    #[inline(always)]
    pub(crate) fn set(&mut self, time: f64, value: f64) {
        if let Some(details) = &mut self.details {
            details.record_span(self.summary.end(), time, self.summary.value());
        }
        self.summary.set(time, value);
    }

    /// As [`set`](Self::set), where the value is often the same.
    #[inline]
    pub(crate) fn change(&mut self, time: f64, value: f64) {
        if value != self.value() {
            self.set(time, value);
        }
    }

    /// A copy that counts the present value up to `time`.
    pub(crate) fn until(&self, time: f64) -> Self {
        let mut copy = self.clone();
        copy.set(time, self.value());
        copy
    }

    pub(crate) fn details(&mut self) -> &mut Details {
        self.details.get_or_insert_default()
    }

    pub(crate) fn add_details(&mut self) {
        self.details().add_all_but_quantiles();
    }

    pub(crate) fn reset(&mut self, time: f64) {
        self.summary = TimeSummary::new(time, self.value());
        self.details.iter_mut().for_each(|details| details.reset());
    }
}
