//! Whether an observed curve could be that of one more run.
//!
//! Neighbouring periods are correlated, so counting the periods outside their ranges would tell little. Instead
//! each whole path, observed or simulated, gets a level and a distance from the others, and history is ranked
//! by those. The paths of the runs have the correlation that a right model's history has.

use super::alignment::{Alignment, align};
use super::checks::{Agreement, Check, CurveCheck, PeriodCheck};
use super::range::is_equal;
use crate::curves::curve::caption_of;
use crate::curves::grid::MAX_PERIODS;
use crate::curves::readings::{Paths, Readings};
use crate::study::design::Design;
use crate::text::words::counted;
use chainsim_sim::collected::Gauge;
use chainsim_stats::{Rounded, Summary};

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

/// What the reader should know of how the observed values were laid over the `paths`.
fn remarks(alignment: &Alignment, paths: &Paths, can_set_period: bool) -> Vec<String> {
    let mut remarks = Vec::new();
    if alignment.left_out > 0 {
        let values = counted(alignment.left_out as u64, "observed value");
        remarks.push(format!(
            "it leaves out {values} within the warm-up, beyond the runs, or in a period with too few others"
        ));
    }
    let by_observation = matches!(paths.gauge, Gauge::Tally | Gauge::Wait);
    let mismatch = if alignment.is_skewed {
        "the observed times do not fit the periods of the runs, so the comparison is approximate"
    } else if alignment.is_averaged && by_observation {
        "the observed values are averaged by time, but the runs' by observation, so the comparison is approximate"
    } else if alignment.is_averaged {
        "the observed values are averaged to fit the periods of the runs"
    } else if alignment.spans.is_empty() {
        "history covers no whole period of the runs"
    } else {
        return remarks;
    };
    let length = paths.edges[paths.edges.len() - 1] - paths.edges[0];
    let period = paths.edges.get(1).map_or(0.0, |second| second - paths.edges[0]);
    let helps =
        |&step: &f64| can_set_period && length / step <= MAX_PERIODS && !is_equal(step, period);
    let advice =
        alignment.step.filter(helps).map(|step| format!(" (try `--period {}`)", Rounded(step)));
    remarks.push(format!("{mismatch}{}", advice.unwrap_or_default()));
    remarks
}

impl CurveCheck {
    /// Compares the observed `points` of the result `name` with the `readings` of independent runs.
    pub(super) fn of(
        name: &str,
        points: &[(f64, f64)],
        readings: Option<&Readings<'_>>,
        design: &Design,
    ) -> Self {
        let values = points.iter().map(|&(_, value)| value).filter(|value| !value.is_nan());
        let uncompared = Check::of(Summary::from_iter(values).mean().unwrap_or(0.0), []);
        let cycle = design.grid.and_then(|grid| grid.cycle);
        let is_cycle = cycle.zip(readings).is_some_and(|(cycle, readings)| {
            readings.end > cycle && points.iter().all(|(time, _)| (0.0..cycle).contains(time))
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
            };
        };
        // The runs leave the warm-up out of their typical cycle themselves.
        let start = design.warm_up.filter(|_| !is_cycle).unwrap_or(f64::NEG_INFINITY);
        let alignment = align(points, &paths.edges, start);
        let mut columns = Vec::from_iter(alignment.spans.iter().map(|span| {
            let runs = paths.sheet.means(span.periods.clone());
            let period = PeriodCheck {
                from: paths.edges[span.periods.start],
                to: paths.edges[span.periods.end],
                check: Check::of(span.observed, runs.iter().flatten().copied()),
            };
            Column { period, runs }
        }));
        // With a cycle, `--period` sets only the periods of that.
        let mut remarks = remarks(&alignment, &paths, is_cycle || cycle.is_none());
        columns.retain(|column| column.period.check.runs > 0);
        if columns.len() < alignment.spans.len() {
            let empty = counted((alignment.spans.len() - columns.len()) as u64, "period");
            remarks.push(format!("it leaves out {empty} in which no run has a value"));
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
        Self { whole, periods, is_cycle, caption, remarks }
    }
}
