//! The likelihood of values that are known only to lie in intervals, and its maximum.

use super::parametric::{Family, Parametric, between};
use super::sample::Sample;
use super::unrounded;

/// An interval is narrow if its width is at most this share of both its value and the spread of all values.
/// The density at its middle then gives its probability to about seven digits.
const NARROW: f64 = 2e-3;

/// The step of the differences that stand for derivatives.
const DELTA: f64 = 1e-3;

/// What is known of a sample.
#[derive(Default)]
pub(super) struct Observed {
    /// Intervals in rising order, each with its count.
    pub(super) intervals: Vec<((f64, f64), f64)>,
    /// Exact values and the middles of narrow intervals, each with its count.
    pub(super) points: Vec<(f64, f64)>,
    /// The width of those narrow intervals; 0 for exact values.
    pub(super) step: f64,
    /// An interval whose values were set aside, so that the likelihood is conditional on missing it.
    pub(super) excluded: Option<(f64, f64)>,
}

impl Observed {
    pub(super) fn of(sample: &Sample, excluded: Option<(f64, f64)>) -> Self {
        let deviation = sample.moments().1;
        let narrow_at = |value: f64| NARROW * value.abs().min(deviation);
        let mut observed = Self { step: sample.step, excluded, ..Self::default() };
        for &(value, count) in &sample.tallies {
            let (low, high) = sample.interval(value);
            if sample.step <= narrow_at(value) {
                observed.points.push((low.midpoint(high), count));
            } else {
                observed.intervals.push(((low, high), count));
            }
        }
        if observed.needs_search() {
            // A search takes the likelihood many times, so close neighbours are joined at their mean.
            observed.points.dedup_by(|&mut (value, count), (mean, total)| {
                let is_close = value - *mean < narrow_at(value) / 2.0;
                if is_close {
                    *total += count;
                    *mean += (value - *mean) * count / *total;
                }
                is_close
            });
        }
        observed
    }

    fn needs_search(&self) -> bool {
        !self.intervals.is_empty()
    }

    pub(super) fn log_likelihood(&self, distribution: Parametric) -> f64 {
        let mut sum = 0.0;
        let mut size = 0.0;
        let mut last_edge = (f64::NEG_INFINITY, (0.0, 1.0));
        for &((low, high), count) in &self.intervals {
            let at_low = if low == last_edge.0 { last_edge.1 } else { distribution.tails(low) };
            last_edge = (high, distribution.tails(high));
            let probability = between(at_low, last_edge.1);
            // The probability of a far outlier underflows, but the logarithm of its density does not.
            sum += count
                * match probability < 1e-300 && (high - low).is_finite() {
                    true => distribution.log_density(low.midpoint(high)) + (high - low).ln(),
                    false => probability.ln(),
                };
            size += count;
        }
        let log_step = if self.step > 0.0 { self.step.ln() } else { 0.0 };
        for &(value, count) in &self.points {
            sum += count * (distribution.log_density(value) + log_step);
            size += count;
        }
        if let Some((low, high)) = self.excluded {
            sum -= size * (distribution.tails(low).0 + distribution.tails(high).1).ln();
        }
        if sum.is_finite() { sum } else { f64::NEG_INFINITY }
    }

    /// The member of `family` with the greatest likelihood.
    pub(super) fn estimate(&self, family: Family) -> Parametric {
        if !self.needs_search() {
            return unrounded::estimate(family, &self.points);
        }
        let floor = if family == Family::Normal { f64::NEG_INFINITY } else { 0.0 };
        let middle =
            |&((low, high), count): &((f64, f64), f64)| (low.max(floor).midpoint(high), count);
        let mut middles = Vec::from_iter(self.intervals.iter().map(middle));
        middles.extend(&self.points);
        middles.sort_by(|a, b| a.0.total_cmp(&b.0));
        self.maximise(unrounded::estimate(family, &middles), 1e-8)
    }

    /// Takes Newton's steps from `start`, until one adds less than `tolerance` to the log-likelihood.
    pub(super) fn maximise(&self, start: Parametric, tolerance: f64) -> Parametric {
        let mut best = start;
        let mut height = self.log_likelihood(start);
        for _ in 0..100 {
            let step = self.newton_step(best, height);
            let trials = (0..12).map(|halvings| {
                let trial = best.moved(step.map(|part| part / f64::from(1 << halvings)));
                (trial, self.log_likelihood(trial))
            });
            let mut trials = trials.take_while(|_| step.iter().all(|part| part.is_finite()));
            let Some((better, new_height)) = trials.find(|trial| trial.1 >= height) else { break };
            let gain = new_height - height;
            best = better;
            height = new_height;
            if gain < tolerance {
                break;
            }
        }
        best
    }

    /// A step uphill of length at most 1, from the `centre` whose log-likelihood is `height`.
    fn newton_step(&self, centre: Parametric, height: f64) -> [f64; 2] {
        let rise = |step: [f64; 2]| self.log_likelihood(centre.moved(step)) - height;
        let slope_and_bend = |ahead: f64, behind: f64| {
            ((ahead - behind) / (2.0 * DELTA), -(ahead + behind) / (DELTA * DELTA))
        };
        let shifted = rise([DELTA, 0.0]);
        let (shift_slope, shift_bend) = slope_and_bend(shifted, rise([-DELTA, 0.0]));
        let step = if centre.family().parameter_count() == 1 {
            [shift_slope / shift_bend.abs(), 0.0]
        } else {
            let widened = rise([0.0, DELTA]);
            let (width_slope, width_bend) = slope_and_bend(widened, rise([0.0, -DELTA]));
            let cross = (shifted + widened - rise([DELTA, DELTA])) / (DELTA * DELTA);
            let determinant = shift_bend * width_bend - cross * cross;
            if shift_bend > 0.0 && determinant > 0.0 {
                [
                    (width_bend * shift_slope - cross * width_slope) / determinant,
                    (shift_bend * width_slope - cross * shift_slope) / determinant,
                ]
            } else {
                [shift_slope / shift_bend.abs(), width_slope / width_bend.abs()]
            }
        };
        let length = step[0].hypot(step[1]);
        step.map(|part| part / length.max(1.0))
    }
}
