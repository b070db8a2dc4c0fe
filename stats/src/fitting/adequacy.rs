//! The test of fit: Anderson and Darling's statistic on about 50 cells, with a parametric bootstrap.
//!
//! A simulated sample is a count for each cell, so it costs the same at any size, and is rounded as the
//! data are. Each is fitted anew, which is what allows for the estimated parameters.

use super::likelihood::Observed;
use super::parametric::{Parametric, between};
use super::sample::Sample;
use crate::generator::Generator;
use rand_distr::Binomial;
use std::f64::consts::FRAC_PI_2;

const CELLS: u32 = 48;

/// Where there are as many parameters as cells to fit, a statistic is only the error of the search.
const NEGLIGIBLE_STATISTIC: f64 = 0.01;

/// The simulation ends when so many samples fit worse than the data. It has at most 20 times as many.
pub(super) const WORSE_SAMPLES: u32 = 100;

/// It also ends if none of the first so many fits worse.
const FIRST_SAMPLES: u32 = 199;

struct Cells {
    /// The ends of all cells in rising order, from minus infinity to infinity.
    edges: Vec<f64>,
    /// The cell that holds the zeros, if those were set aside.
    excluded: Option<(f64, f64)>,
}

impl Cells {
    /// The cells are narrower in the tails, where the statistic has more weight.
    fn new(sample: &Sample, fitted: Parametric, excluded: Option<(f64, f64)>) -> Self {
        let floor = excluded.map_or(0.0, |(_, high)| fitted.tails(high).0);
        let mut edges = Vec::from_iter((1..CELLS).map(|cell| {
            let share = (FRAC_PI_2 * f64::from(cell) / f64::from(CELLS)).sin().powi(2);
            fitted.quantile(floor + (1.0 - floor) * share)
        }));
        if sample.step > 0.0 {
            let origin = sample.interval(sample.extremes().0).0;
            edges.extend([edges[0] - sample.step, edges[edges.len() - 1] + sample.step]);
            for edge in &mut edges {
                *edge = origin + ((*edge - origin) / sample.step).round() * sample.step;
            }
        }
        if let Some((low, high)) = excluded {
            edges.retain(|&edge| edge > high + sample.step / 2.0);
            edges.extend([low, high]);
        }
        edges.retain(|edge| edge.is_finite());
        edges.extend([f64::NEG_INFINITY, f64::INFINITY]);
        edges.sort_by(f64::total_cmp);
        edges.dedup();
        Self { edges, excluded }
    }

    fn intervals(&self) -> impl Iterator<Item = (f64, f64)> {
        self.edges.windows(2).map(|pair| (pair[0], pair[1]))
    }

    fn probabilities(&self, distribution: Parametric) -> Vec<f64> {
        let mut at_low = (0.0, 1.0);
        let mut probabilities = Vec::from_iter(self.intervals().map(|cell| {
            let at_high = distribution.tails(cell.1);
            let probability = between(std::mem::replace(&mut at_low, at_high), at_high);
            if Some(cell) == self.excluded { 0.0 } else { probability }
        }));
        let total: f64 = probabilities.iter().sum();
        probabilities.iter_mut().for_each(|probability| *probability /= total);
        probabilities
    }

    fn refit(&self, counts: &[f64], start: Parametric) -> Parametric {
        let filled = self.intervals().zip(counts.iter().copied()).filter(|(_, count)| *count > 0.0);
        let observed = Observed {
            intervals: filled.collect(),
            excluded: self.excluded,
            ..Observed::default()
        };
        observed.maximise(start, 0.01)
    }
}

fn anderson_darling(counts: &[f64], probabilities: &[f64]) -> f64 {
    let size: f64 = counts.iter().sum();
    let mut observed = 0.0;
    let mut expected = 0.0;
    let mut sum = 0.0;
    for (count, pair) in counts.iter().zip(probabilities.windows(2)) {
        observed += count / size;
        expected += pair[0];
        let variance = (expected * (1.0 - expected)).max(1e-12);
        sum += (observed - expected).powi(2) / variance * pair[0].midpoint(pair[1]);
    }
    size * sum
}

/// The counts of a sample of `size` in cells with these `probabilities`.
fn simulate(size: f64, probabilities: &[f64], generator: &mut Generator) -> Vec<f64> {
    let mut values_left = size as u64;
    let mut probability_left = 1.0;
    let count = |&probability: &f64| {
        let chance =
            if probability < probability_left { probability / probability_left } else { 1.0 };
        let count = Binomial::new(values_left, chance).map_or(0, |cell| generator.sample(cell));
        values_left -= count;
        probability_left -= probability;
        count as f64
    };
    probabilities.iter().map(count).collect()
}

/// The chance that a sample from `fitted` would fit its own estimate as badly as `sample` fits `fitted`.
/// It stops early as Besag and Clifford do, at so many `worse_samples`.
pub(super) fn p_value(
    sample: &Sample,
    fitted: Parametric,
    excluded: Option<(f64, f64)>,
    worse_samples: u32,
    generator: &mut Generator,
) -> f64 {
    let cells = Cells::new(sample, fitted, excluded);
    let probabilities = cells.probabilities(fitted);
    let counts = sample.counts_between(&cells.edges[1..cells.edges.len() - 1]);
    let statistic = anderson_darling(&counts, &probabilities);
    if statistic < NEGLIGIBLE_STATISTIC {
        return 1.0;
    }
    let size = sample.size();
    let mut worse = 0;
    let mut tried = 0;
    while tried + 1 < 20 * worse_samples && (worse > 0 || tried < FIRST_SAMPLES) {
        let counts = simulate(size, &probabilities, generator);
        let refitted = cells.probabilities(cells.refit(&counts, fitted));
        tried += 1;
        // A simulated sample may have the very counts of the data, and then differs only by the search.
        worse += u32::from(anderson_darling(&counts, &refitted) >= 0.999 * statistic);
        if worse == worse_samples {
            return f64::from(worse) / f64::from(tried);
        }
    }
    f64::from(worse + 1) / f64::from(tried + 1)
}
