//! Where a run begins: afresh, from `--resume`, or from what the same command has saved.

use super::spec::RunSpec;
use crate::branch::base::Base;
use crate::model::caller::Caller;
use crate::model::definition::Model;
use crate::model::erased::Run;
use crate::model::experiment::Experiment;
use crate::model::input::Input;
use crate::model::setup::Inputs;
use crate::model::table_files::TableChoice;
use crate::model::table_sources::TableSources;
use crate::store::checkpoint::{Checkpoint, Head, Origin, Provenance, other_input};
use crate::store::outputs::Kind;
use crate::store::provenance::{Standing, is_this_program, this_program};
use crate::text::failure::{Fallible, usage};
use chainsim_files::resolve;
use chainsim_sim::Sim;
use chainsim_stats::Rounded;
use std::path::Path;
use std::sync::Arc;

pub(super) struct Start {
    pub(super) head: Head,
    pub(super) run: Box<dyn Run>,
    /// It goes on from the file of `--checkpoint`, which may therefore be written over.
    pub(super) owns_checkpoint: bool,
    /// It is from the file of `--resume`, so the specification has yet to be held against it.
    pub(super) is_resumed: bool,
    /// The first arrival of a job log that goes by a clock such as Unix time.
    pub(super) first_arrival: Option<f64>,
    /// Its experiment, if that has a branch. The run has yet to be taken there.
    pub(super) branched: Option<Experiment>,
}

/// A run that is asked for.
#[derive(Clone, Copy)]
pub(super) struct Request<'a> {
    pub(super) model: &'a Arc<Model>,
    pub(super) spec: &'a RunSpec,
    pub(super) caller: &'a Caller,
}

impl Request<'_> {
    pub(super) fn start(self) -> Fallible<Start> {
        let mut start = match &self.spec.resume {
            Some(path) => self.resume(path),
            None => self.begin(),
        }?;
        if let Some(origin) = &mut start.head.origin {
            origin.until = self.spec.setup.until.or(self.model.until).or(origin.until);
            origin.has_ended = false;
        }
        Ok(start)
    }

    fn experiment(self) -> Fallible<Experiment> {
        let Self { model, spec, caller } = self;
        let mut setup = spec.setup.clone();
        if spec.save.is_some() {
            let Some(until) = setup.until.or(model.until) else {
                return usage("`--save` needs `--until`, for the time of the state");
            };
            // Such a run is itself a warm-up, and may end with the model's own or within it.
            if model.warm_up.is_some_and(|own| own >= until) {
                setup.warm_up.get_or_insert(0.0);
            }
        }
        let (common, own) = setup.common_and_only(&*caller.observer)?;
        Base::new(model, &setup, &common, caller)?.experiment(&own)
    }

    fn begin(self) -> Fallible<Start> {
        let Self { model, spec, .. } = self;
        let experiment = self.experiment()?;
        let seed = spec.seed_or(spec.setup.seed());
        let may_be_saved = spec.save.is_some()
            || (model.load.is_some() && (spec.checkpoint.is_some() || spec.is_interactive));
        let origin = may_be_saved.then(|| Origin::new(&experiment, seed, spec.wants_details));
        let is_same = |stored: &Origin| {
            // A run that has stopped at a time may be beyond the point where it would end by itself.
            origin.as_ref().is_some_and(|origin| stored.is_like(origin))
                && (stored.is_detailed || !spec.wants_details)
                && (experiment.until.is_some() || stored.until.is_none())
        };
        if let Some(start) = self.saved_progress(is_same) {
            return Ok(start);
        }
        let run = experiment.start(seed)?;
        let first_arrival = experiment.distant_start();
        let branched = experiment.branch().map(|_| experiment.clone());
        let head = Head {
            model: model.name.clone(),
            values: experiment.parameters.values,
            warm_up: experiment.warm_up,
            has_stopped: false,
            origin,
        };
        Ok(Start { head, run, owns_checkpoint: false, is_resumed: false, first_arrival, branched })
    }

    /// The run in the file of `--checkpoint`, if it `is_same` as the one asked for.
    fn saved_progress(self, is_same: impl Fn(&Origin) -> bool) -> Option<Start> {
        let Self { model, spec, caller } = self;
        let path = spec.checkpoint_path()?;
        if caller.is_forced || spec.trace.window().is_some() || !Kind::Run.is_in(path) {
            return None;
        }
        let mut checkpoint = Checkpoint::read(path, model).ok()?;
        let stored = checkpoint.head.origin.as_mut().filter(|stored| is_same(stored))?;
        // Whoever rebuilds a model and repeats a command that had ended wants to see what has changed.
        let is_ours = is_this_program(stored.program);
        if !is_ours && (stored.has_ended || !matches!(self.provenance(stored), Provenance::Same)) {
            return None;
        }
        stored.program = this_program();
        let (head, run) = checkpoint.load(path, model).ok()?;
        if spec.setup.until.or(model.until).is_some_and(|until| run.now() > until) {
            return None;
        }
        let shown = path.display();
        caller
            .observer
            .tell(&format!("going on from time {}, which {shown} has saved", Rounded(run.now())));
        if !is_ours {
            self.warn_now_and_with_results(&format!(
                "another program saved {shown}, and only the start of its run was compared; after an edit of the model, give `--force` to start afresh"
            ));
        }
        Some(Start {
            head,
            run,
            owns_checkpoint: true,
            is_resumed: false,
            first_arrival: None,
            branched: None,
        })
    }

    fn resume(self, path: &Path) -> Fallible<Start> {
        let Self { model, spec, caller } = self;
        let mut checkpoint = Checkpoint::read(path, model)?;
        let input = checkpoint.check_inputs(path, model, &spec.setup, caller)?;
        let owns_checkpoint =
            spec.checkpoint_path().is_some_and(|own| resolve(own) == resolve(path));
        let resumed = |(head, run)| Start {
            head,
            run,
            owns_checkpoint,
            is_resumed: true,
            first_arrival: None,
            branched: None,
        };
        // What a console saves is not the progress of its command line.
        let has_own_progress = spec.checkpoint.is_some() && !owns_checkpoint;
        let resumption = Some(self.checksum(&checkpoint)?).filter(|_| has_own_progress);
        let Some(origin) = &mut checkpoint.head.origin else {
            return check_old_input(checkpoint.load(path, model)?, path, model, input, caller)
                .map(resumed);
        };
        let is_same = |stored: &Origin| resumption.is_some() && stored.resumption == resumption;
        if let Some(start) = self.saved_progress(is_same) {
            return Ok(start);
        }
        origin.resumption = resumption;
        let warning = origin.check_model(model, &spec.setup, path, caller)?;
        let loaded = checkpoint.load(path, model)?;
        if let Some(warning) = warning {
            self.warn_now_and_with_results(&warning);
        }
        Ok(resumed(loaded))
    }

    /// Tells this resumption of `checkpoint` from others. Files store the checksum, so its text must not change.
    fn checksum(self, checkpoint: &Checkpoint) -> Fallible<u32> {
        let RunSpec { setup, replication, is_antithetic, is_fork, wants_details, .. } = self.spec;
        let values = setup.only_scenario(&*self.caller.observer)?;
        let asked =
            (setup.seed, replication, is_antithetic, is_fork, values, setup.warm_up, setup.until);
        Ok(crc32fast::hash(
            format!("{:?}", (checkpoint.envelope(), asked, wants_details)).as_bytes(),
        ))
    }

    fn provenance(self, origin: &Origin) -> Provenance {
        origin.provenance(self.model, &self.spec.setup, self.caller)
    }

    /// The results are those of the run that has just been loaded.
    fn warn_now_and_with_results(self, warning: &str) {
        self.caller.observer.warn(warning);
        <Sim>::warn(warning);
    }
}

/// Version 1 does not record its input. One that is given is honoured, if it leads to the same point.
fn check_old_input(
    (head, mut run): (Head, Box<dyn Run>),
    path: &Path,
    model: &Arc<Model>,
    input: Option<Arc<Input>>,
    caller: &Caller,
) -> Fallible<(Head, Box<dyn Run>)> {
    if input.is_none() {
        return Ok((head, run));
    }
    let tables =
        model.table_request(&TableChoice::default(), caller).restore(&TableSources::default())?;
    let inputs = Inputs { file: input, tables };
    let mut again =
        Experiment::restore(model, &head.values, None, head.warm_up, inputs)?.start(run.seed())?;
    again.advance(Some(run.now()), run.dispatched())?;
    if again.now() < run.now() {
        again.advance(Some(run.now()), 1)?;
    }
    let difference = Standing::of(&mut *run)?.difference(&Standing::of(&mut *again)?);
    difference.map_or(Ok((head, again)), |_| Err(other_input(path)))
}
