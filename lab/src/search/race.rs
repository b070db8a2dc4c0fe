//! What the runs have shown of each setting. It knows nothing of models.
//!
//! This is the selection of the best feasible system, run as a race; `docs/search.md` has the sources. The
//! *leader* is the best of those that seem feasible. Any other is dropped while it is shown to be
//! infeasible or worse.

use super::comparison::{estimated_objective, evidence_of_worse};
use super::entry::{Entry, OBJECTIVE, Observation, Purpose};
use super::evidence::{Bound, unseen_effect};
use super::sample::{Sample, Side};
use crate::text::rounding::{gap, twelve_digits};

/// A skewed result looks better and steadier than it is in a few runs. So it takes this many to count
/// as feasible.
pub(super) const RUNS_TO_BE_FEASIBLE: u64 = 50;

/// The least runs for an interval that is worth showing.
pub(super) const RUNS_FOR_AN_INTERVAL: u64 = 20;

/// Where a setting stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rank {
    Leader,
    /// It may yet be the best.
    InDoubt,
    /// It seems feasible, with the leader's objective.
    Equal,
    /// It seems feasible, but is worse.
    Behind,
    /// It is shown to miss a limit; or seems to, and is worse anyway.
    Misses,
    /// It cannot win, whatever its results.
    Excluded,
    /// It has had no run, and could be the best.
    Untried,
    /// It needs no run, as its objective is worse.
    Needless,
}

/// The rank of a setting, and how firm that is.
#[derive(Clone, Copy, Debug)]
pub(super) struct Standing {
    pub(super) rank: Rank,
    /// The evidence on whether it is the best, from 0 to 1.
    pub(super) evidence: f64,
}

/// How one measure has varied within settings.
#[derive(Clone, Copy, Debug, Default)]
struct Variation {
    /// The least range of a setting in which it has varied; zero if there is none.
    step: f64,
    /// The largest jumps that any setting has shown.
    jump_below: f64,
    jump_above: f64,
}

impl Variation {
    fn with(self, sample: &Sample) -> Self {
        let range = sample.range();
        let is_least = range > 0.0 && (self.step == 0.0 || range < self.step);
        Self {
            step: if is_least { range } else { self.step },
            jump_below: self.jump_below.max(sample.jump(Side::Below)),
            jump_above: self.jump_above.max(sample.jump(Side::Above)),
        }
    }
}

/// The settings of a search, each known by its position.
pub(super) struct Race {
    pub(super) entries: Vec<Entry>,
    /// The bound of each limit.
    bounds: Vec<Bound>,
    /// The variation of each measure.
    variations: Vec<Variation>,
    /// The estimate of each setting's objective. It is infinite where there is none.
    pub(super) objectives: Vec<f64>,
    /// All settings, the best objective first.
    order: Vec<usize>,
}

impl Race {
    pub(super) fn new(costs: impl Iterator<Item = Option<f64>>, bounds: Vec<Bound>) -> Self {
        let measures = 1 + bounds.len();
        let mut race = Self {
            entries: costs.map(|cost| Entry::new(cost, measures)).collect(),
            bounds,
            variations: vec![Variation::default(); measures],
            objectives: Vec::new(),
            order: Vec::new(),
        };
        race.sort();
        race
    }

    /// Takes in runs, each with its setting.
    pub(super) fn record<'a>(
        &mut self,
        runs: impl IntoIterator<Item = (usize, &'a Observation)>,
        purpose: Purpose,
    ) {
        for (setting, observation) in runs {
            self.entries[setting].record(observation, purpose);
        }
        for (measure, variation) in self.variations.iter_mut().enumerate() {
            let samples = self.entries.iter().map(|entry| &entry.samples[measure]);
            *variation = samples.fold(Variation::default(), Variation::with);
        }
        if self.entries.iter().any(|entry| entry.cost.is_none()) {
            self.sort();
        }
    }

    fn sort(&mut self) {
        let anchor = self.entries.iter().rev().max_by_key(|entry| entry.common_runs);
        let objective = |entry| {
            let estimate = estimated_objective(entry, anchor?)?;
            // Rounded, so that equal ones keep their order.
            Some(twelve_digits(estimate) + 0.0)
        };
        self.objectives =
            self.entries.iter().map(|entry| objective(entry).unwrap_or(f64::INFINITY)).collect();
        self.order = Vec::from_iter(0..self.entries.len());
        self.order.sort_by(|&a, &b| self.objectives[a].total_cmp(&self.objectives[b]));
    }

    /// Each limit's bound, with the position of its measure.
    pub(super) fn limits(&self) -> impl Iterator<Item = (usize, Bound)> {
        (OBJECTIVE + 1..).zip(self.bounds.iter().copied())
    }

    /// The largest jump of a measure to one `side` that any setting has shown.
    pub(super) fn largest_jump(&self, measure: usize, side: Side) -> f64 {
        match side {
            Side::Below => self.variations[measure].jump_below,
            Side::Above => self.variations[measure].jump_above,
        }
    }

    /// The part of the [largest jump](Self::largest_jump) that the tests of a setting do not allow for.
    pub(super) fn unseen_jump(&self, setting: usize, measure: usize, side: Side) -> f64 {
        let entry = &self.entries[setting];
        if !entry.is_random {
            return 0.0;
        }
        (self.largest_jump(measure, side) - entry.samples[measure].tail(side)).max(0.0)
    }

    /// The evidence that a setting meets all limits. It is negative if it seems to miss one.
    pub(super) fn feasibility(&self, setting: usize) -> f64 {
        self.feasibility_in(setting, &self.entries[setting].samples)
    }

    /// As [`feasibility`](Self::feasibility), by the `samples` of only some of its runs.
    pub(super) fn feasibility_in(&self, setting: usize, samples: &[Sample]) -> f64 {
        let of_limit = |(measure, bound): (usize, Bound)| {
            bound.feasibility(&samples[measure], self.step(setting, measure))
        };
        self.limits().map(of_limit).fold(f64::INFINITY, f64::min)
    }

    /// The step that a setting is allowed in a measure that has never varied in its own runs.
    pub(super) fn step(&self, setting: usize, measure: usize) -> f64 {
        if self.entries[setting].is_random { self.variations[measure].step } else { 0.0 }
    }

    pub(super) fn seems_feasible(&self, setting: usize) -> bool {
        self.entries[setting].samples[OBJECTIVE].count() > 0 && self.feasibility(setting) >= 0.0
    }

    /// Whether the tests put a setting within all limits. Far inside them, fewer runs will do.
    pub(super) fn passes_limits(&self, setting: usize) -> bool {
        let entry = &self.entries[setting];
        let feasibility = self.feasibility(setting);
        let is_far_inside = feasibility >= 2.0 && (feasibility.is_finite() || !entry.is_random);
        (entry.runs >= RUNS_TO_BE_FEASIBLE && feasibility >= 1.0)
            || (entry.runs >= RUNS_FOR_AN_INTERVAL && is_far_inside)
    }

    /// Whether a setting passes the tests, and could not miss a limit by a jump that others have shown.
    pub(super) fn is_shown_feasible(&self, setting: usize) -> bool {
        let entry = &self.entries[setting];
        let has_room = |(measure, bound): (usize, Bound)| {
            let effect =
                unseen_effect(self.unseen_jump(setting, measure, bound.outside()), entry.runs);
            entry.samples[measure]
                .mean(bound.outside())
                .is_some_and(|mean| effect <= bound.room(mean))
        };
        self.passes_limits(setting) && self.limits().all(has_room)
    }

    /// The settings that can win, the best objective first.
    pub(super) fn by_objective(&self) -> impl Iterator<Item = usize> {
        self.order.iter().copied().filter(|&setting| !self.entries[setting].is_excluded)
    }

    /// The settings with runs, by how far they lie beyond their worst limit, as a share of that.
    pub(super) fn by_nearness(&self) -> Vec<usize> {
        let excess = |setting: usize| {
            let beyond = |(measure, bound): (usize, Bound)| {
                let mean = self.entries[setting].samples[measure].mean(bound.outside());
                mean.map_or(f64::INFINITY, |mean| bound.excess(mean))
            };
            self.limits().map(beyond).fold(f64::NEG_INFINITY, f64::max)
        };
        let mut order =
            Vec::from_iter(self.by_objective().filter(|&setting| self.entries[setting].runs > 0));
        order.sort_by(|&a, &b| excess(a).total_cmp(&excess(b)));
        order
    }

    /// The best setting that seems feasible. Of those that cost the same, it is the most surely feasible.
    pub(super) fn leader(&self) -> Option<usize> {
        let mut feasible = self.by_objective().filter(|&setting| self.seems_feasible(setting));
        let first = feasible.next()?;
        let costs_the_same = |&setting: &usize| {
            let costs = self.entries[setting].cost.zip(self.entries[first].cost);
            costs.is_some_and(|(own, least)| gap(own, least) == 0.0)
        };
        let surer = |best, other| {
            if self.feasibility(other) > self.feasibility(best) { other } else { best }
        };
        Some(feasible.take_while(costs_the_same).fold(first, surer))
    }

    /// The evidence that a setting is worse than the `leader`. `None` if it is just as good.
    pub(super) fn evidence_of_worse(&self, setting: usize, leader: usize) -> Option<f64> {
        let step = self.variations[OBJECTIVE].step;
        evidence_of_worse(&self.entries[setting], &self.entries[leader], step)
    }

    pub(super) fn standing(&self, setting: usize, leader: Option<usize>) -> Standing {
        let entry = &self.entries[setting];
        let feasibility = self.feasibility(setting);
        let worse = leader
            .map_or(Some(f64::NEG_INFINITY), |leader| self.evidence_of_worse(setting, leader));
        let is_leader_feasible = leader.is_some_and(|leader| self.feasibility(leader) >= 1.0);
        let rank = match worse {
            _ if entry.is_excluded => Rank::Excluded,
            _ if leader == Some(setting) => Rank::Leader,
            Some(1.0..) if entry.runs == 0 => Rank::Needless,
            _ if entry.runs == 0 => Rank::Untried,
            _ if feasibility <= -1.0 => Rank::Misses,
            Some(1.0..) if feasibility < 0.0 => Rank::Misses,
            Some(1.0..) => Rank::Behind,
            None if is_leader_feasible && feasibility < 0.0 => Rank::Misses,
            None if is_leader_feasible => Rank::Equal,
            _ => Rank::InDoubt,
        };
        let evidence = worse.unwrap_or(f64::NEG_INFINITY).max(-feasibility).abs().min(1.0);
        Standing { rank, evidence }
    }

    pub(super) fn ranks(&self, leader: Option<usize>) -> Vec<Rank> {
        (0..self.entries.len()).map(|setting| self.standing(setting, leader).rank).collect()
    }
}
