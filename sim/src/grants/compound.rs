//! Requests of several parts: joint ones, and alternatives.

use super::claims::submit;
use super::filters;
use super::owner::Owner;
use super::resources::{machine, operate};
use crate::kernel::attention::Site;
use crate::parts::slab::{Key, NONE};
use crate::pools::claim::{PoolIndex, Terms};
use crate::pools::joints::Parts;
use crate::tasks::route::WakeTarget;
use crate::tasks::table::fail;
use smallvec::SmallVec;

/// Fails the run if a claim with a filter waits at `pool` together with a part of a request. No grant there
/// could wait for the answers of the one, and still be made together with the rest of the other.
pub(crate) fn check_no_filter_with_parts(index: PoolIndex, site: Site) {
    let name = machine(|machine| {
        let pool = machine.pool(index);
        (pool.waiters.filtered > 0 && pool.waiters.has_parts()).then(|| pool.name.clone())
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
    owner: impl FnMut(usize) -> Owner,
    site: Site,
) -> Keys {
    parts.clone().for_each(|terms| filters::resolve_for(terms.pool));
    let owners = SmallVec::<[Owner; 4]>::from_iter((0..parts.clone().count()).map(owner));
    let keys = operate(|machine, now, effects| {
        let keys = Keys::from_iter(
            parts.clone().zip(owners).map(|(terms, owner)| machine.record(&terms, owner, now)),
        );
        machine.submit_jointly(&Parts::from_iter(keys.iter().map(|key| key.slot)), now, effects);
        keys
    });
    parts.for_each(|terms| check_no_filter_with_parts(terms.pool, site));
    keys
}

/// Makes a request that any one of `alternatives` meets.
pub(crate) fn submit_alternatives(alternatives: &[Terms], owner: Owner, site: Site) -> Key {
    alternatives.iter().for_each(|terms| filters::resolve_for(terms.pool));
    // One that is free goes before one that takes an eviction.
    let open = operate(|machine, now, effects| {
        machine.catch_up(now, effects);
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
    let other = owner
        .process()
        .map_or(Owner::Nobody, |process| Owner::of(WakeTarget { process, route: NONE }));
    let head = operate(|machine, now, effects| {
        let owners = [owner].into_iter().chain(std::iter::repeat(other));
        let record = |(terms, owner): (&Terms, Owner)| {
            machine.record(&Terms { alternatives: alternatives.len() as u32, ..*terms }, owner, now)
        };
        let keys = Keys::from_iter(alternatives.iter().zip(owners).map(record));
        machine.submit_alternatives(
            &Parts::from_iter(keys.iter().map(|key| key.slot)),
            now,
            effects,
        );
        keys[0]
    });
    alternatives.iter().for_each(|terms| check_no_filter_with_parts(terms.pool, site));
    head
}
