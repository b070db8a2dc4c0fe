//! Who follows the pools. Each tap is code that a program holds only if it asks for it.

use super::courier::{Party, machine, resources};
use crate::kernel::alarms::{Alarm, Mark, alarms};
use crate::kernel::calendar::{cancel_alarm, schedule};
use crate::kernel::call::Task;
use crate::parts::slab::{NONE, Slot};
use crate::pools::claim::PoolIndex;
use crate::pools::pool::Nature;
use crate::pools::state;
use chainsim_adt::Priority;

#[derive(Clone, Copy)]
pub(crate) enum Tap {
    Journal,
    Shares,
    Numbers,
    Losses,
    Batches,
    Sharing,
}

impl Tap {
    /// Has `hear` follow one pool, or else all.
    pub(crate) fn attach(self, hear: state::Tap<Party>, pool: Option<PoolIndex>) {
        machine(|machine| machine.tap(self as u8, hear, pool));
    }

    pub(crate) fn detach(self) {
        machine(|machine| machine.untap(self as u8));
    }
}

/// An alarm has rung that a tap set for a claim. Gives the slot of the event that is due, or none.
#[cold]
#[inline(never)]
pub(crate) fn ring(claim: Slot) -> Slot {
    let ringer = resources(|it| {
        let pool = it.machine.claims[claim].terms.pool;
        if it.machine.pool(pool).nature == Nature::Reusable {
            it.end_of_job
        } else {
            it.end_of_batch
        }
    });
    ringer.map_or(NONE, |ringer| ringer(claim))
}

/// Has [`ring`] called for `claim` at `time`.
pub(super) fn set_alarm(claim: Slot, time: f64, priority: Priority, is_background: bool) -> Alarm {
    let alarm = Alarm::new(time, Task::Served, claim);
    schedule(time, priority, alarm.call());
    if is_background {
        alarms(|alarms| alarms.mark(alarm, Mark::Background(NONE)));
    }
    alarm
}

pub(super) fn clear_alarm(alarm: Alarm) {
    alarms(|alarms| alarms.unmark(alarm));
    cancel_alarm(alarm);
}
