//! A model with its name, its parameters and the function that builds a run.

use super::caller::Caller;
use super::erased::{Erased, Run, Save};
use super::legend::Legend;
use super::observed::{Observe, Observed};
use super::parameter::{Parameter, Values};
use super::parameters::Parameters;
use super::table_files::TableChoice;
use super::tables::{Declared, TableRequest};
use crate::text::caption::Caption;
use crate::text::failure::{Failure, Fallible, unknown};
use chainsim_input::BadInput;
use chainsim_sim::{CheckpointError, Events, Sim, World};
use chainsim_stats::Seed;
use serde::{Serialize, de::DeserializeOwned};
use std::{fmt, path::PathBuf, sync::Arc};

type Build = Arc<dyn Fn(&Parameters, Seed) -> Fallible<Box<dyn Run>> + Send + Sync>;
type Load = fn(&[u8]) -> Result<Box<dyn Run>, CheckpointError>;

/// A model with a name and parameters. [`main`](Self::main) gives it the whole command line.
///
/// Its `build` function runs once for each run, with that run's simulation as the current one.
#[derive(Clone)]
#[must_use]
pub struct Model {
    pub(crate) name: String,
    pub(crate) legend: Legend,
    pub(crate) parameters: Vec<Parameter>,
    pub(crate) input: Option<String>,
    pub(crate) tables: Declared,
    pub(crate) until: Option<f64>,
    pub(crate) warm_up: Option<f64>,
    pub(crate) cycle: Option<f64>,
    /// The observed values that are constants.
    pub(crate) observed: Observed,
    /// The functions that work out further ones.
    pub(crate) observed_from: Vec<Observe>,
    pub(crate) build: Build,
    pub(crate) load: Option<Load>,
}

impl Model {
    /// A model of processes, which `build` declares and spawns.
    pub fn new(
        name: &str,
        about: &str,
        build: impl Fn(&Parameters) -> Result<(), BadInput> + Send + Sync + 'static,
    ) -> Self {
        Self::with_world(name, about, move |parameters, _| {
            <Sim>::note_builder(std::any::type_name_of_val(&build));
            build(parameters)
        })
    }

    /// A model with events or activities. `build` makes its world, and schedules its first events.
    pub fn with_world<W: World>(
        name: &str,
        about: &str,
        build: impl Fn(&Parameters, &Events<W::Event>) -> Result<W, BadInput> + Send + Sync + 'static,
    ) -> Self {
        Self::assemble(name, about, build, None)
    }

    /// As [`with_world`](Self::with_world), for a world that `--checkpoint` can save.
    pub fn with_saveable_world<W>(
        name: &str,
        about: &str,
        build: impl Fn(&Parameters, &Events<W::Event>) -> Result<W, BadInput> + Send + Sync + 'static,
    ) -> Self
    where
        W: World + Serialize + DeserializeOwned,
        W::Event: Clone + Serialize + DeserializeOwned,
    {
        let load: Load = |bytes| Ok(Box::new(Erased::new(Sim::<W>::load(bytes)?, Some(Sim::save))));
        Self { load: Some(load), ..Self::assemble(name, about, build, Some(Sim::save)) }
    }

    fn assemble<W: World>(
        name: &str,
        about: &str,
        build: impl Fn(&Parameters, &Events<W::Event>) -> Result<W, BadInput> + Send + Sync + 'static,
        save: Option<Save<W>>,
    ) -> Self {
        let build: Build = Arc::new(move |parameters, seed| {
            let sim = Sim::try_with_world(seed, |events| {
                <Sim>::note_builder(std::any::type_name_of_val(&build));
                build(parameters, events)
            })?;
            let sim = sim.map_err(|refusal| Failure::Usage(refusal.to_string()))?;
            Ok(Box::new(Erased::new(sim, save)))
        });
        Self {
            name: name.to_owned(),
            legend: Legend { about: about.to_owned(), ..Legend::default() },
            parameters: Vec::new(),
            input: None,
            tables: Declared::default(),
            until: None,
            warm_up: None,
            cycle: None,
            observed: Observed::new(),
            observed_from: Vec::new(),
            build,
            load: None,
        }
    }

    /// Adds a parameter.
    ///
    /// # Panics
    /// If it has one of that name.
    #[track_caller]
    pub fn parameter(mut self, parameter: Parameter) -> Self {
        assert!(
            self.find(&parameter.name).is_err(),
            "the parameter {:?} is declared twice",
            parameter.name
        );
        self.legend.parameters.insert(parameter.name.clone(), parameter.about.clone());
        self.parameters.push(parameter);
        self
    }

    /// Declares that it needs `--input`, and what that is.
    pub fn input(self, about: &str) -> Self {
        Self { input: Some(about.to_owned()), ..self }
    }

    /// Declares that the model reads the table `name` with [`Parameters::table`]. `about` says what the table
    /// holds. The user says where the table is with `--tables FOLDER|WORKBOOK` or `--table NAME=FILE`.
    ///
    /// # Panics
    /// If `name` has no letter or digit, or has a `=`; or if another table's name differs from `name` only in
    /// letter case, spaces and punctuation.
    #[track_caller]
    pub fn table(mut self, name: &str, about: &str) -> Self {
        assert!(
            name.contains(char::is_alphanumeric) && !name.contains('='),
            "a table cannot be called {name:?}"
        );
        assert!(self.tables.find(name).is_none(), "the table {name:?} is declared twice");
        self.tables.about.insert(name.to_owned(), about.to_owned());
        self
    }

    /// Reads its tables from the folder or the workbook at `path`, unless `--tables` gives another. A
    /// relative path begins at the folder in which the program is run.
    pub fn tables_in(mut self, path: impl Into<PathBuf>) -> Self {
        self.tables.place = Some(path.into());
        self
    }

    /// Ends each run at `time`, unless `--until` gives another. A model that never runs out of events
    /// needs one of the two.
    ///
    /// # Panics
    /// If `time` is negative or not finite.
    #[track_caller]
    pub fn until(self, time: f64) -> Self {
        assert!(time >= 0.0 && time.is_finite(), "a run cannot end at time {time}");
        Self { until: Some(time), ..self }
    }

    /// Forgets all statistics at `time`, unless `--warm-up` gives another.
    ///
    /// # Panics
    /// If `time` is negative or not finite.
    #[track_caller]
    pub fn warm_up(self, time: f64) -> Self {
        assert!(time >= 0.0 && time.is_finite(), "a warm-up cannot end at time {time}");
        Self { warm_up: Some(time), ..self }
    }

    /// Says what one unit of its time is, such as `"minutes"`. That labels waits and axes, and the
    /// times in its [tables](Self::table) are converted to it. With milliseconds, seconds, minutes, hours or
    /// days, curves go by round times of day.
    pub fn time_unit(mut self, unit: &str) -> Self {
        self.legend.time_unit = Some(unit.to_owned());
        self
    }

    /// Says that its demand or its shifts repeat after `length`, as each day. Results over time are then
    /// also given over one typical cycle. `--cycle` gives another.
    ///
    /// # Panics
    /// Unless `length` is positive and finite.
    #[track_caller]
    pub fn cycle(self, length: f64) -> Self {
        assert!(length > 0.0 && length.is_finite(), "a cycle cannot last {length}");
        Self { cycle: Some(length), ..self }
    }

    /// Puts the result `name` first in tables and reports, under `label`. The `unit` may be empty.
    /// The name of a family without its index, such as `mean_cycle_time`, labels that column of its table.
    pub fn key_result(mut self, name: &str, label: &str, unit: &str) -> Self {
        self.legend.keys.insert(name.to_owned(), Caption::new(label, unit));
        self
    }

    /// As [`key_result`](Self::key_result), for one from 0 to 1. Reports show it in per cent.
    pub fn key_share(mut self, name: &str, label: &str) -> Self {
        self.legend.keys.insert(name.to_owned(), Caption::of_share(label));
        self
    }

    /// Says that the result `name` was `value` in the real system. Each study then shows that value beside
    /// its runs, and warns if the value lies outside their range. See
    /// [`Validation`](crate::library::Validation).
    pub fn observed(mut self, name: &str, value: f64) -> Self {
        self.observed.result(name, value);
        self
    }

    /// As [`observed`](Self::observed), for the curve of the result `name` over time. The `points` are pairs of
    /// a time and a value, as for [`Observed::curve`].
    pub fn observed_curve(
        mut self,
        name: &str,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        self.observed.curve(name, points);
        self
    }

    /// Gives the model a function that computes observed values from its input or its tables. A study calls
    /// `observe` once, before its runs, and fails if `observe` gives an error. These values override those of
    /// [`observed`](Self::observed) and [`observed_curve`](Self::observed_curve).
    ///
    /// ```
    /// # use chainsim_lab::Model;
    /// # let model = Model::new("desk", "", |_| Ok(()));
    /// let model = model.input("The calls of a week").observed_from(|parameters, observed| {
    ///     observed.result("calls", parameters.job_log()?.jobs().len() as f64);
    ///     Ok(())
    /// });
    /// ```
    pub fn observed_from(
        mut self,
        observe: impl Fn(&Parameters, &mut Observed) -> Result<(), BadInput> + Send + Sync + 'static,
    ) -> Self {
        self.observed_from.push(Arc::new(observe));
        self
    }

    pub(crate) fn find(&self, name: &str) -> Result<&Parameter, String> {
        let known = self.parameters.iter().map(|parameter| parameter.name.as_str());
        self.parameters
            .iter()
            .find(|parameter| parameter.name == name)
            .ok_or_else(|| unknown("parameter", name, known))
    }

    /// The values in a `list` for the parameter `name`. An unknown name is refused later, with its scenario.
    pub(crate) fn split_list(&self, name: &str, list: &str) -> Vec<String> {
        self.find(name)
            .map_or_else(|_| vec![list.to_owned()], |parameter| parameter.split_list(list))
    }

    /// Its tables, where the user's `choice` says that they are.
    pub(crate) fn table_request<'a>(
        &'a self,
        choice: &'a TableChoice,
        caller: &'a Caller,
    ) -> TableRequest<'a> {
        TableRequest {
            model: &self.name,
            declared: &self.tables,
            time_unit: self.legend.time_unit.as_deref(),
            choice,
            observer: &caller.observer,
        }
    }

    pub(crate) fn defaults(&self) -> Values {
        self.parameters
            .iter()
            .map(|parameter| (parameter.name.clone(), parameter.default.clone()))
            .collect()
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Model")
            .field("name", &self.name)
            .field("parameters", &self.parameters)
            .finish_non_exhaustive()
    }
}
