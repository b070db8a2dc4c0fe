//! The experiment that the scenarios of a branched study start from.

use crate::model::branch::{Branch, BranchPoint, Root, StateFile, Trunk};
use crate::model::caller::Caller;
use crate::model::definition::Model;
use crate::model::experiment::{Experiment, single_value};
use crate::model::parameter::Value;
use crate::model::parameter_file::Assignments;
use crate::model::parameters::Parameters;
use crate::model::setup::{Inputs, Setup};
use crate::model::table_files::TableChoice;
use crate::model::tables::{Declared, TableRequest};
use crate::store::checkpoint::Checkpoint;
use crate::text::failure::{Failure, Fallible, bad_file, usage};
use crate::text::observer::Observer;
use chainsim_selector::{Settings, Survey};
use chainsim_stats::Seed;
use std::path::Path;
use std::sync::Arc;

/// Makes an experiment for each scenario of a setup, with a branch or without.
pub(crate) enum Base<'a> {
    Unbranched {
        model: &'a Arc<Model>,
        setup: &'a Setup,
        inputs: Inputs,
    },
    /// The scenario that changes nothing.
    Branched(Experiment),
}

impl<'a> Base<'a> {
    /// `common` has the values that the scenarios start from.
    pub(crate) fn new(
        model: &'a Arc<Model>,
        setup: &'a Setup,
        common: &Assignments,
        caller: &Caller,
    ) -> Fallible<Self> {
        match &setup.branch {
            None => {
                Ok(Self::Unbranched { model, setup, inputs: setup.read_inputs(model, caller)? })
            }
            Some(BranchPoint::At(time)) => {
                at(*time, model, setup, common, caller).map(Self::Branched)
            }
            Some(BranchPoint::From(path)) => from(path, model, setup, caller).map(Self::Branched),
        }
    }

    pub(crate) fn experiment(&self, assignments: &Assignments) -> Fallible<Experiment> {
        let mut experiment = match self {
            Self::Unbranched { model, setup, inputs } => {
                return Experiment::new(model, setup, assignments, inputs.clone());
            }
            Self::Branched(base) => base.clone(),
        };
        for (name, texts) in assignments {
            let value = single_value(&experiment.model, name, texts)?;
            let is_adjustable = experiment.model.find(name).map_err(Failure::Usage)?.is_adjustable;
            let before = experiment.parameters.values.insert(name.clone(), value.clone());
            if let Some(before) = before.filter(|before| *before != value && !is_adjustable) {
                return usage(format!(
                    "{name} is {before} up to the branch, and cannot become {value} there, as it is not adjustable; that takes `Parameter::adjustable`, and a knob to read it through"
                ));
            }
        }
        Ok(experiment)
    }
}

/// When the statistics begin in a run that branches at `time`. Fails unless that leaves some of the run.
fn end_of_warm_up(
    time: f64,
    model: &Model,
    setup: &Setup,
    observer: &dyn Observer,
) -> Fallible<f64> {
    if let Some(until) = setup.until.or(model.until).filter(|&until| until <= time) {
        return usage(format!(
            "the runs end at time {until}, so nothing follows the branch at time {time}; give a later `--until`, which counts from the start of a run"
        ));
    }
    match (setup.warm_up, model.warm_up) {
        (Some(given), _) if given < time => observer.warn(&format!(
            "`--warm-up {given}` has no effect, as the statistics begin at the branch, at time {time}"
        )),
        (None, Some(own)) if own > time => observer.warn(&format!(
            "the statistics begin at the branch, at time {time}, which is within the model's own warm-up; `--warm-up {own}` leaves all of that out"
        )),
        _ => {}
    }
    Ok(setup.warm_up.map_or(time, |given| given.max(time)))
}

/// The base of `--branch-at`.
fn at(
    time: f64,
    model: &Arc<Model>,
    setup: &Setup,
    common: &Assignments,
    caller: &Caller,
) -> Fallible<Experiment> {
    let warm_up = end_of_warm_up(time, model, setup, &*caller.observer)?;
    // A list or a range is a sweep, so the parameter has its default up to the branch.
    let is_single = |name: &String, texts: &mut Vec<String>| {
        let is_choice =
            model.find(name).is_ok_and(|parameter| matches!(parameter.default, Value::Choice(_)));
        matches!(&texts[..], [text] if is_choice || !text.contains(".."))
    };
    let mut assignments = common.clone();
    assignments.retain(is_single);
    let setup = Setup { warm_up: Some(warm_up), ..setup.clone() };
    let base = Experiment::new(model, &setup, &assignments, setup.read_inputs(model, caller)?)?;
    Ok(branching_at(time, base))
}

/// Gives `base` a branch at `time`, at which nothing changes.
pub(crate) fn branching_at(time: f64, base: Experiment) -> Experiment {
    let branch = Branch { time, base: base.parameters.values.clone(), file: None };
    let trunk = Trunk { branch, root: Root::Built, spent_seeds: Vec::new() };
    Experiment { trunk: Some(Arc::new(trunk)), ..base }
}

/// The base of `--from`. Of the `setup`, only the length of a run, its warm-up and its files count.
pub(crate) fn from(
    path: &Path,
    model: &Arc<Model>,
    setup: &Setup,
    caller: &Caller,
) -> Fallible<Experiment> {
    let checkpoint = Checkpoint::read(path, model)?;
    if checkpoint.head.has_stopped {
        return Err(bad_file(path, "its model has stopped the run, so nothing can follow"));
    }
    let input = checkpoint.check_inputs(path, model, setup, caller)?;
    if input.is_some() && checkpoint.head.origin.is_none() {
        return Err(bad_file(path, "it has no record of its input; leave out `--input`"));
    }
    let file =
        StateFile { path: path.display().to_string(), envelope: checkpoint.envelope().to_vec() };
    let saved_warm_up = checkpoint.head.warm_up;
    let SavedRun { time, root, parameters, spent_seeds } =
        SavedRun::of(checkpoint, path, model, setup, caller)?;

    // The end of the saved run's own warm-up may be in its calendar still.
    let pending = saved_warm_up.filter(|&end| end > time);
    let setup = Setup { warm_up: setup.warm_up.or(pending), ..setup.clone() };
    let warm_up = end_of_warm_up(time, model, &setup, &*caller.observer)?;
    if let Some(end) = pending.filter(|&end| end > warm_up) {
        let cause = format!("its warm-up lasts until {end}, and cannot be cut short");
        return Err(bad_file(path, cause));
    }
    let until = setup.until.or(model.until);
    if until.is_some_and(|until| warm_up >= until) {
        return usage(format!(
            "the warm-up, which lasts until {warm_up}, must end before `--until`"
        ));
    }
    let branch = Branch { time, base: parameters.values.clone(), file: Some(file) };
    let trunk = Some(Arc::new(Trunk { branch, root, spent_seeds }));
    Ok(Experiment { model: model.clone(), parameters, until, warm_up: Some(warm_up), trunk })
}

/// What a trunk takes from a checkpoint, whether that has a simulation or a recipe.
struct SavedRun {
    time: f64,
    root: Root,
    parameters: Parameters,
    spent_seeds: Vec<Seed>,
}

impl SavedRun {
    /// `path` is where the `checkpoint` was read.
    fn of(
        mut checkpoint: Checkpoint,
        path: &Path,
        model: &Arc<Model>,
        setup: &Setup,
        caller: &Caller,
    ) -> Fallible<Self> {
        let head = &mut checkpoint.head;
        let mut spent_seeds = Vec::from_iter(head.origin.as_ref().map(|origin| origin.seed));
        if let Some((recipe, origin)) = checkpoint.recipe.zip(head.origin.as_ref()) {
            let inputs = origin.inputs(model, setup, caller).map_err(|cause| {
                let option = if origin.tables.tables.is_empty() { "--input" } else { "--tables" };
                bad_file(path, format!("its run must be made again, from the same files: {cause}\n  If they have moved, `{option}` says where to"))
            })?;
            let parameters =
                Experiment::restore(model, &head.values, None, None, inputs)?.parameters;
            let root = Root::Replayed { recipe, warm_up: head.warm_up };
            return Ok(Self { time: recipe.time, root, parameters, spent_seeds });
        }
        if let Some(origin) = &mut head.origin
            && let Some(warning) = origin.check_model(model, setup, path, caller)?
        {
            caller.observer.warn(&warning);
        }
        let mut values = model.defaults();
        values.extend(head.values.clone());
        let (time, seed) = Survey::new(Settings::default())
            .over(|| checkpoint.simulation(path, model).map(|run| (run.now(), run.seed())))?;
        spent_seeds.push(seed);
        // The simulation holds all that it needs of its files.
        let no_choice = TableChoice::default();
        let no_tables = TableRequest {
            declared: &Declared::default(),
            ..model.table_request(&no_choice, caller)
        };
        let parameters =
            Parameters { values, input: None, tables: no_tables.read(&Default::default())? };
        Ok(Self { time, root: Root::Loaded(checkpoint.into_state()), parameters, spent_seeds })
    }
}
