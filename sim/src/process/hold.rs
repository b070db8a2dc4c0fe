//! Letting time pass.

use crate::agenda::{TIMING_OUT, Task};
use crate::context::{SimId, clock, context, running, with_state};
use crate::events::or_fault;
use crate::{now, slab::Slot, state::State};
use chainsim_adt::Handle;
use std::task::{Context, Poll};
use std::{future::Future, pin::Pin};

/// Waits for `duration`.
///
/// While the process is evicted from a preemptive resource, its hold stands still; afterwards it
/// resumes or starts over, as the resource says. A duration that is negative or not finite stops
/// the run with an error that names the calling line.
#[inline(always)]
#[track_caller]
pub fn hold(duration: f64) -> Hold {
    #[cold]
    #[track_caller]
    fn fault(duration: f64) -> ! {
        let calendar = with_state(|state| state.calendar.clone());
        or_fault(calendar.time_after(duration));
        unreachable!("the calendar refuses the same delays")
    }
    let (sim, end) = (SimId::current(), now() + duration);
    if !(duration >= 0.0 && end < f64::INFINITY) {
        fault(duration);
    }
    Hold { sim, process: 0, time: duration, phase: Phase::New(Purpose::Work) }
}

/// Waits until `time`, which must not be in the past. An eviction does not delay it.
#[track_caller]
pub fn hold_until(time: f64) -> Hold {
    assert!(
        time >= now() && time.is_finite(),
        "the time {time:?} is in the past or not finite; the clock reads {:?}",
        now()
    );
    Hold { sim: SimId::current(), process: 0, time, phase: Phase::New(Purpose::Date) }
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
    sim: SimId,
    process: Slot,
    /// The end, for a date and in the plain phase; otherwise the whole duration.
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
    /// Nothing is likely to break it off, so its event is not a cancellable one.
    Plain,
    Timed(Purpose, Handle),
    /// Work that an eviction can suspend. The number is the process's count of restarts.
    Working(u16, Handle),
    Suspended(u16, f64),
    Over,
}

impl Hold {
    #[inline(always)]
    fn is_plain_over(&self) -> bool {
        context(|context| {
            context.now.get() > self.time
                || (context.now.get() == self.time && context.turn.is_hold_over.get())
        })
    }

    #[inline(always)]
    fn begin(&mut self, purpose: Purpose) {
        self.process = running().expect("only a process can wait");
        let end =
            if purpose == Purpose::Date { self.time.max(clock()) } else { clock() + self.time };
        if context(|context| !context.turn.is_wary.get() & context.turn.hold_end.get().is_nan()) {
            context(|context| context.turn.hold_end.set(end));
            (self.time, self.phase) = (end, Phase::Plain);
        } else {
            self.begin_warily(purpose, end);
        }
    }

    #[inline(never)]
    fn begin_warily(&mut self, purpose: Purpose, end: f64) {
        self.sim.with(|state| {
            let process = &state.processes.table[self.process];
            if purpose == Purpose::Work && process.fragile > 0 {
                self.phase = Phase::Suspended(process.restarts, self.time);
                self.go_on(state);
            } else {
                let priority = if purpose == Purpose::Timeout { TIMING_OUT } else { 0 };
                let handle = state.calendar(end).call_cancellably(
                    end,
                    priority,
                    Task::HoldOver.on(self.process),
                );
                self.phase = Phase::Timed(purpose, handle);
                state.processes.table[self.process].hint = state.data.resources.latest;
            }
        });
    }

    #[inline(never)]
    fn poll_warily(&mut self) -> bool {
        self.sim.with(|state| self.go_on(state))
    }

    /// Brings a cancellable hold up to date, and tells whether it is over.
    fn go_on(&mut self, state: &mut State) -> bool {
        let process = &state.processes.table[self.process];
        if let Phase::Timed(_, handle) | Phase::Working(_, handle) = self.phase {
            let Some(end) = state.calendar.time_of(handle) else { return true };
            if let Phase::Working(restarts, _) = self.phase
                && (process.evicted > 0 || restarts != process.restarts)
            {
                state.calendar.cancel(handle);
                self.phase = Phase::Suspended(restarts, end - clock());
            }
        }
        if let Phase::Suspended(restarts, left) = self.phase {
            let left = if restarts == process.restarts { left } else { self.time };
            self.phase = if process.evicted > 0 {
                Phase::Suspended(process.restarts, left)
            } else {
                let (restarts, end) = (process.restarts, clock() + left);
                Phase::Working(
                    restarts,
                    state.calendar(end).call_cancellably(end, 0, Task::HoldOver.on(self.process)),
                )
            };
        }
        false
    }

    #[inline(never)]
    fn abandon(&self) {
        self.sim.if_alive(|state| self.withdraw(state));
    }

    fn withdraw(&self, state: &mut State) {
        let remaining = match self.phase {
            _ if state.processes.is_closing => return,
            Phase::Plain => {
                let is_own_turn = running() == Some(self.process);
                if is_own_turn && context(|context| context.turn.hold_end.get()) == self.time {
                    context(|context| context.turn.hold_end.set(f64::NAN));
                } else if !(self.time < clock() || (is_own_turn && self.is_plain_over())) {
                    state.calendar.void(self.process, self.time);
                }
                self.time - clock()
            }
            Phase::Timed(Purpose::Timeout, handle) => return state.calendar.cancel(handle),
            Phase::Timed(_, handle) | Phase::Working(_, handle) => {
                let end = state.calendar.time_of(handle);
                state.calendar.cancel(handle);
                end.map_or(0.0, |end| end - clock())
            }
            Phase::Suspended(_, left) => left,
            Phase::New(_) | Phase::Over => return,
        };
        state.processes.remaining = Some(remaining);
    }
}

impl Future for Hold {
    type Output = ();

    #[inline(always)]
    fn poll(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<()> {
        let hold = self.get_mut();
        let is_over = match hold.phase {
            Phase::New(purpose) => {
                hold.begin(purpose);
                false
            }
            Phase::Plain => hold.is_plain_over(),
            Phase::Over => true,
            _ => hold.poll_warily(),
        };
        if !is_over {
            return Poll::Pending;
        }
        hold.phase = Phase::Over;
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
