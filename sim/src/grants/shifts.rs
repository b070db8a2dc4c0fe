//! Shifts in the calendar.

use super::resources::{machine, operate, pool};
use super::{groups, stops};
use crate::kernel::attention::request_pause;
use crate::kernel::calendar::schedule_in_background;
use crate::kernel::call::Task;
use crate::kernel::order::OPENING;
use crate::pools::claim::PoolIndex;
use crate::pools::policy::Preemption;
use crate::pools::shifts::Shifts;

pub(crate) fn start(index: PoolIndex, shifts: Shifts) {
    machine(|machine| {
        machine.note_shifts(index);
        let pool = machine.pool(index);
        pool.largest = pool.largest.max(shifts.highest);
        pool.idle = 0;
        pool.shifts = Some(Box::new(shifts));
    });
    begin(index);
}

/// `is_busy` tells whether the run has anything else ahead of it.
pub(crate) fn change(index: PoolIndex, is_busy: bool) {
    if groups::is_group(index) {
        return stops::change_shifts(index);
    }
    pool(index, |pool| {
        let shifts = pool.shifts.as_mut().expect("it has shifts");
        shifts.ended += 1;
        pool.idle += 1;
        shifts.lingering = if is_busy { 0 } else { shifts.lingering + 1 };
    });
    begin(index);
}

fn begin(index: PoolIndex) {
    operate(|machine, now, effects| {
        if let Some(shifts) = machine.pool(index).shifts.as_ref().filter(|shifts| shifts.goes_on())
        {
            let end = shifts.shift(shifts.ended).0.max(now);
            schedule_in_background(end, OPENING, Task::Shift.on(index));
        }
        machine.begin_shift(index, now, effects);
        if machine.pool(index).policy.shrinking == Some(Preemption::Restart) {
            // The run has to look for work that can never finish.
            request_pause();
        }
    });
}
