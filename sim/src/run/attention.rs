//! What happens between events only when someone is watching: traces, rules and requests to stop.

use super::{RunError, Sim, Stop};
use crate::World;
use crate::agenda::Task;
use crate::context::{clock, context, with_state};
use crate::rules::{Finding, Moment, Purpose, Watch};
use std::collections::VecDeque;
use std::ops::{Bound, RangeBounds};

/// How many events a violation recalls.
const HISTORY: usize = 10;

type Sink = Box<dyn FnMut(f64, &str)>;

pub(super) struct Trace {
    pub(super) window: (Bound<f64>, Bound<f64>),
    pub(super) sink: Sink,
}

#[derive(Default)]
pub(super) struct Observer {
    pub(super) trace: Option<Trace>,
    /// The description of the step that the monitors have yet to see.
    step: String,
    history: VecDeque<(f64, String)>,
    /// The time of the last event, while the clock has run on to the end of a piece of the run. A
    /// predicate must not see that later time, or running in pieces would differ from running once.
    pub(super) paused_at: Option<f64>,
    /// A breakpoint that has been reached.
    reached: Option<String>,
}

impl Observer {
    fn note(&mut self, time: f64, text: String) {
        if let Some(trace) = self.trace.as_mut().filter(|trace| trace.window.contains(&time)) {
            (trace.sink)(time, &text);
        }
        if self.history.len() == HISTORY {
            self.history.pop_front();
        }
        self.history.push_back((time, text));
    }
}

impl<W: World> Sim<W> {
    /// Describes the step that is about to be taken at `time`, if anyone wants that.
    pub(super) fn announce(&mut self, time: f64, describe: impl FnOnce(&Self) -> String) {
        let is_traced =
            self.engine.observer.trace.as_ref().is_some_and(|trace| trace.window.contains(&time));
        if is_traced
            || with_state(|state| {
                state.watch.monitors.iter().any(|monitor| monitor.wants_descriptions())
            })
        {
            let description = describe(self);
            self.engine.observer.step.clone_from(&description);
            self.engine.observer.note(time, description);
        }
    }

    /// Shows the last step to the monitors, and tells whether the run must stop.
    pub(super) fn attend(&mut self) -> Result<Option<Stop>, RunError> {
        for (name, entity) in with_state(|state| state.watch.occurrences.clone()) {
            let text = entity.map_or_else(
                || format!("  {name}"),
                |entity| format!("  {name} for entity {entity}"),
            );
            self.engine.observer.note(clock(), text);
        }
        let step = std::mem::take(&mut self.engine.observer.step);
        self.show(Moment::Step(&step))?;
        let observer = &mut self.engine.observer;
        observer.trace.take_if(|trace| !(Bound::Unbounded, trace.window.1).contains(&clock()));
        let (is_watched, is_stopping) =
            with_state(|state| (!state.watch.monitors.is_empty(), state.is_stopping));
        let stop = observer.reached.take().map(Stop::Breakpoint).or_else(|| {
            with_state(|state| state.is_stopping = false);
            is_stopping.then_some(Stop::Requested)
        });
        context(|context| context.needs_attention.set(is_watched || observer.trace.is_some()));
        Ok(stop)
    }

    /// Shows the monitors that the clock is about to go to `next`. Tells whether that has given the
    /// present instant more to do.
    pub(super) fn close_instant(&mut self, next: f64) -> Result<bool, RunError> {
        self.show(Moment::Close { next })
    }

    /// Tells whether anything was found.
    fn show(&mut self, moment: Moment<'_>) -> Result<bool, RunError> {
        let (mut violation, mut is_found) = (None, false);
        Watch::observe(
            moment,
            &self.world,
            self.engine.observer.paused_at.unwrap_or_else(clock),
            |purpose, finding| {
                is_found = true;
                match purpose {
                    Purpose::Rule { name, .. } => {
                        _ = violation.get_or_insert((name.clone(), finding))
                    }
                    Purpose::Breakpoint(name) => {
                        _ = self.engine.observer.reached.get_or_insert_with(|| name.clone())
                    }
                    Purpose::Event(slot) => with_state(|state| {
                        state.calendar(clock()).call(clock(), Task::Special.on(*slot))
                    }),
                    Purpose::Wake(process, has_come) => {
                        has_come.upgrade().inspect(|has_come| has_come.set(true));
                        with_state(|state| state.wake(process.slot));
                    }
                }
            },
        );
        let Some((rule, Finding { entity, owed_since })) = violation else { return Ok(is_found) };
        let entity = entity.map(|entity| format!(" for entity {entity}")).unwrap_or_default();
        let since = owed_since
            .map(|since| format!(": the trigger at {since} gets no answer in time"))
            .unwrap_or_default();
        let error =
            RunError::new(self.engine.id, format!("the rule {rule:?} is violated{entity}{since}"));
        Err(error.of_rule(rule, self.engine.observer.history.iter().cloned().collect()))
    }
}
