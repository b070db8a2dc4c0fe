//! The background processes that a run has to wait for after all, as they stand in someone's way.

use super::courier::{Party, resources};
use super::vigil::{has_waiter, matters};
use crate::kernel::alarms::{Alarm, alarms};
use crate::kernel::annex::annex;
use crate::kernel::attention::warn;
use crate::kernel::call::Task;
use crate::parts::slab::Key;
use crate::pools::claim::{Claim, PoolIndex};
use crate::pools::pool::Nature;
use crate::pools::state::Machine;
use crate::tasks::listeners::listeners;
use crate::tasks::table::tasks;
use crate::tasks::turn::IS_BACKGROUND;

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

/// There are background processes from now on.
pub(crate) fn expect() {
    resources(|resources| resources.in_the_way = Some(in_the_way));
}

/// Gives those that someone joins, and those that hold, stand in line for or repair what someone or
/// one of them waits for; and whether one of them has a hold to end.
fn in_the_way(machine: &mut Machine<Party>, breakers: &[(PoolIndex, Key)]) -> (Vec<Key>, bool) {
    let is_background = |process: Key| tasks(|tasks| tasks.has_flag(process, IS_BACKGROUND));
    let mut needed = listeners(|listeners| {
        let joins = listeners.joins().0.filter(|join| !is_background(join.0));
        Vec::from_iter(
            joins.map(|join| tasks(|tasks| tasks.key(join.1))).filter(|&it| is_background(it)),
        )
    });
    let (mut count, waiters) = (
        None,
        std::cell::Cell::new(
            needed.iter().map(|it| it.to_bits().cast_signed()).fold(0, i64::wrapping_add),
        ),
    );
    let is_open = |index: &PoolIndex| {
        let pool = &machine.pools[*index as usize];
        pool.nature == Nature::Reusable && pool.line.len() > 0
    };
    let mut open = Vec::from_iter((0..machine.pools.len() as PoolIndex).filter(is_open));
    while count.replace(needed.len()) != Some(needed.len()) {
        open.retain(|&index| {
            let is_awaited = |claim: &Claim<Party>| {
                let matters = matters(claim);
                waiters.set(waiters.get().wrapping_add(if matters { claim.order } else { 0 }));
                matters || claim.owner.process().is_some_and(|it| needed.contains(&it))
            };
            if !has_waiter(machine, index, &is_awaited) {
                return true;
            }
            let (line, claims) = (&mut machine.pools[index as usize].line, &machine.claims);
            let mut others = Vec::from_iter(line.holders(claims));
            line.visit(claims, |slot| {
                others.push(slot);
                !matters(&claims[slot])
            });
            let others = others.into_iter().filter_map(|slot| claims[slot].owner.process());
            let menders = breakers.iter().filter(|it| it.0 == index).map(|it| it.1);
            needed.extend(others.chain(menders).filter(|&it| is_background(it)));
            false
        });
    }
    let is_needed = |alarm: &Alarm| {
        let slot = alarm.call().slot();
        match alarm.call().task() {
            Task::HoldOver => needed.iter().any(|process| process.slot == slot),
            // Any job on a shared server may be ahead of theirs.
            _ => machine.pools[machine.claims[slot].terms.pool as usize]
                .line
                .holders(&machine.claims)
                .any(|job| {
                    machine.claims[job].owner.process().is_some_and(|it| needed.contains(&it))
                }),
        }
    };
    let alarm = alarms(|alarms| {
        alarms.in_background().filter(is_needed).min_by_key(|it| (it.time, it.call))
    });
    let holds = annex(|patience: &mut Patience| {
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
