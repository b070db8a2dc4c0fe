//! The standard traits of a calendar, and its iterators.

use super::Cfe;
use crate::{Event, Time};
use chainsim_selector::{Auto, Choice, Kind, Label, Structure};
use std::{fmt, iter::FusedIterator, vec};

impl<P, T: Time, R: Choice> Default for Cfe<P, T, R> {
    #[track_caller]
    fn default() -> Self {
        Self::labelled(Label::here(Kind::Calendar))
    }
}

/// Handles into the original serve for the clone too.
impl<P: Clone, T: Time, R: Choice> Clone for Cfe<P, T, R> {
    fn clone(&self) -> Self {
        let mut clone = Self::labelled(self.entries.chain.label().clone());
        (clone.now, clone.next_serial) = (self.now, self.next_serial);
        let plain = self.sorted(|entry| entry.view().ok(), |it| it);
        clone.fill(plain.iter().map(|event| event.payload.clone()), self.timers.clone());
        clone
    }
}

/// Payloads are dropped in order, since their destructors could tell the reps apart otherwise.
impl<P, T: Time, R: Choice> Drop for Cfe<P, T, R> {
    fn drop(&mut self) {
        // After a panic in a destructor or a comparison, the chain may be in no state to be read.
        if std::mem::needs_drop::<P>() && !std::thread::panicking() {
            self.clear();
        }
    }
}

impl<P: fmt::Debug, T: Time, R: Choice> fmt::Debug for Cfe<P, T, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cfe")
            .field("now", &self.now)
            .field("events", &Vec::from_iter(self))
            .finish()
    }
}

/// Equal clocks, and equal events in the same order.
impl<P: PartialEq, T: Time, R: Choice, S: Choice> PartialEq<Cfe<P, T, S>> for Cfe<P, T, R> {
    fn eq(&self, other: &Cfe<P, T, S>) -> bool {
        self.now == other.now && self.iter().eq(other)
    }
}

impl<P: Eq, T: Time + Eq, R: Choice> Eq for Cfe<P, T, R> {}

/// The events of a calendar, in order.
#[derive(Clone)]
pub struct EventIter<'a, P, T = f64>(pub(super) vec::IntoIter<&'a Event<P, T>>);

impl<'a, P, T> Iterator for EventIter<'a, P, T> {
    type Item = &'a Event<P, T>;

    fn next(&mut self) -> Option<Self::Item> {
        self.0.next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl<P, T> DoubleEndedIterator for EventIter<'_, P, T> {
    fn next_back(&mut self) -> Option<Self::Item> {
        self.0.next_back()
    }
}

impl<P, T> ExactSizeIterator for EventIter<'_, P, T> {}
impl<P, T> FusedIterator for EventIter<'_, P, T> {}

impl<P: fmt::Debug, T: Time> fmt::Debug for EventIter<'_, P, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.0.as_slice()).finish()
    }
}

impl<'a, P, T: Time, R: Choice> IntoIterator for &'a Cfe<P, T, R> {
    type Item = &'a Event<P, T>;
    type IntoIter = EventIter<'a, P, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

/// The events of a calendar, taken out in order.
#[derive(Debug)]
pub struct EventIntoIter<P, T: Time = f64, R: Choice = Auto>(Cfe<P, T, R>);

impl<P, T: Time, R: Choice> Iterator for EventIntoIter<P, T, R> {
    type Item = Event<P, T>;

    fn next(&mut self) -> Option<Self::Item> {
        self.0.pop()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.0.len(), Some(self.0.len()))
    }
}

impl<P, T: Time, R: Choice> ExactSizeIterator for EventIntoIter<P, T, R> {}
impl<P, T: Time, R: Choice> FusedIterator for EventIntoIter<P, T, R> {}

impl<P, T: Time, R: Choice> IntoIterator for Cfe<P, T, R> {
    type Item = Event<P, T>;
    type IntoIter = EventIntoIter<P, T, R>;

    fn into_iter(self) -> Self::IntoIter {
        EventIntoIter(self)
    }
}
