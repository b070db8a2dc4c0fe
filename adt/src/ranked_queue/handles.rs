//! The handles of a ranked queue.
//!
//! An element with a handle lies in a slot, and the chain holds a ticket with a clone of its key.
//! To cancel or re-rank, a sorted rep finds that ticket by its key and takes it out. Any other rep
//! keeps the ticket, void.

use super::entry::{Entry, Ticket, Turn};
use super::handled::{Handled, Held};
use super::{RankedQueue, assert_ordered};
use crate::place::Placing;
use crate::slots::Handle;
use chainsim_selector::Choice;

/// So many void tickets are not worth a sweep.
const FEW_VOIDS: usize = 16;

/// Up to this length, a queue has three void tickets to an element before it sweeps. That saves time
/// while they fit in the cache.
const SHORT: usize = 4096;

/// The key and the element of `entry`; `None` for a void ticket.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn pair<'a, K, T, P>(
    entry: &'a Entry<K, T, P>,
    handled: Option<&'a Handled<K, T>>,
) -> Option<(&'a K, &'a T)> {
    match entry.view() {
        Ok(pair) => Some(pair),
        Err(ticket) => {
            std::hint::cold_path();
            let held = handled?.slots.at(ticket.slot).filter(|held| held.turn == ticket.turn)?;
            Some((&held.key, &held.item))
        }
    }
}

/// Gives `turn` to an entry that is not void, and to the element of a ticket.
#[inline(always)]
pub(super) fn set_turn<K, T, P>(
    entry: &mut Entry<K, T, P>,
    turn: Turn,
    handled: Option<&mut Handled<K, T>>,
) {
    if let (Err(ticket), Some(handled)) = (entry.view(), handled) {
        handled.slots.at_mut(ticket.slot).expect("the ticket is not void").turn = turn;
    }
    entry.set_turn(turn);
}

impl<K: PartialOrd, T, R: Choice, P: Placing<K>> RankedQueue<K, T, R, P> {
    /// As [`push`](Self::push), and gives a handle that finds the element until it leaves.
    ///
    /// ```
    /// # use chainsim_adt::RankedQueue;
    /// let mut triage = RankedQueue::new();
    /// let ada = triage.push_with_handle(3, "Ada");
    /// let ben = triage.push_with_handle(2, "Ben");
    /// triage.push(2, "Cy");
    /// assert!(triage.rerank(ada, 2));
    /// assert_eq!(triage.cancel(ben), Some((2, "Ben")));
    /// assert_eq!(Vec::from_iter(triage), [(2, "Cy"), (2, "Ada")]);
    /// ```
    ///
    /// # Panics
    /// As `push`.
    #[track_caller]
    pub fn push_with_handle(&mut self, key: K, item: T) -> Handle
    where
        K: Clone,
    {
        assert_ordered(&key);
        let (ticket_key, turn) = (key.clone(), self.next_turn());
        let handle = self.handled.get_or_insert_default().slots.insert(Held { key, turn, item });
        self.chain.insert(Entry::ticket(ticket_key, Ticket { slot: handle.slot, turn }));
        handle
    }

    /// Takes out the element of `handle` with its key, or gives `None` if it has left. Costs as
    /// [`pop`](Self::pop), amortised.
    pub fn cancel(&mut self, handle: Handle) -> Option<(K, T)> {
        let Held { key, turn, item } = self.handled.as_mut()?.slots.remove(handle)?;
        Some((self.withdraw(key, Ticket { slot: handle.slot, turn }), item))
    }

    /// Gives the element of `handle` another key. It counts as pushed now, and keeps its handle. Gives
    /// `false` if it has left. See [`push_with_handle`](Self::push_with_handle) for an example. Costs
    /// a push and a pop, amortised.
    ///
    /// # Panics
    /// As [`push`](Self::push). The element then stays where it was.
    #[track_caller]
    pub fn rerank(&mut self, handle: Handle, key: K) -> bool
    where
        K: Clone,
    {
        assert_ordered(&key);
        if self.by_handle(handle).is_none() {
            return false;
        }
        let ticket = Ticket { slot: handle.slot, turn: self.next_turn() };
        self.chain.insert(Entry::ticket(key.clone(), ticket));
        let held = self.held_mut(ticket);
        let old_turn = std::mem::replace(&mut held.turn, ticket.turn);
        let old_key = std::mem::replace(&mut held.key, key);
        self.withdraw(old_key, Ticket { turn: old_turn, ..ticket });
        true
    }

    /// Sees to a ticket with `key` that has just become void, and gives the key back.
    #[inline]
    fn withdraw(&mut self, key: K, ticket: Ticket) -> K {
        let probe = Entry::ticket(key, ticket);
        // When a key with a destructor is dropped must not depend on the rep.
        let is_gone = !std::mem::needs_drop::<K>() && self.chain.take_equal(&probe).is_some();
        if !is_gone {
            self.note_voids(1);
        } else if self.voids() > 0 {
            // They are from before the move to this rep, and would make every position a walk.
            self.sweep_voids();
        }
        probe.into_key()
    }

    /// The key and the element of `handle`, or `None` if it has left. O(1).
    pub fn by_handle(&self, handle: Handle) -> Option<(&K, &T)> {
        let held = self.handled.as_ref()?.slots.get(handle)?;
        Some((&held.key, &held.item))
    }

    /// The element of `handle`, open to change, or `None` if it has left. Only
    /// [`rerank`](Self::rerank) changes its key. O(1).
    pub fn by_handle_mut(&mut self, handle: Handle) -> Option<&mut T> {
        Some(&mut self.handled.as_mut()?.slots.get_mut(handle)?.item)
    }

    #[inline(always)]
    pub(super) fn pair<'a>(&'a self, entry: &'a Entry<K, T, P>) -> Option<(&'a K, &'a T)> {
        pair(entry, self.handled.as_deref())
    }

    #[inline(always)]
    pub(super) fn voids(&self) -> usize {
        self.handled.as_ref().map_or(0, |handled| handled.voids)
    }

    #[inline]
    pub(super) fn held_mut(&mut self, ticket: Ticket) -> &mut Held<K, T> {
        let held = self.handled.as_mut().and_then(|handled| handled.slots.at_mut(ticket.slot));
        held.expect("the ticket is not void")
    }

    /// The key and the element of an entry that has left the chain. Its handle ends. For a void
    /// ticket, `None`.
    #[inline]
    pub(super) fn release(&mut self, entry: Entry<K, T, P>) -> Option<(K, T)> {
        let is_void = self.pair(&entry).is_none();
        let ticket = match entry.open() {
            Ok(pair) => return Some(pair),
            Err(ticket) => ticket,
        };
        let handled = self.handled.as_mut()?;
        if is_void {
            handled.voids -= 1;
            return None;
        }
        handled.slots.take(ticket.slot).map(|held| (held.key, held.item))
    }

    /// As [`release`](Self::release), for an entry that may have been the first.
    #[inline(never)]
    pub(super) fn redeem(&mut self, entry: Entry<K, T, P>) -> Option<(K, T)> {
        let pair = self.release(entry);
        self.tidy();
        pair
    }

    /// Takes void tickets off the front, and sweeps them all out if they outnumber the elements.
    #[inline]
    pub(super) fn tidy(&mut self) {
        if self.voids() > 0 {
            self.tidy_voids();
        }
    }

    fn tidy_voids(&mut self) {
        while self.voids() > 0
            && self.chain.first().is_some_and(|first| self.pair(first).is_none())
            && let Some(void) = self.chain.take_first()
        {
            self.release(void);
        }
        let length = self.len();
        if self.voids() > length + 2 * length.min(SHORT) + FEW_VOIDS {
            self.sweep_voids();
        }
    }

    /// `count` more tickets in the chain are void.
    pub(super) fn note_voids(&mut self, count: usize) {
        if count == 0 {
            return;
        }
        self.handled.get_or_insert_default().voids += count;
        self.tidy();
    }

    #[inline]
    pub(super) fn sweep_voids(&mut self) {
        if self.voids() > 0 {
            self.sweep();
        }
    }

    #[cold]
    fn sweep(&mut self) {
        let Some(handled) = self.handled.as_deref_mut() else { return };
        handled.voids = 0;
        let is_valid = |entry: &Entry<K, T, P>| pair(entry, Some(handled)).is_some();
        if std::mem::needs_drop::<K>() {
            self.chain.retain(is_valid)
        } else {
            self.chain.sweep(is_valid)
        }
    }

    /// Ends every handle, and leaves the elements where they are.
    pub(super) fn end_handles(&mut self) {
        let Some(handled) = self.handled.as_mut().filter(|handled| !handled.slots.is_empty())
        else {
            return;
        };
        let slots = Vec::from_iter(handled.slots.values().map(|(slot, _)| slot));
        for &slot in &slots {
            let Held { key, turn, item } = handled.slots.take(slot).expect("the slot is in use");
            self.chain.insert_apart(Entry::plain(key, turn, item));
        }
        self.note_voids(slots.len());
    }
}
