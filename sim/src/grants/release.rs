//! The end of a claim, at any stage.

use super::effects::PlainEffects;
use super::owner::Owner;
use super::resources::{machine, operate};
use super::taps::time_states;
use crate::kernel::attention::{is_closing, warn};
use crate::kernel::calendar::{cancel_alarm, discard};
use crate::kernel::context::clock;
use crate::parts::slab::{Key, NONE, Slot};
use crate::pools::claim::{Claim, PoolIndex, Stage};
use crate::pools::state::Machine;
use crate::tasks::bindings;
use crate::tasks::bindings::Handed;
use crate::tasks::route::WakeTarget;
use crate::tasks::table::fail;
use crate::tasks::{step, turn};

const ADVICE: &str = "the receiver must call `adopt` on it first";

/// Ends the claim of a guard, and tells whether it had yet to end.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn release(key: Key) -> bool {
    let is_done = machine(
        #[cfg_attr(not(debug_assertions), inline(always))]
        |machine| {
            // A simple pool evicts nobody, so its guards have no bindings.
            let is_guard = |claim: &Claim<Owner>| {
                claim.generation == key.generation && matches!(claim.owner, Owner::Process { .. })
            };
            machine.claims.all().get(key.slot as usize).is_some_and(is_guard)
                && machine.end_plainly::<false>(key.slot, clock(), &mut PlainEffects)
        },
    );
    is_done || release_slowly(key)
}

#[inline(never)]
fn release_slowly(key: Key) -> bool {
    let is_done = operate(|machine, now, effects| {
        let Some(claim) = machine.claims.get(key) else { return false };
        let Owner::Process { wake_target, binding, .. } = claim.owner else { return false };
        release_process(claim, wake_target, binding);
        if machine.has_taps() && stranger_to(wake_target).is_some() {
            warn_of_shares(&machine.pools[claim.terms.pool].name, claim.terms.pool);
        }
        machine.end_otherwise(key.slot, now, effects);
        true
    });
    is_done || withdraw(key)
}

/// Ends a claim at any stage, and tells whether it had yet to end. A joint request that has not been
/// seen granted ends as a whole.
#[inline(never)]
pub(crate) fn withdraw(key: Key) -> bool {
    let ended = operate(|machine, now, effects| {
        let claim = machine.claims.get(key).filter(|claim| claim.stage != Stage::Ended)?;
        let is_whole = claim.sibling != NONE && !claim.history.is_seen;
        let mut orphan = None;
        let mut announced = NONE;
        for part in machine.claims.parts(key.slot).take(if is_whole { usize::MAX } else { 1 }) {
            let (event, is_announced) = detach_owner(machine, part);
            orphan = event.or(orphan);
            announced = if is_announced { part } else { announced };
        }
        match (is_whole, announced) {
            (true, _) => machine.end_jointly(key.slot, announced, now, effects),
            (false, NONE) => machine.end(key.slot, now, effects),
            (false, _) => machine.annul(key.slot, now, effects),
        }
        Some(orphan)
    });
    ended.flatten().into_iter().for_each(discard);
    ended.is_some()
}

/// Frees what the owner of a claim has set up, as the claim is about to end. Gives the slot of an event that will
/// now never happen; and whether the event of its grant is in the calendar, where that will find the claim ended.
#[inline]
pub(super) fn detach_owner(machine: &Machine<Owner>, slot: Slot) -> (Option<Slot>, bool) {
    let claim = &machine.claims[slot];
    match claim.owner {
        Owner::Event(_) if claim.holds() => return (None, true),
        Owner::Event(event) | Owner::Sharer(event) => return (Some(event), false),
        Owner::Service(service) => {
            service.alarm(slot).into_iter().for_each(cancel_alarm);
            return (Some(service.event), false);
        }
        Owner::Process { wake_target, binding, .. } => release_process(claim, wake_target, binding),
        Owner::Nobody => {}
    }
    (None, false)
}

#[inline(always)]
fn release_process(claim: &Claim<Owner>, wake_target: WakeTarget, binding: Slot) {
    wake_target.close();
    if claim.stage == Stage::Waiting && claim.history.was_evicted {
        WakeTarget { route: NONE, ..wake_target }.wake();
    }
    if binding != NONE {
        unbind(wake_target, binding);
    }
}

/// The running process, if that gives back a guard which another process has taken.
#[inline]
fn stranger_to(taker: WakeTarget) -> Option<Key> {
    turn::running().filter(|&process| process != taker.process && !step::is_cancelling())
}

#[cold]
fn warn_of_shares(name: &str, pool: PoolIndex) {
    if time_states::is_metered(pool) && !is_closing() {
        warn(format!(
            "a guard of {name:?} was handed to another process, but the shares of time followed the one that took it; {ADVICE}"
        ));
    }
}

/// Frees the work under a guard that could be evicted.
fn unbind(wake_target: WakeTarget, binding: Slot) {
    match stranger_to(wake_target).and_then(|stranger| bindings::evicted_during(binding, stranger))
    {
        Some(Handed::Before(site)) => {
            let cause = "this guard was handed to another process and evicted, which stopped the \
                work of the one that took it";
            fail(site, format!("{cause}; {ADVICE}"));
        }
        Some(Handed::PerhapsAfter(site)) => warn(format!(
            "the guard from {site} was both evicted and handed to another process; if it was handed \
            on first, the wrong work stood still, and {ADVICE}"
        )),
        None => {}
    }
    bindings::unbind(binding);
}
