//! Work that starts over at each change of shift, and so can never finish. It keeps no run alive.

use super::owner::Owner;
use crate::kernel::context::clock;
use crate::parts::filled::filled;
use crate::parts::slab::NONE;
use crate::pools::claim::{Claim, PoolIndex};
use crate::pools::policy::Preemption;
use crate::pools::pool::Pool;
use crate::pools::state::Machine;
use crate::tasks::bindings;
use std::collections::BTreeSet;

/// Work under several guards may fit the shifts of each, and never those of all. It is given up for
/// lost after so many starts.
const MOST_STARTS: u32 = 10_000;

/// A search of a line ends after so many claims that have not been evicted.
const LOOKED_AT: usize = 100;

fn restarts_by_shift(pool: &Pool) -> bool {
    pool.policy.shrinking == Some(Preemption::Restart)
        && pool.shifts.as_ref().is_some_and(|shifts| shifts.repeats())
}

/// The duration of a claim's work, if that can never finish; and how many alarms the work has.
fn futile_work(pool: &Pool, claim: &Claim<Owner>) -> Option<(f64, usize)> {
    if !claim.history.was_evicted || !restarts_by_shift(pool) {
        return None;
    }
    let longest = pool.shifts.as_ref()?.longest_stretch(claim.terms.amount);
    match claim.owner {
        Owner::Service(service) if service.whole > longest => {
            Some((service.whole, service.alarm.iter().len()))
        }
        Owner::Process { binding, .. } if binding != NONE && !claim.owner.is_background() => {
            bindings::work_that(binding, |work| work.whole > longest || work.starts > MOST_STARTS)
        }
        _ => None,
    }
}

fn pools_at_risk(machine: &Machine<Owner>) -> impl Iterator<Item = PoolIndex> {
    machine.shifted.iter().copied().filter(|&index| restarts_by_shift(&machine.pools[index]))
}

/// Whether a shift that may restart work has ended at this instant. A run looks for futile work only
/// then, so that where it pauses does not matter.
pub(crate) fn is_review_due(machine: &Machine<Owner>) -> bool {
    let mut cycles =
        pools_at_risk(machine).filter_map(|index| machine.pools[index].shifts.as_ref());
    cycles.any(|shifts| shifts.ended > 0 && shifts.shift(shifts.ended - 1).0 == clock())
}

/// How many events in the calendar are the ends of work that will be stopped before then.
pub(crate) fn alarm_count(machine: &Machine<Owner>) -> usize {
    let mut counted = Vec::new();
    let mut count = 0;
    for pool in pools_at_risk(machine).map(|index| &machine.pools[index]) {
        for claim in pool.line.holders(&machine.claims).map(|slot| &machine.claims[slot]) {
            let Some((_, alarms)) = futile_work(pool, claim) else { continue };
            // One hold may be work under several guards.
            match claim.owner.process() {
                Some(process) => counted.push((process.to_bits(), std::cmp::Reverse(alarms))),
                None => count += alarms,
            }
        }
    }
    counted.sort_unstable();
    counted.dedup_by_key(|(process, _)| *process);
    count + counted.iter().map(|(_, alarms)| alarms.0).sum::<usize>()
}

/// The pool, the order of arrival and the duration of each claim with such work.
fn find(machine: &mut Machine<Owner>) -> Vec<(PoolIndex, i64, f64)> {
    let mut found = Vec::new();
    for index in Vec::from_iter(pools_at_risk(machine)) {
        let mut note = |pool: &Pool, claim: &Claim<Owner>| {
            found.extend(futile_work(pool, claim).map(|(whole, _)| (index, claim.order, whole)));
        };
        let pool = &machine.pools[index];
        pool.line.holders(&machine.claims).for_each(|slot| note(pool, &machine.claims[slot]));
        // An evicted claim keeps its place, so it is near the front, unless more urgent ones have come.
        let mut left = LOOKED_AT;
        machine.visit_line(index, &mut |pools, claims, slot| {
            note(&pools[index], &claims[slot]);
            left -= usize::from(!claims[slot].history.was_evicted);
            left > 0
        });
    }
    found
}

/// The orders of arrival of the claims with such work.
pub(super) fn claims(machine: &mut Machine<Owner>) -> BTreeSet<i64> {
    filled(find(machine).into_iter().map(|(_, order, _)| order))
}

/// A warning for each pool with such work.
pub(crate) fn warnings(machine: &mut Machine<Owner>) -> Vec<String> {
    let mut found = find(machine);
    found.dedup_by_key(|(index, ..)| *index);
    let warning = |(index, _, whole): (PoolIndex, i64, f64)| {
        let name = &machine.pools[index].name;
        format!(
            "work of {whole} at {name:?} can never finish: the shifts evict it before its end, and it starts over each time"
        )
    };
    found.into_iter().map(warning).collect()
}
