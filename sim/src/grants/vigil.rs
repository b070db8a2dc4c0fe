//! Whether a run that has only background events left must go on, for someone who waits.

use super::courier::{Party, Resources, resources};

use crate::kernel::attention::warn;
use crate::kernel::context::clock;
use crate::parts::slab::NONE;
use crate::pools::claim::{Claim, PoolIndex};
use crate::pools::foresight::HORIZON;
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

pub(crate) fn has_waiter(
    machine: &mut Machine<Party>,
    index: PoolIndex,
    test: Matters<'_, Party>,
) -> bool {
    let (claims, mut is_found) = (&machine.claims, false);
    machine.pools[index as usize].line.visit(claims, |slot| {
        is_found = test(&claims[slot]);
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
    is_early && has_waiter(machine, index, &|claim| !is_background(claim))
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
