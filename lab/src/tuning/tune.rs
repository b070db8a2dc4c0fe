//! Makes a plan, and times the whole without it and with it.

use crate::model::caller::Caller;
use crate::model::experiment::Experiment;
use crate::text::failure::{Failure, Fallible, unwritten, usage};
use crate::text::observer::Progress;
use super::gain::Gain;
use super::stopwatch::Clock;
use chainsim_selector::{Plan, RECORD_BUDGET_VARIABLE, RECORD_VARIABLE, Settings, Survey};
use std::ffi::OsString;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

/// What is tuned.
pub(crate) enum Workload<'a> {
    /// A run of a model, with its seed.
    Model(Experiment, u64),
    /// A program, with its arguments.
    Command(&'a OsString, &'a [OsString]),
}

impl Workload<'_> {
    fn run_model(experiment: &Experiment, seed: u64, survey: &Survey) -> Fallible {
        survey.over(|| {
            Ok(experiment.start(seed.into())?.advance(experiment.until, u64::MAX).map(drop)?)
        })
    }

    fn run_command(
        program: &OsString,
        arguments: &[OsString],
        prepare: impl FnOnce(&mut Command),
    ) -> Fallible {
        let mut command = Command::new(program);
        command
            .args(arguments)
            .stdin(Stdio::null())
            .stdout(Stdio::null())
            .env_remove("CHAINSIM_REP")
            .env_remove("CHAINSIM_PLAN");
        prepare(&mut command);
        match command.status() {
            Ok(status) if status.success() => Ok(()),
            Ok(status) => Err(Failure::Run(format!("{} failed ({status})", program.display()))),
            Err(error) => usage(format!("cannot start {}: {error}", program.display())),
        }
    }

    /// Runs it once, with trials of every rep on samples of each structure.
    fn profile(&self, budget: Duration) -> Fallible<Plan> {
        let (program, arguments) = match self {
            Self::Model(experiment, seed) => {
                let survey = Survey::tuning(budget);
                return Self::run_model(experiment, *seed, &survey).map(|()| survey.plan());
            }
            Self::Command(program, arguments) => (program, arguments),
        };
        let trouble =
            |error: std::io::Error| Failure::Run(format!("cannot use a temporary folder: {error}"));
        let folder = tempfile::tempdir().map_err(trouble)?;
        Self::run_command(program, arguments, |command| {
            command
                .env(RECORD_VARIABLE, folder.path())
                .env(RECORD_BUDGET_VARIABLE, budget.as_secs_f64().to_string());
        })?;
        // Each process of the command leaves a plan of its own.
        let mut plan = Plan::default();
        for file in folder.path().read_dir().map_err(trouble)? {
            let path = file.map_err(trouble)?.path();
            if path.extension().is_some_and(|extension| extension == "toml") {
                Plan::load(&path)?
                    .entries()
                    .for_each(|(name, entry)| plan.insert(name, entry.clone()));
            }
        }
        Ok(plan)
    }

    /// The clock that other work on the machine disturbs least.
    fn clock(&self) -> Clock {
        match self {
            Self::Model(..) => Clock::Thread.or_wall(),
            Self::Command(..) => Clock::Children.or_wall(),
        }
    }

    /// The seconds that the whole of it takes.
    fn time(&self, plan: Option<(&Plan, &Path)>) -> Fallible<f64> {
        let stopwatch = self.clock().start();
        match self {
            Self::Model(experiment, seed) => {
                let settings = plan.map_or_else(Settings::default, |(plan, _)| {
                    Settings::default().with_plan(plan)
                });
                Self::run_model(experiment, *seed, &Survey::new(settings))?;
            }
            Self::Command(program, arguments) => {
                Self::run_command(program, arguments, |command| {
                    command.envs(plan.map(|(_, path)| {
                        ("CHAINSIM_PLAN", std::path::absolute(path).unwrap_or(path.into()))
                    }));
                })?
            }
        }
        Ok(stopwatch.seconds())
    }
}

/// A plan, and what it has gained.
pub(crate) struct Tuning {
    pub(super) plan: Plan,
    pub(super) gain: Gain,
    /// The clock that has timed the gain.
    pub(super) clock: Clock,
}

/// Tries the reps for about `budget`, and writes the plan to `path`.
pub(crate) fn tune(
    workload: &Workload<'_>,
    budget: Duration,
    path: &Path,
    caller: &Caller,
) -> Fallible<Tuning> {
    let _underway = caller.observer.begin(None);
    caller.observer.progress(Progress::Stage("trying the reps"));
    let plan = workload.profile(budget)?;
    if plan.entries().next().is_none() {
        let cause = "no structure of chainsim did enough work to sample, within the budget";
        return Err(Failure::Run(format!(
            "there is nothing to tune, so no plan was written: {cause}"
        )));
    }
    plan.save(path).map_err(|cause| unwritten(path, cause))?;
    caller.observer.progress(Progress::Stage("timing the whole, without the plan and with it"));
    let start = Instant::now();
    let mut without = Vec::new();
    let mut with = Vec::new();
    while without.is_empty() || (without.len() < 5 && start.elapsed() < Duration::from_secs(20)) {
        without.push(workload.time(None)?);
        with.push(workload.time(Some((&plan, path)))?);
    }
    Ok(Tuning { plan, gain: Gain::of(without, with), clock: workload.clock() })
}
