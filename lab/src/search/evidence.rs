//! How strongly some runs speak for one side.
//!
//! *Evidence* is a distance over its one-sided 99.9% margin, so 1 counts as shown. A setting is looked
//! at some twenty times, as its runs grow by a factor. So all looks together mislead about once in a
//! hundred times, and that only for a setting that lies right on the line.

use super::sample::{Sample, Side};
use crate::text::rounding::gap;
use statrs::distribution::{ContinuousCDF, StudentsT};
use std::sync::OnceLock;

/// From here on the critical value is within 1% of its limit, and stays.
const MAX_FREEDOM: usize = 300;

/// The point with 99.9% of the normal distribution below it.
const NORMAL_CRITICAL: f64 = 3.09;

/// What has not happened in n runs has a chance below this over n, at the same level.
const UNSEEN: f64 = 6.9;

/// The rarest outcome that a search allows for comes once in so many runs.
pub(super) const RAREST: u64 = 200;

/// The runs that show the rarest outcome in 97.5% of all searches. An answer is wrong if the winner hides a
/// loss or the true best hides a gain, so each gets half of 5%.
pub(super) const RUNS_TO_SEE: u64 = 740;

/// The runs that show it at the level of the tests. They are for a jump that is known to happen.
pub(super) const RUNS_TO_RULE_OUT: u64 = (UNSEEN * RAREST as f64) as u64;

/// So many equal values count as shown, even right on a limit such as no loss at all.
const MANY_EQUAL: f64 = 300.0;

/// With fewer values, a skew is too uncertain to narrow a margin.
const KNOWN_SKEW: u64 = 30;

fn critical(freedom: u64) -> f64 {
    static POINTS: [OnceLock<f64>; MAX_FREEDOM + 1] = [const { OnceLock::new() }; MAX_FREEDOM + 1];
    let freedom = freedom.clamp(1, MAX_FREEDOM as u64) as usize;
    let point = || {
        StudentsT::new(0.0, 1.0, freedom as f64)
            .map_or(f64::INFINITY, |student| student.inverse_cdf(0.999))
    };
    *POINTS[freedom].get_or_init(point)
}

/// How far a `jump` could move a mean, though none of so many `runs` has shown it.
pub(super) fn unseen_effect(jump: f64, runs: u64) -> f64 {
    if jump <= 0.0 || runs >= RUNS_TO_RULE_OUT { 0.0 } else { UNSEEN * jump / runs as f64 }
}

/// The runs after which an unseen `jump` cannot move a mean by `distance`, up to `most`.
pub(super) fn runs_against(jump: f64, distance: f64, most: u64) -> u64 {
    if jump <= 0.0 || distance == f64::INFINITY {
        return 0;
    }
    (UNSEEN * jump / distance.abs()).ceil().min(most as f64) as u64
}

/// How far the true mean may lie to one `side` of that of the `sample`.
///
/// This is Student's margin, corrected as Wilson's interval corrects that of a share: towards a long tail,
/// a greater mean comes with a greater variance than the sample has shown. A sample that has never varied
/// is allowed the `step` by which other settings have.
pub(super) fn margin(sample: &Sample, side: Side, step: f64) -> f64 {
    let count = sample.count();
    if count < 2 {
        return f64::INFINITY;
    } else if sample.range() == 0.0 {
        return unseen_effect(step, count);
    }
    let student = critical(count - 1) * sample.variance_of_mean().sqrt();
    let mut tail = sample.tail(side);
    if count >= KNOWN_SKEW {
        // Two thirds is the factor of the Cornish-Fisher expansion. The whole would be too bold on this side.
        tail -= sample.tail(side.opposite()) * 2.0 / 3.0;
    }
    let shift = NORMAL_CRITICAL.powi(2) * tail / (2 * count) as f64;
    shift + shift.hypot(student)
}

/// The evidence that the true mean does not lie `distance` to one `side` of that of the `sample`, or further.
pub(super) fn evidence(sample: &Sample, side: Side, distance: f64, step: f64) -> f64 {
    let margin = margin(sample, side, step);
    if margin == 0.0 || distance == f64::INFINITY {
        f64::INFINITY
    } else if sample.range() == 0.0 {
        (distance / margin).max(sample.count() as f64 / MANY_EQUAL)
    } else {
        distance / margin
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
    /// The side on which a mean misses it.
    pub(super) fn outside(self) -> Side {
        if self.is_upper { Side::Above } else { Side::Below }
    }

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
    pub(super) fn feasibility(self, sample: &Sample, step: f64) -> f64 {
        let Some(mean) = sample.mean(self.outside()) else { return -f64::MIN_POSITIVE };
        let distance = self.room(mean).abs();
        if self.admits(mean) {
            evidence(sample, self.outside(), distance, step)
        } else {
            -evidence(sample, self.outside().opposite(), distance, step).max(f64::MIN_POSITIVE)
        }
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
        let found = at_most(5.0).feasibility(&Sample::from_iter([1.0, 2.0, 3.0, 4.0, 5.0]), 9.0);
        assert!((found - 8f64.sqrt() / 7.173).abs() < 1e-4);
    }

    #[test]
    fn equal_values_prove_little_where_others_have_varied() {
        let zeros = |count| Sample::from_iter(vec![0.0; count]);
        let below_zero = Bound { is_strict: true, ..at_most(0.0) };
        assert_eq!(
            [at_most(0.0), below_zero].map(|bound| bound.feasibility(&zeros(5), 0.0)),
            [f64::INFINITY, f64::NEG_INFINITY]
        );
        // A chance of 0.05 fails to show in 135 runs once in a thousand times.
        assert_eq!(
            [130, 140].map(|count| at_most(0.05).feasibility(&zeros(count), 1.0) >= 1.0),
            [false, true]
        );
        assert_eq!(
            [299, 300].map(|count| at_most(0.0).feasibility(&zeros(count), 1.0) >= 1.0),
            [false, true]
        );
    }

    #[test]
    fn the_margins_of_a_few_hits_hold_the_exact_interval_of_poisson() {
        // Half of the points of chi-square at 0.1% and 99.9%, with 2k and 2k + 2 degrees of freedom.
        for (hits, low, high) in [(1, 0.001, 9.23), (5, 0.739, 16.45), (10, 2.961, 24.13)] {
            let sample = Sample::from_iter((0..10_000).map(|run| f64::from(run < hits)));
            let end = |side: Side| f64::from(hits) + side.sign() * 1e4 * margin(&sample, side, 0.0);
            assert!((low - 0.5..=low).contains(&end(Side::Below)), "{hits}");
            assert!((high..=high + 2.5).contains(&end(Side::Above)), "{hits}");
        }
    }
}
