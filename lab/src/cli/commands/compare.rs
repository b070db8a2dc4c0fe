//! `compare`.

use crate::cli::options::CompareOptions;
use crate::cli::program::{Naming, Program};
use crate::cli::terminal::{print, print_json};
use crate::comparison::contest::{ComparisonSpec, Contest};
use crate::comparison::present::{comparison_rows, comparison_text};
use crate::comparison::table::Comparison;
use crate::model::experiment::Experiment;
use crate::model::setup::{Inputs, Setup};
use crate::model::table_files::TableChoice;
use crate::report::comparison::of_comparison;
use crate::store::outputs;
use crate::store::outputs::Kind;
use crate::text::failure::{Failure, Fallible, usage};
use crate::text::observer::{Observer, Progress};

/// The steps of progress for each model.
const STEPS: u64 = 100;

/// An experiment for each model of the program that can run with `setup`.
fn of_all_models(program: &Program, setup: &Setup) -> Fallible<Vec<Experiment>> {
    let assignments = setup.only_scenario(&*program.terminal)?;
    let input = setup.read_input(&program.caller)?;
    let is_unknown = |name: &&String| program.models.iter().all(|model| model.find(name).is_err());
    if let Some(name) = assignments.keys().find(is_unknown) {
        return usage(format!("no model has a parameter {name:?}; see `models`"));
    }
    if !setup.tables.is_empty() {
        return usage("tables belong to one model, so name that");
    }
    let mut experiments = Vec::new();
    for model in &program.models {
        if model.input.is_some() && input.is_none() {
            program.terminal.tell(&format!("{} is left out, as it needs `--input`", model.name));
            continue;
        }
        if !model.tables.about.is_empty() && model.tables.place.is_none() {
            program.terminal.tell(&format!("{} is left out, as it needs `--tables`", model.name));
            continue;
        }
        let mut own = assignments.clone();
        own.retain(|name, _| model.find(name).is_ok());
        let file = input.clone().filter(|_| model.input.is_some());
        let tables = model
            .table_request(&TableChoice::default(), &program.caller)
            .read(&setup.conventions)?;
        experiments.push(Experiment::new(model, setup, &own, Inputs { file, tables })?);
    }
    Ok(experiments)
}

pub(crate) fn compare(program: &Program, options: &CompareOptions) -> Fallible {
    let Program { caller, terminal, .. } = program;
    let name = options.setup.model.as_deref();
    let setup = options.setup.spec()?;
    let spec = ComparisonSpec {
        seed: setup.seed(),
        budget: options.budget,
        varies_lines: !options.no_lines,
        checks_names: name.is_some(),
        speed: options.speed.spec(),
    };
    let settings = spec.speed.settings()?;
    let outputs = [(Kind::Page, options.report.as_ref())];
    let inputs = program.files_read(&setup);
    outputs::check(&outputs, inputs.iter().chain(&spec.speed.plan), caller.is_forced)?;
    let experiments = if name.is_some() || program.naming == Naming::Implied {
        vec![Experiment::single(program.model(name)?, &setup, caller)?]
    } else {
        of_all_models(program, &setup)?
    };
    let underway = caller.observer.begin(Some(STEPS * experiments.len() as u64));
    let mut comparisons: Vec<Comparison> = Vec::new();
    for experiment in experiments {
        let model = experiment.model.name.clone();
        let before = STEPS * comparisons.len() as u64;
        let contest = Contest { experiment, settings: &settings, spec: &spec };
        let comparison = contest.hold(&|done, what| {
            terminal.progress(Progress::Stage(&format!("{model} on {what}")));
            terminal.progress(Progress::Reached(before + (done * STEPS as f64) as u64));
        })?;
        if !program.wants_json {
            let gap = if comparisons.is_empty() { "" } else { "\n" };
            terminal.above_bar(|| print(format_args!("{gap}{}", comparison_text(&comparison))))?;
        }
        comparisons.push(comparison);
    }
    drop(underway);
    if program.wants_json {
        print_json(&comparisons.iter().flat_map(comparison_rows).collect())?;
    }
    program.write_report(options.report.as_deref(), &|| of_comparison(&comparisons))?;
    let differing = Vec::from_iter(comparisons.iter().flat_map(Comparison::differing));
    if differing.is_empty() {
        return Ok(());
    }
    let cause = "A model must not read the wall clock, a hash map's order or an unseeded generator";
    Err(Failure::Run(format!("the fingerprint differs for {}. {cause}", differing.join(", "))))
}
