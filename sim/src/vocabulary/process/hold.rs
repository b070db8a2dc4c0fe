//! Letting time pass.

use super::haul;
use crate::kernel::attention::is_closing;
use crate::kernel::calendar::time_after;
use crate::kernel::context::{STRANGER, SimId, back_to_the_run, clock, now};
use crate::kernel::order::{PLAIN, TIMING_OUT};
use crate::parts::slab::{Key, Slot};
use crate::tasks::route::Wakee;
use crate::tasks::timer::Timer;
use crate::tasks::{scope, turn};
use crate::vocabulary::events::or_fault;
use std::cell::Cell;
use std::task::{Context, Poll};
use std::{future::Future, pin::Pin};

/// Waits for `duration`.
///
/// While a guard under which it began is evicted, it stands still; afterwards it resumes or starts
/// over, as the resource says. A duration that is negative or not finite stops the run with an error
/// that names the calling line.
#[inline(always)]
#[track_caller]
pub fn hold(duration: f64) -> Hold {
    #[cold]
    #[track_caller]
    fn fault(duration: f64) -> ! {
        or_fault(time_after(duration));
        unreachable!("the calendar refuses the same delays")
    }
    if !(duration >= 0.0 && now() + duration < f64::INFINITY) {
        SimId::current();
        fault(duration);
    }
    Hold { sim: SimId::NONE, time: duration, phase: Phase::New(Purpose::Work) }
}

/// Waits until `time`, which must not be in the past. An eviction does not delay it.
#[track_caller]
pub fn hold_until(time: f64) -> Hold {
    assert!(
        time >= now() && time.is_finite(),
        "the time {time:?} is in the past or not finite; the clock reads {:?}",
        now()
    );
    Hold { sim: SimId::NONE, time, phase: Phase::New(Purpose::Date) }
}

/// A hold that ends after all else at its instant, and that no eviction delays.
#[inline]
#[track_caller]
pub(super) fn timeout(duration: f64) -> Hold {
    let mut timer = hold(duration);
    timer.phase = Phase::New(Purpose::Timeout);
    timer
}

/// The wait of [`hold`].
#[derive(Debug)]
#[must_use = "a wait does nothing until it is awaited"]
pub struct Hold {
    /// That of its first poll.
    sim: SimId,
    /// Its end, for a date and while it has a timer; otherwise what is left of it.
    time: f64,
    phase: Phase,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Purpose {
    Work,
    Date,
    Timeout,
}

#[derive(Clone, Copy, Debug)]
enum Phase {
    New(Purpose),
    Over,
    Timed(Purpose, Timer),
    /// Work that an eviction can stop. It has no timer while one does.
    Working(Slot, Timer),
    Stopped(Slot),
}

thread_local! {
    /// What was left of the last hold that was dropped.
    static REMAINING: Cell<f64> = const { Cell::new(0.0) };
}

/// What was left of the last hold that `drop` drops; zero if it drops none.
pub(super) fn remaining_after(drop: impl FnOnce()) -> f64 {
    REMAINING.set(0.0);
    drop();
    REMAINING.get()
}

impl Hold {
    #[inline(always)]
    fn begin(&mut self, purpose: Purpose, task: &Context<'_>) {
        let is_alone = !(haul::is_inside() | scope::has_ties() | Wakee::is_routed(task));
        match turn::running().filter(|_| is_alone && purpose == Purpose::Work) {
            Some(process) => {
                (self.sim, self.time) = (SimId::current_or_none(), clock() + self.time);
                self.phase = Phase::Timed(purpose, Timer::post(process, self.time));
            }
            None => self.begin_with_care(purpose, task),
        }
    }

    #[inline(never)]
    fn begin_with_care(&mut self, purpose: Purpose, task: &Context<'_>) {
        let process = turn::waiter();
        self.sim = SimId::current_or_none();
        if purpose == Purpose::Work && scope::has_ties() && self.begin_work(process, task) {
            return;
        }
        self.time =
            if purpose == Purpose::Date { self.time.max(clock()) } else { clock() + self.time };
        let priority = if purpose == Purpose::Timeout { TIMING_OUT } else { PLAIN };
        self.phase = Phase::Timed(purpose, Timer::start(process, self.time, priority, task));
    }

    /// Tells whether it is under any guard that can be evicted.
    fn begin_work(&mut self, process: Key, task: &Context<'_>) -> bool {
        let Some(work) = scope::begin_work(process, self.time) else { return false };
        self.phase = Phase::Stopped(work);
        self.follow(work, task);
        true
    }

    /// Stops or starts its timer, after the evictions that there have been.
    fn follow(&mut self, work: Slot, task: &Context<'_>) {
        let (is_stopped, restart) = scope::attend_work(work, task, |work| {
            (work.stops > 0, std::mem::take(&mut work.restarts).then_some(work.whole))
        });
        if let Phase::Working(_, timer) = self.phase {
            if !is_stopped && restart.is_none() {
                return;
            }
            timer.cancel();
            (self.time, self.phase) = (self.time - clock(), Phase::Stopped(work));
        }
        self.time = restart.unwrap_or(self.time);
        if !is_stopped {
            self.time += clock();
            self.phase = Phase::Working(work, Timer::start(turn::waiter(), self.time, PLAIN, task));
        }
    }

    /// Tells whether it is over.
    #[inline(never)]
    fn poll_with_care(&mut self, task: &Context<'_>) -> bool {
        if !self.sim.is_current() {
            back_to_the_run();
            assert!(self.sim.is_current(), "{STRANGER}");
        }
        match self.phase {
            Phase::Timed(_, timer) => return timer.poll(task),
            Phase::Working(work, timer) if timer.poll(task) => _ = scope::end_work(work),
            Phase::Working(work, _) | Phase::Stopped(work) => {
                self.follow(work, task);
                return false;
            }
            Phase::New(_) | Phase::Over => {}
        }
        true
    }

    #[inline(never)]
    fn abandon(&self) {
        let Some(_visit) = self.sim.visit().filter(|_| !is_closing()) else { return };
        let (timer, work) = match self.phase {
            Phase::Timed(Purpose::Timeout, timer) => {
                timer.cancel();
                return;
            }
            Phase::Timed(_, timer) => (Some(timer), None),
            Phase::Working(work, timer) => (Some(timer), Some(work)),
            Phase::Stopped(work) => (None, Some(work)),
            Phase::New(_) | Phase::Over => return,
        };
        let left =
            timer.map_or(Some(self.time), |timer| timer.cancel().then(|| self.time - clock()));
        let restart = work.map(scope::end_work).filter(|work| work.restarts).map(|work| work.whole);
        REMAINING.set(left.map_or(0.0, |left| restart.unwrap_or(left)));
    }
}

impl Future for Hold {
    type Output = ();

    #[inline(always)]
    fn poll(self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<()> {
        let hold = self.get_mut();
        let is_over = match hold.phase {
            Phase::New(purpose) => {
                hold.begin(purpose, task);
                false
            }
            Phase::Timed(_, timer) if hold.sim.is_current() => timer.poll(task),
            Phase::Over => true,
            _ => hold.poll_with_care(task),
        };
        if !is_over {
            return Poll::Pending;
        }
        hold.phase = Phase::Over;
        // Whatever the branch had taken has been put to use.
        haul::note(None);
        Poll::Ready(())
    }
}

impl Drop for Hold {
    #[inline(always)]
    fn drop(&mut self) {
        if !matches!(self.phase, Phase::New(_) | Phase::Over) {
            self.abandon();
        }
    }
}
