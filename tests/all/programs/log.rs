//! What a program saw of its own run.

use super::program::{Ask, Line};
use chainsim::now;
use std::cell::{Cell, RefCell};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Way {
    Alone,
    /// Together with a request in this line.
    With(Line),
    /// A service of this duration, whose grant nobody sees.
    Service(f64),
}

/// A request is named by the position of its `Asked`.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Entry {
    Asked(Line, u64, Way),
    Granted(usize),
    /// A service is done.
    Served(usize),
    /// The request was given up, or what it held was given back.
    Ended(usize),
    Balked(Line),
    /// A store and an item.
    Put(usize, u64),
    Got(usize, u64),
    /// A level and its change.
    Changed(usize, f64),
    /// Bare requests were made, and the log cannot follow those.
    Gathering,
    Note(String),
}

#[derive(Default)]
pub(super) struct Log {
    pub(super) entries: RefCell<Vec<(f64, Entry)>>,
    /// Set once the run is over, since dropping its processes is no part of it.
    pub(super) is_closed: Cell<bool>,
}

impl Log {
    pub(super) fn add(&self, entry: Entry) -> usize {
        let mut entries = self.entries.borrow_mut();
        let position = entries.len();
        if !self.is_closed.get() {
            entries.push((now(), entry));
        }
        position
    }

    pub(super) fn note(&self, text: String) {
        self.add(Entry::Note(text));
    }

    pub(super) fn asked(&self, ask: Ask, way: Way) -> usize {
        self.add(Entry::Asked(ask.line, ask.amount, way))
    }

    /// Notes a request of a process.
    pub(super) fn ticket(&self, line: Line, amount: u64, way: Way) -> Ticket<'_> {
        Ticket(self, self.add(Entry::Asked(line, amount, way)))
    }

    pub(super) fn arrival_of(&self, item: u64) -> Option<f64> {
        let entries = self.entries.borrow();
        entries
            .iter()
            .find(|(_, entry)| matches!(*entry, Entry::Put(_, put) if put == item))
            .map(|(time, _)| *time)
    }

    /// When the oldest item came that a store has had at this instant.
    pub(super) fn oldest_arrival(&self, store: usize) -> Option<f64> {
        let entries = self.entries.borrow();
        let has_left = |item| {
            entries.iter().any(|(time, entry)| *entry == Entry::Got(store, item) && *time < now())
        };
        let is_there = |entry: &Entry| matches!(*entry, Entry::Put(at, item) if at == store && !has_left(item));
        entries.iter().find(|(_, entry)| is_there(entry)).map(|(time, _)| *time)
    }

    pub(super) fn lines(&self) -> Vec<String> {
        let entries = self.entries.borrow();
        let line = |(at, (time, entry)): (usize, &(f64, Entry))| format!("{at}: {time} {entry:?}");
        entries.iter().enumerate().map(line).collect()
    }
}

/// Notes the end of a request when it is dropped.
pub(super) struct Ticket<'a>(&'a Log, usize);

impl Ticket<'_> {
    pub(super) fn granted(&self) {
        self.0.add(Entry::Granted(self.1));
    }
}

impl Drop for Ticket<'_> {
    fn drop(&mut self) {
        self.0.add(Entry::Ended(self.1));
    }
}
