//! The parameters of a model, and their values for a run.

use crate::failure::{BadInput, unknown};
use crate::job_log::{Conventions, JobLog};
use chainsim_sim::Knob;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Value {
    Count(u64),
    Number(f64),
    Choice(String),
}

/// A value for each parameter of a model, in its order.
pub(crate) type Values = IndexMap<String, Value>;

impl Value {
    pub(crate) fn as_number(&self) -> Option<f64> {
        match *self {
            Self::Count(count) => Some(count as f64),
            Self::Number(number) => Some(number),
            Self::Choice(_) => None,
        }
    }

    pub(crate) fn to_json(&self) -> serde_json::Value {
        match self {
            Self::Count(count) => (*count).into(),
            Self::Number(number) => (*number).into(),
            Self::Choice(choice) => choice.as_str().into(),
        }
    }
}

pub(crate) fn values_to_json(values: &Values) -> serde_json::Value {
    values.iter().map(|(name, value)| (name.as_str(), value.to_json())).collect()
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Count(count) => count.fmt(f),
            Self::Number(number) => number.fmt(f),
            Self::Choice(choice) => choice.fmt(f),
        }
    }
}

/// Something that `--set NAME=VALUE` can change. A value outside its bounds is refused before the run.
#[derive(Clone, Debug)]
#[must_use]
pub struct Parameter {
    pub(crate) name: String,
    pub(crate) about: String,
    pub(crate) default: Value,
    pub(crate) choices: Vec<String>,
    pub(crate) is_adjustable: bool,
    bounds: Vec<(Relation, f64)>,
}

#[derive(Clone, Copy, Debug)]
enum Relation {
    Above,
    AtLeast,
    Below,
    AtMost,
}

impl Parameter {
    fn new(name: &str, default: Value, about: &str) -> Self {
        let (name, about) = (name.to_owned(), about.to_owned());
        Self { name, about, default, choices: Vec::new(), is_adjustable: false, bounds: Vec::new() }
    }

    /// A whole number, from zero up. [`Parameters::count`] reads it.
    pub fn count(name: &str, default: u64, about: &str) -> Self {
        Self::new(name, Value::Count(default), about)
    }

    /// A finite number. [`Parameters::number`] reads it.
    pub fn number(name: &str, default: f64, about: &str) -> Self {
        Self::new(name, Value::Number(default), about)
    }

    /// One of some words, of which the first is the default. [`Parameters::choice`] reads it.
    ///
    /// # Panics
    /// If there are none.
    #[track_caller]
    pub fn choice(name: &str, choices: &[&str], about: &str) -> Self {
        let default =
            Value::Choice((*choices.first().expect("a choice needs a word to choose")).to_owned());
        Self {
            choices: choices.iter().map(|&choice| choice.to_owned()).collect(),
            ..Self::new(name, default, about)
        }
    }

    fn bound(mut self, relation: Relation, limit: f64) -> Self {
        self.bounds.push((relation, limit));
        self
    }

    /// Takes only values above `limit`.
    pub fn above(self, limit: impl Into<f64>) -> Self {
        self.bound(Relation::Above, limit.into())
    }

    /// Takes only `limit` or more.
    pub fn at_least(self, limit: impl Into<f64>) -> Self {
        self.bound(Relation::AtLeast, limit.into())
    }

    /// Takes only values below `limit`.
    pub fn below(self, limit: impl Into<f64>) -> Self {
        self.bound(Relation::Below, limit.into())
    }

    /// Takes only `limit` or less.
    pub fn at_most(self, limit: impl Into<f64>) -> Self {
        self.bound(Relation::AtMost, limit.into())
    }

    /// Lets the console, or a resumed run, change a number in mid-run. The model must then read it
    /// through [`Parameters::knob`].
    pub fn adjustable(self) -> Self {
        Self { is_adjustable: true, ..self }
    }

    pub(crate) fn parse(&self, text: &str) -> Result<Value, String> {
        let (name, text) = (&self.name, text.trim());
        let number = text.replace('_', "").parse::<f64>().ok().filter(|number| number.is_finite());
        let value = match self.default {
            Value::Choice(_) => {
                let choice = self.choices.iter().find(|choice| choice.eq_ignore_ascii_case(text));
                let known = self.choices.iter().map(String::as_str);
                return choice
                    .cloned()
                    .map(Value::Choice)
                    .ok_or_else(|| unknown(name, text, known));
            }
            Value::Count(_) => {
                let is_whole = |number: &f64| number.fract() == 0.0 && (0.0..9e15).contains(number);
                let count =
                    text.parse().ok().or(number.filter(is_whole).map(|number| number as u64));
                Value::Count(count.ok_or_else(|| {
                    format!("{name} must be a whole number from 0 up, not {text:?}")
                })?)
            }
            Value::Number(_) => Value::Number(
                number
                    .ok_or_else(|| format!("{name} must be a number such as 1.5, not {text:?}"))?,
            ),
        };
        let number = value.as_number().unwrap_or_default();
        for &(relation, limit) in &self.bounds {
            let (holds, words) = match relation {
                Relation::Above => (number > limit, "above"),
                Relation::AtLeast => (number >= limit, "at least"),
                Relation::Below => (number < limit, "below"),
                Relation::AtMost => (number <= limit, "at most"),
            };
            if !holds {
                return Err(format!("{name} must be {words} {limit}, not {text}"));
            }
        }
        Ok(value)
    }
}

/// The file of `--input`. All runs of a command share one reading of it.
#[derive(Debug)]
pub(crate) struct Input {
    pub(crate) path: PathBuf,
    pub(crate) bytes: Vec<u8>,
    pub(crate) conventions: Conventions,
    pub(crate) log: OnceLock<Result<JobLog, String>>,
}

/// The values of a model's parameters for one run, and its input.
///
/// Each reader panics if the model has declared no such parameter of that kind.
#[derive(Clone, Debug)]
pub struct Parameters {
    pub(crate) values: Values,
    pub(crate) input: Option<Arc<Input>>,
}

#[cold]
#[track_caller]
fn undeclared(kind: &str, name: &str) -> ! {
    panic!("the model reads the {kind} {name:?}, but declares no such parameter")
}

impl Parameters {
    /// The value of a [`Parameter::count`].
    #[track_caller]
    pub fn count(&self, name: &str) -> u64 {
        let Some(&Value::Count(count)) = self.values.get(name) else { undeclared("count", name) };
        count
    }

    /// The value of a [`Parameter::number`], or of a count.
    #[track_caller]
    pub fn number(&self, name: &str) -> f64 {
        let Some(number) = self.values.get(name).and_then(Value::as_number) else {
            undeclared("number", name)
        };
        number
    }

    /// The value of a [`Parameter::choice`].
    #[track_caller]
    pub fn choice(&self, name: &str) -> &str {
        let Some(Value::Choice(choice)) = self.values.get(name) else { undeclared("choice", name) };
        choice
    }

    /// The changing value of an [adjustable](Parameter::adjustable) number.
    #[track_caller]
    pub fn knob(&self, name: &str) -> Knob {
        Knob::new(name, self.number(name))
    }

    fn file(&self) -> Result<&Input, BadInput> {
        Ok(self.input.as_deref().ok_or("this model needs `--input FILE`")?)
    }

    /// The path and the content of the file of `--input`, for a model that reads a format of its own.
    ///
    /// # Errors
    /// If there is none.
    pub fn input(&self) -> Result<(&Path, &[u8]), BadInput> {
        self.file().map(|input| (input.path.as_path(), input.bytes.as_slice()))
    }

    /// The file of `--input`, read as a job log.
    ///
    /// # Errors
    /// If there is none, or something in it is wrong or ambiguous.
    pub fn job_log(&self) -> Result<&JobLog, BadInput> {
        let Input { path, bytes, conventions, log } = self.file()?;
        let log =
            log.get_or_init(|| JobLog::parse(&path.display().to_string(), bytes, *conventions));
        Ok(log.as_ref().map_err(Clone::clone)?)
    }
}
