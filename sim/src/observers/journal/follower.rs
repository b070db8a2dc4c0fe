//! A reader of the log that also looks at the resources as each instant ends, as an animation does.

use super::entry::Entry;
use super::log::Log;
use crate::kernel::context::clock;
use crate::observers::observer::{Coming, Observer, Role};
use std::{cell::RefCell, rc::Rc};

/// Its methods may read the simulation, and must not change it.
pub trait Follower {
    /// The log has another row.
    fn take_row(&mut self, entry: &Entry);

    /// All rows of the instant `now` have been told, and nothing happens before `next`. Where a run stops,
    /// `next` is `now`, and the same instant may end again. Tells whether to go on following.
    fn end_instant(&mut self, now: f64, next: f64) -> bool;
}

pub(crate) struct Following {
    log: Log,
    follower: Rc<RefCell<dyn Follower>>,
    goes_on: bool,
}

impl Following {
    pub(crate) fn new(follower: Rc<RefCell<dyn Follower>>) -> Self {
        let reader = follower.clone();
        let sink = move |entry: &Entry| reader.borrow_mut().take_row(entry);
        Self { log: Log::new(Role::Follower, Box::new(sink)), follower, goes_on: true }
    }
}

impl Observer for Following {
    fn coming(&mut self, step: &Coming<'_>) {
        self.log.coming(step);
    }

    fn done(&mut self) -> Result<bool, String> {
        self.log.done().map(|_| self.goes_on)
    }

    fn closing(&mut self, next: f64) -> Result<(), String> {
        self.log.stopping(false)?;
        self.goes_on = self.follower.borrow_mut().end_instant(clock(), next);
        Ok(())
    }

    fn stopping(&mut self, is_cut: bool) -> Result<(), String> {
        if is_cut { Ok(()) } else { self.closing(clock()) }
    }
}
