//! The entries of a calendar: a lane for the present instant, and a chain for the rest.
//!
//! Many models make most of their events for the present. In the lane those cost a push and a pop,
//! whatever the rep.

use super::entry::Entry;
use crate::{RankedChain, TimePoint};
use chainsim_reps::{Iter, Keyed, Lane, Ranked, for_slow_path};
use chainsim_selector::Choice;

/// An insertion may move this many entries of the lane.
const MAX_MOVES: usize = 64;

/// The first few events stay out of the lane, so that a small calendar has one allocation.
const FIRST_FEW: u32 = 8;

pub(super) type EntryIter<'a, P, T> =
    std::iter::Chain<Iter<'a, Entry<P, T>>, Iter<'a, Entry<P, T>>>;

pub(super) struct Entries<P, T: TimePoint, R: Choice> {
    /// Its entries have the time of the clock, and precede all of `chain`. Of the priority of its
    /// last one, the chain has none at that time.
    lane: Lane<Entry<P, T>>,
    /// A time at which priorities made the lane too costly. The rep sees to the rest of those.
    closed_at: Option<Box<T>>,
    pub(super) chain: RankedChain<Entry<P, T>, R>,
}

impl<P, T: TimePoint, R: Choice> Entries<P, T, R> {
    pub(super) fn new(chain: RankedChain<Entry<P, T>, R>) -> Self {
        Self { lane: Lane::default(), closed_at: None, chain }
    }

    #[inline]
    pub(super) fn length(&self) -> usize {
        self.lane.length() + self.chain.length()
    }

    #[inline(always)]
    pub(super) fn first(&self) -> Option<&Entry<P, T>> {
        if self.lane.is_empty() { self.chain.first() } else { self.lane.first() }
    }

    #[inline]
    pub(super) fn foresee(&self, position: usize) -> Option<&Entry<P, T>> {
        match position.checked_sub(self.lane.length()) {
            Some(beyond) => self.chain.foresee(beyond),
            None => self.lane.select(position),
        }
    }

    /// Takes the first entry, to whose time the clock must then go.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn pop(&mut self) -> Option<Entry<P, T>> {
        let Self { lane, chain, .. } = self;
        Some(if lane.is_empty() {
            // A crowd is known to have one time and one priority only if its key holds all of both.
            if T::FITS_A_WORD { chain.pop_with_crowd(lane)? } else { chain.take_first()? }
        } else {
            std::hint::cold_path();
            lane.pop()?
        })
    }

    /// As [`pop`](Self::pop), if the first entry passes `test`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn pop_if(
        &mut self,
        test: impl FnOnce(&Entry<P, T>) -> bool,
    ) -> Option<Entry<P, T>> {
        if T::FITS_A_WORD && self.lane.is_empty() {
            return self.chain.pop_with_crowd_if(&mut self.lane, test);
        }
        std::hint::cold_path();
        if test(self.first()?) { self.pop() } else { None }
    }

    /// Takes the first entry, while the clock stays.
    #[inline(never)]
    pub(super) fn remove_first(&mut self) -> Option<Entry<P, T>> {
        self.lane.pop().or_else(|| self.chain.pop_early())
    }

    /// For an entry that is later than the clock.
    #[inline(always)]
    pub(super) fn insert_later(&mut self, entry: Entry<P, T>) {
        // With this test here, the compiler leaves it out of each comparison that the rep makes.
        if entry.time().compares_slowly() {
            self.insert_below_zero(for_slow_path(entry));
        } else {
            self.chain.put(entry);
        }
    }

    #[cold]
    #[inline(never)]
    fn insert_below_zero(&mut self, entry: Entry<P, T>) {
        self.chain.put(entry);
    }

    /// For the latest entry, if it has the time of the clock.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn insert_now(&mut self, entry: Entry<P, T>) {
        let is_next = match self.lane.last() {
            Some(last) => last.priority() == entry.priority(),
            None if entry.serial() <= FIRST_FEW => false,
            None => self.chain.first().is_none_or(|first| entry.precedes(first)),
        };
        if is_next {
            self.lane.push(entry);
        } else {
            self.insert_among_ties(for_slow_path(entry));
        }
    }

    #[inline(never)]
    fn insert_among_ties(&mut self, entry: Entry<P, T>) {
        if self.lane.is_empty() && entry.serial() <= FIRST_FEW {
            return self.chain.put_apart(entry);
        }
        let now = entry.time();
        while self.chain.first().is_some_and(|first| first.precedes(&entry)) {
            if self.closed_at.as_deref() == Some(&now) {
                return self.chain.put_apart(entry);
            }
            self.chain.pop_early().into_iter().for_each(|first| self.lane.push(first));
        }
        if self.lane.place(entry) > MAX_MOVES {
            self.closed_at = Some(Box::new(now));
            self.clear_lane();
        }
    }

    /// Moves the lane into the chain.
    #[inline]
    pub(super) fn clear_lane(&mut self) {
        while let Some(entry) = self.lane.pop() {
            self.chain.put_apart(entry);
        }
    }

    pub(super) fn shrink_lane(&mut self) {
        self.lane.shrink_to_fit();
    }

    pub(super) fn iter(&self) -> EntryIter<'_, P, T> {
        self.lane.iter().chain(self.chain.iter())
    }

    /// Shows every entry, in the rep's own order.
    pub(super) fn visit<'a>(&'a self, mut visit: impl FnMut(&'a Entry<P, T>)) {
        self.lane.for_each(&mut visit);
        self.chain.visit(visit);
    }

    /// Drops the entries that fail `keep`, in the rep's own order.
    pub(super) fn sweep(&mut self, mut keep: impl FnMut(&Entry<P, T>) -> bool) {
        self.lane.retain(&mut keep);
        self.chain.sweep(keep);
    }
}
