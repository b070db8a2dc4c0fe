//! Letting time pass.

use super::remaining::{self, Remaining};
use super::taken;
use crate::grants::taps::time_states::{self, WorkId};
use crate::kernel::attention::is_closing;
use crate::kernel::calendar::time_after;
use crate::kernel::context::{Id, OTHER_SIMULATION, SimId, back_to_the_run, clock, now};
use crate::kernel::order::{PLAIN, TIMING_OUT};
use crate::tasks::forks;
use crate::tasks::timer::Timer;
use crate::tasks::turn;
use crate::tasks::works;
use crate::vocabulary::events::or_fault;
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
    fn check(duration: f64) -> f64 {
        SimId::current();
        or_fault(time_after(duration));
        -duration.abs()
    }
    // The bits of a negative number or of NaN are greater.
    Hold(Phase::Plain(if duration.to_bits() < SHORT.to_bits() {
        duration
    } else {
        check(duration)
    }))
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
    /// New work, with its duration. A duration that might overflow the clock has a minus sign, which keeps it
    /// from being posted.
    Plain(f64),
    /// A hold that has yet to begin, with its end if that is a date, and otherwise with its duration.
    New(Purpose, f64),
    Over,
    /// Work that began outside any combinator, with nothing unusual about its process.
    Posted(SimId, Timer),
    Timed(Purpose, SimId, Timer),
    /// Work that an eviction can stop.
    Working(Id, Timer),
    /// With what is left of it.
    Stopped(Id, f64),
}

impl Hold {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn begin(&mut self, time: f64, task: &Context<'_>) {
        let purpose = if let Phase::New(purpose, _) = self.0 { purpose } else { Purpose::Work };
        let process = turn::waiter();
        let sim = SimId::current_or_none();
        if purpose == Purpose::Work
            && let Some((key, is_stopped)) = works::begin_work(process, time, task)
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
        let (is_stopped, restart) = works::attend_work(work.key, task, |work| {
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

    /// The simulation of the hold's first poll, until the hold is over.
    #[inline]
    fn sim(&self) -> Option<SimId> {
        match self.0 {
            Phase::Plain(_) | Phase::New(..) | Phase::Over => None,
            Phase::Posted(sim, _)
            | Phase::Timed(_, sim, _)
            | Phase::Working(Id { sim, .. }, _)
            | Phase::Stopped(Id { sim, .. }, _) => Some(sim),
        }
    }

    /// `None` unless it is under way. A timeout is no work.
    #[inline]
    fn work_id(&self) -> Option<WorkId> {
        match self.0 {
            Phase::Timed(Purpose::Work | Purpose::Date, _, timer) => {
                Some(WorkId::Timed(timer.alarm().time, timer.alarm().call))
            }
            Phase::Working(work, _) | Phase::Stopped(work, _) => Some(WorkId::Bound(work.key)),
            _ => None,
        }
    }

    /// Tells whether it is over.
    #[inline(never)]
    fn poll_slowly(&mut self, task: &Context<'_>) -> bool {
        if let Some(sim) = self.sim().filter(|sim| !sim.is_current()) {
            back_to_the_run();
            assert!(sim.is_current(), "{OTHER_SIMULATION}");
        }
        if forks::is_tracked() { self.poll_tracked(task) } else { self.advance(task) }
    }

    /// For a model in which someone may ask what runs beside a wait.
    #[inline(never)]
    fn poll_tracked(&mut self, task: &Context<'_>) -> bool {
        let is_new = matches!(self.0, Phase::Plain(_) | Phase::New(..));
        let work_id = self.work_id();
        let is_over = self.advance(task);
        if is_new {
            self.work_id().into_iter().for_each(time_states::begin_work);
        } else if is_over {
            work_id.into_iter().for_each(time_states::end_work);
        }
        is_over
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn advance(&mut self, task: &Context<'_>) -> bool {
        match self.0 {
            Phase::Plain(time) | Phase::New(_, time) => {
                self.begin(time.abs(), task);
                return false;
            }
            Phase::Posted(_, timer) | Phase::Timed(_, _, timer) if timer.poll(task) => {
                self.0 = Phase::Over
            }
            Phase::Working(work, timer) if timer.poll(task) => {
                if works::is_behind(work.key) {
                    self.0 = Phase::Stopped(work, 0.0);
                    self.follow(work, task);
                } else {
                    works::end_work(work.key);
                    self.0 = Phase::Over;
                }
            }
            Phase::Working(work, _) | Phase::Stopped(work, _) => self.follow(work, task),
            Phase::Posted(..) | Phase::Timed(..) | Phase::Over => {}
        }
        let is_over = matches!(self.0, Phase::Over);
        if is_over {
            // Whatever the branch had taken has been put to use.
            taken::note(None);
        }
        is_over
    }

    #[inline(never)]
    fn abandon(&self) {
        let Some(_visit) = self.sim().and_then(SimId::visit).filter(|_| !is_closing()) else {
            return;
        };
        if let Some(work_id) = self.work_id().filter(|_| forks::is_tracked()) {
            time_states::end_work(work_id);
        }
        let cancel = |timer: Timer| timer.cancel().then(|| timer.end() - clock());
        let (left, work) = match self.0 {
            Phase::Timed(Purpose::Timeout, _, timer) => {
                timer.cancel();
                return;
            }
            Phase::Timed(Purpose::Date, _, timer) => {
                return remaining::note(Remaining {
                    work: None,
                    date: Some(cancel(timer).unwrap_or(0.0)),
                });
            }
            Phase::Posted(_, timer) | Phase::Timed(_, _, timer) => (cancel(timer), None),
            Phase::Working(work, timer) => (cancel(timer), Some(work.key)),
            Phase::Stopped(work, left) => (Some(left), Some(work.key)),
            Phase::Plain(_) | Phase::New(..) | Phase::Over => return,
        };
        let restart = work.and_then(works::end_work);
        remaining::note(Remaining::of_work(left.map_or(0.0, |left| restart.unwrap_or(left))));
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
                    hold.0 = Phase::Posted(SimId::current_or_none(), timer);
                    return Poll::Pending;
                }
            }
            Phase::Posted(_, timer) if timer.has_plainly_rung() => {
                hold.0 = Phase::Over;
                return Poll::Ready(());
            }
            _ => {}
        }
        std::hint::cold_path();
        if hold.poll_slowly(task) { Poll::Ready(()) } else { Poll::Pending }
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
