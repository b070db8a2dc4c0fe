//! What a study runs.

use super::runs::RunId;
use crate::branch::base;
use crate::curves::grid::{Grid, Periods};
use crate::model::branch::Branch;
use crate::model::caller::Caller;
use crate::model::definition::Model;
use crate::model::experiment::{Experiment, length_words};
use crate::model::input::Source;
use crate::model::invocation::{Invocation, command_line};
use crate::model::legend::{Legend, in_words};
use crate::model::parameter::Values;
use crate::model::setup::{Inputs, Setup};
use crate::model::table_files::TableChoice;
use crate::model::table_sources::TableSources;
use crate::store::conversions::{load_source, store_source};
use crate::store::formats::Damaged;
use crate::store::forms;
use crate::text::failure::{Fallible, bad_file, usage};
use chainsim_stats::Seed;
use indexmap::IndexSet;
use std::borrow::Cow;
use std::fmt::Debug;
use std::panic::RefUnwindSafe;
use std::path::Path;
use std::sync::Arc;

pub(super) const MAX_SCENARIOS: usize = 1000;
const MAX_REPLICATIONS: u64 = 1_000_000;
pub(crate) const MAX_SETTINGS: usize = 10_000;
pub(crate) const MAX_RUNS: u64 = 10_000_000;

/// A search confirms its winner on the replications from a multiple of this on.
pub(crate) const FRESH: u64 = 1_000_000_000;

/// Gives each run values of its own, for a design with too many sets of values to list them as scenarios.
/// A `Findings` holds one, and must have the auto traits that are listed here.
pub(crate) trait RunValues: Debug + Send + Sync + RefUnwindSafe {
    /// The values that go over those of the scenario of `run`.
    fn of(&self, run: RunId) -> Values;
}

/// All that decides the results of a study, and how they are told.
#[derive(Clone, Debug)]
pub(crate) struct Design {
    pub(crate) model: String,
    pub(crate) scenarios: Vec<Values>,
    /// For each scenario, the named one that it comes from. Empty if there are none.
    pub(crate) names: Vec<String>,
    /// The parameters that are swept.
    pub(crate) swept: Vec<String>,
    pub(crate) replications: u64,
    pub(crate) seed: u64,
    pub(crate) is_antithetic: bool,
    pub(crate) is_independent: bool,
    pub(crate) until: Option<f64>,
    pub(crate) warm_up: Option<f64>,
    pub(crate) branch: Option<Branch>,
    pub(crate) source: Option<Source>,
    pub(crate) tables: TableSources,
    pub(crate) legend: Legend,
    /// A file before version 3 has none.
    pub(crate) grid: Option<Grid>,
    /// Its command, as far as the values of parameters. Empty for a call of the library, and `None` from
    /// a file before version 3.
    pub(crate) recipe: Option<Vec<String>>,
    /// Its scenarios are the settings of a search, each with whichever replications that has needed.
    /// A [screen](Self::screened_result) is stored as a search too.
    pub(crate) is_search: bool,
    /// Only a screen has these. No file holds them, as they follow from the seed and the ranges.
    pub(crate) run_values: Option<Arc<dyn RunValues>>,
}

impl Design {
    /// That of one replication of the `experiments`, of which there must be one.
    pub(crate) fn of(experiments: &[Experiment], seed: u64, periods: Periods) -> Fallible<Self> {
        let first @ Experiment { model, until, warm_up, .. } = &experiments[0];
        Ok(Self {
            model: model.name.clone(),
            scenarios: experiments
                .iter()
                .map(|experiment| experiment.parameters.values.clone())
                .collect(),
            names: Vec::new(),
            swept: Vec::new(),
            replications: 1,
            seed,
            is_antithetic: false,
            is_independent: false,
            until: *until,
            warm_up: *warm_up,
            branch: first.branch().cloned(),
            source: first.source(),
            tables: first.parameters.tables.sources(),
            legend: model.legend.clone(),
            grid: Some(periods.grid(model, first.length_of_curves())?),
            recipe: Some(Vec::new()),
            is_search: false,
            run_values: None,
        })
    }

    /// The result that is screened, if this is the design of a screen. Its runs keep no other.
    ///
    /// A screen is stored as a search whose scenarios have names. The first has the name of the result, and
    /// its runs are the base points. Each other has the name of the parameter that its runs change.
    pub(crate) fn screened_result(&self) -> Option<&str> {
        self.names.first().filter(|_| self.is_search).map(String::as_str)
    }

    /// The experiment of a `run`: that of its scenario among the `experiments`, with any values of its own.
    pub(super) fn experiment_of<'a>(
        &self,
        run: RunId,
        experiments: &'a [Experiment],
    ) -> Cow<'a, Experiment> {
        let mut experiment = Cow::Borrowed(&experiments[run.scenario]);
        if let Some(run_values) = &self.run_values {
            experiment.to_mut().parameters.values.extend(run_values.of(run));
        }
        experiment
    }

    /// The work that it is for, as a message names it.
    fn purpose(&self) -> String {
        match self.screened_result() {
            Some(result) => format!("a screen for the result {result}"),
            None if self.is_search => "a search".into(),
            None => "a `replicate`".into(),
        }
    }

    /// An experiment for each scenario, if the model is among the `models` and the input can be found.
    pub(crate) fn experiments(
        &self,
        models: &[Arc<Model>],
        caller: &Caller,
    ) -> Fallible<Vec<Experiment>> {
        let model = models.iter().find(|model| model.name == self.model);
        let Some(model) = model else { return usage(format!("it has no model {:?}", self.model)) };
        let restore = |all_values: &[Values]| -> Fallible<Vec<Experiment>> {
            let file = self.source.as_ref().map(|source| source.read(None, caller)).transpose()?;
            let tables =
                model.table_request(&TableChoice::default(), caller).restore(&self.tables)?;
            let inputs = Inputs { file, tables };
            let restore = |values| {
                Experiment::restore(model, values, self.until, self.warm_up, inputs.clone())
            };
            all_values.iter().map(restore).collect()
        };
        let Some(branch) = &self.branch else { return restore(&self.scenarios) };
        let base = match &branch.file {
            None => base::branching_at(
                branch.time,
                restore(std::slice::from_ref(&branch.base))?.remove(0),
            ),
            Some(file) => {
                let path = Path::new(&file.path);
                let setup = Setup { until: self.until, warm_up: self.warm_up, ..Setup::default() };
                let base = base::from(path, model, &setup, caller)?;
                if Branch::difference(Some(branch), base.branch()).is_some() {
                    return Err(bad_file(path, "it has changed"));
                }
                base
            }
        };
        let with = |values: &Values| {
            let mut experiment = base.clone();
            experiment.parameters.values.extend(values.clone());
            experiment
        };
        Ok(self.scenarios.iter().map(with).collect())
    }

    /// Whether all its runs go on from one saved run.
    pub(super) fn has_one_trunk(&self) -> bool {
        self.branch.as_ref().is_some_and(|branch| branch.file.is_some())
    }

    /// How long each run lasts, and what of it counts.
    pub(crate) fn extent(&self) -> String {
        let Some(Branch { time, file, .. }) = &self.branch else {
            return self.legend.extent(self.until, self.warm_up);
        };
        let span = self.legend.span(*time);
        let extent = self.legend.extent(self.until, self.warm_up);
        match file {
            Some(file) => {
                format!("{extent}, and begins after {span} with the one state in {}", file.path)
            }
            None => format!("{extent}, and takes the values of its scenario after {span}"),
        }
    }

    pub(super) fn check(&self) -> Result<(), String> {
        if self.is_antithetic && !self.replications.is_multiple_of(2) {
            return Err(
                "antithetic runs come in pairs, so the number of replications must be even".into(),
            );
        }
        if self.is_search {
            let is_sane = (1..=MAX_SETTINGS).contains(&self.scenarios.len());
            return if is_sane { Ok(()) } else { Err("it has too many settings".into()) };
        }
        if !(1..=MAX_REPLICATIONS).contains(&self.replications) {
            return Err(format!("a study has from 1 to {MAX_REPLICATIONS} replications"));
        }
        let runs = self.replications.saturating_mul(self.scenarios.len() as u64);
        let is_sane = (1..=MAX_RUNS).contains(&runs) && self.scenarios.len() <= MAX_SCENARIOS;
        if is_sane { Ok(()) } else { Err(format!("a study has from 1 to {MAX_RUNS} runs")) }
    }

    /// Whether a replication keeps its curves. A few hundred give a narrow band, and all could fill the memory.
    pub(crate) fn is_tracked(&self, replication: u64) -> bool {
        if self.is_search {
            return replication >= FRESH && replication % FRESH < 400;
        }
        replication < (2000 / self.scenarios.len() as u64).clamp(6, 400).next_multiple_of(2)
    }

    /// Scenarios share their streams unless they are to be independent.
    pub(super) fn stream_number(&self, scenario: usize, replication: u64) -> u64 {
        replication + if self.is_independent { (scenario as u64) << 32 } else { 0 }
    }

    pub(crate) fn seed_of(&self, scenario: usize, replication: u64) -> Seed {
        let number = self.stream_number(scenario, replication);
        if self.is_antithetic {
            Seed::antithetic(self.seed, number)
        } else {
            Seed::new(self.seed, number)
        }
    }

    /// A scenario by its name and its swept values; empty if it has neither.
    pub(crate) fn label(&self, scenario: usize) -> String {
        let swept = self.scenarios[scenario].iter().filter(|(name, _)| self.swept.contains(name));
        let swept = swept.map(|(name, value)| format!("{name}={value}"));
        Vec::from_iter(self.names.get(scenario).cloned().into_iter().chain(swept)).join(", ")
    }

    /// As [`label`](Self::label), in words for a report, and perhaps `without` one parameter.
    pub(crate) fn title(&self, scenario: usize, without: Option<&str>) -> String {
        let is_told = |name: &String| self.swept.contains(name) && Some(name.as_str()) != without;
        let swept =
            Some(in_words(self.scenarios[scenario].iter().filter(|(name, _)| is_told(name))))
                .filter(|text| !text.is_empty());
        Vec::from_iter(self.names.get(scenario).cloned().into_iter().chain(swept)).join(", ")
    }

    /// Its command, with `words` among the options; `None` for a call of the library.
    pub(crate) fn whole_command(
        &self,
        invocation: &Invocation,
        words: Vec<String>,
    ) -> Option<String> {
        // Older files hold only sweeps, whose values are all crossed.
        let rebuilt = || {
            let option = |name: &String| {
                let values =
                    self.scenarios.iter().filter_map(|values| Some(values.get(name)?.to_string()));
                let values = Vec::from_iter(IndexSet::<String>::from_iter(values)).join(",");
                format!(
                    "--{}={name}={values}",
                    if self.swept.contains(name) { "sweep" } else { "set" }
                )
            };
            let fixed = self.scenarios[0].keys().filter(|name| !self.swept.contains(name));
            invocation
                .opening("replicate", &self.model)
                .into_iter()
                .chain(fixed.chain(&self.swept).map(option))
                .collect()
        };
        let mut all =
            Some(self.recipe.clone().unwrap_or_else(rebuilt)).filter(|words| !words.is_empty())?;
        all.extend(words.into_iter().chain([format!("--seed={}", self.seed)]));
        all.extend(self.is_antithetic.then(|| "--antithetic".into()));
        all.extend(self.is_independent.then(|| "--independent".into()));
        all.extend(self.grid.iter().flat_map(|grid| grid.words()));
        all.extend(self.frame_words());
        Some(command_line(all))
    }

    /// The options that give the length of a run, its warm-up, its branch, its input and its tables.
    fn frame_words(&self) -> Vec<String> {
        let mut words = length_words(self.until, self.warm_up);
        words.extend(self.branch.iter().map(Branch::word));
        words.extend(self.source.iter().flat_map(Source::words));
        self.tables.add_words(&mut words);
        words
    }

    /// The command that repeats one run.
    pub(crate) fn command(
        &self,
        invocation: &Invocation,
        scenario: usize,
        replication: u64,
    ) -> String {
        let mut words = vec![
            format!("--seed={}", self.seed),
            format!("--replication={}", self.stream_number(scenario, replication)),
        ];
        words.extend(self.is_antithetic.then(|| "--antithetic".into()));
        let mut values = self.scenarios[scenario].clone();
        if let Some(run_values) = &self.run_values {
            values.extend(run_values.of(RunId { scenario, replication }));
        }
        match &self.branch {
            Some(branch) => words.extend(branch.value_words(&values)),
            None => {
                words.extend(values.iter().map(|(name, value)| format!("--set={name}={value}")))
            }
        }
        words.extend(self.frame_words());
        invocation.run_command(&self.model, words)
    }

    /// The first thing in which the runs of `other` would differ from these, their number aside.
    pub(crate) fn difference(&self, other: &Self) -> Option<String> {
        let value = |(ours, theirs): (&Values, &Values)| {
            let (name, value) =
                theirs.iter().find(|&(name, value)| ours.get(name) != Some(value))?;
            Some(format!("{name}={value}"))
        };
        let signature = |design: &Self| design.source.clone().map(|source| source.signature);
        let aspects = [
            (self.model != other.model, format!("the model {}", other.model)),
            (self.purpose() != other.purpose(), format!("the runs of {}", other.purpose())),
            (self.seed != other.seed, format!("the seed {}", other.seed)),
            (self.until != other.until, "another `--until`".into()),
            (self.warm_up != other.warm_up, "another `--warm-up`".into()),
            (
                self.grid.zip(other.grid).is_some_and(|(a, b)| a != b),
                "another `--period`, `--cycle` or unit of time".into(),
            ),
            (signature(self) != signature(other), "another input".into()),
            (self.is_antithetic != other.is_antithetic, "another choice of `--antithetic`".into()),
            (
                self.is_independent != other.is_independent,
                "another choice of `--independent`".into(),
            ),
        ];
        // Another branch brings another warm-up, but is the one to name.
        let branch = Branch::difference(self.branch.as_ref(), other.branch.as_ref());
        let aspect = aspects.into_iter().find(|aspect| aspect.0).map(|aspect| aspect.1);
        let value = || self.scenarios.iter().zip(&other.scenarios).find_map(value);
        branch
            .or(aspect)
            .or_else(|| self.tables.difference(&other.tables))
            .or_else(value)
            .or_else(|| (self.scenarios != other.scenarios).then(|| "other scenarios".into()))
    }
}

impl From<&Design> for forms::Design {
    fn from(design: &Design) -> Self {
        let (input_path, input) = design.source.as_ref().map(store_source).unzip();
        Self {
            model: design.model.clone(),
            scenarios: design.scenarios.iter().map(Into::into).collect(),
            swept: design.swept.clone(),
            replications: design.replications,
            seed: design.seed,
            is_antithetic: design.is_antithetic,
            is_independent: design.is_independent,
            until: design.until,
            warm_up: design.warm_up,
            input,
            input_path,
        }
    }
}

impl From<&Design> for forms::Framing {
    fn from(design: &Design) -> Self {
        Self {
            names: design.names.clone(),
            legend: (&design.legend).into(),
            grid: design.grid.map(|grid| [grid.period, grid.cycle, grid.seconds]),
            recipe: design.recipe.clone(),
            is_search: design.is_search,
        }
    }
}

impl From<&Design> for forms::StudySupplement {
    fn from(design: &Design) -> Self {
        Self { tables: (&design.tables).into(), branch: design.branch.as_ref().map(Into::into) }
    }
}

impl Design {
    pub(super) fn load(
        design: forms::Design,
        framing: Option<forms::Framing>,
        supplement: forms::StudySupplement,
    ) -> Result<Self, Damaged> {
        let (names, legend, grid, recipe, is_search) =
            framing.map_or_else(Default::default, |framing| {
                let grid =
                    framing.grid.map(|[period, cycle, seconds]| Grid { period, cycle, seconds });
                (framing.names, framing.legend.into(), grid, framing.recipe, framing.is_search)
            });
        let design = Self {
            model: design.model,
            scenarios: design.scenarios.into_iter().map(Into::into).collect(),
            names,
            swept: design.swept,
            replications: design.replications,
            seed: design.seed,
            is_antithetic: design.is_antithetic,
            is_independent: design.is_independent,
            until: design.until,
            warm_up: design.warm_up,
            branch: supplement.branch.map(Into::into),
            source: design.input_path.zip(design.input).map(load_source).transpose()?,
            tables: supplement.tables.try_into()?,
            legend,
            grid,
            recipe,
            is_search,
            run_values: None,
        };
        let is_sound =
            design.check().is_ok() && [0, design.scenarios.len()].contains(&design.names.len());
        if is_sound { Ok(design) } else { Err(Damaged) }
    }
}
