//! The warnings and the notes of a search: what is in doubt, and what is assumed.

use super::candidate::Candidate;
use super::entry::OBJECTIVE;
use super::evidence::{Bound, RAREST, RUNS_TO_SEE};
use super::problem::Limit;
use super::procedure::Procedure;
use super::rare_outcomes::Needs;
use crate::model::parameter::Value;
use crate::study::design::Design;
use crate::study::findings::Findings;
use crate::study::ledger::Ledger;
use crate::text::caveats::Caveats;
use crate::text::words::{bracketed, counted, listed};

/// By Cochran's rule, a 95% interval needs this many runs for each unit of the squared skewness.
const RUNS_PER_SQUARED_SKEWNESS: f64 = 25.0;

/// All that the warnings and the notes are drawn from.
pub(super) struct Doubts<'a> {
    pub(super) procedure: &'a Procedure,
    pub(super) needs: &'a Needs,
    pub(super) ledger: &'a Ledger,
    pub(super) candidates: &'a [Candidate],
    pub(super) best: Option<&'a Candidate>,
    pub(super) undecided: Vec<&'a Candidate>,
    /// The number of settings that could be the best, but had no run.
    pub(super) untried: usize,
    pub(super) confirmation: Option<&'a Findings>,
}

/// The rarest outcome that so many `runs` show in 95% of all cases, as "1 run in 200".
fn rarest_seen(runs: u64) -> String {
    let chance = 1.0 - 0.05_f64.powf(1.0 / runs as f64);
    format!("1 run in {}", (1.0 / chance).floor())
}

/// A note that the `best` lies at the end of a range, beyond which a better one may.
pub(super) fn edge(best: &Candidate, design: &Design) -> Option<String> {
    let edge = |(name, value): (&String, &Value)| {
        let own = value.as_number()?;
        let all = design.scenarios.iter().filter_map(|values| values.get(name)?.as_number());
        let low = all.clone().fold(own, f64::min);
        let high = all.fold(own, f64::max);
        let is_edge = low < high && (own == high || (own == low && own > 1.0));
        is_edge.then(|| format!("{name}={value}"))
    };
    let edges = listed(best.values.iter().filter_map(edge));
    (!edges.is_empty()).then(|| {
        format!(
            "the best lies at the end of a range, at {edges}; a wider one may hold a better setting"
        )
    })
}

impl Doubts<'_> {
    pub(super) fn caveats(&self) -> Caveats {
        let mut warnings = Vec::new();
        if self.procedure.is_interrupted {
            warnings.push("the search was interrupted, so this is only how it stood".into());
        }
        warnings.extend(self.not_told_apart());
        if self.untried > 0 {
            warnings.push(format!(
                "{} that could be the best had no run; a larger `--budget` would try them",
                counted(self.untried as u64, "setting")
            ));
        }
        if self.best.is_some() && self.confirmation.is_none() {
            warnings.push("the best has had no fresh runs, so its estimates may flatter it".into());
        }
        warnings.extend(self.lack_of_runs());
        if self.procedure.comparison.is_some() {
            warnings.push("the means of a setting near the top may leave out some who were not served; a larger `--budget` would tell".into());
        }
        warnings.extend(self.exclusions());
        warnings.extend(self.suspect_waits());
        warnings.extend(self.ambiguous_names());
        warnings.extend(self.limits_above_all_shares());
        let of_all =
            self.ledger.common.warnings.iter().filter(|warning| warning.scenario.is_none());
        warnings.extend(of_all.map(|warning| warning.text.clone()));

        let mut notes =
            Vec::from_iter(self.best.and_then(|best| edge(best, &self.procedure.design)));
        notes.extend(self.proofs_by_all_runs());
        notes.extend(self.outcomes_ruled_out());
        notes.extend(self.skewed_estimates());
        let mut caveats = Caveats { warnings, notes };
        if let Some(findings) = self.confirmation {
            caveats.join(findings.caveats.clone());
        } else if let Some(branch) = &self.procedure.design.branch {
            caveats.notes.extend(branch.note());
        }
        caveats
    }

    fn not_told_apart(&self) -> Option<String> {
        let problem = &self.procedure.problem;
        let others = listed(self.undecided.iter().map(|other| bracketed(&other.label)));
        let budget = format!("within the budget of {} runs", problem.budget);
        let Some(best) = self.best else {
            return (!others.is_empty())
                .then(|| format!("{others} can't be told apart from a feasible setting {budget}"));
        };
        let name = bracketed(&best.label);
        let mut doubts = Vec::new();
        let mut advice = String::new();
        if !best.is_shown_feasible && !problem.limits.is_empty() {
            doubts.push(format!("{name} is too near a limit to be sure that it meets it"));
            if let Some(safe) = self.undecided.iter().find(|other| other.is_shown_feasible) {
                advice = format!("; {} is the safe choice", bracketed(&safe.label));
            }
        }
        if !others.is_empty() {
            doubts.push(format!("{name} and {others} can't be told apart"));
        }
        (!doubts.is_empty()).then(|| format!("{} {budget}{advice}", doubts.join(", so ")))
    }

    /// A budget that would have room for so many `more` runs, rounded up.
    fn budget_for(&self, more: u64) -> u64 {
        ((self.procedure.runs + more) * 11 / 10).next_multiple_of(500)
    }

    /// A warning that runs against a rare outcome are still required.
    fn lack_of_runs(&self) -> Option<String> {
        let mut doubts = Vec::new();
        if let Some(winner) = self.needs.winner.filter(|need| need.lacks_required()) {
            doubts.push(format!(
                "the best has had {} of the {} runs that rule out a loss in 1 run of {RAREST}",
                winner.runs, winner.required
            ));
        }
        let lacking = self.needs.dropped.iter().filter(|need| need.lacks_required()).count();
        if lacking > 0 {
            doubts.push(format!(
                "{} had too few runs to rule out a rare gain",
                counted(lacking as u64, "other setting")
            ));
        }
        // An open decision comes first, and may take up any budget.
        let advice = self.procedure.is_decided().then(|| {
            format!(
                "; that takes a `--budget` of about {} or more",
                self.budget_for(self.needs.required())
            )
        });
        (!doubts.is_empty()).then(|| doubts.join(", and ") + &advice.unwrap_or_default())
    }

    /// A note of how rare an outcome has to be to have stayed unseen.
    fn outcomes_ruled_out(&self) -> Option<String> {
        let mut parts = Vec::new();
        if let Some(winner) = self.needs.winner {
            parts.push(format!(
                "a loss of the best that is rarer than {}",
                rarest_seen(winner.runs)
            ));
        }
        let lacking = self.needs.dropped.iter().filter(|need| need.runs < need.enough());
        if let Some(fewest) = lacking.clone().map(|need| need.runs).min() {
            parts.push(format!(
                "a gain that is rarer than {} in {}, with as few as {fewest} runs; a `--budget` of about {} would look for those down to 1 run in {RAREST}",
                rarest_seen(fewest),
                counted(lacking.count() as u64, "other setting"),
                self.budget_for(self.needs.enough())
            ));
        } else if !self.needs.dropped.is_empty() {
            parts.push(format!(
                "a gain of another setting that is rarer than {}",
                rarest_seen(RUNS_TO_SEE)
            ));
        }
        (!parts.is_empty()).then(|| format!("the runs do not rule out {}", parts.join(", nor ")))
    }

    /// A note that the winner's intervals may cover less than they claim.
    fn skewed_estimates(&self) -> Option<String> {
        let fresh = self.procedure.confirmation.as_ref()?;
        let all = &self.procedure.race.entries[fresh.setting].samples;
        let is_skewed = |&measure: &usize| {
            let skewness = fresh.samples[measure].skewness().max(all[measure].skewness());
            RUNS_PER_SQUARED_SKEWNESS * skewness.powi(2) > fresh.samples[measure].count() as f64
        };
        let skewed = (OBJECTIVE..all.len()).filter(is_skewed);
        let names = listed(skewed.map(|measure| &self.procedure.problem.measure(measure).text));
        (!names.is_empty()).then(|| {
            format!("a few runs of the best weigh much in {names}, so such an interval may hold the true mean less than 95% of the time")
        })
    }

    fn exclusions(&self) -> Option<String> {
        let mut excluded = self.candidates.iter().filter(|candidate| candidate.failure.is_some());
        let first = excluded.next()?;
        let count = 1 + excluded.count() as u64;
        let such_as = if count > 1 { "such as " } else { "" };
        let cause = first.failure()?.lines().next().unwrap_or_default();
        Some(format!(
            "{} cannot win, {such_as}{}, since {cause}",
            counted(count, "setting"),
            first.label
        ))
    }

    /// A warning of what the winner's runs await at a standstill, though some runs of other settings do not.
    fn suspect_waits(&self) -> Option<String> {
        let standstill = |setting: usize, replication: u64| {
            let verdict = self.ledger.runs.get(self.procedure.run_id(setting, replication))?;
            Some(&verdict.as_ref().ok()?.leftovers().standstill)
        };
        let fresh = self.procedure.confirmation.as_ref()?;
        let awaited = &standstill(fresh.setting, fresh.replications.start)?.awaited;
        let entries = &self.procedure.race.entries;
        let tried = (0..entries.len()).filter(|&setting| entries[setting].runs > 0);
        let is_usual = tried
            .filter_map(|setting| standstill(setting, 0))
            .all(|other| !other.awaited.is_empty() || !other.deadlock.is_empty());
        (!awaited.is_empty() && !is_usual).then(|| {
            format!(
                "runs of the best come to a standstill with waits for {}, and those of other settings do not; check that this is no deadlock",
                listed(awaited)
            )
        })
    }

    fn ambiguous_names(&self) -> Vec<String> {
        let Procedure { problem, design, .. } = self.procedure;
        let is_used = |name: &String| {
            let mut measures =
                problem.measures().chain(problem.rules.iter().map(|rule| &rule.measure));
            measures.any(|measure| measure.linear.terms.contains_key(name))
        };
        let results =
            self.confirmation.iter().flat_map(|findings| findings.scenarios[0].estimates.keys());
        results
            .filter(|&name| design.scenarios[0].contains_key(name) && is_used(name))
            .map(|name| {
                format!("{name} is both a parameter and a result, and was taken as the parameter")
            })
            .collect()
    }

    fn limits_above_all_shares(&self) -> Vec<String> {
        let Procedure { problem, design, .. } = self.procedure;
        let warning = |Limit { measure, bound }: &Limit| {
            let value = bound.value;
            (value > 1.0 && measure.caption(&design.legend).is_share).then(|| {
                format!(
                    "{} is a share from 0 to 1, but its limit is {value}; did you mean {value}%?",
                    measure.text
                )
            })
        };
        problem.limits.iter().filter_map(warning).collect()
    }

    /// Notes of why the winner counts as feasible, where the interval of its fresh runs reaches over a limit.
    fn proofs_by_all_runs(&self) -> Vec<String> {
        let Procedure { problem, design, race, confirmation, .. } = self.procedure;
        let Some(fresh) =
            confirmation.as_ref().filter(|fresh| race.is_shown_feasible(fresh.setting))
        else {
            return Vec::new();
        };
        let proof = |(limit, (measure, bound)): (&Limit, (usize, Bound))| {
            let own = fresh.samples[measure].estimate(bound.outside());
            let all = race.entries[fresh.setting].samples[measure].estimate(bound.outside());
            (0.0..own.half_width?).contains(&bound.room(own.mean?)).then(|| {
                format!(
                    "the fresh runs alone leave open whether {}; all {} runs of the best give {}, and show it",
                    limit.text(),
                    all.count,
                    limit.measure.caption(&design.legend).show(all)
                )
            })
        };
        problem.limits.iter().zip(race.limits()).filter_map(proof).collect()
    }
}
