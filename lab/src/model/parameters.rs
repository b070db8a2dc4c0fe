//! The values of a model's parameters for one run, and its input.

use super::input::Input;
use super::parameter::{Value, Values};
use super::tables::{Parsed, Tables};
use crate::text::failure::unknown;
use chainsim_input::{BadInput, JobLog, Table, TableOptions, read_table};
use chainsim_sim::{ChoiceKnob, Knob, Sim};
use serde::de::DeserializeOwned;
use std::any::TypeId;
use std::path::Path;
use std::sync::Arc;

/// The values of a model's parameters for one run, and its input.
///
/// Each reader panics if the model has declared no such parameter of that kind.
#[derive(Clone, Debug)]
pub struct Parameters {
    pub(crate) values: Values,
    pub(crate) input: Option<Arc<Input>>,
    pub(crate) tables: Arc<Tables>,
}

fn parse_table<Row: DeserializeOwned + Send + Sync + 'static>(
    source: &str,
    bytes: &[u8],
    options: &TableOptions,
) -> Result<Parsed, String> {
    Ok(Arc::new(read_table::<Row>(source, bytes, options)?))
}

impl Parameters {
    #[cold]
    #[track_caller]
    fn misread(&self, reader: &str, name: &str) -> ! {
        let kind = match self.values.get(name) {
            Some(Value::Count(_)) => "count",
            Some(Value::Number(_)) => "number",
            Some(Value::Choice(_)) => "choice",
            None => {
                panic!("{}", unknown("parameter", name, self.values.keys().map(String::as_str)))
            }
        };
        panic!("the parameter {name:?} is a {kind}, so read it with `{kind}`, not with `{reader}`")
    }

    /// The value of a [`Parameter::count`](crate::Parameter::count).
    #[track_caller]
    pub fn count(&self, name: &str) -> u64 {
        let Some(&Value::Count(count)) = self.values.get(name) else { self.misread("count", name) };
        count
    }

    /// The value of a [`Parameter::number`](crate::Parameter::number), or of a count.
    #[track_caller]
    pub fn number(&self, name: &str) -> f64 {
        let Some(number) = self.values.get(name).and_then(Value::as_number) else {
            self.misread("number", name)
        };
        number
    }

    /// The value of a [`Parameter::choice`](crate::Parameter::choice).
    #[track_caller]
    pub fn choice(&self, name: &str) -> &str {
        let Some(Value::Choice(choice)) = self.values.get(name) else {
            self.misread("choice", name)
        };
        choice
    }

    /// The changing value of an [adjustable](crate::Parameter::adjustable) number.
    #[track_caller]
    pub fn knob(&self, name: &str) -> Knob {
        if let Some(Value::Choice(_)) = self.values.get(name) {
            panic!(
                "the parameter {name:?} is a choice, so read it with `choice_knob`, not with `knob`"
            );
        }
        Knob::new(name, self.number(name))
    }

    /// The changing value of an [adjustable](crate::Parameter::adjustable) choice.
    ///
    /// # Panics
    /// If the model has declared no choice called `name`.
    #[track_caller]
    pub fn choice_knob(&self, name: &str) -> ChoiceKnob {
        let Some(Value::Choice(choice)) = self.values.get(name) else {
            self.misread("choice_knob", name)
        };
        ChoiceKnob::new(name, choice)
    }

    pub(crate) fn file(&self) -> Result<&Input, BadInput> {
        Ok(self.input.as_deref().ok_or("this model needs `--input FILE`")?)
    }

    /// The path and the content of the file of `--input`, for a model that reads a format of its own.
    ///
    /// # Errors
    /// If there is none.
    pub fn input(&self) -> Result<(&Path, &[u8]), BadInput> {
        self.file().map(|input| (input.path.as_path(), input.bytes.as_slice()))
    }

    /// The file of `--input`, read as a job log. The first call tells the user how it was read.
    ///
    /// # Errors
    /// If there is none, or something in it is wrong or ambiguous.
    pub fn job_log(&self) -> Result<&JobLog, BadInput> {
        let reading =
            self.file()?.job_log(self.tables.time_unit.as_deref()).map_err(Clone::clone)?;
        // So they reach each run's JSON, report and checkpoint.
        reading.warnings.iter().for_each(|warning| <Sim>::warn(warning));
        Ok(&reading.log)
    }

    /// The rows of the [table](crate::Model::table) `name`, each as a `Row` whose fields are its columns.
    /// The first call reads it and tells the user how, and all runs then share those rows.
    ///
    /// # Errors
    /// If something in it is wrong or ambiguous. The error names the file, the line and the column.
    ///
    /// # Panics
    /// If the model has declared no such table.
    #[track_caller]
    pub fn table<Row>(&self, name: &str) -> Result<Table<Row>, BadInput>
    where
        Row: DeserializeOwned + Send + Sync + 'static,
    {
        let table = self.tables.get(name, TypeId::of::<Row>(), parse_table::<Row>)?;
        Ok(table
            .downcast_ref::<Table<Row>>()
            .expect("a table is kept under the type of its rows")
            .clone())
    }
}
