//! Compares the objectives of two settings: run by run where they have common runs, and by their means.

use super::entry::{Entry, OBJECTIVE};
use super::evidence::{evidence, margin, unseen_effect};
use super::sample::{Sample, Side};
use crate::text::rounding::gap;

/// Skewed differences look steadier than they are in a few runs. So it takes this many to decide by them.
const PAIRS: u64 = 28;

/// The evidence of differences that are too few to be trusted, at most.
const UNTRUSTED: f64 = 0.5;

/// If all runs of a setting have this many times the variance of its common ones, those have missed something.
const MISSED_VARIANCE: f64 = 4.0;

/// The objective of one setting less that of another, in the runs that both have.
pub(super) fn differences(entry: &Entry, base: &Entry) -> Sample {
    let pairs = entry.objectives.iter().zip(&base.objectives);
    pairs.map(|(&own, &other)| gap(own, other)).filter(|difference| !difference.is_nan()).collect()
}

/// Whether the first `count` common runs of a setting vary about as much as all of its runs.
fn are_typical(entry: &Entry, count: usize) -> bool {
    let first = entry.objectives[..count].iter().copied().filter(|value| value.is_finite());
    entry.samples[OBJECTIVE].variance() <= MISSED_VARIANCE * Sample::from_iter(first).variance()
}

/// The best estimate of a setting's objective. Its first runs may all be lucky or all unlucky. So where
/// it is more precise, the estimate is the mean of the `anchor`, which has most runs, plus their difference.
pub(super) fn estimated_objective(entry: &Entry, anchor: &Entry) -> Option<f64> {
    if entry.cost.is_some() {
        return entry.cost;
    }
    let mean = entry.mean_objective()?;
    let own = &entry.samples[OBJECTIVE];
    let paired = differences(entry, anchor);
    let unpaired_variance = own.variance_of_mean() + anchor.samples[OBJECTIVE].variance_of_mean();
    let pairs = entry.objectives.len().min(anchor.objectives.len());
    let is_more_precise = paired.variance_of_mean() < unpaired_variance;
    if !(mean.is_finite()
        && is_more_precise
        && are_typical(entry, pairs)
        && are_typical(anchor, pairs))
    {
        return Some(mean);
    }
    let corrected = anchor.mean_objective()? + paired.mean(Side::Above)?;
    Some(if corrected.is_finite() { corrected } else { mean })
}

/// Whether the objective of a setting varies so little beside that of the `other`, that only runs of the
/// other would tell more of their difference.
pub(super) fn is_steady_beside(entry: &Entry, other: &Entry) -> bool {
    let own = &entry.samples[OBJECTIVE];
    let other = &other.samples[OBJECTIVE];
    own.count() >= PAIRS
        && 16.0 * own.variance() < other.variance()
        && 4.0 * own.variance_of_mean() < other.variance_of_mean()
}

/// The evidence from all runs that the mean of `worse` lies above that of `better`, as it does by `distance`.
/// A sample that has never varied is taken at its word, as later runs probe for what it may hide.
fn unpaired_evidence(worse: &Sample, better: &Sample, distance: f64) -> f64 {
    if distance == 0.0 {
        return 0.0;
    }
    distance / margin(worse, Side::Below, 0.0).hypot(margin(better, Side::Above, 0.0))
}

/// The evidence that a setting is worse than the `leader`; negative if it seems better. `None` if it is
/// just as good. `step` is what differences that have never varied are allowed.
pub(super) fn evidence_of_worse(entry: &Entry, leader: &Entry, step: f64) -> Option<f64> {
    let exact = |own: f64, best: f64| {
        (own != best && gap(own, best) != 0.0).then_some((own - best) * f64::INFINITY)
    };
    if let Some((own, best)) = entry.cost.zip(leader.cost) {
        return exact(own, best);
    }
    let Some((own_mean, best_mean)) = entry.mean_objective().zip(leader.mean_objective()) else {
        return Some(0.0);
    };
    if own_mean.is_infinite() || best_mean.is_infinite() || !(entry.is_random || leader.is_random) {
        return exact(own_mean, best_mean);
    }
    let own = &entry.samples[OBJECTIVE];
    let best = &leader.samples[OBJECTIVE];
    let unpaired = match gap(own_mean, best_mean) {
        distance @ 0.0.. => unpaired_evidence(own, best, distance),
        distance => -unpaired_evidence(best, own, -distance),
    };

    let pairs = differences(entry, leader);
    let Some(difference) = pairs.mean(Side::Above) else { return Some(unpaired) };
    let side = if difference >= 0.0 { Side::Below } else { Side::Above };
    // A jump that either setting has shown may yet come to it alone, in a pair that has not been run.
    let jump = own.tail(side).max(best.tail(side.opposite())) - pairs.tail(side);
    let unseen = unseen_effect(jump, pairs.count());
    let is_trusted = pairs.count() >= PAIRS;
    if difference == 0.0 && pairs.range() == 0.0 && unpaired.abs() < 1.0 {
        let has_jump = own.jump(side) > 0.0 || best.jump(side.opposite()) > 0.0;
        let is_open = !is_trusted || (has_jump && unseen > 0.0);
        return is_open.then_some(UNTRUSTED);
    }
    let mut paired = evidence(&pairs, side, difference.abs(), step);
    if unseen > 0.0 || difference == 0.0 {
        paired = paired
            .min(difference.abs() / unseen.hypot(margin(&pairs, side, 0.0)).max(f64::MIN_POSITIVE));
    }
    if !is_trusted {
        paired = paired.min(UNTRUSTED);
    }
    Some(combined(paired.copysign(difference), unpaired))
}

/// The stronger of two pieces of evidence that agree, or the balance of two that do not.
fn combined(paired: f64, unpaired: f64) -> f64 {
    if (paired < 0.0) == (unpaired < 0.0) {
        paired.abs().max(unpaired.abs()).copysign(paired)
    } else if unpaired.abs() >= 1.0 && paired.abs() >= 1.0 {
        0.0
    } else {
        paired + unpaired
    }
}
