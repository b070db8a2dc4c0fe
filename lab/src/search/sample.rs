//! The values of one measure in some runs: their mean, their spread and their skew.

use crate::text::rounding::gap;
use chainsim_stats::{Estimate, Summary};

/// The skewness from which a sample counts as having a jump. One odd value among twelve gives this much.
const JUMP_SKEWNESS: f64 = 3.0;

/// A direction from a mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    Below,
    Above,
}

impl Side {
    pub(super) fn opposite(self) -> Self {
        match self {
            Self::Below => Self::Above,
            Self::Above => Self::Below,
        }
    }

    pub(super) fn sign(self) -> f64 {
        match self {
            Self::Below => -1.0,
            Self::Above => 1.0,
        }
    }
}

/// The values of one measure in some runs.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Sample {
    /// The summary of the finite values.
    finite: Summary,
    /// The sum of the cubes of their distances from their mean.
    cubes: f64,
    minus_infinities: u64,
    plus_infinities: u64,
}

impl Sample {
    pub(super) fn record(&mut self, value: f64) {
        if value == f64::INFINITY {
            self.plus_infinities += 1;
        } else if value == f64::NEG_INFINITY {
            self.minus_infinities += 1;
        } else {
            // Terriberry's update of the third central moment.
            let before = self.finite.count() as f64;
            let shift = (value - self.finite.mean().unwrap_or(value)) / (before + 1.0);
            self.cubes += shift.powi(3) * (before + 1.0) * before * (before - 1.0);
            self.cubes -= 3.0 * shift * self.squares();
            self.finite.record(value);
        }
    }

    /// The sum of the squares of the distances from the mean.
    fn squares(&self) -> f64 {
        self.finite.variance().map_or(0.0, |variance| variance * (self.finite.count() - 1) as f64)
    }

    pub(super) fn count(&self) -> u64 {
        self.finite.count() + self.minus_infinities + self.plus_infinities
    }

    fn has_infinity(&self, side: Side) -> bool {
        match side {
            Side::Below => self.minus_infinities > 0,
            Side::Above => self.plus_infinities > 0,
        }
    }

    /// The mean. One infinite value makes it infinite; with both infinities, it is that on the `worse` side.
    pub(super) fn mean(&self, worse: Side) -> Option<f64> {
        let infinite = [worse, worse.opposite()].into_iter().find(|&side| self.has_infinity(side));
        infinite.map(|side| side.sign() * f64::INFINITY).or(self.finite.mean())
    }

    /// The [`mean`](Self::mean) with its 95% interval. An infinite mean has none.
    pub(super) fn estimate(&self, worse: Side) -> Estimate {
        let mut estimate = Estimate::from(&self.finite);
        estimate.mean = self.mean(worse);
        estimate.count = self.count();
        estimate.half_width.take_if(|_| self.count() > self.finite.count());
        estimate
    }

    /// The variance of the finite values. It is infinite for fewer than two.
    pub(super) fn variance(&self) -> f64 {
        self.finite.variance().unwrap_or(f64::INFINITY)
    }

    pub(super) fn variance_of_mean(&self) -> f64 {
        self.variance() / self.finite.count() as f64
    }

    /// The distance between the least and the greatest finite value.
    pub(super) fn range(&self) -> f64 {
        self.finite.max().zip(self.finite.min()).map_or(0.0, |(max, min)| gap(max, min))
    }

    /// The length of the tail to one side: the third central moment over the second, or zero if the skew is
    /// to the other side. If a few runs lie 40 above all the rest, the tail above is about 40.
    pub(super) fn tail(&self, side: Side) -> f64 {
        if self.range() == 0.0 {
            return 0.0;
        }
        (side.sign() * self.cubes / self.squares()).max(0.0)
    }

    /// The size of the skewness, to whichever side.
    pub(super) fn skewness(&self) -> f64 {
        let tail = self.tail(Side::Below) + self.tail(Side::Above);
        if tail == 0.0 { 0.0 } else { tail / (self.squares() / self.finite.count() as f64).sqrt() }
    }

    /// How far a few runs lie from the rest, to one side. Zero if none stands out.
    pub(super) fn jump(&self, side: Side) -> f64 {
        if self.has_infinity(side) && self.finite.count() > 0 {
            f64::INFINITY
        } else if self.skewness() >= JUMP_SKEWNESS {
            self.tail(side)
        } else {
            0.0
        }
    }
}

impl FromIterator<f64> for Sample {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let mut sample = Self::default();
        values.into_iter().for_each(|value| sample.record(value));
        sample
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tail_and_the_skewness_are_those_of_a_bernoulli_variable() {
        let sample = Sample::from_iter((0..100).map(|run| if run % 25 == 7 { 47.0 } else { 7.0 }));
        assert!((sample.jump(Side::Above) - 40.0 * (1.0 - 2.0 * 0.04)).abs() < 1e-9);
        assert!((sample.skewness() - 0.92 / (0.04_f64 * 0.96).sqrt()).abs() < 1e-9);
        assert_eq!(sample.jump(Side::Below), 0.0);
        assert_eq!(Sample::from_iter([1.0, 2.0, 3.0, 9.0]).jump(Side::Above), 0.0);
    }

    #[test]
    fn of_two_infinities_the_worse_one_counts() {
        let sample = Sample::from_iter([1.0, f64::NEG_INFINITY, f64::INFINITY]);
        assert_eq!(sample.mean(Side::Above), Some(f64::INFINITY));
        assert_eq!(sample.mean(Side::Below), Some(f64::NEG_INFINITY));
    }
}
