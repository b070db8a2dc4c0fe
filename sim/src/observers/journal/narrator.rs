//! A trace that tells who did what at which resource.

use super::entry::{Act, Entry};
use super::inbox::Inbox;
use super::recorder::Note;
use crate::kernel::context::clock;
use crate::observers::observer::{Coming, Lines, Observer, Role};
use crate::observers::rules::watch::watch;
use std::ops::{Bound, RangeBounds};

/// What [`Sim::narrate`](crate::Sim::narrate) tells of. Several entities or resources mean any of them.
#[derive(Clone, Debug)]
#[must_use]
pub struct Focus {
    window: (Bound<f64>, Bound<f64>),
    entities: Vec<String>,
    resources: Vec<String>,
}

impl Focus {
    /// All that happens within a `window` of time; `..` is the whole run.
    pub fn during(window: impl RangeBounds<f64>) -> Self {
        let window = (window.start_bound().cloned(), window.end_bound().cloned());
        Self { window, entities: Vec::new(), resources: Vec::new() }
    }

    /// Only what an entity does: one such as `"customer #3"` or `3`, or all of a kind, as `"customer"`.
    pub fn entity(mut self, entity: impl ToString) -> Self {
        self.entities.push(entity.to_string());
        self
    }

    /// Only what happens at the resource called `name`.
    pub fn resource(mut self, name: &str) -> Self {
        self.resources.push(name.to_owned());
        self
    }

    fn admits(&self, entry: &Entry) -> bool {
        let is_who = |name: &String| {
            **name == *entry.kind
                || name.trim_start_matches('#').parse() == Ok(entry.entity)
                || name.replace(' ', "") == entry.who().replace(' ', "")
        };
        let is_where =
            |name: &String| [entry.place(), entry.resource.as_deref()].contains(&Some(name));
        (self.entities.is_empty() || self.entities.iter().any(is_who))
            && (self.resources.is_empty() || self.resources.iter().any(is_where))
    }
}

/// The step that is being taken.
enum Step {
    Of(Entry),
    Event,
}

pub(crate) struct Narrator {
    inbox: Inbox,
    fresh: Vec<Note>,
    focus: Focus,
    step: Option<Step>,
    sink: Lines,
}

impl Narrator {
    pub(crate) fn new(focus: Focus, sink: Lines) -> Self {
        Self { inbox: Inbox::open(Role::Narrator), fresh: Vec::new(), focus, step: None, sink }
    }

    fn tells_all(&self, time: f64) -> bool {
        self.focus.entities.is_empty()
            && self.focus.resources.is_empty()
            && self.focus.window.contains(&time)
    }

    fn tell(&mut self) {
        self.inbox.take(&mut self.fresh);
        let step = self.step.take();
        let is_under_event = matches!(step, Some(Step::Event));
        let indent = if is_under_event { "  " } else { "" };
        if let Some(Step::Of(process)) = step
            && self.fresh.iter().all(|(entry, _)| entry.entity != process.entity)
            && self.focus.admits(&process)
        {
            (self.sink)(clock(), &format!("{} wakes", process.who()));
        }
        for (at, (entry, _)) in self.fresh.iter().enumerate() {
            // A request that needs no wait is told by its answer, and a handler's has no life of its own.
            let mut own = self.fresh[at + 1..].iter().map(|note| &note.0).skip_while(|next| {
                next.entity != entry.entity
                    && next.event != Act::Request
                    && next.event != Act::Start
            });
            let is_answer = |next: &Entry| {
                next.event != Act::Request
                    && next.resource.is_some()
                    && next.request == entry.request
            };
            let is_needless = match entry.event {
                Act::Request => own.next().is_some_and(is_answer),
                Act::Start | Act::End => entry.entity < 0,
                _ => false,
            };
            if !is_needless && self.focus.window.contains(&entry.time) && self.focus.admits(entry) {
                (self.sink)(entry.time, &format!("{indent}{entry}"));
            }
        }
        self.fresh.clear();
    }
}

impl Observer for Narrator {
    fn coming(&mut self, step: &Coming<'_>) {
        self.inbox.begin_step(step.process);
        self.step = match step.process.and_then(|process| self.inbox.entry_of(process)) {
            Some(process) => self.focus.window.contains(&step.time).then_some(Step::Of(process)),
            None if step.process.is_none() && self.tells_all(step.time) => {
                (self.sink)(step.time, &(step.describe)());
                Some(Step::Event)
            }
            None => None,
        };
    }

    fn done(&mut self) -> Result<bool, String> {
        self.tell();
        if self.tells_all(clock()) {
            watch(|watch| watch.announced()).iter().for_each(|text| (self.sink)(clock(), text));
        }
        Ok((Bound::Unbounded, self.focus.window.1).contains(&clock()))
    }
}

/// The step in which a run fails is the one that matters most.
impl Drop for Narrator {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            self.step.take_if(|step| matches!(step, Step::Of(_)));
            self.tell();
        }
    }
}
