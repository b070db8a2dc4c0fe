//! `run`.

use crate::cli::console::dialogue::converse;
use crate::cli::options::{PageOptions, RunOptions};
use crate::cli::program::Program;
use crate::cli::signals::wind_up_on_signals;
use crate::cli::terminal::{print, print_json, print_with, printed_warnings};
use crate::report::run::of_run;
use crate::run::session::Session;
use crate::run::summary::{RunSummary, Sections};
use crate::store::outputs;
use crate::store::outputs::Kind;
use crate::store::spared::spared;
use crate::text::failure::Fallible;
use chainsim_selector::Survey;

pub(crate) fn run(program: &Program, options: &RunOptions) -> Fallible {
    let caller = &program.caller;
    let settings = options.speed.spec().settings()?;
    let spec = options.spec()?;
    let outputs = [
        (Kind::Run, options.checkpoint.as_ref().or(options.save.as_ref())),
        (Kind::Page, options.page.report.as_ref()),
        (Kind::Log, options.log.as_ref()),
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
        session.finish()?.conclude(show)?;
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
