//! A model with values for all its parameters, which is ready to start a run.

use super::branch::{Branch, Root, Trunk};
use super::caller::Caller;
use super::definition::Model;
use super::erased::Run;
use super::input::{Input, Source};
use super::parameter::{Value, Values};
use super::parameter_file::Assignments;
use super::parameters::Parameters;
use super::setup::{Inputs, Setup};
use crate::text::failure::{Failure, Fallible, usage};
use chainsim_stats::Seed;
use std::sync::Arc;

/// The one value that `texts` give the parameter `name`.
pub(crate) fn single_value(model: &Model, name: &str, texts: &[String]) -> Fallible<Value> {
    let parameter = model.find(name).map_err(Failure::Usage)?;
    let [text] = texts else {
        return usage(format!("{name} has a list of values, which only `replicate` takes"));
    };
    parameter.parse(text).map_err(Failure::Usage)
}

/// The options that give the length of a run and its warm-up.
pub(crate) fn length_words(until: Option<f64>, warm_up: Option<f64>) -> Vec<String> {
    let until = until.map(|time| format!("--until={time}"));
    until.into_iter().chain(warm_up.map(|time| format!("--warm-up={time}"))).collect()
}

#[derive(Clone, Debug)]
pub(crate) struct Experiment {
    pub(crate) model: Arc<Model>,
    pub(crate) parameters: Parameters,
    pub(crate) until: Option<f64>,
    pub(crate) warm_up: Option<f64>,
    /// If it has one, its own `parameters` hold only from the branch on.
    pub(crate) trunk: Option<Arc<Trunk>>,
}

fn parameters(model: &Model, assignments: &Assignments, inputs: Inputs) -> Fallible<Parameters> {
    for parameter in
        model.parameters.iter().filter(|parameter| !assignments.contains_key(&parameter.name))
    {
        parameter.check_default().map_err(Failure::Usage)?;
    }
    let mut values = model.defaults();
    for (name, texts) in assignments {
        values.insert(name.clone(), single_value(model, name, texts)?);
    }
    match (&model.input, &inputs.file) {
        (Some(about), None) => usage(format!("{} needs `--input FILE`: {about}", model.name)),
        (None, Some(_)) => usage(format!("{} takes no `--input`", model.name)),
        _ => Ok(Parameters { values, input: inputs.file, tables: inputs.tables }),
    }
}

impl Experiment {
    /// The experiment of a `setup` with just one scenario.
    pub(crate) fn single(model: &Arc<Model>, setup: &Setup, caller: &Caller) -> Fallible<Self> {
        let assignments = setup.only_scenario(&*caller.observer)?;
        Self::new(model, setup, &assignments, setup.read_inputs(model, caller)?)
    }

    pub(crate) fn new(
        model: &Arc<Model>,
        setup: &Setup,
        assignments: &Assignments,
        inputs: Inputs,
    ) -> Fallible<Self> {
        let parameters = parameters(model, assignments, inputs)?;
        let until = setup.until.or(model.until);
        let warm_up = setup.warm_up.or(model.warm_up);
        match warm_up.filter(|&warm_up| until.is_some_and(|until| warm_up >= until)) {
            Some(own) if setup.warm_up.is_none() => usage(format!(
                "the model's warm-up of {own} must end before `--until`; `--warm-up` gives another"
            )),
            Some(_) => usage("the warm-up must end before `--until`"),
            None => Ok(Self { model: model.clone(), parameters, until, warm_up, trunk: None }),
        }
    }

    /// The experiment of stored work, if `model` still takes its `values`.
    pub(crate) fn restore(
        model: &Arc<Model>,
        values: &Values,
        until: Option<f64>,
        warm_up: Option<f64>,
        inputs: Inputs,
    ) -> Fallible<Self> {
        let texts = values.iter().map(|(name, value)| (name.clone(), vec![value.to_string()]));
        let parameters = parameters(model, &texts.collect(), inputs)?;
        Ok(Self { model: model.clone(), parameters, until, warm_up, trunk: None })
    }

    pub(crate) fn source(&self) -> Option<Source> {
        self.parameters.input.as_deref().map(Input::source)
    }

    /// The first arrival of its job log, if that goes by a clock such as Unix time.
    pub(crate) fn distant_start(&self) -> Option<f64> {
        self.parameters.input.as_ref()?.distant_start()
    }

    /// Whether its runs read any files of the user's.
    pub(crate) fn has_input(&self) -> bool {
        self.model.input.is_some() || !self.model.tables.about.is_empty()
    }

    pub(crate) fn branch(&self) -> Option<&Branch> {
        self.trunk.as_deref().map(|trunk| &trunk.branch)
    }

    /// The time that curves have to cover, if that is known. They begin at the branch.
    pub(crate) fn length_of_curves(&self) -> Option<f64> {
        Some(self.until? - self.branch().map_or(0.0, |branch| branch.time))
    }

    /// Starts a run. With a branch that is its trunk, which has the base values.
    pub(crate) fn start(&self, seed: Seed) -> Fallible<Box<dyn Run>> {
        let Some(Trunk { branch, root, .. }) = self.trunk.as_deref() else {
            return self.build(&self.parameters, seed, self.warm_up);
        };
        let base = Parameters { values: branch.base.clone(), ..self.parameters.clone() };
        match root {
            Root::Built => self.build(&base, seed, self.warm_up),
            Root::Replayed { recipe, warm_up } => self.build(&base, recipe.seed, *warm_up),
            Root::Loaded(state) => {
                let load = self.model.load.expect("it has been loaded before");
                load(state).map_err(|cause| Failure::Run(cause.to_string()))
            }
        }
    }

    fn build(
        &self,
        parameters: &Parameters,
        seed: Seed,
        warm_up: Option<f64>,
    ) -> Fallible<Box<dyn Run>> {
        let building = parameters.tables.building();
        let mut run = (self.model.build)(parameters, seed)?;
        drop(building);
        warm_up.map_or(Ok(()), |time| run.warm_up_until(time)).map_err(Failure::Usage)?;
        // A model that follows such a clock would otherwise average over the decades before the log.
        if let Some(time) = self.distant_start() {
            run.begin_averages_at(time).map_err(|cause| Failure::Usage(cause.to_string()))?;
        }
        Ok(run)
    }
}
