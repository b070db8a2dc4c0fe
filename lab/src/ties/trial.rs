//! One run under some order, and whether it has come to the same as another.

use super::tolerance::Tolerances;
use crate::model::erased::Choose;
use crate::model::experiment::Experiment;
use crate::text::failure::{Failure, Fallible};
use crate::text::words::listed;
use chainsim_selector::{Settings, Survey};
use chainsim_sim::{Results, Stop};
use chainsim_stats::Seed;
use indexmap::IndexSet;
use std::collections::BTreeSet;

/// The outcome of one run.
#[derive(Clone, Debug, Default)]
pub(super) struct Ending {
    /// Empty if it has failed.
    pub(super) results: Results,
    /// The names of its counters.
    counters: Vec<String>,
    pub(super) failure: Option<String>,
    /// The resources at which it has ended in deadlock.
    deadlock: Vec<String>,
    /// The things that are still waited for, if nothing is left to do.
    awaited: BTreeSet<String>,
    pub(super) events: u64,
    tolerances: Tolerances,
}

/// The run whose ties are checked.
#[derive(Clone)]
pub(super) struct Subject {
    pub(super) experiment: Experiment,
    pub(super) seed: Seed,
    pub(super) settings: Settings,
    /// The limit on the events of a run, since another order may never end.
    pub(super) most_events: u64,
}

impl Subject {
    /// Only bad input is an error.
    pub(super) fn run(&self, choose: Option<Choose>) -> Fallible<Ending> {
        let mut events = 0;
        let ending = Survey::new(self.settings.clone()).over(|| {
            let mut run = self.experiment.start(self.seed)?;
            if let Some(choose) = choose {
                run.arbitrate(choose);
            }
            let stop = run.advance(self.experiment.until, self.most_events);
            events = run.dispatched();
            let stop = stop?;
            if stop == Stop::Count {
                return Err(Failure::Run(format!("the run has not ended after {events} events")));
            }
            let remains = run.remains(&stop);
            let ending = Ending {
                results: run.results()?,
                counters: if remains.is_cold { Vec::new() } else { remains.counters },
                failure: None,
                deadlock: remains.standstill.deadlock,
                awaited: BTreeSet::from_iter(remains.standstill.awaited),
                events,
                tolerances: Tolerances::of(&run.statistics(), run.now(), events),
            };
            run.close()?;
            Ok(ending)
        });
        match ending {
            Err(Failure::Run(cause)) => {
                Ok(Ending { failure: Some(cause), events, ..Ending::default() })
            }
            ending => ending,
        }
    }
}

impl Ending {
    /// A counter that only the `other` has declared has counted nothing.
    pub(super) fn value(&self, name: &str, other: &Self) -> Option<f64> {
        let is_counter = || other.counters.iter().any(|counter| counter == name);
        self.results.get(name).or_else(|| is_counter().then_some(0.0))
    }

    /// Whether the result `name` is the same in both, but for rounding.
    fn is_same(&self, other: &Self, name: &str) -> bool {
        match (self.value(name, other), other.value(name, self)) {
            (Some(a), Some(b)) => {
                self.tolerances.is_rounding(name, a, b) || other.tolerances.is_rounding(name, a, b)
            }
            (a, b) => a == b,
        }
    }

    /// The results that `other` has changed, if both have results.
    pub(super) fn moved<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = &'a str> {
        let names = IndexSet::<&str>::from_iter(
            self.results.iter().chain(other.results.iter()).map(|(name, _)| name),
        );
        let have_results = self.failure.is_none() && other.failure.is_none();
        names.into_iter().filter(move |name| have_results && !self.is_same(other, name))
    }

    /// What has gone wrong in it. Idle servers wait for ever too, so only waits beyond the `usual` ones count.
    pub(super) fn problem(&self, usual: &Self) -> Option<String> {
        if let Some(cause) = &self.failure {
            return Some(format!("the run fails: {cause}"));
        }
        if !self.deadlock.is_empty() {
            return Some(format!("the run ends in deadlock at {}", listed(&self.deadlock)));
        }
        let stuck = listed(self.awaited.difference(&usual.awaited));
        if stuck.is_empty() || usual.failure.is_some() || !usual.deadlock.is_empty() {
            return None;
        }
        Some(format!(
            "the run comes to a standstill, which may be a deadlock, with waits for {stuck}"
        ))
    }

    pub(super) fn differs_from(&self, usual: &Self) -> bool {
        let is_other = self.failure.is_some() != usual.failure.is_some()
            || self.deadlock != usual.deadlock
            || self.awaited != usual.awaited;
        is_other || usual.moved(self).next().is_some()
    }
}
