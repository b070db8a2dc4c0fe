//! Running the steps that tie in time and priority in another order than that of their scheduling.

use super::describe::describe;
use super::sim::Sim;
use super::world::World;
use crate::kernel::agenda::{Agenda, alarm_of};
use crate::kernel::alarms::alarms;
use crate::kernel::calendar::file_ready;
use crate::kernel::call::{Due, Task};
use crate::kernel::context::clock;
use crate::kernel::order::PLAIN;
use chainsim_adt::Event;
use std::cell::RefCell;
use std::fmt::{self, Debug};

/// More steps than this are put in order at once, and what they schedule stands behind them. A choice
/// before each would take quadratic time.
const CROWD: usize = 16;

/// Two or more steps, of which any could come next.
#[doc(hidden)]
pub struct Tie<'a> {
    /// Their instant.
    pub time: f64,
    /// How many they are. The one at position 0 would come next as a rule.
    pub count: usize,
    /// The tied steps are so many that all are put in order before the first is taken.
    pub is_crowd: bool,
    /// Describes the one at a position.
    pub describe: &'a dyn Fn(usize) -> String,
}

impl Debug for Tie<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a tie of {} at time {}", self.count, self.time)
    }
}

type Choose = Box<dyn FnMut(&Tie<'_>) -> usize>;

struct Arbiter {
    choose: Choose,
    /// The time of the last crowd, and how many of its steps are yet to be taken.
    crowd: (f64, usize),
}

/// A change of shift, the end of the warm-up and the grants at the end of an instant keep their place.
fn is_free<E>(event: &Event<Due<E>>) -> bool {
    let is_fixed = |task| matches!(task, Task::Shift | Task::WarmUp | Task::Settle);
    !event.payload().call().is_some_and(|call| is_fixed(call.task()))
}

fn is_void<E>(event: &Event<Due<E>>) -> bool {
    alarm_of(event).is_some_and(|alarm| alarms(|alarms| alarms.is_void(alarm)))
}

impl Arbiter {
    /// Puts the step of its choice first. There must be a next step, and it must not be void.
    fn arbitrate<E: Debug>(&mut self, agenda: &RefCell<Agenda<E>>) {
        // A change of shift would take ready processes in the calendar for work that is going on.
        if !agenda
            .borrow()
            .cfe
            .first()
            .is_some_and(|first| first.time() == clock() && first.priority() > PLAIN)
        {
            file_ready();
        }
        let agenda = &mut *agenda.borrow_mut();
        let Some(time) = agenda.cfe.first().filter(|first| is_free(first)).map(Event::time) else {
            return;
        };
        if let (true, left @ 1..) = (self.crowd.0 == time, &mut self.crowd.1) {
            return *left -= 1;
        }
        let Agenda { cfe, specials, .. } = agenda;
        cfe.rearrange_first(|events| {
            self.order(
                time,
                events.len(),
                &|at| is_free(events[at]) && !is_void(events[at]),
                &|at| describe(specials, events[at].payload()),
            )
        });
    }

    /// The positions of `count` tied steps, in their new order. It is compiled once for all types of event.
    fn order(
        &mut self,
        time: f64,
        count: usize,
        can_move: &dyn Fn(usize) -> bool,
        describe: &dyn Fn(usize) -> String,
    ) -> Vec<usize> {
        let (mut free, rest): (Vec<usize>, Vec<usize>) = (0..count).partition(|&at| can_move(at));
        let is_crowd = free.len() > CROWD;
        for first in 0..if is_crowd { free.len() - 1 } else { usize::from(free.len() > 1) } {
            let open = &mut free[first..];
            let describe = |at: usize| describe(open[at]);
            let tie = Tie { time, count: open.len(), is_crowd, describe: &describe };
            let chosen = (self.choose)(&tie);
            if is_crowd { open.swap(0, chosen) } else { open[..=chosen].rotate_right(1) }
        }
        self.crowd = (time, if is_crowd { free.len() - 1 } else { 0 });
        [free, rest].concat()
    }
}

impl<W: World> Sim<W> {
    /// From now on `choose` gives the position of the step that comes next, at each tie. The
    /// fingerprint is then another one, whatever it chooses.
    #[doc(hidden)]
    pub fn arbitrate(&mut self, choose: Choose) {
        let mut arbiter = Arbiter { choose, crowd: (0.0, 0) };
        let events = self.engine.events.clone();
        self.engine.arbiter = Some(Box::new(move || arbiter.arbitrate(&events.0)));
    }
}
