//! The agenda as the layers see it that don't know the model's type of event.

use super::agenda::Agenda;
use super::alarms::{Alarm, Mark, alarms};
use super::call::{Call, Due, Task};
use super::context::{clock, part};
use super::order::PLAIN;
use super::ready;
use crate::parts::slab::Slot;
use chainsim_adt::{Priority, TimeError};
use std::{cell::RefCell, rc::Rc};

trait Erased {
    fn time_after(&self, delay: f64) -> Result<f64, TimeError>;
    fn insert(&self, time: f64, priority: Priority, call: Call);
    fn insert_copy(&self, slot: Slot);
    fn add_background(&self);
    fn file_ready(&self);
    fn tidy(&self);
    fn discard(&self, slot: Slot);
}

impl<E> Erased for RefCell<Agenda<E>> {
    fn time_after(&self, delay: f64) -> Result<f64, TimeError> {
        self.borrow().cfe.time_after(delay)
    }

    fn insert(&self, time: f64, priority: Priority, call: Call) {
        if time == clock() && priority == PLAIN {
            self.file_ready();
        }
        self.borrow_mut().file(time, priority, call);
    }

    fn insert_copy(&self, slot: Slot) {
        self.file_ready();
        let agenda = &mut *self.borrow_mut();
        let clone = agenda.clone.expect("whoever parks such an event says how to clone it");
        let event = Due::Event(clone(&agenda.specials[slot].event));
        agenda.cfe.insert(clock(), event).expect("the present is a legal time");
    }

    fn add_background(&self) {
        self.borrow_mut().background += 1;
    }

    #[cold]
    #[inline(never)]
    fn file_ready(&self) {
        while let Some(process) = ready::first() {
            ready::drop_first();
            self.borrow_mut().file(clock(), PLAIN, Task::Wake.on(process));
        }
    }

    fn tidy(&self) {
        // A wait may be dropped with an event that the calendar refuses.
        _ = self.try_borrow_mut().map(|mut agenda| agenda.tidy());
    }

    fn discard(&self, slot: Slot) {
        let special = self.borrow_mut().specials.remove(slot);
        drop(special);
    }
}

pub(crate) struct Calendar(Option<Rc<dyn Erased>>);

part!(fn calendar(Calendar));

impl Calendar {
    const fn new() -> Self {
        Self(None)
    }

    pub(crate) fn of<E: 'static>(agenda: Rc<RefCell<Agenda<E>>>) -> Self {
        Self(Some(agenda))
    }

    #[inline]
    fn agenda(&self) -> &Rc<dyn Erased> {
        self.0.as_ref().expect("there is a simulation")
    }
}

pub(crate) fn time_after(delay: f64) -> Result<f64, TimeError> {
    calendar(|calendar| calendar.agenda().time_after(delay))
}

/// Schedules `call` for a `time` that is legal.
#[inline]
pub(crate) fn schedule(time: f64, priority: Priority, call: Call) {
    calendar(|calendar| calendar.agenda().insert(time, priority, call));
}

/// As [`schedule`], for a call that keeps no run alive.
pub(crate) fn schedule_in_background(time: f64, priority: Priority, call: Call) {
    schedule(time, priority, call);
    calendar(|calendar| calendar.agenda().add_background());
}

/// Schedules a copy of a parked event for the present instant.
pub(crate) fn schedule_copy(slot: Slot) {
    calendar(|calendar| calendar.agenda().clone()).insert_copy(slot);
}

/// Moves the ready processes to the calendar, so that a plain event can stand behind them.
pub(crate) fn file_ready() {
    calendar(|calendar| calendar.agenda().file_ready());
}

/// Cancels an alarm that is in the calendar.
pub(crate) fn cancel_alarm(alarm: Alarm) {
    alarms(|alarms| alarms.mark(alarm, Mark::Void));
    calendar(|calendar| calendar.agenda().tidy());
}

/// Drops a parked event. Its destructor may do anything, so no part may be borrowed.
pub(crate) fn discard(slot: Slot) {
    calendar(|calendar| calendar.agenda().clone()).discard(slot);
}
