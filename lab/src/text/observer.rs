//! How work in progress reaches the user. The layers beneath the command line print nothing themselves.

use std::fmt::Debug;

/// A step of long work.
#[derive(Clone, Copy)]
pub(crate) enum Progress<'a> {
    /// The work begins, with its number of steps if that is known.
    Begun(Option<u64>),
    /// It has so many more steps than was known.
    Planned(u64),
    /// So many more steps are done.
    Done(u64),
    /// It has come to this step.
    Reached(u64),
    /// It is busy within a step.
    Working,
    /// What it does now.
    Stage(&'a str),
    /// How a search stands. That takes time to work out, so an observer asks only when it will show it.
    Standing(&'a dyn Fn() -> String),
    Ended,
}

/// Hears of work while it goes on, from any thread.
pub(crate) trait Observer: Debug + Send + Sync {
    fn tell(&self, news: &str);
    fn warn(&self, warning: &str);
    fn progress(&self, progress: Progress<'_>);
    /// The process is about to be copied, so the observer ends its threads and empties its buffers.
    fn before_forks(&self) {}
    /// It may have threads again.
    fn after_forks(&self) {}
}

/// Work that has begun. The observer hears of its end however it ends.
#[must_use]
pub(crate) struct Underway<'a>(&'a dyn Observer);

impl dyn Observer {
    pub(crate) fn begin(&self, steps: Option<u64>) -> Underway<'_> {
        self.progress(Progress::Begun(steps));
        Underway(self)
    }
}

impl Drop for Underway<'_> {
    fn drop(&mut self) {
        self.0.progress(Progress::Ended);
    }
}

/// Hears nothing.
#[cfg(test)]
#[derive(Debug)]
pub(crate) struct Silent;

#[cfg(test)]
impl Observer for Silent {
    fn tell(&self, _: &str) {}
    fn warn(&self, _: &str) {}
    fn progress(&self, _: Progress<'_>) {}
}
