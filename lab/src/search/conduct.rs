//! Sets a search up, keeps its runs, and hands over what came of it.

use super::course::Course;
use super::decision::Decision;
use super::problem::Problem;
use crate::cli::options::SearchOptions;
use crate::model::program::Program;
use crate::store::outputs;
use crate::store::outputs::Kind;
use crate::store::provenance::this_program;
use crate::study::ledger::{Ledger, Maker};
use crate::study::resume;
use crate::study::runner::{Arrangements, Conductor, REFUSED};
use crate::study::shard::Shard;
use crate::text::failure::{Failure, Fallible, usage};
use crate::text::output::progress;
use crate::text::words::counted;
use indicatif::ProgressBar;
use std::sync::atomic::AtomicBool;

/// Makes the search, and gives its decision to `conclude`.
pub(crate) fn conduct<C>(
    program: &Program<'_>,
    options: &SearchOptions,
    is_interrupted: &AtomicBool,
    conclude: impl FnOnce(Decision) -> Fallible<C>,
) -> Fallible<C> {
    let SearchOptions { setup, speed, checkpoint, .. } = options;
    let (settings, (problem, design, experiments)) =
        (speed.settings()?, Problem::new(program, options)?);
    let outputs = [(Kind::Study, checkpoint.as_ref()), (Kind::Page, options.page.report.as_ref())];
    outputs::check(&outputs, setup.inputs().chain(&speed.plan), program.is_forced)?;
    let maker =
        Maker { program: checkpoint.as_ref().and_then(|_| this_program()), ..Maker::default() };
    let mut ledger = Ledger::new(design.clone(), Shard::WHOLE, maker);
    checkpoint.iter().try_for_each(|path| {
        resume::of_checkpoint(&mut ledger, path, &experiments, program.is_forced)
    })?;
    let is_shown = program.word.is_some();
    let with = Arrangements {
        cores: options.cores,
        settings,
        checkpoint: checkpoint.as_deref(),
        checkpoint_every: options.checkpoint_every,
        log: None,
        keeps_curves: true,
        is_interrupted,
        bar: if is_shown { progress(Some(problem.budget)) } else { ProgressBar::hidden() },
    };
    let mut course = Course::new(&problem, &design, is_shown);
    let conductor = Conductor::new(&experiments, ledger, u64::MAX, with);
    conductor.conduct(
        || course.run(&conductor).map(|()| course),
        |progress, course| {
            let ledger = &progress.ledger;
            let saved = checkpoint
                .iter()
                .filter(|_| !ledger.runs.is_empty())
                .try_for_each(|path| ledger.write(path));
            let made = counted(ledger.runs.len() as u64, "run");
            let course = match course? {
                Some(course)
                    if !course.is_interrupted || checkpoint.is_none() || saved.is_err() =>
                {
                    course
                }
                _ if checkpoint.is_some() => {
                    return saved.and(Err(Failure::Run(format!(
                        "interrupted, with {made} kept; the same command goes on from there"
                    ))));
                }
                _ => {
                    return Err(Failure::Run(format!(
                        "interrupted after {made}; `--checkpoint` would keep them"
                    )));
                }
            };
            let refusal = course.flaws.values().find_map(|it| it.cause.strip_prefix(REFUSED));
            if let Some(cause) = refusal.filter(|_| !course.has_names) {
                return usage(cause);
            }
            let conclusion = conclude(Decision::of(program, &course, ledger));
            saved.and(progress.names.take().unwrap_or(Ok(()))).and(conclusion)
        },
    )
}
