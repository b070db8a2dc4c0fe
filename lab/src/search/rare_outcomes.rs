//! How many runs it takes to rule out a rare outcome, and which settings get them.
//!
//! The tests of the race know only the outcomes that have come. One that has not may be a loss of the
//! winner, or a gain that would rescue a setting that was dropped. So each setting has two numbers of
//! runs. Those that are *required* allow for the outcomes of which the search has a sign, and the answer
//! is not settled without them. Those that are *wanted* allow for any outcome, and get what is left of the
//! budget.

use super::entry::OBJECTIVE;
use super::evidence::{RUNS_TO_RULE_OUT, RUNS_TO_SEE, runs_against};
use super::problem::Problem;
use super::race::{Race, Rank};
use super::ranges::{Grounds, Ranges};
use super::sample::Side;
use crate::study::design::Design;

/// The least runs of a setting that stays dropped. They show an outcome of 1 run in 4 in 97% of all searches.
const LEAST_RUNS: u64 = 12;

/// The most that those least runs come to in all, so that the default budget can settle the largest space.
const LEAST_RUNS_IN_ALL: u64 = 80_000;

/// Of the runs that cannot settle the answer, the winner gets one for so many of the dropped settings.
const RUNS_PER_WINNERS_RUN: usize = 8;

/// The runs that one setting has, and those that it should have.
#[derive(Clone, Copy, Debug)]
pub(super) struct Need {
    pub(super) setting: usize,
    pub(super) runs: u64,
    pub(super) required: u64,
    pub(super) wanted: u64,
    /// It lacks runs against an outcome of which there is a sign, and not just those that every setting gets.
    pub(super) is_in_doubt: bool,
}

impl Need {
    fn new(setting: usize, runs: u64, required: u64, wanted: u64) -> Self {
        Self { setting, runs, required, wanted, is_in_doubt: runs < required.min(wanted) }
    }

    pub(super) fn lacks_required(&self) -> bool {
        self.runs < self.required
    }

    /// The runs after which no outcome within the search's promise is likely to be unseen.
    pub(super) fn enough(&self) -> u64 {
        self.wanted.min(RUNS_TO_SEE).max(self.required)
    }
}

/// The needs of all settings that draw random numbers.
#[derive(Clone, Debug, Default)]
pub(super) struct Needs {
    pub(super) winner: Option<Need>,
    pub(super) dropped: Vec<Need>,
}

/// The next runs of the probing.
#[derive(Debug)]
pub(super) struct Plan {
    /// The number of fresh runs of the winner.
    pub(super) fresh: u64,
    /// The setting of each other run.
    pub(super) dropped: Vec<usize>,
}

impl Needs {
    fn total(&self, goal: fn(&Need) -> u64) -> u64 {
        self.winner
            .iter()
            .chain(&self.dropped)
            .map(|need| goal(need).saturating_sub(need.runs))
            .sum()
    }

    /// The number of runs that are still required.
    pub(super) fn required(&self) -> u64 {
        self.total(|need| need.required)
    }

    /// The number of runs that it still takes to give each setting [enough](Need::enough).
    pub(super) fn enough(&self) -> u64 {
        self.total(Need::enough)
    }

    /// At most `most` runs, the required ones first. The settings with the fewest runs have theirs doubled.
    pub(super) fn plan(&self, most: u64) -> Plan {
        let is_required = self.required() > 0;
        let goal = |need: &Need| if is_required { need.required } else { need.wanted };
        let lacking = self.dropped.iter().filter(|need| need.runs < goal(need));
        let level = lacking.clone().map(|need| LEAST_RUNS.max(2 * need.runs)).min().unwrap_or(0);
        // Each run with its number, so that a plan that is cut short leaves all settings level.
        let numbered = lacking.flat_map(|need| {
            (need.runs..goal(need).min(level)).map(|number| (number, need.setting))
        });
        let mut dropped = Vec::from_iter(numbered);
        dropped.sort_unstable();

        let doubled = |need: Need| goal(&need).saturating_sub(need.runs).min(need.runs);
        let mut fresh = self.winner.map_or(0, doubled);
        // If the answer cannot be settled anyway, a better setting is worth more than the winner's proof.
        let may_settle = is_required && self.required() <= most;
        if !may_settle && !dropped.is_empty() {
            fresh = fresh.min((dropped.len().min(most as usize) / RUNS_PER_WINNERS_RUN) as u64);
        }
        fresh = fresh.min(most);
        dropped.truncate((most - fresh) as usize);
        Plan { fresh, dropped: dropped.into_iter().map(|(_, setting)| setting).collect() }
    }
}

/// A measure in which a dropped setting is shown to fall short, of a limit or of the winner.
struct Shortfall {
    measure: usize,
    /// The side to which its mean would have to move, and how far.
    side: Side,
    distance: f64,
}

/// What the needs are worked out from.
pub(super) struct RareOutcomes<'a> {
    pub(super) problem: &'a Problem,
    pub(super) design: &'a Design,
    pub(super) race: &'a Race,
    pub(super) ranges: &'a Ranges,
}

impl RareOutcomes<'_> {
    pub(super) fn needs(&self, winner: Option<usize>) -> Needs {
        let is_dropped = |&setting: &usize| {
            let rank = self.race.standing(setting, winner).rank;
            self.race.entries[setting].is_random
                && matches!(rank, Rank::Behind | Rank::Equal | Rank::Misses)
        };
        let dropped = self.race.by_objective().filter(is_dropped);
        let mut dropped =
            Vec::from_iter(dropped.filter_map(|setting| self.need_of_dropped(setting, winner)));
        let count = dropped.len().max(1) as u64;
        // Together they get the runs that show an outcome which they all have.
        let least = LEAST_RUNS.min(LEAST_RUNS_IN_ALL / count).max(RUNS_TO_SEE.div_ceil(count));
        for need in &mut dropped {
            need.required = need.required.max(least).min(need.wanted);
        }
        Needs { winner: winner.and_then(|winner| self.need_of_winner(winner)), dropped }
    }

    /// `None` if no outcome can unseat it.
    fn need_of_winner(&self, setting: usize) -> Option<Need> {
        let entry = &self.race.entries[setting];
        if !entry.is_random || (self.problem.is_exact && self.problem.limits.is_empty()) {
            return None;
        }
        let against_jump = |measure: usize, side: Side, room: f64| {
            runs_against(self.race.unseen_jump(setting, measure, side), room, RUNS_TO_RULE_OUT)
        };
        let mut required = RUNS_TO_SEE;
        if !self.problem.is_exact {
            let mut rivals = self.race.by_objective().filter(|&other| other != setting);
            let next = rivals.find(|&other| self.race.seems_feasible(other));
            let lead = next.map_or(f64::INFINITY, |next| self.distance_behind(next, setting));
            required = required.max(against_jump(OBJECTIVE, Side::Above, lead));
        }
        for (measure, bound) in self.race.limits() {
            let room =
                entry.samples[measure].mean(bound.outside()).map_or(0.0, |mean| bound.room(mean));
            required = required.max(against_jump(measure, bound.outside(), room));
        }
        let wanted = if self.ranges.has_unknown_result() { RUNS_TO_RULE_OUT } else { required };
        Some(Need::new(setting, entry.runs, required, wanted))
    }

    fn distance_behind(&self, setting: usize, winner: usize) -> f64 {
        (self.race.objectives[setting] - self.race.objectives[winner]).max(0.0)
    }

    /// `None` if no outcome can rescue it. A rescue has to make up for each shortfall, so ruling out one will do.
    fn need_of_dropped(&self, setting: usize, winner: Option<usize>) -> Option<Need> {
        let entry = &self.race.entries[setting];
        let mut shortfalls = Vec::new();
        if let Some(winner) = winner
            && self.race.evidence_of_worse(setting, winner).is_none_or(|evidence| evidence >= 1.0)
        {
            if self.problem.is_exact || self.race.objectives[setting].is_infinite() {
                return None;
            }
            let distance = self.distance_behind(setting, winner);
            shortfalls.push(Shortfall { measure: OBJECTIVE, side: Side::Below, distance });
        }
        for (measure, bound) in self.race.limits() {
            let sample = &entry.samples[measure];
            if bound.feasibility(sample, self.race.step(setting, measure)) <= -1.0 {
                let distance = -bound.room(sample.mean(bound.outside())?);
                shortfalls.push(Shortfall { measure, side: bound.outside().opposite(), distance });
            }
        }
        let fewest = |jump: &dyn Fn(&Shortfall) -> f64| {
            let runs = |shortfall: &Shortfall| {
                runs_against(jump(shortfall), shortfall.distance, RUNS_TO_RULE_OUT)
            };
            shortfalls.iter().map(runs).min()
        };
        let wanted = fewest(&|shortfall| self.largest_gain(setting, shortfall, Grounds::Known))?;
        let required =
            fewest(&|shortfall| self.plausible_gain(setting, shortfall))?.min(RUNS_TO_SEE);
        (wanted > 0).then(|| Need::new(setting, entry.runs, required, wanted))
    }

    /// How far one run can lie from a setting's mean, to the side that would make up for a `shortfall`.
    fn largest_gain(&self, setting: usize, shortfall: &Shortfall, grounds: Grounds) -> f64 {
        let &Shortfall { measure, side, .. } = shortfall;
        let parameters = &self.design.scenarios[self.problem.allowed[setting]];
        let linear = &self.problem.measure(measure).linear;
        let end = if measure == OBJECTIVE && self.problem.is_maximum {
            -self.ranges.end(linear, parameters, side.opposite(), grounds)
        } else {
            self.ranges.end(linear, parameters, side, grounds)
        };
        let mean = self.race.entries[setting].samples[measure].mean(side.opposite());
        mean.map_or(0.0, |mean| side.sign() * (end - mean))
    }

    /// The largest such gain of which the search has a sign. A jump in any setting is a sign of one of that
    /// size. A measure that never varies, though its setting draws random numbers, is a sign of one of any size.
    fn plausible_gain(&self, setting: usize, shortfall: &Shortfall) -> f64 {
        let &Shortfall { measure, side, .. } = shortfall;
        let entry = &self.race.entries[setting];
        let presumed = self.largest_gain(setting, shortfall, Grounds::Presumed);
        if entry.samples[measure].range() > 0.0 {
            return self.race.unseen_jump(setting, measure, side).min(presumed);
        }
        // Until something shows what the random numbers are for, they may even change a result's sign.
        let is_explained =
            entry.has_differed || self.race.largest_jump(measure, side.opposite()) > 0.0;
        if is_explained { presumed } else { self.largest_gain(setting, shortfall, Grounds::Known) }
    }
}
