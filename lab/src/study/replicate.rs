//! Makes a study, or one shard of it.

use super::analysis::Analysis;
use super::design::{Design, MAX_SCENARIOS};
use super::findings::Findings;
use super::launch::{Array, Sibling};
use super::ledger::{Ledger, Maker};
use super::omissions::interruption;
use super::precision::Precision;
use super::runner::{Arrangements, Completed, Runner, interrupted_and_kept};
use super::shard::Shard;
use super::spec::{Sharding, StudySpec};
use super::validation::baseline::unchanged_values;
use super::validation::history::History;
use super::validation::names::Wanted;
use super::{provenance, resume};
use crate::branch::base::Base;
use crate::model::caller::Caller;
use crate::model::definition::Model;
use crate::model::experiment::Experiment;
use crate::model::parameter::Values;
use crate::model::sweeps::{combinations, crossed, expand};
use crate::store::entity_log::{StudyLog, explain_if_empty};
use crate::store::outputs;
use crate::store::outputs::{Checkpointing, Kind, set_aside};
use crate::store::provenance::this_program;
use crate::store::spared::spared;
use crate::text::failure::{Failure, Fallible, usage};
use crate::text::observer::{Observer, Progress};
use crate::text::words::counted;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// How many shards are looked for, to learn how an earlier array was numbered.
const MAX_SIBLINGS: u64 = 256;

/// Fewer runs give an interval too shaky to stop by.
const FIRST_BATCH: u64 = 10;

/// The most runs that are listed at once for the threads.
const MAX_QUEUED: usize = 1 << 18;

const DEFAULT_MOST_REPLICATIONS: u64 = 10_000;

pub(crate) fn replicate(
    model: &Arc<Model>,
    spec: &StudySpec,
    caller: &Caller,
) -> Fallible<Completed<Findings>> {
    let settings = spec.speed.settings()?;
    let (design, experiments, unchanged) = design(model, spec, caller)?;
    let most = design.replications;
    let (shard, array) = own_shard(spec, &design)?;
    let files = spec.files_of(shard.index);
    let checkpoint = files.checkpoint.as_ref().map(|checkpoint| &checkpoint.path);
    let outputs = [
        (Kind::Study, files.out.as_ref()),
        (Kind::Study, checkpoint),
        (Kind::Page, files.report.as_ref()),
        (Kind::Log, files.log.as_ref()),
    ];
    let mut inputs = spared(model, &spec.setup, None, caller);
    inputs.extend(spec.validation.path().cloned());
    outputs::check(&outputs, inputs.iter().chain(&spec.speed.plan), caller.is_forced)?;
    outputs::check(&outputs[2..], &files.resume, caller.is_forced)?;
    let _lock = files.checkpoint.as_ref().map(Checkpointing::lock).transpose()?;
    let history = History::of_study(&design, &experiments, &unchanged, &spec.validation, caller)?;
    let unconfirmed = history.as_ref().and_then(|history| history.unconfirmed.clone());

    let is_stored = files.out.is_some() || checkpoint.is_some();
    let maker = Maker {
        program: if is_stored { this_program() } else { None },
        openings: if shard.count > 1 {
            provenance::openings(&design, &experiments)
        } else {
            Vec::new()
        },
        array,
    };
    let mut ledger = Ledger::new(design, shard, maker);
    if let Some(path) = &files.resume {
        resume::take_up(&mut ledger, path, &experiments, &*caller.observer)?;
    }
    if let Some(path) = checkpoint.filter(|&path| files.resume.as_ref() != Some(path)) {
        resume::take_up_checkpoint(&mut ledger, path, &experiments, caller)?;
    }
    let taken_up = ledger.runs.len() as u64;
    let log_lacks = (taken_up > 0).then(|| format!("the {} taken up", counted(taken_up, "run")));
    let with = Arrangements {
        threads: spec.threads,
        settings,
        checkpoint: files.checkpoint.clone(),
        log: files.log.clone().map(|path| StudyLog::new(path, experiments.len() > 1, log_lacks)),
        // Whoever takes up a file may ask for them.
        keeps_curves: spec.wants_curves
            || is_stored
            || history.as_ref().is_some_and(History::has_curves),
    };
    let runner = Runner::new(experiments, ledger, with, caller);
    let batches = Arc::new(Batches {
        precisions: spec.precisions.clone(),
        unconfirmed,
        most,
        reached: AtomicU64::new(most),
    });
    let work = Arc::clone(&batches);
    let Completed { answer, stored, structures } =
        runner.supervise(0, move |runner| work.make(runner))?;

    let is_precise = answer.unwrap_or(spec.precisions.is_empty());
    let replications = batches.reached.load(Relaxed);
    let mut ledger = runner.take_ledger();
    let is_partial =
        ledger.missing(replications).next().is_some() || (caller.is_interrupted() && !is_precise);
    if is_partial && checkpoint.is_some() && stored.is_ok() {
        batches.check_names(&ledger).map_err(|cause| {
            let kept = counted(ledger.runs.len() as u64, "run");
            Failure::Usage(format!("{cause}\n  The checkpoint keeps {kept}"))
        })?;
        return Err(interrupted_and_kept(&ledger));
    }
    if is_partial && ledger.runs.is_empty() {
        return Err(Failure::Run("interrupted before any run had finished".into()));
    }
    ledger.runs.truncate(replications);
    ledger.design.replications = replications;
    if let Some(path) = &files.log {
        explain_if_empty(path, &*caller.observer);
    }
    let written = files
        .out
        .iter()
        .try_for_each(|path| write_shard(&ledger, path, is_partial, &*caller.observer));
    let asked = spec.precisions.iter().map(|precision| precision.result.clone()).collect();
    let mut findings =
        Findings::of(&caller.invocation, ledger, asked, is_partial, spec.wants_curves);
    if !is_precise {
        let count = counted(replications, "replication");
        findings.caveats.warnings.push(format!("the precision is not reached after {count}"));
    }
    if let Some(history) = history {
        history.validate(&mut findings, &caller.invocation);
    }
    // An unknown name has ended the study, and its error says so.
    if findings.unknown_name.is_some() && !caller.is_interrupted() {
        let interruption = interruption(findings.analysis());
        findings.caveats.warnings.retain(|warning| Some(warning) != interruption.as_ref());
    }
    Ok(Completed { answer: findings, stored: stored.and(written), structures })
}

/// The design that `spec` asks for, an experiment for each of its scenarios, and the values that those
/// start from.
fn design(
    model: &Arc<Model>,
    spec: &StudySpec,
    caller: &Caller,
) -> Fallible<(Design, Vec<Experiment>, Values)> {
    let setup = &spec.setup;
    let (common, scenarios) = setup.scenarios(&spec.sweeps, &*caller.observer)?;
    let base = Base::new(model, setup, &common, caller)?;
    let mut experiments = Vec::new();
    let mut names = Vec::new();
    let mut swept = indexmap::IndexSet::new();
    for (name, mut assignments) in scenarios {
        let within = |failure: Failure| match failure {
            Failure::Usage(cause) if !name.is_empty() => {
                Failure::Usage(format!("in the scenario {name:?}: {cause}"))
            }
            failure => failure,
        };
        expand(model, &mut assignments, MAX_SCENARIOS).map_err(within)?;
        if experiments.len() as f64 + combinations(&assignments) > MAX_SCENARIOS as f64 {
            return usage(format!("a study has at most {MAX_SCENARIOS} scenarios"));
        }
        let lists = assignments.iter().filter(|(_, values)| values.len() > 1);
        swept.extend(lists.map(|(parameter, _)| parameter.clone()));
        for single in crossed(&assignments) {
            experiments.push(base.experiment(&single).map_err(within)?);
            names.extend((!name.is_empty()).then(|| name.clone()));
        }
    }
    let mut options = setup.value_words();
    options.extend(spec.sweeps.iter().map(|sweep| format!("--sweep={sweep}")));
    let design = Design {
        names,
        swept: Vec::from_iter(swept),
        replications: spec.replications.unwrap_or(DEFAULT_MOST_REPLICATIONS),
        is_antithetic: spec.is_antithetic,
        is_independent: spec.is_independent,
        recipe: Some(caller.invocation.recipe("replicate", &model.name, options)),
        ..Design::of(&experiments, setup.seed(), spec.periods)?
    };
    design.check().map_err(Failure::Usage)?;
    Ok((design, experiments, unchanged_values(model, &common, &setup.assignments)))
}

/// The replications of a study, in batches that are fixed in advance. So the stop does not depend on the threads.
struct Batches {
    precisions: Vec<Precision>,
    /// The names of observed values, if it takes whole runs to tell whether the model has them.
    unconfirmed: Option<Wanted>,
    most: u64,
    /// The replications of all batches that have begun.
    reached: AtomicU64,
}

impl Batches {
    /// Fails if the runs in `ledger` lack the name of an observed value.
    fn check_names(&self, ledger: &Ledger) -> Fallible {
        let analysis = Analysis { ledger, replications: self.most };
        self.unconfirmed.iter().try_for_each(|wanted| wanted.check_runs(analysis))
    }

    /// Makes the runs that the first `count` replications lack. `turns` counts the runs that the log has had.
    fn make_up_to(runner: &Runner, count: u64, turns: &mut usize) -> Fallible {
        let mut missing = runner.record().ledger.missing(count).count();
        runner.caller.observer.progress(Progress::Planned(missing as u64));
        while missing > 0 && !runner.caller.is_interrupted() {
            let runs = Vec::from_iter(runner.record().ledger.missing(count).take(MAX_QUEUED));
            let length = runs.len();
            runner.make_all(runs, *turns)?;
            *turns += length;
            missing -= length;
        }
        Ok(())
    }

    /// Tells whether the precisions are met, or no longer matter.
    fn make(&self, runner: &Runner) -> Fallible<bool> {
        let first = FIRST_BATCH << u32::from(runner.record().ledger.design.is_antithetic);
        let mut count = if self.precisions.is_empty() { self.most } else { self.most.min(first) };
        let mut turns = 0;
        if self.unconfirmed.is_some() {
            let shards = runner.record().ledger.shard.count;
            let trial = FIRST_BATCH.saturating_mul(shards).min(count);
            Self::make_up_to(runner, trial, &mut turns)?;
            // The study ends as a partial one, so that these runs are shown and stored before the error.
            if self.check_names(&runner.record().ledger).is_err() {
                return Ok(true);
            }
        }
        loop {
            self.reached.store(count, Relaxed);
            Self::make_up_to(runner, count, &mut turns)?;
            let record = runner.record();
            let analysis = Analysis { ledger: &record.ledger, replications: count };
            let is_hopeless = analysis.runs(0).all(|(_, verdict)| verdict.is_err());
            let mut is_precise = true;
            for precision in &self.precisions {
                is_precise &= precision.is_met(analysis, &|scenario| runner.is_random(scenario))?;
            }
            if is_precise || is_hopeless || count == self.most || runner.caller.is_interrupted() {
                return Ok(is_precise);
            }
            count = (count + count / 4).next_multiple_of(2).min(self.most);
        }
    }
}

/// The ledger at `path`, if it is of the study of `design`.
fn of_same_study(path: &Path, design: &Design) -> Option<Ledger> {
    if !Kind::Study.is_in(path) {
        return None;
    }
    Ledger::read(path).ok().filter(|stored| design.difference(&stored.design).is_none())
}

/// The shard that this process makes, and the job array that numbers it.
fn own_shard(spec: &StudySpec, design: &Design) -> Fallible<(Shard, Option<Array>)> {
    let sibling = || {
        let files = (0..MAX_SIBLINGS).map(|index| spec.files_of(index));
        let mut paths =
            files.flat_map(|files| [files.out, files.checkpoint.map(|checkpoint| checkpoint.path)]);
        let stored = paths.find_map(|path| of_same_study(&path?, design))?;
        let array =
            stored.maker.array.filter(|_| stored.design.replications == design.replications);
        Some(Sibling { shard: stored.shard, array })
    };
    match spec.sharding {
        Sharding::Whole => Ok((Shard::WHOLE, None)),
        Sharding::Given(shard) => Ok((shard, None)),
        Sharding::Launched(launch) => launch.shard(sibling).map_err(Failure::Usage),
    }
}

/// Writes over an earlier output, unless that is work which this one lacks.
fn write_shard(
    ledger: &Ledger,
    path: &Path,
    is_partial: bool,
    observer: &dyn Observer,
) -> Fallible {
    let has_more = |other: &Ledger| other.finished().any(|(run, _)| !ledger.runs.contains(run));
    match of_same_study(path, &ledger.design) {
        Some(other) if has_more(&other) => set_aside(
            path,
            &format!("other runs of this study, as shard {}", other.shard),
            observer,
        )?,
        None if is_partial && Kind::Study.is_in(path) => set_aside(path, "earlier runs", observer)?,
        _ => {}
    }
    ledger.write(path)?;
    let rest = if is_partial { ", unfinished; `--resume` takes it up" } else { "" };
    observer.tell(&format!("wrote shard {} to {}{rest}", ledger.shard, path.display()));
    Ok(())
}
