//! From the options of a command to a run that is ready to start.

use crate::erased::Run;
use crate::failure::{Failure, Fallible, bad_file, usage};
use crate::job_log::{self, Conventions};
use crate::options::{Setup, Speed};
use crate::output::warn;
use crate::parameter::{Value, Values};
use crate::parameters::{Input, Signature};
use crate::{Model, Parameters};
use chainsim_selector::Settings;
use chainsim_stats::Seed;
use indexmap::IndexMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

const MAX_PARAMETER_BYTES: u64 = 1 << 20;

/// The texts that the user has given for parameters, by name. Several for one name are a sweep.
pub(crate) type Assignments = IndexMap<String, Vec<String>>;

pub(crate) fn split_assignment(text: &str) -> Fallible<(&str, &str)> {
    let parts = text.split_once('=').map(|(name, value)| (name.trim(), value));
    parts.map_or_else(|| usage(format!("{text:?} must have the form NAME=VALUE")), Ok)
}

fn read_assignments(path: &Path) -> Fallible<Assignments> {
    let text = chainsim_files::read_text(path, MAX_PARAMETER_BYTES)
        .map_err(|cause| bad_file(path, cause))?;
    let table: toml::Table = text
        .parse()
        .map_err(|cause: toml::de::Error| bad_file(path, cause.to_string().trim_end()))?;
    if table.is_empty() {
        warn(format_args!("{} sets no parameter", path.display()));
    }
    let plain = |name: &str, value: &toml::Value| match value {
        toml::Value::String(text) => Ok(text.clone()),
        toml::Value::Integer(_) | toml::Value::Float(_) | toml::Value::Boolean(_) => {
            Ok(value.to_string())
        }
        _ => Err(bad_file(path, format!("{name} must be a number, a word, or a list of those"))),
    };
    let texts = |(name, value): (&String, &toml::Value)| {
        let values = value
            .as_array()
            .filter(|list| !list.is_empty())
            .map_or(std::slice::from_ref(value), Vec::as_slice);
        Ok((name.clone(), values.iter().map(|value| plain(name, value)).collect::<Fallible<_>>()?))
    };
    table.iter().map(texts).collect()
}

fn read_input(path: &Path, conventions: Conventions) -> Fallible<Arc<Input>> {
    let bytes =
        chainsim_files::read(path, job_log::MAX_BYTES).map_err(|cause| bad_file(path, cause))?;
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
        let conventions = Conventions::from_words(&self.signature.1).filter(|_| path.is_file());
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
    pub(crate) fn assignments(&self) -> Fallible<Assignments> {
        let mut assignments =
            self.parameters.as_deref().map(read_assignments).transpose()?.unwrap_or_default();
        for assignment in &self.set {
            let (name, value) = split_assignment(assignment)?;
            assignments.insert(name.to_owned(), vec![value.to_owned()]);
        }
        Ok(assignments)
    }

    pub(crate) fn seed(&self) -> u64 {
        self.seed.unwrap_or(1)
    }

    /// The files that it reads.
    pub(crate) fn inputs(&self) -> impl Iterator<Item = &PathBuf> {
        self.input.iter().chain(&self.parameters)
    }

    pub(crate) fn read_input(&self) -> Fallible<Option<Arc<Input>>> {
        self.input.as_deref().map(|path| read_input(path, self.conventions.clone())).transpose()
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
        let until = setup.until.or(model.until);
        if setup.warm_up.zip(until).is_some_and(|(warm_up, until)| warm_up >= until) {
            return usage("the warm-up must end before `--until`");
        }
        Ok(Self { model, parameters: Parameters { values, input }, until, warm_up: setup.warm_up })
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
        Ok(Self { until, warm_up, ..Self::new(model, &Setup::default(), &texts.collect(), input)? })
    }

    pub(crate) fn source(&self) -> Option<Source> {
        let input = self.parameters.input.as_ref()?;
        Some(Source { path: input.path.display().to_string(), signature: input.signature() })
    }

    pub(crate) fn start(&self, seed: Seed) -> Fallible<Box<dyn Run>> {
        let mut run = (self.model.build)(&self.parameters, seed)?;
        self.warm_up.map_or(Ok(()), |time| run.warm_up_until(time)).map_err(Failure::Usage)?;
        // A model that follows such a clock would otherwise average over the decades before the log.
        let log = self.parameters.input.as_ref().and_then(|input| input.log.get()?.as_ref().ok());
        if let Some(time) = log.and_then(job_log::JobLog::distant_start) {
            run.begin_averages_at(time).map_err(|cause| Failure::Usage(cause.to_string()))?;
        }
        Ok(run)
    }
}
