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
pub(crate) struct Ready {
    /// There is seldom more than one.
    first: Option<Slot>,
    rest: VecDeque<Slot>,
}

impl Ready {
    #[inline(always)]
    pub(crate) fn push(&mut self, process: Slot) {
        if self.first.is_some() {
            return self.push_behind(process);
        }
        self.first = Some(process);
        context(|context| context.has_ready.set(true));
    }

    #[inline(never)]
    fn push_behind(&mut self, process: Slot) {
        self.rest.push_back(process);
    }

    #[inline(always)]
    pub(crate) fn pop(&mut self) -> Option<Slot> {
        if self.rest.is_empty() {
            context(|context| context.has_ready.set(false));
            return self.first.take();
        }
        std::mem::replace(&mut self.first, self.rest.pop_front())
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.first.is_none()
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = Slot> {
        self.first.into_iter().chain(self.rest.iter().copied())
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
