//! Asking those who wait for an item of their own liking.
//!
//! Their tests may borrow from their processes, and a wait may be leaked, so nothing here can keep a
//! pointer to one. A test is run by [probing](probe) its process.

use super::courier::{Party, asks, machine, operate};
use crate::parts::slab::{Key, NONE, Slot};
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

#[inline(never)]
fn ask_all() {
    if asks(|asks| std::mem::replace(&mut asks.is_asking, true)) {
        return;
    }
    let mut later = Vec::new();
    while let Some((key, answers)) = asks(|asks| Some((asks.due.pop_front()?, asks.answers))) {
        let owner =
            machine(|machine| machine.is_asked(key).then(|| machine.claims[key.slot].owner));
        match owner {
            None => {}
            Some(Party::Process { wakee, .. }) if !probe(wakee) => later.push(key),
            Some(_) if asks(|asks| asks.answers) == answers => pass_over(key),
            Some(_) => {}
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

pub(crate) fn answer(slot: Slot, likes_one: bool) {
    asks(|asks| asks.answers += 1);
    operate(|machine, now, courier| {
        courier.quiet = if turn::is_probe() { NONE } else { slot };
        machine.answer(slot, likes_one, now, courier);
    });
    resolve();
}
