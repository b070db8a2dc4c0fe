//! The order within an instant.

use super::agenda::Agenda;
use super::context::clock;
use super::ready;
use crate::parts::slab::Slot;
use chainsim_adt::Priority;

/// Changes of shift and the end of the warm-up come first.
pub(crate) const OPENING: Priority = Priority::MAX;
/// Steps of processes, grants and the ends of services stand among the model's plain events.
pub(crate) const PLAIN: Priority = 0;
/// Then come the grants at the end of the instant, and last the timeouts.
pub(crate) const SETTLING: Priority = Priority::MIN + 1;
pub(crate) const TIMING_OUT: Priority = Priority::MIN;

pub(crate) enum Next {
    /// A step of this process, the first that is ready.
    Step(Slot),
    /// The first event of the calendar, if there is one. Where that is later than now, the instant
    /// is over but for its activities.
    Calendar,
}

/// What runs next. The calendar goes by time, then priority, then order of insertion. Ready
/// processes stand behind its plain events of this instant, since the insertion of one files them.
#[inline(always)]
pub(crate) fn next<E>(agenda: &Agenda<E>) -> Next {
    let Some(process) = ready::first() else { return Next::Calendar };
    match agenda.cfe.first() {
        Some(first) if precedes_ready(first.time(), first.priority()) => Next::Calendar,
        _ => Next::Step(process),
    }
}

#[inline]
pub(crate) fn precedes_ready(time: f64, priority: Priority) -> bool {
    time.to_bits() == clock().to_bits() && priority >= PLAIN
}
