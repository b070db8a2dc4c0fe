//! How strongly some runs speak for one side.
//!
//! *Evidence* is a distance over its one-sided 99.9% margin, so 1 counts as shown. A setting is looked
//! at some twenty times, as its runs grow by a factor. So all looks together mislead about once in a
//! hundred times, and that only for a setting that lies right on the line.

use crate::text::rounding::gap;
use chainsim_stats::Summary;
use statrs::distribution::{ContinuousCDF, StudentsT};
use std::sync::OnceLock;

/// From here on the point is within 1% of its limit, and stays.
const MAX_FREEDOM: usize = 300;

/// What has not happened in n runs has a chance below this over n, at the same level.
const UNSEEN: f64 = 6.9;

/// So many equal values count as shown, even right on a limit such as no loss at all.
const MANY_EQUAL: f64 = 300.0;

fn critical(freedom: u64) -> f64 {
    static POINTS: [OnceLock<f64>; MAX_FREEDOM + 1] = [const { OnceLock::new() }; MAX_FREEDOM + 1];
    let freedom = freedom.clamp(1, MAX_FREEDOM as u64) as usize;
    let point = || {
        StudentsT::new(0.0, 1.0, freedom as f64).map_or(f64::INFINITY, |it| it.inverse_cdf(0.999))
    };
    *POINTS[freedom].get_or_init(point)
}

/// The values of one measure in some runs.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Sample {
    pub(super) summary: Summary,
    /// How many are the least, and how many the greatest.
    at_ends: [u64; 2],
}

impl Sample {
    pub(super) fn record(&mut self, value: f64) {
        let beyond = [
            self.summary.min().map(|it| gap(it, value)),
            self.summary.max().map(|it| gap(value, it)),
        ];
        for (count, beyond) in self.at_ends.iter_mut().zip(beyond.map(|it| it.unwrap_or(1.0))) {
            *count = if beyond > 0.0 { 1 } else { *count + u64::from(beyond == 0.0) };
        }
        self.summary.record(value);
    }

    pub(super) fn count(&self) -> u64 {
        self.summary.count()
    }

    pub(super) fn mean(&self) -> Option<f64> {
        self.summary.mean()
    }

    pub(super) fn range(&self) -> f64 {
        self.summary.max().zip(self.summary.min()).map_or(0.0, |(max, min)| gap(max, min))
    }

    /// How far the true mean may lie to one side. Where most values are one and the same, as with a rare
    /// loss, the variance misses what has yet to happen. That is allowed for by the largest step seen so
    /// far; or, if there is none, by the `step` that other settings have shown.
    pub(super) fn margin(&self, step: f64) -> f64 {
        let (Some(variance), count) = (self.summary.variance(), self.count()) else {
            return f64::INFINITY;
        };
        let (usual, step) = match self.range() {
            0.0 => (0.0, step),
            range => (critical(count - 1) * (variance / count as f64).sqrt(), range),
        };
        let is_lumpy = self.at_ends.iter().any(|&it| 2 * it > count);
        usual + if is_lumpy { UNSEEN * step / count as f64 } else { 0.0 }
    }

    /// The evidence that the true mean lies on the side of a line from which this one has `distance`.
    pub(super) fn evidence(&self, distance: f64, step: f64) -> f64 {
        let size = match self.margin(step) {
            0.0 => f64::INFINITY,
            margin if self.range() == 0.0 => {
                (distance.abs() / margin).max(self.count() as f64 / MANY_EQUAL)
            }
            margin => distance.abs() / margin,
        };
        size.copysign(distance)
    }
}

impl FromIterator<f64> for Sample {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let mut sample = Self::default();
        values.into_iter().for_each(|value| sample.record(value));
        sample
    }
}

/// The side of a number on which a mean must lie.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bound {
    pub(crate) value: f64,
    pub(crate) is_upper: bool,
    pub(crate) is_strict: bool,
}

impl Bound {
    /// How far `value` lies inside.
    pub(super) fn room(self, value: f64) -> f64 {
        if self.is_upper { gap(self.value, value) } else { gap(value, self.value) }
    }

    /// How far `value` lies beyond, as a share of the bound; or of 1, if that is zero.
    pub(super) fn excess(self, value: f64) -> f64 {
        -self.room(value) / if self.value == 0.0 { 1.0 } else { self.value.abs() }
    }

    pub(crate) fn admits(self, value: f64) -> bool {
        self.room(value) > 0.0 || (self.room(value) == 0.0 && !self.is_strict)
    }

    /// The evidence that the mean behind `sample` lies inside. It is negative unless the estimate does.
    pub(super) fn slack(self, sample: &Sample, step: f64) -> f64 {
        let Some(mean) = sample.mean() else { return -f64::MIN_POSITIVE };
        let size = sample.evidence(self.room(mean), step).abs();
        if self.admits(mean) { size } else { -size.max(f64::MIN_POSITIVE) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at_most(value: f64) -> Bound {
        Bound { value, is_upper: true, is_strict: false }
    }

    #[test]
    fn the_points_are_those_of_the_tables() {
        assert!((1..=300).map(critical).is_sorted_by(|a, b| a > b));
        for (freedom, t) in [(4, 7.173), (10, 4.144), (120, 3.160)] {
            assert!((critical(freedom) - t).abs() < 1e-3);
        }
        // The mean is 3 and its error 1/sqrt(2), so t is 2 sqrt(2).
        let slack = at_most(5.0).slack(&Sample::from_iter([1.0, 2.0, 3.0, 4.0, 5.0]), 9.0);
        assert!((slack - 8f64.sqrt() / 7.173).abs() < 1e-4);
    }

    #[test]
    fn equal_values_prove_little_where_others_have_varied() {
        let zeros = |count| Sample::from_iter(vec![0.0; count]);
        let below_zero = Bound { is_strict: true, ..at_most(0.0) };
        assert_eq!(
            [at_most(0.0), below_zero].map(|it| it.slack(&zeros(5), 0.0)),
            [f64::INFINITY, f64::NEG_INFINITY]
        );
        // A chance of 0.05 fails to show in 135 runs once in a thousand times.
        assert_eq!(
            [130, 140].map(|count| at_most(0.05).slack(&zeros(count), 1.0) >= 1.0),
            [false, true]
        );
        assert_eq!(
            [299, 300].map(|count| at_most(0.0).slack(&zeros(count), 1.0) >= 1.0),
            [false, true]
        );
    }
}
