//! The background processes that a run has to wait for after all, as they stand in someone's way.

use super::owner::Owner;
use super::waiters::{has_waiter, matters};
use crate::kernel::alarms::{Alarm, alarms};
use crate::kernel::attention::warn;
use crate::kernel::call::Task;
use crate::kernel::extension::extension;
use crate::parts::filled::filled;
use crate::parts::slab::{Key, Slot};
use crate::pools::claim::{Claim, PoolIndex};
use crate::pools::kind::Supply;
use crate::pools::state::Machine;
use crate::tasks::listeners::listeners;
use crate::tasks::table::tasks;
use crate::tasks::turn::IS_BACKGROUND;
use std::collections::BTreeSet;

/// After so many holds of theirs with nobody served, they are taken never to make way.
const PATIENCE: u32 = 1000;

/// How long the present waiters have been waited for.
#[derive(Default)]
struct Patience {
    /// The sum of the orders of the claims that head the waiters.
    waiters: i64,
    alarm: Option<Alarm>,
    holds: u32,
}

/// Gives those that someone joins, and those that hold, stand in line for or repair what someone or
/// one of them waits for; and whether one of them has a hold to end.
pub(super) fn in_the_way(
    machine: &mut Machine<Owner>,
    breakdowns: &[(PoolIndex, Key)],
) -> (Vec<Key>, bool) {
    let is_background = |process: Key| tasks(|tasks| tasks.has_flag(process, IS_BACKGROUND));
    let mut needed = listeners(|listeners| {
        let joins = listeners.joins().0.filter(|join| !is_background(join.0));
        Vec::from_iter(
            joins
                .map(|join| tasks(|tasks| tasks.key(join.1)))
                .filter(|&process| is_background(process)),
        )
    });
    let mut count = None;
    let waiters = std::cell::Cell::new(
        needed.iter().map(|process| process.to_bits().cast_signed()).fold(0, i64::wrapping_add),
    );
    let mut open =
        machine.pools.indices(|pool| pool.supply == Supply::Reusable && pool.line.len() > 0);
    while count.replace(needed.len()) != Some(needed.len()) {
        open.retain(|&index| {
            let is_awaited = |claim: &Claim<Owner>| {
                let matters = matters(claim);
                waiters.set(waiters.get().wrapping_add(if matters { claim.order } else { 0 }));
                matters || claim.owner.process().is_some_and(|process| needed.contains(&process))
            };
            if !has_waiter(machine, index, &is_awaited) {
                return true;
            }
            let line = &mut machine.pools[index].line;
            let claims = &machine.claims;
            let mut others = Vec::from_iter(line.holders(claims));
            line.visit(claims, |slot| {
                others.push(slot);
                !matters(&claims[slot])
            });
            let others = others.into_iter().filter_map(|slot| claims[slot].owner.process());
            let repairers =
                breakdowns.iter().filter(|(pool, _)| *pool == index).map(|&(_, process)| process);
            // Each machine that comes back renews the patience for the others.
            let stoppers = machine.pools[index].group.iter().flat_map(|group| group.stoppers());
            let repairers = repairers.chain(stoppers.inspect(|process| {
                waiters.set(waiters.get().wrapping_add(process.to_bits().cast_signed()));
            }));
            needed.extend(others.chain(repairers).filter(|&process| is_background(process)));
            false
        });
    }
    let slots: BTreeSet<Slot> = filled(needed.iter().map(|process| process.slot));
    let is_needed = |alarm: &Alarm| {
        let slot = alarm.call().slot();
        match alarm.call().task() {
            Task::HoldOver => slots.contains(&slot),
            // Any job on a shared server may be ahead of theirs.
            _ => machine.pools[machine.claims[slot].terms.pool].line.holders(&machine.claims).any(
                |job| {
                    machine.claims[job]
                        .owner
                        .process()
                        .is_some_and(|process| needed.contains(&process))
                },
            ),
        }
    };
    let alarm = alarms(|alarms| {
        alarms.in_background().filter(is_needed).min_by_key(|alarm| (alarm.time, alarm.call))
    });
    let holds = extension(|patience: &mut Patience| {
        let before =
            std::mem::replace(patience, Patience { waiters: waiters.get(), alarm, holds: 0 });
        if before.waiters == patience.waiters {
            patience.holds =
                before.holds.saturating_add(u32::from(alarm.is_some() && before.alarm != alarm));
        }
        patience.holds
    });
    if holds < PATIENCE {
        return (needed, alarm.is_some());
    }
    warn(format!(
        "the run ended as a background process did not make way for those who wait, in {PATIENCE} holds"
    ));
    (Vec::new(), false)
}
