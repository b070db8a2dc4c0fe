//! How any layer gets the run loop off its fast path, and what it may have to tell it.

use super::context::{SimId, part};
use crate::parts::slab::Key;
use std::panic::Location;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// A line of the model's source.
pub(crate) type Site = &'static Location<'static>;

/// The count of events at which the fast path ends. It is the one thing that the loop tests, and
/// any thread may ring for it to end now.
#[derive(Default)]
pub(crate) struct Bell(AtomicU64);

impl Bell {
    pub(crate) fn set(&self, count: u64) {
        self.0.store(count, Relaxed);
    }

    #[inline]
    pub(crate) fn ring(&self) {
        self.set(0);
    }

    #[inline]
    pub(crate) fn has_rung(&self, count: u64) -> bool {
        count >= self.0.load(Relaxed)
    }
}

/// A misuse that was found where a panic would not do: in a destructor, or far from its line.
pub(crate) struct Fault {
    pub(crate) message: String,
    pub(crate) site: Site,
    pub(crate) process: Option<Key>,
}

/// The most warnings that a simulation keeps.
const WARNINGS: usize = 20;

pub(crate) struct Attention {
    bell: Option<Arc<Bell>>,
    /// Whether observers want to know what happens.
    pub(crate) is_watched: bool,
    pub(crate) is_stopping: bool,
    /// The simulation is being dropped, so waits need not be withdrawn.
    pub(crate) is_closing: bool,
    /// How often the run loop has left its fast path.
    pub(crate) pauses: u64,
    pub(crate) fault: Option<Fault>,
    pub(crate) warnings: Vec<String>,
}

part!(pub(crate) fn attention(Attention));

impl Attention {
    const fn new() -> Self {
        Self {
            bell: None,
            is_watched: false,
            is_stopping: false,
            is_closing: false,
            pauses: 0,
            fault: None,
            warnings: Vec::new(),
        }
    }

    /// Until the first run, nobody knows whether there will be an observer.
    pub(crate) fn with_bell(bell: Arc<Bell>) -> Self {
        Self { bell: Some(bell), is_watched: true, ..Self::new() }
    }
}

/// Has the run loop leave its fast path after the present step.
pub(crate) fn ring() {
    attention(|attention| attention.bell.iter().for_each(|bell| bell.ring()));
}

/// Ends the run after the present event. It can be taken up again.
#[track_caller]
pub fn stop() {
    SimId::current();
    attention(|attention| attention.is_stopping = true);
    ring();
}

#[inline]
pub(crate) fn is_closing() -> bool {
    attention(|attention| attention.is_closing)
}

/// Fails the run after the present step. The first fault counts.
#[cold]
pub(crate) fn fail(fault: Fault) {
    if !std::thread::panicking() {
        attention(|attention| _ = attention.fault.get_or_insert(fault));
        ring();
    }
}

/// Puts `warning` in the outcome, once.
#[cold]
pub(crate) fn warn(warning: String) {
    attention(|Attention { warnings, .. }| {
        if warnings.len() < WARNINGS && !warnings.contains(&warning) {
            warnings.push(warning);
        }
    });
}
