//! The entry to the command line.

use super::commands::{compare, fit, list, replicate, run, screen, search, ties, tune};
use super::options::{
    CompareOptions, MergeOptions, ReplicateOptions, RunOptions, SearchOptions, TiesOptions,
    TuneOptions,
};
use super::program::{Naming, Program};
use super::reading::ReadingOptions;
use super::terminal::Terminal;
use crate::model::caller::Caller;
use crate::model::definition::Model;
use crate::model::invocation::Invocation;
use crate::text::failure::Failure;
use crate::text::observer::Observer;
use crate::text::words::listed;
use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use std::process::ExitCode;
use std::sync::Arc;

const EXIT_CODES: &str = "Results go to standard output, progress and warnings to standard error.\n\
                          Exit codes: 0 for success, 1 for a run that failed, 2 for bad usage or input.";

/// Discrete-event simulation with a calendar that picks its own data structure
#[derive(Parser)]
#[command(name = "chainsim", version, after_help = EXIT_CODES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Print the result as JSON
    #[arg(long, global = true)]
    json: bool,
    /// Write over a file of another kind, or start afresh in spite of a checkpoint
    #[arg(long, global = true)]
    force: bool,
}

#[derive(Subcommand)]
enum Command {
    /// List the reps
    Reps,
    /// List the models, their parameters and the defaults
    Models,
    /// Make one run
    Run {
        #[command(flatten)]
        options: RunOptions,
        #[command(flatten)]
        animation: run::AnimationOptions,
    },
    /// Make the same run with the calendar and the lines on each rep and on `auto`, and check that all agree
    Compare(CompareOptions),
    /// Measure every rep on a model or on any program, and write a plan
    Tune(TuneOptions),
    /// Make independent runs, and give estimates with 95% intervals
    Replicate(ReplicateOptions),
    /// Join the shards of a study
    Merge(MergeOptions),
    /// Find the cheapest setting that meets limits on results, or the one with the best result
    Search(SearchOptions),
    /// Find which parameters matter for a result, alone or together
    Screen(screen::ScreenOptions),
    /// Fit distributions to a column of a table, or rates to the arrivals of a job log
    Fit(fit::FitOptions),
    /// Check whether a result hangs on the order of simultaneous events
    Ties(TiesOptions),
}

/// Runs the command that the program was called with.
pub(crate) fn dispatch(models: Vec<Model>, naming: Naming) -> ExitCode {
    let mut definition = Cli::command();
    if let ([model], Naming::Implied) = (&models[..], naming) {
        definition = definition.name(model.name.clone()).about(model.legend.about.clone());
        for command in ["run", "compare", "tune", "replicate", "search", "screen", "ties"] {
            definition = definition.mut_subcommand(command, |command| {
                command.mut_args(|arg| {
                    let id = arg.get_id().as_str();
                    let is_useless = id == "model" || ReadingOptions::is_useless(id, model);
                    if is_useless { arg.hide(true) } else { arg }
                })
            });
        }
    }
    let parsed =
        definition.clone().try_get_matches().and_then(|matches| Cli::from_arg_matches(&matches));
    let Cli { command, json, force } = parsed.unwrap_or_else(|mut error| {
        if let Some(hint) = hint(&error, &definition, &models) {
            error.remove(ContextKind::SuggestedArg);
            error.remove(ContextKind::Usage);
            error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![hint.into()]));
        }
        error.exit()
    });
    let terminal = Arc::new(Terminal::with_progress());
    let caller = Caller {
        observer: terminal.clone(),
        invocation: Invocation {
            program: Some(
                std::env::args_os().next().unwrap_or_default().to_string_lossy().into_owned(),
            ),
            names_model: naming == Naming::Required,
        },
        is_forced: force,
        interrupt: Arc::default(),
    };
    let models = models.into_iter().map(Arc::new).collect();
    let program = Program { models, naming, wants_json: json, terminal, caller };
    let result = match command {
        Command::Reps => list::reps(&program),
        Command::Models => list::models(&program),
        Command::Run { options, animation } => run::run(&program, &options, &animation),
        Command::Compare(options) => compare::compare(&program, &options),
        Command::Tune(options) => tune::tune_command(&program, &options),
        Command::Replicate(options) => replicate::replicate_command(&program, &options),
        Command::Search(options) => search::search(&program, &options),
        Command::Fit(options) => fit::fit(&program, &options),
        Command::Screen(options) => screen::screen(&program, &options),
        Command::Ties(options) => ties::ties(&program, &options),
        Command::Merge(options) => replicate::merge_command(&program, &options),
    };
    let Err(failure) = result else { return ExitCode::SUCCESS };
    program.terminal.tell(&format!("error: {failure}"));
    ExitCode::from(match failure {
        Failure::Run(_) => 1,
        Failure::Usage(_) => 2,
    })
}

/// What was likely meant by an unknown option that is a parameter, or belongs to another command.
fn hint(error: &clap::Error, definition: &clap::Command, models: &[Model]) -> Option<String> {
    let option = error.get(ContextKind::InvalidArg)?.to_string();
    let name = option.strip_prefix("--").filter(|_| error.kind() == ErrorKind::UnknownArgument)?;
    let parameter = name.replace('-', "_");
    if models.iter().any(|model| model.find(&parameter).is_ok()) {
        return Some(format!("to give that parameter a value, write `--set {parameter}=VALUE`"));
    }
    let owners = definition
        .get_subcommands()
        .filter(|command| command.get_arguments().any(|arg| arg.get_long() == Some(name)));
    let owners = listed(owners.map(|command| format!("`{}`", command.get_name())));
    (!owners.is_empty()).then(|| format!("`{option}` is an option of {owners}"))
}
