//! The values that a screened parameter can take.

use crate::model::definition::Model;
use crate::model::parameter::{Parameter, Value};
use crate::model::parameter_file::Assignments;
use crate::model::setup::Assignment;
use crate::model::sweeps::{expand, range_ends};
use crate::text::failure::{Failure, Fallible, usage};
use std::fmt;

const MAX_LISTED: usize = 1000;

#[derive(Clone, Debug)]
pub(super) enum Range {
    /// All numbers strictly between the two.
    Continuous { low: f64, high: f64 },
    /// All counts from one to the other.
    Whole { low: u64, high: u64 },
    /// Two or more different values: numbers in rising order, or words in the order of the model.
    Listed(Vec<Value>),
}

/// One value of a range.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Level {
    pub(super) value: Value,
    /// Where it lies, from 0 at the low end to 1 at the high end. Words are evenly spaced.
    pub(super) position: f64,
}

/// The one of `count` equal parts of the numbers from 0 to 1 in which `share` lies.
fn part(share: f64, count: u64) -> u64 {
    ((share * count as f64) as u64).min(count - 1)
}

impl Range {
    pub(super) fn parse(model: &Model, assignment: &Assignment) -> Fallible<Self> {
        let parameter = model.find(&assignment.name).map_err(Failure::Usage)?;
        let is_choice = !parameter.choices.is_empty();
        match &assignment.values[..] {
            [text] if !is_choice && text.contains("..") && !text.contains(':') => {
                Self::between_ends(parameter, text.trim()).map_err(Failure::Usage)
            }
            texts => Self::listed(model, parameter, texts),
        }
    }

    fn between_ends(parameter: &Parameter, text: &str) -> Result<Self, String> {
        let name = &parameter.name;
        let is_given = |(low, high): &(&str, &str)| !low.is_empty() && !high.is_empty();
        let Some((low, high)) = range_ends(text).filter(is_given) else {
            return Err(format!("{name}: {text:?} must be a range such as 2..6"));
        };
        let is_count = matches!(parameter.default, Value::Count(_));
        let end = |text| if is_count { parameter.parse(text) } else { parameter.parse_end(text) };
        match (end(low)?, end(high)?) {
            (Value::Count(low), Value::Count(high)) if low < high => Ok(Self::Whole { low, high }),
            (Value::Number(low), Value::Number(high)) if low.next_up() < high.next_down() => {
                Ok(Self::Continuous { low, high })
            }
            _ => Err(format!("{name}: the range {text} is empty; it must go upwards")),
        }
    }

    fn listed(model: &Model, parameter: &Parameter, texts: &[String]) -> Fallible<Self> {
        let name = &parameter.name;
        let mut lists = Assignments::from([(name.clone(), texts.to_vec())]);
        expand(model, &mut lists, MAX_LISTED)?;
        if lists[0].len() > MAX_LISTED {
            return usage(format!("{name} has too many values; a list has at most {MAX_LISTED}"));
        }
        let parsed = lists[0].iter().map(|text| parameter.parse(text).map_err(Failure::Usage));
        let mut values: Vec<Value> = parsed.collect::<Fallible<_>>()?;
        let order = |value: &Value| {
            let is_word = |word: &String| matches!(value, Value::Choice(own) if own == word);
            let word = || Some(parameter.choices.iter().position(is_word)? as f64);
            value.as_number().or_else(word).unwrap_or_default()
        };
        values.sort_by(|a, b| order(a).total_cmp(&order(b)));
        values.dedup_by(|a, b| order(a) == order(b));
        if values.len() < 2 {
            return usage(format!(
                "{name} needs a range or at least two values to have an effect; `--set` gives it one value"
            ));
        }
        Ok(Self::Listed(values))
    }

    /// Its words, if it is that of a choice.
    pub(super) fn words(&self) -> Option<&[Value]> {
        match self {
            Self::Listed(values) if values[0].as_number().is_none() => Some(values),
            _ => None,
        }
    }

    /// How many values it has, unless it is continuous.
    fn count(&self) -> Option<u64> {
        match self {
            Self::Continuous { .. } => None,
            Self::Whole { low, high } => Some((high - low).saturating_add(1)),
            Self::Listed(values) => Some(values.len() as u64),
        }
    }

    /// Whether a result can bend along it. That takes an order, and a value between the ends.
    pub(super) fn has_middle(&self) -> bool {
        self.words().is_none() && self.count() != Some(2)
    }

    /// The value at a `share` of the way through. Each value of a count or a list gets an equal part.
    pub(super) fn level(&self, share: f64) -> Level {
        match *self {
            Self::Continuous { low, high } => {
                let number = low * (1.0 - share) + high * share;
                let value = Value::Number(number.clamp(low.next_up(), high.next_down()));
                Level { value, position: share }
            }
            Self::Whole { low, high } => {
                let index = part(share, (high - low).saturating_add(1));
                let position = index as f64 / (high - low) as f64;
                Level { value: Value::Count(low + index), position }
            }
            Self::Listed(ref values) => {
                let index = part(share, values.len() as u64) as usize;
                // Halves, so that no difference overflows.
                let place = |index: usize| values[index].as_number().unwrap_or(index as f64) / 2.0;
                let position = (place(index) - place(0)) / (place(values.len() - 1) - place(0));
                Level { value: values[index].clone(), position }
            }
        }
    }

    /// A value other than the one at `share`. A `chance` from 0 to 1 picks it, and all are equally likely.
    pub(super) fn other_level(&self, share: f64, chance: f64) -> Level {
        let Some(count) = self.count() else { return self.level(chance) };
        let index = part(chance, count - 1);
        let index = index + u64::from(index >= part(share, count));
        self.level((index as f64 + 0.5) / count as f64)
    }
}

/// As `--over` takes it.
impl fmt::Display for Range {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Continuous { low, high } => write!(f, "{low}..{high}"),
            Self::Whole { low, high } => write!(f, "{low}..{high}"),
            Self::Listed(values) => {
                f.write_str(&Vec::from_iter(values.iter().map(Value::to_string)).join(","))
            }
        }
    }
}
