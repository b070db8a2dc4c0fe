//! A study as a table, as JSON or as CSV. None holds a timing, so each is the same on any machine.

use super::Analysis;
use crate::failure::{Failure, Fallible};
use crate::output::{columns, print, print_json, warn};
use crate::parameter::{Value, values_to_json};
use crate::program::Program;
use serde_json::json;

/// The most failed runs that the error spells out.
const LISTED: usize = 10;

struct Failed<'a> {
    scenario: usize,
    replication: u64,
    cause: &'a str,
    command: String,
}

/// Prints the study, and then fails if one of its runs did.
pub(crate) fn present(program: &Program<'_>, analysis: Analysis<'_>, is_csv: bool) -> Fallible {
    let design = &analysis.ledger.design;
    let runs = || {
        analysis
            .scenarios()
            .flat_map(|scenario| analysis.runs(scenario).map(move |run| (scenario, run.0, run.1)))
    };
    let failed: Vec<Failed<'_>> = runs()
        .filter_map(|(scenario, replication, verdict)| {
            let cause = verdict.as_ref().err()?;
            Some(Failed {
                scenario,
                replication,
                cause,
                command: design.command(program, scenario, replication),
            })
        })
        .collect();
    match (program.wants_json, is_csv) {
        (true, _) => print_json(&as_json(analysis, &failed))?,
        (_, true) => print(as_csv(analysis).map_err(|error| Failure::Run(error.to_string()))?)?,
        _ => print(as_table(analysis))?,
    }
    let open = runs().filter(|run| run.2.as_ref().is_ok_and(|run| run.open > 0)).count();
    if open > 0 {
        warn(format_args!("{open} runs ended with obligations of rules still open"));
    }
    let told = failed.iter().take(LISTED).map(|it| {
        format!("\nreplication {}: {}\n  repeat it with: {}", it.replication, it.cause, it.command)
    });
    let summary = format!(
        "{} of {} runs failed, and the estimates leave them out",
        failed.len(),
        runs().count()
    );
    if failed.is_empty() { Ok(()) } else { Err(Failure::Run(summary + &String::from_iter(told))) }
}

fn as_json(analysis: Analysis<'_>, failed: &[Failed<'_>]) -> serde_json::Value {
    let design = &analysis.ledger.design;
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
    let failure = |it: &Failed<'_>| json!({ "scenario": it.scenario, "replication": it.replication, "error": it.cause, "command": it.command });
    let scenarios: Vec<serde_json::Value> = analysis.scenarios().map(scenario).collect();
    json!({
        "model": design.model,
        "seed": design.seed,
        "replications": analysis.replications,
        "fingerprints": scenarios[0]["fingerprints"],
        "estimates": scenarios[0]["estimates"],
        "scenarios": scenarios,
        "failures": Vec::from_iter(failed.iter().map(failure)),
    })
}

fn as_table(analysis: Analysis<'_>) -> String {
    let design = &analysis.ledger.design;
    let pairs = if design.is_antithetic { " in antithetic pairs" } else { "" };
    let count = analysis.runs(0).count();
    let mut text = format!(
        "{}: {count} replications{pairs}, seed {}, 95% intervals\n",
        design.model, design.seed
    );
    for scenario in analysis.scenarios() {
        let row = |(name, estimate): (&str, chainsim_stats::Estimate)| {
            let difference = analysis
                .difference(scenario, name)
                .map(|difference| format!("difference {difference}"));
            [name.to_owned(), estimate.to_string(), difference.unwrap_or_default()]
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

/// A spreadsheet would run text that begins like a formula.
fn inert(text: &str) -> String {
    let is_risky =
        text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    if is_risky { format!("'{text}") } else { text.to_owned() }
}

fn as_csv(analysis: Analysis<'_>) -> Result<String, csv::Error> {
    let (design, mut bytes) = (&analysis.ledger.design, Vec::new());
    let mut writer = csv::Writer::from_writer(&mut bytes);
    writer.write_record(
        design
            .swept
            .iter()
            .map(|name| inert(name))
            .chain(["replication", "result", "value"].map(String::from)),
    )?;
    for scenario in analysis.scenarios() {
        let cell = |name: &String| match design.scenarios[scenario].get(name) {
            Some(Value::Choice(choice)) => inert(choice),
            value => value.map(Value::to_string).unwrap_or_default(),
        };
        for (replication, verdict) in analysis.runs(scenario) {
            for (name, value) in verdict.iter().flat_map(|run| run.results.iter()) {
                let value = value.map(|value| value.to_string()).unwrap_or_default();
                writer.write_record(design.swept.iter().map(cell).chain([
                    replication.to_string(),
                    inert(name),
                    value,
                ]))?;
            }
        }
    }
    drop(writer);
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}
