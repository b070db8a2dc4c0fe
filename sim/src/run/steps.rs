//! The part of the run loop that takes the steps of processes, for as long as only those are due.

use super::engine::Engine;
use crate::grants::hints;
use crate::kernel::agenda::{Agenda, alarm_of};
use crate::kernel::alarms::{Alarm, Mark, alarms, is_unmarked};
use crate::kernel::call::{Due, Task};
use crate::kernel::context::clock;
use crate::kernel::order::{self, Next};
use crate::kernel::ready;
use crate::parts::slab::{NONE, Slot};
use crate::tasks::borrowed_waker::BorrowedWaker;
use crate::tasks::step::{self, Running, Step};
use crate::tasks::table::{CROWD, tasks};
use crate::tasks::turn;
use chainsim_adt::{Event, Priority};
use std::cell::RefMut;
use std::mem::ManuallyDrop;

/// Where the fast path ends at the latest.
#[derive(Clone, Copy)]
pub(super) struct Bounds {
    /// No event runs that is later than this.
    pub(super) limit: f64,
    /// The run has no horizon, so it ends once only background events are left.
    pub(super) is_open: bool,
}

/// A time as a whole number, which keeps its order with any time that is not negative. The processor cannot
/// guess which of two events comes first, and this way it knows sooner.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Instant(i64);

impl Instant {
    #[inline(always)]
    fn of(time: f64) -> Self {
        Self(time.to_bits().cast_signed())
    }
}

/// The end of a hold, which has left the calendar and has been counted.
#[derive(Clone, Copy)]
pub(super) struct Rung {
    pub(super) alarm: Alarm,
    pub(super) mark: Option<Mark>,
}

impl Rung {
    #[inline(always)]
    fn step(self) -> Option<Step> {
        let owner: Slot = match self.mark {
            Some(Mark::Routed(route) | Mark::Background(route)) if route != NONE => {
                step::follow(route)
            }
            _ => self.alarm.call().slot(),
        };
        Step::for_alarm(self.alarm, owner)
    }
}

/// Takes the step for `rung`, or else that of the first process that is ready; and then further steps,
/// until something else is next or the run has to pause.
#[inline(never)]
pub(super) fn take_steps<E>(engine: &Engine<E>, bounds: Bounds, rung: Option<Rung>) {
    let cell = &*engine.events.0;
    let pause_flag = &*engine.pause_flag;
    let mailbox = &*engine.mailbox;
    let waker = BorrowedWaker::new(&engine.mailbox);
    let mut task = waker.context();
    let limit = Instant::of(bounds.limit);
    let is_crowded = tasks(|tasks| tasks.peak()) > CROWD;
    let first = match (rung, ready::first()) {
        (Some(rung), _) => rung.step(),
        (None, Some(process)) => take_ready(&mut cell.borrow_mut(), process),
        (None, None) => None,
    };
    let first = first.map(|step| step.begin(mailbox));
    let Some(mut running) = first.or_else(|| find_step(engine, bounds)) else { return };
    // Each usual case ends in a `continue` of its own, which keeps its values in registers.
    'steps: loop {
        let has_ended = running.poll(&mut task);
        'usual: {
            let mut agenda;
            if !has_ended && running.is_holding() {
                agenda = cell.borrow_mut();
                let end = Instant::of(turn::alarm().time());
                if ready::first().is_none()
                    && end <= limit
                    && !pause_flag.is_raised(agenda.dispatched)
                {
                    let mut is_first = true;
                    let next = pop_alarm(&mut agenda, |time| {
                        is_first = end < time;
                        time < end
                    });
                    if let Some(next) = next {
                        running.leave_holding();
                        agenda.insert_posted(turn::alarm());
                        let Some(step) = step_for(next, agenda, is_crowded) else { break 'usual };
                        running = step.begin(mailbox);
                        continue 'steps;
                    }
                    // A hold that ends before all else needs no place in the calendar, and its process no lookup.
                    if is_first && agenda.skip_to(turn::alarm().time()) {
                        running.ring();
                        continue 'steps;
                    }
                }
                running.leave_holding();
                agenda.insert_posted(turn::alarm());
            } else {
                let has_posted = running.leave(has_ended, mailbox);
                agenda = cell.borrow_mut();
                if has_posted {
                    agenda.insert_posted_apart(turn::alarm());
                }
            }
            if pause_flag.is_raised(agenda.dispatched) {
                return;
            }
            if let Next::Step(process) = order::next(&agenda) {
                let Some(step) = take_ready(&mut agenda, process) else { break 'usual };
                running = step.begin(mailbox);
                continue 'steps;
            }
            let Some(next) = pop_alarm(&mut agenda, |time| time <= limit) else { break 'usual };
            let Some(step) = step_for(next, agenda, is_crowded) else { break 'usual };
            running = step.begin(mailbox);
            continue 'steps;
        }
        let Some(next) = find_step(engine, bounds) else { return };
        running = next;
    }
}

/// For an alarm without a mark, which has left the calendar.
#[cfg_attr(not(debug_assertions), inline(always))]
fn step_for<E>(alarm: Alarm, agenda: RefMut<'_, Agenda<E>>, is_crowded: bool) -> Option<Step> {
    if is_crowded {
        look_ahead(&agenda);
    }
    drop(agenda);
    Step::for_alarm(alarm, alarm.call().slot())
}

/// Brings the clock to the first event and counts it, if that event is the end of a hold, has no mark,
/// and `is_due` at its time.
#[cfg_attr(not(debug_assertions), inline(always))]
fn pop_alarm<E>(agenda: &mut Agenda<E>, is_due: impl FnOnce(Instant) -> bool) -> Option<Alarm> {
    let event = agenda.cfe.pop_if(
        #[inline(always)]
        |time, due| {
            is_due(Instant::of(time))
                && due.and_then(Due::call).is_some_and(|call| {
                    call.task() == Task::HoldOver && is_unmarked(Alarm::of(time, call))
                })
        },
    )?;
    agenda.begin(&event);
    // It is no event of the model, so there is nothing to drop.
    alarm_of(&ManuallyDrop::new(event))
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn take_ready<E>(agenda: &mut Agenda<E>, process: Slot) -> Option<Step> {
    ready::drop_first();
    let (step, number) = Step::woken(process);
    agenda.count(&Event::new(clock(), ()).with_priority(number as Priority));
    step
}

/// Takes what is next in any case, until that is a step, and begins that step. `None` if it is something else, or the run may have
/// to pause or to end.
#[inline(never)]
pub(super) fn find_step<E>(engine: &Engine<E>, bounds: Bounds) -> Option<Running> {
    loop {
        let mut agenda = engine.events.agenda();
        if engine.pause_flag.is_raised(agenda.dispatched) {
            return None;
        }
        let step = if let Next::Step(process) = order::next(&agenda) {
            take_ready(&mut agenda, process)
        } else {
            let has_backgrounds = alarms(|alarms| alarms.backgrounds()) > 0;
            if has_backgrounds && agenda.may_end(bounds.limit, bounds.is_open) {
                return None;
            }
            let is_hold =
                |due: &Due<E>| due.call().is_some_and(|call| call.task() == Task::HoldOver);
            let event =
                agenda.cfe.pop_if(|time, due| time <= bounds.limit && due.is_some_and(is_hold))?;
            let alarm = alarm_of(&event)?;
            let mark = alarms(|alarms| alarms.unmark(alarm));
            if mark == Some(Mark::Void) {
                agenda.cfe.turn_back(clock());
                continue;
            }
            agenda.begin(&event);
            if tasks(|tasks| tasks.peak()) > CROWD {
                look_ahead(&agenda);
            }
            drop(agenda);
            Rung { alarm, mark }.step()
        };
        if let Some(step) = step {
            return Some(step.begin(&engine.mailbox));
        }
    }
}

/// Asks for the memory of the processes whose holds end soon: first an entry, and some events later
/// the future that it leads to.
#[inline(never)]
fn look_ahead<E>(agenda: &Agenda<E>) {
    for (position, is_near) in [(4, false), (1, true)] {
        let call = agenda.cfe.foresee(position).and_then(Due::call);
        if let Some(call) = call.filter(|call| call.task() == Task::HoldOver) {
            tasks(|tasks| tasks.prefetch(call.slot(), is_near));
            hints::prefetch(call.slot(), is_near);
        }
    }
}
