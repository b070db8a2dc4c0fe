//! One collector in all runs of a scenario, period by period.

use chainsim_stats::{Estimate, Rounded, Summary};
use std::ops::Range;

/// For each independent observation, a sum and a weight in each slot.
pub(crate) struct Sheet(pub(super) Vec<Vec<[f64; 2]>>);

/// The means of a [`Sheet`] over two ranges of slots.
#[derive(Clone, Copy)]
pub(super) struct Comparison {
    pub(super) first: f64,
    pub(super) second: f64,
    /// The half-width of the 95% interval of their difference, run by run.
    pub(super) half_width: f64,
}

impl Comparison {
    pub(super) fn change(self) -> f64 {
        self.second - self.first
    }

    /// The greater magnitude of the two means.
    pub(super) fn size(self) -> f64 {
        self.first.abs().max(self.second.abs())
    }
}

/// The sum of the sums, and that of the weights.
fn total(slots: &[[f64; 2]]) -> [f64; 2] {
    [0, 1].map(|part| slots.iter().map(|slot| slot[part]).sum())
}

impl Sheet {
    /// The mean of each observation over some slots; `None` for one that has nothing there.
    pub(crate) fn means(&self, slots: Range<usize>) -> Vec<Option<f64>> {
        let mean = |row: &Vec<[f64; 2]>| {
            let [sum, weight] = total(&row[slots.clone()]);
            Some(sum / weight).filter(|mean| weight > 0.0 && mean.is_finite())
        };
        self.0.iter().map(mean).collect()
    }

    /// The mean over some slots, and what each observation adds to its error. Runs count by their
    /// weight, so that the mean is that of all customers; the error is by the delta method.
    fn ratio(&self, slots: Range<usize>) -> Option<(f64, Vec<f64>)> {
        let totals = Vec::from_iter(self.0.iter().map(|row| total(&row[slots.clone()])));
        let [sum, weight] = total(&totals);
        let mean = sum / weight;
        let usual_weight = weight / totals.len() as f64;
        let error = |[sum, weight]: &[f64; 2]| (sum - mean * weight) / usual_weight;
        (weight > 0.0 && mean.is_finite()).then(|| (mean, totals.iter().map(error).collect()))
    }

    pub(super) fn estimate(&self, slots: Range<usize>) -> Estimate {
        let Some((mean, errors)) = self.ratio(slots.clone()) else { return Estimate::of([]) };
        let mut estimate = Estimate::of(errors);
        let count = self.0.iter().filter(|row| total(&row[slots.clone()])[1] > 0.0).count();
        estimate.mean = Some(Rounded(mean).value());
        estimate.count = count as u64;
        estimate.half_width = estimate
            .half_width
            .filter(|_| count > 1)
            .map(|half| if half < 1e-6 * mean.abs() { 0.0 } else { half });
        estimate
    }

    pub(super) fn compare(&self, first: Range<usize>, second: Range<usize>) -> Option<Comparison> {
        let (first, first_errors) = self.ratio(first)?;
        let (second, second_errors) = self.ratio(second)?;
        let differences = first_errors.iter().zip(second_errors).map(|(a, b)| a - b);
        Some(Comparison { first, second, half_width: Estimate::of(differences).half_width? })
    }

    /// The sum of the means over some ranges of slots, each times its factor, with its interval.
    pub(super) fn contrast(&self, terms: &[(f64, Range<usize>)]) -> Option<Estimate> {
        let mut values = vec![0.0; self.0.len()];
        for (factor, slots) in terms {
            let (mean, errors) = self.ratio(slots.clone())?;
            for (value, error) in values.iter_mut().zip(errors) {
                *value += factor * (mean + error);
            }
        }
        Some(Estimate::of(values))
    }

    /// The correlation within a run between neighbours among the `spans`, by von Neumann's ratio. The
    /// mean curve and each run's own level are taken out first. `None` if the runs have no chance.
    pub(super) fn autocorrelation(&self, spans: impl Iterator<Item = Range<usize>>) -> Option<f64> {
        let errors = Vec::from_iter(spans.filter_map(|span| Some(self.ratio(span)?.1)));
        let mut steps = 0.0;
        let mut squares = 0.0;
        for run in 0..self.0.len() {
            let own = Vec::from_iter(errors.iter().map(|of_span| of_span[run]));
            steps += own.array_windows().map(|[a, b]| (a - b) * (a - b)).sum::<f64>();
            squares += Summary::from_iter(own).variance()? * (errors.len() - 1) as f64;
        }
        (squares > 0.0).then(|| 1.0 - steps / (2.0 * squares))
    }
}
