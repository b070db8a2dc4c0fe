//! Who has asked for some work: a command, or a call of the library.

use crate::text::observer::Observer;
use super::invocation::Invocation;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// What all work needs to know of its caller. No result depends on it.
#[derive(Clone, Debug)]
pub(crate) struct Caller {
    pub(crate) observer: Arc<dyn Observer>,
    pub(crate) invocation: Invocation,
    /// Files of another kind may be written over, and checkpoints of other work moved aside.
    pub(crate) is_forced: bool,
    /// The caller raises this flag to have the work wind up.
    pub(crate) interrupt: Arc<AtomicBool>,
}

impl Caller {
    pub(crate) fn of_library(observer: Arc<dyn Observer>) -> Self {
        let invocation = Invocation { program: None, names_model: false };
        Self { observer, invocation, is_forced: false, interrupt: Arc::default() }
    }

    pub(crate) fn is_interrupted(&self) -> bool {
        self.interrupt.load(Relaxed)
    }
}
