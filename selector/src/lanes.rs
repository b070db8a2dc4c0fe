//! Where a self-selecting ranked chain keeps its elements, laid out for the hot path.
//!
//! The three reps that win each have a lane, and any other lies aside. A slide lives in the window
//! of the ladder, so that a pop from either is the same code, with no dispatch. Beyond one test for
//! the slide, an insertion is steered by room and fuel, which only the lane in use has.

use crate::any::AnyRanked;
use chainsim_reps::{CalendarQueue, Keyed, Ladder, Ranked, Rep, Slide};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// The work left until the next check. Costly reads spend it too, hence the atomic.
#[derive(Debug, Default)]
pub(crate) struct Fuel(AtomicU32);

impl Fuel {
    /// Spends one unit, if there is one.
    #[inline(always)]
    pub(crate) fn burn(&mut self) -> bool {
        let left = self.0.get_mut();
        left.checked_sub(1).map(|less| *left = less).is_some()
    }

    pub(crate) fn left(&self) -> u32 {
        self.0.load(Relaxed)
    }

    /// Spends up to `work`, and tells whether any is left.
    pub(crate) fn drain(&self, work: u32) -> bool {
        let left = self.left().saturating_sub(work);
        self.0.store(left, Relaxed);
        left > 0
    }
}

pub(crate) enum Lane<T: Keyed, Own: Rep> {
    Slide,
    Ladder,
    Calendar(Box<<CalendarQueue as Rep>::Ranked<T>>),
    Aside(Box<AnyRanked<T, Own>>),
}

pub(crate) struct Lanes<T: Keyed, Own: Rep> {
    /// The room that the slide had when it last paid for its insertions.
    slide_room: usize,
    slide_fuel: Fuel,
    pub(crate) ladder_fuel: Fuel,
    pub(crate) calendar_fuel: Fuel,
    pub(crate) aside_fuel: Fuel,
    pub(crate) ladder: <Ladder as Rep>::Ranked<T>,
    pub(crate) lane: Lane<T, Own>,
}

/// Runs `$body` on the chain of the lane in use.
macro_rules! in_lane {
    (&mut $lanes:expr, $chain:ident => $body:expr) => {
        in_lane!(window_mut of &mut $lanes, $chain => $body)
    };
    (&$lanes:expr, $chain:ident => $body:expr) => {
        in_lane!(window of &$lanes, $chain => $body)
    };
    ($window:ident of $lanes:expr, $chain:ident => $body:expr) => {
        match $lanes {
            Lanes { lane: Lane::Slide, ladder, .. } => {
                let $chain = ladder.$window();
                $body
            }
            Lanes { lane: Lane::Ladder, ladder: $chain, .. } => $body,
            Lanes { lane: Lane::Calendar($chain), .. } => $body,
            Lanes { lane: Lane::Aside($chain), .. } => $body,
        }
    };
}

pub(crate) use in_lane;

impl<T: Keyed, Own: Rep> Lanes<T, Own> {
    pub(crate) fn new(chain: AnyRanked<T, Own>, fuel: u32) -> Self {
        let (ladder, slide_fuel, ladder_fuel, calendar_fuel, aside_fuel) = Default::default();
        let mut lanes = Self {
            ladder,
            slide_room: 0,
            slide_fuel,
            ladder_fuel,
            calendar_fuel,
            aside_fuel,
            lane: Lane::Slide,
        };
        match chain {
            AnyRanked::Slide(chain) => *lanes.ladder.window_mut() = chain,
            AnyRanked::Ladder(chain) => (lanes.ladder, lanes.lane) = (chain, Lane::Ladder),
            AnyRanked::CalendarQueue(chain) => lanes.lane = Lane::Calendar(Box::new(chain)),
            other => lanes.lane = Lane::Aside(Box::new(other)),
        }
        lanes.slide_room = lanes.window().room_behind();
        lanes.refuel(fuel);
        lanes
    }

    /// The slide, or the front of the ladder; else it is empty.
    #[inline(always)]
    pub(crate) fn window(&self) -> &<Slide as Rep>::Ranked<T> {
        self.ladder.window()
    }

    /// An INSERT that the slide does not take at once. Tells how many there have been since the last.
    #[inline]
    pub(crate) fn slide_on(&mut self, item: T) -> usize {
        let work = self.slide_room.saturating_sub(self.window().room_behind()) + 1;
        self.ladder.window_mut().insert(item);
        self.slide_room = self.window().room_behind();
        work
    }

    pub(crate) fn fuel(&self) -> &Fuel {
        match self.lane {
            Lane::Slide => &self.slide_fuel,
            Lane::Ladder => &self.ladder_fuel,
            Lane::Calendar(_) => &self.calendar_fuel,
            Lane::Aside(_) => &self.aside_fuel,
        }
    }

    pub(crate) fn refuel(&mut self, work: u32) {
        self.fuel().0.store(work, Relaxed);
    }

    /// Takes the chain out, with its fuel.
    pub(crate) fn take(&mut self) -> (AnyRanked<T, Own>, u32) {
        let fuel = self.fuel().0.swap(0, Relaxed);
        let chain = match std::mem::replace(&mut self.lane, Lane::Slide) {
            Lane::Slide => AnyRanked::Slide(std::mem::take(self.ladder.window_mut())),
            Lane::Ladder => AnyRanked::Ladder(std::mem::take(&mut self.ladder)),
            Lane::Calendar(chain) => AnyRanked::CalendarQueue(*chain),
            Lane::Aside(chain) => *chain,
        };
        (chain, fuel)
    }

    /// The chain as one type. It stays aside, on the slow path, until it is [settled](Self::settle).
    pub(crate) fn set_aside(&mut self) -> &mut AnyRanked<T, Own> {
        if !matches!(self.lane, Lane::Aside(_)) {
            let (chain, fuel) = self.take();
            self.lane = Lane::Aside(Box::new(chain));
            self.refuel(fuel);
        }
        match &mut self.lane {
            Lane::Aside(chain) => chain,
            _ => unreachable!("it has just been set aside"),
        }
    }

    /// Puts the chain in the lane of its rep.
    pub(crate) fn settle(&mut self) {
        let (chain, fuel) = self.take();
        *self = Self::new(chain, fuel);
    }
}
