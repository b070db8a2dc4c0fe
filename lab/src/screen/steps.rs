//! Reads from the runs what the steps of a parameter have done to the result.

use super::estimators::Step;
use super::problem::Problem;
use super::radial::{BASE, Pair, REPLICATIONS_PER_BLOCK, replications, scenario_of};
use crate::search::exclusion::sound_run;
use crate::study::finished::Verdict;
use crate::study::ledger::Ledger;
use crate::study::runs::RunId;
use crate::text::rounding::gap;

/// A result beyond this counts as infinite, so that no difference and no effect overflows.
const LARGEST: f64 = 1e300;

/// The runs of a screen.
#[derive(Clone, Copy)]
pub(super) struct Readings<'a> {
    pub(super) problem: &'a Problem,
    pub(super) ledger: &'a Ledger,
}

impl Readings<'_> {
    /// The result of a run, or why it cannot be used.
    pub(super) fn value(self, verdict: &Verdict) -> Result<f64, String> {
        let result = &self.problem.result;
        let run = sound_run(verdict).map_err(|cause| cause.to_string())?;
        match self.ledger.value(run, result) {
            Some(value) if value.abs() <= LARGEST => Ok(value),
            Some(_) => Err(format!("a run gives {result} an infinite value")),
            None => Err(format!("a run gives {result} no value")),
        }
    }

    /// The results of a `replication` at its base point, and after the step of `factor`, if both runs are made.
    fn ends(self, factor: usize, replication: u64) -> Option<[Option<f64>; 2]> {
        let value = |scenario| {
            let verdict = self.ledger.runs.get(RunId { scenario, replication })?;
            Some(self.value(verdict).ok())
        };
        Some([value(BASE)?, value(scenario_of(factor))?])
    }

    /// The steps of `factor` in its first `blocks`. A base point counts only if all four of its runs can be used.
    pub(super) fn steps(self, factor: usize, blocks: u64) -> Vec<Step> {
        let step = |block: u64| {
            let Pair { levels: [low, high], at_base } = self.problem.radial.pair(factor, block);
            let changes_at = |point: usize| {
                let change = |replication| {
                    let [before, after] = self.ends(factor, replication)?;
                    let change = gap(after?, before?);
                    Some(if at_base[point] == 0 { change } else { -change })
                };
                let [first, second] = replications(block, point);
                Some([change(first)?, change(second)?])
            };
            let changes = Vec::from_iter((0..2).filter_map(changes_at));
            let step = Step { from: low.position, to: high.position, changes };
            (!step.changes.is_empty() && step.length() > 0.0).then_some(step)
        };
        (0..blocks).filter_map(step).collect()
    }

    /// The share of the steps of `factor` that have a usable run at just one end.
    pub(super) fn share_spoilt(self, factor: usize, blocks: u64) -> f64 {
        let made =
            (0..blocks * REPLICATIONS_PER_BLOCK).filter_map(|number| self.ends(factor, number));
        let are_spoilt =
            Vec::from_iter(made.map(|[before, after]| before.is_some() != after.is_some()));
        let spoilt = are_spoilt.iter().filter(|&&is_spoilt| is_spoilt).count();
        spoilt as f64 / are_spoilt.len().max(1) as f64
    }
}
