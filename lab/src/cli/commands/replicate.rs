//! `replicate`.

use crate::cli::options::{PageOptions, ReplicateOptions, StudyOutput};
use crate::cli::signals::flag_on;
use crate::model::program::Program;
use crate::store::entity_log::{StudyLog, explain_if_empty};
use crate::store::outputs;
use crate::store::outputs::{Kind, set_aside};
use crate::store::provenance::this_program;
use crate::study::analysis::Precision;
use crate::study::design::Design;
use crate::study::findings::Findings;
use crate::study::launch::{Array, Launch, Sibling};
use crate::study::ledger::{Ledger, Maker};
use crate::study::runner::{Arrangements, Conductor, Progress};
use crate::study::shard::Shard;
use crate::study::{provenance, resume};
use crate::text::failure::{Failure, Fallible, usage};
use crate::text::output::{progress, tell};
use crate::text::words::counted;
use indicatif::ProgressBar;
use signal_hook::consts::{SIGINT, SIGTERM};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// How many shards are looked for, to learn how an earlier array was numbered.
const MAX_SIBLINGS: u64 = 256;

/// The files of this shard.
struct Files {
    out: Option<PathBuf>,
    checkpoint: Option<PathBuf>,
    resume: Option<PathBuf>,
    report: Option<PathBuf>,
    log: Option<PathBuf>,
}

impl Files {
    fn of(options: &ReplicateOptions, index: u64) -> Self {
        let must_differ = options.shard.as_deref() == Some("auto");
        let own = |path: &Option<PathBuf>| Some(Shard::file(index, path.as_ref()?, must_differ));
        let [out, checkpoint, resume, report, log] = [
            &options.out,
            &options.checkpoint,
            &options.resume,
            &options.output.page.report,
            &options.log,
        ]
        .map(own);
        Self { out, checkpoint, resume, report, log }
    }
}

/// The ledger at `path`, if it is of the study of `design`.
fn of_same_study(path: &Path, design: &Design) -> Option<Ledger> {
    let stored = Kind::Study.is_in(path).then(|| Ledger::read(path))?.ok()?;
    design.difference(&stored.design).is_none().then_some(stored)
}

fn own_shard(
    options: &ReplicateOptions,
    design: &Design,
    launch: Option<Launch>,
) -> Fallible<(Shard, Option<Array>)> {
    let sibling = || {
        let files = (0..MAX_SIBLINGS).map(|index| Files::of(options, index));
        let ledgers = files
            .flat_map(|it| [it.out, it.checkpoint])
            .filter_map(|path| of_same_study(&path?, design));
        let stored = ledgers.into_iter().next()?;
        let array =
            stored.maker.array.filter(|_| stored.design.replications == design.replications);
        Some(Sibling { shard: stored.shard, array })
    };
    match (options.shard.as_deref(), launch) {
        (None, _) => Ok((Shard::WHOLE, None)),
        (Some("auto"), Some(launch)) => launch.shard(sibling).map_err(Failure::Usage),
        (Some("auto"), None) => usage(
            "`--shard auto` finds neither a rank of Open MPI, MPICH or `srun`, nor a Slurm job array; give K/N",
        ),
        (Some(text), _) => Ok((Shard::parse(text).map_err(Failure::Usage)?, None)),
    }
}

pub(crate) fn replicate(program: &Program<'_>, options: &ReplicateOptions) -> Fallible {
    let is_interrupted = flag_on(&[SIGINT, SIGTERM])?;
    conduct(program, options, &is_interrupted, |mut findings, report, leaves_failures_to_merge| {
        let page = PageOptions { report, ..options.output.page.clone() };
        let shown = findings.present(program, &StudyOutput { page, ..options.output.clone() });
        let made = counted(findings.ledger.runs.len() as u64, "run");
        shown.and(match findings.failure() {
            _ if findings.is_partial => {
                Err(Failure::Run(format!("interrupted after {made}, so the results are partial")))
            }
            Some(failure) if leaves_failures_to_merge => {
                tell(format_args!(
                    "{failure}\nthe shard records this, and `merge` will fail for it"
                ));
                Ok(())
            }
            failure => failure.map_or(Ok(()), Err),
        })
    })
}

/// Makes the study. `conclude` gets its findings, the file for their report, and whether failed runs are
/// left for `merge` to tell.
pub(crate) fn conduct<C>(
    program: &Program<'_>,
    options: &ReplicateOptions,
    is_interrupted: &AtomicBool,
    conclude: impl FnOnce(Findings, Option<PathBuf>, bool) -> Fallible<C>,
) -> Fallible<C> {
    let ReplicateOptions { setup, speed, .. } = options;
    let settings = speed.settings()?;
    let (design, experiments) = Design::new(program, options)?;
    let precisions: Vec<Precision> =
        options.precision.iter().map(|text| Precision::parse(text)).collect::<Fallible<_>>()?;
    let launch = Launch::find(|name| std::env::var(name).ok());
    let (shard, array) = own_shard(options, &design, launch)?;
    let files = Files::of(options, shard.index);
    let Files { out, checkpoint, resume, report, log } = &files;
    let outputs = [
        (Kind::Study, out.as_ref()),
        (Kind::Study, checkpoint.as_ref()),
        (Kind::Page, report.as_ref()),
        (Kind::Log, log.as_ref()),
    ];
    outputs::check(&outputs, setup.inputs().chain(&speed.plan), program.is_forced)?;
    outputs::check(&outputs[2..], resume, program.is_forced)?;

    let maker = Maker {
        program: out.as_ref().or(checkpoint.as_ref()).and_then(|_| this_program()),
        openings: if shard.count > 1 {
            provenance::openings(&design, &experiments)
        } else {
            Vec::new()
        },
        array,
    };
    let replications = design.replications;
    let mut ledger = Ledger::new(design, shard, maker);
    resume.iter().try_for_each(|path| resume::take_up(&mut ledger, path, &experiments))?;
    if let Some(path) = checkpoint.as_ref().filter(|&path| resume.as_ref() != Some(path)) {
        resume::of_checkpoint(&mut ledger, path, &experiments, program.is_forced)?;
    }
    let lacks = (!ledger.runs.is_empty())
        .then(|| format!("the {} taken up", counted(ledger.runs.len() as u64, "run")));
    let with = Arrangements {
        cores: options.cores,
        settings,
        checkpoint: checkpoint.as_deref(),
        checkpoint_every: options.checkpoint_every,
        log: log.clone().map(|path| StudyLog::new(path, experiments.len() > 1, lacks)),
        // Whoever takes up a file may ask for them.
        keeps_curves: options.output.wants_curves() || out.is_some() || checkpoint.is_some(),
        is_interrupted,
        bar: if program.word.is_some() { progress(Some(0)) } else { ProgressBar::hidden() },
    };
    let conductor = Conductor::new(&experiments, ledger, replications, with);
    conductor.conduct(
        || conductor.replicate(&precisions),
        |progress, ending| {
            let Progress { ledger, replications, is_precise, names, .. } = progress;
            let saved = checkpoint
                .iter()
                .filter(|_| !ledger.runs.is_empty())
                .try_for_each(|path| ledger.write(path));
            ending?;
            let is_partial = ledger.missing(*replications).next().is_some()
                || (is_interrupted.load(Relaxed) && !*is_precise);
            if is_partial && checkpoint.is_some() && saved.is_ok() {
                let made = counted(ledger.runs.len() as u64, "run");
                return Err(Failure::Run(format!(
                    "interrupted, with {made} kept; the same command goes on from there"
                )));
            } else if is_partial && ledger.runs.is_empty() {
                return Err(Failure::Run("interrupted before any run had finished".into()));
            }
            let runs = std::mem::take(&mut ledger.runs)
                .into_iter()
                .filter(|it| it.0.1 < *replications)
                .collect();
            let mut ledger = Ledger { runs, ..ledger.clone() };
            ledger.design.replications = *replications;
            log.as_deref().inspect(|path| explain_if_empty(path));
            let written = out.iter().try_for_each(|path| write_shard(&ledger, path, is_partial));
            let mut findings =
                Findings::of(program, ledger, is_partial, options.output.wants_curves());
            findings.asked = precisions.iter().map(|it| it.result.clone()).collect();
            if !*is_precise {
                let count = counted(*replications, "replication");
                findings
                    .caveats
                    .warnings
                    .push(format!("the precision is not reached after {count}"));
            }
            // A launcher ends all other shards, or never starts the merge, if one of them fails.
            let conclusion =
                conclude(findings, report.clone(), launch.is_some() && options.shard.is_some());
            saved
                .and(written)
                .and(conclusion)
                .and_then(|it| names.take().unwrap_or(Ok(())).map(|()| it))
        },
    )
}

/// Writes over an earlier output, unless that is work which this one lacks.
fn write_shard(ledger: &Ledger, path: &Path, is_partial: bool) -> Fallible {
    let has_more =
        |other: &Ledger| other.finished().any(|(run, _)| !ledger.runs.contains_key(&run));
    match of_same_study(path, &ledger.design) {
        Some(other) if has_more(&other) => {
            set_aside(path, &format!("other runs of this study, as shard {}", other.shard))?
        }
        None if is_partial && Kind::Study.is_in(path) => set_aside(path, "earlier runs")?,
        _ => {}
    }
    ledger.write(path)?;
    let rest = if is_partial { ", unfinished; `--resume` takes it up" } else { "" };
    tell(format_args!("wrote shard {} to {}{rest}", ledger.shard, path.display()));
    Ok(())
}
