//! Which waiters a run has to care for.

use super::owner::Owner;
use crate::parts::slab::{NONE, Slot};
use crate::pools::claim::{Claim, PoolIndex};
use crate::pools::kind::Supply;
use crate::pools::state::{Machine, Matters};
use crate::tasks::bindings;

/// Whether a grant would let anything happen that a run waits for. That of an evicted guard does only
/// if it has work.
pub(crate) fn matters(claim: &Claim<Owner>) -> bool {
    !claim.owner.is_background()
        && match claim.owner {
            Owner::Process { binding, .. } if binding != NONE => bindings::has_work(binding),
            _ if claim.history.is_timed || !claim.history.is_seen => true,
            _ => !claim.history.was_evicted || !matches!(claim.owner, Owner::Process { .. }),
        }
}

/// Passes over joint requests that lack items or an amount, if the pool is not where those would come from.
pub(crate) fn has_waiter(
    machine: &mut Machine<Owner>,
    index: PoolIndex,
    test: Matters<'_, Owner>,
) -> bool {
    let mut is_found = false;
    machine.visit_line(index, &mut |pools, claims, slot| {
        let lacks_stock = |part: Slot| {
            let terms = claims[part].terms;
            let pool = &pools[terms.pool];
            pool.supply != Supply::Reusable && !pool.fits(terms.amount)
        };
        let is_stalled = claims[slot].waits_jointly()
            && !lacks_stock(slot)
            && claims.parts(slot).any(lacks_stock);
        is_found = !is_stalled && test(&claims[slot]);
        !is_found
    });
    is_found
}
