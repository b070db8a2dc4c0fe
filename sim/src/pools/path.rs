//! What takes a pool off the plain paths.

use crate::parts::erased::{Sealed, Token};
use std::num::NonZeroU16;

/// Which paths the requests to a pool may take. A pool never comes back to a path that it has left.
#[derive(Clone)]
pub(crate) struct Path {
    /// The pool has no options, its amounts are whole, and its line is in order of arrival and has never
    /// had a claim with a filter or a part of a request.
    is_orderly: bool,
    /// The pool is orderly, and has never had a tap.
    is_simple: bool,
    /// Nothing is put or taken without a claim.
    pub(super) needs_claims: bool,
    pub(crate) taps: TapSet,
    /// The items of a store without a bound, for as long as its pool is simple.
    items: Sealed,
}

impl Path {
    pub(super) fn new(taps: TapSet, needs_claims: bool) -> Self {
        let is_simple = taps.is_empty();
        Self {
            is_orderly: true,
            is_simple,
            needs_claims: needs_claims || !is_simple,
            taps,
            items: Sealed::NONE,
        }
    }

    #[inline(always)]
    pub(super) fn is_simple(&self) -> bool {
        self.is_simple
    }

    #[inline(always)]
    pub(super) fn is_orderly(&self) -> bool {
        self.is_orderly
    }

    /// From now on, only the general path is right.
    #[inline]
    pub(super) fn leave_plain_paths(&mut self) {
        self.is_orderly = false;
        self.is_simple = false;
        self.items.close();
    }

    pub(super) fn add_tap(&mut self, rank: u8) {
        self.taps.set(rank, true);
        self.is_simple = false;
        self.needs_claims = true;
        self.items.close();
    }

    pub(super) fn set_items(&mut self, items: Sealed) {
        if self.is_simple && !self.needs_claims {
            self.items = items;
        }
    }

    #[inline(always)]
    pub(super) fn items<T>(&self, token: Token<T>) -> Option<&T> {
        self.items.open(token)
    }
}

/// Some taps, as a bit for the rank of each. Taps are told in the order of their ranks.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct TapSet(u16);

impl TapSet {
    pub(super) const NONE: Self = Self(0);

    #[inline(always)]
    pub(super) fn ranks(self) -> impl Iterator<Item = usize> {
        let mut bits = self.0;
        std::iter::from_fn(move || {
            let rank = NonZeroU16::new(bits)?.trailing_zeros();
            bits &= bits - 1;
            Some(rank as usize)
        })
    }

    #[inline(always)]
    pub(crate) fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub(crate) fn has(self, rank: u8) -> bool {
        self.0 & 1 << rank != 0
    }

    pub(super) fn set(&mut self, rank: u8, is_member: bool) {
        self.0 = self.0 & !(1 << rank) | u16::from(is_member) << rank;
    }
}
