//! Letting time pass.

use super::haul;
use crate::kernel::attention::is_closing;
use crate::kernel::calendar::time_after;
use crate::kernel::context::{Id, STRANGER, SimId, back_to_the_run, clock, now};
use crate::kernel::order::{PLAIN, TIMING_OUT};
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
#[inline]
#[track_caller]
pub fn hold(duration: f64) -> Hold {
    /// No clock overflows from adding less.
    const SHORT: f64 = 1e290;

    #[cold]
    #[track_caller]
    fn check(duration: f64) {
        SimId::current();
        or_fault(time_after(duration));
    }
    // The bits of a negative number or of NaN are greater.
    if duration.to_bits() >= SHORT.to_bits() {
        check(duration);
    }
    Hold(Phase::Plain(duration))
}

/// Waits until `time`, which must not be in the past. An eviction does not delay it.
#[track_caller]
pub fn hold_until(time: f64) -> Hold {
    assert!(
        time >= now() && time.is_finite(),
        "the time {time:?} is in the past or not finite; the clock reads {:?}",
        now()
    );
    Hold(Phase::New(Purpose::Date, time))
}

/// A hold that ends after all else at its instant, and that no eviction delays.
#[inline]
#[track_caller]
pub(super) fn timeout(duration: f64) -> Hold {
    let mut timer = hold(duration);
    timer.0 = Phase::New(Purpose::Timeout, duration);
    timer
}

/// The wait of [`hold`].
#[derive(Debug)]
#[must_use = "a wait does nothing until it is awaited"]
pub struct Hold(Phase);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Purpose {
    Work,
    Date,
    Timeout,
}

#[derive(Clone, Copy, Debug)]
#[repr(u8)]
enum Phase {
    /// New work, with its duration. It has a case of its own, which the compiler can fold.
    Plain(f64),
    /// With its end for a date, and otherwise its duration.
    New(Purpose, f64),
    Over,
    Timed(Purpose, SimId, Timer),
    /// Work that an eviction can stop.
    Working(Id, Timer),
    /// With what is left of it.
    Stopped(Id, f64),
}

thread_local! {
    /// What was left of the last hold that was dropped.
    static REMAINING: Cell<f64> = const { Cell::new(0.0) };
}

/// What was left of the last hold that `drop` drops; zero if it drops none.
pub(crate) fn remaining_after(drop: impl FnOnce()) -> f64 {
    REMAINING.set(0.0);
    drop();
    REMAINING.get()
}

/// A wait that is being dropped had `left` to do.
pub(crate) fn note_remaining(left: f64) {
    REMAINING.set(left);
}

impl Hold {
    #[inline]
    fn begin(&mut self, time: f64, task: &Context<'_>) {
        let purpose = if let Phase::New(purpose, _) = self.0 { purpose } else { Purpose::Work };
        let (process, sim) = (turn::waiter(), SimId::current_or_none());
        if purpose == Purpose::Work
            && let Some((key, is_stopped)) = scope::begin_work(process, time, task)
        {
            return self.go_on(Id { sim, key }, time, is_stopped, task);
        }
        let end = if purpose == Purpose::Date { time.max(clock()) } else { clock() + time };
        let priority = if purpose == Purpose::Timeout { TIMING_OUT } else { PLAIN };
        self.0 = Phase::Timed(purpose, sim, Timer::start(end, priority, task));
    }

    /// Stops or starts its timer, after the evictions that there have been.
    fn follow(&mut self, work: Id, task: &Context<'_>) {
        // What is left of it, where that is not what its timer says.
        let (is_stopped, restart) = scope::attend_work(work.key, task, |work| {
            let whole = std::mem::take(&mut work.restarts).then_some(work.whole);
            (work.stops > 0, work.missed().or(whole))
        });
        if let Phase::Working(_, timer) = self.0
            && (is_stopped || restart.is_some())
        {
            timer.cancel();
            self.0 = Phase::Stopped(work, timer.end() - clock());
        }
        if let Phase::Stopped(_, left) = self.0 {
            self.go_on(work, restart.unwrap_or(left), is_stopped, task);
        }
    }

    #[inline]
    fn go_on(&mut self, work: Id, left: f64, is_stopped: bool, task: &Context<'_>) {
        self.0 = if is_stopped {
            turn::park();
            Phase::Stopped(work, left)
        } else {
            Phase::Working(work, Timer::start(clock() + left, PLAIN, task))
        };
    }

    /// That of its first poll, until it is over.
    #[inline]
    fn sim(&self) -> Option<SimId> {
        match self.0 {
            Phase::Plain(_) | Phase::New(..) | Phase::Over => None,
            Phase::Timed(_, sim, _)
            | Phase::Working(Id { sim, .. }, _)
            | Phase::Stopped(Id { sim, .. }, _) => Some(sim),
        }
    }

    /// Tells whether it is over.
    #[inline(never)]
    fn poll_with_care(&mut self, task: &Context<'_>) -> bool {
        if let Some(sim) = self.sim().filter(|sim| !sim.is_current()) {
            back_to_the_run();
            assert!(sim.is_current(), "{STRANGER}");
        }
        match self.0 {
            Phase::Plain(time) | Phase::New(_, time) => self.begin(time, task),
            Phase::Timed(_, _, timer) if timer.poll(task) => self.0 = Phase::Over,
            Phase::Working(work, timer) if timer.poll(task) => {
                if scope::is_behind(work.key) {
                    self.0 = Phase::Stopped(work, 0.0);
                    self.follow(work, task);
                } else {
                    scope::end_work(work.key);
                    self.0 = Phase::Over;
                }
            }
            Phase::Working(work, _) | Phase::Stopped(work, _) => self.follow(work, task),
            Phase::Timed(..) | Phase::Over => {}
        }
        let is_over = matches!(self.0, Phase::Over);
        if is_over {
            // Whatever the branch had taken has been put to use.
            haul::note(None);
        }
        is_over
    }

    #[inline(never)]
    fn abandon(&self) {
        let Some(_visit) = self.sim().and_then(SimId::visit).filter(|_| !is_closing()) else {
            return;
        };
        let cancel = |timer: Timer| timer.cancel().then(|| timer.end() - clock());
        let (left, work) = match self.0 {
            Phase::Timed(Purpose::Timeout, _, timer) => {
                timer.cancel();
                return;
            }
            Phase::Timed(_, _, timer) => (cancel(timer), None),
            Phase::Working(work, timer) => (cancel(timer), Some(work.key)),
            Phase::Stopped(work, left) => (Some(left), Some(work.key)),
            Phase::Plain(_) | Phase::New(..) | Phase::Over => return,
        };
        let restart = work.and_then(scope::end_work);
        note_remaining(left.map_or(0.0, |left| restart.unwrap_or(left)));
    }
}

impl Future for Hold {
    type Output = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn poll(self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<()> {
        let hold = self.get_mut();
        match hold.0 {
            Phase::Plain(duration) => {
                if let Some(timer) = Timer::post(duration, task) {
                    hold.0 = Phase::Timed(Purpose::Work, SimId::current_or_none(), timer);
                    return Poll::Pending;
                }
            }
            Phase::Timed(_, _, timer) if timer.has_plainly_rung() => {
                hold.0 = Phase::Over;
                return Poll::Ready(());
            }
            _ => {}
        }
        std::hint::cold_path();
        if hold.poll_with_care(task) { Poll::Ready(()) } else { Poll::Pending }
    }
}

impl Drop for Hold {
    #[inline]
    fn drop(&mut self) {
        if self.sim().is_some() {
            self.abandon();
        }
    }
}
