//! What a branched run is. Threads, worker processes and `run` all take these steps, and so agree.
//!
//! 1. [`Experiment::start`] gives the trunk, with the base values.
//! 2. [`grow`] runs it through all events at the time of the branch. A warm-up ends there too.
//! 3. [`branch_off`] gives it the values of a scenario, and fresh streams if it is from a saved run.
//!
//! Between the last two the run may be copied, in any way. For an experiment without a branch they do nothing.

use crate::model::adjust::{adjust, unread_warnings};
use crate::model::branch::{Root, Trunk};
use crate::model::erased::{Run, SLICE};
use crate::model::experiment::Experiment;
use crate::text::failure::{Failure, Fallible, bad_file};
use chainsim_sim::Stop;
use chainsim_stats::Seed;
use std::path::Path;

/// No study has a replication this far from another.
const FAR: u64 = 1_000_000_000_000_000;

pub(crate) enum Growth {
    Reached,
    /// The run has ended before it could go on from its branch.
    Ended(Stop),
    Interrupted,
}

/// Is called now and then in a long run, and tells whether to go on.
type LookUp<'a> = &'a mut dyn FnMut(&dyn Run) -> bool;

/// `None` if it is interrupted.
fn advance(run: &mut dyn Run, until: Option<f64>, look_up: LookUp<'_>) -> Fallible<Option<Stop>> {
    loop {
        match run.advance_within(until, SLICE)? {
            Stop::Budget if look_up(run) => {}
            Stop::Budget => return Ok(None),
            stop => return Ok(Some(stop)),
        }
    }
}

/// Runs all events up to `time`, unless the run would end before it, as it goes `until` its end.
fn reach(
    run: &mut dyn Run,
    time: f64,
    until: Option<f64>,
    look_up: LookUp<'_>,
) -> Fallible<Growth> {
    let mut stop = Some(Stop::Predicate);
    if time > run.now() {
        // With `time` as its horizon, a run whose work is done would go on to there.
        run.pause_before(time);
        stop = advance(run, until, look_up)?;
        run.pause_before(f64::INFINITY);
    }
    if stop == Some(Stop::Predicate) {
        stop = advance(run, Some(time), look_up)?;
    }
    Ok(match stop {
        Some(Stop::Time) => Growth::Reached,
        Some(stop) => Growth::Ended(stop),
        None => Growth::Interrupted,
    })
}

/// Takes a `run` that the `experiment` has just started to its branch.
pub(crate) fn grow(
    experiment: &Experiment,
    run: &mut dyn Run,
    look_up: LookUp<'_>,
) -> Fallible<Growth> {
    let Some(Trunk { branch, root, .. }) = experiment.trunk.as_deref() else {
        return Ok(Growth::Reached);
    };
    if let (Root::Replayed { recipe, .. }, Some(file)) = (root, &branch.file) {
        let changed = |how: String| {
            let cause = format!("the model has changed since it was saved: {how}");
            bad_file(Path::new(&file.path), cause)
        };
        // An edit may have made it endless.
        let mut goes_on = |run: &dyn Run| run.dispatched() <= recipe.events && look_up(run);
        let stop = advance(run, Some(recipe.time), &mut goes_on)
            .map_err(|cause| changed(format!("its run now fails: {cause}")))?;
        if stop.is_none() && run.dispatched() <= recipe.events {
            return Ok(Growth::Interrupted);
        }
        if (run.dispatched(), run.fingerprint()) != (recipe.events, recipe.fingerprint) {
            return Err(changed("its run now has other events. Save it again".into()));
        }
    }
    // A trunk that is built has had its warm-up from the start, as any other run has.
    if let Some(time) = experiment.warm_up.filter(|_| branch.file.is_some()) {
        run.warm_up_until(time).map_err(Failure::Usage)?;
    }
    reach(run, branch.time, experiment.until, look_up)
}

/// The streams of `seed`, unless they would repeat the numbers that have made the saved run.
fn fresh(mut seed: Seed, spent_seeds: &[Seed]) -> Seed {
    let key = |seed: &Seed| (seed.seed, seed.replication);
    while spent_seeds.iter().any(|spent| key(spent) == key(&seed)) {
        seed.replication = seed.replication.wrapping_add(FAR);
    }
    seed
}

/// Makes a `run` at the branch that of the `experiment` with this `seed`.
pub(crate) fn branch_off(experiment: &Experiment, run: &mut dyn Run, seed: Seed) -> Fallible {
    let Some(Trunk { branch, spent_seeds, .. }) = experiment.trunk.as_deref() else {
        return Ok(());
    };
    if branch.file.is_some() {
        run.reseed(fresh(seed, spent_seeds));
    }
    adjust(&experiment.model, run, &branch.base, &experiment.parameters.values)
        .map_err(Failure::Usage)
}

/// Why the branch of a `run` that has ended was in vain, if it was. It had so many `events` at the branch.
pub(crate) fn warnings_since(experiment: &Experiment, run: &dyn Run, events: u64) -> Vec<String> {
    let Some(trunk) = &experiment.trunk else { return Vec::new() };
    let time = trunk.branch.time;
    let end_of_warm_up = experiment.warm_up.filter(|&end| end > time && end <= run.now());
    if run.dispatched() <= events + u64::from(end_of_warm_up.is_some()) {
        return vec![format!(
            "nothing happened after time {time}, as when a model comes to its end before the branch"
        )];
    }
    unread_warnings(run)
}
