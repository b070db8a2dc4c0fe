//! What to tell the user when observed times do not match the periods of the runs.

use super::alignment::{Alignment, align};
use crate::curves::grid::Grid;
use crate::model::date::Date;
use crate::study::design::Design;
use crate::text::words::counted;
use chainsim_stats::Rounded;

/// The periods that are tried go into the usual time between observed values up to so many times.
const MOST_PARTS: u32 = 24;

/// A warning comes if this share of the observed values is left out.
const LARGE_SHARE: f64 = 0.2;

/// An observed curve, as it was laid over the periods of the runs.
pub(super) struct Overlay<'a> {
    pub(super) points: &'a [(f64, f64)],
    /// When each period begins, and when the last one ends.
    pub(super) edges: &'a [f64],
    /// No span is compared that begins before this time.
    pub(super) start: f64,
    /// The periods are those of a typical cycle.
    pub(super) is_cycle: bool,
    pub(super) alignment: &'a Alignment,
    pub(super) design: &'a Design,
    /// The cycle that the model declares. The study lacks it if `--period` does not fit it.
    pub(super) model_cycle: Option<f64>,
    /// The date of time zero, if the user has stated one.
    pub(super) zero: Option<Date>,
}

impl Overlay<'_> {
    /// The edges that the study would have with `--period`. `None` if that would be refused, or cost it its cycle.
    fn edges_with(&self, period: f64) -> Option<Vec<f64>> {
        let design = self.design;
        let from = design.branch.as_ref().map_or(self.edges[0], |branch| branch.time);
        let end = self.edges[self.edges.len() - 1];
        let length = design.until.map(|until| until - from);
        let asked = Grid { period: Some(period), ..design.grid? };
        let cyclic = Grid { cycle: asked.cycle.or(self.model_cycle), ..asked };
        let grid = cyclic.check(length).or_else(|_| asked.check(length)).ok()?;
        if self.is_cycle {
            let phases = (grid.cycle? / period).round() as u32;
            return Some((0..=phases).map(|phase| f64::from(phase) * period).collect());
        }
        grid.edges(from, design.until, end)
    }

    /// The longest `--period` with which each observed value would be compared exactly, and on its own.
    fn fitting_period(&self) -> Option<f64> {
        let step = self.alignment.step?;
        let as_typed = |parts: u32| {
            let period = step / f64::from(parts);
            let typed: f64 = Rounded(period).to_string().parse().ok()?;
            // A part such as 0.333333 is no period that anybody wants.
            (parts == 1 || (typed - period).abs() <= 1e-9 * period).then_some(typed)
        };
        (1..=MOST_PARTS).filter_map(as_typed).find(|&period| {
            let Some(edges) = self.edges_with(period) else { return false };
            let trial = align(self.points, &edges, self.start);
            !trial.spans.is_empty() && !trial.is_skewed && !trial.is_averaged
        })
    }

    /// Says when the first periods after the warm-up begin. `None` if there are no such periods.
    fn beginnings(&self) -> Option<String> {
        let later = &self.edges[self.edges.partition_point(|&edge| edge < self.start)..];
        let &[first, second, ..] = later else { return None };
        let calendar = self.zero.zip(self.design.legend.seconds()).filter(|_| !self.is_cycle);
        let date = calendar.map(|(zero, unit)| format!(" ({})", zero.after(first * unit)));
        Some(format!(
            "; observed values would fit if they began when the periods do, at time {}{} and every {} from then on",
            Rounded(first),
            date.unwrap_or_default(),
            Rounded(second - first)
        ))
    }

    /// Says how many observed values are not compared. `None` if all are.
    pub(super) fn left_out(&self) -> Option<String> {
        let count = Some(self.alignment.left_out).filter(|&count| count > 0)?;
        Some(format!(
            "the comparison leaves out {} within the warm-up, beyond the runs, or in a period with too few others",
            counted(count as u64, "observed value")
        ))
    }

    /// When the observed values begin and end.
    fn observed_span(&self) -> (f64, f64) {
        let last = self.points[self.points.len() - 1].0;
        (self.points[0].0, last + self.alignment.step.unwrap_or(0.0))
    }

    /// When the runs begin to count, and when they end.
    fn counted_span(&self) -> (f64, f64) {
        (self.edges[0].max(self.start), self.edges[self.edges.len() - 1])
    }

    /// Whether history lies beyond one end of the runs by about as much as it falls short of the other.
    fn seems_shifted(&self) -> bool {
        let Some(step) = self.alignment.step else { return false };
        let observed = self.observed_span();
        let counted = self.counted_span();
        let at_start = observed.0 - counted.0;
        let at_end = observed.1 - counted.1;
        at_start.abs().min(at_end.abs()) > step && (0.5..=2.0).contains(&(at_start / at_end))
    }

    /// Takes the place of [`left_out`](Self::left_out) if much is left out, or the times seem to be out of step.
    pub(super) fn warning(&self) -> Option<String> {
        let left_out = self.alignment.left_out;
        let values = self.points.iter().filter(|(_, value)| !value.is_nan()).count();
        if (left_out as f64) < LARGE_SHARE * values as f64 && !self.seems_shifted() {
            return None;
        }
        let observed = self.observed_span();
        let runs = self.counted_span();
        let [first, last, from, to] = [observed.0, observed.1, runs.0, runs.1].map(Rounded);
        let verdict =
            if self.alignment.spans.is_empty() { ", so the curve is not judged" } else { "" };
        let advice = if first.0 < from.0 || last.0 > to.0 {
            ". Check that both count from the same time 0; for dates, `--observed-zero` sets time 0"
        } else {
            ""
        };
        Some(format!(
            "the comparison leaves out {left_out} of {}{verdict}: history goes from time {first} to {last}, and the runs count from {from} to {to}{advice}",
            counted(values as u64, "observed value")
        ))
    }

    /// Says how the comparison falls short, and what would help. The runs may weigh `by_observation`, not by time.
    pub(super) fn remark(&self, by_observation: bool) -> Option<String> {
        let Alignment { is_skewed, is_averaged, spans, .. } = self.alignment;
        let mismatch = if *is_skewed {
            "the observed times do not fit the periods of the runs, so the comparison is approximate"
        } else if *is_averaged && by_observation {
            "the observed values are averaged by time, but the runs' by observation, so the comparison is approximate"
        } else if *is_averaged {
            "the observed values are averaged to fit the periods of the runs"
        } else if spans.is_empty() {
            "history covers no whole period of the runs"
        } else {
            return None;
        };
        let is_exact = *is_averaged && !is_skewed && !by_observation;
        let advice = match self.fitting_period() {
            Some(period) => Some(format!(" (try `--period {}`)", Rounded(period))),
            None if is_exact => None,
            None => self.beginnings(),
        };
        Some(format!("{mismatch}{}", advice.unwrap_or_default()))
    }
}
