//! Hierarchical timing wheels, the usual choice where most timers are cancelled.
//!
//! A wheel keeps less than a calendar does. It rounds each time down to a tick, of which there are
//! `TICKS` in a unit of time, and the events of one tick leave in no set order. So its clock can
//! step back within a tick, and it has neither priorities nor an order for ties.

use crate::calendars::Calendar;
use hierarchical_hash_wheel_timer::wheels::{Skip, cancellable, quad_wheel};
use std::{rc::Rc, time::Duration};

/// The delay from tick `now` to the tick of `time`, or `None` if that has come. The crate calls a
/// tick a millisecond.
#[inline(always)]
fn delay<const TICKS: usize>(now: u64, time: f64) -> Option<Duration> {
    let tick = (time * TICKS as f64) as u64;
    (tick > now).then(|| Duration::from_millis(tick - now))
}

/// Turns either wheel until an event is due, and takes that.
macro_rules! take_due {
    ($this:ident) => {
        loop {
            if let Some(event) = $this.due.pop() {
                break event;
            }
            match $this.wheel.can_skip() {
                Skip::Empty => panic!("the wheel has no event"),
                Skip::Millis(ticks) => {
                    $this.wheel.skip(ticks);
                    $this.now += u64::from(ticks);
                }
                Skip::None => {}
            }
            $this.due = $this.wheel.tick();
            $this.now += 1;
        }
    };
}

/// The wheel that cannot cancel. It holds its events directly.
#[derive(Default)]
pub struct Wheel<const TICKS: usize> {
    wheel: quad_wheel::QuadWheelWithOverflow<(f64, u64)>,
    /// The present tick.
    now: u64,
    /// The events of the present tick that have not left.
    due: Vec<(f64, u64)>,
}

impl<const TICKS: usize> Calendar<u64> for Wheel<TICKS> {
    #[inline(always)]
    fn put(&mut self, time: f64, payload: u64) {
        match delay::<TICKS>(self.now, time) {
            Some(delay) => self.wheel.insert_with_delay((time, payload), delay).expect("a delay"),
            None => self.due.push((time, payload)),
        }
    }

    #[inline(always)]
    fn take(&mut self) -> (f64, u64) {
        take_due!(self)
    }
}

#[derive(Debug)]
struct Timer {
    id: u64,
    time: f64,
    payload: u64,
}

impl cancellable::CancellableTimerEntry for Timer {
    type Id = u64;

    fn id(&self) -> &u64 {
        &self.id
    }
}

/// The wheel that can cancel. It allocates each event, and finds it through a hash table.
#[derive(Default)]
pub struct CancellingWheel<const TICKS: usize> {
    wheel: cancellable::QuadWheelWithOverflow<Timer>,
    /// The present tick.
    now: u64,
    /// The events of the present tick that have not left.
    due: Vec<Rc<Timer>>,
    /// The id of the latest event.
    last_id: u64,
}

impl<const TICKS: usize> CancellingWheel<TICKS> {
    /// Gives the id by which to cancel the event.
    #[inline(always)]
    pub fn insert(&mut self, time: f64, payload: u64) -> u64 {
        self.last_id += 1;
        let timer = Rc::new(Timer { id: self.last_id, time, payload });
        match delay::<TICKS>(self.now, time) {
            Some(delay) => self.wheel.insert_ref_with_delay(timer, delay).expect("a delay"),
            None => self.due.push(timer),
        }
        self.last_id
    }

    /// Tells whether it was in time. It is too late once the event's tick has come.
    #[inline(always)]
    pub fn cancel(&mut self, id: u64) -> bool {
        self.wheel.cancel(&id).is_ok()
    }
}

impl<const TICKS: usize> Calendar<u64> for CancellingWheel<TICKS> {
    #[inline(always)]
    fn put(&mut self, time: f64, payload: u64) {
        self.insert(time, payload);
    }

    #[inline(always)]
    fn take(&mut self) -> (f64, u64) {
        let timer = take_due!(self);
        (timer.time, timer.payload)
    }
}
