//! `run`.

use crate::animation::recording::{Recording, Window};
use crate::cli::console::dialogue::converse;
use crate::cli::options::{PageOptions, RunOptions, window};
use crate::cli::program::Program;
use crate::cli::signals::wind_up_on_signals;
use crate::cli::terminal::{print, print_json, print_with, printed_warnings};
use crate::report::animation::of_playback;
use crate::report::run::of_run;
use crate::run::session::Session;
use crate::run::summary::{RunSummary, Sections};
use crate::store::outputs;
use crate::store::outputs::Kind;
use crate::store::spared::spared;
use crate::text::failure::Fallible;
use crate::text::observer::Observer;
use chainsim_selector::Survey;
use clap::Args;
use std::path::PathBuf;

#[derive(Args, Debug)]
#[command(next_help_heading = "Animation")]
pub(crate) struct AnimationOptions {
    /// Write a self-contained page that plays the run
    #[arg(long, value_name = "FILE.html", conflicts_with = "console")]
    animate: Option<PathBuf>,
    /// The time that the page shows, in the model's unit; either end may be left out [default: from the warm-up on, as much as fits]
    #[arg(long, value_name = "FROM..TO", value_parser = window, requires = "animate")]
    window: Option<Window>,
}

pub(crate) fn run(
    program: &Program,
    options: &RunOptions,
    animation: &AnimationOptions,
) -> Fallible {
    let caller = &program.caller;
    let settings = options.speed.spec().settings()?;
    let spec = options.spec()?;
    let outputs = [
        (Kind::Run, options.checkpoint.as_ref().or(options.save.as_ref())),
        (Kind::Page, options.page.report.as_ref()),
        (Kind::Log, options.log.as_ref()),
        (Kind::Animation, animation.animate.as_ref()),
    ];
    let model = program.model(options.setup.model.as_deref())?;
    let inputs = spared(model, &spec.setup, options.resume.as_ref(), caller);
    outputs::check(&outputs, inputs.iter().chain(&options.speed.plan), caller.is_forced)?;
    outputs::check(&outputs[1..], &options.resume, caller.is_forced)?;
    let survey = if options.console { Survey::attentive(settings) } else { Survey::new(settings) };
    survey.over(|| {
        let mut session = Session::open(model, &spec, caller, survey.clone())?;
        let show = |summary: RunSummary| show(program, options, &summary);
        if options.console {
            return converse(&mut session, program, options, &show);
        }
        if options.checkpoint.is_some() {
            wind_up_on_signals(&caller.interrupt, true)?;
        }
        let recording = match &animation.animate {
            Some(path) => Some((Recording::begin(&mut session, animation.window)?, path)),
            None => None,
        };
        let is_taken_up = options.checkpoint.is_some() && session.run.dispatched() > 0;
        let completed = session.finish();
        let failure = completed.as_ref().err().cloned();
        let shown = completed.and_then(|completed| completed.conclude(show));
        // The way to a failure is worth watching too.
        let animated = recording.map_or(Ok(()), |(recording, path)| {
            let playback = recording.finish(&session, failure.as_ref())?;
            if is_taken_up && Kind::Animation.is_in(path) {
                outputs::set_aside(path, "an earlier animation", &*program.terminal)?;
            }
            playback.warnings().iter().for_each(|warning| program.terminal.warn(warning));
            program.write_report(Some(path), &|| of_playback(&playback))
        });
        if let (Err(_), Err(lesser)) = (&shown, &animated) {
            program.terminal.warn(&lesser.to_string());
        }
        shown.and(animated)?;
        Ok(session.run.close()?)
    })
}

/// Prints the result of a run, and writes its report.
fn show(program: &Program, options: &RunOptions, summary: &RunSummary) -> Fallible {
    let PageOptions { report, question } = &options.page;
    let reported =
        program.write_report(report.as_deref(), &|| of_run(summary, question.as_deref()));
    if program.wants_json {
        print_json(&summary.as_json())?;
    } else if options.groups.groups_csv {
        summary.caveats.tell_notes(&*program.terminal);
        print_with(&|out| summary.write_groups_csv(out))?;
    } else {
        let sections = Sections {
            statistics: options.statistics,
            explanations: options.explain,
            warnings: printed_warnings(),
            rows: options.groups.rows(),
        };
        print(summary.text(sections))?;
    }
    summary.caveats.warn(&*program.terminal);
    reported
}
