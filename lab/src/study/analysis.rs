//! From finished runs to estimates.

use super::ledger::{Finished, Ledger, Verdict};
use crate::curves::curve::OverTime;
use crate::model::assignments::split_assignment;
use crate::text::failure::{Fallible, unknown, usage};
use chainsim_stats::Estimate;
use indexmap::IndexSet;
use std::collections::BTreeMap;

/// The first `replications` of a ledger.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Analysis<'a> {
    pub(crate) ledger: &'a Ledger,
    pub(crate) replications: u64,
}

impl<'a> Analysis<'a> {
    pub(crate) fn scenarios(self) -> std::ops::Range<usize> {
        0..self.ledger.design.scenarios.len()
    }

    pub(crate) fn runs(self, scenario: usize) -> impl Iterator<Item = (u64, &'a Verdict)> {
        self.ledger
            .runs
            .range((scenario, 0)..(scenario, self.replications))
            .map(|(run, verdict)| (run.1, verdict))
    }

    pub(crate) fn all_runs(self) -> impl Iterator<Item = (usize, u64, &'a Verdict)> {
        self.scenarios()
            .flat_map(move |scenario| self.runs(scenario).map(move |run| (scenario, run.0, run.1)))
    }

    /// How many runs are yet to be made.
    pub(crate) fn missing(self) -> usize {
        self.ledger.missing(self.replications).count()
    }

    /// The results of a scenario, and the counters of all others.
    pub(crate) fn names(self, scenario: usize) -> IndexSet<&'a str> {
        let finished = self.runs(scenario).filter_map(|(_, verdict)| verdict.as_ref().ok());
        let own = finished.flat_map(|run| run.standing.results.iter().map(|(name, _)| name));
        own.chain(self.ledger.common.counters.iter().map(String::as_str)).collect()
    }

    pub(crate) fn all_names(self) -> IndexSet<&'a str> {
        self.scenarios().flat_map(|scenario| self.names(scenario)).collect()
    }

    /// A counter that a run has never declared has counted nothing.
    pub(crate) fn value(self, run: &Finished, name: &str) -> Option<f64> {
        let is_counter = || !run.is_cold && self.ledger.common.counters.contains(name);
        run.standing.results.get(name).or_else(|| is_counter().then_some(0.0))
    }

    /// Its curves, if its runs have kept any.
    pub(crate) fn over_time(self, scenario: usize) -> Option<OverTime> {
        let shift = u32::from(self.ledger.design.is_antithetic);
        let track = |(replication, verdict): (u64, &'a Verdict)| {
            Some((replication >> shift, verdict.as_ref().ok()?.track.as_deref()?))
        };
        OverTime::of(&Vec::from_iter(self.runs(scenario).filter_map(track)))
    }

    /// The independent observations of a result, by number: each run, or the mean of each whole pair.
    pub(crate) fn observations(self, scenario: usize, name: &str) -> BTreeMap<u64, f64> {
        let value = |(replication, verdict): (u64, &Verdict)| {
            Some((replication, self.value(verdict.as_ref().ok()?, name)?))
        };
        let values: BTreeMap<u64, f64> = self.runs(scenario).filter_map(value).collect();
        if !self.ledger.design.is_antithetic {
            return values;
        }
        let firsts = values.iter().filter(|(replication, _)| replication.is_multiple_of(2));
        firsts
            .filter_map(|(&first, value)| {
                Some((first / 2, value.midpoint(*values.get(&(first + 1))?)))
            })
            .collect()
    }

    pub(crate) fn estimate(self, scenario: usize, name: &str) -> Estimate {
        Estimate::of(self.observations(scenario, name).into_values())
    }

    /// A scenario less the one that is its `base`, run by run.
    pub(crate) fn difference(self, scenario: usize, base: usize, name: &str) -> Estimate {
        let base = self.observations(base, name);
        let paired = |(number, value): (u64, f64)| Some(value - base.get(&number)?);
        Estimate::of(self.observations(scenario, name).into_iter().filter_map(paired))
    }
}

/// How narrow the interval of a result must become.
#[derive(Debug)]
pub(crate) struct Precision {
    pub(crate) result: String,
    half_width: f64,
    is_relative: bool,
}

impl Precision {
    pub(crate) fn parse(text: &str) -> Fallible<Self> {
        let Ok((result, width)) = split_assignment(text) else {
            return usage(format!("the precision {text:?} must name a result, as in mean_wait=2%"));
        };
        let (number, is_relative) =
            width.trim().strip_suffix('%').map_or((width, false), |number| (number, true));
        match number.trim().parse::<f64>() {
            Ok(half_width) if half_width > 0.0 => {
                Ok(Self { result: result.to_owned(), half_width, is_relative })
            }
            _ => {
                usage(format!("the precision {width:?} must be a positive number, or a percentage"))
            }
        }
    }

    /// Whether every scenario has it.
    pub(crate) fn is_met(&self, analysis: Analysis<'_>) -> Fallible<bool> {
        let names = analysis.all_names();
        if !names.is_empty() && !names.contains(self.result.as_str()) {
            return usage(unknown("result", &self.result, names));
        }
        Ok(analysis.scenarios().map(|scenario| analysis.estimate(scenario, &self.result)).all(
            |estimate| {
                let scale =
                    if self.is_relative { estimate.mean.unwrap_or(0.0).abs() / 100.0 } else { 1.0 };
                estimate.half_width.is_some_and(|half_width| half_width <= scale * self.half_width)
            },
        ))
    }
}
