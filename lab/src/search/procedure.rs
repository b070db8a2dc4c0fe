//! Takes a search from its first runs to a confirmed winner, and divides its budget.

use super::allocation::{Round, Target, deciding_round, first_round, runners_up_round};
use super::entry::{OBJECTIVE, Observation, Purpose, record_each};
use super::evidence::RUNS_TO_RULE_OUT;
use super::exclusion::{Cause, Exclusion, sound_run};
use super::problem::Problem;
use super::race::{Race, Rank};
use super::ranges::Ranges;
use super::rare_outcomes::{Needs, RareOutcomes};
use super::sample::Sample;
use super::unserved::Unserved;
use crate::study::adaptive::Allocator;
use crate::study::design::{Design, FRESH, MAX_RUNS, MAX_SETTINGS};
use crate::study::finished::{Finished, RunFailure, Verdict};
use crate::study::ledger::Ledger;
use crate::study::runner::Runner;
use crate::study::runs::RunId;
use crate::text::failure::Fallible;
use crate::text::observer::Progress;
use crate::text::words::counted;
use indexmap::IndexSet;
use std::collections::BTreeMap;
use std::ops::Range;

/// The least fresh runs that a new winner gets at once, where the budget has them.
const CONFIRMING: u64 = 100;

/// The evidence that a rival is better, from which on it takes the place of a confirmed winner.
const OVERTAKEN: f64 = 0.3;

/// A setting is excluded if a measure has no two values in so many runs.
const RUNS_WITHOUT_VALUE: u64 = 20;

/// The first replication that probes for rare outcomes. It lies beyond all common ones, and the last lies below
/// the fresh ones.
const PROBING: u64 = MAX_RUNS;
const _: () = assert!(PROBING + MAX_SETTINGS as u64 * RUNS_TO_RULE_OUT <= FRESH);

/// One run of a setting.
#[derive(Clone, Copy, Debug)]
struct Run {
    setting: usize,
    replication: u64,
}

/// The fresh runs of a leader.
pub(super) struct Confirmation {
    pub(super) setting: usize,
    pub(super) replications: Range<u64>,
    /// A sample for each measure.
    pub(super) samples: Vec<Sample>,
}

/// The state of a search. Settings go by their position among those that are allowed.
pub(super) struct Procedure {
    pub(super) problem: Problem,
    pub(super) design: Design,
    pub(super) race: Race,
    ranges: Ranges,
    unserved: Unserved,
    /// The runs that `unserved` has asked for.
    pub(super) comparison: Option<Target>,
    pub(super) exclusions: BTreeMap<usize, Exclusion>,
    /// The number of runs that count, whether they were made or taken from a checkpoint.
    pub(super) runs: u64,
    pub(super) confirmation: Option<Confirmation>,
    /// The setting of each confirmation so far.
    attempts: Vec<usize>,
    pub(super) is_interrupted: bool,
    /// Whether some run has finished, and has given the results that the problem names.
    has_names: bool,
}

impl Allocator for Procedure {
    fn budget(&self) -> u64 {
        self.problem.budget
    }

    fn run(&mut self, runner: &Runner) -> Fallible {
        self.make_common(runner, first_round(&self.race), self.problem.budget * 3 / 4)?;
        loop {
            let before = self.runs;
            self.race_on(runner)?;
            if let Some(leader) = self.race.leader()
                && !self.is_interrupted
                && !self.is_winner_upheld()
            {
                self.confirm(runner, leader)?;
            }
            let has_probed = !self.is_interrupted && self.probe(runner)?;
            let is_done = !has_probed
                && self.is_winner_upheld()
                && (!self.has_spare_runs() || (self.comparison.is_none() && self.is_decided()));
            if is_done || self.runs == before || self.is_interrupted {
                if !self.is_winner_upheld() {
                    self.confirmation = None;
                }
                return Ok(());
            }
        }
    }

    fn is_interrupted(&self) -> bool {
        self.is_interrupted
    }
}

impl Procedure {
    pub(super) fn new(problem: Problem, design: Design) -> Self {
        let cost = |&scenario: &usize| {
            problem.objective.exact(&design.scenarios[scenario]).map(|value| problem.sign() * value)
        };
        Self {
            race: Race::new(
                problem.allowed.iter().map(cost),
                problem.limits.iter().map(|limit| limit.bound).collect(),
            ),
            ranges: Ranges::new(problem.results(&design.scenarios[0]), &design.legend),
            unserved: Unserved::new(&problem, &design),
            comparison: None,
            exclusions: BTreeMap::new(),
            runs: 0,
            confirmation: None,
            attempts: Vec::new(),
            is_interrupted: false,
            has_names: false,
            problem,
            design,
        }
    }

    fn runs_left(&self) -> u64 {
        self.problem.budget - self.runs
    }

    /// The last of the budget is kept for the fresh runs of whoever leads by then.
    fn spare_runs(&self) -> u64 {
        self.runs_left().saturating_sub(self.problem.budget / 16)
    }

    fn has_spare_runs(&self) -> bool {
        self.spare_runs() > 0
    }

    pub(super) fn is_decided(&self) -> bool {
        deciding_round(&self.race).is_empty()
    }

    /// Makes common runs until the race is decided, or has had its share of the runs that are left.
    fn race_on(&mut self, runner: &Runner) -> Fallible {
        let percent = if self.attempts.is_empty() {
            75
        } else if self.has_spare_runs() || self.is_winner_upheld() {
            60
        } else {
            25
        };
        let for_deciding = self.runs + self.runs_left() * percent / 100;
        let for_runners_up = self.runs + self.runs_left() * (percent + 5) / 100;
        while self.make_common(runner, Round::from_iter(self.comparison), for_runners_up)?
            || self.make_common(runner, deciding_round(&self.race), for_deciding)?
            || self.make_common(runner, runners_up_round(&self.race), for_runners_up)?
        {}
        Ok(())
    }

    /// Makes as much of a `round` as keeps the runs within `most`. Tells whether it made any.
    fn make_common(&mut self, runner: &Runner, round: Round, most: u64) -> Fallible<bool> {
        let wanted = round.iter().flat_map(|&Target { setting, runs }| {
            let replications = self.race.entries[setting].common_runs..runs;
            replications.map(move |replication| Run { setting, replication })
        });
        let runs = Vec::from_iter(wanted.take(most.saturating_sub(self.runs) as usize));
        Ok(!self.make(runner, &runs, Purpose::Common)?.is_empty())
    }

    /// Gives the leader runs that had no part in its choice. From then on they count as evidence too.
    fn confirm(&mut self, runner: &Runner, setting: usize) -> Fallible {
        // Some are kept back, as another may have to take its place.
        let mut count = self.runs_left() * 3 / 4;
        if self.race.passes_limits(setting) {
            count = count.min(self.race.entries[setting].common_runs.max(CONFIRMING));
        }
        if count < 2 {
            return Ok(());
        }
        let earlier = self.attempts.iter().filter(|&&attempt| attempt == setting).count();
        let first = FRESH * (1 + earlier as u64);
        let samples = vec![Sample::default(); self.problem.measures().count()];
        let mut confirmation = Confirmation { setting, replications: first..first, samples };
        if self.extend(runner, &mut confirmation, count)? {
            self.attempts.push(setting);
            self.confirmation = Some(confirmation);
        }
        Ok(())
    }

    /// Adds `count` fresh runs to a `confirmation`. Tells whether it made any.
    fn extend(
        &mut self,
        runner: &Runner,
        confirmation: &mut Confirmation,
        count: u64,
    ) -> Fallible<bool> {
        let Confirmation { setting, ref mut replications, ref mut samples } = *confirmation;
        let stage = format!("confirming {}", self.label(setting));
        runner.caller.observer.progress(Progress::Stage(&stage));
        let more = replications.end..replications.end + count;
        let runs = Vec::from_iter(more.map(|replication| Run { setting, replication }));
        let observations = self.make(runner, &runs, Purpose::Fresh)?;
        replications.end += observations.len() as u64;
        for observation in &observations {
            record_each(samples, observation);
        }
        Ok(!observations.is_empty())
    }

    /// Makes one round of the runs that look for rare outcomes. Tells whether it made any.
    fn probe(&mut self, runner: &Runner) -> Fallible<bool> {
        if self.race.leader().is_some() && !self.is_winner_upheld() {
            return Ok(false);
        }
        self.confirmation.take_if(|_| self.race.leader().is_none());
        let needs = self.needs();
        let most = if !self.is_decided() {
            self.spare_runs().min(self.runs_left() / 4)
        } else if (1..=self.runs_left()).contains(&needs.required()) {
            self.runs_left()
        } else {
            self.spare_runs()
        };
        let plan = needs.plan(most);
        let before = self.runs;
        if let Some(mut confirmation) = self.confirmation.take_if(|_| plan.fresh > 0) {
            self.extend(runner, &mut confirmation, plan.fresh)?;
            self.confirmation = Some(confirmation);
        }
        let mut counts = Vec::from_iter(self.race.entries.iter().map(|entry| entry.probing_runs));
        let mut runs = Vec::new();
        for setting in plan.dropped {
            let first = PROBING + self.problem.allowed[setting] as u64 * RUNS_TO_RULE_OUT;
            runs.push(Run { setting, replication: first + counts[setting] });
            counts[setting] += 1;
        }
        self.make(runner, &runs, Purpose::Probing)?;
        Ok(self.runs > before)
    }

    /// The runs that it takes to rule out rare outcomes, as things stand.
    pub(super) fn needs(&self) -> Needs {
        let Self { problem, design, race, ranges, .. } = self;
        RareOutcomes { problem, design, race, ranges }.needs(self.winner())
    }

    /// Whether the setting that was confirmed last is still the winner. It does not give way to a rival
    /// that is ahead by chance alone, or else only lucky fresh runs would ever be reported.
    fn is_winner_upheld(&self) -> bool {
        let Some(&Confirmation { setting, ref samples, .. }) = self.confirmation.as_ref() else {
            return false;
        };
        if self.race.entries[setting].is_excluded || self.race.feasibility(setting) < 0.0 {
            return false;
        }
        if self.has_spare_runs() && self.race.feasibility_in(setting, samples) < 0.0 {
            return false;
        }
        let rival = self.race.leader().filter(|&leader| leader != setting);
        let is_overtaken =
            rival.is_some_and(|rival| match self.race.evidence_of_worse(setting, rival) {
                Some(evidence) => evidence >= OVERTAKEN,
                None => !self.race.passes_limits(setting),
            });
        !is_overtaken || self.runs_left() < CONFIRMING / 5
    }

    pub(super) fn winner(&self) -> Option<usize> {
        let confirmed = self.confirmation.as_ref().map(|confirmation| confirmation.setting);
        confirmed.or_else(|| self.race.leader())
    }

    pub(super) fn label(&self, setting: usize) -> String {
        self.design.label(self.problem.allowed[setting])
    }

    fn progress(&self) -> String {
        let leader = self.race.leader();
        let ranks = self.race.ranks(leader);
        let open =
            ranks.iter().filter(|rank| matches!(rank, Rank::InDoubt | Rank::Untried)).count();
        let leader = leader.map_or("nothing".into(), |setting| self.label(setting));
        format!("{leader} leads, with {} in doubt", counted(open as u64, "other setting"))
    }

    /// Why the model has refused a setting, if no setting has had a run that finished.
    pub(super) fn refusal_of_all(&self) -> Option<&str> {
        let refusal = self.exclusions.values().find_map(|exclusion| match &exclusion.cause {
            Cause::Failure(RunFailure::Refused(cause)) => Some(cause.as_str()),
            _ => None,
        });
        refusal.filter(|_| !self.has_names)
    }

    pub(super) fn run_id(&self, setting: usize, replication: u64) -> RunId {
        RunId { scenario: self.problem.allowed[setting], replication }
    }

    /// Makes those of `runs` that the ledger lacks, and records all. Gives what each shows, or nothing if it
    /// is interrupted.
    fn make(
        &mut self,
        runner: &Runner,
        runs: &[Run],
        purpose: Purpose,
    ) -> Fallible<Vec<Observation>> {
        if runs.is_empty() {
            return Ok(Vec::new());
        }
        let ids = Vec::from_iter(runs.iter().map(|run| self.run_id(run.setting, run.replication)));
        let missing = Vec::from_iter(
            ids.iter().copied().filter(|&id| !runner.record().ledger.runs.contains(id)),
        );
        runner.caller.observer.progress(Progress::Done((ids.len() - missing.len()) as u64));
        runner.make_all(missing, 0)?;

        let record = runner.record();
        let verdicts: Option<Vec<&Verdict>> =
            ids.iter().map(|&id| record.ledger.runs.get(id)).collect();
        let Some(verdicts) = verdicts else {
            self.is_interrupted = true;
            return Ok(Vec::new());
        };
        self.check_names(&verdicts)?;
        let mut observations = Vec::new();
        for (&run, verdict) in runs.iter().zip(verdicts) {
            observations.push(self.observe(&record.ledger, run, verdict).unwrap_or_else(|cause| {
                self.exclude(run.setting, Exclusion { cause, replication: run.replication });
                vec![None; self.problem.measures().count()]
            }));
        }
        drop(record);

        self.runs += runs.len() as u64;
        self.race.record(runs.iter().map(|run| run.setting).zip(&observations), purpose);
        self.review(runner, runs);
        runner.caller.observer.progress(Progress::Standing(&|| self.progress()));
        Ok(observations)
    }

    /// Fails if the first runs that finish lack a result that the problem names.
    fn check_names(&mut self, verdicts: &[&Verdict]) -> Fallible {
        if !self.has_names && verdicts.iter().any(|verdict| verdict.is_ok()) {
            let finished = verdicts.iter().copied().flatten();
            let known = IndexSet::from_iter(finished.flat_map(Finished::names));
            self.problem.check_names(&self.design.scenarios[0], &known)?;
            self.has_names = true;
        }
        Ok(())
    }

    /// The values of the measures in a run, or why its setting cannot win.
    fn observe(
        &mut self,
        ledger: &Ledger,
        run: Run,
        verdict: &Verdict,
    ) -> Result<Observation, Cause> {
        let finished = sound_run(verdict)?;
        let parameters = &self.design.scenarios[self.problem.allowed[run.setting]];
        let value = |name: &str| match parameters.get(name) {
            Some(value) => value.as_number(),
            None => ledger.value(finished, name),
        };
        let mut observation =
            Vec::from_iter(self.problem.measures().map(|measure| measure.linear.value(value)));
        observation[OBJECTIVE] = observation[OBJECTIVE].map(|value| self.problem.sign() * value);

        if !self.race.entries[run.setting].has_differed
            && let Some(Ok(first)) = ledger.runs.get(self.run_id(run.setting, 0))
        {
            self.race.entries[run.setting].has_differed =
                first.fingerprint != finished.fingerprint || first.results().ne(finished.results());
        }
        self.ranges.record(finished);
        self.unserved.record(run.setting, run.replication, finished, &observation)?;
        Ok(observation)
    }

    /// Finds which settings draw random numbers and which cannot win, now that they have had these `runs`.
    fn review(&mut self, runner: &Runner, runs: &[Run]) {
        for setting in IndexSet::<usize>::from_iter(runs.iter().map(|run| run.setting)) {
            let entry = &mut self.race.entries[setting];
            if entry.is_excluded {
                continue;
            }
            entry.is_random = entry.has_differed || runner.is_random(self.problem.allowed[setting]);
            let lacking = entry.samples.iter().position(|sample| sample.count() < 2);
            if let Some(measure) = lacking.filter(|_| entry.runs >= RUNS_WITHOUT_VALUE) {
                let cause = Cause::NoValue(self.problem.measure(measure).text.clone());
                self.exclude(setting, Exclusion { cause, replication: 0 });
            }
        }
        let review = self.unserved.review(&self.race);
        self.comparison = review.comparison;
        for (setting, exclusion) in review.exclusions {
            self.exclude(setting, exclusion);
        }
    }

    fn exclude(&mut self, setting: usize, exclusion: Exclusion) {
        self.race.entries[setting].is_excluded = true;
        self.exclusions.entry(setting).or_insert(exclusion);
    }
}
