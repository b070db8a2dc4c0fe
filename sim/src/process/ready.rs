//! The processes that are due at the present instant.
//!
//! A wake is an event at the present time, behind those that are there. While the calendar has none
//! there, that is simply a queue, which is much cheaper. So wakes wait here, and move to the
//! calendar only when they have to be ordered among other events.

use crate::agenda::{Calendar, Task};
use crate::context::{clock, context};
use crate::{slab::Slot, state::State};
use std::collections::VecDeque;

#[derive(Default)]
pub(crate) struct Ready(VecDeque<Slot>);

impl Ready {
    #[inline(always)]
    pub(crate) fn push(&mut self, process: Slot) {
        self.0.push_back(process);
        context(|context| context.has_ready.set(true));
    }

    #[inline(always)]
    pub(crate) fn pop(&mut self) -> Option<Slot> {
        let first = self.0.pop_front();
        context(|context| context.has_ready.set(!self.0.is_empty()));
        first
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = Slot> {
        self.0.iter().copied()
    }
}

impl State {
    /// The calendar, ready for an event at `time`.
    #[inline]
    pub(crate) fn calendar(&mut self, time: f64) -> &dyn Calendar {
        if time == clock() {
            self.file_ready();
        }
        &*self.calendar
    }

    /// Moves the wakes to the calendar.
    #[inline(never)]
    pub(crate) fn file_ready(&mut self) {
        while let Some(process) = self.ready.pop() {
            self.calendar.call(clock(), Task::Wake.on(process));
        }
    }
}
