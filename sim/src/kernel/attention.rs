//! How any layer gets the run loop off its fast path, and what it may have to tell it.

use super::context::{SimId, part};
use std::panic::Location;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// A line of the model's source.
pub(crate) type Site = &'static Location<'static>;

/// The count of events at which the fast path ends. It is the one thing that the loop tests, and
/// any thread may raise the flag for it to end now.
#[derive(Default)]
pub(crate) struct PauseFlag(AtomicU64);

impl PauseFlag {
    pub(crate) fn set(&self, count: u64) {
        self.0.store(count, Relaxed);
    }

    #[inline]
    pub(crate) fn raise(&self) {
        self.set(0);
    }

    /// Whether someone has raised the flag, where it was set to a count above zero.
    #[inline]
    pub(crate) fn is_requested(&self) -> bool {
        self.is_raised(0)
    }

    #[inline]
    pub(crate) fn is_raised(&self, count: u64) -> bool {
        count >= self.0.load(Relaxed)
    }
}

/// A misuse that was found where a panic would not do: in a destructor, or far from its line.
pub(crate) struct Fault {
    pub(crate) message: String,
    pub(crate) site: Site,
    /// The name of the process that was running.
    pub(crate) process: Option<String>,
}

/// The most warnings that a simulation keeps.
const WARNINGS: usize = 20;

pub(crate) struct Attention {
    pause_flag: Option<Arc<PauseFlag>>,
    /// Whether observers want to know what happens.
    pub(crate) is_watched: bool,
    pub(crate) is_stopping: bool,
    /// The simulation is being dropped, so waits need not be withdrawn.
    pub(crate) is_closing: bool,
    /// How often the run loop has left its fast path.
    pub(crate) pauses: u64,
    pub(crate) fault: Option<Fault>,
    /// Faults that count at the end of the step unless they are withdrawn, each with a number to find it by.
    pub(crate) suspicions: Vec<(u32, Fault)>,
    pub(crate) warnings: Vec<String>,
}

part!(pub(crate) fn attention(Attention));

impl Attention {
    const fn new() -> Self {
        Self {
            pause_flag: None,
            is_watched: false,
            is_stopping: false,
            is_closing: false,
            pauses: 0,
            fault: None,
            suspicions: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// The first fault of the step that has ended.
    pub(crate) fn take_fault(&mut self) -> Option<Fault> {
        if self.fault.is_some() || self.suspicions.is_empty() {
            return self.fault.take();
        }
        self.suspicions.drain(..).next().map(|(_, fault)| fault)
    }

    /// Until the first run, nobody knows whether there will be an observer.
    pub(crate) fn with_pause_flag(pause_flag: Arc<PauseFlag>) -> Self {
        Self { pause_flag: Some(pause_flag), is_watched: true, ..Self::new() }
    }
}

/// Has the run loop leave its fast path after the present step.
pub(crate) fn request_pause() {
    attention(|attention| attention.pause_flag.iter().for_each(|pause_flag| pause_flag.raise()));
}

/// Ends the run after the present event. It can be taken up again.
#[track_caller]
pub fn stop() {
    SimId::current();
    attention(|attention| attention.is_stopping = true);
    request_pause();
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
        request_pause();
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
