//! The one way in which a run tells its observers what happens.

use super::observer::{Coming, Lines, Observer};
use super::rules::moment::Moment;
use super::rules::monitor::{Finding, Purpose};
use super::rules::watch::{observe, watch};
use crate::kernel::attention::attention;
use crate::kernel::calendar::schedule;
use crate::kernel::call::Task;
use crate::kernel::context::clock;
use crate::kernel::order::PLAIN;
use std::any::Any;
use std::collections::VecDeque;
use std::ops::{Bound, RangeBounds};

/// How many events a violation recalls.
const HISTORY: usize = 10;

pub(crate) enum Happening<'a> {
    Coming(Coming<'a>),
    /// The announced step has been taken, or the run is taken up again.
    Done,
    /// The instant is over, and the clock is about to go to `next`.
    Closing {
        next: f64,
    },
    /// As [`Observer::stopping`].
    Stopping {
        is_cut: bool,
    },
}

pub(crate) struct Violation {
    /// The name of the rule. `None` for the fault of another observer.
    pub(crate) rule: Option<String>,
    pub(crate) message: String,
    pub(crate) history: Vec<(f64, String)>,
}

pub(crate) fn fault(message: String) -> Violation {
    Violation { rule: None, message, history: Vec::new() }
}

pub(crate) struct Trace {
    pub(crate) window: (Bound<f64>, Bound<f64>),
    pub(crate) sink: Lines,
}

#[derive(Default)]
pub(crate) struct Observers {
    pub(crate) trace: Option<Trace>,
    /// By [`Role`](super::observer::Role).
    pub(crate) by_role: [Option<Box<dyn Observer>>; 4],
    /// The description of the step that the monitors have yet to see.
    step: String,
    pub(crate) history: VecDeque<(f64, String)>,
    /// The time of the last event, while the clock has run on to the end of a piece of the run. A
    /// predicate must not see that later time, or running in pieces would differ from running once.
    pub(crate) paused_at: Option<f64>,
    /// A breakpoint that has been reached.
    pub(crate) reached: Option<String>,
}

impl Observers {
    /// Tells whether a monitor has found something, which may have given the instant more to do.
    pub(crate) fn tell(
        &mut self,
        happening: Happening<'_>,
        world: &dyn Any,
    ) -> Result<bool, Violation> {
        match happening {
            Happening::Coming(step @ Coming { time, describe, .. }) => {
                self.by_role.iter_mut().flatten().for_each(|observer| observer.coming(&step));
                if self.is_traced(time) || watch(|watch| watch.wants_descriptions()) {
                    self.step = describe();
                    self.note(time, self.step.clone());
                }
                Ok(false)
            }
            Happening::Done => {
                watch(|watch| watch.announced())
                    .into_iter()
                    .for_each(|text| self.note(clock(), text));
                for place in &mut self.by_role {
                    if place.as_mut().map(|observer| observer.done()).transpose().map_err(fault)?
                        == Some(false)
                    {
                        *place = None;
                    }
                }
                let step = std::mem::take(&mut self.step);
                let is_found = self.show(Moment::Step(&step), world)?;
                self.trace.take_if(|trace| !(Bound::Unbounded, trace.window.1).contains(&clock()));
                let is_watched = self.trace.is_some()
                    || self.by_role.iter().any(Option::is_some)
                    || watch(|watch| !watch.monitors.is_empty());
                attention(|attention| attention.is_watched = is_watched);
                Ok(is_found)
            }
            Happening::Closing { next } => {
                let is_found = self.show(Moment::Close { next }, world)?;
                let mut observers = self.by_role.iter_mut().flatten().filter(|_| !is_found);
                observers
                    .try_for_each(|observer| observer.closing(next))
                    .map(|()| is_found)
                    .map_err(fault)
            }
            Happening::Stopping { is_cut } => self
                .by_role
                .iter_mut()
                .flatten()
                .try_for_each(|observer| observer.stopping(is_cut))
                .map(|()| false)
                .map_err(fault),
        }
    }

    /// The log, if nothing else watches.
    pub(crate) fn lone_log(&mut self) -> Option<&mut dyn Observer> {
        let has_rules = watch(|watch| !watch.monitors.is_empty());
        match &mut self.by_role {
            [Some(log), None, None, None] if self.trace.is_none() && !has_rules => Some(&mut **log),
            _ => None,
        }
    }

    fn is_traced(&self, time: f64) -> bool {
        self.trace.as_ref().is_some_and(|trace| trace.window.contains(&time))
    }

    fn note(&mut self, time: f64, text: String) {
        if let Some(trace) = self.trace.as_mut().filter(|trace| trace.window.contains(&time)) {
            (trace.sink)(time, &text);
        }
        if self.history.len() >= HISTORY {
            self.history.pop_front();
        }
        self.history.push_back((time, text));
    }

    fn show(&mut self, moment: Moment<'_>, world: &dyn Any) -> Result<bool, Violation> {
        let mut violation = None;
        let mut is_found = false;
        observe(moment, world, self.paused_at.unwrap_or_else(clock), |purpose, finding| {
            is_found = true;
            match purpose {
                Purpose::Rule { name, .. } => _ = violation.get_or_insert((name.clone(), finding)),
                Purpose::Breakpoint(name) => _ = self.reached.get_or_insert_with(|| name.clone()),
                Purpose::Event(slot) => schedule(clock(), PLAIN, Task::Special.on(*slot)),
                Purpose::Wake(wait) => _ = wait.upgrade().inspect(|wait| wait.end()),
            }
        });
        let Some((rule, Finding { entity, owed_since })) = violation else { return Ok(is_found) };
        let entity = entity.map(|entity| format!(" for entity {entity}")).unwrap_or_default();
        let since = owed_since
            .map(|since| format!(": the trigger at {since} gets no answer in time"))
            .unwrap_or_default();
        let message = format!("the rule {rule:?} is violated{entity}{since}");
        Err(Violation {
            rule: Some(rule),
            message,
            history: self.history.iter().cloned().collect(),
        })
    }
}
