//! What a study runs.

use crate::cli::options::{Periods, ReplicateOptions, Setup};
use crate::curves::grid::Grid;
use crate::model::definition::Model;
use crate::model::experiment::{Experiment, Source, frame_words};
use crate::model::legend::{Legend, in_words};
use crate::model::parameter::Values;
use crate::model::program::{Program, command_line};
use crate::model::sweeps::{combinations, crossed, expand};
use crate::store::forms;
use crate::text::failure::{Failure, Fallible, usage};
use chainsim_stats::Seed;
use indexmap::IndexSet;

const MAX_SCENARIOS: usize = 1000;
const MAX_REPLICATIONS: u64 = 1_000_000;
pub(crate) const MAX_SETTINGS: usize = 10_000;
pub(crate) const MAX_RUNS: u64 = 10_000_000;

/// A search confirms its winner on the replications from a multiple of this on.
pub(crate) const FRESH: u64 = 1_000_000_000;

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
    pub(crate) source: Option<Source>,
    pub(crate) legend: Legend,
    /// A file before version 3 has none.
    pub(crate) grid: Option<Grid>,
    /// Its command, as far as the values of parameters. Empty for a call of the library, and `None` from
    /// a file before version 3.
    pub(crate) recipe: Option<Vec<String>>,
    /// Its scenarios are the settings of a search, each with whichever replications that has needed.
    pub(crate) is_search: bool,
}

impl Periods {
    pub(crate) fn grid(self, model: &Model, until: Option<f64>) -> Fallible<Grid> {
        // A log may begin decades after time zero, so the length of its run is not known.
        let until = until.filter(|&it| model.input.is_none() || it < 1e8);
        let grid = Grid {
            period: self.period,
            cycle: self.cycle.or(model.cycle),
            seconds: model.legend.seconds(),
        };
        // A cycle that only the model asks for must not stand in the way of a command.
        grid.check(until).or_else(|refusal| match self.cycle {
            None if model.cycle.is_some() => Grid { cycle: None, ..grid }.check(until),
            _ => Err(refusal),
        })
    }
}

impl Design {
    /// That of one replication of the `experiments`, of which there must be one.
    pub(crate) fn of(
        experiments: &[Experiment<'_>],
        setup: &Setup,
        periods: Periods,
    ) -> Fallible<Self> {
        let first @ Experiment { model, until, warm_up, .. } = &experiments[0];
        Ok(Self {
            model: model.name.clone(),
            scenarios: experiments.iter().map(|it| it.parameters.values.clone()).collect(),
            names: Vec::new(),
            swept: Vec::new(),
            replications: 1,
            seed: setup.seed(),
            is_antithetic: false,
            is_independent: false,
            until: *until,
            warm_up: *warm_up,
            source: first.source(),
            legend: model.legend.clone(),
            grid: Some(periods.grid(model, *until)?),
            recipe: Some(Vec::new()),
            is_search: false,
        })
    }

    /// The design that `options` ask for, and an experiment for each of its scenarios.
    pub(crate) fn new<'a>(
        program: &'a Program<'_>,
        options: &ReplicateOptions,
    ) -> Fallible<(Self, Vec<Experiment<'a>>)> {
        let setup = &options.setup;
        let (model, scenarios) =
            (program.model(setup.model.as_deref())?, setup.scenarios(&options.sweep)?);
        let (mut experiments, mut names, mut swept) = (Vec::new(), Vec::new(), IndexSet::new());
        let input = setup.read_input()?;
        for (name, mut assignments) in scenarios {
            let within = |failure: Failure| match failure {
                Failure::Usage(cause) if !name.is_empty() => {
                    Failure::Usage(format!("in the scenario {name:?}: {cause}"))
                }
                failure => failure,
            };
            expand(model, &mut assignments, MAX_SCENARIOS).map_err(within)?;
            if experiments.len() as f64 + combinations(&assignments) > MAX_SCENARIOS as f64 {
                return usage(format!("a study has at most {MAX_SCENARIOS} scenarios"));
            }
            swept.extend(assignments.iter().filter(|it| it.1.len() > 1).map(|it| it.0.clone()));
            for single in crossed(&assignments) {
                experiments
                    .push(Experiment::new(model, setup, &single, input.clone()).map_err(within)?);
                names.extend((!name.is_empty()).then(|| name.clone()));
            }
        }
        let sweeps = options.sweep.iter().map(|it| format!("--sweep={it}"));
        let recipe = program
            .opening("replicate", &model.name)
            .into_iter()
            .chain(setup.value_words())
            .chain(sweeps);
        let design = Self {
            names,
            swept: Vec::from_iter(swept),
            replications: options.replications.unwrap_or(10_000),
            is_antithetic: options.antithetic,
            is_independent: options.independent,
            recipe: Some(recipe.filter(|_| program.word.is_some()).collect()),
            ..Self::of(&experiments, setup, options.periods)?
        };
        design.check().map_or_else(usage, |()| Ok((design, experiments)))
    }

    /// An experiment for each scenario, if `program` has the model and can find the input.
    pub(crate) fn experiments<'a>(
        &self,
        program: &'a Program<'_>,
    ) -> Fallible<Vec<Experiment<'a>>> {
        let model = program.models.iter().find(|model| model.name == self.model);
        let Some(model) = model else { return usage(format!("it has no model {:?}", self.model)) };
        let input = self.source.as_ref().map(|source| source.read(None)).transpose()?;
        let restore =
            |values| Experiment::restore(model, values, self.until, self.warm_up, input.clone());
        self.scenarios.iter().map(restore).collect()
    }

    fn check(&self) -> Result<(), String> {
        if self.is_antithetic && !self.replications.is_multiple_of(2) {
            return Err(
                "antithetic runs come in pairs, so the number of replications must be even".into(),
            );
        }
        if self.is_search {
            let is_sane = (1..=MAX_SETTINGS).contains(&self.scenarios.len());
            return is_sane.then_some(()).ok_or_else(|| "it has too many settings".into());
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
    fn stream_number(&self, scenario: usize, replication: u64) -> u64 {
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
        let swept = Some(in_words(self.scenarios[scenario].iter().filter(|it| is_told(it.0))))
            .filter(|it| !it.is_empty());
        Vec::from_iter(self.names.get(scenario).cloned().into_iter().chain(swept)).join(", ")
    }

    /// Its command, with `words` among the options; `None` for a call of the library.
    pub(crate) fn whole_command(
        &self,
        program: &Program<'_>,
        words: Vec<String>,
    ) -> Option<String> {
        // Older files hold only sweeps, whose values are all crossed.
        let rebuilt = || {
            let option = |name: &String| {
                let values = self.scenarios.iter().filter_map(|it| Some(it.get(name)?.to_string()));
                let values = Vec::from_iter(IndexSet::<String>::from_iter(values)).join(",");
                format!(
                    "--{}={name}={values}",
                    if self.swept.contains(name) { "sweep" } else { "set" }
                )
            };
            let fixed = self.scenarios[0].keys().filter(|name| !self.swept.contains(name));
            program
                .opening("replicate", &self.model)
                .into_iter()
                .chain(fixed.chain(&self.swept).map(option))
                .collect()
        };
        let mut all =
            Some(self.recipe.clone().unwrap_or_else(rebuilt)).filter(|it| !it.is_empty())?;
        all.extend(words.into_iter().chain([format!("--seed={}", self.seed)]));
        all.extend(self.is_antithetic.then(|| "--antithetic".into()));
        all.extend(self.is_independent.then(|| "--independent".into()));
        all.extend(self.grid.iter().flat_map(|grid| grid.words()));
        Some(command_line(all.into_iter().chain(frame_words(
            self.until,
            self.warm_up,
            self.source.as_ref(),
        ))))
    }

    /// The command that repeats one run.
    pub(crate) fn command(
        &self,
        program: &Program<'_>,
        scenario: usize,
        replication: u64,
    ) -> String {
        let mut words = vec![
            format!("--seed={}", self.seed),
            format!("--replication={}", self.stream_number(scenario, replication)),
        ];
        words.extend(self.is_antithetic.then(|| "--antithetic".into()));
        words.extend(
            self.scenarios[scenario].iter().map(|(name, value)| format!("--set={name}={value}")),
        );
        words.extend(frame_words(self.until, self.warm_up, self.source.as_ref()));
        program.run_command(&self.model, words)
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
            (
                self.is_search != other.is_search,
                format!("the runs of a {}", if other.is_search { "search" } else { "`replicate`" }),
            ),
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
        let aspect = aspects.into_iter().find(|aspect| aspect.0).map(|aspect| aspect.1);
        let value = || self.scenarios.iter().zip(&other.scenarios).find_map(value);
        aspect
            .or_else(value)
            .or_else(|| (self.scenarios != other.scenarios).then(|| "other scenarios".into()))
    }
}

impl From<&Design> for forms::Design {
    fn from(design: &Design) -> Self {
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
            input: design.source.clone().map(|source| source.signature),
            input_path: design.source.clone().map(|source| source.path),
        }
    }
}

impl From<&Design> for forms::Framing {
    fn from(design: &Design) -> Self {
        Self {
            names: design.names.clone(),
            legend: (&design.legend).into(),
            grid: design.grid.map(|it| [it.period, it.cycle, it.seconds]),
            recipe: design.recipe.clone(),
            is_search: design.is_search,
        }
    }
}

impl Design {
    /// `None` if it is damaged.
    pub(super) fn load(design: forms::Design, framing: Option<forms::Framing>) -> Option<Self> {
        let (names, legend, grid, recipe, is_search) =
            framing.map_or_else(Default::default, |it| {
                let grid = it.grid.map(|[period, cycle, seconds]| Grid { period, cycle, seconds });
                (it.names, it.legend.into(), grid, it.recipe, it.is_search)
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
            source: design
                .input
                .zip(design.input_path)
                .map(|(signature, path)| Source { path, signature }),
            legend,
            grid,
            recipe,
            is_search,
        };
        (design.check().is_ok() && [0, design.scenarios.len()].contains(&design.names.len()))
            .then_some(design)
    }
}
