//! The life of a claim as its owner sees it: its request and its grant.

use super::effects::PlainEffects;
use super::filters;
use super::hints::leave_hint;
use super::owner::Owner;
use super::resources::{machine, operate};
use super::taps::handovers;
use crate::kernel::attention::Site;
use crate::kernel::context::clock;
use crate::parts::erased::Token;
use crate::parts::slab::{Key, NONE, Slot};
use crate::pools::claim::{PoolIndex, Stage, Terms};
use crate::pools::state::{Accepting, Machine};
use crate::pools::tap::ClaimEvent;
use crate::tasks::bindings;
use crate::tasks::forks;
use crate::tasks::route::WakeTarget;
use crate::tasks::table::CROWD;
use crate::tasks::turn;
use crate::tasks::turn::IN_COMBINATOR;
use std::task::Context;

/// The running process, if there is one, as the owner of a claim that is polled with `task`.
#[inline]
pub(crate) fn caller(task: &Context<'_>) -> Owner {
    turn::running().map_or(Owner::Nobody, |process| Owner::of(WakeTarget::new(process, task)))
}

/// Makes a request whose owner needs no wake if it is granted at once.
#[inline(never)]
pub(crate) fn submit(terms: &Terms, owner: Owner) -> Key {
    filters::resolve_for(terms.pool);
    if machine(|machine| machine.waiting) > CROWD {
        leave_hint(&owner);
    }
    let key = operate(|machine, now, effects| {
        effects.quiet = machine.claims.next_slot();
        let plainly =
            terms.is_plain().then(|| machine.submit_plainly::<false>(terms, owner, now, effects));
        plainly.flatten().map_or_else(
            || {
                let key = machine.record(terms, owner, now);
                machine.submit(key.slot, now, effects);
                key
            },
            |(key, _)| key,
        )
    });
    note_race(key);
    key
}

#[inline]
fn note_race(claim: Key) {
    if turn::has(IN_COMBINATOR) && forks::is_tracked() {
        handovers::note_wait(claim, None);
    }
}

/// Makes a plain request of the running process, which needs no route, if the pool is orderly. Tells
/// whether it has been granted, and so accepted.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn submit_plainly<const TAPPED: bool>(
    pool: PoolIndex,
    amount: f64,
) -> Option<(Key, bool)> {
    let terms = Terms { amount, ..Terms::new(pool) };
    let owner = Owner::of(WakeTarget { process: turn::process(), route: NONE });
    machine(
        #[cfg_attr(not(debug_assertions), inline(always))]
        |machine| machine.submit_plainly::<TAPPED>(&terms, owner, clock(), &mut Accepting),
    )
}

/// As [`accept`], for a request that was [submitted plainly](submit_plainly) and has no route.
#[inline(always)]
pub(crate) fn accept_plainly(slot: Slot) -> bool {
    machine(|machine| {
        let claim = &mut machine.claims[slot];
        (claim.stage != Stage::Waiting).then(|| claim.accept()).is_some()
    })
}

/// Makes a request that was asked for at `site` only if it is granted at once.
pub(crate) fn try_submit(terms: &Terms, site: Site) -> Option<Key> {
    filters::resolve_for(terms.pool);
    let wake_target = turn::running().map(|process| WakeTarget { process, route: NONE });
    operate(|machine, now, effects| {
        machine.catch_up_on(terms.pool, now, effects);
        effects.quiet = machine.claims.next_slot();
        let key = machine.try_submit(
            terms,
            wake_target.map_or(Owner::Nobody, Owner::of),
            now,
            effects,
        )?;
        // The settling may have evicted it again.
        let is_evicted = machine.claims[key.slot].stage == Stage::Waiting;
        if let Some(binding) = bind_if_evictable(machine, key.slot, site).filter(|_| is_evicted) {
            bindings::stop_work(binding, false);
        }
        Some(key)
    })
}

/// Takes the grant of a claim that is being polled, and tells whether there is one.
pub(crate) fn accept(slot: Slot, site: Site) -> bool {
    machine(|machine| {
        let claim = &mut machine.claims[slot];
        if claim.stage == Stage::Waiting {
            return false;
        }
        claim.accept();
        let has_route =
            matches!(claim.owner, Owner::Process { wake_target, .. } if wake_target.route != NONE);
        if has_route | machine.pools[claim.terms.pool].can_evict() {
            bind_if_evictable(machine, slot, site);
        }
        true
    })
}

/// A process has a guard now, and no wait.
#[inline(never)]
fn bind_if_evictable(machine: &mut Machine<Owner>, slot: Slot, site: Site) -> Option<Slot> {
    let claim = &mut machine.claims[slot];
    let Owner::Process { wake_target, binding, .. } = &mut claim.owner else { return None };
    std::mem::replace(
        wake_target,
        WakeTarget { process: turn::running().unwrap_or(wake_target.process), route: NONE },
    )
    .close();
    *binding = machine.pools[claim.terms.pool]
        .can_evict()
        .then(|| bindings::bind(wake_target.process, site))?;
    Some(*binding)
}

/// Uses up what a claim on a store, a level or a gate was granted.
#[inline(never)]
pub(crate) fn collect(slot: Slot) {
    operate(|machine, now, effects| machine.collect(slot, now, effects));
}

/// Uses up an amount at once, without a claim, if nobody waits and it fits.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn consume_if_open(pool: PoolIndex, amount: f64) -> bool {
    let terms = Terms { amount, ..Terms::new(pool) };
    operate(
        #[cfg_attr(not(debug_assertions), inline(always))]
        |machine, now, effects| machine.consume_if_open(&terms, now, effects),
    )
}

/// As [`Machine::put_plainly`].
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn put_plainly<T>(
    store: PoolIndex,
    token: Token<T>,
    push: impl FnOnce(&T) -> bool,
) -> bool {
    machine(
        #[inline(always)]
        |machine| machine.put_plainly(store, token, clock(), &mut PlainEffects, push),
    )
}

/// One more item has come into a store, through its [open](Machine::open_room) `room` if that has a bound.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn deposit(store: PoolIndex, room: Option<PoolIndex>) {
    match room {
        Some(room) => _ = consume_if_open(room, 1.0),
        None => operate(|machine, now, effects| machine.credit(store, 1.0, now, effects)),
    }
}

/// For a claim that is polled again with `task`, and still waits.
#[inline(never)]
pub(crate) fn renew(slot: Slot, task: &Context<'_>) {
    if let Owner::Process { wake_target: old, .. } = machine(|machine| machine.claims[slot].owner)
        && turn::running().is_some()
    {
        let new = old.renewed(task);
        machine(|machine| {
            if let Owner::Process { wake_target, .. } = &mut machine.claims[slot].owner {
                *wake_target = new;
            }
        });
        note_race(machine(|machine| machine.claims.key(slot)));
    }
}

/// Makes the branch that is being polled the one whose work stops if a guard is evicted.
pub(crate) fn adopt(key: Key, process: Key) {
    machine(|machine| {
        if machine.claims.get(key).is_some()
            && let Owner::Process { wake_target, binding, .. } = &mut machine.claims[key.slot].owner
        {
            wake_target.process = process;
            if *binding != NONE {
                bindings::rebind(*binding, process);
            }
            machine.tell(key.slot, ClaimEvent::Adopted);
        }
    });
}
