//! `replicate`.

use crate::entity_log::{StudyLog, explain_if_empty};
use crate::experiment::Experiment;
use crate::failure::{Failure, Fallible, bad_file, usage};
use crate::lineage::this_program;
use crate::options::ReplicateOptions;
use crate::output::{counted, tell};
use crate::program::Program;
use crate::signals::flag_on;
use crate::study::{
    Analysis, Array, Conductor, Design, Launch, Ledger, Maker, Precision, Progress, Shard, Sibling,
    kinship, present,
};
use crate::targets::{self, Kind, set_aside};
use signal_hook::consts::{SIGINT, SIGTERM};
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::Relaxed;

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
            &options.output.report,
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

/// Adds the finished runs of the checkpoint at `path` to `ledger`. Failed ones are tried again.
fn take_up(ledger: &mut Ledger, path: &Path, experiments: &[Experiment<'_>]) -> Fallible {
    let stored = Ledger::read(path)?;
    let other_shard =
        || (stored.shard != ledger.shard).then(|| format!("the shard {}", stored.shard));
    if let Some(difference) = ledger.design.difference(&stored.design).or_else(other_shard) {
        return Err(bad_file(path, format!("it holds another study, with {difference}")));
    }
    kinship::check_checkpoint(&stored, path, experiments)?;
    kinship::tell_of_old_runs(&stored);
    ledger.design.replications = ledger.design.replications.max(stored.design.replications);
    ledger.common.join(stored.common);
    ledger.runs.extend(stored.runs.into_iter().filter(|(_, verdict)| verdict.is_ok()));
    let runs = counted(ledger.runs.len() as u64, "finished run");
    tell(format_args!("taking up {runs} from {}", path.display()));
    Ok(())
}

pub(crate) fn replicate(program: &Program<'_>, options: &ReplicateOptions) -> Fallible {
    let ReplicateOptions { setup, speed, .. } = options;
    let settings = speed.settings()?;
    let (design, experiments) = Design::new(program.model(setup.model.as_deref())?, options)?;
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
    targets::check(&outputs, setup.inputs().chain(&speed.plan), program.is_forced)?;
    targets::check(&outputs[2..], resume, program.is_forced)?;

    let maker = Maker {
        program: out.as_ref().or(checkpoint.as_ref()).and_then(|_| this_program()),
        openings: if shard.count > 1 {
            kinship::openings(&design, &experiments)
        } else {
            Vec::new()
        },
        array,
    };
    let mut ledger = Ledger::new(design.clone(), shard, maker);
    resume.iter().try_for_each(|path| take_up(&mut ledger, path, &experiments))?;
    if let Some(path) =
        checkpoint.as_ref().filter(|&path| resume.as_ref() != Some(path) && Kind::Study.is_in(path))
    {
        match take_up(&mut ledger, path, &experiments) {
            Err(_) if program.is_forced => set_aside(path, "another study")?,
            Err(cause) => {
                return usage(format!("{cause}\n  `--force` moves it aside, and starts afresh"));
            }
            Ok(()) => {}
        }
    }
    let lacks = (!ledger.runs.is_empty())
        .then(|| format!("the {} taken up", counted(ledger.runs.len() as u64, "run")));
    let log = log.clone().map(|path| StudyLog::new(path, experiments.len() > 1, lacks));
    let is_interrupted = flag_on(&[SIGINT, SIGTERM])?;
    // A launcher ends all other shards, or never starts the merge, if one of them fails.
    let leaves_failures_to_merge = launch.is_some() && options.shard.is_some();
    Conductor::new(options, design, &experiments, (ledger, settings), log, &is_interrupted).conduct(
        &precisions,
        checkpoint.as_deref(),
        |progress, ending| {
            let saved = checkpoint.iter().filter(|_| !progress.ledger.runs.is_empty());
            let saved = saved.into_iter().try_for_each(|path| progress.ledger.write(path));
            ending?;
            let Progress { ledger, replications, is_precise, .. } = &*progress;
            let is_partial = ledger.missing(*replications).next().is_some()
                || (is_interrupted.load(Relaxed) && !is_precise);
            if is_partial && checkpoint.is_some() && saved.is_ok() {
                let made = counted(ledger.runs.len() as u64, "run");
                return Err(Failure::Run(format!(
                    "interrupted, with {made} kept; the same command goes on from there"
                )));
            }
            saved.and(conclude(
                program,
                options,
                &files,
                progress,
                is_partial,
                leaves_failures_to_merge,
            ))
        },
    )
}

fn conclude(
    program: &Program<'_>,
    options: &ReplicateOptions,
    files: &Files,
    progress: &mut Progress,
    is_partial: bool,
    leaves_failures_to_merge: bool,
) -> Fallible {
    let Progress { ledger, replications, is_precise, specimen, names, .. } = progress;
    let (replications, made) = (*replications, counted(ledger.runs.len() as u64, "run"));
    if is_partial && ledger.runs.is_empty() {
        return Err(Failure::Run("interrupted before any run had finished".into()));
    }
    ledger.design.replications = replications;
    ledger.runs.retain(|run, _| run.1 < replications);
    files.log.as_deref().inspect(|path| explain_if_empty(path));
    let written = files.out.iter().try_for_each(|path| write_shard(ledger, path, is_partial));
    let mut findings =
        present::Findings::of(program, Analysis { ledger, replications }, is_partial);
    if !*is_precise {
        findings.caveats.warnings.push(format!(
            "the precision is not reached after {}",
            counted(replications, "replication")
        ));
    }
    let shown =
        findings.present(program, options.output.csv, files.report.as_deref(), specimen.as_ref());
    let verdict = match findings.failure() {
        _ if is_partial => {
            Err(Failure::Run(format!("interrupted after {made}, so the results are partial")))
        }
        Some(failure) if leaves_failures_to_merge => {
            tell(format_args!("{failure}\nthe shard records this, and `merge` will fail for it"));
            Ok(())
        }
        failure => failure.map_or(Ok(()), Err),
    };
    written.and(shown).and(verdict).and(names.take().unwrap_or(Ok(())))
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
