//! Draws the keys of a script. Each pattern is a trap for some kind of rep.

use super::keys::{Detail, Item, Time};
use super::script::Script;
use std::collections::VecDeque;

/// Where the clock starts. Negative zero is the one number that changes nothing that is added to it.
const EPOCHS: [Time; 10] = [
    Time::Real(-0.0),
    Time::Real(-0.0),
    Time::Real(-0.0),
    Time::Real(-0.0),
    Time::Real(-20.0),
    Time::Real(1e15),
    Time::Whole(0),
    Time::Whole(1 << 63),
    Time::Whole(1 << 100),
    Time::Whole(u128::MAX - 100_000),
];

const DETAILS: [Detail; 8] = [
    Detail::Nothing,
    Detail::Nothing,
    Detail::RoundedTime,
    Detail::Time,
    Detail::Time,
    Detail::Priority,
    Detail::Everything,
    Detail::Everything,
];

const EXTREMES: [f64; 9] =
    [f64::MIN, -1.0, -0.0, 0.0, 5e-324, 1e-300, 1.0, 1.0 + f64::EPSILON, f64::MAX];

#[derive(Clone, Copy)]
enum Times {
    Exponential,
    /// The present time, or one of the next three whole numbers.
    Few,
    One,
    /// Without regard to the clock, so often before it.
    Uniform,
    /// Very near, with a few far timers.
    Bursty,
    Extreme,
    /// Of every order of magnitude.
    Vast,
    /// Ever denser toward the clock, so that each bucket needs finer ones.
    Nested,
    Rising,
    Falling,
    FewDelays,
    ManyDelays,
}

const TIMES: [Times; 12] = [
    Times::Exponential,
    Times::Few,
    Times::One,
    Times::Uniform,
    Times::Bursty,
    Times::Extreme,
    Times::Vast,
    Times::Nested,
    Times::Rising,
    Times::Falling,
    Times::FewDelays,
    Times::ManyDelays,
];

#[derive(Clone, Copy)]
enum Priorities {
    One,
    MostlyOne,
    Many,
    Falling,
}

const PRIORITIES: [Priorities; 5] = [
    Priorities::One,
    Priorities::MostlyOne,
    Priorities::Many,
    Priorities::Many,
    Priorities::Falling,
];

/// The source of a script's elements.
pub(super) struct Workload {
    detail: Detail,
    epoch: Time,
    /// The time of the last element that left in its turn.
    pub(super) now: Time,
    times: Times,
    priorities: Priorities,
    /// How many elements have been drawn.
    turns: u32,
}

impl Workload {
    pub(super) fn new(script: &mut Script) -> Self {
        let epoch = script.pick(&EPOCHS);
        Self {
            detail: script.pick(&DETAILS),
            epoch,
            now: epoch,
            times: script.pick(&TIMES),
            priorities: script.pick(&PRIORITIES),
            turns: 0,
        }
    }

    /// Goes over to other patterns, which makes a rep's estimates wrong.
    pub(super) fn change(&mut self, script: &mut Script) {
        self.times = script.pick(&TIMES);
        self.priorities = script.pick(&PRIORITIES);
    }

    /// The next element of the patterns.
    pub(super) fn draw(&mut self, script: &mut Script) -> Item {
        let time = self.time(script);
        let priority = match self.priorities {
            Priorities::One => 1,
            Priorities::MostlyOne => script.pick(&[0, 1, 1, 1, 1, 1, 1, 2]),
            Priorities::Many => script.random.u16(..),
            Priorities::Falling => !(self.turns as u16),
        };
        self.item(script, time, priority)
    }

    /// An element that belongs right beside one of `present`, mostly near the front. That is where
    /// the parts of a rep meet, and a key that is drawn blindly seldom falls between them.
    pub(super) fn draw_beside(&mut self, script: &mut Script, present: &VecDeque<Item>) -> Item {
        let position = match script.pick(&[4, 8, 16, usize::MAX]) {
            usize::MAX => script.position(present.len()),
            reach => script.below(reach),
        };
        let Some(&Item { time, priority, .. }) = present.get(position) else {
            return self.draw(script);
        };
        match script.below(4) {
            0 => self.item(script, time, priority.saturating_sub(1)),
            1 => self.item(script, time.next_up(), priority),
            _ => self.item(script, time, priority),
        }
    }

    fn item(&mut self, script: &Script, time: Time, priority: u16) -> Item {
        self.turns += 1;
        let witness = script.witness.clone();
        Item { time, priority, turn: self.turns, detail: self.detail, witness }
    }

    fn time(&self, script: &mut Script) -> Time {
        let Self { epoch, now, .. } = *self;
        let uniform = script.random.f64();
        match self.times {
            Times::Exponential => now.after(-(1.0 - uniform).ln()),
            Times::Few => now.after(script.below(4) as f64),
            Times::One => epoch.after(7.0),
            Times::Uniform => epoch.after(200.0 * uniform - 100.0),
            Times::Bursty => now.after(uniform * if script.one_in(30) { 1e9 } else { 1e-6 }),
            Times::Extreme => epoch.after(script.pick(&EXTREMES)),
            Times::Vast => {
                epoch.after(script.pick(&[-1.0, 1.0]) * 10f64.powf(628.0 * uniform - 320.0))
            }
            Times::Nested => now.after(2f64.powf(60.0 * uniform - 30.0)),
            Times::Rising => epoch.after(f64::from(self.turns)),
            Times::Falling => epoch.after(40.0 * uniform - f64::from(self.turns)),
            Times::FewDelays => now.after(script.pick(&[0.1, 0.7, 1.3, 2.9, 100.0, uniform])),
            Times::ManyDelays => now.after(0.1 * script.below(90) as f64),
        }
    }
}
