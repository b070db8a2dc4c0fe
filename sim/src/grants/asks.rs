//! Asking those who wait for an item of their own liking.
//!
//! Their tests may borrow from their processes, and a wait may be leaked, so nothing here can keep a
//! pointer to one. A test is run by [probing](probe) its process. That waits for the end of the step
//! that put an item, which may have yet to set what the test reads.

use super::courier::{Party, asks, machine, operate};
use crate::parts::slab::{Key, NONE};
use crate::pools::claim::{Claim, PoolIndex, Stage};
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
    if are_open() {
        ask_all();
    }
}

/// For a step that turns to `pool` again, and must find it at rest.
#[inline]
pub(crate) fn resolve_for(pool: PoolIndex) {
    if are_open() && machine(|machine| machine.pool(pool).asking != NONE) {
        ask_all();
    }
}

#[inline(never)]
fn ask_all() {
    if asks(|asks| std::mem::replace(&mut asks.is_asking, true)) {
        return;
    }
    let mut later = Vec::new();
    while let Some((key, answers)) = asks(|asks| Some((asks.due.pop_front()?, asks.answers))) {
        let found = machine(|it| Some((it.claims.get(key)?.clone(), it.is_asked(key))));
        let Some((Claim { owner, stage, .. }, is_asked)) = found else { continue };
        match owner {
            Party::Process { wakee, .. } if matches!(stage, Stage::Granted | Stage::Held) => {
                wakee.wake()
            }
            _ if !is_asked => {}
            Party::Process { wakee, .. } if !probe(wakee) => later.push(key),
            _ if asks(|asks| asks.answers) == answers => pass_over(key),
            _ => {}
        }
    }
    asks(|asks| {
        asks.due.extend(later);
        asks.is_asking = false;
    });
}

/// Its process keeps the wait, but is not awaiting it just now.
fn pass_over(key: Key) {
    operate(|machine, now, courier| {
        if machine.is_asked(key) {
            if let Party::Process { has_missed, .. } = &mut machine.claims[key.slot].owner {
                *has_missed = true;
            }
            machine.answer(key.slot, false, now, courier);
        }
    });
}

/// Whether a choosy claim that is being polled must look at the items, and [`answer`].
pub(crate) fn is_asked(key: Key) -> bool {
    operate(|machine, now, courier| {
        let claim = &mut machine.claims[key.slot];
        if let Party::Process { has_missed, .. } = &mut claim.owner
            && std::mem::take(has_missed)
        {
            let pool = claim.terms.pool;
            machine.offer(pool, now, courier);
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
    operate(|machine, now, courier| {
        courier.quiet = if turn::is_probe() { NONE } else { key.slot };
        machine.answer(key.slot, likes_one, now, courier);
    });
    resolve();
}
