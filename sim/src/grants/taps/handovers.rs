//! Races at unbuffered stores, where an item must go to one taker, and only to a taker who will have it.
//!
//! Two waits of a process are *rivals* if they lie in different branches of a race. While one offer is
//! reserved or taken, its rivals are paused. While a taker is granted, `try_put` passes over its rivals.
//! Both last until the process has run, and has kept or dropped those waits.
//!
//! A tap must not start an operation, so this one only notes what has changed. [`catch_up`] acts on that
//! before the next request to such a store, and at the end of the step.

use super::attach::{Rank, attach};
use super::vacancies;
use crate::grants::effects::asks;
use crate::grants::offers::State;
use crate::grants::owner::Owner;
use crate::grants::resources::{machine, operate, pool};
use crate::grants::stock::offers;
use crate::kernel::attention::{request_pause, warn};
use crate::kernel::extension::extension;
use crate::parts::slab::{Key, NONE, Slot};
use crate::pools::claim::PoolIndex;
use crate::pools::kind::Kind;
use crate::pools::tap::{ClaimEvent, Tap, View};
use crate::tasks::forks::{self, Fork, are_rivals};
use crate::tasks::turn;
use std::collections::{BTreeMap, BTreeSet};

/// A wait at an unbuffered store, within a race.
struct Racer {
    /// The bits of the key of its process.
    process: u64,
    claim: Key,
    /// The pool of the store's offers.
    store: PoolIndex,
    /// `None` for a taker.
    offer: Option<Key>,
    path: Vec<Fork>,
}

/// The claims of one process's racers.
#[derive(Default)]
struct Racers {
    /// By their order of arrival.
    all: BTreeMap<i64, Slot>,
    /// The givers whose offers are reserved or taken, and the takers that are granted.
    matched: BTreeSet<Slot>,
}

#[derive(Default)]
struct Handovers {
    /// By claim.
    racers: BTreeMap<Slot, Racer>,
    processes: BTreeMap<u64, Racers>,
    changed_stores: BTreeSet<PoolIndex>,
    /// The processes whose `matched` has changed.
    changed_processes: BTreeSet<u64>,
    /// The processes with a granted taker whose rivals are not paused yet.
    granted: BTreeSet<u64>,
}

fn note_due() {
    asks(|asks| asks.has_handovers = true);
    request_pause();
}

impl Handovers {
    fn set_matched(&mut self, slot: Slot, is_matched: bool) {
        let Some(racer) = self.racers.get(&slot) else { return };
        let matched = &mut self.processes.entry(racer.process).or_default().matched;
        let has_changed = if is_matched { matched.insert(slot) } else { matched.remove(&slot) };
        if has_changed {
            self.changed_processes.insert(racer.process);
            if is_matched && racer.offer.is_none() {
                self.granted.insert(racer.process);
            }
            note_due();
        }
    }

    /// Whether a rival on the same side of its store is matched.
    fn is_beaten(&self, slot: Slot) -> bool {
        let Some(racer) = self.racers.get(&slot) else { return false };
        let beats = |other: &Racer| {
            other.offer.is_some() == racer.offer.is_some() && are_rivals(&racer.path, &other.path)
        };
        self.processes[&racer.process].matched.iter().any(|other| beats(&self.racers[other]))
    }

    fn racers_of(&self, process: u64) -> Vec<Slot> {
        self.processes
            .get(&process)
            .map_or(Vec::new(), |racers| racers.all.values().copied().collect())
    }

    fn remove(&mut self, slot: Slot, order: i64) {
        self.set_matched(slot, false);
        let Some(Racer { process, .. }) = self.racers.remove(&slot) else { return };
        let racers = self.processes.entry(process).or_default();
        racers.all.remove(&order);
        if racers.all.is_empty() {
            self.processes.remove(&process);
            self.granted.remove(&process);
        }
    }
}

impl Tap<Owner> for Handovers {
    fn claim_changed(&mut self, view: View<'_, Owner>, slot: Slot, event: ClaimEvent) {
        let claim = &view.claims[slot];
        if event.is_last() {
            self.remove(slot, claim.order);
        } else if event == ClaimEvent::Granted {
            self.set_matched(slot, true);
        }
        self.settled(view, claim.terms.pool);
    }

    fn settled(&mut self, view: View<'_, Owner>, pool: PoolIndex) {
        self.changed_stores.insert(view.pools[pool].kind.stock().unwrap_or(pool));
        note_due();
    }

    fn freed(&mut self, pool: PoolIndex) {
        self.changed_stores.remove(&pool);
    }
}

fn is_followed(index: PoolIndex) -> bool {
    pool(index, |pool| pool.path.taps.has(Rank::Handovers as u8))
}

/// Follows a pool of an unbuffered store from now on.
pub(crate) fn follow(index: PoolIndex) {
    if !is_followed(index) {
        attach::<Handovers>(Rank::Handovers, Some(index));
        machine(|machine| machine.tell_settled(index));
    }
}

/// Notes the wait that is being polled, if it is in a race at an unbuffered store. A giver has an `offer`.
pub(crate) fn note_wait(claim: Key, offer: Option<Key>) {
    let found = machine(|machine| {
        let claim = machine.claims.get(claim)?;
        let store = match (machine.pools[claim.terms.pool].kind, offer) {
            (Kind::Offers { .. }, None) if claim.sibling == NONE => claim.terms.pool,
            (Kind::Givers { offers }, Some(_)) => offers,
            _ => return None,
        };
        Some((store, claim.terms.pool, claim.order, claim.holds()))
    });
    let Some((store, own_pool, order, holds)) = found else { return };
    let path = forks::path();
    if !path.iter().any(|fork| fork.is_race) {
        return;
    }
    follow(store);
    follow(own_pool);
    let state = offer.and_then(|offer| {
        offers(store, |offers| {
            offers.note_racing(offer);
            offers.state(offer)
        })?
    });
    extension(|handovers: &mut Handovers| {
        let process = handovers
            .racers
            .get(&claim.slot)
            .map_or(turn::process().to_bits(), |racer| racer.process);
        handovers.racers.insert(claim.slot, Racer { process, claim, store, offer, path });
        handovers.processes.entry(process).or_default().all.insert(order, claim.slot);
        handovers.set_matched(
            claim.slot,
            holds || matches!(state, Some(State::Reserved | State::Aside)),
        );
    });
}

/// Puts an offer that is paused into its store, unless a rival is being taken.
pub(crate) fn open(store: PoolIndex, giver: Key, offer: Key) {
    if is_followed(store) {
        if extension(|handovers: &mut Handovers| handovers.is_beaten(giver.slot)) {
            return;
        }
        vacancies::expect_offer(store);
    }
    offers(store, |offers| offers.set_state(offer.slot, State::Open));
    operate(|machine, now, effects| machine.credit(store, 1.0, now, effects));
}

/// Has the next `try_put` pass over the takers whose process is about to get another item.
pub(crate) fn pause_beaten_takers() {
    let beaten =
        extension(|handovers: &mut Handovers| {
            let processes = std::mem::take(&mut handovers.granted);
            let slots = processes.into_iter().flat_map(|process| handovers.racers_of(process));
            Vec::from_iter(slots.filter(|slot| {
                handovers.racers[slot].offer.is_none() && handovers.is_beaten(*slot)
            }))
        });
    operate(|machine, now, effects| {
        beaten.into_iter().for_each(|slot| machine.pause(slot, now, effects))
    });
}

/// Acts on all that has changed.
#[inline(never)]
pub(crate) fn catch_up() {
    loop {
        review_stores();
        let Some(process) =
            extension(|handovers: &mut Handovers| handovers.changed_processes.pop_first())
        else {
            break;
        };
        for slot in extension(|handovers: &mut Handovers| handovers.racers_of(process)) {
            review_racer(slot);
            review_stores();
        }
    }
    asks(|asks| asks.has_handovers = false);
}

/// Finds out which offers the grants have reserved.
fn review_stores() {
    while let Some(store) =
        extension(|handovers: &mut Handovers| handovers.changed_stores.pop_first())
    {
        vacancies::review(store);
        let free = vacancies::unreserved(store);
        let reviewed = offers(store, |offers| {
            offers.balance(free as usize);
            (std::mem::take(&mut offers.changed), offers.is_stranded())
        });
        let (givers, is_stranded) = reviewed.unwrap_or_default();
        extension(|handovers: &mut Handovers| {
            for giver in givers {
                let racer = handovers.racers.get(&giver.slot).filter(|racer| racer.claim == giver);
                let Some(offer) = racer.and_then(|racer| racer.offer) else { continue };
                let state = offers(store, |offers| offers.state(offer)).flatten();
                handovers
                    .set_matched(giver.slot, !matches!(state, Some(State::Open | State::Paused)));
            }
        });
        if is_stranded && pool(store, |pool| pool.line.len() == 0) {
            let name = pool(store, |pool| pool.name.clone());
            warn(format!(
                "a taker at the unbuffered store {name:?} left as it was given an item; the item waits there for the next taker"
            ));
        }
    }
}

/// Pauses or resumes one wait.
fn review_racer(slot: Slot) {
    let found = extension(|handovers: &mut Handovers| {
        let racer = handovers.racers.get(&slot)?;
        Some((racer.claim, racer.store, racer.offer, handovers.is_beaten(slot)))
    });
    let Some((claim, store, offer, is_beaten)) = found else { return };
    let Some(offer) = offer else {
        if !is_beaten {
            operate(|machine, now, effects| machine.resume(slot, now, effects));
        }
        return;
    };
    match offers(store, |offers| offers.state(offer)).flatten() {
        Some(State::Open) if is_beaten => {
            offers(store, |offers| offers.set_state(offer.slot, State::Paused));
            operate(|machine, now, effects| machine.consume(store, 1.0, now, effects));
        }
        Some(State::Paused) if !is_beaten => open(store, claim, offer),
        _ => {}
    }
}
