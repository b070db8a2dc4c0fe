//! The standard traits of a calendar, and its iterators.

use super::Cfe;
use super::present::EntryIter;
use super::timer_table::Timers;
use super::timers::event_of;
use crate::tickets::{self, stepping_iterator};
use crate::{Event, RankedChain, TimePoint};
use chainsim_reps::End;
use chainsim_selector::{Auto, Choice, Kind, Label};
use std::{fmt, iter::FusedIterator};

impl<P, T: TimePoint + Default, R: Choice> Default for Cfe<P, T, R> {
    #[track_caller]
    fn default() -> Self {
        Self::over(RankedChain::labelled(Label::here(Kind::Calendar)), T::default())
    }
}

/// Handles into the original serve for the clone too.
impl<P: Clone, T: TimePoint, R: Choice> Clone for Cfe<P, T, R> {
    fn clone(&self) -> Self {
        let mut clone = Self::over(self.entries.chain.emptied(), self.now);
        clone.next_serial = self.next_serial;
        let slots = self.timers.as_ref().map(|timers| timers.slots.clone());
        let plain =
            self.plain_events().into_iter().map(|event| event.carrying(event.payload.clone()));
        clone.fill(plain, slots);
        clone
    }
}

/// Payloads are dropped in order, since their destructors could tell the reps apart otherwise.
impl<P, T: TimePoint, R: Choice> Drop for Cfe<P, T, R> {
    fn drop(&mut self) {
        // After a panic in a destructor or a comparison, the chain may be in no state to be read.
        if std::mem::needs_drop::<P>() && !std::thread::panicking() {
            self.clear();
        }
    }
}

impl<P: fmt::Debug, T: TimePoint, R: Choice> fmt::Debug for Cfe<P, T, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cfe")
            .field("now", &self.now)
            .field("events", &Vec::from_iter(self))
            .finish()
    }
}

/// Equal clocks, and equal events in the same order.
impl<P: PartialEq, T: TimePoint, R: Choice, S: Choice> PartialEq<Cfe<P, T, S>> for Cfe<P, T, R> {
    fn eq(&self, other: &Cfe<P, T, S>) -> bool {
        self.now == other.now && self.iter().eq(other)
    }
}

impl<P: Eq, T: TimePoint + Eq, R: Choice> Eq for Cfe<P, T, R> {}

/// The events of a calendar, in order.
pub struct EventIter<'a, P, T: TimePoint = f64> {
    pub(super) entries: EntryIter<'a, P, T>,
    pub(super) timers: Option<&'a Timers<P, T>>,
    pub(super) left: usize,
}

impl<'a, P, T: TimePoint> EventIter<'a, P, T> {
    #[inline]
    fn step(&mut self, end: End, skip: usize) -> Option<&'a Event<P, T>> {
        tickets::step(&mut self.entries, &mut self.left, end, skip, |entry| {
            event_of(entry, self.timers)
        })
    }
}

stepping_iterator!(['a, P, T: TimePoint] EventIter<'a, P, T>, &'a Event<P, T>);

impl<P, T: TimePoint> Clone for EventIter<'_, P, T> {
    fn clone(&self) -> Self {
        Self { entries: self.entries.clone(), ..*self }
    }
}

impl<P: fmt::Debug, T: TimePoint> fmt::Debug for EventIter<'_, P, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.clone()).finish()
    }
}

impl<'a, P, T: TimePoint, R: Choice> IntoIterator for &'a Cfe<P, T, R> {
    type Item = &'a Event<P, T>;
    type IntoIter = EventIter<'a, P, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

/// The events of a calendar, taken out in order.
#[derive(Debug)]
pub struct EventIntoIter<P, T: TimePoint = f64, R: Choice = Auto>(Cfe<P, T, R>);

impl<P, T: TimePoint, R: Choice> Iterator for EventIntoIter<P, T, R> {
    type Item = Event<P, T>;

    fn next(&mut self) -> Option<Self::Item> {
        self.0.pop()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.0.len(), Some(self.0.len()))
    }
}

impl<P, T: TimePoint, R: Choice> ExactSizeIterator for EventIntoIter<P, T, R> {}
impl<P, T: TimePoint, R: Choice> FusedIterator for EventIntoIter<P, T, R> {}

impl<P, T: TimePoint, R: Choice> IntoIterator for Cfe<P, T, R> {
    type Item = Event<P, T>;
    type IntoIter = EventIntoIter<P, T, R>;

    fn into_iter(self) -> Self::IntoIter {
        EventIntoIter(self)
    }
}
