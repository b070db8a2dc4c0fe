//! Whether values depend on their order. The checks go by ranks, so heavy tails do no harm.

use crate::correlation::Correlation;

/// Independent values get each finding about once in 200 samples.
const STANDARD_ERRORS: f64 = 2.8;

/// A weaker correlation is not worth a warning, however many values prove it.
const WEAKEST: f64 = 0.05;

/// What the order of some values shows.
#[derive(Clone, Copy, Debug, Default)]
pub struct Serial {
    /// The rank correlation of the values with their position, if it is beyond chance.
    pub trend: Option<f64>,
    /// The rank correlation of neighbours about that trend, if it is beyond chance.
    pub correlation: Option<f64>,
    /// The values never fall, or never rise.
    pub is_sorted: bool,
}

/// The rank of each value, less the mean rank. Equal values share theirs.
fn centred_ranks(values: &[f64]) -> Vec<f64> {
    let mut order = Vec::from_iter(values.iter().copied().zip(0..));
    order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let mut ranks = vec![0.0; values.len()];
    let mut below = 0;
    for equals in order.chunk_by(|a, b| a.0 == b.0) {
        let rank = below as f64 + (equals.len() as f64 - values.len() as f64) / 2.0;
        equals.iter().for_each(|&(_, position): &(f64, usize)| ranks[position] = rank);
        below += equals.len();
    }
    ranks
}

fn correlation_of(pairs: impl Iterator<Item = (f64, f64)>) -> f64 {
    let mut correlation = Correlation::default();
    pairs.for_each(|(first, second)| correlation.record(first, second));
    correlation.coefficient().filter(|coefficient| coefficient.is_finite()).unwrap_or(0.0)
}

impl Serial {
    /// Under ten `values` show nothing.
    pub fn of(values: &[f64]) -> Self {
        if values.len() < 10 || values.iter().all(|&value| value == values[0]) {
            return Self::default();
        }
        let size = values.len() as f64;
        let ranks = centred_ranks(values);
        let positions = || (0..values.len()).map(|position| position as f64 - (size - 1.0) / 2.0);
        let placed = || positions().zip(ranks.iter().copied());
        let trend = correlation_of(placed());
        let slope = placed().map(|(position, rank)| position * rank).sum::<f64>()
            / positions().map(|position| position * position).sum::<f64>();
        let residuals = placed().map(|(position, rank)| rank - slope * position);
        // Taking out a mean and a slope lowers the correlation by this much.
        let neighbours = correlation_of(residuals.clone().zip(residuals.skip(1))) + 2.0 / size;
        let neighbours = neighbours.min(1.0);
        let beyond_chance = |correlation: f64, size: f64| {
            let is_clear = correlation.abs() * size.sqrt() > STANDARD_ERRORS;
            (is_clear && correlation.abs() > WEAKEST).then_some(correlation)
        };
        let correlation = beyond_chance(neighbours, size);
        // Correlated values wander, so it takes more of them to show a trend.
        let memory = correlation.unwrap_or(0.0).max(0.0);
        let trend = beyond_chance(trend, (size - 1.0) * (1.0 - memory) / (1.0 + memory));
        let is_sorted = values.is_sorted() || values.iter().rev().is_sorted();
        Self { trend, correlation, is_sorted }
    }
}
