//! Makes the runs of a screen. A third of the budget goes to all parameters alike, and the rest to those whose
//! rank is still in doubt.

use super::effect::Effect;
use super::problem::{LEAST_BLOCKS, Problem, runs_per_block};
use super::radial::{BASE, BLOCKS_PER_BATCH, REPLICATIONS_PER_BLOCK, scenario_of};
use super::steps::Readings;
use crate::study::adaptive::Allocator;
use crate::study::analysis::UNDECLARED_HINT;
use crate::study::finished::RunFailure;
use crate::study::ledger::Ledger;
use crate::study::runner::{Record, Runner};
use crate::study::runs::RunId;
use crate::text::failure::{Failure, Fallible, unknown, usage};
use crate::text::observer::Progress;
use crate::text::words::counted;
use std::ops::Range;

/// All parameters get so many blocks before any gets more, if the budget has them.
const LEAST_EQUAL_BLOCKS: u64 = 32;

/// The screen gives up if none of so many base runs gives the result.
const TRIAL_RUNS: u64 = 32;

/// A parameter gets no more runs once its interval is narrower than this share of the largest effect.
const NARROW_ENOUGH: f64 = 0.02;

pub(super) struct Procedure {
    pub(super) problem: Problem,
    /// For each parameter, how many blocks it has been given.
    pub(super) blocks: Vec<u64>,
    /// The base runs from the first replication up to this one have been asked for.
    base_runs: u64,
    /// How many runs have been asked for, whether they were made or taken from a checkpoint.
    runs: u64,
    is_interrupted: bool,
}

impl Allocator for Procedure {
    fn budget(&self) -> u64 {
        self.problem.budget
    }

    fn run(&mut self, runner: &Runner) -> Fallible {
        let mut chosen = Vec::from_iter(0..self.blocks.len());
        let affordable = self.affordable_blocks(&chosen);
        let mut more = (affordable / 3).max(LEAST_EQUAL_BLOCKS).min(affordable);
        self.try_model(runner, TRIAL_RUNS.min(more * REPLICATIONS_PER_BLOCK))?;
        while more > 0 {
            self.add_blocks(runner, &chosen, more)?;
            if self.is_interrupted {
                break;
            }
            chosen = most_in_doubt(&self.effects(&runner.record().ledger)?);
            let fewest = chosen.iter().map(|&factor| self.blocks[factor]).min().unwrap_or(0);
            more = self.affordable_blocks(&chosen).min(fewest / 2);
        }
        Ok(())
    }

    fn is_interrupted(&self) -> bool {
        self.is_interrupted
    }
}

fn run_ids(scenario: usize, replications: Range<u64>) -> impl Iterator<Item = RunId> {
    replications.map(move |replication| RunId { scenario, replication })
}

/// The parameters that get the next runs. Those may change their rank, or tell their effect from noise, and
/// their intervals are at least half as wide as the widest such one.
fn most_in_doubt(effects: &[Effect]) -> Vec<usize> {
    let width = |factor: usize| effects[factor].high - effects[factor].low;
    let is_in_doubt = |&factor: &usize| {
        let is_rival = |other: usize| other != factor && effects[other].overlaps(&effects[factor]);
        !effects[factor].is_clear || (0..effects.len()).any(is_rival)
    };
    let mut factors = Vec::from_iter((0..effects.len()).filter(is_in_doubt));
    let widest = factors.iter().map(|&factor| width(factor)).fold(0.0, f64::max);
    let largest = effects.iter().map(|effect| effect.size).fold(0.0, f64::max);
    factors.retain(|&factor| width(factor) > (widest / 2.0).max(NARROW_ENOUGH * largest));
    factors
}

impl Procedure {
    pub(super) fn new(problem: Problem) -> Self {
        let blocks = vec![0; problem.radial.axes.len()];
        Self { problem, blocks, base_runs: 0, runs: 0, is_interrupted: false }
    }

    pub(super) fn readings<'a>(&'a self, ledger: &'a Ledger) -> Readings<'a> {
        Readings { problem: &self.problem, ledger }
    }

    /// The runs that have been asked for, in the order of their scenarios. A checkpoint may hold more.
    pub(super) fn asked_runs(&self) -> impl Iterator<Item = RunId> {
        let counts = self.blocks.iter().map(|blocks| blocks * REPLICATIONS_PER_BLOCK);
        let counts = [self.base_runs].into_iter().chain(counts).enumerate();
        counts.flat_map(|(scenario, count)| run_ids(scenario, 0..count))
    }

    /// Makes those of the `runs` that the ledger lacks.
    fn make(&mut self, runner: &Runner, mut runs: Vec<RunId>) -> Fallible {
        let wanted = runs.len();
        self.runs += wanted as u64;
        let is_missing = |run: &RunId| !runner.record().ledger.runs.contains(*run);
        runs.retain(is_missing);
        runner.caller.observer.progress(Progress::Done((wanted - runs.len()) as u64));
        runner.make_all(runs.clone(), 0)?;
        self.is_interrupted |= runs.iter().any(is_missing);
        Ok(())
    }

    /// Makes up to `most` base runs, and fails unless one gives the result.
    fn try_model(&mut self, runner: &Runner, most: u64) -> Fallible {
        while self.base_runs < most {
            let replications = self.base_runs..(2 * self.base_runs).clamp(2, most);
            self.base_runs = replications.end;
            self.make(runner, run_ids(BASE, replications).collect())?;
            let ledger = &runner.record().ledger;
            let mut made = ledger.runs.of(BASE, 0..self.base_runs);
            if self.is_interrupted
                || made.any(|(_, verdict)| self.readings(ledger).value(verdict).is_ok())
            {
                return Ok(());
            }
        }
        self.explain_lack_of_result(runner, &runner.record())
    }

    fn explain_lack_of_result(&self, runner: &Runner, record: &Record) -> Fallible {
        let Record { ledger, narrowing, .. } = record;
        let result = &self.problem.result;
        let has_finished = ledger.finished().next().is_some();
        if let Some(narrowing) = narrowing.as_ref().filter(|kept| has_finished && !kept.is_declared)
        {
            let names = narrowing.other_names.iter().map(String::as_str);
            return usage(format!("{}\n  {UNDECLARED_HINT}", unknown("result", result, names)));
        }
        let first = ledger.runs.get(RunId { scenario: BASE, replication: 0 });
        if let Some(Err(RunFailure::Refused(cause))) = first.filter(|_| !has_finished) {
            return usage(cause);
        }
        let cause = first.and_then(|verdict| self.readings(ledger).value(verdict).err());
        Err(Failure::Run(format!(
            "none of the first {} runs can be used: {}\n  repeat it with: {}",
            self.base_runs,
            cause.unwrap_or_default(),
            ledger.design.command(&runner.caller.invocation, BASE, 0),
        )))
    }

    /// How many more blocks the budget has for each of the `chosen` parameters.
    fn affordable_blocks(&self, chosen: &[usize]) -> u64 {
        (self.problem.budget - self.runs) / runs_per_block(chosen.len())
    }

    /// Gives `count` more blocks to each of the `chosen` parameters, a batch at a time.
    fn add_blocks(&mut self, runner: &Runner, chosen: &[usize], mut count: u64) -> Fallible {
        let standing = || format!("measuring {}", counted(chosen.len() as u64, "parameter"));
        while count > 0 && !self.is_interrupted {
            let is_first = self.blocks[0] == 0;
            let batch = count.min(BLOCKS_PER_BATCH);
            count -= batch;
            let mut runs = Vec::new();
            for &factor in chosen {
                let start = self.blocks[factor] * REPLICATIONS_PER_BLOCK;
                let end = start + batch * REPLICATIONS_PER_BLOCK;
                runs.extend(run_ids(BASE, self.base_runs..end));
                runs.extend(run_ids(scenario_of(factor), start..end));
                self.base_runs = self.base_runs.max(end);
                self.blocks[factor] += batch;
            }
            // An interruption then leaves whole blocks.
            runs.sort_by_key(|run| run.replication);
            runner.caller.observer.progress(Progress::Standing(&standing));
            self.make(runner, runs)?;
            if is_first && !self.is_interrupted {
                self.check_steps(&runner.record().ledger, 1)?;
            }
        }
        Ok(())
    }

    /// Fails unless each parameter has the `least` usable steps.
    fn check_steps(&self, ledger: &Ledger, least: u64) -> Fallible {
        let readings = self.readings(ledger);
        let is_lacking =
            |&factor: &usize| (readings.steps(factor, self.blocks[factor]).len() as u64) < least;
        let Some(factor) = (0..self.blocks.len()).find(is_lacking) else { return Ok(()) };
        let mut verdicts = self.asked_runs().filter_map(|run| ledger.runs.get(run));
        let cause = verdicts.find_map(|verdict| readings.value(verdict).err());
        Err(Failure::Run(format!(
            "the effect of {} cannot be measured, as too few of its steps have a usable run at both ends: {}\n  narrow the ranges to where the model works, or give a larger budget",
            self.problem.radial.axes[factor].name,
            cause.unwrap_or_default(),
        )))
    }

    /// The effect of each parameter, in the order of the model.
    pub(super) fn effects(&self, ledger: &Ledger) -> Fallible<Vec<Effect>> {
        self.check_steps(ledger, LEAST_BLOCKS)?;
        let axes = &self.problem.radial.axes;
        let effect = |factor: usize| {
            let steps = self.readings(ledger).steps(factor, self.blocks[factor]);
            Effect::of(&steps, &axes[factor].range, axes.len())
        };
        Ok((0..axes.len()).map(effect).collect())
    }
}
