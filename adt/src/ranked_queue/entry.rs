//! What lies in the chain of a ranked queue: an element, or the ticket of one that has a handle.
//!
//! One bit of the stamp tells the two apart. An `enum` would add a word to every element, also in a
//! queue that never gives a handle: 32 bytes for a `u64` with a `u64` key, in place of 24.
//!
//! # Safety argument
//! `item` is initialised exactly if the stamp is a plain one. Both are private, and no method changes
//! a stamp from one kind to the other.
#![allow(unsafe_code)]

use crate::place::{AsOrigin, AsRank, DistanceFrom, Placing};
use crate::slots::{MAX_SLOTS, SlotIndex};
use chainsim_reps::{Keyed, Origin};
use std::cmp::Ordering;
use std::marker::PhantomData;
use std::mem::{ManuallyDrop, MaybeUninit};
use std::num::NonZeroU64;

/// Orders equal keys, the lowest first. It is never 0.
pub(super) type Turn = u32;

/// A turn, and below it either 1 or twice the slot of a ticket.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Stamp(NonZeroU64);

impl Stamp {
    #[inline(always)]
    fn plain(turn: Turn) -> Self {
        Self(NonZeroU64::MIN | u64::from(turn) << 32)
    }

    #[inline(always)]
    fn ticket(turn: Turn, slot: SlotIndex) -> Self {
        debug_assert!(slot < MAX_SLOTS);
        Self(
            NonZeroU64::new(u64::from(turn) << 32 | u64::from(slot << 1))
                .expect("a turn is never 0"),
        )
    }

    #[inline(always)]
    fn turn(self) -> Turn {
        (self.0.get() >> 32) as Turn
    }

    #[inline(always)]
    fn as_ticket(self) -> Option<Ticket> {
        let bits = self.0.get() as u32;
        (bits & 1 == 0).then_some(Ticket { slot: bits >> 1, turn: self.turn() })
    }
}

/// Stands in the chain for the element in `slot`, as long as that has the same turn.
#[derive(Clone, Copy)]
pub(super) struct Ticket {
    pub(super) slot: SlotIndex,
    pub(super) turn: Turn,
}

pub(super) struct Entry<K, T, P> {
    pub(super) key: K,
    stamp: Stamp,
    item: MaybeUninit<T>,
    placing: PhantomData<P>,
}

impl<K, T, P> Entry<K, T, P> {
    #[inline(always)]
    pub(super) fn plain(key: K, turn: Turn, item: T) -> Self {
        Self { key, stamp: Stamp::plain(turn), item: MaybeUninit::new(item), placing: PhantomData }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn ticket(key: K, Ticket { slot, turn }: Ticket) -> Self {
        Self {
            key,
            stamp: Stamp::ticket(turn, slot),
            item: MaybeUninit::uninit(),
            placing: PhantomData,
        }
    }

    #[inline(always)]
    pub(super) fn turn(&self) -> Turn {
        self.stamp.turn()
    }

    #[inline(always)]
    pub(super) fn set_turn(&mut self, turn: Turn) {
        let bits = u64::from(turn) << 32 | u64::from(self.stamp.0.get() as u32);
        self.stamp = Stamp(NonZeroU64::new(bits).expect("a turn is never 0"));
    }

    #[inline(always)]
    pub(super) fn view(&self) -> Result<(&K, &T), Ticket> {
        match self.stamp.as_ticket() {
            Some(ticket) => Err(ticket),
            // SAFETY: the stamp is a plain one.
            None => Ok((&self.key, unsafe { self.item.assume_init_ref() })),
        }
    }

    /// The key of a ticket.
    #[inline(always)]
    pub(super) fn into_key(self) -> K {
        debug_assert!(self.stamp.as_ticket().is_some());
        // SAFETY: the entry is not used again.
        unsafe { std::ptr::read(&ManuallyDrop::new(self).key) }
    }

    #[inline(always)]
    pub(super) fn open(self) -> Result<(K, T), Ticket> {
        if let Some(ticket) = self.stamp.as_ticket() {
            return Err(ticket);
        }
        let entry = ManuallyDrop::new(self);
        // SAFETY: the stamp is a plain one, and the entry is not used again.
        Ok(unsafe { (std::ptr::read(&entry.key), entry.item.assume_init_read()) })
    }
}

impl<K, T, P> Drop for Entry<K, T, P> {
    #[inline(always)]
    fn drop(&mut self) {
        if self.stamp.as_ticket().is_none() {
            // SAFETY: the stamp is a plain one, and the item is not used again.
            unsafe { self.item.assume_init_drop() }
        }
    }
}

impl<K: Clone, T: Clone, P> Clone for Entry<K, T, P> {
    fn clone(&self) -> Self {
        match self.view() {
            Ok((key, item)) => Self::plain(key.clone(), self.turn(), item.clone()),
            Err(ticket) => Self::ticket(self.key.clone(), ticket),
        }
    }
}

impl<K: PartialOrd, T, P: Placing<K>> Keyed for Entry<K, T, P> {
    const HAS_DESTRUCTOR: bool = std::mem::needs_drop::<(K, T)>();

    #[inline(always)]
    fn precedes(&self, other: &Self) -> bool {
        let order = self.key.partial_cmp(&other.key);
        (order == Some(Ordering::Less))
            | ((order == Some(Ordering::Equal)) & (self.stamp < other.stamp))
    }

    #[inline(always)]
    fn place(&self) -> f64 {
        self.place_from(Origin::default())
    }

    #[inline(always)]
    fn origin(&self) -> Origin {
        P::ask(&self.key, AsOrigin).unwrap_or_default()
    }

    #[inline(always)]
    fn place_from(&self, origin: Origin) -> f64 {
        P::ask(&self.key, DistanceFrom(origin)).unwrap_or(0.0)
    }

    #[inline(always)]
    fn sort_bits(&self) -> u128 {
        u128::from(P::ask(&self.key, AsRank).unwrap_or(0)) << 64 | 1
    }

    fn has_key_of(&self, other: &Self) -> Option<bool> {
        Some(self.key == other.key)
    }

    /// Keys without a place are taken to come in random order.
    fn sketch(&self) -> u64 {
        let has_place = P::ask(&self.key, AsRank).is_some();
        u64::from(self.turn()).wrapping_mul(if has_place { 2 } else { 0x9e37_79b9_7f4a_7c15 })
    }
}
