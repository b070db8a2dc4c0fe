//! What a run has collected, laid out for a reader.

use crate::text::columns::columns;
use crate::text::words::{listed, shown};
use chainsim_sim::collected::{Statistics, Tallied, Timed};
use chainsim_stats::{BatchDoubt, Histogram, Series};

/// A collector, with whatever details it has.
pub(crate) struct Subject<'a> {
    pub(crate) name: String,
    /// The name of its mean among the results.
    pub(crate) result: String,
    pub(crate) is_timed: bool,
    pub(crate) mean: Option<f64>,
    /// The observations, or the time, behind the mean.
    weight: f64,
    pub(crate) series: Option<&'a Series>,
    pub(crate) histogram: Option<&'a Histogram>,
}

/// The columns of [`Subject::row`].
pub(crate) const SERIES: [&str; 5] = [
    "series",
    "mean, 95% interval",
    "batch means cover",
    "warm-up (MSER-5)",
    "doubt about the interval",
];

/// The name of a collector, and that of its mean.
fn names(resource: Option<&str>, name: &str) -> [String; 2] {
    let prefix = resource.map(|resource| format!("{resource}.")).unwrap_or_default();
    [format!("{prefix}{name}"), format!("{prefix}mean_{name}")]
}

impl<'a> Subject<'a> {
    fn tallied(resource: Option<&str>, name: &str, tallied: &'a Tallied) -> Self {
        let [name, result] = names(resource, name);
        Self {
            name,
            result,
            is_timed: false,
            mean: tallied.mean(),
            weight: tallied.count() as f64,
            series: tallied.series(),
            histogram: tallied.histogram(),
        }
    }

    fn timed(resource: Option<&str>, name: &str, timed: &'a Timed) -> Self {
        let [name, result] = names(resource, name);
        Self {
            name,
            result,
            is_timed: true,
            mean: timed.mean(),
            weight: timed.duration(),
            series: timed.series(),
            histogram: timed.histogram(),
        }
    }

    /// The doubt about its interval. `None` if there is none, or no interval.
    pub(crate) fn doubt(&self) -> Option<BatchDoubt> {
        let series = self.series?;
        series.batch_means().half_width.and(series.batch_doubt())
    }

    /// Whether it has an interval that is likely to be too narrow. That of a constant is mostly right.
    pub(crate) fn has_short_batches(&self) -> bool {
        self.doubt().is_some_and(|doubt| doubt != BatchDoubt::Constant)
    }

    /// What its series says of one run. The mean is that of the result, and the batches give the interval.
    pub(crate) fn row(&self) -> Option<[String; 5]> {
        let series = self.series?;
        let mut estimate = series.batch_means();
        estimate.mean = self.mean;
        let (mean, cover) = match estimate.half_width {
            None => (shown(self.mean), "too little for an interval".into()),
            Some(_) => (
                estimate.to_string(),
                format!("{:.0}% of it", (100.0 * series.batched() / self.weight + 1e-6).floor()),
            ),
        };
        let warm_up = series.warm_up().map_or("too short to tell".into(), |time| shown(Some(time)));
        let doubt = self.doubt().map_or("none".into(), |doubt| doubt.to_string());
        Some([self.name.clone(), mean, cover, warm_up, doubt])
    }
}

pub(crate) fn subjects(statistics: &Statistics) -> Vec<Subject<'_>> {
    let mut subjects = Vec::new();
    for (name, tallied) in &statistics.tallies {
        subjects.push(Subject::tallied(None, name, tallied));
    }
    for (name, timed) in &statistics.watched {
        subjects.push(Subject::timed(None, name, timed));
    }
    for (name, usage) in &statistics.resources {
        subjects.push(Subject::tallied(Some(name), "wait", &usage.waits));
        subjects.push(Subject::timed(Some(name), "line", &usage.line));
        if let Some(contents) = &usage.contents {
            subjects.push(Subject::timed(Some(name), "contents", contents));
        }
    }
    subjects
}

/// A warning that names the series whose batches are too short, if there are any.
pub(crate) fn short_batches_warning(statistics: &Statistics) -> Option<String> {
    let mut doubtful = subjects(statistics);
    doubtful.retain(Subject::has_short_batches);
    if doubtful.is_empty() {
        return None;
    }
    Some(format!(
        "the batches are too short for a 95% interval of {}, so the true means may lie well outside; run longer, cut off a warm-up, or use `replicate`",
        listed(doubtful.iter().map(|subject| &subject.name))
    ))
}

/// The tables, and what each series says of this one run.
pub(crate) fn statistics_text(statistics: &Statistics) -> String {
    let mut rows = vec![SERIES.map(str::to_uppercase)];
    rows.extend(subjects(statistics).iter().filter_map(Subject::row));
    if rows.len() == 1 {
        statistics.to_string()
    } else {
        format!("{statistics}\n{}", columns("", &rows))
    }
}
