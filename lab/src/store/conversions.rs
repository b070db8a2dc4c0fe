//! Between the types of a model and their stored forms.

use super::formats::Damaged;
use super::forms;
use crate::model::branch::{Branch, Recipe, StateFile};
use crate::model::input::{Signature, Source};
use crate::model::legend::Legend;
use crate::model::parameter::{Value, Values};
use crate::model::table_sources::{TableSource, TableSources};
use crate::model::times::check_time;
use crate::text::caption::Caption;
use chainsim_input::Conventions;

impl From<&Values> for forms::Values {
    fn from(values: &Values) -> Self {
        let store = |value: &Value| match value {
            Value::Count(count) => forms::Value::Count(*count),
            Value::Number(number) => forms::Value::Number(*number),
            Value::Choice(choice) => forms::Value::Choice(choice.clone()),
        };
        Self(values.iter().map(|(name, value)| (name.clone(), store(value))).collect())
    }
}

impl From<forms::Values> for Values {
    fn from(values: forms::Values) -> Self {
        let load = |value| match value {
            forms::Value::Count(count) => Value::Count(count),
            forms::Value::Number(number) => Value::Number(number),
            forms::Value::Choice(choice) => Value::Choice(choice),
        };
        values.0.into_iter().map(|(name, value)| (name, load(value))).collect()
    }
}

impl From<&Legend> for forms::Legend {
    fn from(Legend { about, time_unit, keys, parameters, .. }: &Legend) -> Self {
        let key = |(name, caption): (&String, &Caption)| {
            (name.clone(), caption.label.clone(), caption.unit.clone(), caption.is_share)
        };
        Self {
            about: about.clone(),
            time_unit: time_unit.clone(),
            keys: keys.iter().map(key).collect(),
            parameters: parameters.clone().into_iter().collect(),
        }
    }
}

impl From<forms::Legend> for Legend {
    fn from(forms::Legend { about, time_unit, keys, parameters }: forms::Legend) -> Self {
        let key = |(name, label, unit, is_share)| (name, Caption { label, unit, is_share });
        Self {
            // Only a run is animated, and a run has its model at hand.
            stations: Default::default(),
            about,
            time_unit,
            keys: keys.into_iter().map(key).collect(),
            parameters: parameters.into_iter().collect(),
        }
    }
}

pub(crate) fn store_source(source: &Source) -> forms::Source {
    let Signature { checksum, conventions } = &source.signature;
    (source.path.clone(), (*checksum, conventions.words()))
}

pub(crate) fn load_source((path, (checksum, words)): forms::Source) -> Result<Source, Damaged> {
    let conventions = Conventions::from_words(&words).map_err(|_| Damaged)?;
    Ok(Source { path, signature: Signature { checksum, conventions } })
}

impl From<&TableSources> for forms::Tables {
    fn from(sources: &TableSources) -> Self {
        let store = |TableSource { name, path, sheet, checksum }| forms::Table {
            name,
            path,
            sheet,
            checksum,
        };
        let tables = sources.tables.iter().cloned().map(store).collect();
        let mut options = Vec::new();
        sources.add_words(&mut options);
        Self { tables, options }
    }
}

impl TryFrom<forms::Tables> for TableSources {
    type Error = Damaged;

    fn try_from(stored: forms::Tables) -> Result<Self, Damaged> {
        let load = |forms::Table { name, path, sheet, checksum }| TableSource {
            name,
            path,
            sheet,
            checksum,
        };
        let (choice_words, others): (Vec<_>, Vec<_>) =
            stored.options.into_iter().partition(|word| word.starts_with("--table"));
        let conventions = Conventions::from_words(&others).map_err(|_| Damaged)?;
        Ok(Self {
            tables: stored.tables.into_iter().map(load).collect(),
            conventions,
            choice_words,
        })
    }
}

impl From<&Branch> for forms::Branch {
    fn from(Branch { time, base, file }: &Branch) -> Self {
        let file = file.clone().map(|StateFile { path, envelope }| (path, envelope));
        Self { time: *time, base: base.into(), file }
    }
}

impl From<forms::Branch> for Branch {
    fn from(forms::Branch { time, base, file }: forms::Branch) -> Self {
        let file = file.map(|(path, envelope)| StateFile { path, envelope });
        Self { time, base: base.into(), file }
    }
}

impl From<Recipe> for forms::Recipe {
    fn from(Recipe { seed, time, events, fingerprint }: Recipe) -> Self {
        Self { seed, time, events, fingerprint: fingerprint.to_string() }
    }
}

impl TryFrom<forms::Recipe> for Recipe {
    type Error = Damaged;

    fn try_from(stored: forms::Recipe) -> Result<Self, Damaged> {
        Ok(Self {
            seed: stored.seed,
            time: check_time(stored.time).map_err(|_| Damaged)?,
            events: stored.events,
            fingerprint: stored.fingerprint.parse().map_err(|_| Damaged)?,
        })
    }
}
