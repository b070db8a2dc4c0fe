//! From finished runs to estimates.

use super::finished::{Finished, Verdict};
use super::ledger::Ledger;
use super::runs::RunId;
use crate::curves::curve::OverTime;
use chainsim_stats::{Estimate, Summary};
use indexmap::IndexSet;

/// For a user who names a result that no run has given.
pub(crate) const UNDECLARED_HINT: &str =
    "a collector that only some runs use counts here if `build` declares it";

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
        self.ledger.runs.of(scenario, 0..self.replications)
    }

    /// The runs of a scenario that did not fail.
    pub(crate) fn finished(self, scenario: usize) -> impl Iterator<Item = (u64, &'a Finished)> {
        self.runs(scenario)
            .filter_map(|(replication, verdict)| Some((replication, verdict.as_ref().ok()?)))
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
        let mut previous = None;
        let runs = self.finished(scenario).map(|(_, run)| run);
        let with_news = runs.filter(|&run| {
            previous.replace(run).is_none_or(|previous| !run.shares_names_with(previous))
        });
        let own = with_news.flat_map(Finished::names);
        own.chain(self.ledger.common.counters.iter().map(String::as_str)).collect()
    }

    pub(crate) fn all_names(self) -> IndexSet<&'a str> {
        self.scenarios().flat_map(|scenario| self.names(scenario)).collect()
    }

    /// The result `name` of a `run`, if that is finite.
    pub(crate) fn value(self, run: &Finished, name: &str) -> Option<f64> {
        self.ledger.value(run, name).filter(|value| value.is_finite())
    }

    /// Its curves, if its runs have kept any.
    pub(crate) fn over_time(self, scenario: usize) -> Option<OverTime> {
        let shift = u32::from(self.ledger.design.is_antithetic);
        let tracks = self
            .finished(scenario)
            .filter_map(|(replication, run)| Some((replication >> shift, run.track()?)));
        OverTime::of(&Vec::from_iter(tracks))
    }

    /// The independent observations of a result, each with its number: a run, or the mean of a whole pair.
    pub(crate) fn observations(
        self,
        scenario: usize,
        name: &str,
    ) -> impl Iterator<Item = (u64, f64)> {
        let shift = u32::from(self.ledger.design.is_antithetic);
        self.finished(scenario).filter_map(move |(replication, run)| {
            let number = replication >> shift;
            if shift == 0 {
                return Some((number, self.value(run, name)?));
            }
            replication
                .is_multiple_of(2)
                .then(|| self.observation(scenario, name, number))?
                .map(|value| (number, value))
        })
    }

    fn observation(self, scenario: usize, name: &str, number: u64) -> Option<f64> {
        let value = |replication: u64| {
            let verdict = self.ledger.runs.get(RunId { scenario, replication })?;
            self.value(verdict.as_ref().ok().filter(|_| replication < self.replications)?, name)
        };
        if self.ledger.design.is_antithetic {
            Some(value(2 * number)?.midpoint(value(2 * number + 1)?))
        } else {
            value(number)
        }
    }

    /// The value that more than half of the observations of a result have, if there is one.
    pub(crate) fn usual_value(self, scenario: usize, name: &str) -> Option<f64> {
        let values = || self.observations(scenario, name).map(|(_, value)| value);
        // Boyer and Moore's vote finds the only possible candidate.
        let mut candidate = None;
        let mut lead = 0_u64;
        for value in values() {
            if lead == 0 {
                candidate = Some(value);
            }
            lead = if candidate == Some(value) { lead + 1 } else { lead - 1 };
        }
        candidate.filter(|&candidate| {
            2 * values().filter(|&value| value == candidate).count() > values().count()
        })
    }

    pub(crate) fn summary(self, scenario: usize, name: &str) -> Summary {
        self.observations(scenario, name).map(|(_, value)| value).collect()
    }

    pub(crate) fn estimate(self, scenario: usize, name: &str) -> Estimate {
        Estimate::from(&self.summary(scenario, name))
    }

    /// A scenario less the one that is its `base`, run by run.
    pub(crate) fn difference(self, scenario: usize, base: usize, name: &str) -> Estimate {
        let paired =
            |(number, value): (u64, f64)| Some(value - self.observation(base, name, number)?);
        Estimate::of(self.observations(scenario, name).filter_map(paired))
    }
}
