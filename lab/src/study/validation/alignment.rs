//! Brings an observed curve onto the periods of the runs.

use crate::model::presence::Presence;
use std::ops::Range;

/// History must cover this share of a span to stand for it.
const LEAST_COVER: f64 = 0.9;

/// Times are equal if they differ by less than this share of a period or a step.
const SLACK: f64 = 1e-3;

/// Where observed times and periods meet often enough for so many spans, only those meetings are used.
const LEAST_EXACT_SPANS: usize = 4;

/// An observed value, and the time that it is the mean over.
#[derive(Clone, Copy, Debug)]
struct Stretch {
    from: f64,
    to: f64,
    value: f64,
}

/// Whole periods of the runs, and the observed mean over them.
#[derive(Debug)]
pub(super) struct Span {
    pub(super) periods: Range<usize>,
    pub(super) observed: f64,
}

#[derive(Debug, Default)]
pub(super) struct Alignment {
    pub(super) spans: Vec<Span>,
    /// The usual time between two observed values.
    pub(super) step: Option<f64>,
    /// How many observed values have no part in any span.
    pub(super) left_out: usize,
    /// Some span has the mean of several observed values.
    pub(super) is_averaged: bool,
    /// Some span begins or ends within the time of an observed value.
    pub(super) is_skewed: bool,
}

/// The median time between two `points`, and whether at least two thirds of them are that far apart.
fn step_of(points: &[(f64, f64)]) -> Option<(f64, bool)> {
    let mut gaps = Vec::from_iter(points.array_windows().map(|[a, b]| b.0 - a.0));
    gaps.sort_by(f64::total_cmp);
    let step = gaps[gaps.len().checked_sub(1)? / 2];
    let usual = gaps.iter().filter(|&gap| (gap - step).abs() <= SLACK * step).count();
    Some((step, 3 * usual >= 2 * gaps.len()))
}

/// Each value lasts until the next. Among regular points, a longer gap means that rows are missing.
fn stretches(points: &[(f64, f64)], edges: &[f64]) -> Vec<Stretch> {
    let Some((step, is_regular)) = step_of(points) else {
        // A lone point stands for the period that it lies in.
        let stretch = |&(time, value): &(f64, f64)| {
            let &[from, to] =
                edges.array_windows().find(|[from, to]| (from..to).contains(&&time))?;
            Some(Stretch { from, to, value })
        };
        return points.iter().filter_map(stretch).collect();
    };
    let stretch = |(index, &(from, value)): (usize, &(f64, f64))| {
        let next = points.get(index + 1).map(|&(time, _)| time);
        let to = next.filter(|next| !is_regular || next - from < 1.5 * step).unwrap_or(from + step);
        Stretch { from, to, value }
    };
    points.iter().enumerate().map(stretch).filter(|stretch| !stretch.value.is_nan()).collect()
}

/// The index of the one among `edges` that is nearest to `time`.
fn nearest(edges: &[f64], time: f64) -> usize {
    let later = edges.partition_point(|&edge| edge < time).min(edges.len() - 1);
    let earlier = later.saturating_sub(1);
    if time - edges[earlier] <= edges[later] - time { earlier } else { later }
}

/// Lays the `points`, which are in order of time, over the periods between `edges`. Points that are finer than
/// the periods are averaged, and periods that are finer than the points are joined. No span begins before `start`.
pub(super) fn align(points: &[(f64, f64)], edges: &[f64], start: f64) -> Alignment {
    let nearly = align_within(f64::INFINITY, points, edges, start);
    if !nearly.is_skewed {
        return nearly;
    }
    let exactly = align_within(0.0, points, edges, start);
    let is_enough = exactly.spans.len() >= LEAST_EXACT_SPANS && !exactly.is_skewed;
    if is_enough { exactly } else { nearly }
}

/// Measures `presence` over each of the periods between `edges` that does not begin before `start`.
pub(super) fn measure(presence: &Presence, edges: &[f64], start: f64) -> Alignment {
    let periods = edges.array_windows().enumerate();
    let counted =
        periods.filter(|&(_, &[from, to])| from < to && from >= start - SLACK * (to - from));
    let spans = counted.map(|(index, &[from, to])| Span {
        periods: index..index + 1,
        observed: presence.mean(from, to),
    });
    Alignment { spans: spans.collect(), ..Alignment::default() }
}

/// As [`align`], where a span ends only at an edge within `reach` of an observed time.
fn align_within(reach: f64, points: &[(f64, f64)], edges: &[f64], start: f64) -> Alignment {
    let values = points.iter().filter(|(_, value)| !value.is_nan()).count();
    let step = step_of(points).map(|(step, _)| step);
    let mut alignment = Alignment { step, left_out: values, ..Alignment::default() };
    let &[first, second, ..] = edges else { return alignment };
    let slack = SLACK * (second - first).min(step.unwrap_or(f64::INFINITY));
    let mut stretches = stretches(points, edges);
    // A value that is largely of a time before or after the runs says nothing of them.
    stretches.retain(|stretch| {
        let within = stretch.to.min(edges[edges.len() - 1]) - stretch.from.max(first);
        within >= LEAST_COVER * (stretch.to - stretch.from)
    });
    let ends = stretches.iter().flat_map(|stretch| [stretch.from, stretch.to]);
    let cut = |time: f64| {
        Some(nearest(edges, time)).filter(|&cut| (edges[cut] - time).abs() <= reach + slack)
    };
    let mut cuts = Vec::from_iter(ends.filter_map(cut));
    cuts.dedup();

    let mut is_used = vec![false; stretches.len()];
    for &[first_period, end_period] in cuts.array_windows() {
        let from = edges[first_period];
        let to = edges[end_period];
        let first_part = stretches.partition_point(|stretch| stretch.to <= from + slack);
        let end_part = stretches.partition_point(|stretch| stretch.from < to - slack);
        let parts = stretches.get(first_part..end_part).unwrap_or_default();
        let overlap = |part: &Stretch| part.to.min(to) - part.from.max(from);
        let cover: f64 = parts.iter().map(overlap).sum();
        if from < start - slack || parts.is_empty() || cover < LEAST_COVER * (to - from) {
            continue;
        }
        let observed = parts.iter().map(|part| part.value * (overlap(part) / cover)).sum();
        alignment.spans.push(Span { periods: first_period..end_period, observed });
        alignment.is_averaged |= parts.len() > 1;
        alignment.is_skewed |=
            (parts[0].from - from).abs() > slack || (parts[parts.len() - 1].to - to).abs() > slack;
        is_used[first_part..end_part].fill(true);
    }
    alignment.left_out -= is_used.iter().filter(|&&is_used| is_used).count();
    alignment
}
