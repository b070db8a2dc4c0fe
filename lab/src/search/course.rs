//! Takes a search from its first runs to a confirmed winner.

use super::evidence::Sample;
use super::problem::Problem;
use super::race::{Race, Rank, Round};
use crate::study::design::{Design, FRESH};
use crate::study::finished::{Finished, RunFailure, Verdict};
use crate::study::ledger::Ledger;
use crate::study::runner::Runner;
use crate::study::runs::RunId;
use crate::text::failure::Fallible;
use crate::text::observer::Progress;
use crate::text::words::{counted, listed};
use indexmap::IndexSet;
use std::collections::BTreeMap;
use std::fmt;
use std::ops::Range;

/// The least runs that confirm a winner, where the budget has them.
const CONFIRMING: u64 = 100;
/// So many, where runs differ but a measure never has. It may be of something rare.
const CONFIRMING_A_CONSTANT: u64 = 500;

/// The evidence that a rival is better, from which on it takes the place of a confirmed winner.
const OVERTAKEN: f64 = 0.3;

/// A setting is barred if a result has no two values in so many runs.
const SILENT: u64 = 20;

/// Why a setting cannot win.
#[derive(Clone, Debug)]
pub(super) enum Cause {
    Failure(RunFailure),
    /// At these resources.
    Deadlock(Vec<String>),
    EndsInWarmUp,
    /// For the measure that is written so.
    NoValue(String),
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Failure(refusal @ RunFailure::Refused(_)) => refusal.fmt(f),
            Self::Failure(failure) => write!(f, "a run fails: {failure}"),
            Self::Deadlock(resources) => {
                write!(f, "a run ends in deadlock at {}", listed(resources))
            }
            Self::EndsInWarmUp => f.write_str("a run ends within its warm-up"),
            Self::NoValue(measure) => write!(f, "its runs give no value for {measure}"),
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Flaw {
    pub(super) cause: Cause,
    /// That which shows it.
    pub(super) replication: u64,
}

/// The fresh runs of a leader.
pub(super) struct Confirmed {
    pub(super) at: usize,
    pub(super) replications: Range<u64>,
    pub(super) samples: Vec<Sample>,
}

/// Where a search stands. Settings go by their place among those that are allowed.
pub(super) struct Course {
    pub(super) problem: Problem,
    pub(super) design: Design,
    pub(super) race: Race,
    pub(super) flaws: BTreeMap<usize, Flaw>,
    /// Those that count, whether they were made or taken up.
    pub(super) runs: u64,
    pub(super) confirmed: Option<Confirmed>,
    /// The setting of each confirmation so far.
    attempts: Vec<usize>,
    pub(super) is_interrupted: bool,
    /// Some run has finished, and has given the results that the problem names.
    pub(super) has_names: bool,
    /// Two runs of one setting have differed.
    is_random: bool,
}

impl Course {
    pub(super) fn new(problem: Problem, design: Design) -> Self {
        let cost = |&at: &usize| {
            problem.objective.exact(&design.scenarios[at]).map(|it| problem.sign() * it)
        };
        Self {
            race: Race::new(
                problem.allowed.iter().map(cost),
                problem.limits.iter().map(|it| it.bound).collect(),
            ),
            flaws: BTreeMap::new(),
            runs: 0,
            confirmed: None,
            attempts: Vec::new(),
            is_interrupted: false,
            has_names: false,
            is_random: false,
            problem,
            design,
        }
    }

    /// The values of the measures in a run, or why its setting cannot win.
    fn observe(
        &self,
        ledger: &Ledger,
        at: usize,
        verdict: &Verdict,
    ) -> Result<Vec<Option<f64>>, Cause> {
        let run = verdict.as_ref().map_err(|failure| Cause::Failure(failure.clone()))?;
        let leftovers = run.leftovers();
        if !leftovers.standstill.deadlock.is_empty() {
            return Err(Cause::Deadlock(leftovers.standstill.deadlock.clone()));
        }
        if leftovers.is_cold {
            return Err(Cause::EndsInWarmUp);
        }
        let value = |name: &str| match self.design.scenarios[self.problem.allowed[at]].get(name) {
            Some(value) => value.as_number(),
            None => run.result(name).or(ledger.common.counters.contains(name).then_some(0.0)),
        };
        let mut values = Vec::from_iter(self.problem.measures().map(|it| it.linear.value(value)));
        values[0] = values[0].map(|it| self.problem.sign() * it);
        Ok(values)
    }

    fn bar(&mut self, at: usize, cause: Cause, replication: u64) {
        self.race.entries[at].is_barred = true;
        self.flaws.entry(at).or_insert(Flaw { cause, replication });
    }

    /// Makes those of `runs` that the ledger lacks, and gives what each shows; `None` if it is interrupted.
    fn make(
        &mut self,
        runner: &Runner,
        runs: &[(usize, u64)],
    ) -> Fallible<Option<Vec<Vec<Option<f64>>>>> {
        let keys =
            Vec::from_iter(runs.iter().map(|&(at, replication)| RunId {
                scenario: self.problem.allowed[at],
                replication,
            }));
        let missing = Vec::from_iter(
            keys.iter().copied().filter(|&run| !runner.record().ledger.runs.contains(run)),
        );
        runner.caller.observer.progress(Progress::Done((keys.len() - missing.len()) as u64));
        runner.make_all(missing, 0)?;
        let ledger = &runner.record().ledger;
        let Some(verdicts) =
            keys.iter().map(|&run| ledger.runs.get(run)).collect::<Option<Vec<&Verdict>>>()
        else {
            self.is_interrupted = true;
            return Ok(None);
        };
        self.runs += runs.len() as u64;
        let sound = Vec::from_iter(
            runs.iter().zip(&verdicts).filter_map(|(run, it)| Some((run.0, it.as_ref().ok()?))),
        );
        let differ = |[(one, a), (other, b)]: &[(usize, &Finished); 2]| {
            one == other && (a.fingerprint != b.fingerprint || a.results().ne(b.results()))
        };
        self.is_random |= sound.array_windows().any(differ);
        let results = verdicts.iter().flat_map(|it| it.as_ref()).flat_map(|run| run.results());
        let known = IndexSet::from_iter(results.take_while(|_| !self.has_names).map(|it| it.0));
        if !self.has_names && verdicts.iter().any(|it| it.is_ok()) {
            self.problem.check_names(&self.design.scenarios[0], &known)?;
            self.has_names = true;
        }
        let observe = |(&(at, replication), verdict): (&(usize, u64), &Verdict)| {
            self.observe(ledger, at, verdict).unwrap_or_else(|cause| {
                self.bar(at, cause, replication);
                vec![None; 1 + self.problem.limits.len()]
            })
        };
        Ok(Some(runs.iter().zip(verdicts).map(observe).collect()))
    }

    /// Makes as much of a `round` as keeps the runs within `most`. Tells whether it made any.
    fn play(&mut self, runner: &Runner, round: Round, most: u64) -> Fallible<bool> {
        let wanted = round
            .iter()
            .flat_map(|&(at, runs)| (self.race.entries[at].runs..runs).map(move |it| (at, it)));
        let runs = Vec::from_iter(wanted.take(most.saturating_sub(self.runs) as usize));
        let Some(observations) = self.make(runner, &runs)?.filter(|it| !it.is_empty()) else {
            return Ok(false);
        };
        self.race.record(runs.iter().map(|it| it.0).zip(&observations), true);
        for (at, _) in round {
            let entry = &self.race.entries[at];
            let silent = self
                .problem
                .measures()
                .zip(&entry.samples)
                .find(|it| entry.runs >= SILENT && it.1.count() < 2);
            if let Some((measure, _)) = silent {
                self.bar(at, Cause::NoValue(measure.text.clone()), 0);
            }
        }
        runner.caller.observer.progress(Progress::Standing(&|| self.standing()));
        Ok(true)
    }

    fn standing(&self) -> String {
        let leader = self.race.leader();
        let open = self
            .race
            .ranks(leader)
            .iter()
            .filter(|it| matches!(it, Rank::InDoubt | Rank::Untried))
            .count();
        let leader =
            leader.map_or("nothing".into(), |at| self.design.label(self.problem.allowed[at]));
        format!("{leader} leads, with {} in doubt", counted(open as u64, "other setting"))
    }

    /// Why the model has refused a setting, if no setting has had a run that finished.
    pub(super) fn refusal_of_all(&self) -> Option<&str> {
        let mut causes = self.flaws.values().map(|flaw| &flaw.cause);
        let refusal = causes.find_map(|cause| match cause {
            Cause::Failure(RunFailure::Refused(cause)) => Some(cause.as_str()),
            _ => None,
        });
        refusal.filter(|_| !self.has_names)
    }

    /// Gives the leader runs that had no part in its choice. From then on they count as evidence too.
    fn confirm(&mut self, runner: &Runner, at: usize) -> Fallible {
        // Some are kept back, as another may have to take its place.
        let most = (self.problem.budget - self.runs) * 3 / 4;
        let least = if self.is_random && self.race.has_a_constant() {
            CONFIRMING_A_CONSTANT
        } else {
            CONFIRMING
        };
        let count = if self.race.is_sure(at) {
            self.race.entries[at].runs.max(least).min(most)
        } else {
            most
        };
        let first = FRESH * (1 + self.attempts.iter().filter(|&&it| it == at).count() as u64);
        let (replications, label) =
            (first..first + count, self.design.label(self.problem.allowed[at]));
        runner.caller.observer.progress(Progress::Stage(&format!("confirming {label}")));
        let runs = Vec::from_iter(
            replications.clone().filter(|_| count > 1).map(|replication| (at, replication)),
        );
        if let Some(observations) = self.make(runner, &runs)?.filter(|it| !it.is_empty()) {
            let sample =
                |measure: usize| observations.iter().filter_map(|values| values[measure]).collect();
            let samples = (0..=self.problem.limits.len()).map(sample).collect();
            self.race.record(observations.iter().map(|values| (at, values)), false);
            self.attempts.push(at);
            self.confirmed = Some(Confirmed { at, replications, samples });
        }
        Ok(())
    }

    /// The last of the budget is for the fresh runs of whoever leads by then.
    fn is_ample(&self) -> bool {
        16 * (self.problem.budget - self.runs) > self.problem.budget
    }

    /// Whether the setting that was confirmed last is still the winner. It does not give way to a rival
    /// that is ahead by chance alone, or else only lucky fresh runs would ever be told.
    fn holds(&self) -> bool {
        let Some(&Confirmed { at, ref samples, .. }) = self.confirmed.as_ref() else {
            return false;
        };
        let leader = self.race.leader();
        let is_overtaken = leader.is_some_and(|it| {
            it != at && self.race.lag(at, it).map_or(!self.race.is_sure(at), |lag| lag >= OVERTAKEN)
        });
        let has_room = self.problem.budget - self.runs >= CONFIRMING / 5;
        let is_feasible = !self.race.entries[at].is_barred && self.race.slack(at) >= 0.0;
        is_feasible
            && !(is_overtaken && has_room)
            && !(self.is_ample() && self.race.slack_of(samples) < 0.0)
    }

    pub(super) fn winner(&self) -> Option<usize> {
        self.confirmed.as_ref().map(|it| it.at).or_else(|| self.race.leader())
    }

    pub(super) fn run(&mut self, runner: &Runner) -> Fallible {
        let budget = self.problem.budget;
        self.play(runner, self.race.probes(), budget * 3 / 4)?;
        loop {
            let (before, left) = (self.runs, budget - self.runs);
            let shares = if self.attempts.is_empty() {
                [75, 80]
            } else if self.is_ample() {
                [60, 65]
            } else {
                [25, 30]
            };
            let [contest, telling] = shares.map(|percent| before + left * percent / 100);
            while self.play(runner, self.race.contest(), contest)?
                || self.play(runner, self.race.courtesies(), telling)?
            {}
            if let Some(leader) =
                self.race.leader().filter(|_| !self.is_interrupted && !self.holds())
            {
                self.confirm(runner, leader)?;
            }
            let is_done = self.holds() && (!self.is_ample() || self.race.contest().is_empty());
            if is_done || self.runs == before || self.is_interrupted {
                let holds = self.holds();
                self.confirmed.take_if(|_| !holds);
                return Ok(());
            }
        }
    }
}
