//! The parameters that a model declares.

use crate::text::failure::unknown;
use indexmap::IndexMap;
use std::fmt;

#[derive(Clone, Debug, PartialEq)]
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
    pub(crate) bounds: Vec<Bound>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Bound {
    Above(f64),
    AtLeast(f64),
    Below(f64),
    AtMost(f64),
}

impl Bound {
    fn admits(self, number: f64) -> bool {
        match self {
            Self::Above(limit) => number > limit,
            Self::AtLeast(limit) => number >= limit,
            Self::Below(limit) => number < limit,
            Self::AtMost(limit) => number <= limit,
        }
    }
}

impl fmt::Display for Bound {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (words, limit) = match self {
            Self::Above(limit) => ("above", limit),
            Self::AtLeast(limit) => ("at least", limit),
            Self::Below(limit) => ("below", limit),
            Self::AtMost(limit) => ("at most", limit),
        };
        // `Debug` gives very large and very small numbers an exponent.
        write!(f, "{words} {}", format!("{limit:?}").trim_end_matches(".0"))
    }
}

impl Parameter {
    fn new(name: &str, default: Value, about: &str) -> Self {
        let name = name.to_owned();
        let about = about.to_owned();
        Self { name, about, default, choices: Vec::new(), is_adjustable: false, bounds: Vec::new() }
    }

    /// A whole number, from zero up. [`Parameters::count`](crate::Parameters::count) reads it.
    pub fn count(name: &str, default: u64, about: &str) -> Self {
        Self::new(name, Value::Count(default), about)
    }

    /// A finite number. [`Parameters::number`](crate::Parameters::number) reads it.
    pub fn number(name: &str, default: f64, about: &str) -> Self {
        Self::new(name, Value::Number(default), about)
    }

    /// One of some words, of which the first is the default. [`Parameters::choice`](crate::Parameters::choice) reads it.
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

    fn bound(mut self, bound: Bound) -> Self {
        self.bounds.push(bound);
        self
    }

    /// Takes only values above `limit`.
    pub fn above(self, limit: impl Into<f64>) -> Self {
        self.bound(Bound::Above(limit.into()))
    }

    /// Takes only `limit` or more.
    pub fn at_least(self, limit: impl Into<f64>) -> Self {
        self.bound(Bound::AtLeast(limit.into()))
    }

    /// Takes only values below `limit`.
    pub fn below(self, limit: impl Into<f64>) -> Self {
        self.bound(Bound::Below(limit.into()))
    }

    /// Takes only `limit` or less.
    pub fn at_most(self, limit: impl Into<f64>) -> Self {
        self.bound(Bound::AtMost(limit.into()))
    }

    /// Lets the console, or a resumed run, change it in mid-run. The model must then read it through
    /// [`Parameters::knob`](crate::Parameters::knob) or [`choice_knob`](crate::Parameters::choice_knob).
    pub fn adjustable(self) -> Self {
        Self { is_adjustable: true, ..self }
    }

    fn choice_called(&self, text: &str) -> Option<&String> {
        self.choices.iter().find(|choice| choice.trim().eq_ignore_ascii_case(text.trim()))
    }

    pub(crate) fn has_choice(&self, text: &str) -> bool {
        self.choice_called(text).is_some()
    }

    /// The values in a list with commas. A comma that is part of a choice does not split it, unless the
    /// parts are choices too.
    pub(crate) fn split_list(&self, list: &str) -> Vec<String> {
        let parts = Vec::from_iter(list.split(','));
        let longest =
            self.choices.iter().map(|choice| choice.split(',').count()).max().unwrap_or(1);
        // For each part, where the first value from there on ends, if all that follows can be read as choices.
        let mut ends = vec![None; parts.len()];
        for start in (0..parts.len()).rev() {
            let is_choice = |&end: &usize| {
                ends.get(end).is_none_or(Option::is_some)
                    && self.has_choice(&parts[start..end].join(","))
            };
            ends[start] = (start + 1..=parts.len().min(start + longest)).find(is_choice);
        }
        let mut values = Vec::new();
        let mut start = 0;
        while start < parts.len() {
            // Where the list has a fault, the choices before it stay whole, so that the refusal names the fault.
            let is_choice = |&end: &usize| self.has_choice(&parts[start..end].join(","));
            let whole = || (start + 1..=parts.len().min(start + longest)).rfind(is_choice);
            let end = ends[start].or_else(whole).unwrap_or(start + 1);
            values.push(parts[start..end].join(","));
            start = end;
        }
        values
    }

    /// Fails if the default lies outside the bounds.
    pub(crate) fn check_default(&self) -> Result<(), String> {
        let Some(number) = self.default.as_number() else { return Ok(()) };
        let name = &self.name;
        match self.bounds.iter().find(|bound| !bound.admits(number)) {
            Some(bound) => Err(format!(
                "the default of {name} is {}, but {name} must be {bound}",
                self.default
            )),
            None => Ok(()),
        }
    }

    /// As [`parse`](Self::parse), for an end of a continuous range. The end itself is never taken, so it
    /// may lie on a bound that leaves it out.
    pub(crate) fn parse_end(&self, text: &str) -> Result<Value, String> {
        let closed = |&bound: &Bound| match bound {
            Bound::Above(limit) => Bound::AtLeast(limit),
            Bound::Below(limit) => Bound::AtMost(limit),
            closed => closed,
        };
        let with_ends = Self { bounds: self.bounds.iter().map(closed).collect(), ..self.clone() };
        with_ends.parse(text).or_else(|_| self.parse(text))
    }

    pub(crate) fn parse(&self, text: &str) -> Result<Value, String> {
        let name = &self.name;
        let text = text.trim();
        let number = text.replace('_', "").parse::<f64>().ok().filter(|number| number.is_finite());
        let refusal = |kind: &str| {
            let advice = match text {
                _ if text.contains('=') => "; give each parameter its own `--set`",
                _ if text.contains("..") => {
                    "; a range is for `replicate --sweep`, or `search --over`"
                }
                _ => "",
            };
            format!("{name} must be {kind} such as {}, not {text:?}{advice}", self.default)
        };
        let value = match self.default {
            Value::Choice(_) => {
                let choice = self.choice_called(text);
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
                Value::Count(count.ok_or_else(|| refusal("a whole number"))?)
            }
            Value::Number(_) => Value::Number(number.ok_or_else(|| refusal("a number"))?),
        };
        let number = value.as_number().unwrap_or_default();
        if let Some(bound) = self.bounds.iter().find(|bound| !bound.admits(number)) {
            return Err(format!("{name} must be {bound}, not {text}"));
        }
        Ok(value)
    }
}
