//! One collector in all runs of a scenario, period by period.

use chainsim_stats::{Estimate, Rounded};
use std::ops::Range;

/// For each independent observation, a sum and a weight in each slot.
pub(super) struct Sheet(pub(super) Vec<Vec<[f64; 2]>>);

impl Sheet {
    /// The mean over some slots, and what each observation adds to its error. Runs count by their
    /// weight, so that the mean is that of all customers; the error is by the delta method.
    fn ratio(&self, slots: Range<usize>) -> Option<(f64, Vec<f64>)> {
        let total = |row: &Vec<[f64; 2]>| {
            [0, 1].map(|part| row[slots.clone()].iter().map(|it| it[part]).sum::<f64>())
        };
        let totals = Vec::from_iter(self.0.iter().map(total));
        let [sum, weight] = [0, 1].map(|part| totals.iter().map(|it| it[part]).sum::<f64>());
        let (mean, usual) = (sum / weight, weight / totals.len() as f64);
        (weight > 0.0 && mean.is_finite())
            .then(|| (mean, totals.iter().map(|it| (it[0] - mean * it[1]) / usual).collect()))
    }

    pub(super) fn estimate(&self, slots: Range<usize>) -> Estimate {
        let Some((mean, errors)) = self.ratio(slots.clone()) else { return Estimate::of([]) };
        let mut estimate = Estimate::of(errors);
        let count =
            self.0.iter().filter(|row| row[slots.clone()].iter().any(|it| it[1] > 0.0)).count();
        (estimate.mean, estimate.count) = (Some(Rounded(mean).value()), count as u64);
        estimate.half_width = estimate
            .half_width
            .filter(|_| count > 1)
            .map(|half| if half < 1e-6 * mean.abs() { 0.0 } else { half });
        estimate
    }

    /// The means over two ranges of slots, and the half-width of their difference, run by run.
    pub(super) fn compare(&self, a: Range<usize>, b: Range<usize>) -> Option<(f64, f64, f64)> {
        let ((a, of_a), (b, of_b)) = (self.ratio(a)?, self.ratio(b)?);
        Some((a, b, Estimate::of(of_a.iter().zip(of_b).map(|(a, b)| a - b)).half_width?))
    }
}
