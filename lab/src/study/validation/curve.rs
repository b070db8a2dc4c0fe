//! Whether an observed curve could be that of one more run.
//!
//! Neighbouring periods are correlated, so counting the periods outside their ranges would tell little. Instead
//! each whole path, observed or simulated, gets a level and a distance from the others, and history is ranked
//! by those. The paths of the runs have the correlation that a right model's history has.

use super::alignment::{align, measure};
use super::checks::{Agreement, Check, CurveCheck, PeriodCheck};
use super::mismatch::Overlay;
use super::range::is_equal;
use crate::curves::curve::caption_of;
use crate::curves::readings::Readings;
use crate::model::date::Date;
use crate::model::observed::ObservedCurve;
use crate::study::design::Design;
use crate::text::words::counted;
use chainsim_sim::collected::Gauge;
use chainsim_stats::Summary;

/// The variance of each period is raised by this share of the mean variance. Otherwise a period in which nearly
/// all runs are equal would decide every distance.
const VARIANCE_FLOOR: f64 = 0.01;

/// One span of time in history and in each run.
struct Column {
    period: PeriodCheck,
    runs: Vec<Option<f64>>,
}

impl Column {
    fn length(&self) -> f64 {
        self.period.to - self.period.from
    }

    /// The values of all paths, with that of history first.
    fn paths(&self) -> impl Iterator<Item = Option<f64>> {
        [Some(self.period.check.observed)].into_iter().chain(self.runs.iter().copied())
    }

    /// Whether the paths differ by more than rounding.
    fn varies(&self) -> bool {
        self.runs.iter().flatten().any(|&value| !is_equal(value, self.period.check.observed))
    }
}

/// The mean over time of the `value` of the `columns`, as far as they have one.
fn mean_over_time(columns: &[Column], value: impl Fn(&Column) -> Option<f64>) -> Option<f64> {
    let mut sum = 0.0;
    let mut length = 0.0;
    for column in columns {
        if let Some(value) = value(column) {
            sum += value * column.length();
            length += column.length();
        }
    }
    (length > 0.0).then(|| sum / length)
}

/// The mean of history over all `columns`, beside that of each run. `None` if there are no columns.
fn level(columns: &[Column]) -> Option<Check> {
    let observed = mean_over_time(columns, |column| Some(column.period.check.observed))?;
    let usual = mean_over_time(columns, |column| column.period.check.simulated)?;
    // By deviations, so that a run without a value in a quiet period does not seem higher for it.
    let of_run = |run: usize| {
        let deviation = |column: &Column| Some(column.runs[run]? - column.period.check.simulated?);
        Some(usual + mean_over_time(columns, deviation)?)
    };
    let mut check = Check::of(observed, (0..columns[0].runs.len()).filter_map(of_run));
    // Paths that are equal in each period may still differ by rounding about a mean of zero.
    if check.agreement.is_outside() && !columns.iter().any(Column::varies) {
        check.agreement = Agreement::Inside;
    }
    Some(check)
}

/// For each path, with history first, the mean square of its deviations from the other paths, each in their
/// standard deviations. All paths are treated alike, which is what makes the rank of history uniform.
fn distances(columns: &[Column]) -> Vec<Option<f64>> {
    let varying = columns.iter().filter(|column| column.varies());
    let pooled = Vec::from_iter(varying.filter_map(|column| {
        let summary = Summary::from_iter(column.paths().flatten());
        let count = column.paths().flatten().count() as f64;
        (count >= 3.0).then_some((column, count, summary.mean()?, summary.variance()?))
    }));
    let mean_variance = Summary::from_iter(pooled.iter().map(|&(.., variance)| variance)).mean();
    let floor = VARIANCE_FLOOR * mean_variance.unwrap_or(0.0);
    let paths = columns.first().map_or(0, |column| column.runs.len() + 1);
    let mut squares = vec![Vec::new(); paths];
    for &(column, count, mean, variance) in &pooled {
        for (own_squares, value) in squares.iter_mut().zip(column.paths()) {
            let Some(value) = value else { continue };
            let from_others = (value - mean) * count / (count - 1.0);
            let squares_of_others = (count - 1.0) * variance - (value - mean) * from_others;
            let variance_of_others = squares_of_others.max(0.0) / (count - 2.0);
            own_squares.push(from_others * from_others / (variance_of_others + floor));
        }
    }
    let mean =
        |own: Vec<f64>| (!own.is_empty()).then(|| own.iter().sum::<f64>() / own.len() as f64);
    squares.into_iter().map(mean).collect()
}

/// The verdict on the curve as a whole. `None` if there are no columns.
fn judge(columns: &[Column]) -> Option<Check> {
    let mut whole = level(columns)?;
    if let [Some(observed), runs @ ..] = &distances(columns)[..]
        && whole.range.is_some()
    {
        let distance = Check::of(*observed, runs.iter().flatten().copied());
        // Only the upper end counts.
        whole.false_alarm_chance =
            (whole.false_alarm_chance + distance.false_alarm_chance / 2.0).min(1.0);
        if whole.agreement == Agreement::Inside && distance.agreement == Agreement::Above {
            whole.agreement = Agreement::Strays;
        }
    }
    Some(whole)
}

/// The mean that is shown for an `observed` curve which cannot be compared.
fn plain_mean(observed: &ObservedCurve, design: &Design) -> f64 {
    let mean = match observed {
        ObservedCurve::Points(points) | ObservedCurve::Dated(points) => {
            let values = points.iter().map(|&(_, value)| value).filter(|value| !value.is_nan());
            Summary::from_iter(values).mean()
        }
        ObservedCurve::Presence(presence) => {
            design.until.map(|until| presence.mean(design.warm_up.unwrap_or(0.0), until))
        }
    };
    mean.unwrap_or(0.0)
}

fn is_of_typical_cycle(observed: &ObservedCurve, cycle: f64) -> bool {
    match observed {
        ObservedCurve::Points(points) => points.iter().all(|(time, _)| (0.0..cycle).contains(time)),
        ObservedCurve::Dated(_) | ObservedCurve::Presence(_) => false,
    }
}

impl CurveCheck {
    /// Compares the `observed` curve of the result `name` with the `readings` of independent runs.
    pub(super) fn of(
        name: &str,
        observed: &ObservedCurve,
        readings: Option<&Readings<'_>>,
        design: &Design,
        model_cycle: Option<f64>,
        zero: Option<Date>,
    ) -> Self {
        let uncompared = Check::of(plain_mean(observed, design), []);
        let cycle = design.grid.and_then(|grid| grid.cycle);
        let is_cycle = cycle.zip(readings).is_some_and(|(cycle, readings)| {
            readings.end > cycle && is_of_typical_cycle(observed, cycle)
        });
        let paths = readings.and_then(|readings| match is_cycle {
            true => readings.over_cycle(name),
            false => readings.over_run(name),
        });
        let Some(paths) = paths else {
            return Self {
                whole: uncompared,
                periods: Vec::new(),
                is_cycle,
                caption: design.legend.caption(name),
                remarks: vec!["no run has this curve".into()],
                warning: None,
            };
        };
        // The runs leave the warm-up out of their typical cycle themselves.
        let start = design.warm_up.filter(|_| !is_cycle).unwrap_or(f64::NEG_INFINITY);
        let alignment = match observed {
            ObservedCurve::Points(points) | ObservedCurve::Dated(points) => {
                align(points, &paths.edges, start)
            }
            ObservedCurve::Presence(presence) => measure(presence, &paths.edges, start),
        };
        let mut columns = Vec::from_iter(alignment.spans.iter().map(|span| {
            let runs = paths.sheet.means(span.periods.clone());
            let period = PeriodCheck {
                from: paths.edges[span.periods.start],
                to: paths.edges[span.periods.end],
                check: Check::of(span.observed, runs.iter().flatten().copied()),
            };
            Column { period, runs }
        }));
        let mut remarks = Vec::new();
        let mut warning = None;
        if let ObservedCurve::Points(points) | ObservedCurve::Dated(points) = observed {
            let edges = &paths.edges;
            let overlay = Overlay {
                points,
                edges,
                start,
                is_cycle,
                alignment: &alignment,
                design,
                model_cycle,
                zero,
            };
            warning = overlay.warning();
            remarks.extend(overlay.left_out().filter(|_| warning.is_none()));
            remarks.extend(overlay.remark(matches!(paths.gauge, Gauge::Tally | Gauge::Wait)));
        }
        columns.retain(|column| column.period.check.runs > 0);
        if columns.len() < alignment.spans.len() {
            let empty = counted((alignment.spans.len() - columns.len()) as u64, "period");
            remarks.push(format!("no run has a value in {empty}, which the check leaves out"));
        }
        let whole = judge(&columns).unwrap_or(uncompared);
        let caption = caption_of(paths.gauge, name, &design.legend);
        if whole.agreement.is_outside() && paths.gauge == Gauge::Counter {
            remarks.push(format!("a counter's curve is its rate {}", caption.unit));
        }
        if whole.agreement.is_outside() && is_cycle {
            remarks.push("history should be the mean of as many cycles as a run has".into());
        }
        let periods = columns.into_iter().map(|column| column.period).collect();
        Self { whole, periods, is_cycle, caption, remarks, warning }
    }
}
