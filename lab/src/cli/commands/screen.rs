//! `screen`.

use crate::cli::options::{BranchOptions, Cores, PageOptions, SetupOptions, SpeedOptions, seconds};
use crate::cli::program::Program;
use crate::cli::signals::wind_up_on_signals;
use crate::cli::specs::{checkpointing, list};
use crate::cli::terminal::{print, print_json, printed_warnings};
use crate::model::definition::Model;
use crate::model::setup::{Assignment, Setup};
use crate::report::screen::of_screen;
use crate::screen::rank::rank_parameters;
use crate::screen::spec::ScreenSpec;
use crate::text::failure::{Failure, Fallible, usage};
use clap::Args;
use std::path::PathBuf;
use std::time::Duration;

#[derive(Args, Debug)]
pub(crate) struct ScreenOptions {
    /// A parameter to vary, over a range or a list; up to 50. The name of a choice alone takes all its words
    #[arg(long, value_name = "NAME=LOW..HIGH", required = true)]
    over: Vec<String>,
    /// The result by which the parameters are ranked
    #[arg(long, value_name = "NAME")]
    result: String,
    /// The most runs in all [default: 750 for each parameter, and at least 4000]
    #[arg(long, value_name = "RUNS")]
    budget: Option<u64>,
    #[command(flatten)]
    cores: Cores,
    /// Keep finished runs here, and take up those that are there, even with another budget
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,
    /// The least real time between two checkpoints [default: 1]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, requires = "checkpoint")]
    checkpoint_every: Option<Duration>,
    #[command(flatten)]
    page: PageOptions,
    #[command(flatten)]
    setup: SetupOptions,
    #[command(flatten)]
    branch: BranchOptions,
    #[command(flatten)]
    speed: SpeedOptions,
}

/// Reads one `--over`.
fn varied(model: &Model, text: &str) -> Fallible<Assignment> {
    if let Some(assignment) = list(model, text) {
        return Ok(assignment);
    }
    match model.find(text.trim()) {
        Ok(parameter) if !parameter.choices.is_empty() => {
            Ok(Assignment { name: parameter.name.clone(), values: parameter.choices.clone() })
        }
        _ => usage(format!("`--over {text}` must have the form NAME=LOW..HIGH")),
    }
}

impl ScreenOptions {
    fn spec(&self, model: &Model) -> Fallible<ScreenSpec> {
        Ok(ScreenSpec {
            setup: Setup { branch: self.branch.spec(), ..self.setup.spec()? },
            over: self.over.iter().map(|text| varied(model, text)).collect::<Fallible<_>>()?,
            result: self.result.clone(),
            budget: self.budget,
            checkpoint: checkpointing(&self.checkpoint, self.checkpoint_every),
            report: self.page.report.clone(),
            speed: self.speed.spec(),
            threads: self.cores.spec(),
        })
    }
}

pub(crate) fn screen(program: &Program, options: &ScreenOptions) -> Fallible {
    wind_up_on_signals(&program.caller.interrupt, options.checkpoint.is_some())?;
    let model = program.model(options.setup.model.as_deref())?;
    let PageOptions { report, question } = &options.page;
    rank_parameters(model, &options.spec(model)?, &program.caller)?.conclude(|screening| {
        let page = || of_screen(&screening, question.as_deref());
        let reported = program.write_report(report.as_deref(), &page);
        if program.wants_json {
            print_json(&screening.as_json())?;
        } else {
            print(screening.describe(printed_warnings()))?;
        }
        screening.caveats.warn(&*program.terminal);
        reported?;
        if screening.is_partial {
            return Err(Failure::Run("interrupted, so the result is partial".into()));
        }
        Ok(())
    })
}
