//! The processes that are due at the present instant.
//!
//! A wake is an event of priority 0 at the present time, behind those that are there. Until another
//! such event comes behind it, that is simply a queue, which is much cheaper than the calendar.

use super::context::Part;
use super::local::local;
use crate::parts::slab::{NONE, Slot};
use std::cell::{Cell, RefCell};
use std::collections::VecDeque;

pub(crate) struct Ready {
    /// There is seldom more than one.
    first: Cell<Slot>,
    has_rest: Cell<bool>,
    rest: RefCell<VecDeque<Slot>>,
}

local!(fn ready(Ready = Ready::new()));

impl Ready {
    pub(crate) const fn new() -> Self {
        Self {
            first: Cell::new(NONE),
            has_rest: Cell::new(false),
            rest: RefCell::new(VecDeque::new()),
        }
    }
}

impl Part for Ready {
    fn swap(&mut self) {
        ready(|ready| {
            ready.first.swap(&self.first);
            ready.has_rest.swap(&self.has_rest);
            ready.rest.swap(&self.rest);
        });
    }
}

#[inline]
pub(crate) fn first() -> Option<Slot> {
    Some(ready(|ready| ready.first.get())).filter(|&first| first != NONE)
}

#[inline]
pub(crate) fn push(process: Slot) {
    #[inline(never)]
    fn push_behind(process: Slot) {
        ready(|ready| {
            ready.has_rest.set(true);
            ready.rest.borrow_mut().push_back(process);
        });
    }
    match first() {
        None => ready(|ready| ready.first.set(process)),
        Some(_) => push_behind(process),
    }
}

#[inline]
pub(crate) fn drop_first() {
    #[inline(never)]
    fn next() -> Slot {
        ready(|ready| {
            let mut rest = ready.rest.borrow_mut();
            ready.has_rest.set(rest.len() > 1);
            rest.pop_front().unwrap_or(NONE)
        })
    }
    let next = if ready(|ready| ready.has_rest.get()) { next() } else { NONE };
    ready(|ready| ready.first.set(next));
}

/// Tells whether `process` was there. That is quick for the last.
pub(crate) fn remove(process: Slot) -> bool {
    if first() == Some(process) {
        drop_first();
        return true;
    }
    ready(|ready| {
        let mut rest = ready.rest.borrow_mut();
        let removed =
            rest.iter().rposition(|&other| other == process).and_then(|at| rest.remove(at));
        ready.has_rest.set(!rest.is_empty());
        removed.is_some()
    })
}

pub(crate) fn all() -> Vec<Slot> {
    ready(|ready| first().into_iter().chain(ready.rest.borrow().iter().copied()).collect())
}
