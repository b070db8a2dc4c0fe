//! The options of the commands.

use crate::job_log::Conventions;
use clap::{ArgGroup, Args};
use std::{ffi::OsString, path::PathBuf, time::Duration};

/// What is run.
#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "The model")]
pub(crate) struct Setup {
    /// One of `models`
    #[arg(help_heading = None)]
    pub(crate) model: Option<String>,
    /// Give a parameter a value
    #[arg(long, value_name = "NAME=VALUE")]
    pub(crate) set: Vec<String>,
    /// Read parameters from a TOML file; `--set` overrides it
    #[arg(long, value_name = "FILE")]
    pub(crate) parameters: Option<PathBuf>,
    /// The seed of all random streams [default: 1]
    #[arg(long, value_name = "N")]
    pub(crate) seed: Option<u64>,
    /// Stop after the events at this simulated time
    #[arg(long, value_name = "TIME", value_parser = time, allow_negative_numbers = true)]
    pub(crate) until: Option<f64>,
    /// Forget all statistics at this simulated time
    #[arg(long, value_name = "TIME", value_parser = time, allow_negative_numbers = true)]
    pub(crate) warm_up: Option<f64>,
    /// The model's input, such as a job log
    #[arg(long, value_name = "FILE")]
    pub(crate) input: Option<PathBuf>,
    #[command(flatten)]
    pub(crate) conventions: Conventions,
}

#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Speed (no result depends on these)")]
pub(crate) struct Speed {
    /// A rep for all calendars, or STRUCTURE=REP,... [default: $CHAINSIM_REP, or auto]
    #[arg(long, value_name = "NAME|auto")]
    pub(crate) rep: Option<String>,
    /// A plan from `tune` [default: $CHAINSIM_PLAN]
    #[arg(long, value_name = "FILE")]
    pub(crate) plan: Option<PathBuf>,
}

#[derive(Args, Debug)]
pub(crate) struct RunOptions {
    /// Say how each structure chose its rep
    #[arg(long)]
    pub(crate) explain: bool,
    /// Print the statistics as tables, with an interval and a warm-up for each series
    #[arg(long)]
    pub(crate) statistics: bool,
    /// Write a self-contained page with charts
    #[arg(long, value_name = "FILE.html")]
    pub(crate) report: Option<PathBuf>,
    /// Tell on standard error who does what, in a window of time; either end may be left out
    #[arg(long, value_name = "FROM..TO", value_parser = window)]
    pub(crate) trace: Option<(f64, f64)>,
    /// Trace only this entity, as 17 or "customer #17"; or all of a kind, as customer
    #[arg(long, value_name = "WHO", allow_negative_numbers = true)]
    pub(crate) trace_entity: Vec<String>,
    /// Trace only what happens at this resource
    #[arg(long, value_name = "NAME")]
    pub(crate) trace_resource: Vec<String>,
    /// Write a row for each start, request, grant, release, giving up, eviction and end
    #[arg(long, value_name = "FILE.csv")]
    pub(crate) log: Option<PathBuf>,
    /// Step through the run at a prompt, or with commands from standard input
    #[arg(long, conflicts_with = "checkpoint")]
    pub(crate) console: bool,
    /// Repeat this replication of a study [default: 0]
    #[arg(long, value_name = "K")]
    pub(crate) replication: Option<u64>,
    /// With `--replication`: the study was made with `--antithetic`
    #[arg(long)]
    pub(crate) antithetic: bool,
    /// Save the run here: every so often, at its end, and on SIGINT or SIGTERM. The same command goes on from there
    #[arg(long, value_name = "FILE")]
    pub(crate) checkpoint: Option<PathBuf>,
    /// Real time between checkpoints [default: 300]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, requires = "checkpoint")]
    pub(crate) checkpoint_every: Option<Duration>,
    /// Go on from a checkpoint
    #[arg(long, value_name = "FILE")]
    pub(crate) resume: Option<PathBuf>,
    /// Go on with fresh streams, from `--seed` and `--replication`
    #[arg(long, requires = "resume")]
    pub(crate) fork: bool,
    #[command(flatten)]
    pub(crate) setup: Setup,
    #[command(flatten)]
    pub(crate) speed: Speed,
}

#[derive(Args, Debug)]
pub(crate) struct CompareOptions {
    /// The time for the rounds of each rep; a slower one is stopped [default: five times `auto`, and at least 1]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub(crate) budget: Option<Duration>,
    /// Write a self-contained page with charts
    #[arg(long, value_name = "FILE.html")]
    pub(crate) report: Option<PathBuf>,
    #[command(flatten)]
    pub(crate) setup: Setup,
    #[command(flatten)]
    pub(crate) speed: Speed,
}

#[derive(Args, Debug)]
pub(crate) struct TuneOptions {
    /// Where to write the plan
    #[arg(long, value_name = "FILE")]
    pub(crate) plan: PathBuf,
    /// The time for trials
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "10")]
    pub(crate) budget: Duration,
    #[command(flatten)]
    pub(crate) setup: Setup,
    /// A program that uses chainsim's types. It is run up to eleven times, with no input and its output discarded
    #[arg(last = true, help_heading = None, conflicts_with_all = ["model", "set", "parameters", "seed", "until", "warm_up", "input"])]
    pub(crate) command: Vec<OsString>,
}

#[derive(Args, Debug)]
#[command(group = ArgGroup::new("length").args(["replications", "precision"]).required(true).multiple(true))]
pub(crate) struct ReplicateOptions {
    /// How many runs of each scenario; with `--precision`, the most, which is 10000 by default
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=1_000_000))]
    pub(crate) replications: Option<u64>,
    /// Go on until a result's half-width is this small, as in mean_wait=0.1 or mean_wait=2%
    #[arg(long, value_name = "RESULT=WIDTH", conflicts_with = "shard")]
    pub(crate) precision: Vec<String>,
    /// Run a scenario for each value, and compare each with the first; several sweeps are crossed
    #[arg(long, value_name = "NAME=A,B,...")]
    pub(crate) sweep: Vec<String>,
    /// Make runs in mirrored pairs
    #[arg(long)]
    pub(crate) antithetic: bool,
    /// Give each scenario its own random numbers, not common ones
    #[arg(long)]
    pub(crate) independent: bool,
    /// [default: one for each core]
    #[arg(long, value_name = "T", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub(crate) threads: Option<u16>,
    /// Make part K of N, from 0; `auto` takes them from Open MPI, MPICH, `srun` or a Slurm job array
    #[arg(long, value_name = "K/N|auto", requires = "out")]
    pub(crate) shard: Option<String>,
    /// Where to write the shard. {shard} stands for K; with `auto` and no {shard}, .K is added
    #[arg(long, value_name = "FILE")]
    pub(crate) out: Option<PathBuf>,
    /// Write a row for each start, request, grant, release, giving up, eviction and end; a shard names it as `--out`
    #[arg(long, value_name = "FILE.csv")]
    pub(crate) log: Option<PathBuf>,
    /// Keep finished replications here, and take up those that are there
    #[arg(long, value_name = "FILE")]
    pub(crate) checkpoint: Option<PathBuf>,
    /// The least real time between two checkpoints [default: 1]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, requires = "checkpoint")]
    pub(crate) checkpoint_every: Option<Duration>,
    /// Take up the finished replications of a checkpoint
    #[arg(long, value_name = "FILE")]
    pub(crate) resume: Option<PathBuf>,
    #[command(flatten)]
    pub(crate) output: StudyOutput,
    #[command(flatten)]
    pub(crate) setup: Setup,
    #[command(flatten)]
    pub(crate) speed: Speed,
}

#[derive(Args, Debug)]
pub(crate) struct StudyOutput {
    /// Print tidy CSV on standard output: a row for each result of each replication
    #[arg(long, conflicts_with = "json")]
    pub(crate) csv: bool,
    /// Write a self-contained page with charts
    #[arg(long, value_name = "FILE.html")]
    pub(crate) report: Option<PathBuf>,
}

#[derive(Args, Debug)]
pub(crate) struct MergeOptions {
    /// The files that `replicate --out` wrote
    #[arg(required = true, value_name = "FILE")]
    pub(crate) files: Vec<PathBuf>,
    #[command(flatten)]
    pub(crate) output: StudyOutput,
}

pub(crate) fn time(text: &str) -> Result<f64, String> {
    let time = text.trim().parse().ok().filter(|time: &f64| time.is_finite() && *time >= 0.0);
    time.map(|time| time + 0.0).ok_or_else(|| "it must be a finite number from 0 up".into())
}

fn seconds(text: &str) -> Result<Duration, String> {
    time(text).map(|seconds| Duration::from_secs_f64(seconds.min(1e9)))
}

pub(crate) fn window(text: &str) -> Result<(f64, f64), String> {
    let (from, to) = text.split_once("..").ok_or("it must have the form FROM..TO")?;
    let end = |text: &str, open: f64| if text.is_empty() { Ok(open) } else { time(text) };
    Some((end(from, 0.0)?, end(to, f64::INFINITY)?))
        .filter(|(from, to)| from <= to)
        .ok_or("it ends before it begins".into())
}
