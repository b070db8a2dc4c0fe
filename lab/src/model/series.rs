//! What a run has collected, laid out for a reader.

use crate::text::columns::columns;
use crate::text::words::shown;
use chainsim_sim::collected::{Statistics, Tallied, Timed};
use chainsim_stats::{Histogram, Series};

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
pub(crate) const SERIES: [&str; 4] =
    ["series", "mean, 95% interval", "batch means cover", "warm-up (MSER-5)"];

/// That of a collector, and that of its mean.
fn names(resource: Option<&str>, name: &str) -> [String; 2] {
    let prefix = resource.map(|it| format!("{it}.")).unwrap_or_default();
    [format!("{prefix}{name}"), format!("{prefix}mean_{name}")]
}

impl<'a> Subject<'a> {
    fn tallied(resource: Option<&str>, name: &str, it: &'a Tallied) -> Self {
        let [name, result] = names(resource, name);
        Self {
            name,
            result,
            is_timed: false,
            mean: it.mean(),
            weight: it.count() as f64,
            series: it.series(),
            histogram: it.histogram(),
        }
    }

    fn timed(resource: Option<&str>, name: &str, it: &'a Timed) -> Self {
        let [name, result] = names(resource, name);
        Self {
            name,
            result,
            is_timed: true,
            mean: it.mean(),
            weight: it.duration(),
            series: it.series(),
            histogram: it.histogram(),
        }
    }

    /// What its series says of one run. The mean is that of the result, and the batches give the interval.
    pub(crate) fn row(&self) -> Option<[String; 4]> {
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
        Some([self.name.clone(), mean, cover, warm_up])
    }
}

pub(crate) fn subjects(statistics: &Statistics) -> Vec<Subject<'_>> {
    let tallies = statistics.tallies.iter().map(|(name, it)| Subject::tallied(None, name, it));
    let watched = statistics.watched.iter().map(|(name, it)| Subject::timed(None, name, it));
    let resources = statistics.resources.iter().flat_map(|(name, it)| {
        let contents = it.contents.as_ref().map(|it| Subject::timed(Some(name), "contents", it));
        let waits = Subject::tallied(Some(name), "wait", &it.waits);
        [waits, Subject::timed(Some(name), "line", &it.line)].into_iter().chain(contents)
    });
    tallies.chain(watched).chain(resources).collect()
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
