//! Which settings get the next runs, and what the runs have shown. It knows nothing of models.
//!
//! This is the selection of the best feasible system, run as a race; `docs/search.md` has the sources. The
//! *leader* is the best of those that seem feasible. Any other is out while it is shown to be infeasible
//! or worse, and each round goes to the decisions with the least evidence. All settings have the same
//! replications, so they are compared run by run.

use super::evidence::{Bound, Sample};
use crate::text::rounding::{gap, twelve_digits};
use chainsim_stats::Summary;

/// The runs of a setting at its first look.
const FIRST: u64 = 5;
/// A skewed result looks better and steadier than it is in a few runs. So it takes this many to count
/// as feasible, and `PAIRS` to lose by the differences alone.
const SURE: u64 = 50;
const PAIRS: u64 = 28;
/// How many runners-up there are, and their least runs.
pub(super) const RUNNERS_UP: usize = 3;
const FOR_AN_INTERVAL: u64 = 20;
/// Where a measure has never varied, the nearest rivals get this many, to show whether it can.
const FOR_A_RARITY: u64 = 150;
/// The least runs of a round, for the threads; and the least settings that it opens.
const ROUND: u64 = 48;
const OPENED: usize = 16;

/// What one setting has had.
#[derive(Clone, Debug)]
pub(super) struct Entry {
    /// Its objective, if that needs no run. Lower is better.
    cost: Option<f64>,
    pub(super) runs: u64,
    /// The objective in each run; NaN where there was none.
    objectives: Vec<f64>,
    /// Of the objective, and then of what each limit is on.
    pub(super) samples: Vec<Sample>,
    /// It cannot win, whatever its results.
    pub(super) is_barred: bool,
}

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
    Barred,
    /// It has had no run, and could be the best.
    Untried,
    /// It needs no run, as its objective is worse.
    Needless,
}

/// Each setting with the runs that it is to have in all.
pub(super) type Round = Vec<(usize, u64)>;

pub(super) struct Race {
    pub(super) entries: Vec<Entry>,
    bounds: Vec<Bound>,
    /// For each measure, the least by which it has varied within a setting; zero if it never has.
    steps: Vec<f64>,
}

fn grown(runs: u64) -> u64 {
    (runs + if runs < 200 { (2 * runs).div_ceil(5) } else { runs / 4 }).max(FIRST)
}

impl Race {
    pub(super) fn new(costs: impl Iterator<Item = Option<f64>>, bounds: Vec<Bound>) -> Self {
        let samples = vec![Sample::default(); 1 + bounds.len()];
        let entry = |cost| Entry {
            cost,
            runs: 0,
            objectives: Vec::new(),
            samples: samples.clone(),
            is_barred: false,
        };
        Self { entries: costs.map(entry).collect(), steps: vec![0.0; 1 + bounds.len()], bounds }
    }

    /// Takes in runs, each of a setting with its objective and what each limit is on. If they `are_common`,
    /// each is the next of those that all settings share.
    pub(super) fn record<'a>(
        &mut self,
        runs: impl IntoIterator<Item = (usize, &'a Vec<Option<f64>>)>,
        are_common: bool,
    ) {
        for (at, values) in runs {
            let entry = &mut self.entries[at];
            entry.runs += u64::from(are_common);
            entry.objectives.extend(
                (are_common && entry.cost.is_none()).then(|| values[0].unwrap_or(f64::NAN)),
            );
            entry
                .samples
                .iter_mut()
                .zip(values)
                .for_each(|(sample, value)| _ = value.inspect(|&it| sample.record(it)));
        }
        for (measure, step) in self.steps.iter_mut().enumerate() {
            let ranges = self.entries.iter().map(|it| it.samples[measure].range());
            *step = ranges.filter(|&it| it > 0.0).reduce(f64::min).unwrap_or(0.0);
        }
    }

    /// The evidence that a setting meets all limits.
    pub(super) fn slack(&self, at: usize) -> f64 {
        self.slack_of(&self.entries[at].samples)
    }

    pub(super) fn slack_of(&self, samples: &[Sample]) -> f64 {
        self.bounds
            .iter()
            .zip(&samples[1..])
            .zip(&self.steps[1..])
            .map(|((bound, it), &step)| bound.slack(it, step))
            .fold(f64::INFINITY, f64::min)
    }

    /// Far inside the limits, fewer runs will do.
    pub(super) fn is_sure(&self, at: usize) -> bool {
        let (runs, slack) = (self.entries[at].runs, self.slack(at));
        (runs >= SURE && slack >= 1.0)
            || (runs >= FOR_AN_INTERVAL && slack >= 2.0 && slack.is_finite())
    }

    /// Whether some measure that needs runs has been the same in all runs of each setting.
    pub(super) fn has_a_constant(&self) -> bool {
        self.steps[usize::from(self.entries.iter().all(|it| it.cost.is_some()))..].contains(&0.0)
    }

    fn alive(&self) -> impl Iterator<Item = usize> {
        (0..self.entries.len()).filter(|&at| !self.entries[at].is_barred)
    }

    /// The settings that can win, the best objective first. Their first runs may all be lucky or all
    /// unlucky, so each is corrected by what the same runs did to the setting that has most.
    pub(super) fn by_objective(&self) -> Vec<usize> {
        let anchor = self.entries.iter().rev().max_by_key(|it| it.samples[0].count());
        let (mut start, mut luck) = (Summary::default(), vec![0.0]);
        for &value in anchor.iter().flat_map(|it| &it.objectives) {
            Some(value).filter(|it| !it.is_nan()).inspect(|&it| start.record(it));
            luck.push(
                start
                    .mean()
                    .zip(anchor.and_then(|it| it.samples[0].mean()))
                    .map_or(0.0, |it| it.0 - it.1),
            );
        }
        let objective = |entry: &Entry| {
            let corrected =
                || Some(entry.samples[0].mean()? - luck.get(entry.runs as usize).unwrap_or(&0.0));
            // Rounded, so that equal ones keep their order.
            entry.cost.or_else(corrected).map_or(f64::INFINITY, |it| twelve_digits(it) + 0.0)
        };
        let mut order = Vec::from_iter(self.alive().map(|at| (objective(&self.entries[at]), at)));
        order.sort_by(|a, b| a.0.total_cmp(&b.0));
        order.into_iter().map(|it| it.1).collect()
    }

    /// Of those that cost the same, it is the one that is most surely feasible.
    fn leader_in(&self, order: &[usize]) -> Option<usize> {
        let mut hopeful = order
            .iter()
            .copied()
            .filter(|&at| self.entries[at].samples[0].count() > 0 && self.slack(at) >= 0.0);
        let first = hopeful.next()?;
        let is_equal = |&at: &usize| {
            self.entries[at]
                .cost
                .zip(self.entries[first].cost)
                .is_some_and(|it| gap(it.0, it.1) == 0.0)
        };
        Some(
            hopeful
                .take_while(is_equal)
                .fold(first, |best, at| if self.slack(at) > self.slack(best) { at } else { best }),
        )
    }

    pub(super) fn leader(&self) -> Option<usize> {
        self.leader_in(&self.by_objective())
    }

    /// The objective of one setting less that of another, in the runs that both have.
    pub(super) fn differences(&self, at: usize, base: usize) -> Sample {
        let pairs = self.entries[at].objectives.iter().zip(&self.entries[base].objectives);
        pairs.map(|(&a, &b)| gap(a, b)).filter(|it| !it.is_nan()).collect()
    }

    /// The evidence that a setting is worse than the `leader`. `None` if it is just as good.
    pub(super) fn lag(&self, at: usize, leader: usize) -> Option<f64> {
        let (own, best) = (&self.entries[at], &self.entries[leader]);
        if let Some((own, best)) = own.cost.zip(best.cost) {
            return Some(gap(own, best)).filter(|&it| it != 0.0).map(|it| it * f64::INFINITY);
        }
        let (paired, [ours, theirs]) =
            (self.differences(at, leader), [own, best].map(|it| &it.samples[0]));
        let Some((mean, apart)) = paired.mean().zip(ours.mean().zip(theirs.mean())) else {
            return Some(0.0);
        };
        let (step, apart) = (self.steps[0], gap(apart.0, apart.1));
        let unpaired =
            if apart == 0.0 { 0.0 } else { apart / ours.margin(step).hypot(theirs.margin(step)) };
        // The leader's later runs may show a rare cost that the common ones lack.
        let is_trusted = |most: u64| {
            paired.count() >= PAIRS && (apart >= 0.0 || own.runs >= best.runs.min(most))
        };
        if (mean, paired.range()) == (0.0, 0.0) {
            return (!is_trusted(u64::MAX)).then_some(0.5);
        }
        let evidence = paired.evidence(mean, step);
        Some(if is_trusted(4 * PAIRS) { evidence } else { evidence.min(unpaired.max(0.5)) })
    }

    /// With the evidence that it is not the best.
    fn judge(&self, at: usize, leader: Option<usize>) -> (Rank, f64) {
        let (entry, slack) = (&self.entries[at], self.slack(at));
        let lag = leader.map_or(Some(f64::NEG_INFINITY), |leader| self.lag(at, leader));
        let rank = match lag {
            _ if entry.is_barred => Rank::Barred,
            _ if leader == Some(at) => Rank::Leader,
            Some(1.0..) if entry.runs == 0 => Rank::Needless,
            _ if entry.runs == 0 => Rank::Untried,
            _ if slack <= -1.0 => Rank::Misses,
            Some(1.0..) if slack < 0.0 => Rank::Misses,
            Some(1.0..) => Rank::Behind,
            None if leader.is_some_and(|it| self.slack(it) >= 1.0) => {
                if slack < 0.0 {
                    Rank::Misses
                } else {
                    Rank::Equal
                }
            }
            _ => Rank::InDoubt,
        };
        (rank, lag.unwrap_or(f64::NEG_INFINITY).max(-slack).abs().min(1.0))
    }

    pub(super) fn ranks(&self, leader: Option<usize>) -> Vec<Rank> {
        (0..self.entries.len()).map(|at| self.judge(at, leader).0).collect()
    }

    /// The first, the middle and the last setting, which between them show what results there are.
    pub(super) fn probes(&self) -> Round {
        let mut probes = Vec::from_iter(
            [0, 1, 2].map(|part| (self.entries.len().saturating_sub(1) * part / 2, FIRST)),
        );
        probes.dedup();
        probes.truncate(self.entries.len());
        probes
    }

    /// The runs that the decision needs next. There are none once it is made.
    pub(super) fn contest(&self) -> Round {
        let order = self.by_objective();
        let leader = self.leader_in(&order);
        let judged = Vec::from_iter(order.iter().map(|&at| (at, self.judge(at, leader))));
        let opened = self.entries.iter().filter(|it| it.runs > 0).count();
        let untried = judged.iter().filter(|it| it.1.0 == Rank::Untried).map(|it| (it.0, FIRST));
        let untried = Vec::from_iter(untried.take(OPENED.max(opened / 4)));
        if !untried.is_empty() {
            return untried;
        }
        let mut doubts = Vec::from_iter(
            judged.iter().filter(|it| it.1.0 == Rank::InDoubt).map(|it| (it.0, it.1.1)),
        );
        let unsure = leader.filter(|&at| self.entries[at].runs < SURE || self.slack(at) < 1.0);
        // Much hangs on a new leader, which may just have been lucky.
        doubts.extend(
            unsure.map(|at| (at, if self.entries[at].runs < SURE { 0.0 } else { self.slack(at) })),
        );
        doubts.sort_by(|a, b| a.1.total_cmp(&b.1));
        let (mut round, mut size, count) = (Round::new(), 0, doubts.len());
        let mut add = |at: usize| {
            let runs = self.entries[at].runs;
            round.push((at, grown(runs)));
            grown(runs) - runs
        };
        let mut rest = Vec::new();
        for (place, (at, _)) in doubts.into_iter().enumerate() {
            if size < ROUND || 16 * place < count { size += add(at) } else { rest.push(at) }
        }
        // A setting right on the line never gains evidence, so a third goes to those with the fewest runs.
        rest.sort_by_key(|&at| self.entries[at].runs);
        rest.into_iter().try_fold(0, |more, at| (2 * more < size).then(|| more + add(at)));
        // A comparison needs the leader's side of each pair.
        let compared =
            round.iter().filter(|it| self.entries[it.0].cost.is_none() && self.slack(it.0) >= 0.0);
        if let Some((leader, most)) =
            leader.zip(compared.map(|it| it.1).max()).filter(|it| self.entries[it.0].runs < it.1)
        {
            round.retain(|it| it.0 != leader);
            round.insert(0, (leader, most));
        }
        round
    }

    /// The settings with runs, by how far they lie beyond their worst limit, as a share of that.
    pub(super) fn by_nearness(&self) -> Vec<usize> {
        let excess = |at: usize| {
            let beyond = |(bound, summary): (&Bound, &Sample)| {
                summary.mean().map_or(f64::INFINITY, |mean| bound.excess(mean))
            };
            self.bounds
                .iter()
                .zip(&self.entries[at].samples[1..])
                .map(beyond)
                .fold(f64::NEG_INFINITY, f64::max)
        };
        let mut order =
            Vec::from_iter(self.by_objective().into_iter().filter(|&at| self.entries[at].runs > 0));
        order.sort_by(|&a, &b| excess(a).total_cmp(&excess(b)));
        order
    }

    /// The runs that only the telling needs: of the runners-up, of a safe choice behind a doubtful leader,
    /// or of the nearest where nothing is feasible.
    pub(super) fn courtesies(&self) -> Round {
        let order = self.by_objective();
        let lacks = |at: usize, runs: u64| {
            let cost = self.entries[at].cost;
            // A limit that it meets can only cost a runner-up its place, not win it the race.
            let mut telling = self
                .steps
                .iter()
                .enumerate()
                .filter(|it| if it.0 == 0 { cost.is_none() } else { self.slack(at) < 0.0 });
            let runs = if telling.any(|it| *it.1 == 0.0) { FOR_A_RARITY } else { runs };
            (self.entries[at].runs < runs).then_some((at, runs))
        };
        let Some(leader) = self.leader_in(&order) else {
            return self
                .by_nearness()
                .into_iter()
                .take(RUNNERS_UP)
                .filter_map(|at| lacks(at, SURE))
                .collect();
        };
        let (mut round, mut found, mut is_safe) = (Round::new(), 0, self.slack(leader) >= 1.0);
        let near_misses =
            self.by_nearness().into_iter().filter(|&at| self.slack(at) < 0.0).take(RUNNERS_UP);
        round.extend(near_misses.filter_map(|at| lacks(at, 0)));
        for at in order.into_iter().filter(|&at| at != leader) {
            if round.len() >= OPENED || (found >= RUNNERS_UP && is_safe) {
                break;
            } else if self.entries[at].runs == 0 {
                round.push((at, FIRST));
                // With no limit to miss, it will be one.
                found += usize::from(self.bounds.is_empty() || round.len() % 2 == 0);
            } else if self.slack(at) >= 0.0 {
                round.extend(lacks(at, if is_safe { FOR_AN_INTERVAL } else { SURE }));
                (found, is_safe) = (found + 1, is_safe || self.slack(at) >= 1.0);
            }
        }
        round
    }
}
