//! A finished study, and all that must be said with it.

use super::analysis::Analysis;
use super::design::Design;
use super::groups::Groups;
use super::ledger::Ledger;
use super::omissions::caveats_of;
use super::rarities::rarities;
use super::scenario::{Scenario, all_names, crowded};
use super::validation::checks::Validation;
use crate::curves::advice::advise;
use crate::model::invocation::Invocation;
use crate::text::caveats::Caveats;
use crate::text::failure::Failure;
use crate::text::words::kind_of;
use serde_json::json;
use std::collections::HashMap;

/// The most failed runs that the error spells out, in all and of one kind.
const LISTED: usize = 10;
const ALIKE: usize = 3;

/// A run that went wrong in the way `T`, and the command that repeats it.
#[derive(Clone, Debug)]
pub(super) struct FaultyRun<T> {
    scenario: usize,
    replication: u64,
    what: T,
    pub(super) command: String,
}

impl<T: serde::Serialize> FaultyRun<T> {
    pub(super) fn as_json(&self, key: &str) -> serde_json::Value {
        json!({ "scenario": self.scenario, "replication": self.replication, key: self.what, "command": self.command })
    }
}

/// What a study has found. It prints as the tables of `replicate`.
#[derive(Clone)]
pub struct Findings {
    pub(crate) ledger: Ledger,
    pub(crate) scenarios: Vec<Scenario>,
    /// The results whose precision was asked for.
    pub(crate) asked: Vec<String>,
    pub(crate) is_partial: bool,
    pub(crate) caveats: Caveats,
    /// What the curves add to those. Standard output has it only if it has them.
    pub(crate) advice: Caveats,
    /// That which repeats it.
    pub(crate) command: Option<String>,
    /// That which a call of the library gives its report.
    pub(crate) question: Option<String>,
    /// `None` without observed values.
    pub(crate) validation: Option<Validation>,
    /// The error for an observed value whose name no run has. It comes after the results are shown.
    pub(crate) unknown_name: Option<Failure>,
    pub(super) failures: Vec<FaultyRun<String>>,
    pub(super) deadlocks: Vec<FaultyRun<Vec<String>>>,
}

/// The command that repeats the study of `design`, with further `options`.
pub(super) fn command_of(
    design: &Design,
    invocation: &Invocation,
    mut options: Vec<String>,
) -> Option<String> {
    options.insert(0, format!("--replications={}", design.replications));
    design.whole_command(invocation, options)
}

impl Findings {
    /// Of as many replications as the design of `ledger` has.
    pub(crate) fn of(
        invocation: &Invocation,
        ledger: Ledger,
        asked: Vec<String>,
        is_partial: bool,
        has_curves: bool,
    ) -> Self {
        let design = &ledger.design;
        let mut failures = Vec::new();
        let mut deadlocks = Vec::new();
        let analysis = Analysis { ledger: &ledger, replications: design.replications };
        for (scenario, replication, verdict) in analysis.all_runs() {
            let command = || design.command(invocation, scenario, replication);
            match verdict.as_ref().map(|run| &run.leftovers().standstill.deadlock) {
                Ok(what) if what.is_empty() => {}
                Ok(what) => deadlocks.push(FaultyRun {
                    scenario,
                    replication,
                    what: what.clone(),
                    command: command(),
                }),
                Err(what) => failures.push(FaultyRun {
                    scenario,
                    replication,
                    what: what.to_string(),
                    command: command(),
                }),
            }
        }
        let scenarios = Vec::from_iter(
            analysis.scenarios().map(|position| Scenario::of(analysis, position, has_curves)),
        );
        let mut caveats = caveats_of(analysis);
        caveats.warnings.extend(design.legend.missing_keys(&all_names(&scenarios)));
        caveats.join(rarities(analysis, &asked));
        let settlings = scenarios
            .iter()
            .filter_map(|scenario| Some((scenario.name(), scenario.over_time.as_ref()?)));
        let mut advice = advise(settlings, design.warm_up, design.branch.is_some(), &design.legend);
        let start_of_curves = design.branch.as_ref().map_or(0.0, |branch| branch.time);
        if has_curves
            && ledger.finished().any(|(id, run)| {
                run.track().is_none()
                    && design.is_tracked(id.replication)
                    && run.extent().is_none_or(|(_, time)| time > start_of_curves)
            })
        {
            advice
                .notes
                .push("some runs have no curves over time, as they come from an older file".into());
        }
        let command = command_of(design, invocation, Vec::new());
        Self {
            ledger,
            scenarios,
            asked,
            is_partial,
            caveats,
            advice,
            command,
            question: None,
            validation: None,
            unknown_name: None,
            failures,
            deadlocks,
        }
    }

    /// The command that repeats the first run that ended in deadlock.
    pub(crate) fn deadlock_command(&self) -> Option<&str> {
        self.deadlocks.first().map(|deadlock| deadlock.command.as_str())
    }

    pub(crate) fn take_advice(&mut self) {
        self.caveats.join(std::mem::take(&mut self.advice));
    }

    pub(crate) fn analysis(&self) -> Analysis<'_> {
        Analysis { ledger: &self.ledger, replications: self.ledger.design.replications }
    }

    pub(crate) fn groups(&self) -> Groups<'_> {
        Groups::of(&self.scenarios, &self.ledger.design.legend)
    }

    /// The results that a reader sees first.
    pub(crate) fn main_results(&self) -> Vec<&str> {
        let asked = self.asked.iter().map(String::as_str);
        self.ledger.design.legend.main_results(
            &all_names(&self.scenarios),
            asked,
            crowded(&self.scenarios),
        )
    }

    /// The first runs that failed in each way, if any did.
    pub(crate) fn failure(&self) -> Option<Failure> {
        let mut counts: HashMap<String, usize> = HashMap::new();
        let is_early = |failure: &&FaultyRun<String>| {
            let count = counts.entry(kind_of(&failure.what)).or_default();
            *count += 1;
            *count <= ALIKE
        };
        let told = self.failures.iter().filter(is_early).take(LISTED).map(|failure| {
            format!(
                "\nreplication {}: {}\n  repeat it with: {}",
                failure.replication, failure.what, failure.command
            )
        });
        let summary = format!(
            "{} of {} runs failed",
            self.failures.len(),
            self.analysis().all_runs().count()
        );
        (!self.failures.is_empty()).then(|| Failure::Run(summary + &String::from_iter(told)))
    }
}
