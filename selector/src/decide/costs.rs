//! What a stretch of work costs on each rep. No rep is named here: each prices the work itself.

use crate::measure::pick::Pick;
use crate::measure::{sample::Mode, trial::Timing};
use chainsim_reps::{Nanos, RepId, Traits, Work, sort_few};

/// A cost may be out by this factor, so reps within it of the cheapest are worth a trial. The cost of
/// an edit depends more on the processor.
const DOUBT: f64 = 1.35;
const DOUBT_OF_EDITS: f64 = 2.0;

/// A trial corrects the cost of a built-in rep by this factor at most, so a disturbed one does little harm.
const MOST_CORRECTION: f32 = 1.6;

/// Until a trial has timed the user's own rep, that counts as this much dearer than the cheapest.
const UNTRIED: f32 = 2.0;

/// A cost for each [`Pick`]. That of a rep which cannot be chosen is infinite.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Costs(pub(crate) [Nanos; Pick::COUNT]);

/// What it costs to move `length` elements to each [`Pick`].
pub(crate) fn moves(mode: Mode, length: usize) -> [Nanos; Pick::COUNT] {
    let cost = |rep: RepId| rep.move_cost(length, mode == Mode::Ranked);
    std::array::from_fn(|index| cost(RepId::ALL.get(index).copied().unwrap_or(RepId::Tree)))
}

impl Costs {
    /// The cost of `work` on `rep`. `glances` may have met different phases, so each counts alike.
    pub(crate) fn on(rep: RepId, mode: Mode, work: &Work, glances: &[Traits]) -> Nanos {
        match (mode, glances) {
            (Mode::Sequence, _) => rep.placed_cost(work),
            (Mode::Ranked, []) => rep.keyed_cost(work, &Traits::SCATTERED),
            (Mode::Ranked, _) => {
                let costs = glances.iter().map(|keys| rep.keyed_cost(work, keys));
                costs.sum::<Nanos>() / glances.len() as f64
            }
        }
    }

    /// The costs on all built-in candidates, and on the `present` rep.
    pub(crate) fn of(mode: Mode, present: Pick, work: &Work, glances: &[Traits]) -> Self {
        let mut costs = Self([Nanos::INFINITY; Pick::COUNT]);
        for (&rep, cost) in RepId::ALL.iter().zip(&mut costs.0) {
            if Pick::BuiltIn(rep).is_candidate(mode) || Pick::BuiltIn(rep) == present {
                *cost = Self::on(rep, mode, work, glances);
            }
        }
        costs
    }

    /// Adds what it costs to reach a rep that does not lie inline, which no trial sees.
    pub(crate) fn add_dispatch(&mut self, mode: Mode, work: &Work) {
        let (inline, each) =
            if mode == Mode::Ranked { (RepId::Slide, 1.5) } else { (RepId::Array, 8.0) };
        for (index, cost) in self.0.iter_mut().enumerate() {
            *cost += if index == inline as usize { 0.0 } else { each * work.operations() };
        }
    }

    pub(crate) fn get(&self, pick: Pick) -> Nanos {
        self.0[pick.index()]
    }

    pub(crate) fn cheapest(&self) -> Pick {
        let least = (0..Pick::COUNT).min_by(|&a, &b| self.0[a].total_cmp(&self.0[b]));
        Pick::at(least.unwrap_or_default())
    }

    /// The reps that may really be the cheapest for `work`, the likeliest first.
    pub(crate) fn contenders(&self, work: &Work) -> Vec<Pick> {
        let doubt = if work.edits + work.seams > 0.0 { DOUBT_OF_EDITS } else { DOUBT };
        let limit = doubt * self.get(self.cheapest());
        let all = (0..Pick::COUNT).map(Pick::at);
        let mut picks = Vec::from_iter(all.filter(|&pick| self.get(pick) <= limit));
        sort_few(&mut picks, |&a, &b| self.get(a) < self.get(b));
        picks
    }
}

/// What trials have found about one kind of work: a factor for the cost of each rep.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Calibration {
    /// That of the user's own rep is of the cheapest built-in one, as no formula prices that rep.
    factors: [f32; Pick::COUNT],
    pub(crate) trials: u32,
    /// What the work has cost since the last trial.
    pub(crate) spent: Nanos,
}

impl Default for Calibration {
    fn default() -> Self {
        let mut factors = [1.0; Pick::COUNT];
        factors[Pick::Own.index()] = UNTRIED;
        Self { factors, trials: 0, spent: 0.0 }
    }
}

impl Calibration {
    pub(crate) fn correct(&self, mut costs: Costs, has_own: bool) -> Costs {
        if has_own {
            costs.0[Pick::Own.index()] = costs.get(costs.cheapest());
        }
        Costs(std::array::from_fn(|index| costs.0[index] * f64::from(self.factors[index])))
    }

    /// Takes in the `timings` of a trial, of work that was priced at `costs`. Only their ratios count,
    /// so a slow or busy machine changes nothing.
    pub(crate) fn learn(&mut self, costs: &Costs, timings: &[Timing]) {
        let price = |pick| costs.get(if pick == Pick::Own { costs.cheapest() } else { pick });
        let error = |timing: &Timing| timing.median().max(1e-3) / price(timing.pick);
        let built_in = || timings.iter().filter(|timing| timing.pick != Pick::Own);
        let mean_log = built_in().map(|timing| error(timing).ln()).sum::<f64>();
        let usual = (mean_log / built_in().count() as f64).exp();
        for timing in timings {
            let mut found = (error(timing) / usual) as f32;
            if timing.pick != Pick::Own {
                found = found.clamp(1.0 / MOST_CORRECTION, MOST_CORRECTION);
            }
            let factor = &mut self.factors[timing.pick.index()];
            if found.is_normal() {
                *factor = if self.trials == 0 { found } else { (*factor * found).sqrt() };
            }
        }
        self.trials += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use RepId::{CalendarQueue, Ladder, Slide};

    fn after_trial(times: &[(Pick, [Nanos; 5])]) -> Pick {
        let mut costs = Costs([Nanos::INFINITY; Pick::COUNT]);
        for (rep, cost) in [(Ladder, 20.0), (CalendarQueue, 24.0), (Slide, 200.0)] {
            costs.0[rep as usize] = cost;
        }
        let mut calibration = Calibration::default();
        let timings = Vec::from_iter(times.iter().map(|&(pick, rounds)| Timing { pick, rounds }));
        calibration.learn(&costs, &timings);
        calibration.correct(costs, true).cheapest()
    }

    #[test]
    fn a_trial_settles_a_near_tie_at_any_speed_and_cannot_overturn_a_clear_lead() {
        let [ladder, calendar, slide] = [Ladder, CalendarQueue, Slide].map(Pick::BuiltIn);
        for speed in [1.0, 50.0] {
            let times = [(ladder, [10.0 * speed; 5]), (calendar, [9.0 * speed; 5])];
            assert_eq!(after_trial(&times), calendar);
        }
        let disturbed = [10.0, 10.0, 900.0, 10.0, 10.0];
        assert_eq!(after_trial(&[(ladder, disturbed), (calendar, [11.0; 5])]), ladder);
        assert_ne!(after_trial(&[(ladder, [900.0; 5]), (slide, [1.0; 5])]), slide);
        assert_eq!(after_trial(&[(ladder, [10.0; 5]), (Pick::Own, [9.0; 5])]), Pick::Own);
        assert_eq!(after_trial(&[(ladder, [10.0; 5]), (Pick::Own, [11.0; 5])]), ladder);
    }
}
