//! Asking those who wait for an item of their own liking.
//!
//! Their tests may borrow from their processes, and a wait may be leaked, so nothing here can keep a
//! pointer to one. A test is run by [probing](probe) its process. That waits for the end of the step
//! that put an item, which may have yet to set what the test reads.

use super::effects::asks;
use super::owner::Owner;
use super::resources::{machine, operate};
use super::taps::handovers;
use crate::parts::slab::{Key, NONE};
use crate::pools::claim::{Claim, PoolIndex, Stage, Terms};
use crate::tasks::step::probe;
use crate::tasks::turn;

/// Whether someone is yet to be asked, or has a step to take before it can answer.
#[inline]
pub(crate) fn are_open() -> bool {
    asks(|asks| !asks.due.is_empty())
}

/// Asks all who can answer now.
#[inline]
pub(crate) fn resolve() {
    catch_up_on_handovers();
    if are_open() {
        ask_all();
        catch_up_on_handovers();
    }
}

#[inline]
fn catch_up_on_handovers() {
    if asks(|asks| asks.has_handovers) {
        handovers::catch_up();
    }
}

/// For a step that turns to `pool` again, and must find it at rest.
#[inline]
pub(crate) fn resolve_for(pool: PoolIndex) {
    // A request elsewhere must not catch up: on a plain path it would not, and the path must change no result.
    if asks(|asks| asks.has_handovers) && machine(|machine| machine.pool(pool).kind.is_handover()) {
        handovers::catch_up();
    }
    if are_open() && machine(|machine| machine.pool(pool).waiters.asking != NONE) {
        ask_all();
        catch_up_on_handovers();
    }
}

#[inline(never)]
fn ask_all() {
    if asks(|asks| std::mem::replace(&mut asks.is_asking, true)) {
        return;
    }
    let mut later = Vec::new();
    while let Some((key, answers)) = asks(|asks| Some((asks.due.pop_front()?, asks.answers))) {
        // An answer may have reserved an offer.
        catch_up_on_handovers();
        let found =
            machine(|machine| Some((machine.claims.get(key)?.clone(), machine.is_asked(key))));
        let Some((Claim { owner, stage, .. }, is_asked)) = found else { continue };
        match owner {
            Owner::Process { wake_target, .. } if matches!(stage, Stage::Granted | Stage::Held) => {
                wake_target.wake()
            }
            _ if !is_asked => {}
            Owner::Process { wake_target, .. } if !probe(wake_target) => later.push(key),
            _ if asks(|asks| asks.answers) == answers => pass_over(key),
            _ => {}
        }
    }
    asks(|asks| {
        asks.due.extend(later);
        asks.is_asking = false;
    });
}

/// The claim's process keeps the wait, but is not awaiting it just now.
fn pass_over(key: Key) {
    operate(|machine, now, effects| {
        if machine.is_asked(key) {
            if let Owner::Process { has_missed, .. } = &mut machine.claims[key.slot].owner {
                *has_missed = true;
            }
            machine.answer(key.slot, false, now, effects);
        }
    });
}

/// Whether a claim with a filter that is being polled must look at the items, and [`answer`].
pub(crate) fn is_asked(key: Key) -> bool {
    operate(|machine, now, effects| {
        let claim = &mut machine.claims[key.slot];
        if let Owner::Process { has_missed, .. } = &mut claim.owner
            && std::mem::take(has_missed)
        {
            let pool = claim.terms.pool;
            machine.offer(pool, now, effects);
        }
        // The item that it was to look at may have been taken off offer since.
        let Terms { pool, amount, .. } = machine.claims[key.slot].terms;
        if machine.is_asked(key) && !machine.pools[pool].fits(amount) {
            asks(|asks| asks.answers += 1);
            machine.answer(key.slot, false, now, effects);
        }
        machine.is_asked(key)
    })
}

/// For a claim that has been granted within a probe. A combinator may use up a wake there.
pub(crate) fn wake_after_probe(key: Key) {
    asks(|asks| asks.due.push_back(key));
}

pub(crate) fn answer(key: Key, likes_one: bool) {
    asks(|asks| asks.answers += 1);
    if likes_one && turn::is_probe() {
        wake_after_probe(key);
    }
    operate(|machine, now, effects| {
        effects.quiet = if turn::is_probe() { NONE } else { key.slot };
        machine.answer(key.slot, likes_one, now, effects);
    });
    resolve();
}
