//! The set-ups of a group's machines. The jobs of a batch share each set-up, which the first to ask begins.

use super::groups::member;
use super::resources::machine;
use crate::kernel::context::clock;
use crate::parts::slab::Slot;
use crate::pools::claim::PoolIndex;
use crate::pools::member::{Number, SetUp, State};

/// A job asks for a set-up. If another job of its batch has begun that set-up, this gives the time that is left.
pub(crate) fn join(slot: Slot, index: PoolIndex, number: Number) -> Option<f64> {
    machine(|machine| {
        let seat = &mut machine.pools.seats[slot as usize];
        seat.set_ups = seat.set_ups.saturating_add(1);
        let asked = seat.set_ups;
        let member = machine.group(index).member_mut(number);
        if asked > member.set_up.count {
            member.set_up.count = asked;
            return None;
        }
        // All who join at its start must end together, whatever the rounding.
        let SetUp { whole, time, .. } = member.set_up;
        Some(if time == clock() + whole { whole } else { member.set_up_left(clock()) })
    })
}

/// Adds `duration` to what is left of a machine's set-up, and gives the sum.
pub(crate) fn begin(index: PoolIndex, number: Number, duration: f64) -> f64 {
    member(index, number, |member| {
        member.advance(clock());
        member.set_up.whole = member.set_up_left(clock()) + duration;
        member.schedule_set_up(member.set_up.whole, clock());
        member.set_up.whole
    })
}

/// Ends a set-up that a job gives up, unless the others of its batch go on with that.
pub(crate) fn give_up(index: PoolIndex, number: Number) {
    member(index, number, |member| {
        if member.jobs.len() == 1 {
            member.advance(clock());
            member.schedule_set_up(0.0, clock());
        }
    });
}

/// The time that a machine has spent in set-ups.
pub(crate) fn time_spent(index: PoolIndex, number: Number) -> f64 {
    member(index, number, |member| {
        member.advance(clock());
        member.times[State::SetUp as usize]
    })
}

/// A process has done a set-up, which should have brought the [`time_spent`] to `expected`. That has not happened
/// if the process stood still on the way, as when its fitter went off shift.
pub(crate) fn finish(index: PoolIndex, number: Number, expected: f64) {
    let missing = expected - time_spent(index, number);
    if missing > 1e-9 * clock() {
        member(index, number, |member| member.count_as_set_up(missing));
    }
}
