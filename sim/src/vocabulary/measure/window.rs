//! From when on statistics count: after a warm-up, or from the first arrival.

use super::handles::{WarmUp, measures};
use crate::grants::resources::machine;
use crate::kernel::call::{Call, Task};
use crate::kernel::context::{SimId, clock};

/// The event at which all statistics are forgotten.
pub(crate) const END_OF_WARM_UP: Call = Task::WarmUp.on(1);

/// The event at which time averages begin, unless something has happened to them before.
pub(crate) const ONSET: Call = Task::WarmUp.on(2);

/// When the warm-up ends, if that is still to come.
pub(crate) fn pending_warm_up() -> Option<f64> {
    match measures(|measures| measures.warm_up) {
        WarmUp::Until(end) if end > clock() => Some(end),
        _ => None,
    }
}

/// Has all averages over time begin now: utilisation, the length of lines, and watched values.
/// Tallies, waits and counters keep what they have.
///
/// Call it at the first arrival, if the clock does not start there.
#[track_caller]
pub fn restart_time_averages() {
    SimId::current();
    measures(|measures| measures.watched.iter_mut().for_each(|(_, timed)| timed.reset(clock())));
    machine(|machine| machine.restart_averages(clock()));
}

/// Carries out one of the two events.
pub(crate) fn open(call: Call) {
    if call == ONSET {
        let is_still =
            measures(|measures| measures.watched.iter().all(|(_, timed)| timed.duration() == 0.0))
                && machine(|machine| machine.pools.iter().all(|pool| pool.account.is_still()));
        if is_still {
            restart_time_averages();
        }
        return;
    }
    restart_time_averages();
    let is_over = pending_warm_up().is_none();
    measures(|measures| {
        if is_over {
            measures.warm_up = WarmUp::Over;
        }
        measures.tallies.iter_mut().for_each(|(_, tallied)| tallied.reset());
        measures.counters.iter_mut().for_each(|(_, count)| *count = 0);
    });
    machine(|machine| machine.pools.iter_mut().for_each(|pool| pool.forget_requests()));
}
