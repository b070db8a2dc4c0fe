//! A study as a table, as JSON or as CSV. None holds a timing, so each is the same on any machine.

use super::{Analysis, omissions};
use crate::caveats::Caveats;
use crate::failure::{Failure, Fallible};
use crate::output::{columns, counted, print, print_json, tell};
use crate::parameter::{Value, values_to_json};
use crate::program::Program;
use crate::report::{self, Specimen};
use chainsim_files::inert;
use indexmap::IndexSet;
use serde_json::json;
use std::path::Path;

/// The most failed runs that the error spells out.
const LISTED: usize = 10;

/// A run that went wrong in the way `T`, and the command that repeats it.
struct Mishap<T> {
    scenario: usize,
    replication: u64,
    what: T,
    command: String,
}

/// A study, and all that must be said with it.
pub(crate) struct Findings<'a> {
    analysis: Analysis<'a>,
    is_partial: bool,
    pub(crate) caveats: Caveats,
    failures: Vec<Mishap<&'a str>>,
    deadlocks: Vec<Mishap<&'a [String]>>,
}

impl<'a> Findings<'a> {
    pub(crate) fn of(program: &Program<'_>, analysis: Analysis<'a>, is_partial: bool) -> Self {
        let (mut failures, mut deadlocks) = (Vec::new(), Vec::new());
        for (scenario, replication, verdict) in analysis.all_runs() {
            let command = || analysis.ledger.design.command(program, scenario, replication);
            match verdict.as_ref().map(|run| run.standstill.deadlock.as_slice()) {
                Ok([]) => {}
                Ok(what) => {
                    deadlocks.push(Mishap { scenario, replication, what, command: command() })
                }
                Err(what) => failures.push(Mishap {
                    scenario,
                    replication,
                    what: what.as_str(),
                    command: command(),
                }),
            }
        }
        Self { analysis, is_partial, caveats: omissions::caveats(analysis), failures, deadlocks }
    }

    /// Prints the study, and writes its report.
    pub(crate) fn present(
        &self,
        program: &Program<'_>,
        is_csv: bool,
        report: Option<&Path>,
        specimen: Option<&Specimen>,
    ) -> Fallible {
        let Self { analysis, ref caveats, .. } = *self;
        let reported = report
            .iter()
            .try_for_each(|path| report::of_study(analysis, caveats, specimen).write(path));
        if program.wants_json {
            print_json(&self.as_json())?;
        } else if is_csv {
            print(as_csv(analysis).map_err(|error| Failure::Run(error.to_string()))?)?;
            caveats.notes.iter().for_each(|note| tell(format_args!("note: {note}")));
        } else {
            let caveats =
                Some(caveats.text()).filter(|it| !it.is_empty()).map(|it| format!("\n{it}"));
            print(as_table(analysis, self.is_partial) + &caveats.unwrap_or_default())?;
        }
        caveats.tell();
        self.deadlocks
            .first()
            .inspect(|it| tell(format_args!("  repeat a deadlock with: {}", it.command)));
        reported
    }

    /// The first runs that failed, if any did.
    pub(crate) fn failure(&self) -> Option<Failure> {
        let told = self.failures.iter().take(LISTED).map(|it| {
            format!(
                "\nreplication {}: {}\n  repeat it with: {}",
                it.replication, it.what, it.command
            )
        });
        let summary =
            format!("{} of {} runs failed", self.failures.len(), self.analysis.all_runs().count());
        (!self.failures.is_empty()).then(|| Failure::Run(summary + &String::from_iter(told)))
    }

    fn as_json(&self) -> serde_json::Value {
        let (analysis, design) = (self.analysis, &self.analysis.ledger.design);
        let scenario = |scenario: usize| {
            let fingerprints: Vec<Option<&String>> = analysis
                .runs(scenario)
                .map(|run| run.1.as_ref().ok().map(|run| &run.fingerprint))
                .collect();
            let differences = analysis
                .names(scenario)
                .into_iter()
                .filter_map(|name| Some((name, json!(analysis.difference(scenario, name)?))));
            json!({
                "parameters": values_to_json(&design.scenarios[scenario]),
                "fingerprints": fingerprints,
                "estimates": analysis.estimates(scenario),
                "differences": serde_json::Map::from_iter(differences.map(|(name, value)| (name.to_owned(), value))),
            })
        };
        let scenarios: Vec<serde_json::Value> = analysis.scenarios().map(scenario).collect();
        let mut study = json!({
            "model": design.model,
            "seed": design.seed,
            "replications": analysis.replications,
            "fingerprints": scenarios[0]["fingerprints"],
            "estimates": scenarios[0]["estimates"],
            "scenarios": scenarios,
            "failures": Vec::from_iter(self.failures.iter().map(|it| it.as_json("error"))),
        });
        if !self.deadlocks.is_empty() {
            study["deadlocks"] = self.deadlocks.iter().map(|it| it.as_json("resources")).collect();
        }
        if self.is_partial {
            study["partial"] = true.into();
        }
        self.caveats.add_to(&mut study);
        study
    }
}

impl<T: serde::Serialize> Mishap<T> {
    fn as_json(&self, key: &str) -> serde_json::Value {
        json!({ "scenario": self.scenario, "replication": self.replication, key: self.what, "command": self.command })
    }
}

fn as_table(analysis: Analysis<'_>, is_partial: bool) -> String {
    let design = &analysis.ledger.design;
    let pairs = if design.is_antithetic { " in antithetic pairs" } else { "" };
    let count = counted(analysis.runs(0).count() as u64, "replication");
    let partial = if is_partial { " (partial)" } else { "" };
    let mut text =
        format!("{}: {count}{pairs}{partial}, seed {}, 95% intervals\n", design.model, design.seed);
    for scenario in analysis.scenarios() {
        let row = |(name, estimate): (&str, chainsim_stats::Estimate)| {
            let difference = analysis.difference(scenario, name).map(|difference| {
                format!("difference {}", analysis.describe(scenario, difference))
            });
            [name.to_owned(), analysis.describe(scenario, estimate), difference.unwrap_or_default()]
        };
        let heading = match scenario {
            _ if design.swept.is_empty() => String::new(),
            0 => format!("{}\n", design.label(0)),
            _ => {
                format!("{}, and its difference from {}\n", design.label(scenario), design.label(0))
            }
        };
        text += &format!(
            "\n{heading}{}",
            columns("  ", &Vec::from_iter(analysis.estimates(scenario).into_iter().map(row)))
        );
    }
    text
}

fn as_csv(analysis: Analysis<'_>) -> Result<String, csv::Error> {
    let (design, mut bytes) = (&analysis.ledger.design, Vec::new());
    let mut writer = csv::Writer::from_writer(&mut bytes);
    writer.write_record(
        design
            .swept
            .iter()
            .map(|name| inert(name).into_owned())
            .chain(["replication", "result", "value"].map(String::from)),
    )?;
    for scenario in analysis.scenarios() {
        let cell = |name: &String| match design.scenarios[scenario].get(name) {
            Some(Value::Choice(choice)) => inert(choice).into_owned(),
            value => value.map(Value::to_string).unwrap_or_default(),
        };
        let counters = &analysis.ledger.common.counters;
        for (replication, verdict) in analysis.runs(scenario) {
            let Ok(run) = verdict else { continue };
            let own = run.standing.results.iter().map(|(name, _)| name);
            for name in IndexSet::<&str>::from_iter(own.chain(counters.iter().map(String::as_str)))
            {
                let value = analysis.value(run, name);
                let value = value.map(|value| value.to_string()).unwrap_or_default();
                writer.write_record(design.swept.iter().map(cell).chain([
                    replication.to_string(),
                    inert(name).into_owned(),
                    value,
                ]))?;
            }
        }
    }
    drop(writer);
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}
