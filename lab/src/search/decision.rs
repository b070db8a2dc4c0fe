//! What a search has decided.

use super::course::{Confirmed, Course};
use super::evidence::Sample;
use super::problem::{Limit, Problem};
use super::race::{RUNNERS_UP, Rank};
use crate::model::invocation::Invocation;
use crate::model::parameter::{Value, Values};
use crate::study::design::Design;
use crate::study::findings::Findings;
use crate::study::ledger::{Ledger, Maker};
use crate::study::runs::RunId;
use crate::study::scenario::Scenario;
use crate::study::shard::Shard;
use crate::text::caveats::Caveats;
use crate::text::failure::Failure;
use crate::text::words::{bracketed, counted, listed};
use chainsim_stats::Estimate;
use std::ops::Range;

/// One setting, and what its runs gave.
#[derive(Clone, Debug)]
pub struct Candidate {
    pub(crate) label: String,
    /// Those that were searched over.
    pub(crate) values: Values,
    pub(crate) rank: Rank,
    pub(crate) runs: u64,
    pub(crate) objective: Estimate,
    /// Of what each limit is on.
    pub(crate) limited: Vec<Estimate>,
    /// How each of those was written.
    limits: Vec<String>,
    /// Its objective less the winner's, run by run; unless that needs no run.
    pub(crate) behind: Option<Estimate>,
    /// It is shown to meet all limits.
    pub(crate) is_sure: bool,
    /// Why it cannot win, and the command that shows it.
    pub(crate) flaw: Option<(String, String)>,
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
        self.limits.iter().position(|it| it == expression.trim()).map(|at| self.limited[at])
    }

    /// Whether it is shown to meet all limits, and does not just seem to.
    pub fn is_shown_feasible(&self) -> bool {
        self.is_sure
    }

    /// Why it cannot win, if one of its runs has failed or the like.
    pub fn failure(&self) -> Option<&str> {
        self.flaw.as_ref().map(|it| &*it.0)
    }

    /// How many runs these estimates are from.
    pub fn runs(&self) -> u64 {
        self.runs
    }
}

/// What a search has found. It prints as the text of `search`.
#[derive(Clone)]
pub struct Decision {
    pub(crate) problem: Problem,
    pub(crate) design: Design,
    /// Each setting that had a run, the best objective first.
    pub(crate) candidates: Vec<Candidate>,
    /// The rest are positions among those.
    pub(crate) best: Option<usize>,
    pub(crate) runners_up: Vec<usize>,
    /// Those that could not be told from the best; or from a feasible one, if there is none.
    pub(crate) undecided: Vec<usize>,
    pub(crate) nearest: Option<usize>,
    /// The fresh runs of the best, as a study of their own.
    pub(crate) confirmation: Option<Findings>,
    /// How many settings could be the best, but had no run.
    pub(crate) untried: usize,
    pub(crate) settings: usize,
    pub(crate) runs: u64,
    pub(crate) is_settled: bool,
    pub(crate) is_partial: bool,
    pub(crate) caveats: Caveats,
    pub(crate) command: Option<String>,
    /// That which a call of the library gives its report.
    pub(crate) question: Option<String>,
}

impl Course {
    fn candidate(
        &self,
        invocation: &Invocation,
        at: usize,
        rank: Rank,
        leader: Option<usize>,
    ) -> Candidate {
        let (entry, scenario) = (&self.race.entries[at], self.problem.allowed[at]);
        let fresh = self.confirmed.as_ref().filter(|it| it.at == at);
        let (runs, samples) = fresh.map_or((entry.runs, &entry.samples), |it| {
            (it.replications.end - it.replications.start, &it.samples)
        });
        let signed = |sample: &Sample| {
            let mut estimate = Estimate::from(&sample.summary);
            estimate.mean = estimate.mean.map(|mean| self.problem.sign() * mean + 0.0);
            estimate
        };
        let mut values = self.design.scenarios[scenario].clone();
        let exact = self.problem.objective.exact(&values).map(|it| {
            let mut estimate = Estimate::of([it]);
            (estimate.half_width, estimate.count) = (Some(0.0), runs);
            estimate
        });
        values.retain(|name, _| self.design.swept.contains(name));
        let command = |replication| self.design.command(invocation, scenario, replication);
        Candidate {
            label: self.design.label(scenario),
            values,
            rank,
            runs,
            objective: exact.unwrap_or_else(|| signed(&samples[0])),
            limited: samples[1..].iter().map(|it| Estimate::from(&it.summary)).collect(),
            limits: self.problem.limits.iter().map(|it| it.measure.text.clone()).collect(),
            behind: leader
                .filter(|&it| it != at && exact.is_none())
                .map(|it| signed(&self.race.differences(at, it))),
            is_sure: self.race.is_sure(at)
                && fresh.is_none_or(|it| self.race.slack_of(&it.samples) >= 0.0),
            flaw: self.flaws.get(&at).map(|it| (it.cause.to_string(), command(it.replication))),
        }
    }

    /// The fresh runs of the winner, numbered from zero.
    fn confirmation(&self, invocation: &Invocation, whole: &Ledger) -> Option<Findings> {
        let Confirmed { at, replications: Range { start, end }, .. } = *self.confirmed.as_ref()?;
        let (scenario, replications) = (self.problem.allowed[at], end - start);
        let scenarios = vec![self.design.scenarios[scenario].clone()];
        let design = Design {
            scenarios,
            swept: Vec::new(),
            replications,
            is_search: false,
            ..self.design.clone()
        };
        let mut ledger = Ledger::new(design, Shard::WHOLE, Maker::default());
        for (replication, verdict) in whole.runs.of(scenario, start..end) {
            ledger
                .runs
                .insert(RunId { scenario: 0, replication: replication - start }, verdict.clone());
        }
        // A checkpoint may hold runs that this search has not needed, so only its own counters count.
        let named = self.problem.results(&self.design.scenarios[0]);
        let is_given = |name: &str| ledger.finished().any(|it| it.1.result(name).is_some());
        ledger.common.counters = whole
            .common
            .counters
            .iter()
            .filter(|it| named.contains(it.as_str()) || is_given(it))
            .cloned()
            .collect();
        let own = whole.common.warnings.iter().filter(|warning| warning.scenario == Some(scenario));
        ledger.common.warnings = own.cloned().collect();
        let mut findings = Findings::of(invocation, ledger, Vec::new(), false, true);
        findings.take_advice();
        Some(findings)
    }

    /// Why the winner counts as feasible, where the interval of its fresh runs reaches over a limit.
    fn pooled_proofs(&self) -> Vec<String> {
        let Some(fresh) = self.confirmed.as_ref().filter(|it| self.race.is_sure(it.at)) else {
            return Vec::new();
        };
        let samples = fresh.samples.iter().zip(&self.race.entries[fresh.at].samples).skip(1);
        let proof = |(limit, (own, all)): (&Limit, (&Sample, &Sample))| {
            let (own, caption) =
                (Estimate::from(&own.summary), limit.measure.caption(&self.design.legend));
            let (mean, half) = own.mean.zip(own.half_width)?;
            (0.0..half).contains(&limit.bound.room(mean)).then(|| {
                format!(
                    "the fresh runs alone leave open whether {}; all {} runs of the best give {}, and show it",
                    limit.text(),
                    all.count(),
                    caption.show(Estimate::from(&all.summary))
                )
            })
        };
        self.problem.limits.iter().zip(samples).filter_map(proof).collect()
    }

    /// What the winner's runs await at a standstill, though some runs of other settings do not.
    fn suspect_waits(&self, whole: &Ledger) -> Option<String> {
        let Confirmed { at, replications, .. } = self.confirmed.as_ref()?;
        let own = whole
            .runs
            .get(RunId { scenario: self.problem.allowed[*at], replication: replications.start })?
            .as_ref()
            .ok()?;
        let firsts = (0..self.race.entries.len()).filter(|&at| self.race.entries[at].runs > 0);
        let mut firsts = firsts.filter_map(|at| {
            whole
                .runs
                .get(RunId { scenario: self.problem.allowed[at], replication: 0 })?
                .as_ref()
                .ok()
        });
        let is_usual = firsts.all(|it| {
            !it.leftovers().standstill.awaited.is_empty()
                || !it.leftovers().standstill.deadlock.is_empty()
        });
        Some(listed(&own.leftovers().standstill.awaited)).filter(|it| !it.is_empty() && !is_usual)
    }
}

impl Decision {
    pub(super) fn of(invocation: &Invocation, course: &Course, ledger: &Ledger) -> Self {
        let Course { problem, design, race, .. } = course;
        let leader = course.winner();
        let ranks = race.ranks(leader);
        let order = leader
            .into_iter()
            .chain(race.by_objective().into_iter().filter(|&at| Some(at) != leader));
        let order = Vec::from_iter(
            order.filter(|&at| race.entries[at].runs > 0).chain(course.flaws.keys().copied()),
        );
        let candidates = Vec::from_iter(
            order.iter().map(|&at| course.candidate(invocation, at, ranks[at], leader)),
        );
        let all = |test: &dyn Fn(&Candidate) -> bool| {
            Vec::from_iter((0..candidates.len()).filter(|&at| test(&candidates[at])))
        };
        let best = leader.map(|_| 0);
        let is_hopeful = |at: &usize| race.slack(order[*at]) >= 0.0;
        let runners_up = all(&|it| matches!(it.rank, Rank::InDoubt | Rank::Equal | Rank::Behind));
        let mut undecided = all(&|it| it.rank == Rank::InDoubt);
        let untried = ranks.iter().filter(|&&it| it == Rank::Untried).count();
        let is_sure = best.is_none_or(|at| candidates[at].is_sure && course.confirmed.is_some());
        let is_settled = is_sure && undecided.is_empty() && untried == 0 && !course.is_interrupted;
        // If the best is not feasible after all, another takes its place.
        if best.is_some_and(|at| !candidates[at].is_sure) && !problem.limits.is_empty() {
            let safe =
                runners_up.iter().position(|&at| candidates[at].is_sure).map_or(1, |it| it + 1);
            undecided.extend(runners_up.iter().take(safe));
            undecided.sort_unstable();
            undecided.dedup();
        }
        let nearest =
            race.by_nearness().first().and_then(|at| order.iter().position(|it| it == at));
        let confirmation = course.confirmation(invocation, ledger);
        let mut decision = Self {
            problem: problem.clone(),
            design: design.clone(),
            best,
            runners_up: runners_up.into_iter().filter(is_hopeful).take(RUNNERS_UP).collect(),
            undecided,
            nearest: nearest.filter(|_| best.is_none()),
            caveats: confirmation.as_ref().map(|it| it.caveats.clone()).unwrap_or_default(),
            confirmation,
            candidates,
            untried,
            settings: problem.allowed.len(),
            runs: course.runs,
            is_settled,
            question: None,
            is_partial: course.is_interrupted,
            command: design.whole_command(invocation, vec![format!("--budget={}", problem.budget)]),
        };
        let own = decision.own_caveats(course.suspect_waits(ledger));
        let of_runs = std::mem::replace(&mut decision.caveats, own);
        decision.caveats.notes.extend(course.pooled_proofs());
        decision.caveats.join(of_runs);
        decision
    }

    /// The winner, with the estimates of its fresh runs. `None` if nothing was found to be feasible.
    pub fn best(&self) -> Option<&Candidate> {
        self.best.map(|at| &self.candidates[at])
    }

    /// All results of the winner's fresh runs, and their curves.
    pub fn confirmation(&self) -> Option<&Scenario> {
        self.confirmation.as_ref().map(|it| &it.scenarios[0])
    }

    /// Whether the answer is shown. If not, the budget ran out, and it is only the likeliest.
    pub fn is_settled(&self) -> bool {
        self.is_settled
    }

    /// Up to three that seem feasible, the best first.
    pub fn runners_up(&self) -> impl Iterator<Item = &Candidate> {
        self.runners_up.iter().map(|&at| &self.candidates[at])
    }

    /// Those that could not be told from the winner; or from a feasible one, if there is no winner.
    pub fn undecided(&self) -> impl Iterator<Item = &Candidate> {
        self.undecided.iter().map(|&at| &self.candidates[at])
    }

    /// The one that comes nearest to the limits, if there is no winner.
    pub fn nearest(&self) -> Option<&Candidate> {
        self.nearest.map(|at| &self.candidates[at])
    }

    /// Those that cannot win, each with its [failure](Candidate::failure).
    pub fn failures(&self) -> impl Iterator<Item = &Candidate> {
        self.flawed().map(|it| it.0)
    }

    /// How many runs it has taken in all.
    pub fn runs(&self) -> u64 {
        self.runs
    }

    /// What may make the answer mislead, and which settings could not win.
    pub fn warnings(&self) -> &[String] {
        &self.caveats.warnings
    }

    pub(crate) fn flawed(&self) -> impl Iterator<Item = (&Candidate, &str, &str)> {
        self.candidates
            .iter()
            .filter_map(|it| it.flaw.as_ref().map(|flaw| (it, &*flaw.0, &*flaw.1)))
    }

    /// That no setting has had a sound run.
    pub(crate) fn failure(&self) -> Option<Failure> {
        let (first, cause, _) =
            self.flawed().next().filter(|_| self.flawed().count() == self.candidates.len())?;
        Some(Failure::Run(format!(
            "no setting that was tried can win; with {}, {cause}",
            first.label
        )))
    }

    /// That the best lies at the end of a range, beyond which a better one may.
    pub(crate) fn edge(&self) -> Option<String> {
        let edge = |(name, value): (&String, &Value)| {
            let (own, all) = (
                value.as_number()?,
                self.design.scenarios.iter().filter_map(|it| it.get(name)?.as_number()),
            );
            let (low, high) = all.fold((own, own), |(low, high), it| (low.min(it), high.max(it)));
            let is_edge = low < high && (own == high || (own == low && own > 1.0));
            is_edge.then(|| format!("{name}={value}"))
        };
        let edges = Some(listed(self.best()?.values.iter().filter_map(edge)))
            .filter(|it| !it.is_empty())?;
        Some(format!(
            "the best lies at the end of a range, at {edges}; a wider one may hold a better setting"
        ))
    }

    /// What could not be told apart.
    pub(crate) fn doubt(&self) -> Option<String> {
        let name = |at: &usize| bracketed(&self.candidates[*at].label);
        let (others, budget) = (
            listed(self.undecided.iter().map(name)),
            format!("within the budget of {} runs", self.problem.budget),
        );
        let Some(best) = self.best else {
            return (!others.is_empty())
                .then(|| format!("{others} can't be told apart from a feasible setting {budget}"));
        };
        let is_near = !self.candidates[best].is_sure && !self.problem.limits.is_empty();
        let safe = self.undecided.iter().find(|&&at| is_near && self.candidates[at].is_sure);
        let safe = safe.map(|at| format!("; {} is the safe choice", name(at))).unwrap_or_default();
        let near = is_near
            .then(|| format!("{} is too near a limit to be sure that it meets it", name(&best)));
        let apart = (!others.is_empty())
            .then(|| format!("{} and {others} can't be told apart", name(&best)));
        let doubts = Vec::from_iter(near.into_iter().chain(apart)).join(", so ");
        (!doubts.is_empty()).then(|| format!("{doubts} {budget}{safe}"))
    }

    fn own_caveats(&self, suspect_waits: Option<String>) -> Caveats {
        let mut caveats = Caveats::default();
        let mut warn = |warning: Option<String>| caveats.warnings.extend(warning);
        warn(
            self.is_partial
                .then(|| "the search was interrupted, so this is only how it stood".into()),
        );
        warn(self.doubt());
        warn((self.untried > 0).then(|| {
            format!(
                "{} that could be the best had no run; a larger `--budget` would try them",
                counted(self.untried as u64, "setting")
            )
        }));
        warn(
            (self.best.is_some() && self.confirmation.is_none())
                .then(|| "the best has had no fresh runs, so its estimates may flatter it".into()),
        );
        warn(self.flawed().next().map(|(first, cause, _)| {
            let count = self.flawed().count() as u64;
            let (others, cause) =
                (if count > 1 { "such as " } else { "" }, cause.lines().next().unwrap_or_default());
            format!(
                "{} cannot win, {others}{}, since {cause}",
                counted(count, "setting"),
                first.label
            )
        }));
        warn(suspect_waits.map(|it| format!("runs of the best come to a standstill with waits for {it}, and those of other settings do not; check that this is no deadlock")));
        let results = self.confirmation.iter().flat_map(|it| it.scenarios[0].estimates.keys());
        let is_used = |name: &&String| {
            self.problem
                .measures()
                .chain(self.problem.rules.iter().map(|it| &it.measure))
                .any(|it| it.linear.terms.contains_key(*name))
        };
        for name in
            results.filter(|name| self.design.scenarios[0].contains_key(*name)).filter(is_used)
        {
            warn(Some(format!(
                "{name} is both a parameter and a result, and was taken as the parameter"
            )));
        }
        let is_idle =
            |it: &&Limit| it.bound.value > 1.0 && it.measure.caption(&self.design.legend).is_share;
        for Limit { measure, bound } in self.problem.limits.iter().filter(is_idle) {
            warn(Some(format!(
                "{} is a share from 0 to 1, but its limit is {value}; did you mean {value}%?",
                measure.text,
                value = bound.value
            )));
        }
        caveats.notes.extend(self.edge());
        caveats
    }
}
