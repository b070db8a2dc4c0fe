//! Whether one observed number lies within the range of single runs.

use super::checks::{Agreement, Check};
use chainsim_stats::Summary;

/// Each end of the range leaves out one run in so many, so that it does not widen for ever as runs are added.
const RUNS_PER_OUTLIER: usize = 200;

/// Numbers are equal if they differ by less than this share. Results are printed with six digits, and curves are
/// kept with seven.
const ROUNDING: f64 = 1e-5;

pub(super) fn is_equal(a: f64, b: f64) -> bool {
    let gap = (a - b).abs();
    gap.is_finite() && gap <= ROUNDING * a.abs().max(b.abs())
}

/// The rank, from either side, of the runs at the ends of the range of so many `runs`.
pub(super) fn rank_of_ends(runs: usize) -> usize {
    ((runs + 1) / RUNS_PER_OUTLIER).max(1)
}

impl Check {
    /// `values` are those of independent runs. They may be infinite.
    pub(super) fn of(observed: f64, values: impl IntoIterator<Item = f64>) -> Self {
        let mut values = Vec::from_iter(values);
        values.sort_by(f64::total_cmp);
        let runs = values.len();
        let rank = rank_of_ends(runs);
        let range = (runs >= 2).then(|| (values[rank - 1], values[runs - rank]));
        let agreement = match range {
            None => Agreement::Unknown,
            Some((low, _)) if observed < low && !is_equal(observed, low) => Agreement::Below,
            Some((_, high)) if observed > high && !is_equal(observed, high) => Agreement::Above,
            Some(_) => Agreement::Inside,
        };
        // One more run has `runs + 1` equally likely ranks, of which `rank` lie beyond each end.
        let chance = 2.0 * rank as f64 / (runs + 1) as f64;
        let finite = values.into_iter().filter(|value| value.is_finite());
        Self {
            observed,
            simulated: Summary::from_iter(finite).mean(),
            range,
            runs: runs as u64,
            agreement,
            false_alarm_chance: if range.is_some() { chance } else { 0.0 },
        }
    }
}
