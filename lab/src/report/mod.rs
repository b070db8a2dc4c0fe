//! The pages of `--report`.

mod chart;
mod page;

use crate::Model;
use crate::caveats::Caveats;
use crate::digest::{SERIES, Subject, subjects};
use crate::output::{counted, shown};
use crate::parameter::Values;
use crate::study::Analysis;
use crate::timing::Timing;
use chainsim_selector::Explanation;
use chainsim_sim::{Results, collected::Statistics};
use chainsim_stats::{Estimate, Histogram};
use indexmap::{IndexMap, IndexSet};
pub(crate) use page::is_page;
use page::{Html, Page};

/// The most things of one kind that a page draws.
const MAX_CHARTS: usize = 36;

/// One run of a study, in detail.
#[derive(Debug)]
pub(crate) struct Specimen {
    pub(crate) statistics: Statistics,
    pub(crate) structures: Vec<Explanation>,
}

fn assignments<'a>(
    values: impl Iterator<Item = (&'a String, &'a crate::parameter::Value)>,
) -> String {
    values.map(|(name, value)| format!("{name}={value}")).collect::<Vec<String>>().join(", ")
}

impl Page {
    /// Says so if only the first of `count` things are drawn.
    fn note_cut(&mut self, count: usize) {
        if count > MAX_CHARTS {
            self.paragraph(&format!("The first {MAX_CHARTS} of {count} are shown."));
        }
    }

    fn collectors(&mut self, heading: &str, statistics: &Statistics) {
        let subjects = subjects(statistics);
        if subjects.is_empty() {
            return;
        }
        self.heading(heading);
        self.note_cut(subjects.len());
        for Subject { name, series, histogram, .. } in subjects.into_iter().take(MAX_CHARTS) {
            self.figure(&format!("{name}: distribution"), histogram.and_then(chart::histogram));
            self.figure(&format!("{name}: over time"), series.and_then(chart::series));
        }
    }

    /// For each structure, a bar that shows its reps over its work.
    fn reps(&mut self, heading: &str, structures: &[Explanation]) {
        self.heading(heading);
        self.note_cut(structures.len());
        let mut colours: IndexSet<&str> = IndexSet::new();
        let row = |it: &Explanation| {
            let mut start = 0;
            let stretches = it
                .history
                .iter()
                .map(|switch| (switch.from, switch.work))
                .chain([(it.rep, it.work.max(1))]);
            let parts = stretches.map(|(rep, end)| {
                (
                    rep,
                    colours.insert_full(rep).0,
                    end.saturating_sub(std::mem::replace(&mut start, end)) as f64
                        / it.work.max(1) as f64,
                )
            });
            vec![
                Html::text(&it.name),
                Html::bar(parts),
                Html::text(it.switches),
                Html::text(it.chosen_by),
            ]
        };
        self.table(
            &["structure", "rep over the run", "switches", "chosen by"],
            structures.iter().take(MAX_CHARTS).map(row),
        );
    }
}

pub(crate) fn of_run(
    model: &Model,
    values: &Values,
    (facts, caveats): (&str, &Caveats),
    results: &Results,
    statistics: Option<&Statistics>,
    structures: &[Explanation],
) -> Page {
    let mut page = Page::new(&model.name);
    page.paragraph(&format!("{}\n{}\n{facts}", model.about, assignments(values.iter())));
    page.caveats(caveats);
    page.heading("Results");
    page.table(
        &["result", "value"],
        results.iter().map(|(name, it)| vec![Html::text(name), Html::text(shown(it))]),
    );
    if let Some(statistics) = statistics {
        page.heading("Estimates from this one run");
        page.table(
            &SERIES,
            subjects(statistics).iter().filter_map(|it| Some(it.row()?.map(Html::text).into())),
        );
        page.collectors("Distributions and time series", statistics);
    }
    page.reps("Reps", structures);
    page
}

pub(crate) fn of_comparison(tables: &[(&str, Vec<Timing>)]) -> Page {
    let mut page = Page::new("Reps compared");
    for (model, timings) in tables {
        page.heading(model);
        page.paragraph(&format!(
            "{}, fingerprint {}",
            counted(timings[0].events, "event"),
            timings[0].fingerprint
        ));
        let row = |it: &Timing| {
            let bar =
                Html::bar([("", usize::from(it.rep == "auto"), it.share_of_slowest(timings))]);
            vec![
                Html::text(it.rep),
                Html::text(format!("{:.1}", 1e3 * it.seconds())),
                Html::text(it.spread_text()),
                bar,
                Html::text(it.remark(timings)),
            ]
        };
        page.table(&["rep", "ms", "middle half", "", ""], timings.iter().map(row));
        timings
            .iter()
            .filter(|it| it.rep == "auto")
            .for_each(|auto| page.reps(&format!("{model} on auto"), &auto.structures));
    }
    page
}

pub(crate) fn of_study(
    analysis: Analysis<'_>,
    caveats: &Caveats,
    specimen: Option<&Specimen>,
) -> Page {
    let design = &analysis.ledger.design;
    let mut page = Page::new(&design.model);
    let fixed =
        assignments(design.scenarios[0].iter().filter(|(name, _)| !design.swept.contains(name)));
    let replications = counted(analysis.runs(0).count() as u64, "replication");
    page.paragraph(&format!("{replications}, seed {}; {fixed}", design.seed));
    page.caveats(caveats);
    let names = analysis.all_names();
    let drawn = || names.iter().take(MAX_CHARTS);

    page.heading("Estimates with 95% intervals");
    let labels: Vec<String> = analysis.scenarios().map(|scenario| design.label(scenario)).collect();
    let headings: Vec<&str> =
        ["result"].into_iter().chain(labels.iter().map(String::as_str)).collect();
    let row = |name: &str, cell: &dyn Fn(usize) -> Option<Estimate>| {
        let cells = analysis.scenarios().map(|scenario| {
            Html::text(cell(scenario).map(|it| analysis.describe(scenario, it)).unwrap_or_default())
        });
        [Html::text(name)].into_iter().chain(cells).collect()
    };
    page.table(
        &headings,
        names.iter().map(|name| row(name, &|scenario| Some(analysis.estimate(scenario, name)))),
    );
    if !design.swept.is_empty() {
        page.heading("Sweep");
        page.note_cut(names.len());
        drawn().for_each(|name| sweep_curves(&mut page, analysis, name));
        page.heading(&format!("Paired differences from {}", labels[0]));
        page.table(
            &headings,
            names.iter().map(|name| row(name, &|scenario| analysis.difference(scenario, name))),
        );
    }
    page.heading(format!("Spread over the replications {}", labels[0]).trim_end());
    for name in drawn() {
        let mut histogram = Histogram::adaptive();
        analysis.observations(0, name).into_values().for_each(|value| histogram.record(value));
        page.figure(name, chart::histogram(&histogram));
    }
    if let Some(Specimen { statistics, structures }) = specimen {
        page.collectors("The first replication", statistics);
        page.reps("Its reps", structures);
    }
    page
}

/// A result against the first swept number, with a curve for each setting of the other sweeps.
fn sweep_curves(page: &mut Page, analysis: Analysis<'_>, name: &str) {
    let design = &analysis.ledger.design;
    let number = |scenario: usize, parameter: &String| {
        design.scenarios[scenario].get(parameter)?.as_number()
    };
    let axis = design.swept.iter().find(|parameter| number(0, parameter).is_some());
    let mut curves: IndexMap<String, Vec<(f64, Estimate)>> = IndexMap::new();
    for scenario in analysis.scenarios() {
        let is_other = |(it, _): &(&String, _)| {
            design.swept.contains(it) && axis.is_some_and(|axis| axis != *it)
        };
        let x = axis.and_then(|axis| number(scenario, axis)).unwrap_or(scenario as f64 + 1.0);
        let others = assignments(design.scenarios[scenario].iter().filter(is_other));
        curves.entry(others).or_default().push((x, analysis.estimate(scenario, name)));
    }
    for (others, estimates) in curves.iter().take(12) {
        let caption =
            format!("{name} by {} {others}", axis.map_or("scenario number", String::as_str));
        page.figure(caption.trim_end(), chart::curve(estimates));
    }
}
