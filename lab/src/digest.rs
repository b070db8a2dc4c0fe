//! What a run has collected and which reps it used, laid out for a reader.

use crate::output::columns;
use chainsim_selector::{ChosenBy, Explanation};
use chainsim_sim::collected::Statistics;
use chainsim_stats::{Histogram, Series};

/// The most structures that the brief account of reps lists.
const BRIEF: usize = 8;

/// A collector, with whatever details it has.
pub(crate) struct Subject<'a> {
    pub(crate) name: String,
    pub(crate) series: Option<&'a Series>,
    pub(crate) histogram: Option<&'a Histogram>,
}

pub(crate) fn subjects(statistics: &Statistics) -> Vec<Subject<'_>> {
    let subject =
        |name: &str, series, histogram| Subject { name: name.to_owned(), series, histogram };
    let tallies =
        statistics.tallies.iter().map(|(name, it)| subject(name, it.series(), it.histogram()));
    let watched =
        statistics.watched.iter().map(|(name, it)| subject(name, it.series(), it.histogram()));
    let resources = statistics.resources.iter().flat_map(|(name, it)| {
        let contents = it
            .contents
            .as_ref()
            .map(|it| subject(&format!("{name}.contents"), it.series(), it.histogram()));
        let waits = subject(&format!("{name}.wait"), it.waits.series(), it.waits.histogram());
        [waits, subject(&format!("{name}.line"), it.line.series(), it.line.histogram())]
            .into_iter()
            .chain(contents)
    });
    tallies.chain(watched).chain(resources).collect()
}

/// How each structure has chosen its rep: in full, or a line each for those that had a choice to make.
pub(crate) fn reps_text(structures: &[Explanation], is_full: bool) -> String {
    if is_full {
        return structures.iter().map(|structure| format!("{structure:#}\n")).collect();
    }
    let is_notable = |it: &&Explanation| {
        it.work > 0 || it.chosen_by != ChosenBy::Selector || it.name == "calendar"
    };
    let lines: Vec<String> =
        structures.iter().filter(is_notable).map(|structure| format!("{structure}\n")).collect();
    let more = (lines.len() > BRIEF)
        .then(|| format!("and {} more; see `--explain`\n", lines.len() - BRIEF));
    lines.into_iter().take(BRIEF).chain(more).collect()
}

/// The tables, and what each series says of this one run.
pub(crate) fn statistics_text(statistics: &Statistics) -> String {
    let mut rows = vec![["SERIES", "BATCH MEANS", "WARM-UP (MSER-5)"].map(String::from)];
    for Subject { name, series, .. } in subjects(statistics) {
        let warm_up = |time: Option<f64>| {
            time.map_or("the run is too short to tell".into(), |time| format!("{time:.4}"))
        };
        rows.extend(
            series
                .map(|series| [name, series.batch_means().to_string(), warm_up(series.warm_up())]),
        );
    }
    if rows.len() == 1 {
        statistics.to_string()
    } else {
        format!("{statistics}\n{}", columns("", &rows))
    }
}

/// Signs that the model does not do what its author meant.
pub(crate) fn doubts(statistics: &Statistics) -> impl Iterator<Item = String> {
    statistics.resources.iter().filter_map(|(name, usage)| {
        let (length, longest) = (usage.line.value(), usage.line.max());
        // A line that grows steadily from nothing ends at twice its mean.
        let is_growing = length >= 100f64.max(0.95 * longest).max(1.5 * usage.line.mean()?);
        if is_growing {
            Some(format!("the line of {name} has grown to {length}; if it never settles, its means depend on the length of the run"))
        } else if usage.waits.count() >= 10 && usage.utilisation == Some(0.0) {
            Some(format!("{name} was never held for any time; `let _ = ...` drops a guard at once, so give it a name"))
        } else {
            None
        }
    })
}
