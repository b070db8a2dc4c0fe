//! The entries of a calendar: a lane for the present instant, and a chain for the rest.
//!
//! Many models make most of their events for the present. In the lane those cost a push and a pop,
//! whatever the rep.

use super::entry::Entry;
use crate::Time;
use chainsim_reps::{Keyed, Lane, Ranked, for_slow_path};

/// An insertion may move this many entries of the lane.
const MAX_MOVES: usize = 64;

pub(super) struct Entries<P, T: Time, C> {
    /// Its entries have the time of the clock, and precede all of `chain`. Of the priority of its
    /// last one, the chain has none at that time.
    lane: Lane<Entry<P, T>>,
    /// A time at which priorities made the lane too costly. The rep sees to the rest of those.
    closed_at: Option<T>,
    pub(super) chain: C,
}

impl<P, T: Time, C: Ranked<Entry<P, T>>> Entries<P, T, C> {
    pub(super) fn new(chain: C) -> Self {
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
    #[inline(always)]
    pub(super) fn pop(&mut self) -> Option<Entry<P, T>> {
        let Self { lane, chain, .. } = self;
        Some(if lane.is_empty() {
            chain.pop_with_crowd(lane)?
        } else {
            std::hint::cold_path();
            lane.pop()?
        })
    }

    /// Takes the first entry, while the clock stays.
    #[inline(never)]
    pub(super) fn remove_first(&mut self) -> Option<Entry<P, T>> {
        self.lane.pop().or_else(|| self.chain.pop_early())
    }

    /// For the latest entry, if it has the time of the clock.
    #[inline(always)]
    pub(super) fn insert_now(&mut self, entry: Entry<P, T>) {
        let is_next = match self.lane.last() {
            Some(last) => last.priority() == entry.priority(),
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
        let now = Some(entry.time());
        while self.chain.first().is_some_and(|first| first.precedes(&entry)) {
            if self.closed_at == now {
                return self.chain.insert_apart(entry);
            }
            self.chain.pop_early().into_iter().for_each(|first| self.lane.push(first));
        }
        if self.lane.place(entry) > MAX_MOVES {
            self.closed_at = now;
            self.clear_lane();
        }
    }

    /// Moves the lane into the chain.
    #[inline]
    pub(super) fn clear_lane(&mut self) {
        while let Some(entry) = self.lane.pop() {
            self.chain.insert_apart(entry);
        }
    }

    pub(super) fn for_each<'a>(&'a self, visit: &mut dyn FnMut(&'a Entry<P, T>)) {
        self.lane.for_each(&mut *visit);
        self.chain.for_each(visit);
    }

    pub(super) fn retain(&mut self, mut keep: impl FnMut(&Entry<P, T>) -> bool) {
        self.lane.retain(&mut keep);
        self.chain.retain(keep);
    }
}
