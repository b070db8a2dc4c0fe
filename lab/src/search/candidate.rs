//! One setting in the answer of a search.

use super::comparison::differences;
use super::entry::OBJECTIVE;
use super::exclusion::Exclusion;
use super::procedure::Procedure;
use super::race::Rank;
use super::sample::{Sample, Side};
use crate::model::invocation::Invocation;
use crate::model::parameter::{Value, Values};
use chainsim_stats::Estimate;

/// Why a setting cannot win.
#[derive(Clone, Debug)]
pub(crate) struct SettingFailure {
    pub(crate) cause: String,
    /// The command that repeats a run which shows the cause.
    pub(crate) command: String,
}

/// One setting, and what its runs gave.
#[derive(Clone, Debug)]
pub struct Candidate {
    pub(crate) label: String,
    /// The values of the parameters that were searched over.
    pub(crate) values: Values,
    pub(crate) rank: Rank,
    pub(crate) runs: u64,
    pub(crate) objective: Estimate,
    /// The estimate of each limit's measure.
    pub(crate) limited: Vec<Estimate>,
    /// The text of each of those measures.
    limits: Vec<String>,
    /// Its objective less the winner's, run by run; unless that needs no run.
    pub(crate) behind: Option<Estimate>,
    pub(crate) is_shown_feasible: bool,
    pub(crate) failure: Option<SettingFailure>,
}

impl Candidate {
    /// As `nurses=3, doctors=2`.
    pub fn name(&self) -> &str {
        &self.label
    }

    /// The value of a count that was searched over.
    pub fn count(&self, parameter: &str) -> Option<u64> {
        let &Value::Count(count) = self.values.get(parameter)? else { return None };
        Some(count)
    }

    /// The value of a number or a count that was searched over.
    pub fn number(&self, parameter: &str) -> Option<f64> {
        self.values.get(parameter)?.as_number()
    }

    /// The value of a choice that was searched over.
    pub fn choice(&self, parameter: &str) -> Option<&str> {
        let Value::Choice(choice) = self.values.get(parameter)? else { return None };
        Some(choice)
    }

    /// What was minimised or maximised.
    pub fn objective(&self) -> Estimate {
        self.objective
    }

    /// What a limit is on, by how that was written: `"desk.mean_wait"` for `"desk.mean_wait <= 5"`.
    pub fn limit_estimate(&self, expression: &str) -> Option<Estimate> {
        let limit = self.limits.iter().position(|text| text == expression.trim())?;
        Some(self.limited[limit])
    }

    /// Whether it is shown to meet all limits, and does not just seem to.
    pub fn is_shown_feasible(&self) -> bool {
        self.is_shown_feasible
    }

    /// Why it cannot win, if one of its runs has failed or the like.
    pub fn failure(&self) -> Option<&str> {
        self.failure.as_ref().map(|failure| failure.cause.as_str())
    }

    /// How many runs these estimates are from.
    pub fn runs(&self) -> u64 {
        self.runs
    }

    /// What the runs of a `procedure` have given for one `setting`.
    pub(super) fn of(
        procedure: &Procedure,
        invocation: &Invocation,
        setting: usize,
        rank: Rank,
        winner: Option<usize>,
    ) -> Self {
        let Procedure { problem, design, race, .. } = procedure;
        let entry = &race.entries[setting];
        let scenario = problem.allowed[setting];
        let fresh = procedure.confirmation.as_ref().filter(|fresh| fresh.setting == setting);
        let runs =
            fresh.map_or(entry.runs, |fresh| fresh.replications.end - fresh.replications.start);
        let samples = fresh.map_or(&entry.samples, |fresh| &fresh.samples);
        let signed = |sample: &Sample| {
            let mut estimate = sample.estimate(Side::Above);
            estimate.mean = estimate.mean.map(|mean| problem.sign() * mean + 0.0);
            estimate
        };
        let mut values = design.scenarios[scenario].clone();
        let exact = problem.objective.exact(&values).map(|value| {
            let mut estimate = Estimate::of([value]);
            estimate.half_width = Some(0.0);
            estimate.count = runs;
            estimate
        });
        values.retain(|name, _| design.swept.contains(name));
        let base = winner.filter(|&winner| winner != setting && exact.is_none());
        let failure = |exclusion: &Exclusion| SettingFailure {
            cause: exclusion.cause.to_string(),
            command: design.command(invocation, scenario, exclusion.replication),
        };
        Self {
            label: design.label(scenario),
            values,
            rank,
            runs,
            objective: exact.unwrap_or_else(|| signed(&samples[OBJECTIVE])),
            limited: race
                .limits()
                .map(|(measure, bound)| samples[measure].estimate(bound.outside()))
                .collect(),
            limits: problem.limits.iter().map(|limit| limit.measure.text.clone()).collect(),
            behind: base.map(|base| signed(&differences(entry, &race.entries[base]))),
            is_shown_feasible: !entry.is_excluded
                && race.is_shown_feasible(setting)
                && race.feasibility_in(setting, samples) >= 0.0,
            failure: procedure.exclusions.get(&setting).map(failure),
        }
    }
}
