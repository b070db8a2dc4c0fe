//! A study as JSON or as CSV. Neither holds a timing, so each is the same on any machine.
//!
//! Both have something for each run, so they are written as they are made.

use super::analysis::Analysis;
use super::findings::Findings;
use super::groups::Groups;
use super::groups_export::{Figures, number};
use super::scenario::Scenario;
use crate::curves::curve::{OverTime, Period};
use crate::model::parameter::{Value, values_to_json};
use chainsim_files::inert;
use indexmap::IndexSet;
use serde::ser::{Serialize, SerializeMap, Serializer};
use serde_json::json;
use std::io::{self, Write};

/// JSON in which the long lists are made only as they are written.
enum Json<'a> {
    Plain(serde_json::Value),
    /// Those of the runs of one scenario, with `null` for a run that failed.
    Fingerprints(Analysis<'a>, usize),
    Groups(&'a Groups<'a>, &'a Scenario, Figures),
    List(Vec<Self>),
    Object(Vec<(String, Self)>),
}

impl Serialize for Json<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Plain(value) => value.serialize(serializer),
            Self::Fingerprints(analysis, scenario) => {
                let runs = analysis.runs(*scenario).map(|(_, verdict)| verdict.as_ref().ok());
                serializer.collect_seq(runs.map(|run| run.map(|run| run.fingerprint.to_string())))
            }
            Self::Groups(groups, scenario, figures) => {
                groups.json(scenario, *figures).serialize(serializer)
            }
            Self::List(items) => serializer.collect_seq(items),
            Self::Object(entries) => {
                let mut object = serializer.serialize_map(Some(entries.len()))?;
                entries.iter().try_for_each(|(key, value)| object.serialize_entry(key, value))?;
                object.end()
            }
        }
    }
}

impl<'a> Json<'a> {
    /// The `object`, with the `lists` in the places that it has kept for them.
    fn filled(object: serde_json::Value, lists: Vec<(&str, Self)>) -> Self {
        let serde_json::Value::Object(object) = object else { return Self::Plain(object) };
        let mut entries =
            Vec::from_iter(object.into_iter().map(|(key, value)| (key, Self::Plain(value))));
        for (key, list) in lists {
            if let Some((_, place)) = entries.iter_mut().find(|(own, _)| own == key) {
                *place = list;
            }
        }
        Self::Object(entries)
    }
}

/// Writes a CSV table, whose first row has the headings.
pub(crate) fn write_table(
    rows: &mut dyn Iterator<Item = Vec<String>>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    // The kind of an error tells a reader that has gone from a full disk.
    let plain = |error: csv::Error| match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    };
    for row in rows {
        writer.write_record(row).map_err(plain)?;
    }
    writer.flush()
}

impl Findings {
    pub(crate) fn write_json(&self, has_curves: bool, out: &mut dyn Write) -> io::Result<()> {
        let analysis = self.analysis();
        let design = &self.ledger.design;
        let fingerprints = |position| ("fingerprints", Json::Fingerprints(analysis, position));
        let groups = self.groups();
        let tables = |position: usize, figures| {
            ("groups", Json::Groups(&groups, &self.scenarios[position], figures))
        };
        let scenario = |(position, scenario): (usize, &Scenario)| {
            let mut object = json!({
                "name": Some(&scenario.label).filter(|label| !label.is_empty()),
                "parameters": values_to_json(&scenario.values),
                "fingerprints": null,
                "estimates": scenario.estimates,
                "differences": scenario.differences,
                "groups": null,
            });
            if has_curves {
                object["over_time"] = scenario.over_time.as_ref().map(OverTime::to_json).into();
            }
            Json::filled(
                object,
                vec![fingerprints(position), tables(position, Figures::EstimatesAndDifferences)],
            )
        };
        let mut study = json!({
            "model": design.model,
            "seed": design.seed,
            "replications": analysis.replications,
            "until": design.until,
            "warm_up": design.warm_up,
            "fingerprints": null,
            "estimates": self.scenarios[0].estimates,
            "groups": null,
            "scenarios": null,
            "failures": Vec::from_iter(self.failures.iter().map(|failure| failure.as_json("error"))),
        });
        design.legend.add_to(&mut study);
        if !self.deadlocks.is_empty() {
            study["deadlocks"] =
                self.deadlocks.iter().map(|deadlock| deadlock.as_json("resources")).collect();
        }
        if let Some(branch) = &design.branch {
            study["branch"] = branch.to_json();
        }
        if let Some(validation) = &self.validation {
            study["validation"] = validation.to_json();
        }
        if self.is_partial {
            study["partial"] = true.into();
        }
        self.caveats.add_to(&mut study);
        let scenarios = Json::List(self.scenarios.iter().enumerate().map(scenario).collect());
        let whole = Json::filled(
            study,
            vec![fingerprints(0), tables(0, Figures::Estimates), ("scenarios", scenarios)],
        );
        Ok(serde_json::to_writer_pretty(out, &whole)?)
    }

    /// A table with `columns`, whose `rows` for each scenario begin with its name and its swept values.
    fn write_csv<'a>(
        &self,
        columns: &[&str],
        rows: &dyn Fn(usize) -> Box<dyn Iterator<Item = Vec<String>> + 'a>,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let design = &self.ledger.design;
        let text = |text: &String| inert(text).into_owned();
        let mut headings = Vec::from_iter(design.names.first().map(|_| "scenario".to_owned()));
        headings.extend(design.swept.iter().map(text));
        headings.extend(columns.iter().map(|&column| column.to_owned()));
        let lines = design.scenarios.iter().enumerate().flat_map(|(scenario, values)| {
            let cell = |name: &String| match values.get(name) {
                Some(Value::Choice(choice)) => text(choice),
                value => value.map(Value::to_string).unwrap_or_default(),
            };
            let mut start = Vec::from_iter(design.names.get(scenario).map(text));
            start.extend(design.swept.iter().map(cell));
            rows(scenario).map(move |row| start.iter().cloned().chain(row).collect())
        });
        write_table(&mut [headings].into_iter().chain(lines), out)
    }

    /// A row for each index of each family of results.
    pub(crate) fn write_groups_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let groups = self.groups();
        let figures = match self.scenarios.len() {
            1 => Figures::Estimates,
            _ => Figures::EstimatesAndDifferences,
        };
        let rows = |scenario: usize| -> Box<dyn Iterator<Item = Vec<String>>> {
            Box::new(groups.csv_rows(&self.scenarios[scenario], figures).into_iter())
        };
        let headings = groups.csv_headings(figures);
        self.write_csv(&Vec::from_iter(headings.iter().map(String::as_str)), &rows, out)
    }

    /// A row for each result of each run.
    pub(crate) fn write_runs_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let analysis = self.analysis();
        let counters = &self.ledger.common.counters;
        let rows = |scenario| -> Box<dyn Iterator<Item = Vec<String>>> {
            Box::new(analysis.finished(scenario).flat_map(move |(replication, run)| {
                let names = IndexSet::<&str>::from_iter(
                    run.names().chain(counters.iter().map(String::as_str)),
                );
                names.into_iter().map(move |name| {
                    vec![
                        replication.to_string(),
                        inert(name).into_owned(),
                        number(analysis.value(run, name)),
                    ]
                })
            }))
        };
        self.write_csv(&["replication", "result", "value"], &rows, out)
    }

    /// A row for each period of each curve.
    pub(crate) fn write_curves_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let rows = |scenario: usize| -> Box<dyn Iterator<Item = Vec<String>>> {
            let mut rows = Vec::new();
            for (name, curve) in
                self.scenarios[scenario].over_time.iter().flat_map(|over_time| &over_time.curves)
            {
                for (over, periods) in [("run", curve.periods()), ("cycle", curve.cycle())] {
                    for &Period { from, to, estimate } in periods {
                        let mut row = vec![inert(name).into_owned(), over.to_owned()];
                        row.extend(
                            [Some(from), Some(to), estimate.mean, estimate.half_width].map(number),
                        );
                        rows.push(row);
                    }
                }
            }
            Box::new(rows.into_iter())
        };
        self.write_csv(&["result", "over", "from", "to", "mean", "half_width"], &rows, out)
    }
}
