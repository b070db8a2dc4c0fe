//! The selector's decisions. It is told sizes, times and costs, and reads no clock itself.

mod lookout;

use crate::pick::Pick;
use crate::sample::{Mode, Sample};
use crate::trial::{Cost, ROUNDS};
use crate::{ChosenBy, rules};
use chainsim_reps::{RepId, Traits, sort_few};
use lookout::Lookout;

/// Nanoseconds.
pub(crate) type Nanos = f64;

/// About what it costs to record, replay or move one element.
const HANDLING: Nanos = 10.0;

/// The shares of a structure's time that trials may take: where no forecast helps, for the first
/// trial, and later.
const URGENT_SHARE: f64 = 0.2;
const EARLY_SHARE: f64 = 0.025;
const LATE_SHARE: f64 = 0.005;

/// Wall time includes the model's own, and other structures'. This much at most counts as ours.
const MAX_PACE: Nanos = 100.0;

/// The least gain worth a switch, as a share of the present cost.
const MARGIN: f64 = 0.04;

/// A forecast must beat that of the present rep by this factor. At the second, the move does not wait.
const FORECAST_MARGIN: f64 = 1.1;
const RUIN: f64 = 2.5;

/// A forecast is taken to hold for this much work, or for twice as much as it has held already.
const FIRST_HORIZON: u64 = 1 << 14;

/// A planned rep is left only for one that is twice as fast.
const PLANNED_MARGIN: f64 = 0.5;

/// The work between routine trials at first. It grows, and faster while they change nothing.
const FIRST_REST: u64 = 1 << 19;
const LONGEST_REST: u64 = 1 << 28;

/// The least work between two switches, unless the second is a flight.
const FIRST_DWELL: u64 = 2048;

/// In elements passed on an unsorted rep: what an insertion costs more on the sorted refuge, and what
/// it costs to move one element.
const SORTED_INSERTION: u64 = 4;
const MOVE: u64 = 3;

/// What happened to a structure since the last check.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Interval {
    pub(crate) length: usize,
    pub(crate) work: u64,
    pub(crate) time: Nanos,
    pub(crate) is_edited: bool,
}

#[derive(Debug, PartialEq)]
pub(crate) enum Order {
    Stay,
    /// Record a few hundred operations, for [`Pilot::observe`].
    Glance,
    /// Record a sample, for a trial.
    Record,
    Move(Pick, String),
}

#[derive(Debug)]
pub(crate) struct Pilot {
    mode: Mode,
    has_own: bool,
    pick: Pick,
    pub(crate) chosen_by: ChosenBy,
    /// A peak of the length that fades, so that a brief dip is not taken for a new size.
    size: usize,
    /// The size at the last decision.
    chosen_at: usize,
    lookout: Lookout,
    /// From the last glance.
    traits: Traits,
    /// How far behind the favourite the present rep was forecast, when a trial spoke for it.
    tolerated: f64,
    /// A favourite of some glance since the last trial, other than the present rep. The work may
    /// have phases that are shorter than a trial.
    rival: Option<Pick>,
    /// A rep that a trial made it leave at this size. Only ruin or a trial leads back there.
    refuted: Option<Pick>,
    /// Glances have led away from the refuge and soon back. The same then holds for every rep.
    is_wary: bool,
    /// The work for which glances have spoken against the present rep.
    doubted_for: Option<u64>,
    is_edited: bool,
    /// What being sorted, or not, has cost beyond the other way, in elements passed.
    regret: u64,
    /// Whether something has changed since the last trial.
    is_stale: bool,
    /// Time for a unit of work, at best, since the last decision.
    usual_pace: Nanos,
    slow_checks: u32,
    /// The time that trials may still take.
    credit: Nanos,
    has_tried: bool,
    since_trial: u64,
    rest: u64,
    since_switch: u64,
    dwell: u64,
}

impl Pilot {
    /// `chosen_at` is the size for which `pick` was chosen, or 0 if it is only a first guess.
    pub(crate) fn new(
        mode: Mode,
        has_own: bool,
        pick: Pick,
        chosen_by: ChosenBy,
        chosen_at: usize,
    ) -> Self {
        Self {
            mode,
            has_own,
            pick,
            chosen_by,
            size: 0,
            chosen_at,
            lookout: Lookout::default(),
            traits: Traits::default(),
            tolerated: if chosen_at > 0 { rules::DOUBT } else { 1.0 },
            rival: None,
            refuted: None,
            is_wary: false,
            doubted_for: None,
            is_edited: false,
            regret: 0,
            is_stale: chosen_at == 0,
            usual_pace: Nanos::INFINITY,
            slow_checks: 0,
            credit: 0.0,
            has_tried: chosen_at > 0,
            since_trial: 0,
            rest: FIRST_REST,
            since_switch: 32 * FIRST_DWELL,
            dwell: FIRST_DWELL,
        }
    }

    /// The present rep, and the size for which it was chosen.
    pub(crate) fn lesson(&self) -> (Pick, usize) {
        (self.pick, self.chosen_at)
    }

    pub(crate) fn check(&mut self, interval: Interval) -> Order {
        self.account(interval);
        if self.chosen_by == ChosenBy::Setting {
            return Order::Stay;
        }
        if rules::is_outgrown(self.mode, self.pick, self.chosen_at, interval.length) {
            self.is_stale = true;
            let reason = format!("it had outgrown a rep chosen for {} elements", self.chosen_at);
            return self.move_to(rules::refuge(self.mode), reason);
        }
        if self.mode == Mode::Ranked && !self.is_edited && self.lookout.is_due(interval) {
            return Order::Glance;
        }
        let is_steady = 4 * (interval.length + 1) > 3 * self.size;
        if self.is_resized() && is_steady && self.chosen_by == ChosenBy::Selector {
            (self.chosen_at, self.usual_pace) = (self.size, Nanos::INFINITY);
            (self.is_stale, self.tolerated) = (true, 1.0);
            (self.refuted, self.is_wary) = (None, false);
            if self.pick == Pick::Own && !self.is_edited {
                // Nothing forecasts how it fares at another size.
                return self.move_to(rules::refuge(self.mode), "its size had changed".into());
            }
        }
        let is_due = (self.is_stale || self.since_trial >= self.rest) && is_steady;
        if is_due && self.credit >= self.trial_price(1) {
            match self.candidates().len() {
                1 => self.is_stale = false,
                count if self.credit >= self.trial_price(count) => return Order::Record,
                _ => {}
            }
        }
        Order::Stay
    }

    /// Moves to the sorted refuge, or off it, once staying has cost more than the move. An operation
    /// by position costs O(n) on an unsorted rep, which is too much to wait for a trial.
    /// `passed` counts the elements that such a rep passes, during `work`.
    pub(crate) fn weigh_positions(
        &mut self,
        length: usize,
        work: u64,
        passed: u64,
    ) -> Option<Order> {
        if self.mode != Mode::Ranked || self.chosen_by == ChosenBy::Setting {
            return None;
        }
        let sorted = Pick::BuiltIn(RepId::SORTED_REFUGE);
        let upkeep = SORTED_INSERTION * work;
        let (pick, reason) = if rules::is_unsorted(self.pick) {
            self.regret = (self.regret + passed).saturating_sub(upkeep);
            (sorted, "it is often read or edited by position")
        } else if self.pick == sorted && self.chosen_by == ChosenBy::Selector {
            self.regret = (self.regret + upkeep).saturating_sub(passed);
            (rules::refuge(self.mode), "it is seldom read or edited by position")
        } else {
            return None;
        };
        if self.regret <= MOVE * length as u64 + 4 * upkeep {
            return None;
        }
        self.size = self.size.max(length);
        self.is_stale = true;
        self.is_edited = pick == sorted;
        Some(self.move_to(pick, reason.into()))
    }

    /// A chain of `length` elements on `pick` has been linked to this shorter one.
    pub(crate) fn adopt(&mut self, pick: Pick, length: usize) -> Order {
        self.size = length;
        self.is_stale = true;
        self.move_to(pick, "it took over a longer chain".into())
    }

    /// Decides from a glance. One at a chain that is only being filled tells little of its later life.
    pub(crate) fn observe(
        &mut self,
        traits: Traits,
        is_steady: bool,
        reason: impl FnOnce() -> String,
    ) -> Order {
        self.traits = Traits { size: traits.size.max(self.size), ..traits };
        if traits.is_edited || self.pick == Pick::Own {
            return Order::Stay;
        }
        let (favourite, cost) = rules::favourite(self.mode, &self.traits);
        let is_planned = self.chosen_by == ChosenBy::Plan;
        let lag = self.lag(self.pick).unwrap_or(if is_planned { 1.0 } else { RUIN });
        let is_ruinous = lag >= RUIN * self.tolerated && (is_steady || !is_planned);
        if favourite != self.pick {
            self.rival = Some(favourite);
        }
        let is_barred = is_planned || self.is_wary || self.refuted == Some(favourite);
        if !is_ruinous && (is_barred || lag < FORECAST_MARGIN * self.tolerated) {
            self.doubted_for = None;
            return Order::Stay;
        }
        // One glance may have met an odd moment, which is no reason to leave a specialist.
        let is_sure = self.doubted_for.is_some() || self.pick == rules::refuge(self.mode);
        let horizon = FIRST_HORIZON.max(2 * *self.doubted_for.get_or_insert(0)) as f64;
        let repays = (lag - 1.0) * cost * horizon > 3.0 * HANDLING * self.size as f64;
        let is_flight = is_ruinous && self.pick != rules::refuge(self.mode);
        if !repays || !(is_flight || (is_sure && self.since_switch >= self.dwell)) {
            self.lookout.look_soon();
            return Order::Stay;
        }
        let is_return = favourite == rules::refuge(self.mode) && self.is_soon() && !is_ruinous;
        let order = self.move_to(favourite, reason());
        (self.is_stale, self.is_wary) = (true, is_return);
        order
    }

    /// The forecast of `pick` over that of the favourite.
    fn lag(&self, pick: Pick) -> Option<f64> {
        Some(
            rules::forecast(self.mode, pick, &self.traits)?
                / rules::favourite(self.mode, &self.traits).1,
        )
    }

    fn account(&mut self, Interval { length, work, time, is_edited }: Interval) {
        self.size = length.max(self.size / 2).max(1);
        self.since_trial += work;
        self.since_switch += work;
        self.doubted_for = self.doubted_for.map(|so_far| so_far + work);
        self.is_stale |= is_edited && !self.is_edited;
        self.is_edited |= is_edited;
        let pace = time / work.max(1) as f64;
        self.usual_pace = self.usual_pace.min(pace);
        // One slow interval may be the operating system's doing; several in a row are not.
        self.slow_checks = if pace > 2.0 * self.usual_pace { self.slow_checks + 1 } else { 0 };
        let is_alarmed = self.is_alarmed();
        self.is_stale |= is_alarmed;
        let is_unforecast = is_edited || (self.has_own && !self.has_tried);
        self.credit +=
            if (is_alarmed && pace > 4.0 * self.usual_pace) || (is_unforecast && self.is_stale) {
                URGENT_SHARE * time
            } else {
                let share = if self.has_tried { LATE_SHARE } else { EARLY_SHARE };
                share * work as f64 * pace.min(MAX_PACE)
            };
        self.credit = self.credit.min(2.0 * self.trial_price(6));
    }

    fn is_alarmed(&self) -> bool {
        self.slow_checks >= 3
    }

    fn is_resized(&self) -> bool {
        self.size > 2 * self.chosen_at || 2 * self.size < self.chosen_at
    }

    fn trial_price(&self, candidates: usize) -> Nanos {
        (Sample::steps_for(self.size) + 2 * self.size) as f64 * HANDLING * (candidates + 1) as f64
    }

    fn is_soon(&self) -> bool {
        self.since_switch < 32 * self.dwell
    }

    fn may_move(&self) -> bool {
        self.since_switch >= self.dwell.max(4 * self.size as u64)
    }

    /// The reps for the next trial, a sound one first.
    pub(crate) fn candidates(&self) -> Vec<Pick> {
        let traits = Traits { size: self.size, is_edited: self.is_edited, ..self.traits };
        let mut picks = rules::candidates(self.mode, &traits);
        let refuge = (self.is_alarmed() || self.rival.is_some()).then(|| rules::refuge(self.mode));
        let rival = self.rival.filter(|&pick| self.lag(pick).is_some());
        let own = self.has_own.then_some(Pick::Own);
        for pick in [Some(self.pick), refuge, rival, own].into_iter().flatten() {
            if !picks.contains(&pick) {
                picks.push(pick);
            }
        }
        // Nothing stops the first early, and an unsorted rep may need O(n) for each edit.
        if self.mode == Mode::Ranked && self.is_edited {
            sort_few(&mut picks, |&a, &b| !rules::is_unsorted(a) && rules::is_unsorted(b));
        }
        picks
    }

    /// Decides from a trial that took `spent`, on a sample with or without edits.
    pub(crate) fn conclude(&mut self, costs: &[Cost], spent: Nanos, is_edited: bool) -> Order {
        (self.credit, self.has_tried) = (self.credit - spent, true);
        let horizon = std::mem::take(&mut self.since_trial).max(self.rest) as f64;
        (self.is_stale, self.is_edited, self.chosen_at) = (false, is_edited, self.size);
        (self.usual_pace, self.slow_checks, self.rival) = (Nanos::INFINITY, 0, None);
        let present = costs.iter().find(|cost| cost.pick == self.pick);
        let best = costs.iter().min_by(|a, b| a.mean().total_cmp(&b.mean()));
        let (Some(present), Some(best)) = (present, best) else { return Order::Stay };
        let margin = if self.chosen_by == ChosenBy::Plan { PLANNED_MARGIN } else { MARGIN };
        let gain = present.mean() - best.mean();
        let is_worthwhile =
            gain > margin * present.mean() && gain * horizon > 2.0 * HANDLING * self.size as f64;
        let is_ruinous = present.mean() > 3.0 * best.mean();
        let wins =
            is_worthwhile && is_beyond_noise(present, best) && (self.may_move() || is_ruinous);
        let verdict = self.tolerance(if wins { best } else { present }, costs);
        // An undecided trial is repeated as soon as there is credit for it.
        self.is_stale = is_worthwhile && !wins;
        if self.is_stale && gain > 4.0 * margin * present.mean() && self.rest == FIRST_REST {
            // Once, it need not wait: the first trial may just have been disturbed.
            (self.has_tried, self.rest) = (false, 2 * FIRST_REST);
        }
        if !wins {
            self.rest = (self.rest * if is_worthwhile { 1 } else { 4 }).min(LONGEST_REST);
            self.tolerated = if is_worthwhile { self.tolerated } else { verdict };
            return Order::Stay;
        }
        let reason = format!("a trial cost {:.1} ns against {:.1}", best.mean(), present.mean());
        let order = self.move_to(best.pick, reason);
        self.refuted = Some(present.pick);
        (self.tolerated, self.rest) = (verdict, (2 * self.rest).min(LONGEST_REST));
        order
    }

    /// The lag up to which glances must put up with `kept`: today's, and its lead in the trial.
    fn tolerance(&self, kept: &Cost, costs: &[Cost]) -> f64 {
        let favourite = rules::favourite(self.mode, &self.traits).0;
        let rival = costs.iter().find(|cost| cost.pick == favourite).unwrap_or(kept);
        let lead = (rival.mean() / kept.mean().max(1e-3)).clamp(1.0, rules::DOUBT);
        self.lag(kept.pick).unwrap_or(1.0) * lead
    }

    fn move_to(&mut self, pick: Pick, reason: String) -> Order {
        // Going back and forth must get ever rarer, but a rep that has served long is forgiven.
        self.dwell = if self.is_soon() {
            (2 * self.dwell).min(1 << 32)
        } else {
            (self.dwell / 2).max(FIRST_DWELL)
        };
        (self.tolerated, self.doubted_for) = (1.0, None);
        (self.rival, self.refuted, self.is_wary) = (None, None, false);
        self.regret = 0;
        self.lookout.look_soon();
        (self.pick, self.chosen_by, self.chosen_at) = (pick, ChosenBy::Selector, self.size);
        (self.since_switch, self.usual_pace, self.slow_checks) = (0, Nanos::INFINITY, 0);
        Order::Move(pick, reason)
    }
}

/// A paired test on the ratios of the rounds: their mean must exceed twice its standard error.
fn is_beyond_noise(present: &Cost, rival: &Cost) -> bool {
    let gains: [f64; ROUNDS] = std::array::from_fn(|round| {
        (present.rounds[round].max(1e-3) / rival.rounds[round].max(1e-3)).ln()
    });
    let mean = gains.iter().sum::<f64>() / ROUNDS as f64;
    let variance =
        gains.iter().map(|gain| (gain - mean).powi(2)).sum::<f64>() / (ROUNDS - 1) as f64;
    mean > 2.0 * (variance / ROUNDS as f64).sqrt()
}

#[cfg(test)]
mod tests;
