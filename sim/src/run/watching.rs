//! Giving a simulation a log, a trace or a pace. None of them changes what happens in it.

use super::sim::Sim;
use super::world::World;
use crate::kernel::attention::attention;
use crate::observers::hook::Trace;
use crate::observers::journal::entry::Entry;
use crate::observers::journal::follower::{Follower, Following};
use crate::observers::journal::log::Log;
use crate::observers::journal::narrator::{Focus, Narrator};
use crate::observers::journal::table::{Layout, Table};
use crate::observers::observer::{Observer, Role};
use crate::observers::pace::Pace;
use std::cell::RefCell;
use std::io::{self, Write};
use std::ops::RangeBounds;
use std::rc::Rc;

impl<W: World> Sim<W> {
    /// The one that it replaces goes first.
    fn set_observer(&mut self, role: Role, make: impl FnOnce() -> Option<Box<dyn Observer>>) {
        let _visit = self.visit();
        let place = &mut self.engine.observers.by_role[role as usize];
        *place = None;
        *place = make();
        attention(|attention| attention.is_watched = true);
    }

    /// Writes [what happens to each entity](crate::journal) to `output`, such as a `File`, as CSV, in
    /// place of any earlier log. The rows stream out as the run goes, and are flushed when it stops.
    ///
    /// # Errors
    /// If the header cannot be written. A later fault of `output` fails the run.
    pub fn log_to(&mut self, output: impl Write + 'static) -> io::Result<()> {
        self.log_as(
            Box::new(output),
            Layout { replication: self.seed().replication, ..Layout::default() },
        )
    }

    /// As [`log_to`](Self::log_to), for one run of a study.
    #[doc(hidden)]
    pub fn log_as(&mut self, output: Box<dyn Write>, layout: Layout) -> io::Result<()> {
        let table = Table::new(output, layout)?;
        self.set_observer(Role::Log, || Some(Box::new(Log::new(Role::Log, Box::new(table)))));
        Ok(())
    }

    /// As [`log_to`](Self::log_to), with each row as a value. `sink` may read the simulation or
    /// [`stop`](crate::stop) it, but should not change the model.
    pub fn log(&mut self, sink: impl FnMut(&Entry) + 'static) {
        self.set_observer(Role::Log, || Some(Box::new(Log::new(Role::Log, Box::new(sink)))));
    }

    /// Tells `follower` of each row of the log and of the end of each instant, beside any log.
    #[doc(hidden)]
    pub fn follow(&mut self, follower: Rc<RefCell<dyn Follower>>) {
        self.set_observer(Role::Follower, || Some(Box::new(Following::new(follower))));
    }

    /// Tells `sink` in words who does what at which resource, and when, in place of any earlier such
    /// trace. With no entity or resource in `focus`, it tells of events and occurrences too.
    pub fn narrate(&mut self, focus: Focus, sink: impl FnMut(f64, &str) + 'static) {
        self.set_observer(Role::Narrator, || Some(Box::new(Narrator::new(focus, Box::new(sink)))));
    }

    /// Tells `sink` the time and the description of each event and occurrence within `window`, in
    /// place of any earlier trace. Once the window has passed, it costs nothing.
    /// [`narrate`](Self::narrate) tells more.
    pub fn trace(&mut self, window: impl RangeBounds<f64>, sink: impl FnMut(f64, &str) + 'static) {
        let window = (window.start_bound().cloned(), window.end_bound().cloned());
        self.engine.observers.trace = Some(Trace { window, sink: Box::new(sink) });
        let _visit = self.visit();
        attention(|attention| attention.is_watched = true);
    }

    /// Keeps the runs from now on in step with the wall clock; with `None`, they go at full speed.
    ///
    /// Real time counts from the start of the next run, and goes on between runs. Set the pace again
    /// after a pause. [`run_within`](Self::run_within) sleeps to the next event, even beyond its budget.
    pub fn set_pace(&mut self, pace: impl Into<Option<Pace>>) {
        self.set_observer(Role::Pacer, || {
            pace.into().map(|pace| Box::new(pace) as Box<dyn Observer>)
        });
    }
}
