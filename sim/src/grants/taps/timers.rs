//! The timers that taps set for claims.

use crate::grants::owner::Owner;
use crate::grants::resources::operate;
use crate::kernel::alarms::{Alarm, Mark, alarms};
use crate::kernel::calendar::{cancel_alarm, schedule};
use crate::kernel::call::Task;
use crate::parts::slab::{NONE, Slot};
use crate::pools::tap::Expiry;
use chainsim_adt::Priority;

/// Has [`expire`] called for `claim` at `time`.
pub(super) fn set(claim: Slot, time: f64, priority: Priority, is_background: bool) -> Alarm {
    let alarm = Alarm::new(time, Task::Served, claim);
    schedule(time, priority, alarm.call());
    if is_background {
        alarms(|alarms| alarms.mark(alarm, Mark::Background(NONE)));
    }
    alarm
}

pub(super) fn clear(alarm: Alarm) {
    alarms(|alarms| alarms.unmark(alarm));
    cancel_alarm(alarm);
}

/// The timer of a claim has run out. Gives the slot of the model's event, if one is due.
#[cold]
#[inline(never)]
pub(crate) fn expire(claim: Slot) -> Option<Slot> {
    let ended = operate(|machine, now, effects| {
        let owner = machine.claims[claim].owner;
        match machine.tell_expired(claim)? {
            Expiry::Reduce(amount) => {
                machine.amend(claim, |terms| terms.amount = amount, now, effects);
                None
            }
            Expiry::End => {
                machine.end(claim, now, effects);
                Some(owner)
            }
        }
    });
    match ended? {
        Owner::Sharer(event) => return Some(event),
        Owner::Process { wake_target, .. } => {
            wake_target.wake();
            wake_target.close();
        }
        _ => {}
    }
    None
}
