//! Letting time pass.

use super::haul;
use crate::kernel::attention::is_closing;
use crate::kernel::calendar::time_after;
use crate::kernel::context::{STRANGER, SimId, back_to_the_run, clock, now};
use crate::kernel::order::{PLAIN, TIMING_OUT};
use crate::parts::slab::Slot;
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
    if !(duration >= 0.0 && clock() + duration < f64::INFINITY) {
        SimId::current();
        fault(duration);
    }
    Hold { sim: SimId::NONE, phase: Phase::New(Purpose::Work, duration) }
}

/// Waits until `time`, which must not be in the past. An eviction does not delay it.
#[track_caller]
pub fn hold_until(time: f64) -> Hold {
    assert!(
        time >= now() && time.is_finite(),
        "the time {time:?} is in the past or not finite; the clock reads {:?}",
        now()
    );
    Hold { sim: SimId::NONE, phase: Phase::New(Purpose::Date, time) }
}

/// A hold that ends after all else at its instant, and that no eviction delays.
#[inline]
#[track_caller]
pub(super) fn timeout(duration: f64) -> Hold {
    let mut timer = hold(duration);
    timer.phase = Phase::New(Purpose::Timeout, duration);
    timer
}

/// The wait of [`hold`].
#[derive(Debug)]
#[must_use = "a wait does nothing until it is awaited"]
pub struct Hold {
    /// That of its first poll.
    sim: SimId,
    phase: Phase,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Purpose {
    Work,
    Date,
    Timeout,
}

#[derive(Clone, Copy, Debug)]
#[repr(u8)]
enum Phase {
    /// With its end for a date, and otherwise its duration.
    New(Purpose, f64),
    Over,
    Timed(Purpose, Timer),
    /// Work that an eviction can stop. It has no timer while one does.
    Working(Slot, Timer),
    /// With what is left of it.
    Stopped(Slot, f64),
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
    fn begin(&mut self, purpose: Purpose, time: f64, task: &Context<'_>) {
        let process = turn::waiter();
        self.sim = SimId::current_or_none();
        if let Some(work) =
            (purpose == Purpose::Work).then(|| scope::begin_work(process, time)).flatten()
        {
            self.phase = Phase::Stopped(work, time);
            return self.follow(work, task);
        }
        let end = if purpose == Purpose::Date { time.max(clock()) } else { clock() + time };
        let priority = if purpose == Purpose::Timeout { TIMING_OUT } else { PLAIN };
        self.phase = Phase::Timed(purpose, Timer::start(end, priority, task));
    }

    /// Stops or starts its timer, after the evictions that there have been.
    fn follow(&mut self, work: Slot, task: &Context<'_>) {
        let (is_stopped, restart) = scope::attend_work(work, task, |work| {
            (work.stops > 0, std::mem::take(&mut work.restarts).then_some(work.whole))
        });
        if let Phase::Working(_, timer) = self.phase
            && (is_stopped || restart.is_some())
        {
            timer.cancel();
            self.phase = Phase::Stopped(work, timer.end() - clock());
        }
        if let Phase::Stopped(_, left) = self.phase {
            let left = restart.unwrap_or(left);
            self.phase = match is_stopped {
                true => Phase::Stopped(work, left),
                false => Phase::Working(work, Timer::start(clock() + left, PLAIN, task)),
            };
        }
    }

    #[inline(never)]
    fn poll_with_care(&mut self, task: &Context<'_>) -> Poll<()> {
        match self.phase {
            Phase::New(purpose, time) => {
                self.begin(purpose, time, task);
                return Poll::Pending;
            }
            Phase::Over => return Poll::Ready(()),
            _ if self.sim.is_current() => {}
            _ => {
                back_to_the_run();
                assert!(self.sim.is_current(), "{STRANGER}");
            }
        }
        match self.phase {
            Phase::Timed(_, timer) if timer.poll(task) => {}
            Phase::Working(work, timer) if timer.poll(task) => _ = scope::end_work(work),
            Phase::Working(work, _) | Phase::Stopped(work, _) => {
                self.follow(work, task);
                return Poll::Pending;
            }
            _ => return Poll::Pending,
        }
        self.phase = Phase::Over;
        // Whatever the branch had taken has been put to use.
        haul::note(None);
        Poll::Ready(())
    }

    #[inline(never)]
    fn abandon(&self) {
        let Some(_visit) = self.sim.visit().filter(|_| !is_closing()) else { return };
        let cancel = |timer: Timer| timer.cancel().then(|| timer.end() - clock());
        let (left, work) = match self.phase {
            Phase::Timed(Purpose::Timeout, timer) => {
                timer.cancel();
                return;
            }
            Phase::Timed(_, timer) => (cancel(timer), None),
            Phase::Working(work, timer) => (cancel(timer), Some(work)),
            Phase::Stopped(work, left) => (Some(left), Some(work)),
            Phase::New(..) | Phase::Over => return,
        };
        let restart = work.map(scope::end_work).filter(|work| work.restarts).map(|work| work.whole);
        REMAINING.set(left.map_or(0.0, |left| restart.unwrap_or(left)));
    }
}

impl Future for Hold {
    type Output = ();

    #[inline(always)]
    fn poll(self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<()> {
        let hold = self.get_mut();
        match hold.phase {
            Phase::New(Purpose::Work, duration) => {
                if let Some(timer) = Timer::post(duration, task) {
                    (hold.sim, hold.phase) =
                        (SimId::current_or_none(), Phase::Timed(Purpose::Work, timer));
                    return Poll::Pending;
                }
            }
            Phase::Timed(_, timer) if timer.has_plainly_rung() => {
                hold.phase = Phase::Over;
                return Poll::Ready(());
            }
            _ => {}
        }
        std::hint::cold_path();
        hold.poll_with_care(task)
    }
}

impl Drop for Hold {
    #[inline(always)]
    fn drop(&mut self) {
        if !matches!(self.phase, Phase::New(..) | Phase::Over) {
            self.abandon();
        }
    }
}
