//! The checkpoint of one run: in the envelope of `chainsim_files`, a [`forms::Head`] in postcard, from
//! version 2 on an optional [`forms::Origin`], from version 3 on a [`forms::RunSupplement`], and then the
//! simulation as `Sim::save` gives it, unless the supplement has a recipe for it.

use super::conversions::{load_source, store_source};
use super::formats::{Damaged, RUN_FORMAT, take};
use super::forms;
use super::provenance::{Digest, Opening, is_this_program, this_program};
use crate::model::adjust::check_choices;
use crate::model::branch::Recipe;
use crate::model::caller::Caller;
use crate::model::definition::Model;
use crate::model::erased::Run;
use crate::model::experiment::Experiment;
use crate::model::input::{Input, Source};
use crate::model::parameter::Values;
use crate::model::setup::{Inputs, Setup};
use crate::model::table_sources::TableSources;
use crate::model::tables::for_tables;
use crate::text::failure::{Failure, Fallible, bad_file, unwritten, usage};
use chainsim_files::Format;
use chainsim_stats::Seed;
use std::path::Path;
use std::sync::Arc;

const MAX_BYTES: u64 = 16 << 30;

#[derive(Clone, Debug)]
pub(crate) struct Head {
    pub(crate) model: String,
    pub(crate) values: Values,
    pub(crate) warm_up: Option<f64>,
    /// The model has asked to stop, so resuming must not carry it further.
    pub(crate) has_stopped: bool,
    /// A run that began in version 1 has none.
    pub(crate) origin: Option<Origin>,
}

/// How a run began.
#[derive(Clone, Debug)]
pub(crate) struct Origin {
    /// The last program that is known to have its model.
    pub(crate) program: Option<Digest>,
    values: Values,
    pub(crate) seed: Seed,
    /// The last end that it was given.
    pub(crate) until: Option<f64>,
    warm_up: Option<f64>,
    pub(crate) source: Option<Source>,
    pub(crate) tables: TableSources,
    pub(crate) opening: Option<Opening>,
    /// Since then it has been forked, or given other values or another warm-up.
    pub(crate) is_altered: bool,
    /// It has kept series and histograms from its start.
    pub(crate) is_detailed: bool,
    /// The last command on it came to its end.
    pub(crate) has_ended: bool,
    /// A checksum of that command and of the file that it resumed, if that was another one.
    pub(crate) resumption: Option<u32>,
}

/// Whether a stored run is of this program's model.
pub(crate) enum Provenance {
    Same,
    Other(String),
    Unknown(String),
}

impl Origin {
    pub(crate) fn new(experiment: &Experiment, seed: Seed, is_detailed: bool) -> Self {
        Self {
            program: this_program(),
            values: experiment.parameters.values.clone(),
            seed,
            until: experiment.until,
            warm_up: experiment.warm_up,
            source: experiment.source(),
            tables: experiment.parameters.tables.sources(),
            opening: None,
            is_altered: false,
            is_detailed,
            has_ended: false,
            resumption: None,
        }
    }

    /// Whether both are one run, if their model is the same.
    pub(crate) fn is_like(&self, other: &Self) -> bool {
        let key = |origin: &Self| {
            (origin.seed, origin.warm_up, origin.source.clone().map(|source| source.signature))
        };
        key(self) == key(other)
            && self.values == other.values
            && self.tables.difference(&other.tables).is_none()
            && !self.is_altered
    }

    /// Reads the files of the run again, from where `setup` says or else from where they were.
    pub(crate) fn inputs(&self, model: &Model, setup: &Setup, caller: &Caller) -> Fallible<Inputs> {
        let read = |source: &Source| source.read(setup.input.as_deref(), caller);
        let file = self.source.as_ref().map(read).transpose()?;
        let tables = model.table_request(&setup.tables, caller).restore(&self.tables)?;
        Ok(Inputs { file, tables })
    }

    /// Makes the opening again if need be, with the files that `setup` names or else those that it had.
    pub(crate) fn provenance(
        &self,
        model: &Arc<Model>,
        setup: &Setup,
        caller: &Caller,
    ) -> Provenance {
        if is_this_program(self.program) {
            return Provenance::Same;
        }
        let Some(stored) = &self.opening else {
            return Provenance::Unknown("it has no record of its start".into());
        };
        let restore = |inputs| Experiment::restore(model, &self.values, None, self.warm_up, inputs);
        match self
            .inputs(model, setup, caller)
            .and_then(restore)
            .map(|experiment| Opening::make(&experiment, self.seed, stored.horizon, stored.count))
        {
            Err(cause) => Provenance::Unknown(cause.to_string()),
            Ok(Err(cause)) => Provenance::Other(format!("it now fails: {cause}")),
            Ok(Ok(again)) => stored
                .standing
                .difference(&again.standing)
                .map_or(Provenance::Same, Provenance::Other),
        }
    }

    /// Refuses the run of another model, or gives a warning for it. Its file is at `path`.
    pub(crate) fn check_model(
        &mut self,
        model: &Arc<Model>,
        setup: &Setup,
        path: &Path,
        caller: &Caller,
    ) -> Fallible<Option<String>> {
        let shown = path.display();
        match self.provenance(model, setup, caller) {
            Provenance::Same => {
                if !is_this_program(std::mem::replace(&mut self.program, this_program())) {
                    caller.observer.tell(&format!(
                        "another program saved {shown}; the start of its run agrees with this one's"
                    ));
                }
                Ok(None)
            }
            Provenance::Other(difference) if !caller.is_forced => Err(bad_file(
                path,
                format!(
                    "the model has changed since it was saved: at the start of the run, {difference}. Start afresh, or give `--force` to go on all the same"
                ),
            )),
            Provenance::Other(_) => {
                self.is_altered = true;
                Ok(Some(format!(
                    "the model has changed since {shown} was saved, so the results mix the two"
                )))
            }
            Provenance::Unknown(cause) => Ok(Some(format!(
                "another program saved {shown}, and whether it had the same model cannot be checked: {cause}"
            ))),
        }
    }
}

/// Refuses tables that are named, unless they are the `stored` ones of the run in the file at `path`.
fn check_tables(
    stored: &TableSources,
    path: &Path,
    model: &Model,
    setup: &Setup,
    caller: &Caller,
) -> Fallible {
    let refuse = |what: &str| {
        let advice = "leave out the options for tables to go on with the run as it is";
        Err(bad_file(path, format!("it holds a run with {what}; {advice}")))
    };
    let given = for_tables(&setup.conventions);
    if !stored.tables.is_empty() && given != Default::default() && given != stored.conventions {
        return refuse("another `--decimal` or `--dates`");
    }
    if setup.tables.is_empty() {
        return Ok(());
    }
    let named = model.table_request(&setup.tables, caller).read_again(stored)?;
    named.sources().difference(stored).map_or(Ok(()), |difference| refuse(&difference))
}

pub(crate) fn other_input(path: &Path) -> Failure {
    bad_file(
        path,
        "it holds a run on another input, or on one that was read in another way; leave out `--input` to go on with that",
    )
}

impl From<&Origin> for forms::Origin {
    fn from(origin: &Origin) -> Self {
        Self {
            program: origin.program,
            values: (&origin.values).into(),
            seed: origin.seed,
            until: origin.until,
            warm_up: origin.warm_up,
            source: origin.source.as_ref().map(store_source),
            opening: origin.opening.as_ref().map(Into::into),
            is_altered: origin.is_altered,
            is_detailed: origin.is_detailed,
            has_ended: origin.has_ended,
            resumption: origin.resumption,
        }
    }
}

impl Origin {
    fn load(origin: forms::Origin, tables: forms::Tables) -> Result<Self, Damaged> {
        Ok(Self {
            program: origin.program,
            values: origin.values.into(),
            seed: origin.seed,
            until: origin.until,
            warm_up: origin.warm_up,
            source: origin.source.map(load_source).transpose()?,
            tables: tables.try_into()?,
            opening: origin.opening.map(Into::into),
            is_altered: origin.is_altered,
            is_detailed: origin.is_detailed,
            has_ended: origin.has_ended,
            resumption: origin.resumption,
        })
    }
}

pub(crate) fn write(path: &Path, head: &Head, run: &dyn Run) -> Fallible {
    let state = run.save().map_err(|cause| unwritten(path, cause))?;
    write_parts(path, head, None, &state)
}

/// As [`write`], for `--from` alone. So a `run` that cannot be saved gives the recipe that makes it again.
pub(crate) fn write_for_branches(
    path: &Path,
    head: &Head,
    model: &Model,
    run: &dyn Run,
) -> Fallible {
    if rehearse(model, run).is_ok() {
        return write(path, head, run);
    }
    let recipe = Recipe {
        seed: run.seed(),
        time: run.now(),
        events: run.dispatched(),
        fingerprint: run.fingerprint(),
    };
    write_parts(path, head, Some(recipe), &[])
}

fn write_parts(path: &Path, head: &Head, recipe: Option<Recipe>, state: &[u8]) -> Fallible {
    let Head { ref model, ref values, warm_up, has_stopped, ref origin } = *head;
    let head = forms::Head { model: model.clone(), values: values.into(), warm_up, has_stopped };
    let tables = origin.as_ref().map(|origin| (&origin.tables).into()).unwrap_or_default();
    let supplement = forms::RunSupplement { tables, recipe: recipe.map(Into::into) };
    let head = postcard::to_stdvec(&(head, origin.as_ref().map(forms::Origin::from), supplement))
        .map_err(|cause| unwritten(path, cause))?;
    chainsim_files::replace(path, &[&RUN_FORMAT.head(&[&head, state]), &head, state])
        .map_err(|cause| unwritten(path, cause))
}

/// A checkpoint that has been read. Loading it makes its simulation the current one.
pub(crate) struct Checkpoint {
    pub(crate) head: Head,
    /// What it has in place of a simulation that could not be saved.
    pub(crate) recipe: Option<Recipe>,
    bytes: Vec<u8>,
    /// Where the simulation begins.
    start: usize,
}

impl Checkpoint {
    pub(crate) fn read(path: &Path, model: &Model) -> Fallible<Self> {
        let bytes = RUN_FORMAT.read(path, MAX_BYTES).map_err(|cause| bad_file(path, cause))?;
        let checkpoint = Self::decode(bytes).map_err(|cause| bad_file(path, cause))?;
        let head = &checkpoint.head;
        if head.model != model.name {
            let cause = format!("it is a checkpoint of {:?}, not of {:?}", head.model, model.name);
            return Err(bad_file(path, cause));
        }
        Ok(checkpoint)
    }

    fn decode(bytes: Vec<u8>) -> Result<Self, Damaged> {
        let mut rest = &bytes[Format::HEAD..];
        let forms::Head { model, values, warm_up, has_stopped } = take(&mut rest)?;
        let version = Format::version_of(&bytes);
        let origin: Option<forms::Origin> = if version == 1 { None } else { take(&mut rest)? };
        let forms::RunSupplement { tables, recipe } =
            if version < 3 { Default::default() } else { take(&mut rest)? };
        let origin = origin.map(|origin| Origin::load(origin, tables)).transpose()?;
        let head = Head { model, values: values.into(), warm_up, has_stopped, origin };
        let recipe = recipe.map(Recipe::try_from).transpose()?;
        let start = bytes.len() - rest.len();
        Ok(Self { head, recipe, bytes, start })
    }

    /// Refuses the files that `setup` names, unless they are those of this run, which is from `path`. Gives
    /// that of `--input`, since version 1 has no record to check it by.
    pub(crate) fn check_inputs(
        &self,
        path: &Path,
        model: &Model,
        setup: &Setup,
        caller: &Caller,
    ) -> Fallible<Option<Arc<Input>>> {
        setup.check_conventions(model)?;
        let origin = self.head.origin.as_ref();
        let stored_tables = origin.map(|origin| origin.tables.clone()).unwrap_or_default();
        check_tables(&stored_tables, path, model, setup, caller)?;
        let Some(input) = setup.read_input(caller)? else { return Ok(None) };
        if model.input.is_none() {
            return usage(format!("{} takes no `--input`", model.name));
        }
        let is_other = |origin: &Origin| {
            origin.source.as_ref().is_none_or(|source| source.signature != input.signature())
        };
        if origin.is_some_and(is_other) {
            return Err(other_input(path));
        }
        Ok(Some(input))
    }

    /// Tells it from other files.
    pub(crate) fn envelope(&self) -> &[u8] {
        &self.bytes[..Format::HEAD]
    }

    /// `path` is where it was read.
    pub(crate) fn load(self, path: &Path, model: &Model) -> Fallible<(Head, Box<dyn Run>)> {
        self.simulation(path, model).map(|run| (self.head, run))
    }

    /// As [`load`](Self::load), for the simulation alone.
    pub(crate) fn simulation(&self, path: &Path, model: &Model) -> Fallible<Box<dyn Run>> {
        if self.recipe.is_some() {
            let cause =
                "it holds only the recipe of a run that could not be saved; `--from` takes that";
            return Err(bad_file(path, cause));
        }
        let load = model
            .load
            .ok_or_else(|| bad_file(path, "this model cannot be loaded from a checkpoint"))?;
        let run = load(&self.bytes[self.start..]).map_err(|cause| bad_file(path, cause))?;
        check_choices(model, &*run, &self.head.values).map_err(|cause| bad_file(path, cause))?;
        Ok(run)
    }

    /// The simulation as `Sim::save` gave it.
    pub(crate) fn into_state(mut self) -> Vec<u8> {
        self.bytes.drain(..self.start);
        self.bytes
    }
}

/// Finds out before a long run whether its checkpoints will be of use.
pub(crate) fn rehearse(model: &Model, run: &dyn Run) -> Fallible {
    let refuse = |cause: String| {
        let advice = "`replicate --checkpoint` keeps the finished replications of any model, and `run --save` its state for `--from`";
        Failure::Usage(format!("this run cannot have checkpoints: {cause}. {advice}"))
    };
    let state = run.save().map_err(refuse)?;
    // Types that save but do not load show in a small state as well as in a large one.
    match model.load.filter(|_| state.len() < 1 << 20).map(|load| load(&state)) {
        Some(Err(_)) => Err(refuse("its world does not load again; serde's `untagged`, `flatten` and `skip_serializing_if` cause that".into())),
        _ => Ok(()),
    }
}
