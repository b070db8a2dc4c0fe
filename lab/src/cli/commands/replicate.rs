//! `replicate` and `merge`.

use crate::cli::options::{MergeOptions, ReplicateOptions, StudyOutput};
use crate::cli::program::Program;
use crate::cli::signals::wind_up_on_signals;
use crate::cli::terminal::{print, print_with, printed_warnings};
use crate::report::study::of_study;
use crate::store::outputs;
use crate::store::outputs::Kind;
use crate::study::findings::Findings;
use crate::study::launch::Launch;
use crate::study::merge::merge;
use crate::study::replicate::replicate;
use crate::study::validation::spec::ValidationSpec;
use crate::text::failure::{Failure, Fallible};
use crate::text::observer::Observer;
use crate::text::words::counted;
use std::path::{Path, PathBuf};

pub(crate) fn replicate_command(program: &Program, options: &ReplicateOptions) -> Fallible {
    wind_up_on_signals(&program.caller.interrupt, options.checkpoint.is_some())?;
    let model = program.model(options.setup.model.as_deref())?;
    let launch = Launch::find(|name| std::env::var(name).ok());
    let spec = options.spec(model, launch)?;
    replicate(model, &spec, &program.caller)?.conclude(|mut findings| {
        let report = spec.files_of(findings.ledger.shard.index).report;
        let shown = show(program, &mut findings, &options.output, report.as_deref());
        if let Some(failure) = findings.unknown_name {
            return shown.and(Err(failure));
        }
        if findings.is_partial {
            let made = counted(findings.ledger.runs.len() as u64, "run");
            return shown.and(Err(Failure::Run(format!(
                "interrupted after {made}, so the results are partial"
            ))));
        }
        let Some(failure) = findings.failure() else { return shown };
        // A launcher ends all other shards, or never starts the merge, if one of them fails.
        if launch.is_some() && options.shard.is_some() {
            program
                .terminal
                .tell(&format!("{failure}\nthe shard records this, and `merge` will fail for it"));
            return shown;
        }
        shown.and(Err(failure))
    })
}

pub(crate) fn merge_command(program: &Program, options: &MergeOptions) -> Fallible {
    let MergeOptions { files, output, decimal } = options;
    let validation = ValidationSpec { decimal: *decimal, ..output.validation() };
    let report = output.page.report.as_ref();
    // A pattern such as `study.*` also catches the reports of the shards, and that of an earlier merge.
    let files = Vec::from_iter(files.iter().filter(|path| !Kind::Page.is_in(path)));
    let inputs = files.iter().copied().chain(validation.path());
    outputs::check(&[(Kind::Page, report)], inputs, program.caller.is_forced)?;
    let files = Vec::from_iter(files.into_iter().map(PathBuf::as_path));
    let mut findings =
        merge(&files, &program.models, output.wants_curves(), &validation, &program.caller)?;
    show(program, &mut findings, output, report.map(PathBuf::as_path))?;
    findings.failure().or(findings.unknown_name).map_or(Ok(()), Err)
}

/// Prints the study, and writes its `report`.
fn show(
    program: &Program,
    findings: &mut Findings,
    output: &StudyOutput,
    report: Option<&Path>,
) -> Fallible {
    let terminal = &*program.terminal;
    if output.over_time {
        findings.take_advice();
    }
    let printed = if program.wants_json {
        print_with(&|out| findings.write_json(output.over_time, out).and_then(|()| writeln!(out)))
    } else if output.groups.groups_csv {
        findings.caveats.tell_notes(terminal);
        print_with(&|out| findings.write_groups_csv(out))
    } else if output.csv {
        findings.caveats.tell_notes(terminal);
        let write =
            if output.over_time { Findings::write_curves_csv } else { Findings::write_runs_csv };
        print_with(&|out| write(findings, out))
    } else {
        let curves = if output.over_time { findings.over_time_text() } else { String::new() };
        print(
            findings.tables(output.groups.rows())
                + &curves
                + &findings.caveats.paragraph(printed_warnings()),
        )
    };
    findings.advice.tell_notes(terminal);
    findings.take_advice();
    findings.caveats.warn(terminal);
    if let Some(command) = findings.deadlock_command() {
        terminal.tell(&format!("  repeat a deadlock with: {command}"));
    }
    program
        .write_report(report, &|| of_study(findings, output.page.question.as_deref()))
        .and(printed)
}
