//! Requests of several parts: joint ones, and alternatives.

use super::asks;
use super::claims::submit;
use super::courier::{Party, machine, operate};
use crate::kernel::attention::Site;
use crate::parts::slab::{Key, NONE};
use crate::pools::claim::{PoolIndex, Terms};
use crate::pools::joints::Parts;
use crate::tasks::route::Wakee;
use crate::tasks::table::fail;
use smallvec::SmallVec;

/// Fails the run if a choosy claim waits at `pool` together with a part of a request. No grant there
/// could wait for the answers of the one, and still be made together with the rest of the other.
pub(crate) fn demand_no_mix(index: PoolIndex, site: Site) {
    let name = machine(|machine| {
        let pool = machine.pool(index);
        (pool.choosers > 0 && pool.has_parts()).then(|| pool.name.clone())
    });
    if let Some(name) = name {
        fail(
            site,
            format!(
                "`get_where` cannot wait at {name:?} together with `all_at_once_of` or `first_of`"
            ),
        );
    }
}

pub(crate) type Keys = SmallVec<[Key; 4]>;

/// `owner` gives that of each part, by its position.
pub(crate) fn submit_jointly(
    parts: impl Iterator<Item = Terms> + Clone,
    owner: impl FnMut(usize) -> Party,
    site: Site,
) -> Keys {
    parts.clone().for_each(|terms| asks::resolve_for(terms.pool));
    let owners = SmallVec::<[Party; 4]>::from_iter((0..parts.clone().count()).map(owner));
    let keys = operate(|machine, now, courier| {
        let keys = Keys::from_iter(
            parts.clone().zip(owners).map(|(terms, owner)| machine.record(&terms, owner, now)),
        );
        machine.submit_jointly(&Parts::from_iter(keys.iter().map(|key| key.slot)), now, courier);
        keys
    });
    parts.for_each(|terms| demand_no_mix(terms.pool, site));
    keys
}

/// Makes a request that any one of `alternatives` meets.
pub(crate) fn submit_alternatives(alternatives: &[Terms], owner: Party, site: Site) -> Key {
    alternatives.iter().for_each(|terms| asks::resolve_for(terms.pool));
    // One that is free goes before one that takes an eviction.
    let open = operate(|machine, now, courier| {
        machine.catch_up(now, courier);
        [false, true].into_iter().find_map(|may_evict| {
            alternatives.iter().find(|terms| {
                let pool = machine.pool(terms.pool);
                !pool.policy.grants_late
                    && (may_evict || pool.fits(terms.amount))
                    && machine.would_grant(terms)
            })
        })
    });
    if let Some(terms) = open.or(alternatives.first().filter(|_| alternatives.len() == 1)) {
        return submit(terms, owner);
    }
    // The others only tell whose they are.
    let other =
        owner.process().map_or(Party::Nobody, |process| Party::of(Wakee { process, route: NONE }));
    let head = operate(|machine, now, courier| {
        let owners = [owner].into_iter().chain(std::iter::repeat(other));
        let record = |(terms, owner): (&Terms, Party)| {
            machine.record(&Terms { alternatives: alternatives.len() as u32, ..*terms }, owner, now)
        };
        let keys = Keys::from_iter(alternatives.iter().zip(owners).map(record));
        machine.submit_alternatives(
            &Parts::from_iter(keys.iter().map(|key| key.slot)),
            now,
            courier,
        );
        keys[0]
    });
    alternatives.iter().for_each(|terms| demand_no_mix(terms.pool, site));
    head
}
