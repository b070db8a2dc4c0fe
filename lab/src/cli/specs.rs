//! Turns the options of the commands into the specifications that the layers beneath take.

use super::options::{
    BranchOptions, Cores, GroupOptions, PeriodOptions, ReplicateOptions, RunOptions, SearchOptions,
    SetupOptions, SpeedOptions, StudyOutput, TiesOptions,
};
use crate::curves::grid::Periods;
use crate::model::branch::BranchPoint;
use crate::model::definition::Model;
use crate::model::setup::{Assignment, Setup};
use crate::model::speed::Speed;
use crate::model::table_files::{Location, TableChoice};
use crate::run::spec::{RunSpec, Trace};
use crate::search::spec::{Aim, SearchSpec};
use crate::store::outputs::Checkpointing;
use crate::study::launch::Launch;
use crate::study::precision::Precision;
use crate::study::shard::Shard;
use crate::study::spec::{Sharding, StudyFiles, StudySpec};
use crate::study::threads::Threads;
use crate::study::validation::spec::ValidationSpec;
use crate::text::failure::{Failure, Fallible, usage};
use crate::text::table::Rows;
use crate::ties::spec::TiesSpec;
use std::path::PathBuf;
use std::time::Duration;

fn split_assignment(text: &str) -> Option<(&str, &str)> {
    text.split_once('=').map(|(name, value)| (name.trim(), value))
}

fn malformed(text: &str) -> Failure {
    Failure::Usage(format!("{text:?} must have the form NAME=VALUE"))
}

/// Reads `NAME=A,B,...` for a parameter of `model`.
pub(super) fn list(model: &Model, text: &str) -> Option<Assignment> {
    let (name, values) = split_assignment(text)?;
    Some(Assignment { name: name.to_owned(), values: model.split_list(name, values) })
}

pub(super) fn checkpointing(
    path: &Option<PathBuf>,
    every: Option<Duration>,
) -> Option<Checkpointing> {
    path.clone().map(|path| Checkpointing { path, every })
}

/// Reads each `NAME=VALUE`.
fn assignments(texts: &[String]) -> Fallible<Vec<Assignment>> {
    let assignment = |text: &String| {
        let (name, value) = split_assignment(text).ok_or_else(|| malformed(text))?;
        Ok(Assignment { name: name.to_owned(), values: vec![value.to_owned()] })
    };
    texts.iter().map(assignment).collect()
}

impl BranchOptions {
    pub(super) fn spec(&self) -> Option<BranchPoint> {
        self.branch_at.map(BranchPoint::At).or_else(|| self.from.clone().map(BranchPoint::From))
    }
}

impl SetupOptions {
    pub(crate) fn spec(&self) -> Fallible<Setup> {
        let single_table = |text: &String| match split_assignment(text) {
            Some((name, file)) if !file.is_empty() => {
                Ok((name.to_owned(), Location::parse(file.into())))
            }
            _ => usage(format!(
                "`--table {text}` must have the form NAME=FILE; `--tables` takes a folder or a workbook"
            )),
        };
        let singles = self.table.iter().map(single_table).collect::<Fallible<_>>()?;
        Ok(Setup {
            parameter_file: self.parameters.clone(),
            picked_scenarios: self.scenario.clone(),
            assignments: assignments(&self.set)?,
            added_scenarios: Default::default(),
            branch: None,
            changes: Vec::new(),
            seed: self.seed,
            until: self.until,
            warm_up: self.warm_up,
            input: self.input.clone(),
            conventions: self.reading.conventions(),
            tables: TableChoice { place: self.tables.clone(), singles },
        })
    }
}

impl SpeedOptions {
    pub(crate) fn spec(&self) -> Speed {
        Speed { rep: self.rep.clone(), plan: self.plan.clone() }
    }
}

impl PeriodOptions {
    fn spec(self) -> Periods {
        Periods { period: self.period, cycle: self.cycle }
    }
}

impl Cores {
    pub(super) fn spec(self) -> Threads {
        Threads(self.threads.unwrap_or(0))
    }
}

impl GroupOptions {
    pub(crate) fn rows(self) -> Rows {
        if self.all_results { Rows::All } else { Rows::Largest("`--all-results`") }
    }
}

impl StudyOutput {
    pub(crate) fn wants_curves(&self) -> bool {
        self.over_time || self.page.report.is_some()
    }

    pub(crate) fn validation(&self) -> ValidationSpec {
        ValidationSpec {
            file: self.observed.clone().map(Location::parse),
            decimal: None,
            scenario: self.observed_scenario.clone(),
            zero: self.observed_zero,
        }
    }
}

impl RunOptions {
    pub(crate) fn spec(&self) -> Fallible<RunSpec> {
        let has_report = self.page.report.is_some();
        Ok(RunSpec {
            setup: Setup {
                branch: self.branch.spec(),
                changes: assignments(&self.then)?,
                ..self.setup.spec()?
            },
            replication: self.replication,
            is_antithetic: self.antithetic,
            order: self.order.clone(),
            checkpoint: checkpointing(&self.checkpoint, self.checkpoint_every),
            save: self.save.clone(),
            resume: self.resume.clone(),
            is_fork: self.fork,
            trace: Trace {
                window: self.trace,
                entities: self.trace_entity.clone(),
                resources: self.trace_resource.clone(),
            },
            log: self.log.clone(),
            wants_details: self.statistics || has_report,
            wants_curves: has_report && !self.console,
            periods: self.periods.spec(),
            is_interactive: self.console,
        })
    }
}

impl ReplicateOptions {
    pub(crate) fn spec(&self, model: &Model, launch: Option<Launch>) -> Fallible<StudySpec> {
        let sweep = |text: &String| list(model, text).ok_or_else(|| malformed(text));
        // An index may have the sign too, and a width never does.
        let precision = |text: &String| match text.rsplit_once('=') {
            Some((result, width)) => Precision::new(result, width),
            None => usage(format!("the precision {text:?} must name a result, as in mean_wait=2%")),
        };
        let spec = StudySpec {
            setup: Setup { branch: self.branch.spec(), ..self.setup.spec()? },
            sweeps: self.sweep.iter().map(sweep).collect::<Fallible<_>>()?,
            replications: self.replications,
            precisions: self.precision.iter().map(precision).collect::<Fallible<_>>()?,
            is_antithetic: self.antithetic,
            is_independent: self.independent,
            periods: self.periods.spec(),
            wants_curves: self.output.wants_curves(),
            validation: self.output.validation(),
            sharding: self.sharding(launch)?,
            files: StudyFiles {
                out: self.out.clone(),
                checkpoint: checkpointing(&self.checkpoint, self.checkpoint_every),
                resume: self.resume.clone(),
                log: self.log.clone(),
                report: self.output.page.report.clone(),
            },
            speed: self.speed.spec(),
            threads: self.cores.spec(),
        };
        Ok(spec.share_decimal_mark(model))
    }

    fn sharding(&self, launch: Option<Launch>) -> Fallible<Sharding> {
        match (self.shard.as_deref(), launch) {
            (None, _) => Ok(Sharding::Whole),
            (Some("auto"), Some(launch)) => Ok(Sharding::Launched(launch)),
            (Some("auto"), None) => usage(
                "`--shard auto` finds neither a rank of Open MPI, MPICH or `srun`, nor a Slurm job array; give K/N",
            ),
            (Some(text), _) => Shard::parse(text).map(Sharding::Given).map_err(Failure::Usage),
        }
    }
}

impl SearchOptions {
    pub(crate) fn spec(&self, model: &Model) -> Fallible<SearchSpec> {
        let choice = |text: &String| {
            let refusal =
                || Failure::Usage(format!("`--over {text}` must have the form NAME=LOW..HIGH"));
            list(model, text).ok_or_else(refusal)
        };
        let expression = self.minimise.clone().or_else(|| self.maximise.clone());
        Ok(SearchSpec {
            setup: Setup { branch: self.branch.spec(), ..self.setup.spec()? },
            over: self.over.iter().map(choice).collect::<Fallible<_>>()?,
            aim: expression
                .map(|expression| Aim { expression, is_maximum: self.minimise.is_none() }),
            limits: self.subject_to.clone(),
            budget: self.budget,
            periods: self.periods.spec(),
            checkpoint: checkpointing(&self.checkpoint, self.checkpoint_every),
            report: self.page.report.clone(),
            speed: self.speed.spec(),
            threads: self.cores.spec(),
        })
    }
}

impl TiesOptions {
    pub(crate) fn spec(&self) -> Fallible<TiesSpec> {
        Ok(TiesSpec {
            setup: self.setup.spec()?,
            orders: self.orders,
            replication: self.replication,
            speed: self.speed.spec(),
            threads: self.cores.spec(),
        })
    }
}
