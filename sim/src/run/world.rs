//! The state of an event or activity model.

use crate::observers::rules::rule::Rule;
use crate::vocabulary::events::Events;
use crate::vocabulary::measure::results::Results;
use std::{convert::Infallible, fmt};

/// The state of a model, and what its events and activities do to it.
///
/// A model made of processes alone needs none: its world is `()`.
pub trait World: Sized + 'static {
    /// What can happen, usually a plain enum. Its `Debug` form names it in traces and errors.
    type Event: fmt::Debug + 'static;

    /// After the events of each instant, the first activity whose test passes is run, and so on
    /// until none does.
    const ACTIVITIES: &'static [Activity<Self>] = &[];

    /// Makes `event` happen.
    fn handle(&mut self, event: Self::Event, events: &Events<Self::Event>);

    /// Adds results to those that the tallies, watched values and resources give by themselves.
    fn results(&self, _results: &mut Results) {}

    /// The rules that every run must keep. Unlike those given to
    /// [`Rule::enforce`], these last through a checkpoint.
    fn rules(&self) -> Vec<Rule> {
        Vec::new()
    }
}

impl World for () {
    type Event = Infallible;

    fn handle(&mut self, event: Infallible, _: &Events<Infallible>) {
        match event {}
    }
}

/// A test and an action, for [`World::ACTIVITIES`].
pub struct Activity<W: World> {
    pub(crate) name: &'static str,
    pub(crate) test: fn(&W) -> bool,
    pub(crate) action: fn(&mut W, &Events<W::Event>),
}

impl<W: World> Activity<W> {
    /// `action` runs whenever `test` passes, so it must in the end make that fail.
    pub const fn new(
        name: &'static str,
        test: fn(&W) -> bool,
        action: fn(&mut W, &Events<W::Event>),
    ) -> Self {
        Self { name, test, action }
    }
}

impl<W: World> fmt::Debug for Activity<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Activity").field(&self.name).finish()
    }
}
