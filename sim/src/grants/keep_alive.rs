//! Whether a run that has only background events left must go on, for someone who waits.

use super::background::in_the_way;
use super::futile;
use super::owner::Owner;
use super::resources::{Resources, resources};
use super::taps::time_states;
use super::waiters::{has_waiter, matters};
use crate::kernel::attention::warn;
use crate::kernel::context::clock;
use crate::pools::claim::PoolIndex;
use crate::pools::lookahead::HORIZON;
use crate::pools::pool::Pool;
use crate::pools::state::{Machine, Prospect};
use crate::tasks::table::tasks;
use std::collections::BTreeSet;

/// Someone waits who has yet to see a whole cycle. The second bound is for a holder that is stuck,
/// and that each cycle evicts and lets in again.
fn awaits_full_cycle(
    machine: &mut Machine<Owner>,
    index: PoolIndex,
    futile: &BTreeSet<i64>,
) -> bool {
    let pool = machine.pool(index);
    let is_early = pool.shifts.as_ref().filter(|shifts| shifts.repeats()).is_some_and(|shifts| {
        let length = shifts.cycle.len() as u64;
        pool.idle < length && shifts.lingering <= 2 * length
    });
    // A machine that an idle process keeps would otherwise draw out the run, and dilute its shares.
    let is_kept_idle = time_states::is_metered(index) || pool.policy.breaking.is_some();
    is_early
        && has_waiter(machine, index, &|claim| {
            !futile.contains(&claim.order)
                && if is_kept_idle { matters(claim) } else { !claim.owner.is_background() }
        })
}

/// A job waits at a group, and a machine that is off shift has yet to be offered to it.
fn awaits_machine(machine: &mut Machine<Owner>) -> bool {
    let awaits_shift = |pool: &Pool| {
        pool.line.len() > 0 && pool.group.as_ref().is_some_and(|group| group.awaits_shift())
    };
    machine
        .pools
        .indices(awaits_shift)
        .into_iter()
        .any(|index| has_waiter(machine, index, &matters))
}

#[derive(Default)]
pub(crate) struct KeepAlive {
    /// When someone was last found to be served, and the counts of requests and of waiters then.
    expected: Option<(f64, (i64, usize))>,
}

impl KeepAlive {
    pub(crate) fn goes_on(&mut self) -> bool {
        resources(|Resources { machine, breakdowns, .. }| {
            if machine.waiting > 0 && !machine.pools.seats.is_empty() && awaits_machine(machine) {
                return true;
            }
            let (needed, is_one_busy) = if tasks(|tasks| tasks.has_background) {
                in_the_way(machine, breakdowns)
            } else {
                Default::default()
            };
            let futile = futile::claims(machine);
            let counts = (machine.counter, machine.waiting);
            if is_one_busy
                || (0..machine.shifted.len())
                    .any(|at| awaits_full_cycle(machine, machine.shifted[at], &futile))
                || self.expected.is_some_and(|(time, then)| clock() < time && then == counts)
            {
                return true;
            }

            let prospect = machine.prospect(clock(), &|claim| {
                (matters(claim) && !futile.contains(&claim.order))
                    || claim.owner.process().is_some_and(|process| needed.contains(&process))
            });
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
