//! Where the `run` command begins: afresh, from `--resume`, or from what the same command has saved.

use crate::cli::options::RunOptions;
use crate::model::definition::Model;
use crate::model::erased::Run;
use crate::model::experiment::Experiment;
use crate::model::parameters::Input;
use crate::store::checkpoint::{Checkpoint, Head, Kinship, Origin};
use crate::store::outputs::Kind;
use crate::store::provenance::{Standing, is_this_program, this_program};
use crate::text::failure::{Failure, Fallible, bad_file, usage};
use crate::text::output::{tell, warn};
use chainsim_sim::Sim;
use chainsim_stats::Rounded;
use std::path::Path;
use std::sync::Arc;

pub(crate) struct Outset {
    pub(crate) head: Head,
    pub(crate) run: Box<dyn Run>,
    /// It goes on from the file of `--checkpoint`, which may therefore be written over.
    pub(crate) owns_checkpoint: bool,
    /// It is from the file of `--resume`, so the options have yet to be held against it.
    pub(crate) is_resumed: bool,
    /// The first arrival of a job log that goes by a clock such as Unix time.
    pub(crate) start: Option<f64>,
}

impl Outset {
    pub(crate) fn find(model: &Model, options: &RunOptions, is_forced: bool) -> Fallible<Self> {
        let mut outset = match &options.resume {
            Some(path) => Self::resume(path, model, options, is_forced),
            None => Self::begin(model, options, is_forced),
        }?;
        if let Some(origin) = &mut outset.head.origin {
            (origin.until, origin.has_ended) =
                (options.setup.until.or(model.until).or(origin.until), false);
        }
        Ok(outset)
    }

    fn begin(model: &Model, options: &RunOptions, is_forced: bool) -> Fallible<Self> {
        let (experiment, seed) =
            (options.setup.experiment(model)?, options.seed_from(options.setup.seed()));
        let may_be_saved =
            model.load.is_some() && (options.checkpoint.is_some() || options.console);
        let origin = may_be_saved.then(|| Origin::new(&experiment, seed, options.wants_details()));
        let is_same = |stored: &Origin| {
            // A run that has stopped at a time may be beyond the point where it would end by itself.
            origin.as_ref().is_some_and(|origin| stored.is_like(origin))
                && (stored.is_detailed || !options.wants_details())
                && (experiment.until.is_some() || stored.until.is_none())
        };
        if !is_forced && let Some(outset) = Self::progress(model, options, is_same) {
            return Ok(outset);
        }
        let run = experiment.start(seed)?;
        let start = experiment.distant_start();
        let (values, warm_up) = (experiment.parameters.values, experiment.warm_up);
        let head = Head { model: model.name.clone(), values, warm_up, has_stopped: false, origin };
        Ok(Self { head, run, owns_checkpoint: false, is_resumed: false, start })
    }

    /// The run in the file of `--checkpoint`, if it `is_same` as the one asked for.
    fn progress(
        model: &Model,
        options: &RunOptions,
        is_same: impl Fn(&Origin) -> bool,
    ) -> Option<Self> {
        let path = options
            .checkpoint
            .as_ref()
            .filter(|path| Kind::Run.is_in(path) && options.window().is_none())?;
        let mut checkpoint = Checkpoint::read(path, model).ok()?;
        let stored = checkpoint.head.origin.as_mut().filter(|stored| is_same(stored))?;
        // Whoever rebuilds a model and repeats a command that had ended wants to see what has changed.
        let is_ours = is_this_program(stored.program);
        let is_kin =
            || matches!(stored.kinship(model, options.setup.input.as_deref()), Kinship::Same);
        (is_ours || (!stored.has_ended && is_kin())).then_some(())?;
        stored.program = this_program();
        let (head, run) = checkpoint.load(path, model).ok()?;
        options.setup.until.or(model.until).is_none_or(|until| run.now() <= until).then_some(())?;
        let shown = path.display();
        tell(format_args!("going on from time {}, which {shown} has saved", Rounded(run.now())));
        if !is_ours {
            doubt(&format!(
                "another program saved {shown}, and only the start of its run was compared; after an edit of the model, give `--force` to start afresh"
            ));
        }
        Some(Self { head, run, owns_checkpoint: true, is_resumed: false, start: None })
    }

    fn resume(path: &Path, model: &Model, options: &RunOptions, is_forced: bool) -> Fallible<Self> {
        let (mut checkpoint, input) = (Checkpoint::read(path, model)?, options.setup.read_input()?);
        if input.is_some() && model.input.is_none() {
            return usage(format!("{} takes no `--input`", model.name));
        }
        let real = |path: &Path| path.canonicalize().ok();
        let owns_checkpoint = options.checkpoint.as_deref().and_then(real) == real(path);
        let resumed =
            |(head, run)| Self { head, run, owns_checkpoint, is_resumed: true, start: None };
        let RunOptions { setup, replication, antithetic, fork, .. } = options;
        let asked = (
            setup.seed,
            replication,
            antithetic,
            fork,
            setup.assignments()?,
            setup.warm_up,
            setup.until,
        );
        let resumption = format!("{:?}", (checkpoint.envelope(), asked, options.wants_details()));
        // What a console saves is not the progress of its command line.
        let has_own_progress = options.checkpoint.is_some() && !owns_checkpoint;
        let resumption = has_own_progress.then(|| crc32fast::hash(resumption.as_bytes()));
        let Some(origin) = &mut checkpoint.head.origin else {
            return check_old_input(checkpoint.load(path, model)?, path, model, input).map(resumed);
        };
        if input.is_some_and(|it| {
            Some(&it.signature()) != origin.source.as_ref().map(|it| &it.signature)
        }) {
            return Err(other_input(path));
        }
        let is_same = |stored: &Origin| resumption.is_some() && stored.resumption == resumption;
        if !is_forced && let Some(outset) = Self::progress(model, options, is_same) {
            return Ok(outset);
        }
        origin.resumption = resumption;
        let warning = check_model(origin, path, model, options, is_forced)?;
        let loaded = checkpoint.load(path, model)?;
        warning.as_deref().inspect(|warning| doubt(warning));
        Ok(resumed(loaded))
    }
}

/// Warns now, and with the results of the run that has just been loaded.
fn doubt(warning: &str) {
    warn(warning);
    <Sim>::warn(warning);
}

fn other_input(path: &Path) -> Failure {
    bad_file(
        path,
        "it holds a run on another input, or on one that was read in another way; leave out `--input` to go on with that",
    )
}

/// Version 1 does not record its input. One that is given is honoured, if it leads to the same point.
fn check_old_input(
    (head, mut run): (Head, Box<dyn Run>),
    path: &Path,
    model: &Model,
    input: Option<Arc<Input>>,
) -> Fallible<(Head, Box<dyn Run>)> {
    if input.is_none() {
        return Ok((head, run));
    }
    let mut again =
        Experiment::restore(model, &head.values, None, head.warm_up, input)?.start(run.seed())?;
    again.advance(Some(run.now()), run.dispatched())?;
    if again.now() < run.now() {
        again.advance(Some(run.now()), 1)?;
    }
    let difference = Standing::of(&mut *run)?.difference(&Standing::of(&mut *again)?);
    difference.map_or(Ok((head, again)), |_| Err(other_input(path)))
}

/// Refuses the run of another model, or gives a warning for it.
fn check_model(
    origin: &mut Origin,
    path: &Path,
    model: &Model,
    options: &RunOptions,
    is_forced: bool,
) -> Fallible<Option<String>> {
    let shown = path.display();
    match origin.kinship(model, options.setup.input.as_deref()) {
        Kinship::Same => {
            if !is_this_program(std::mem::replace(&mut origin.program, this_program())) {
                tell(format_args!(
                    "another program saved {shown}; the start of its run agrees with this one's"
                ));
            }
            Ok(None)
        }
        Kinship::Other(difference) if !is_forced => Err(bad_file(
            path,
            format!(
                "the model has changed since it was saved: at the start of the run, {difference}. Start afresh, or give `--force` to go on all the same"
            ),
        )),
        Kinship::Other(_) => {
            origin.is_altered = true;
            Ok(Some(format!(
                "the model has changed since {shown} was saved, so the results mix the two"
            )))
        }
        Kinship::Unknown(cause) => Ok(Some(format!(
            "another program saved {shown}, and whether it had the same model cannot be checked: {cause}"
        ))),
    }
}
