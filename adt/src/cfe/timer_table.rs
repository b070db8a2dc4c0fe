//! The events that have a handle.

use crate::Event;
use crate::slots::Slots;

pub(super) struct Timers<P, T> {
    pub(super) slots: Slots<Event<P, T>>,
    /// How many void tickets there may be before a sweep is considered.
    pub(super) void_limit: usize,
    /// For the selector's report.
    pub(super) cancelled: u64,
}

impl<P, T> Timers<P, T> {
    pub(super) fn new(slots: Slots<Event<P, T>>) -> Box<Self> {
        Box::new(Self { slots, void_limit: 0, cancelled: 0 })
    }
}
