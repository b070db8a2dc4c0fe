//! A process's wait for an alarm.

use super::route::{self, WakeTarget};
use super::table::tasks;
use super::turn::{
    self, HAS_EVICTABLE_GUARD, HAS_MARKED, HAS_POSTED, HAS_PRIORITY, HAS_RUNG, IS_BACKGROUND,
    IS_PARKED,
};
use crate::kernel::alarms::{Alarm, Mark, alarms};
use crate::kernel::calendar::{cancel_alarm, schedule};
use crate::kernel::call::Task;
use crate::kernel::context::clock;
use crate::kernel::order::PLAIN;
use crate::parts::slab::NONE;
use chainsim_adt::Priority;
use std::task::Context;

/// A timer must be polled to its end, or cancelled.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Timer(Alarm);

impl Timer {
    /// For an alarm of a process that is in the calendar, with no mark.
    #[inline]
    pub(crate) fn of(alarm: Alarm) -> Self {
        Self(alarm)
    }

    /// Whether a hold that began now would have nothing unusual about it.
    #[inline]
    pub(crate) fn would_be_plain(task: &Context<'_>) -> bool {
        turn::flags() == 0 && !WakeTarget::is_routed(task)
    }

    /// Starts a plain one by way of the run loop, if nothing about the turn is unusual. `duration` must be
    /// too short to overflow any clock.
    #[inline]
    pub(crate) fn post(duration: f64, task: &Context<'_>) -> Option<Self> {
        let end = clock() + duration;
        if !Self::would_be_plain(task) || end <= clock() {
            return None;
        }
        let alarm = Alarm::new(end, Task::HoldOver, turn::process().slot);
        turn::set_alarm(alarm);
        turn::set_flags(IS_PARKED | HAS_POSTED);
        Some(Self(alarm))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn start(end: f64, priority: Priority, task: &Context<'_>) -> Self {
        let process = turn::waiter();
        let flags = turn::flags();
        if flags & IS_BACKGROUND != 0 {
            Alarm::number_next_apart();
        }
        let timer = Self(Alarm::new(end, Task::HoldOver, process.slot));
        if flags & !HAS_EVICTABLE_GUARD == 0
            && priority == PLAIN
            && end > clock()
            && end < f64::INFINITY
        {
            turn::set_alarm(timer.0);
            turn::set_flags(flags | HAS_POSTED | IS_PARKED);
            if WakeTarget::is_routed(task) {
                timer.mark(true, task);
            }
        } else {
            timer.file(priority);
            timer.park(task);
        }
        timer
    }

    #[inline(always)]
    fn file(self, mut priority: Priority) {
        file_posted();
        if turn::has(HAS_PRIORITY) && priority == PLAIN {
            priority = own_priority();
        }
        schedule(self.end(), priority, self.0.call());
    }

    pub(crate) fn alarm(self) -> Alarm {
        self.0
    }

    #[inline]
    pub(crate) fn end(self) -> f64 {
        self.0.time()
    }

    /// Ends it if its time has come, in a turn with nothing else unusual.
    #[inline]
    pub(crate) fn has_plainly_rung(self) -> bool {
        let rung = turn::alarm();
        let has_rung =
            turn::flags() == HAS_RUNG && (rung.call ^ self.0.call) | (rung.time ^ self.0.time) == 0;
        if has_rung {
            turn::set_flags(0);
        }
        has_rung
    }

    /// Tells whether its time has come, which ends it.
    #[inline]
    pub(crate) fn poll(self, task: &Context<'_>) -> bool {
        let has_rung = self.take_ring();
        if !has_rung {
            self.park(task);
        }
        has_rung
    }

    /// Tells whether its time had yet to come.
    #[inline]
    pub(crate) fn cancel(self) -> bool {
        let has_rung = self.take_ring();
        if !has_rung && !self.is_the_turns(HAS_POSTED) {
            cancel_alarm(self.0);
        }
        !has_rung
    }

    /// Whether the turn has `flag` for this one. The flag is then cleared.
    #[inline]
    fn is_the_turns(self, flag: turn::Flags) -> bool {
        let is_its = turn::has(flag) && turn::alarm() == self.0;
        if is_its {
            turn::set(flag, false);
        }
        is_its
    }

    /// If it has not rung, it is left without a route.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn take_ring(self) -> bool {
        if self.is_the_turns(HAS_RUNG) {
            return true;
        }
        let mark = alarms(|alarms| alarms.unmark(self.0));
        if let Some(Mark::Routed(route) | Mark::Background(route)) = mark {
            route::close(route);
        }
        mark == Some(Mark::Rung)
    }

    #[inline]
    fn park(self, task: &Context<'_>) {
        let process = turn::waiter();
        turn::park();
        // The model may have handed it to another process.
        let is_routed = WakeTarget::is_routed(task) || process.slot != self.0.call().slot();
        if is_routed | turn::has(IS_BACKGROUND) {
            self.mark(is_routed, task);
        }
    }

    #[inline(never)]
    fn mark(self, is_routed: bool, task: &Context<'_>) {
        let route = if is_routed { route::open(turn::process(), task.waker()) } else { NONE };
        let mark =
            if turn::has(IS_BACKGROUND) { Mark::Background(route) } else { Mark::Routed(route) };
        alarms(|alarms| alarms.mark(self.0, mark));
        turn::set(HAS_MARKED, turn::has(HAS_POSTED));
    }
}

#[cold]
fn own_priority() -> Priority {
    tasks(|tasks| tasks.priority(turn::process().slot))
}

/// Puts the alarm that has been posted in the calendar, if there is one.
#[inline]
pub(super) fn file_posted() {
    if turn::has(HAS_POSTED) {
        turn::set(HAS_POSTED, false);
        schedule(turn::alarm().time(), PLAIN, turn::alarm().call());
    }
}

/// The end of a hold that the running process has begun, if that is not in the calendar yet.
pub(crate) fn posted_end() -> Option<f64> {
    turn::has(HAS_POSTED).then(|| turn::alarm().time())
}
