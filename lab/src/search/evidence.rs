//! How strongly some runs speak for one side.
//!
//! *Evidence* is Student's t over its one-sided 99.9% point, so 1 counts as shown. A setting is looked
//! at some twenty times, as its runs grow by a factor. So all looks together mislead about once in a
//! hundred times, and that only for a setting that lies right on the line.

use chainsim_stats::Summary;
use statrs::distribution::{ContinuousCDF, StudentsT};
use std::sync::OnceLock;

/// From here on the point is within 1% of its limit, and stays.
const MAX_FREEDOM: usize = 300;

fn critical(freedom: u64) -> f64 {
    static POINTS: [OnceLock<f64>; MAX_FREEDOM + 1] = [const { OnceLock::new() }; MAX_FREEDOM + 1];
    let freedom = freedom.clamp(1, MAX_FREEDOM as u64) as usize;
    let point = || {
        StudentsT::new(0.0, 1.0, freedom as f64).map_or(f64::INFINITY, |it| it.inverse_cdf(0.999))
    };
    *POINTS[freedom].get_or_init(point)
}

/// That `mean` is above zero, where `count` observations give it a standard error of `variance.sqrt()`.
pub(super) fn evidence(mean: f64, variance: f64, count: u64) -> f64 {
    if mean == 0.0 || count < 2 { 0.0 } else { mean / (variance.sqrt() * critical(count - 1)) }
}

/// Of the mean of `summary`.
pub(super) fn error_variance(summary: &Summary) -> f64 {
    summary.variance().map_or(f64::INFINITY, |variance| variance / summary.count() as f64)
}

/// `a - b`, unless that is mere rounding.
pub(super) fn gap(a: f64, b: f64) -> f64 {
    if (a - b).abs() <= 1e-12 * a.abs().max(b.abs()) { 0.0 } else { a - b }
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

    pub(crate) fn admits(self, value: f64) -> bool {
        self.room(value) > 0.0 || (self.room(value) == 0.0 && !self.is_strict)
    }

    /// The evidence that the mean behind `summary` lies inside. It is negative unless the estimate does.
    pub(super) fn slack(self, summary: &Summary) -> f64 {
        let Some(mean) = summary.mean() else { return -f64::MIN_POSITIVE };
        let is_constant = summary.count() > 1
            && summary.min().zip(summary.max()).is_some_and(|it| gap(it.0, it.1) == 0.0);
        let size = if is_constant {
            f64::INFINITY
        } else {
            evidence(self.room(mean), error_variance(summary), summary.count()).abs()
        };
        if self.admits(mean) { size } else { -size.max(f64::MIN_POSITIVE) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_points_are_those_of_the_tables() {
        assert!((1..=300).map(critical).is_sorted_by(|a, b| a > b));
        for (freedom, t) in [(4, 7.173), (10, 4.144), (120, 3.160)] {
            assert!((critical(freedom) - t).abs() < 1e-3);
        }
    }

    #[test]
    fn a_result_that_never_varies_is_judged_at_once() {
        let at_most = |value, is_strict| Bound { value, is_upper: true, is_strict };
        let zeros = Summary::from_iter([0.0; 5]);
        assert_eq!(
            [at_most(0.0, false), at_most(0.0, true)].map(|it| it.slack(&zeros)),
            [f64::INFINITY, f64::NEG_INFINITY]
        );
        // The mean is 3 and its error 1/sqrt(2), so t is 2 sqrt(2).
        let slack = at_most(5.0, false).slack(&Summary::from_iter([1.0, 2.0, 3.0, 4.0, 5.0]));
        assert!((slack - 8f64.sqrt() / 7.173).abs() < 1e-4);
    }
}
