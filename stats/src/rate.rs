//! Arrivals at a rate that varies with time.

use crate::table_error::{TableError, require};
use crate::{Generator, stored};
use serde::{Deserialize, Serialize};

/// A Poisson process whose rate follows a cycle of steps, such as the hours of a day.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(into = "stored::RateTable", try_from = "stored::RateTable")]
pub struct RateTable {
    /// The time, and the arrivals expected until then: at the start and after each step.
    knots: Vec<(f64, f64)>,
}

impl RateTable {
    /// From pairs of a duration and the rate during it. The cycle starts at time zero, and repeats.
    ///
    /// # Errors
    /// If a duration is not positive, a rate is negative, or no rate is positive.
    pub fn new(steps: impl IntoIterator<Item = (f64, f64)>) -> Result<Self, TableError> {
        let (mut time, mut expected) = (0.0, 0.0);
        let mut knots = vec![(time, expected)];
        for (duration, rate) in steps {
            (time, expected) = (time + duration, expected + duration * rate);
            require(duration > 0.0 && time.is_finite(), "a duration is not positive and finite")?;
            require(rate >= 0.0 && expected.is_finite(), "a rate is negative or not finite")?;
            knots.push((time, expected));
        }
        require(expected > 0.0, "no rate is positive").map(|()| Self { knots })
    }

    /// With each rate multiplied by `factor`.
    pub(crate) fn scaled(mut self, factor: f64) -> Result<Self, TableError> {
        self.knots.iter_mut().for_each(|(_, expected)| *expected *= factor);
        let (_, per_cycle) = self.cycle();
        require(per_cycle > 0.0 && per_cycle.is_finite(), "the factor is not positive and finite")?;
        Ok(self)
    }

    /// The delay from `now` until the next arrival. It inverts the expected count, so each arrival
    /// takes one draw, and scenarios stay in step.
    pub fn delay(&self, now: f64, generator: &mut Generator) -> f64 {
        self.time_to_expect(now, generator.exponential(1.0))
    }

    /// The length of the cycle, and the arrivals expected in it.
    pub(crate) fn cycle(&self) -> (f64, f64) {
        self.knots[self.knots.len() - 1]
    }

    /// The arrivals expected within `duration` from `now`.
    pub(crate) fn expected(&self, now: f64, duration: f64) -> f64 {
        let (period, per_cycle) = self.cycle();
        let phase = now.rem_euclid(period);
        let rest = (phase + duration) % period;
        let cycles = ((phase + duration - rest) / period).round();
        let until = |time: f64| self.interpolate(time, |knot| knot);
        cycles * per_cycle + until(rest) - until(phase)
    }

    /// The time from `now` in which so many `arrivals` are expected.
    #[inline]
    pub(crate) fn time_to_expect(&self, now: f64, arrivals: f64) -> f64 {
        let (period, per_cycle) = self.cycle();
        let phase = now.rem_euclid(period);
        let target = self.interpolate(phase, |knot| knot) + arrivals;
        let rest = target % per_cycle;
        let cycles = ((target - rest) / per_cycle).round();
        (cycles * period + self.interpolate(rest, |(time, count)| (count, time)) - phase).max(0.0)
    }

    /// Reads the knots, as `view` turns them, at `x`.
    fn interpolate(&self, x: f64, view: impl Fn((f64, f64)) -> (f64, f64)) -> f64 {
        let next =
            self.knots.partition_point(|&knot| view(knot).0 <= x).clamp(1, self.knots.len() - 1);
        let ((x0, y0), (x1, y1)) = (view(self.knots[next - 1]), view(self.knots[next]));
        y0 + (y1 - y0) * (x - x0) / (x1 - x0)
    }
}

impl From<RateTable> for stored::RateTable {
    fn from(RateTable { knots }: RateTable) -> Self {
        Self { knots }
    }
}

impl TryFrom<stored::RateTable> for RateTable {
    type Error = TableError;

    fn try_from(stored: stored::RateTable) -> Result<Self, TableError> {
        let stored::RateTable { knots } = stored;
        let is_positive = |sum: f64| sum > 0.0 && sum.is_finite();
        let is_sound = knots.first() == Some(&(0.0, 0.0))
            && knots.is_sorted_by(|a, b| a.0 <= b.0 && a.1 <= b.1)
            && knots.last().is_some_and(|last| is_positive(last.0) && is_positive(last.1));
        require(is_sound, "the steps of a table of rates do not add up").map(|()| Self { knots })
    }
}
