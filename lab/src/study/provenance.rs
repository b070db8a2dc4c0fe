//! Keeps the runs of different models apart.

use super::design::Design;
use super::ledger::Ledger;
use super::narrowing::narrowed;
use super::runs::RunId;
use crate::branch::growth::{Growth, branch_off, grow};
use crate::model::caller::Caller;
use crate::model::definition::Model;
use crate::model::experiment::Experiment;
use crate::store::provenance::{OPENING_EVENTS, Opening, Standing, is_quantile, is_this_program};
use crate::text::failure::{Fallible, bad_file};
use crate::text::observer::Observer;
use chainsim_selector::{Settings, Survey};
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// One run is always repeated. An edit may show only in some, so more follow within these limits.
const MAX_REPEATS: usize = 64;
const BUDGET: Duration = Duration::from_secs(2);

/// Each shard of version 1 may be of another model, and there may be thousands.
const BUDGET_FOR_OLD_SHARDS: Duration = Duration::from_secs(30);

/// The most scenarios that have an opening.
const MAX_OPENINGS: usize = 4;

/// The start of replication 0 in the first scenario, the last, and some between.
pub(crate) fn openings(design: &Design, experiments: &[Experiment]) -> Vec<Option<Opening>> {
    // Branched scenarios all start alike.
    let count = if design.branch.is_some() { 1 } else { experiments.len().min(MAX_OPENINGS) };
    let open = |number: usize| {
        let scenario = number * (experiments.len() - 1) / (count - 1).max(1);
        // A warm-up would hide the results.
        let experiment = Experiment { warm_up: None, ..experiments[scenario].clone() };
        let horizon = experiment.branch().map(|branch| branch.time).or(experiment.until);
        Opening::make(&experiment, design.seed_of(scenario, 0), horizon, OPENING_EVENTS).ok()
    };
    (0..count).map(open).collect()
}

/// Makes runs of `stored` again, and gives the first difference.
fn repeat(
    stored: &Ledger,
    path: &Path,
    experiments: &[Experiment],
    start: Instant,
    observer: &dyn Observer,
) -> Option<String> {
    if is_this_program(stored.maker.program) {
        return None;
    }
    let mut runs = Vec::from_iter(stored.finished());
    runs.sort_by_key(|(run, _)| (run.replication, run.scenario));
    if !runs.is_empty() {
        observer.tell(&format!(
            "another program made {}, so some of its runs are repeated as a check",
            path.display()
        ));
    }
    let most = MAX_REPEATS.max(experiments.len());
    let wanted = runs
        .into_iter()
        .take(most)
        .enumerate()
        .take_while(|(position, _)| *position == 0 || start.elapsed() < BUDGET);
    wanted.into_iter().find_map(|(_, (id @ RunId { scenario, replication }, finished))| {
        let experiment = &*stored.design.experiment_of(id, experiments);
        let again = Survey::new(Settings::default()).over(|| -> Fallible<Standing> {
            let seed = stored.design.seed_of(scenario, replication);
            let mut run = experiment.start(seed)?;
            // An edit may have made it endless.
            let most_events = finished
                .extent()
                .map_or(u64::MAX, |(events, _)| events.saturating_mul(2).max(OPENING_EVENTS));
            let growth = grow(experiment, &mut *run, &mut |run| run.dispatched() < most_events)?;
            if let Growth::Reached = growth {
                branch_off(experiment, &mut *run, seed)?;
                run.advance(experiment.until, most_events)?;
            }
            let mut standing = Standing::of(&mut *run)?;
            if let Some(result) = stored.design.screened_result() {
                standing.results = narrowed(&standing.results, result);
            }
            Ok(standing)
        });
        let difference = again.map_or_else(
            |failure| Some(format!("it now fails: {failure}")),
            |standing| finished.standing().difference(&standing),
        );
        Some(format!("when replication {replication} is repeated, {}", difference?))
    })
}

/// Says what the runs of version 1 in `stored` lack.
pub(crate) fn tell_of_old_runs(stored: &Ledger, observer: &dyn Observer) {
    let Some((_, old)) = stored.finished().find(|(_, run)| run.extent().is_none()) else {
        return;
    };
    observer.tell("note: runs from a file of version 1 do not record who was left waiting");
    if old.names().any(is_quantile) {
        observer.warn("the quantiles of runs from a file of version 1 may be one rank too low");
    }
}

/// Fails unless the `experiments` give the runs of the checkpoint `stored`.
pub(crate) fn check_checkpoint(
    stored: &Ledger,
    path: &Path,
    experiments: &[Experiment],
    observer: &dyn Observer,
) -> Fallible {
    repeat(stored, path, experiments, Instant::now(), observer).map_or(Ok(()), |difference| {
        Err(bad_file(path, format!("the model has changed since it was written: {difference}")))
    })
}

/// Fails if the `shards`, which have one design, come from different models.
pub(crate) fn check_shards(
    shards: &[(&Path, Ledger)],
    models: &[Arc<Model>],
    caller: &Caller,
) -> Fallible {
    let observer = &*caller.observer;
    let mixed = |path: &Path, other: &Path, difference: &str| {
        Err(bad_file(
            path,
            format!("it comes from a different model than {}: {difference}", other.display()),
        ))
    };
    let (first_path, first) = &shards[0];
    let is_one_program = shards.iter().all(|(_, shard)| shard.maker.program == first.maker.program)
        && first.maker.program.is_some();
    let mut with_openings = shards.iter().filter(|(_, shard)| !shard.maker.openings.is_empty());
    if let Some((base_path, base)) = with_openings.next() {
        for (path, shard) in with_openings {
            let pairs = base.maker.openings.iter().zip(&shard.maker.openings);
            let difference = pairs
                .into_iter()
                .find_map(|(a, b)| a.as_ref()?.standing.difference(&b.as_ref()?.standing));
            match difference {
                Some(difference) if shard.maker.program == base.maker.program => {
                    observer.warn(&format!(
                        "the model does not repeat itself, or reads something that differs between the shards: at the start of a run in {} and in {}, {difference}",
                        base_path.display(),
                        path.display()
                    ))
                }
                Some(difference) => {
                    return mixed(
                        path,
                        base_path,
                        &format!("at the start of the same run, {difference}"),
                    );
                }
                None => {}
            }
        }
    }
    if is_one_program || shards.len() == 1 {
        return Ok(());
    }
    let unchecked = |cause: &str| {
        let checked = if shards.iter().all(|(_, shard)| shard.maker.program.is_some()) {
            "only the start of a run is"
        } else {
            "nothing is"
        };
        observer.warn(&format!(
            "the shards may come from different programs, and {checked} compared, since {cause}"
        ));
        Ok(())
    };
    let experiments = match first.design.experiments(models, caller) {
        Ok(experiments) => experiments,
        Err(cause) => return unchecked(&format!("this program cannot repeat their runs: {cause}")),
    };
    let start = Instant::now();
    let mut seen = Vec::new();
    let mut ours = None;
    let mut foreign = None;
    for (path, shard) in shards.iter().filter(|(_, shard)| shard.finished().next().is_some()) {
        if shard.maker.program.is_none() && start.elapsed() > BUDGET_FOR_OLD_SHARDS {
            observer.warn(
                "some shards of version 1 are not checked against the model, as their runs take too long",
            );
        } else if !shard.maker.program.is_some_and(|digest| seen.contains(&digest)) {
            seen.extend(shard.maker.program);
            match repeat(shard, path, &experiments, start, observer) {
                Some(difference) => foreign = Some((path, difference)),
                None => ours = Some(path),
            }
        }
        if let Some((ours, (path, difference))) = ours.zip(foreign.as_ref()) {
            return mixed(path, ours, difference);
        }
    }
    foreign.map_or(Ok(()), |_| {
        unchecked(&format!("this program's model is not that of {}", first_path.display()))
    })
}
