//! The stops of a group's machines, and their shifts in the calendar.

use super::effects::LiveEffects;
use super::groups::change_group;
use super::owner::{Owner, Service};
use super::resources::machine;
use crate::kernel::calendar::schedule_in_background;
use crate::kernel::call::Task;
use crate::kernel::order::OPENING;
use crate::parts::slab::{Key, Slot};
use crate::pools::claim::PoolIndex;
use crate::pools::group::{Group, Seat};
use crate::pools::member::{Downtime, Member, NEVER, Number};
use crate::pools::shifts::Shifts;
use crate::pools::state::{Grants, Machine};
use crate::tasks::turn;

/// Work that the ends of so many shifts have restarted can never finish.
const MOST_RESTARTS: u32 = 10_000;

/// A service that starts over has the whole of an unfinished set-up ahead of it again.
fn repeat_set_up(machine: &mut Machine<Owner>, index: PoolIndex, number: Number, now: f64) {
    for slot in machine.group(index).member(number).jobs.clone() {
        let set_up = set_up_ahead(machine, slot, index, now);
        if let Owner::Service(service @ Service { alarm: None, .. }) =
            &mut machine.claims[slot].owner
        {
            service.time = set_up + service.whole;
        }
    }
}

/// What is left of the set-up on a job's machine, if the job has asked for one.
fn set_up_ahead(machine: &mut Machine<Owner>, slot: Slot, index: PoolIndex, now: f64) -> f64 {
    let Seat { member, set_ups, .. } = machine.pools.seats[slot as usize];
    if set_ups > 0 { machine.group(index).member(member).set_up_left(now) } else { 0.0 }
}

/// Interrupts the jobs that the stops of a machine could not interrupt so far.
fn enforce_stops(
    machine: &mut Machine<Owner>,
    (index, number): (PoolIndex, Number),
    now: f64,
    effects: &mut LiveEffects,
) {
    if let Some(work) = machine.group(index).interruption(number)
        && machine.interrupt(index, number, work, now, effects)
    {
        repeat_set_up(machine, index, number, now);
    }
}

/// A process has seen its match, with a machine that has stopped since.
pub(crate) fn catch_up(index: PoolIndex, number: Number) {
    change_group(index, |machine, now, effects| {
        enforce_stops(machine, (index, number), now, effects)
    });
}

/// Tells whether any work has to start over.
fn apply_stop(
    machine: &mut Machine<Owner>,
    (index, number): (PoolIndex, Number),
    kind: Downtime,
    now: f64,
    effects: &mut LiveEffects,
) -> bool {
    let restarts = machine.stop_member(index, number, kind, now, effects);
    if restarts {
        repeat_set_up(machine, index, number, now);
    }
    restarts
}

pub(crate) fn stop(index: PoolIndex, number: Number, kind: Downtime) {
    change_group(index, |machine, now, effects| {
        let history = &mut machine.group(index).member_mut(number).history;
        history.stopped_by.push(turn::running().unwrap_or(Key::NONE));
        apply_stop(machine, (index, number), kind, now, effects);
    });
}

/// How many stops of a `kind` the model has begun at a machine, and not ended. Those of shifts do not count.
pub(crate) fn own_stops(member: &Member, kind: Downtime) -> u32 {
    member.stops[kind as usize]
        - u32::from(kind == Downtime::OffShift && member.is_between_shifts())
}

pub(crate) fn restart(index: PoolIndex, number: Number, kind: Downtime) {
    change_group(index, |machine, now, effects| {
        let stopped_by = &mut machine.group(index).member_mut(number).history.stopped_by;
        let own = turn::running().unwrap_or(Key::NONE);
        let position = stopped_by.iter().position(|&process| process == own);
        stopped_by.remove(position.unwrap_or(0));
        machine.restart_member(index, number, kind, now, effects);
    });
}

/// Has the resource time the rest of a job whose handler has been told of its machine: what is left of the
/// set-up, and then `duration`.
pub(crate) fn serve(slot: Slot, index: PoolIndex, number: Number, duration: f64, event: Slot) {
    change_group(index, |machine, now, effects| {
        let time = set_up_ahead(machine, slot, index, now) + duration;
        let claim = &mut machine.claims[slot];
        claim.owner = Owner::Service(Service { event, alarm: None, whole: duration, time });
        effects.granted(slot, claim);
        enforce_stops(machine, (index, number), now, effects);
    });
}

/// One event serves all machines of a group that change at one time.
fn plan_change(group: &mut Group, index: PoolIndex, number: Number, end: f64) {
    let time = end.to_bits();
    if group.changes.range((time, 0)..=(time, Number::MAX)).next().is_none() {
        schedule_in_background(end, OPENING, Task::Shift.on(index));
    }
    group.changes.insert((time, number));
}

/// Gives a machine its shifts, which may have begun in the past. The group is yet to be served.
pub(crate) fn give_shifts(
    machine: &mut Machine<Owner>,
    (index, number): (PoolIndex, Number),
    mut shifts: Shifts,
    now: f64,
    effects: &mut LiveEffects,
) {
    while shifts.shift(shifts.ended).0 <= now {
        shifts.ended += 1;
    }
    let is_off = shifts.is_off();
    let group = machine.group(index);
    plan_change(group, index, number, shifts.shift(shifts.ended).0);
    group.member_mut(number).history.shifts = Some(shifts);
    if is_off {
        apply_stop(machine, (index, number), Downtime::OffShift, now, effects);
        // A new machine has been free only within this operation.
        machine.group(index).member_mut(number).history.offered_at = NEVER;
    }
}

/// The machines whose shifts end first, which are no longer listed so.
fn take_due(index: PoolIndex) -> Vec<Number> {
    machine(|machine| {
        let changes = &mut machine.group(index).changes;
        let first = changes.first().map(|&(time, _)| time);
        let take = || {
            changes.first().filter(|&&(time, _)| Some(time) == first)?;
            changes.pop_first().map(|(_, number)| number)
        };
        std::iter::from_fn(take).collect()
    })
}

/// The event for a change of shift is due. All machines change before any gets a job.
pub(crate) fn change_shifts(index: PoolIndex) {
    let due = take_due(index);
    change_group(index, |machine, now, effects| {
        for number in due {
            let group = machine.group(index);
            let shifts = group.member_mut(number).history.shifts.as_mut().expect("it has shifts");
            let was_off = shifts.is_off();
            shifts.ended += 1;
            let is_off = shifts.is_off();
            let end = shifts.shift(shifts.ended).0.max(now);
            plan_change(group, index, number, end);
            if was_off && !is_off {
                let activity = group.activity;
                machine.restart_member(index, number, Downtime::OffShift, now, effects);
                machine.group(index).member_mut(number).history.tried_at = Some(activity);
            } else if is_off
                && !was_off
                && apply_stop(machine, (index, number), Downtime::OffShift, now, effects)
            {
                let pool = machine.pool(index);
                let name = pool.name.clone();
                let restarts = &mut pool.group_mut().member_mut(number).restarts;
                *restarts += 1;
                assert!(
                    *restarts < MOST_RESTARTS,
                    "the work on machine {number} of {name:?} can never finish: it starts over with each shift"
                );
            }
        }
    });
}
