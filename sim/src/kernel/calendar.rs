//! The agenda as the layers see it that don't know the model's type of event.

use super::agenda::Agenda;
use super::alarms::{Sleeper, alarms};
use super::call::{Call, Due, Task};
use super::context::{Part, clock, part};
use super::local::local;
use super::order::PLAIN;
use super::ready;
use crate::parts::slab::{NONE, Slot};
use chainsim_adt::{Priority, TimeError};
use std::cell::{Cell, RefCell};
use std::rc::Rc;

trait Erased {
    fn time_after(&self, delay: f64) -> Result<f64, TimeError>;
    fn insert(&self, time: f64, priority: Priority, call: Call);
    fn add_background(&self);
    fn file_ready(&self);
    fn tidy(&self);
    fn discard(&self, slot: Slot);
}

const CHECKED: &str = "the time has been checked";

impl<E> Erased for RefCell<Agenda<E>> {
    fn time_after(&self, delay: f64) -> Result<f64, TimeError> {
        self.borrow().cfe.time_after(delay)
    }

    fn insert(&self, time: f64, priority: Priority, call: Call) {
        if time == clock() && priority == PLAIN {
            self.file_ready();
        }
        self.borrow_mut().cfe.insert_with_priority(time, priority, Due::Call(call)).expect(CHECKED);
    }

    fn add_background(&self) {
        self.borrow_mut().background += 1;
    }

    #[cold]
    #[inline(never)]
    fn file_ready(&self) {
        while let Some(process) = ready::first() {
            ready::drop_first();
            self.borrow_mut()
                .cfe
                .insert(clock(), Due::Call(Task::Wake.on(process)))
                .expect(CHECKED);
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
    if outbox(|outbox| outbox.alarm.get()) != NONE {
        empty_outbox();
    }
    calendar(|calendar| calendar.agenda().insert(time, priority, call));
}

/// As [`schedule`], for a call that keeps no run alive.
pub(crate) fn schedule_in_background(time: f64, priority: Priority, call: Call) {
    schedule(time, priority, call);
    calendar(|calendar| calendar.agenda().add_background());
}

/// Moves the ready processes to the calendar, so that a plain event can stand behind them.
pub(crate) fn file_ready() {
    calendar(|calendar| calendar.agenda().file_ready());
}

#[inline]
pub(crate) fn set_alarm(time: f64, priority: Priority, task: Task, sleeper: Sleeper) -> Slot {
    let alarm = alarms(|alarms| alarms.add(sleeper));
    schedule(time, priority, task.on(alarm));
    alarm
}

/// The alarm of a process that the run loop will put in the calendar after the present step, which
/// saves the call through [`Erased`].
pub(crate) struct Outbox {
    alarm: Cell<Slot>,
    time: Cell<f64>,
}

local!(fn outbox(Outbox = Outbox::new()));

impl Outbox {
    pub(crate) const fn new() -> Self {
        Self { alarm: Cell::new(NONE), time: Cell::new(0.0) }
    }
}

impl Part for Outbox {
    fn swap(&mut self) {
        outbox(|outbox| {
            outbox.alarm.swap(&self.alarm);
            outbox.time.swap(&self.time);
        });
    }
}

/// As [`set_alarm`], for a plain alarm of a process that schedules no more events in this step.
#[inline(always)]
pub(crate) fn post_alarm(time: f64, sleeper: Sleeper) -> Slot {
    let alarm = alarms(|alarms| alarms.add(sleeper));
    if time > clock() && outbox(|outbox| outbox.alarm.get()) == NONE {
        outbox(|outbox| (outbox.alarm.set(alarm), outbox.time.set(time)));
    } else {
        std::hint::cold_path();
        schedule(time, PLAIN, Task::HoldOver.on(alarm));
    }
    alarm
}

/// The event that has been posted, for the caller to insert.
#[inline]
pub(crate) fn take_posted() -> Option<(f64, Call)> {
    let (alarm, time) = outbox(|outbox| (outbox.alarm.replace(NONE), outbox.time.get()));
    (alarm != NONE).then(|| (time, Task::HoldOver.on(alarm)))
}

#[cold]
pub(crate) fn empty_outbox() {
    if let Some((time, call)) = take_posted() {
        calendar(|calendar| calendar.agenda().insert(time, PLAIN, call));
    }
}

/// Ends an alarm. Gives its sleeper, unless it has rung.
pub(crate) fn cancel_alarm(alarm: Slot) -> Option<Sleeper> {
    let sleeper = alarms(|alarms| alarms.cancel(alarm))?;
    if outbox(|outbox| outbox.alarm.get()) == alarm {
        empty_outbox();
    }
    calendar(|calendar| calendar.agenda().tidy());
    Some(sleeper)
}

/// Drops a parked event. Its destructor may do anything, so no part may be borrowed.
pub(crate) fn discard(slot: Slot) {
    calendar(|calendar| calendar.agenda().clone()).discard(slot);
}
