//! Shifts in the calendar, and whether they keep a run alive.

use super::courier::{Party, machine, operate, pool};
use crate::kernel::attention::warn;
use crate::kernel::calendar::schedule_in_background;
use crate::kernel::call::Task;
use crate::kernel::context::clock;
use crate::kernel::order::OPENING;
use crate::parts::slab::NONE;
use crate::pools::claim::{Claim, PoolIndex};
use crate::pools::foresight::HORIZON;
use crate::pools::pool::Pool;
use crate::pools::shifts::Shifts;
use crate::pools::state::Prospect;
use crate::tasks::scope;

/// Starts a cycle of shifts, each a duration and a capacity.
pub(crate) fn start(index: PoolIndex, cycle: Vec<(f64, f64)>) {
    let shifts = Shifts::new(clock(), cycle);
    machine(|machine| {
        machine.note_shifts(index);
        let pool = machine.pool(index);
        (pool.largest, pool.idle) = (pool.largest.max(shifts.highest()), 0);
        pool.shifts = Some(Box::new(shifts));
    });
    begin(index);
}

/// `is_busy` tells whether the run has anything else ahead of it.
pub(crate) fn change(index: PoolIndex, is_busy: bool) {
    pool(index, |pool| {
        let shifts = pool.shifts.as_mut().expect("it has shifts");
        (shifts.ended, pool.idle) = (shifts.ended + 1, pool.idle + 1);
        shifts.lingering = if is_busy { 0 } else { shifts.lingering + 1 };
    });
    begin(index);
}

fn begin(index: PoolIndex) {
    operate(|machine, now, courier| {
        if let Some(shifts) = &machine.pool(index).shifts {
            let end = shifts.shift(shifts.ended).0.max(now);
            schedule_in_background(end, OPENING, Task::Shift.on(index));
        }
        machine.begin_shift(index, now, courier);
    });
}

/// Someone waits who has yet to see a whole cycle. The second bound is for a holder that is stuck,
/// and that each cycle evicts and lets in again.
fn is_hopeful(pool: &Pool) -> bool {
    pool.shifts.as_ref().filter(|_| pool.line.len() > 0).is_some_and(|shifts| {
        let length = shifts.cycle.len() as u64;
        pool.idle < length && shifts.lingering <= 2 * length
    })
}

/// Whether a grant would let anything happen. That of an evicted guard does only if it has work.
fn matters(claim: &Claim<Party>) -> bool {
    match claim.owner {
        Party::Process { tie, .. } if tie != NONE => scope::has_work(tie),
        _ => !claim.history.was_evicted || !matches!(claim.owner, Party::Process { .. }),
    }
}

/// Knows whether a run that has only background events left must go on for a later shift.
#[derive(Default)]
pub(crate) struct Vigil {
    /// When someone was last found to be served, and the counts of requests and of waiters then.
    expected: Option<(f64, (i64, usize))>,
}

impl Vigil {
    pub(crate) fn goes_on(&mut self) -> bool {
        machine(|machine| {
            let counts = (machine.counter, machine.waiting);
            if machine.shifted.iter().any(|&index| is_hopeful(&machine.pools[index as usize]))
                || self.expected.is_some_and(|(time, then)| clock() < time && then == counts)
            {
                return true;
            }
            let prospect = machine.prospect(clock(), &matters);
            if prospect == Prospect::Unknown {
                warn(format!(
                    "the run ended as {HORIZON} more changes of shift would serve nobody, but later ones might"
                ));
            }
            self.expected =
                if let Prospect::Served(time) = prospect { Some((time, counts)) } else { None };
            self.expected.is_some()
        })
    }
}
