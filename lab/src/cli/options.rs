//! The options of the commands.

use super::reading::ReadingOptions;
use crate::model::date::Date;
use crate::model::times::{check_span, check_time};
use crate::ties::order::Order;
use chainsim_input::{Decimal, Keyword};
use clap::{ArgGroup, Args};
use std::{ffi::OsString, path::PathBuf, time::Duration};

/// What is run.
#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "The model")]
pub(crate) struct SetupOptions {
    /// One of `models`
    #[arg(help_heading = None)]
    pub(crate) model: Option<String>,
    /// Give a parameter a value
    #[arg(long, value_name = "NAME=VALUE")]
    pub(crate) set: Vec<String>,
    /// Read parameters from a TOML file; `--set` overrides it
    #[arg(long, value_name = "FILE")]
    pub(crate) parameters: Option<PathBuf>,
    /// Take only this [scenarios.NAME] of the parameter file
    #[arg(long, value_name = "NAME")]
    pub(crate) scenario: Vec<String>,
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
    /// Where the model's tables are: a folder with a file for each, or a workbook with a sheet for each
    #[arg(long, value_name = "FOLDER|WORKBOOK")]
    pub(crate) tables: Option<PathBuf>,
    /// Read one table from this file. FILE#SHEET names a sheet of a workbook
    #[arg(long, value_name = "NAME=FILE")]
    pub(crate) table: Vec<String>,
    #[command(flatten)]
    pub(crate) reading: ReadingOptions,
}

#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Speed (no result depends on these)")]
pub(crate) struct SpeedOptions {
    /// A rep for all calendars; or a list with ranked:REP, plain:REP or STRUCTURE=REP [default: $CHAINSIM_REP, or auto]
    #[arg(long, value_name = "NAME|auto")]
    pub(crate) rep: Option<String>,
    /// A plan from `tune` [default: $CHAINSIM_PLAN]
    #[arg(long, value_name = "FILE")]
    pub(crate) plan: Option<PathBuf>,
}

/// Where the scenarios part.
#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Branches")]
#[group(id = "branch", multiple = false)]
pub(crate) struct BranchOptions {
    /// Run each replication once to this time, with the values of `--set`. Each scenario goes on from there, and its statistics begin there
    #[arg(long, value_name = "TIME", value_parser = time, allow_negative_numbers = true)]
    pub(crate) branch_at: Option<f64>,
    /// The same from the file of `run --save` or `run --checkpoint`, with fresh streams for each replication
    #[arg(long, value_name = "FILE")]
    pub(crate) from: Option<PathBuf>,
}

#[derive(Args, Debug)]
#[command(group = ArgGroup::new("kept").args(["checkpoint", "resume", "order", "save"]).multiple(true).conflicts_with("branch"))]
pub(crate) struct RunOptions {
    /// Say how each structure chose its rep
    #[arg(long)]
    pub(crate) explain: bool,
    /// Print the statistics as tables, with an interval and a warm-up for each series
    #[arg(long)]
    pub(crate) statistics: bool,
    #[command(flatten)]
    pub(crate) groups: GroupOptions,
    #[command(flatten)]
    pub(crate) page: PageOptions,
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
    #[arg(long, conflicts_with_all = ["checkpoint", "groups_csv"])]
    pub(crate) console: bool,
    /// Repeat this replication of a study [default: 0]
    #[arg(long, value_name = "K")]
    pub(crate) replication: Option<u64>,
    /// With `--replication`: the study was made with `--antithetic`
    #[arg(long)]
    pub(crate) antithetic: bool,
    /// Take simultaneous events in an order that `ties` has named
    #[arg(long, value_name = "ORDER", value_parser = Order::parse, conflicts_with_all = ["checkpoint", "resume"])]
    pub(crate) order: Option<Order>,
    /// Save the run here: every so often, at its end, and on SIGINT or SIGTERM. The same command goes on from there
    #[arg(long, value_name = "FILE")]
    pub(crate) checkpoint: Option<PathBuf>,
    /// Real time between checkpoints [default: 300]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, requires = "checkpoint")]
    pub(crate) checkpoint_every: Option<Duration>,
    /// Save the run at `--until`, for `--from`. Any model can be saved so, also one with processes
    #[arg(long, value_name = "FILE", conflicts_with_all = ["checkpoint", "resume", "order", "console"])]
    pub(crate) save: Option<PathBuf>,
    /// Go on from a checkpoint
    #[arg(long, value_name = "FILE")]
    pub(crate) resume: Option<PathBuf>,
    /// Go on with fresh streams, from `--seed` and `--replication`
    #[arg(long, requires = "resume")]
    pub(crate) fork: bool,
    #[command(flatten)]
    pub(crate) periods: PeriodOptions,
    #[command(flatten)]
    pub(crate) setup: SetupOptions,
    #[command(flatten)]
    pub(crate) branch: BranchOptions,
    /// Give a parameter a value from the branch on
    #[arg(long, value_name = "NAME=VALUE", requires = "branch", help_heading = "Branches")]
    pub(crate) then: Vec<String>,
    #[command(flatten)]
    pub(crate) speed: SpeedOptions,
}

#[derive(Args, Debug)]
pub(crate) struct CompareOptions {
    /// The time for the rounds of each rep; a slower one is stopped [default: five times `auto`, and at least 1]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub(crate) budget: Option<Duration>,
    /// Vary only the calendar, and not the queues, stacks and ranked queues
    #[arg(long)]
    pub(crate) no_lines: bool,
    /// Write a self-contained page with charts
    #[arg(long, value_name = "FILE.html")]
    pub(crate) report: Option<PathBuf>,
    #[command(flatten)]
    pub(crate) setup: SetupOptions,
    #[command(flatten)]
    pub(crate) speed: SpeedOptions,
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
    pub(crate) setup: SetupOptions,
    /// A program that uses chainsim's types. It is run up to eleven times, with no input and its output discarded
    #[arg(last = true, help_heading = None, conflicts_with_all = ["model", "set", "parameters", "scenario", "seed", "until", "warm_up", "input", "tables", "table", "decimal", "dates"])]
    pub(crate) command: Vec<OsString>,
}

#[derive(Args, Clone, Debug)]
#[command(group = ArgGroup::new("length").args(["replications", "precision"]).required(true).multiple(true))]
pub(crate) struct ReplicateOptions {
    /// How many runs of each scenario; with `--precision`, the most, which is 10000 by default
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=1_000_000))]
    pub(crate) replications: Option<u64>,
    /// Go on until a result's half-width is this small, as in mean_wait=0.1 or mean_wait=2%
    #[arg(long, value_name = "RESULT=WIDTH", conflicts_with = "shard")]
    pub(crate) precision: Vec<String>,
    /// Run a scenario for each value, as in 2,4,8 or 2..6 or 0.5..0.9:0.1, and compare each with the first; several sweeps are crossed
    #[arg(long, value_name = "NAME=A,B,...")]
    pub(crate) sweep: Vec<String>,
    /// Make runs in mirrored pairs
    #[arg(long)]
    pub(crate) antithetic: bool,
    /// Give each scenario its own random numbers, not common ones
    #[arg(long)]
    pub(crate) independent: bool,
    #[command(flatten)]
    pub(crate) cores: Cores,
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
    pub(crate) periods: PeriodOptions,
    #[command(flatten)]
    pub(crate) setup: SetupOptions,
    #[command(flatten)]
    pub(crate) branch: BranchOptions,
    #[command(flatten)]
    pub(crate) speed: SpeedOptions,
}

#[derive(Args, Clone, Debug)]
pub(crate) struct StudyOutput {
    /// Print tidy CSV on standard output: a row for each result of each replication
    #[arg(long, conflicts_with_all = ["json", "groups_csv"])]
    pub(crate) csv: bool,
    /// Give lines, waits and utilisation by period, and a suggested warm-up; with `--csv`, a row for each period
    #[arg(long, conflicts_with = "groups_csv")]
    pub(crate) over_time: bool,
    #[command(flatten)]
    pub(crate) groups: GroupOptions,
    #[command(flatten)]
    pub(crate) page: PageOptions,
    /// Compare the runs with what was observed: a table with the columns result, value and, for a curve, time
    #[arg(long, value_name = "FILE")]
    pub(crate) observed: Option<PathBuf>,
    /// The scenario in which the values were observed [default: the one that changes nothing]
    #[arg(long, value_name = "NAME")]
    pub(crate) observed_scenario: Option<String>,
    /// The date of history at which the model's time 0 lies, as 2026-03-02 or "2026-03-02 08:00"
    #[arg(long, value_name = "DATE", value_parser = Date::parse)]
    pub(crate) observed_zero: Option<Date>,
}

#[derive(Args, Clone, Copy, Debug)]
pub(crate) struct GroupOptions {
    /// Print every row and column of long tables, and not just the largest
    #[arg(long)]
    pub(crate) all_results: bool,
    /// Print the results by group as CSV on standard output: a row for each resource or index
    #[arg(long, conflicts_with = "json")]
    pub(crate) groups_csv: bool,
}

#[derive(Args, Clone, Debug)]
pub(crate) struct PageOptions {
    /// Write a self-contained page with the answer, charts and any warnings
    #[arg(long, value_name = "FILE.html")]
    pub(crate) report: Option<PathBuf>,
    /// The question at the head of that page [default: one that fits the command]
    #[arg(long, value_name = "TEXT", requires = "report")]
    pub(crate) question: Option<String>,
}

#[derive(Args, Clone, Copy, Debug)]
pub(crate) struct Cores {
    /// [default: one for each core]
    #[arg(long, value_name = "T", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub(crate) threads: Option<u16>,
}

#[derive(Args, Clone, Copy, Debug)]
pub(crate) struct PeriodOptions {
    /// The length of a period in curves over time [default: a round one, for up to 64 in a run]
    #[arg(long, value_name = "TIME", value_parser = span)]
    pub(crate) period: Option<f64>,
    /// Demand or shifts repeat after this time, so give curves over one typical cycle too
    #[arg(long, value_name = "TIME", value_parser = span)]
    pub(crate) cycle: Option<f64>,
}

#[derive(Args, Clone, Debug)]
#[command(group = ArgGroup::new("aim").args(["minimise", "maximise"]).required(true))]
pub(crate) struct SearchOptions {
    /// A parameter to choose, from a range with both ends, or from a list; several are crossed
    #[arg(long, value_name = "NAME=LOW..HIGH", required = true)]
    pub(crate) over: Vec<String>,
    /// What should be least: linear in parameters and results, as in '3*nurses + 0.5*desk.mean_wait'
    #[arg(long, alias = "minimize", value_name = "EXPR", allow_hyphen_values = true)]
    pub(crate) minimise: Option<String>,
    /// What should be greatest
    #[arg(long, alias = "maximize", value_name = "EXPR", allow_hyphen_values = true)]
    pub(crate) maximise: Option<String>,
    /// A limit on the mean of a result, or on parameters, as in 'desk.mean_wait<=5' or 'day+night<=9'
    #[arg(long, value_name = "RESULT<=X", allow_hyphen_values = true)]
    pub(crate) subject_to: Vec<String>,
    /// The most runs in all [default: 40 for each setting, but from 4000 to 100000]
    #[arg(long, value_name = "RUNS")]
    pub(crate) budget: Option<u64>,
    #[command(flatten)]
    pub(crate) cores: Cores,
    /// Keep finished runs here, and take up those that are there, even with other limits or another budget
    #[arg(long, value_name = "FILE")]
    pub(crate) checkpoint: Option<PathBuf>,
    /// The least real time between two checkpoints [default: 1]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, requires = "checkpoint")]
    pub(crate) checkpoint_every: Option<Duration>,
    #[command(flatten)]
    pub(crate) groups: GroupOptions,
    #[command(flatten)]
    pub(crate) page: PageOptions,
    #[command(flatten)]
    pub(crate) periods: PeriodOptions,
    #[command(flatten)]
    pub(crate) setup: SetupOptions,
    #[command(flatten)]
    pub(crate) branch: BranchOptions,
    #[command(flatten)]
    pub(crate) speed: SpeedOptions,
}

#[derive(Args, Clone, Debug)]
pub(crate) struct TiesOptions {
    /// The most orders to try; if there are more, this many are sampled [default: 20 to 1000, by the length of a run]
    #[arg(long, value_name = "N")]
    pub(crate) orders: Option<u64>,
    /// Check this replication of a study [default: 0]
    #[arg(long, value_name = "K")]
    pub(crate) replication: Option<u64>,
    #[command(flatten)]
    pub(crate) cores: Cores,
    #[command(flatten)]
    pub(crate) setup: SetupOptions,
    #[command(flatten)]
    pub(crate) speed: SpeedOptions,
}

#[derive(Args, Debug)]
pub(crate) struct MergeOptions {
    /// The files that `replicate --out` wrote
    #[arg(required = true, value_name = "FILE")]
    pub(crate) files: Vec<PathBuf>,
    #[command(flatten)]
    pub(crate) output: StudyOutput,
    /// The decimal mark in the file of `--observed`, where it does not show: point or comma
    #[arg(long, value_name = "MARK", value_parser = Decimal::from_word, requires = "observed")]
    pub(crate) decimal: Option<Decimal>,
}

pub(crate) fn time(text: &str) -> Result<f64, String> {
    check_time(text.trim().parse().unwrap_or(f64::NAN))
}

fn span(text: &str) -> Result<f64, String> {
    check_span(text.trim().parse().unwrap_or(f64::NAN))
}

pub(super) fn seconds(text: &str) -> Result<Duration, String> {
    time(text).map(|seconds| Duration::from_secs_f64(seconds.min(1e9)))
}

pub(crate) fn window(text: &str) -> Result<(f64, f64), String> {
    let (from, to) = text.split_once("..").ok_or("it must have the form FROM..TO")?;
    let end = |text: &str, open: f64| if text.is_empty() { Ok(open) } else { time(text) };
    Some((end(from, 0.0)?, end(to, f64::INFINITY)?))
        .filter(|(from, to)| from <= to)
        .ok_or("it ends before it begins".into())
}
