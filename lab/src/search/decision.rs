//! What a search has decided.

use super::allocation::RUNNERS_UP;
use super::candidate::{Candidate, SettingFailure};
use super::doubts;
use super::doubts::Doubts;
use super::problem::Problem;
use super::procedure::{Confirmation, Procedure};
use super::race::Rank;
use crate::model::invocation::Invocation;
use crate::study::design::Design;
use crate::study::findings::Findings;
use crate::study::ledger::{Ledger, Maker};
use crate::study::runs::RunId;
use crate::study::scenario::Scenario;
use crate::study::shard::Shard;
use crate::text::caveats::Caveats;
use crate::text::failure::Failure;
use std::ops::Range;

/// What a search has found. It prints as the text of `search`.
#[derive(Clone)]
pub struct Decision {
    pub(crate) problem: Problem,
    pub(crate) design: Design,
    /// Each setting that had a run, the best objective first.
    pub(crate) candidates: Vec<Candidate>,
    /// The position of the winner among the candidates. The next three fields hold such positions too.
    pub(crate) best: Option<usize>,
    pub(crate) runners_up: Vec<usize>,
    /// The candidates that could not be told from the best; or from a feasible one, if there is none.
    pub(crate) undecided: Vec<usize>,
    pub(crate) nearest: Option<usize>,
    /// The fresh runs of the best, as a study of their own.
    pub(crate) confirmation: Option<Findings>,
    /// The number of settings that could be the best, but had no run.
    pub(crate) untried: usize,
    pub(crate) settings: usize,
    pub(crate) runs: u64,
    pub(crate) is_settled: bool,
    pub(crate) is_partial: bool,
    pub(crate) caveats: Caveats,
    pub(crate) command: Option<String>,
    /// The question that a call of the library gives its report.
    pub(crate) question: Option<String>,
}

/// The fresh runs of the winner, numbered from zero.
fn fresh_findings(
    procedure: &Procedure,
    invocation: &Invocation,
    whole: &Ledger,
) -> Option<Findings> {
    let Confirmation { setting, replications: Range { start, end }, .. } =
        *procedure.confirmation.as_ref()?;
    let scenario = procedure.problem.allowed[setting];
    let scenarios = vec![procedure.design.scenarios[scenario].clone()];
    let design = Design {
        scenarios,
        swept: Vec::new(),
        replications: end - start,
        is_search: false,
        ..procedure.design.clone()
    };
    let mut ledger = Ledger::new(design, Shard::WHOLE, Maker::default());
    for (replication, verdict) in whole.runs.of(scenario, start..end) {
        ledger
            .runs
            .insert(RunId { scenario: 0, replication: replication - start }, verdict.clone());
    }
    // A checkpoint may hold runs that this search has not needed, so only its own counters count.
    let named = procedure.problem.results(&procedure.design.scenarios[0]);
    let is_given = |name: &str| ledger.finished().any(|(_, run)| run.result(name).is_some());
    ledger.common.counters = whole
        .common
        .counters
        .iter()
        .filter(|name| named.contains(name.as_str()) || is_given(name))
        .cloned()
        .collect();
    let own = whole.common.warnings.iter().filter(|warning| warning.scenario == Some(scenario));
    ledger.common.warnings = own.cloned().collect();
    let mut findings = Findings::of(invocation, ledger, Vec::new(), false, true);
    findings.take_advice();
    Some(findings)
}

impl Decision {
    pub(super) fn of(invocation: &Invocation, procedure: &Procedure, ledger: &Ledger) -> Self {
        let Procedure { problem, design, race, .. } = procedure;
        let winner = procedure.winner();
        let needs = procedure.needs();
        let mut ranks = race.ranks(winner);
        for need in needs.dropped.iter().filter(|need| need.is_in_doubt) {
            ranks[need.setting] = Rank::InDoubt;
        }
        let others = race.by_objective().filter(|&setting| Some(setting) != winner);
        let mut order = Vec::from_iter(winner.into_iter().chain(others));
        order.retain(|&setting| race.entries[setting].runs > 0);
        order.extend(procedure.exclusions.keys());
        let candidate = |&setting: &usize| {
            Candidate::of(procedure, invocation, setting, ranks[setting], winner)
        };
        let candidates = Vec::from_iter(order.iter().map(candidate));
        let with_rank = |ranks: &[Rank]| {
            Vec::from_iter((0..candidates.len()).filter(|&at| ranks.contains(&candidates[at].rank)))
        };
        let best = winner.map(|_| 0);
        let mut runners_up = with_rank(&[Rank::InDoubt, Rank::Equal, Rank::Behind]);
        let mut undecided = with_rank(&[Rank::InDoubt]);
        let untried = ranks.iter().filter(|&&rank| rank == Rank::Untried).count();
        let may_miss = best.is_some_and(|at| !candidates[at].is_shown_feasible);
        let is_settled = !may_miss
            && (best.is_none() || procedure.confirmation.is_some())
            && undecided.is_empty()
            && untried == 0
            && needs.required() == 0
            && procedure.comparison.is_none()
            && !procedure.is_interrupted;
        // If the best is not feasible after all, another takes its place.
        if may_miss && !problem.limits.is_empty() {
            let safe = runners_up.iter().position(|&at| candidates[at].is_shown_feasible);
            undecided.extend(runners_up.iter().take(safe.unwrap_or(0) + 1));
            undecided.sort_unstable();
            undecided.dedup();
        }
        runners_up.retain(|&at| race.feasibility(order[at]) >= 0.0);
        runners_up.truncate(RUNNERS_UP);
        let nearest = race
            .by_nearness()
            .first()
            .and_then(|nearest| order.iter().position(|setting| setting == nearest));
        let confirmation = fresh_findings(procedure, invocation, ledger);
        let doubts = Doubts {
            procedure,
            needs: &needs,
            ledger,
            candidates: &candidates,
            best: best.map(|at| &candidates[at]),
            undecided: undecided.iter().map(|&at| &candidates[at]).collect(),
            untried,
            confirmation: confirmation.as_ref(),
        };
        Self {
            caveats: doubts.caveats(),
            problem: problem.clone(),
            design: design.clone(),
            best,
            runners_up,
            undecided,
            nearest: nearest.filter(|_| best.is_none()),
            confirmation,
            candidates,
            untried,
            settings: problem.allowed.len(),
            runs: procedure.runs,
            is_settled,
            question: None,
            is_partial: procedure.is_interrupted,
            command: design.whole_command(invocation, vec![format!("--budget={}", problem.budget)]),
        }
    }

    /// The winner, with the estimates of its fresh runs. `None` if nothing was found to be feasible.
    pub fn best(&self) -> Option<&Candidate> {
        self.best.map(|at| &self.candidates[at])
    }

    /// All results of the winner's fresh runs, and their curves.
    pub fn confirmation(&self) -> Option<&Scenario> {
        self.confirmation.as_ref().map(|findings| &findings.scenarios[0])
    }

    /// Whether the answer is shown. If not, the budget ran out, and it is only the likeliest.
    ///
    /// No number of runs rules out every rare outcome. A note in the text says which of them these runs do.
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
        self.excluded().map(|(candidate, _)| candidate)
    }

    /// How many runs it has taken in all.
    pub fn runs(&self) -> u64 {
        self.runs
    }

    /// What may make the answer mislead, and which settings could not win.
    pub fn warnings(&self) -> &[String] {
        &self.caveats.warnings
    }

    /// The candidates that cannot win, each with the cause.
    pub(crate) fn excluded(&self) -> impl Iterator<Item = (&Candidate, &SettingFailure)> {
        self.candidates
            .iter()
            .filter_map(|candidate| Some((candidate, candidate.failure.as_ref()?)))
    }

    /// The failure of a search in which no setting can win.
    pub(crate) fn failure(&self) -> Option<Failure> {
        if self.excluded().count() < self.candidates.len() {
            return None;
        }
        let (first, failure) = self.excluded().next()?;
        Some(Failure::Run(format!(
            "no setting that was tried can win; with {}, {}",
            first.label, failure.cause
        )))
    }

    /// A note that the best lies at the end of a range, if it does.
    pub(crate) fn edge(&self) -> Option<String> {
        doubts::edge(self.best()?, &self.design)
    }
}
