//! What a run has come to, as text and as JSON.

use super::largest::largest_statistics;
use crate::model::branch::Branch;
use crate::model::definition::Model;
use crate::model::parameter::values_to_json;
use crate::model::structures::reps_text;
use crate::study::export::write_table;
use crate::study::groups::Groups;
use crate::study::groups_export::Figures;
use crate::study::scenario::Scenario;
use crate::text::caveats::{Caveats, Warnings};
use crate::text::columns::columns;
use crate::text::table::Rows;
use crate::text::words::{counted, shown};
use chainsim_adt::Fingerprint;
use chainsim_selector::Explanation;
use chainsim_sim::collected::Statistics;
use chainsim_sim::{Outcome, Results};
use chainsim_stats::{Rounded, Seed};
use serde_json::json;
use std::io::{self, Write};
use std::sync::Arc;

/// A run that has ended.
pub(crate) struct RunSummary {
    pub(crate) model: Arc<Model>,
    /// Its parameters, and its results and curves in the form that studies have.
    pub(crate) scenario: Scenario,
    pub(crate) results: Results,
    pub(crate) outcome: Outcome,
    pub(crate) seed: Seed,
    pub(crate) events: u64,
    pub(crate) fingerprint: Fingerprint,
    /// The real time spent simulating.
    pub(crate) seconds: f64,
    pub(crate) warm_up: Option<f64>,
    pub(crate) branch: Option<Branch>,
    /// `None` within a warm-up, whose statistics are no results.
    pub(crate) statistics: Option<Statistics>,
    pub(crate) structures: Vec<Explanation>,
    pub(crate) caveats: Caveats,
    /// The command that makes the run again. What was done at a console cannot be repeated by one.
    pub(crate) command: Option<String>,
}

/// What the text of a run has beside its results.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sections {
    pub(crate) statistics: bool,
    /// How each structure chose its rep.
    pub(crate) explanations: bool,
    pub(crate) warnings: Warnings,
    pub(crate) rows: Rows,
}

impl RunSummary {
    /// How the run ended, in words.
    pub(crate) fn ending(&self) -> String {
        let mut outcome = self.outcome.clone();
        outcome.time = Rounded(outcome.time).value();
        // The caveats have these.
        outcome.warnings.clear();
        outcome.to_string()
    }

    pub(crate) fn groups(&self) -> Groups<'_> {
        Groups::of(std::slice::from_ref(&self.scenario), &self.model.legend)
    }

    pub(crate) fn write_groups_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let groups = self.groups();
        let rows = groups.csv_rows(&self.scenario, Figures::Values);
        write_table(&mut [groups.csv_headings(Figures::Values)].into_iter().chain(rows), out)
    }

    pub(crate) fn as_json(&self) -> serde_json::Value {
        let mut json = json!({
            "model": self.model.name,
            "parameters": values_to_json(&self.scenario.values),
            "seed": self.seed.seed,
            "events": self.events,
            "fingerprint": self.fingerprint.to_string(),
            "seconds": self.seconds,
            "results": self.results,
            "groups": self.groups().json(&self.scenario, Figures::Values),
            "structures": self.structures,
            "outcome": self.outcome,
        });
        if let Some(branch) = &self.branch {
            json["branch"] = branch.to_json();
        }
        self.model.legend.add_to(&mut json);
        self.caveats.add_to(&mut json);
        json
    }

    pub(crate) fn text(&self, sections: Sections) -> String {
        let Self { seconds, seed, fingerprint, .. } = self;
        let legend = &self.model.legend;
        let row = |(name, value): (&str, Option<f64>)| {
            [name.to_owned(), shown(value), legend.label_of(name)]
        };
        let groups = self.groups().worth_tables();
        let tabled = groups.tabled();
        let listed = self.results.iter().filter(|(name, _)| !tabled.contains(name));
        let mut rows = Vec::from_iter(listed.map(row));
        rows.sort_by_key(|row| legend.rank_of(&row[0]));
        let events = counted(self.events, "event");
        let reps = reps_text(&self.structures, sections.explanations);
        let paragraphs = [
            format!("{} {}\n", self.model.name, self.ending()),
            columns("  ", &rows),
            groups.text(sections.rows).trim_start().to_owned(),
            self.caveats.text(sections.warnings),
            self.statistics
                .as_ref()
                .filter(|_| sections.statistics)
                .map(|statistics| largest_statistics(statistics, &groups, sections.rows))
                .unwrap_or_default(),
            format!("{events} in {seconds:.3} s, {seed}, fingerprint {fingerprint}\n{reps}"),
        ];
        Vec::from_iter(paragraphs.into_iter().filter(|paragraph| !paragraph.is_empty())).join("\n")
    }
}
