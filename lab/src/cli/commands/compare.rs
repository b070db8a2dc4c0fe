//! `compare`.

use crate::cli::options::CompareOptions;
use crate::comparison::contest::Contest;
use crate::comparison::timing::Timing;
use crate::comparison::varied::Varied;
use crate::comparison::{Comparison, Table};
use crate::model::assignments::Assignments;
use crate::model::experiment::Experiment;
use crate::model::program::Program;
use crate::report::comparison::of_comparison;
use crate::store::outputs;
use crate::store::outputs::Kind;
use crate::text::columns::{bar, columns};
use crate::text::failure::{Failure, Fallible, usage};
use crate::text::output::{print, print_json, progress, tell};
use crate::text::words::counted;
use serde_json::{Value, json};

/// The steps of the progress bar for each model.
const STEPS: u64 = 100;

/// The experiments to compare: that of the named model, or of all that can run.
fn experiments<'a>(
    program: &'a Program<'_>,
    options: &CompareOptions,
) -> Fallible<Vec<Experiment<'a>>> {
    let setup = &options.setup;
    if setup.model.is_some() || program.is_single {
        return Ok(vec![setup.experiment(program.model(setup.model.as_deref())?)?]);
    }
    let (assignments, input) = (setup.assignments()?, setup.read_input()?);
    if let Some(name) =
        assignments.keys().find(|name| program.models.iter().all(|model| model.find(name).is_err()))
    {
        return usage(format!("no model has a parameter {name:?}; see `models`"));
    }
    let mut experiments = Vec::new();
    for model in program.models {
        let own: Assignments =
            assignments.clone().into_iter().filter(|(name, _)| model.find(name).is_ok()).collect();
        match (&model.input, &input) {
            (Some(_), None) => {
                tell(format_args!("{} is left out, as it needs `--input`", model.name))
            }
            (needs, input) => experiments.push(Experiment::new(
                model,
                setup,
                &own,
                input.clone().filter(|_| needs.is_some()),
            )?),
        }
    }
    Ok(experiments)
}

pub(crate) fn compare(program: &Program<'_>, options: &CompareOptions) -> Fallible {
    let CompareOptions { setup, speed, .. } = options;
    let settings = speed.settings()?;
    let outputs = [(Kind::Page, options.report.as_ref())];
    outputs::check(&outputs, setup.inputs().chain(&speed.plan), program.is_forced)?;
    let experiments = experiments(program, options)?;
    let bar = progress(Some(STEPS * experiments.len() as u64));
    let mut comparisons: Vec<Comparison<'_>> = Vec::new();
    for experiment in experiments {
        let model = experiment.model.name.as_str();
        let before = STEPS * comparisons.len() as u64;
        let contest = Contest { experiment, settings: &settings, options };
        let comparison = contest.hold(&|done, what| {
            bar.set_message(format!("{model} on {what}"));
            bar.set_position(before + (done * STEPS as f64) as u64);
        })?;
        if !program.wants_json {
            let gap = if comparisons.is_empty() { "" } else { "\n" };
            bar.suspend(|| print(format_args!("{gap}{}", text(&comparison))))?;
        }
        comparisons.push(comparison);
    }
    drop(bar);
    if program.wants_json {
        print_json(&comparisons.iter().flat_map(json_rows).collect())?;
    }
    options.report.iter().try_for_each(|path| of_comparison(&comparisons).write(path))?;
    let differing = Vec::from_iter(comparisons.iter().flat_map(Comparison::differing));
    if differing.is_empty() {
        return Ok(());
    }
    let cause = "A model must not read the wall clock, a hash map's order or an unseeded generator";
    Err(Failure::Run(format!("the fingerprint differs for {}. {cause}", differing.join(", "))))
}

/// A row for each rep of the calendar. Programs count those rows and index them by `rep`, so the
/// rows of the lines lie inside that of `auto`, the calendar that they ran with.
fn json_rows(comparison: &Comparison<'_>) -> Vec<Value> {
    let row = |table: &Table, timing: &Timing| {
        let best = &table.timings[0];
        json!({
            "model": comparison.model,
            "rep": timing.rep,
            "seconds": timing.seconds(),
            "spread": timing.spread(),
            "rounds": timing.rounds.len(),
            "tied": timing.is_tied(&table.timings),
            "fingerprint": (!timing.is_stopped).then_some(&timing.fingerprint),
            "events": timing.events,
            "stopped": timing.is_stopped,
            "varied": table.varied.word(),
            "setting": timing.setting,
            "winner": timing.is_winner(&table.timings),
            "projected_seconds": timing.projected(best.events),
            "on_course": timing.is_on_course(best),
        })
    };
    let mut lines = Vec::new();
    for table in &comparison.lines {
        lines.extend(table.timings.iter().map(|timing| row(table, timing)));
    }
    let calendar_row = |timing: &Timing| {
        let mut row = row(&comparison.calendar, timing);
        if timing.rep == "auto" {
            row["lines"] = json!(lines);
        }
        row
    };
    comparison.calendar.timings.iter().map(calendar_row).collect()
}

fn text(comparison: &Comparison<'_>) -> String {
    let best = &comparison.calendar.timings[0];
    let mut text = format!(
        "{}: {}, fingerprint {}{}\n",
        comparison.model,
        counted(best.events, "event"),
        best.fingerprint,
        if comparison.differing().is_empty() { " on every rep" } else { "" },
    );
    for table in comparison.tables() {
        if table.varied != Varied::Calendar {
            text += &format!(" {}:\n", table.varied.heading());
        }
        text += &table_text(table);
        text.extend(table.advice().map(|advice| format!("  {advice}\n")));
    }
    text
}

fn table_text(table: &Table) -> String {
    let timings = &table.timings;
    let row = |timing: &Timing| {
        let time = format!("{:8.1} ms", 1e3 * timing.seconds());
        let ratio = if timing.is_stopped {
            String::new()
        } else {
            format!("{:5.2}x", timing.seconds() / timings[0].seconds())
        };
        [
            table.varied.setting(timing.rep),
            time,
            ratio,
            timing.spread_text(),
            format!("{:16}", bar(timing.share_of_slowest(timings), 16)),
            timing.remark(timings),
        ]
    };
    columns("  ", &Vec::from_iter(timings.iter().map(row)))
}
