//! From the options of a command to a run that is ready to start.

use super::assignments::Assignments;
use super::definition::Model;
use super::erased::Run;
use super::parameter::{Value, Values};
use super::parameters::{Input, Parameters, Signature};
use crate::cli::options::{Setup, Speed};
use crate::curves::grid::Grid;
use crate::curves::sampler::Sampler;
use crate::text::failure::{Failure, Fallible, bad_file, usage};
use chainsim_input::Conventions;
use chainsim_selector::Settings;
use chainsim_stats::Seed;
use std::path::{Path, PathBuf};
use std::sync::Arc;

fn read_input(path: &Path, conventions: Conventions) -> Fallible<Arc<Input>> {
    let bytes = chainsim_files::read(path, chainsim_input::MAX_BYTES)
        .map_err(|cause| bad_file(path, cause))?;
    Ok(Arc::new(Input { path: path.to_owned(), bytes, conventions, log: Default::default() }))
}

/// The input of stored work.
#[derive(Clone, Debug)]
pub(crate) struct Source {
    /// Where it was. That may differ between machines.
    pub(crate) path: String,
    pub(crate) signature: Signature,
}

impl Source {
    /// Reads it again, from `path` or else from where it was.
    pub(crate) fn read(&self, path: Option<&Path>) -> Fallible<Arc<Input>> {
        let path = path.unwrap_or(Path::new(&self.path));
        // A pipe or a terminal would wait for ever.
        let conventions =
            Conventions::from_words(&self.signature.1).ok().filter(|_| path.is_file());
        let input =
            read_input(path, conventions.ok_or_else(|| bad_file(path, "it is not there"))?)?;
        if input.signature() == self.signature {
            Ok(input)
        } else {
            Err(bad_file(path, "it has changed"))
        }
    }
}

impl Setup {
    pub(crate) fn seed(&self) -> u64 {
        self.seed.unwrap_or(1)
    }

    /// The files that it reads.
    pub(crate) fn inputs(&self) -> impl Iterator<Item = &PathBuf> {
        self.input.iter().chain(&self.parameters)
    }

    pub(crate) fn read_input(&self) -> Fallible<Option<Arc<Input>>> {
        self.input.as_deref().map(|path| read_input(path, self.conventions())).transpose()
    }

    /// The experiment of one run of `model`.
    pub(crate) fn experiment<'a>(&self, model: &'a Model) -> Fallible<Experiment<'a>> {
        Experiment::new(model, self, &self.assignments()?, self.read_input()?)
    }
}

impl Speed {
    pub(crate) fn settings(&self) -> Fallible<Settings> {
        Ok(Settings::new(self.rep.as_deref(), self.plan.as_deref())?)
    }
}

/// The one value that `texts` give the parameter `name`.
pub(crate) fn single_value(model: &Model, name: &str, texts: &[String]) -> Fallible<Value> {
    let parameter = model.find(name).map_err(Failure::Usage)?;
    let [text] = texts else {
        return usage(format!("{name} has a list of values, which only `replicate` takes"));
    };
    parameter.parse(text).map_err(Failure::Usage)
}

/// The options that give the length of a run, its warm-up and its input.
pub(crate) fn frame_words(
    until: Option<f64>,
    warm_up: Option<f64>,
    source: Option<&Source>,
) -> Vec<String> {
    let mut words = Vec::from_iter(until.map(|time| format!("--until={time}")));
    words.extend(warm_up.map(|time| format!("--warm-up={time}")));
    if let Some(Source { path, signature: (_, reading) }) = source {
        words.extend([format!("--input={path}")].into_iter().chain(reading.clone()));
    }
    words
}

/// A model with values for all its parameters.
#[derive(Clone, Debug)]
pub(crate) struct Experiment<'a> {
    pub(crate) model: &'a Model,
    pub(crate) parameters: Parameters,
    pub(crate) until: Option<f64>,
    pub(crate) warm_up: Option<f64>,
}

impl<'a> Experiment<'a> {
    pub(crate) fn new(
        model: &'a Model,
        setup: &Setup,
        assignments: &Assignments,
        input: Option<Arc<Input>>,
    ) -> Fallible<Self> {
        let mut values = model.defaults();
        for (name, texts) in assignments {
            values.insert(name.clone(), single_value(model, name, texts)?);
        }
        match (&model.input, &input) {
            (Some(about), None) => {
                return usage(format!("{} needs `--input FILE`: {about}", model.name));
            }
            (None, Some(_)) => return usage(format!("{} takes no `--input`", model.name)),
            _ => {}
        }
        let (until, warm_up) = (setup.until.or(model.until), setup.warm_up.or(model.warm_up));
        match warm_up.filter(|&warm_up| until.is_some_and(|until| warm_up >= until)) {
            Some(own) if setup.warm_up.is_none() => {
                return usage(format!(
                    "the model's warm-up of {own} must end before `--until`; `--warm-up` gives another"
                ));
            }
            Some(_) => return usage("the warm-up must end before `--until`"),
            None => {}
        }
        Ok(Self { model, parameters: Parameters { values, input }, until, warm_up })
    }

    /// That of stored work, if `model` still takes its `values`.
    pub(crate) fn restore(
        model: &'a Model,
        values: &Values,
        until: Option<f64>,
        warm_up: Option<f64>,
        input: Option<Arc<Input>>,
    ) -> Fallible<Self> {
        let texts = values.iter().map(|(name, value)| (name.clone(), vec![value.to_string()]));
        let setup = Setup { until: Some(f64::INFINITY), ..Setup::default() };
        Ok(Self { until, warm_up, ..Self::new(model, &setup, &texts.collect(), input)? })
    }

    pub(crate) fn source(&self) -> Option<Source> {
        let input = self.parameters.input.as_ref()?;
        Some(Source { path: input.path.display().to_string(), signature: input.signature() })
    }

    /// The first arrival of its job log, if that goes by a clock such as Unix time.
    pub(crate) fn distant_start(&self) -> Option<f64> {
        let reading = self.parameters.input.as_ref()?.log.get()?.as_ref().ok()?;
        Some(reading.log.jobs()[0].arrival).filter(|&first| first >= 1e8)
    }

    pub(crate) fn sampler(&self, grid: Grid, run: &dyn Run) -> Sampler {
        Sampler::new(grid, run, self.distant_start(), self.until, self.warm_up)
    }

    /// The options that give it again, but for the values of its parameters.
    pub(crate) fn frame_words(&self) -> Vec<String> {
        frame_words(self.until, self.warm_up, self.source().as_ref())
    }

    pub(crate) fn start(&self, seed: Seed) -> Fallible<Box<dyn Run>> {
        let mut run = (self.model.build)(&self.parameters, seed)?;
        self.warm_up.map_or(Ok(()), |time| run.warm_up_until(time)).map_err(Failure::Usage)?;
        // A model that follows such a clock would otherwise average over the decades before the log.
        if let Some(time) = self.distant_start() {
            run.begin_averages_at(time).map_err(|cause| Failure::Usage(cause.to_string()))?;
        }
        Ok(run)
    }
}
