//! The decisions, with injected times and costs.

use super::*;
use chainsim_reps::RepId::{self, *};

/// At a size of some hundreds, `ladder` and `calendar` have much the same forecast for this.
const SCATTERED: Traits = Traits {
    size: 0,
    is_edited: false,
    crowded: 0.0,
    recurring: 0.0,
    delays: 0.0,
    soon: 0.22,
    clumped: 0.0,
    is_skewed: false,
};
const CROWDED: Traits = Traits { crowded: 0.98, ..SCATTERED };
const FIXED_DELAYS: Traits = Traits { recurring: 1.0, delays: 3.0, soon: 0.4, ..SCATTERED };

/// Flies a pilot through a model in which each rep has a given cost.
struct Flight {
    pilot: Pilot,
    /// What a glance sees, apart from the size.
    traits: Traits,
    glances: u32,
    checks: u64,
    moves: Vec<(u64, Pick)>,
    trials: u32,
    running: Nanos,
    trying: Nanos,
}

impl Flight {
    fn new(mode: Mode, has_own: bool, rep: RepId, chosen_by: ChosenBy, size: usize) -> Self {
        let pilot = Pilot::new(mode, has_own, Pick::BuiltIn(rep), chosen_by, size);
        let (traits, moves) = (SCATTERED, Vec::new());
        Self { pilot, traits, glances: 0, checks: 0, moves, trials: 0, running: 0.0, trying: 0.0 }
    }

    fn fresh() -> Self {
        Self::new(Mode::Ranked, false, Ladder, ChosenBy::Selector, 0)
    }

    /// `cost` is given the rep, the number of the trial and the round.
    fn fly(&mut self, checks: u64, length: usize, cost: impl Fn(Pick, u32, usize) -> Nanos) {
        let is_edited = self.pilot.mode == Mode::Sequence;
        for _ in 0..checks {
            let time = 2048.0 * cost(self.pilot.pick, self.trials, 0);
            (self.checks, self.running) = (self.checks + 1, self.running + time);
            let mut order =
                self.pilot.check(Interval { length, work: 1024, time, is_edited, passed: 0 });
            if order == Order::Glance {
                self.glances += 1;
                let traits = Traits { size: length, ..self.traits };
                order = self.pilot.observe(traits, true, String::new);
            } else if order == Order::Record {
                self.trials += 1;
                let measure = |pick| Cost {
                    pick,
                    rounds: std::array::from_fn(|round| cost(pick, self.trials, round)),
                };
                let costs = Vec::from_iter(self.pilot.candidates().into_iter().map(measure));
                let spent = self.pilot.trial_price(costs.len());
                self.trying += spent;
                order = self.pilot.conclude(&costs, spent, is_edited);
            }
            if let Order::Move(pick, _) = order {
                self.moves.push((self.checks, pick));
            }
        }
    }

    fn reps(&self) -> Vec<&str> {
        self.moves.iter().map(|(_, pick)| pick.name("own")).collect()
    }
}

/// `rep` costs `cost`, and the others 10.
fn only(rep: RepId, cost: Nanos) -> impl Fn(Pick, u32, usize) -> Nanos {
    move |pick, _, _| if pick == Pick::BuiltIn(rep) { cost } else { 10.0 }
}

#[test]
fn a_clear_gain_is_taken_once_and_trials_stay_cheap() {
    let mut flight = Flight::fresh();
    flight.fly(100_000, 100, only(CalendarQueue, 7.0));
    assert_eq!(flight.reps(), ["calendar"]);
    // A trial of 190 µs, earned at 2.5% of 20 µs for each check.
    assert!(flight.moves[0].0 < 400 && flight.trying < 0.002 * flight.running);
}

#[test]
fn a_gain_below_the_margin_or_within_the_noise_is_not() {
    let mut slight = Flight::fresh();
    slight.fly(20_000, 100, only(CalendarQueue, 9.8));
    let mut noisy = Flight::fresh();
    noisy.fly(
        20_000,
        100,
        |pick, _, round| if pick == Pick::BuiltIn(Ladder) && round == 3 { 40.0 } else { 10.0 },
    );
    assert!(
        slight.trials > 0 && noisy.trials > 0 && slight.moves.is_empty() && noisy.moves.is_empty()
    );
}

#[test]
fn a_gain_must_pay_for_the_move() {
    let mut pilot = Pilot::new(Mode::Ranked, true, Pick::BuiltIn(Ladder), ChosenBy::Selector, 0);
    let costs = [(Pick::BuiltIn(Ladder), 10.0), (Pick::Own, 9.0)]
        .map(|(pick, cost)| Cost { pick, rounds: [cost; ROUNDS] });
    (pilot.size, pilot.since_switch) = (1_000_000, 5_000_000);
    assert_eq!(pilot.conclude(&costs, 0.0, false), Order::Stay);
    pilot.since_trial = 100_000_000;
    assert!(matches!(pilot.conclude(&costs, 0.0, false), Order::Move(Pick::Own, _)));
}

#[test]
fn trials_that_contradict_each_other_do_not_make_it_thrash() {
    let mut flight = Flight::fresh();
    flight.fly(400_000, 100, |pick, trial, _| {
        if pick == Pick::BuiltIn([Ladder, CalendarQueue][trial as usize % 2]) { 8.0 } else { 10.0 }
    });
    assert!((2..30).contains(&flight.moves.len()), "{}", flight.moves.len());
}

#[test]
fn an_outgrown_rep_is_left_at_the_next_check_and_returned_to_ever_more_slowly() {
    let mut flight = Flight::fresh();
    for _ in 0..2000 {
        flight.fly(30, 3, only(Slide, 5.0));
        flight.fly(1, 1000, only(Slide, 5.0));
        assert_eq!(flight.pilot.pick, Pick::BuiltIn(Ladder));
    }
    assert!((4..24).contains(&flight.moves.len()), "{}", flight.moves.len());
}

#[test]
fn a_specialist_is_taken_at_the_first_check_and_glances_then_thin_out() {
    for (traits, rep) in [(CROWDED, Instants), (FIXED_DELAYS, Runs)] {
        let mut flight = Flight { traits, ..Flight::fresh() };
        flight.fly(10_000, 2000, only(rep, 5.0));
        assert_eq!(flight.moves, [(1, Pick::BuiltIn(rep))]);
        assert!(flight.glances < 100, "{}", flight.glances);
    }
}

#[test]
fn a_specialist_is_left_within_a_few_checks_when_the_work_changes() {
    for (traits, rep) in [(CROWDED, Instants), (FIXED_DELAYS, Runs)] {
        let mut flight = Flight { traits, ..Flight::fresh() };
        flight.fly(10_000, 2000, only(rep, 5.0));
        flight.traits = SCATTERED;
        flight.fly(2, 2000, only(rep, 40.0));
        assert_eq!(flight.reps(), [rep.name(), "ladder"]);
    }
}

#[test]
fn a_change_that_the_clock_does_not_show_is_found_too() {
    let mut flight = Flight::fresh();
    flight.fly(10_000, 2000, |_, _, _| 10.0);
    flight.traits = CROWDED;
    flight.fly(130, 2000, |_, _, _| 10.0);
    assert_eq!(flight.reps(), ["instants"]);
}

#[test]
fn one_odd_glance_is_no_reason_to_leave_a_specialist() {
    let mut flight = Flight { traits: CROWDED, ..Flight::fresh() };
    flight.fly(1000, 2000, only(Instants, 5.0));
    let odd = Traits { size: 2000, crowded: 0.5, ..CROWDED };
    assert_eq!(flight.pilot.observe(odd, true, String::new), Order::Stay);
    assert!(matches!(flight.pilot.observe(odd, true, String::new), Order::Move(..)));
}

#[test]
fn a_trial_overrules_a_forecast_for_good() {
    let mut flight = Flight { traits: FIXED_DELAYS, ..Flight::fresh() };
    flight.traits.delays = 10.0;
    flight.fly(50_000, 100, only(CalendarQueue, 7.0));
    assert_eq!(flight.reps().last(), Some(&"calendar"));
    assert!(flight.moves.len() <= 2, "{:?}", flight.moves);
}

#[test]
fn glances_that_meet_different_phases_leave_the_choice_to_a_trial() {
    let mut flight = Flight::fresh();
    for phase in 0..10_000 {
        flight.traits.soon = [1.0, 1.0, 0.0][phase % 3];
        flight.fly(5, 100, only(Ladder, 5.0));
    }
    assert_eq!(flight.pilot.pick, Pick::BuiltIn(Ladder));
    assert!(flight.moves.last().is_some_and(|last| last.0 < 1000), "{:?}", flight.moves);
}

#[test]
fn a_rep_that_degenerates_against_its_forecast_is_left_within_a_few_checks() {
    let mut flight = Flight::fresh();
    flight.fly(50_000, 100, only(CalendarQueue, 5.0));
    flight.fly(10, 100, only(CalendarQueue, 300.0));
    assert_eq!(flight.reps(), ["calendar", "ladder"]);
}

#[test]
fn a_plan_holds_against_a_modest_gain_but_not_against_ruin_and_a_setting_holds_always() {
    for (chosen_by, cost, moves) in
        [(ChosenBy::Plan, 15.0, 0), (ChosenBy::Plan, 100.0, 1), (ChosenBy::Setting, 100.0, 0)]
    {
        let mut flight = Flight::new(Mode::Ranked, false, PairingHeap, chosen_by, 100);
        flight.fly(20_000, 100, only(PairingHeap, cost));
        assert_eq!(flight.moves.len(), moves);
    }
}

#[test]
fn an_edited_queue_and_an_own_rep_get_their_turn() {
    let mut queue = Flight::new(Mode::Sequence, false, Array, ChosenBy::Selector, 0);
    queue.fly(20, 100_000, only(Array, 5000.0));
    let mut own = Flight::new(Mode::Ranked, true, Ladder, ChosenBy::Selector, 0);
    own.fly(2000, 5000, |pick, _, _| if pick == Pick::Own { 5.0 } else { 10.0 });
    assert_eq!([queue.reps(), own.reps()], [["chunked"], ["own"]]);
}

#[test]
fn a_lesson_needs_no_early_trial() {
    let mut flight = Flight::new(Mode::Ranked, false, CalendarQueue, ChosenBy::Selector, 100);
    flight.fly(400, 100, only(CalendarQueue, 7.0));
    assert_eq!((flight.trials, flight.moves.len()), (0, 0));
}
