//! Values in rising order, with what is known of their rounding.

use super::rounding::{Rounding, step_of};

/// Values in rising order, with what is known of their rounding.
#[derive(Clone, Debug)]
pub struct Sample {
    /// Each distinct value, with how often it occurs.
    pub tallies: Vec<(f64, f64)>,
    /// The step to which they are rounded; 0 if they count as exact.
    pub step: f64,
    /// How far below a rounded value the interval begins that it stands for.
    reach_below: f64,
}

/// The `sorted` values with their counts. Those within `tolerance` of each other are one.
fn tallies(sorted: &[f64], tolerance: f64) -> Vec<(f64, f64)> {
    let runs = sorted.chunk_by(|lower, higher| higher - lower <= tolerance);
    runs.map(|run| (run[run.len() / 2], run.len() as f64)).collect()
}

/// The mean and the standard deviation of values with their counts. The divisor is the whole count.
pub(super) fn moments(tallies: &[(f64, f64)]) -> (f64, f64) {
    let size: f64 = tallies.iter().map(|(_, count)| count).sum();
    let average = |term: &dyn Fn(f64) -> f64| {
        tallies.iter().map(|&(value, count)| count * term(value)).sum::<f64>() / size
    };
    // The second pass takes out the rounding of the first, which matters beside a large offset.
    let rough = average(&|value| value);
    let mean = rough + average(&|value| value - rough);
    (mean, average(&|value| (value - mean) * (value - mean)).sqrt())
}

impl Sample {
    /// There must be a value, and all must be finite.
    pub fn new(values: &[f64], rounding: Rounding) -> Self {
        let mut sorted = Vec::from_iter(values.iter().map(|value| value + 0.0));
        sorted.sort_unstable_by(f64::total_cmp);
        if let Some(step) = step_of(&sorted).filter(|_| rounding != Rounding::Exact) {
            let tallies = tallies(&sorted, step / 2.0);
            // Rounding to the nearest that leaves no tie and no zero is too fine to matter.
            if tallies.len() < sorted.len() || sorted[0] == 0.0 || rounding != Rounding::Nearest {
                let reach_below = match rounding {
                    Rounding::Down => 0.0,
                    Rounding::Up => step,
                    _ => step / 2.0,
                };
                return Self { tallies, step, reach_below };
            }
        }
        Self { tallies: tallies(&sorted, 0.0), step: 0.0, reach_below: 0.0 }
    }

    /// The same in another unit, of which `factor` make one of the present.
    pub fn scaled(mut self, factor: f64) -> Self {
        self.tallies.iter_mut().for_each(|(value, _)| *value *= factor);
        Self { step: self.step * factor, reach_below: self.reach_below * factor, ..self }
    }

    /// How many values there are.
    pub fn size(&self) -> f64 {
        self.tallies.iter().map(|(_, count)| count).sum()
    }

    /// Their mean and their standard deviation.
    pub fn moments(&self) -> (f64, f64) {
        moments(&self.tallies)
    }

    /// The smallest value and the largest.
    pub fn extremes(&self) -> (f64, f64) {
        (self.tallies[0].0, self.tallies[self.tallies.len() - 1].0)
    }

    /// For each of the rising `shares`, the smallest value with at least that share at or below it.
    pub fn quantiles(&self, shares: &[f64]) -> Vec<f64> {
        let size = self.size();
        let mut index = 0;
        let mut reached = self.tallies[0].1;
        let quantile = |share: &f64| {
            while reached < share * size && index + 1 < self.tallies.len() {
                index += 1;
                reached += self.tallies[index].1;
            }
            self.tallies[index].0
        };
        shares.iter().map(quantile).collect()
    }

    /// The interval that `value` stands for.
    pub fn interval(&self, value: f64) -> (f64, f64) {
        let low = value - self.reach_below;
        (low, low + self.step)
    }

    /// How many values lie below the first of the rising `edges`, between each two, and beyond the last.
    /// For rounded values, an edge must be the end of an [interval](Self::interval).
    pub fn counts_between(&self, edges: &[f64]) -> Vec<f64> {
        let mut counts = vec![0.0; edges.len() + 1];
        for &(value, count) in &self.tallies {
            let (low, high) = self.interval(value);
            counts[edges.partition_point(|&edge| edge <= low.midpoint(high))] += count;
        }
        counts
    }

    /// How many values are zero, where none is negative.
    pub fn zeros(&self) -> f64 {
        let (smallest, count) = self.tallies[0];
        if smallest == 0.0 { count } else { 0.0 }
    }

    /// The values without the [zeros](Self::zeros).
    pub fn without_zeros(&self) -> Self {
        Self { tallies: self.tallies[usize::from(self.zeros() > 0.0)..].to_vec(), ..*self }
    }

    /// The values less `offset`.
    pub(super) fn less(&self, offset: f64) -> Self {
        let tallies = self.tallies.iter().map(|&(value, count)| (value - offset, count));
        Self { tallies: tallies.collect(), ..*self }
    }

    /// Whether they vary by less than a millionth of their size. The arithmetic of the positive families
    /// fails there, and a gamma or a log-normal cannot be told from a normal.
    pub fn has_large_offset(&self) -> bool {
        let (mean, deviation) = self.moments();
        deviation < 1e-6 * mean.abs()
    }
}
