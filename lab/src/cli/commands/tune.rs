//! `tune`.

use crate::cli::options::TuneOptions;
use crate::model::experiment::Experiment;
use crate::model::program::Program;
use crate::store::outputs;
use crate::store::outputs::Kind;
use crate::text::columns::{bar, columns};
use crate::text::failure::{Failure, Fallible, unwritten, usage};
use crate::text::output::{print, print_json, progress};
use crate::text::words::counted;
use crate::tuning::gain::Gain;
use crate::tuning::stopwatch::Clock;
use chainsim_selector::{
    Plan, PlanEntry, RECORD_BUDGET_VARIABLE, RECORD_VARIABLE, Settings, Survey,
};
use serde_json::json;
use std::ffi::OsString;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

/// What is tuned.
enum Subject<'a> {
    Model(Experiment<'a>, u64),
    Command(&'a OsString, &'a [OsString]),
}

impl Subject<'_> {
    fn run_model(experiment: &Experiment<'_>, seed: u64, survey: &Survey) -> Fallible {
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
    fn time(&self, plan: Option<(&Plan, &std::path::Path)>) -> Fallible<f64> {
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

pub(crate) fn tune(program: &Program<'_>, options: &TuneOptions) -> Fallible {
    let TuneOptions { plan: path, budget, setup, command } = options;
    let subject = match command.split_first() {
        Some((program, arguments)) => Subject::Command(program, arguments),
        None => {
            Subject::Model(setup.experiment(program.model(setup.model.as_deref())?)?, setup.seed())
        }
    };
    outputs::check(&[(Kind::Plan, Some(path))], setup.inputs(), program.is_forced)?;
    let spinner = progress(None).with_message("trying the reps");
    spinner.enable_steady_tick(Duration::from_millis(200));
    let plan = subject.profile(*budget)?;
    if plan.entries().next().is_none() {
        let cause = "no structure of chainsim did enough work to sample, within the budget";
        return Err(Failure::Run(format!(
            "there is nothing to tune, so no plan was written: {cause}"
        )));
    }
    plan.save(path).map_err(|cause| unwritten(path, cause))?;
    spinner.set_message("timing the whole, without the plan and with it");
    let (mut without, mut with, start) = (Vec::new(), Vec::new(), Instant::now());
    while without.is_empty() || (without.len() < 5 && start.elapsed() < Duration::from_secs(20)) {
        without.push(subject.time(None)?);
        with.push(subject.time(Some((&plan, path)))?);
    }
    drop(spinner);
    let gain = Gain::of(without, with);
    let Gain { without, with, rounds, .. } = gain;
    let clock = subject.clock();
    if program.wants_json {
        let structures: serde_json::Value =
            plan.entries().map(|(name, entry)| (name, json!(entry))).collect();
        return print_json(&json!({
            "structures": structures,
            "seconds_without": without,
            "seconds_with": with,
            "gain": without / with,
            "clear": gain.is_clear(),
            "noisy": gain.is_noisy(),
            "noise": gain.noise,
            "rounds": rounds,
            "clock": if clock == Clock::Wall { "wall" } else { "cpu" },
        }));
    }
    let unit = if clock == Clock::Wall { "s" } else { "s of CPU time" };
    let tables: String = plan.entries().map(|(name, entry)| table(name, entry)).collect();
    print(format_args!(
        "{tables}wrote {}\n{without:.3} {unit} without the plan, {with:.3} s with it (medians of {rounds}): {gain}\n",
        path.display()
    ))
}

fn table(name: &str, entry: &PlanEntry) -> String {
    let best = entry.nanoseconds.values().copied().fold(f64::INFINITY, f64::min);
    let row = |(rep, &cost): (&String, &f64)| {
        [rep.clone(), format!("{cost:9.1} ns"), bar(cost / (8.0 * best), 24)]
    };
    let rows: Vec<[String; 3]> = entry.nanoseconds.iter().map(row).collect();
    format!(
        "{name}: {}, with up to {}\n{}\n",
        entry.rep,
        counted(entry.size as u64, "element"),
        columns("  ", &rows)
    )
}
