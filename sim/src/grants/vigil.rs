//! Whether a run that has only background events left must go on, for someone who waits.

use super::courier::{Party, Resources, resources};

use crate::kernel::attention::warn;
use crate::kernel::context::clock;
use crate::parts::slab::{NONE, Slot};
use crate::pools::claim::{Claim, PoolIndex};
use crate::pools::foresight::HORIZON;
use crate::pools::pool::Nature;
use crate::pools::state::{Machine, Matters, Prospect};
use crate::tasks::scope;
use crate::tasks::table::tasks;
use crate::tasks::turn::IS_BACKGROUND;

pub(super) fn is_background(claim: &Claim<Party>) -> bool {
    claim
        .owner
        .process()
        .is_some_and(|process| tasks(|tasks| tasks.has_flag(process, IS_BACKGROUND)))
}

/// Whether a grant would let anything happen that a run waits for. That of an evicted guard does only
/// if it has work.
pub(crate) fn matters(claim: &Claim<Party>) -> bool {
    !is_background(claim)
        && match claim.owner {
            Party::Process { tie, .. } if tie != NONE => scope::has_work(tie),
            _ => !claim.history.was_evicted || !matches!(claim.owner, Party::Process { .. }),
        }
}

/// Passes over joint requests that lack goods, if the pool is not where those would come from.
pub(crate) fn has_waiter(
    machine: &mut Machine<Party>,
    index: PoolIndex,
    test: Matters<'_, Party>,
) -> bool {
    let mut is_found = false;
    machine.visit_line(index, &mut |pools, claims, slot| {
        let lacks_goods = |part: Slot| {
            let (terms, pool) = (claims[part].terms, &pools[claims[part].terms.pool as usize]);
            pool.nature != Nature::Reusable && !pool.fits(terms.amount)
        };
        let is_stalled = claims[slot].waits_jointly()
            && !lacks_goods(slot)
            && claims.parts(slot).any(lacks_goods);
        is_found = !is_stalled && test(&claims[slot]);
        !is_found
    });
    is_found
}

/// Someone waits who has yet to see a whole cycle. The second bound is for a holder that is stuck,
/// and that each cycle evicts and lets in again.
fn is_hopeful(machine: &mut Machine<Party>, index: PoolIndex) -> bool {
    let pool = machine.pool(index);
    let is_early = pool.shifts.as_ref().filter(|shifts| shifts.repeats()).is_some_and(|shifts| {
        let length = shifts.cycle.len() as u64;
        pool.idle < length && shifts.lingering <= 2 * length
    });
    // A machine that an idle process keeps would otherwise draw out the run, and dilute its shares.
    let is_kept_idle = !pool.account.gauges.is_empty() || pool.policy.breaking.is_some();
    is_early
        && has_waiter(machine, index, &|claim| {
            if is_kept_idle { matters(claim) } else { !is_background(claim) }
        })
}

#[derive(Default)]
pub(crate) struct Vigil {
    /// When someone was last found to be served, and the counts of requests and of waiters then.
    expected: Option<(f64, (i64, usize))>,
}

impl Vigil {
    pub(crate) fn goes_on(&mut self) -> bool {
        resources(|Resources { machine, breakers, in_the_way, .. }| {
            let (needed, is_one_busy) =
                in_the_way.map(|find| find(machine, breakers)).unwrap_or_default();
            let counts = (machine.counter, machine.waiting);
            if is_one_busy
                || (0..machine.shifted.len()).any(|at| is_hopeful(machine, machine.shifted[at]))
                || self.expected.is_some_and(|(time, then)| clock() < time && then == counts)
            {
                return true;
            }
            let prospect = machine.prospect(clock(), &|it| {
                matters(it) || it.owner.process().is_some_and(|it| needed.contains(&it))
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
