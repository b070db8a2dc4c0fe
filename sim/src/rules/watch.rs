//! The monitors of a simulation, what the model announces to them, and waiting for a behaviour.

use super::behaviour::Name;
use super::{Behaviour, Entity, Finding, Moment, Monitor, Purpose};
use crate::context::{ask_for_attention, context, with_state};
use crate::{Events, Process};
use std::future::poll_fn;
use std::{any::Any, borrow::Cow, cell::Cell, rc::Rc, task::Poll};

#[derive(Default)]
pub(crate) struct Watch {
    pub(crate) monitors: Vec<Monitor>,
    /// What the present event has announced.
    pub(crate) occurrences: Vec<(Name, Option<Entity>)>,
}

/// Announces an occurrence to the rules. Where there are none, it costs one test.
#[inline]
#[track_caller]
pub fn occur(name: impl Into<Cow<'static, str>>) {
    announce(name, None);
}

/// As [`occur`], for one entity.
#[inline]
#[track_caller]
pub fn occur_for(name: impl Into<Cow<'static, str>>, entity: Entity) {
    announce(name, Some(entity));
}

#[inline]
#[track_caller]
fn announce(name: impl Into<Name>, entity: Option<Entity>) {
    if context(|context| context.needs_attention.get()) {
        let name = name.into();
        with_state(|state| state.watch.occurrences.push((name, entity)));
    }
}

impl Monitor {
    #[track_caller]
    pub(crate) fn start(mut self) {
        with_state(|state| {
            self.latecomer = state.watch.occurrences.len();
            state.watch.monitors.push(self);
        });
        ask_for_attention();
    }
}

impl Behaviour {
    /// Waits for its next moment. Only what happens from now on counts, but a state that holds
    /// already ends the wait at this instant.
    pub async fn happens(self) {
        let has_come = Rc::new(Cell::new(false));
        Monitor::new(
            Purpose::Wake(Process::running().0.key, Rc::downgrade(&has_come)),
            &self,
            None,
            false,
        )
        .start();
        poll_fn(|_| if has_come.get() { Poll::Ready(()) } else { Poll::Pending }).await;
    }

    /// Has `event` happen once, at the instant of this behaviour's next moment. A simulation cannot
    /// be saved until then.
    #[track_caller]
    pub fn then<E>(self, events: &Events<E>, event: E) {
        Monitor::new(Purpose::Event(events.agenda().park(event)), &self, None, false).start();
    }
}

impl Watch {
    /// Shows a moment to all monitors, and after a step, the occurrences of that step too. Calls
    /// `found` for each finding. A wait ends with its first. Predicates see the clock at `as_of`.
    pub(crate) fn observe(
        moment: Moment<'_>,
        world: &dyn Any,
        as_of: f64,
        mut found: impl FnMut(&Purpose, Finding),
    ) {
        // Predicates are the model's code, so the state is not borrowed while they run.
        let Self { mut monitors, mut occurrences } =
            with_state(|state| std::mem::take(&mut state.watch));
        monitors.retain_mut(|monitor| {
            if matches!(&monitor.purpose, Purpose::Wake(_, flag) if flag.strong_count() == 0) {
                return false;
            }
            let announced = occurrences.iter().skip(std::mem::take(&mut monitor.latecomer));
            let moments = [moment]
                .into_iter()
                .chain(announced.map(|(name, entity)| Moment::Occurrence(name, *entity)));
            for moment in moments {
                let now = context(|context| context.now.replace(as_of));
                let finding = monitor.observe(moment, world, now);
                context(|context| context.now.set(now));
                if let Some(finding) = finding {
                    found(&monitor.purpose, finding);
                    if matches!(monitor.purpose, Purpose::Wake(..) | Purpose::Event(_)) {
                        return false;
                    }
                }
            }
            true
        });
        occurrences.clear();
        let added =
            with_state(|state| std::mem::replace(&mut state.watch, Self { monitors, occurrences }));
        added.monitors.into_iter().for_each(Monitor::start);
    }
}
