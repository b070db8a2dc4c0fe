//! A model as the command line knows it.

use crate::failure::{Failure, Fallible, unknown};
use crate::parameter::Values;
use crate::{Parameter, Parameters};
use chainsim_reps::RepId;
use chainsim_sim::collected::Statistics;
use chainsim_sim::{
    CheckpointError, Events, Outcome, Results, RunError, Sim, Stop, World, rules::Behaviour,
};
use chainsim_stats::Seed;
use serde::{Serialize, de::DeserializeOwned};
use std::{fmt, process::ExitCode, sync::Arc, time::Duration};

/// Why a model refuses its parameters or its input. Any error, and any string, converts into it.
pub type BadInput = Box<dyn std::error::Error + Send + Sync>;

type Build = Arc<dyn Fn(&Parameters, Seed) -> Fallible<Box<dyn Run>> + Send + Sync>;
type Load = fn(&[u8]) -> Result<Box<dyn Run>, CheckpointError>;
type Save<W> = fn(&Sim<W>) -> Result<Vec<u8>, CheckpointError>;

/// A model with a name and parameters. [`main`](Self::main) gives it the whole command line.
///
/// Its `build` function runs once for each run, with that run's simulation as the current one.
#[derive(Clone)]
#[must_use]
pub struct Model {
    pub(crate) name: String,
    pub(crate) about: String,
    pub(crate) parameters: Vec<Parameter>,
    pub(crate) input: Option<String>,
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
        Self::with_world(name, about, move |parameters, _| build(parameters))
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
        let load: Load =
            |bytes| Ok(Box::new(Erased { sim: Sim::<W>::load(bytes)?, save: Some(Sim::save) }));
        Self { load: Some(load), ..Self::assemble(name, about, build, Some(Sim::save)) }
    }

    fn assemble<W: World>(
        name: &str,
        about: &str,
        build: impl Fn(&Parameters, &Events<W::Event>) -> Result<W, BadInput> + Send + Sync + 'static,
        save: Option<Save<W>>,
    ) -> Self {
        let build: Build = Arc::new(move |parameters, seed| {
            let sim = Sim::try_with_world(seed, |events| build(parameters, events))?;
            Ok(Box::new(Erased {
                sim: sim.map_err(|refusal| Failure::Usage(refusal.to_string()))?,
                save,
            }))
        });
        Self {
            name: name.to_owned(),
            about: about.to_owned(),
            parameters: Vec::new(),
            input: None,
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
        self.parameters.push(parameter);
        self
    }

    /// Declares that it needs `--input`, and what that is.
    pub fn input(self, about: &str) -> Self {
        Self { input: Some(about.to_owned()), ..self }
    }

    /// Runs the command that the program was called with, on this model. Return it from `main`.
    #[must_use = "return it from `main`, so that a failure shows in the exit code"]
    pub fn main(self) -> ExitCode {
        crate::cli::main(&[self], true)
    }

    pub(crate) fn find(&self, name: &str) -> Result<&Parameter, String> {
        let known = self.parameters.iter().map(|parameter| parameter.name.as_str());
        self.parameters
            .iter()
            .find(|parameter| parameter.name == name)
            .ok_or_else(|| unknown("parameter", name, known))
    }

    pub(crate) fn defaults(&self) -> Values {
        self.parameters
            .iter()
            .map(|parameter| (parameter.name.clone(), parameter.default.clone()))
            .collect()
    }
}

/// As [`Model::main`], for a program with several models, whose commands name one.
#[must_use = "return it from `main`, so that a failure shows in the exit code"]
pub fn main_of(models: impl IntoIterator<Item = Model>) -> ExitCode {
    crate::cli::main(&Vec::from_iter(models), false)
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Model")
            .field("name", &self.name)
            .field("parameters", &self.parameters)
            .finish_non_exhaustive()
    }
}

struct Erased<W: World> {
    sim: Sim<W>,
    save: Option<Save<W>>,
}

pub(crate) type Sink = Box<dyn FnMut(f64, &str)>;

/// Declares [`Run`] with methods that go straight to those of [`Sim`].
macro_rules! run {
    ($(fn $read:ident(&self $(, $a:ident: $at:ty)*) -> $got:ty;)* ; $(fn $change:ident(&mut self $(, $b:ident: $bt:ty)*) -> $out:ty;)*) => {
        /// A simulation, whatever its world.
        pub(crate) trait Run {
            $(fn $read(&self $(, $a: $at)*) -> $got;)*
            $(fn $change(&mut self $(, $b: $bt)*) -> $out;)*
            fn results(&mut self) -> Result<Results, RunError>;
            fn save(&self) -> Result<Vec<u8>, String>;
            fn fingerprint(&self) -> String;
            fn warm_up_until(&mut self, time: f64) -> Result<(), String>;
        }

        impl<W: World> Run for Erased<W> {
            $(fn $read(&self $(, $a: $at)*) -> $got { self.sim.$read($($a),*) })*
            $(fn $change(&mut self $(, $b: $bt)*) -> $out { self.sim.$change($($b),*) })*

            fn results(&mut self) -> Result<Results, RunError> {
                self.sim.try_results()
            }

            fn save(&self) -> Result<Vec<u8>, String> {
                self.sim.check_saveable().map_err(|error| error.to_string())?;
                let save = self.save.ok_or("the model was not made with `Model::with_saveable_world`")?;
                save(&self.sim).map_err(|error| error.to_string())
            }

            fn fingerprint(&self) -> String {
                self.sim.fingerprint().to_string()
            }

            fn warm_up_until(&mut self, time: f64) -> Result<(), String> {
                self.sim.warm_up_until(time).map_err(|error| error.to_string())
            }
        }
    };
}

run! {
    fn now(&self) -> f64;
    fn seed(&self) -> Seed;
    fn dispatched(&self) -> u64;
    fn statistics(&self) -> Statistics;
    fn outcome(&self, stop: Stop) -> Outcome;
    fn calendar(&self, count: usize) -> (Vec<(f64, String)>, usize);
    fn processes(&self, count: usize) -> (Vec<String>, usize);
    ;
    fn advance(&mut self, horizon: Option<f64>, count: u64) -> Result<Stop, RunError>;
    fn advance_within(&mut self, horizon: Option<f64>, budget: Duration) -> Result<Stop, RunError>;
    fn collect_details(&mut self) -> ();
    fn reseed(&mut self, seed: Seed) -> ();
    fn set_rep(&mut self, rep: Option<RepId>) -> ();
    fn trace(&mut self, window: std::ops::RangeInclusive<f64>, sink: Sink) -> ();
    fn break_on(&mut self, name: &str, behaviour: Behaviour) -> ();
    fn clear_breakpoints(&mut self) -> ();
}
