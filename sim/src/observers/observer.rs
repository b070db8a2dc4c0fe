//! An observer whose code a program holds only if it asks for it.

use crate::parts::slab::Slot;

/// Takes a time and a line of a trace.
pub(crate) type Lines = Box<dyn FnMut(f64, &str)>;

/// A step that is about to be taken.
#[derive(Clone, Copy)]
pub(crate) struct Coming<'a> {
    pub(crate) time: f64,
    /// The process that takes it, if one does.
    pub(crate) process: Option<Slot>,
    /// Describes the step, for an observer who wants that.
    pub(crate) describe: &'a dyn Fn() -> String,
}

/// An error is a message that fails the run.
pub(crate) trait Observer {
    fn coming(&mut self, _step: &Coming<'_>) {}

    /// The announced step has been taken, or the run is taken up again. Tells whether to keep this
    /// observer.
    fn done(&mut self) -> Result<bool, String>;

    /// The clock is about to go to `next`.
    fn closing(&mut self, _next: f64) -> Result<(), String> {
        Ok(())
    }

    /// The run stops. If it `is_cut`, that is after a count of events, which may hang on real time.
    fn stopping(&mut self, _is_cut: bool) -> Result<(), String> {
        Ok(())
    }
}

/// A simulation has at most one of each.
#[derive(Clone, Copy)]
pub(crate) enum Role {
    Log,
    Narrator,
    Follower,
    Pacer,
}

/// How many of the first roles read the journal.
pub(crate) const READERS: usize = 3;
