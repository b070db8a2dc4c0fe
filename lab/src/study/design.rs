//! What a study runs.

use crate::experiment::{Assignments, Experiment, Source, split_assignment};
use crate::failure::{Fallible, usage};
use crate::options::ReplicateOptions;
use crate::parameter::Values;
use crate::program::Program;
use crate::{Model, stored};
use chainsim_stats::Seed;

const MAX_SCENARIOS: usize = 1000;
const MAX_RUNS: u64 = 10_000_000;

/// All that decides the results of a study.
#[derive(Clone, Debug)]
pub(crate) struct Design {
    pub(crate) model: String,
    pub(crate) scenarios: Vec<Values>,
    /// The parameters that are swept.
    pub(crate) swept: Vec<String>,
    pub(crate) replications: u64,
    pub(crate) seed: u64,
    pub(crate) is_antithetic: bool,
    is_independent: bool,
    until: Option<f64>,
    warm_up: Option<f64>,
    source: Option<Source>,
}

impl Design {
    /// The design that `options` ask for, and an experiment for each of its scenarios.
    pub(crate) fn new<'a>(
        model: &'a Model,
        options: &ReplicateOptions,
    ) -> Fallible<(Self, Vec<Experiment<'a>>)> {
        let setup = &options.setup;
        let mut assignments = setup.assignments()?;
        for sweep in &options.sweep {
            let (name, values) = split_assignment(sweep)?;
            assignments.insert(name.to_owned(), values.split(',').map(str::to_owned).collect());
        }
        let mut crossed = vec![Assignments::new()];
        for (name, texts) in &assignments {
            if crossed.len() * texts.len() > MAX_SCENARIOS {
                return usage(format!("a study has at most {MAX_SCENARIOS} scenarios"));
            }
            let with = |base: &Assignments, text: &String| {
                base.clone().into_iter().chain([(name.clone(), vec![text.clone()])]).collect()
            };
            crossed =
                crossed.iter().flat_map(|base| texts.iter().map(|text| with(base, text))).collect();
        }
        let input = setup.read_input()?;
        let experiment = |assignments| Experiment::new(model, setup, assignments, input.clone());
        let experiments: Vec<Experiment<'_>> =
            crossed.iter().map(experiment).collect::<Fallible<_>>()?;
        let design = Self {
            model: model.name.clone(),
            scenarios: experiments
                .iter()
                .map(|experiment| experiment.parameters.values.clone())
                .collect(),
            swept: assignments
                .iter()
                .filter(|(_, texts)| texts.len() > 1)
                .map(|(name, _)| name.clone())
                .collect(),
            replications: options.replications.unwrap_or(10_000),
            seed: setup.seed(),
            is_antithetic: options.antithetic,
            is_independent: options.independent,
            until: experiments[0].until,
            warm_up: setup.warm_up,
            source: experiments[0].source(),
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
        let runs = self.replications.saturating_mul(self.scenarios.len() as u64);
        let is_sane = (1..=MAX_RUNS).contains(&runs) && self.scenarios.len() <= MAX_SCENARIOS;
        if is_sane { Ok(()) } else { Err(format!("a study has from 1 to {MAX_RUNS} runs")) }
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

    /// A scenario by its swept values; empty if there is only one.
    pub(crate) fn label(&self, scenario: usize) -> String {
        let swept = self.scenarios[scenario].iter().filter(|(name, _)| self.swept.contains(name));
        swept.map(|(name, value)| format!("{name}={value}")).collect::<Vec<String>>().join(", ")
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
        words.extend(self.until.map(|time| format!("--until={time}")));
        words.extend(self.warm_up.map(|time| format!("--warm-up={time}")));
        if let Some(Source { path, signature: (_, reading) }) = &self.source {
            words.extend([format!("--input={path}")].into_iter().chain(reading.clone()));
        }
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
            (self.seed != other.seed, format!("the seed {}", other.seed)),
            (self.until != other.until, "another `--until`".into()),
            (self.warm_up != other.warm_up, "another `--warm-up`".into()),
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

impl From<&Design> for stored::Design {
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

impl TryFrom<stored::Design> for Design {
    type Error = String;

    fn try_from(design: stored::Design) -> Result<Self, String> {
        let design = Self {
            model: design.model,
            scenarios: design.scenarios.into_iter().map(Into::into).collect(),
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
        };
        design.check().map(|()| design)
    }
}
