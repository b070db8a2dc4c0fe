//! Where the `run` command begins: afresh, from `--resume`, or from what the same command has saved.

use crate::Model;
use crate::checkpoint::{Checkpoint, Head, Kinship, Origin};
use crate::erased::Run;
use crate::experiment::Experiment;
use crate::failure::{Fallible, bad_file, usage};
use crate::lineage::{Standing, this_program};
use crate::options::RunOptions;
use crate::output::{tell, warn};
use crate::targets::Kind;
use chainsim_stats::Rounded;
use std::path::Path;

pub(crate) struct Outset {
    pub(crate) head: Head,
    pub(crate) run: Box<dyn Run>,
    /// It goes on from the file of `--checkpoint`, which may therefore be written over.
    pub(crate) owns_checkpoint: bool,
}

impl Outset {
    pub(crate) fn find(model: &Model, options: &RunOptions, is_forced: bool) -> Fallible<Self> {
        let Some(path) = &options.resume else { return Self::begin(model, options) };
        let (head, run) = resume(path, model, options, is_forced)?;
        let real = |path: &Path| path.canonicalize().ok();
        Ok(Self {
            head,
            run,
            owns_checkpoint: options.checkpoint.as_deref().and_then(real) == real(path),
        })
    }

    fn begin(model: &Model, options: &RunOptions) -> Fallible<Self> {
        let (experiment, seed) =
            (options.setup.experiment(model)?, options.seed_from(options.setup.seed()));
        let may_be_saved =
            model.load.is_some() && (options.checkpoint.is_some() || options.console);
        let origin = may_be_saved.then(|| Origin::new(&experiment, seed, options.wants_details()));
        if let Some((path, origin)) = options.checkpoint.as_ref().zip(origin.as_ref())
            && let Some((head, run)) = progress(path, origin, &experiment, options)
        {
            tell(format_args!(
                "going on from time {}, which {} has saved",
                Rounded(run.now()),
                path.display()
            ));
            return Ok(Self { head, run, owns_checkpoint: true });
        }
        let run = experiment.start(seed)?;
        let (values, warm_up) = (experiment.parameters.values, experiment.warm_up);
        let head = Head { model: model.name.clone(), values, warm_up, has_stopped: false, origin };
        Ok(Self { head, run, owns_checkpoint: false })
    }
}

/// The run at `path`, if going on from it gives all that a run from `origin` would.
fn progress(
    path: &Path,
    origin: &Origin,
    experiment: &Experiment<'_>,
    options: &RunOptions,
) -> Option<(Head, Box<dyn Run>)> {
    let model = experiment.model;
    (Kind::Run.is_in(path) && options.trace.is_none()).then_some(())?;
    let mut checkpoint = Checkpoint::read(path, model).ok()?;
    let stored = checkpoint.head.origin.as_mut()?;
    let is_same = stored.is_like(origin)
        && (stored.is_detailed || !origin.is_detailed)
        && matches!(stored.kinship(model, options.setup.input.as_deref()), Kinship::Same);
    let stored_until = std::mem::replace(&mut stored.until, origin.until);
    stored.program = origin.program;
    let (head, run) = is_same.then(|| checkpoint.load(path, model))?.ok()?;
    // Without an end in time, a run may stop by itself before the saved one did.
    let is_on_the_way = match (experiment.until, stored_until) {
        (Some(until), _) => run.now() <= until,
        (None, stored) => stored.is_none(),
    };
    is_on_the_way.then_some((head, run))
}

fn resume(
    path: &Path,
    model: &Model,
    options: &RunOptions,
    is_forced: bool,
) -> Fallible<(Head, Box<dyn Run>)> {
    let mut checkpoint = Checkpoint::read(path, model)?;
    let input = options.setup.read_input()?;
    let other_input = || {
        bad_file(
            path,
            "it holds a run on another input, or on one that was read in another way; leave out `--input` to go on with that",
        )
    };
    if input.is_some() && model.input.is_none() {
        return usage(format!("{} takes no `--input`", model.name));
    }
    let Some(origin) = &mut checkpoint.head.origin else {
        let (head, mut run) = checkpoint.load(path, model)?;
        let Some(input) = input else { return Ok((head, run)) };
        // Version 1 does not record its input. The one given is honoured, if it leads to the same point.
        let mut again = Experiment::restore(model, &head.values, None, head.warm_up, Some(input))?
            .start(run.seed())?;
        again.advance(Some(run.now()), run.dispatched())?;
        if again.now() < run.now() {
            again.advance(Some(run.now()), 1)?;
        }
        let difference = Standing::of(&mut *run)?.difference(&Standing::of(&mut *again)?);
        return difference.map_or(Ok((head, again)), |_| Err(other_input()));
    };
    if input.is_some_and(|input| {
        Some(&input.signature()) != origin.source.as_ref().map(|it| &it.signature)
    }) {
        return Err(other_input());
    }
    origin.until = options.setup.until.or(model.until).or(origin.until);
    match origin.kinship(model, options.setup.input.as_deref()) {
        Kinship::Same => origin.program = this_program(),
        Kinship::Other(difference) if !is_forced => {
            return Err(bad_file(
                path,
                format!(
                    "the model has changed since it was saved: at the start of the run, {difference}. Start afresh, or give `--force` to go on all the same"
                ),
            ));
        }
        Kinship::Other(_) => {
            origin.is_altered = true;
            warn(format_args!(
                "the model has changed since {} was saved, so the results mix the two",
                path.display()
            ));
        }
        Kinship::Unknown(cause) => warn(format_args!(
            "another program saved {}, and whether it had the same model cannot be checked: {cause}",
            path.display()
        )),
    }
    checkpoint.load(path, model)
}
