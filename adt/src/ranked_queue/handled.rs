//! The elements that have a handle.

use super::entry::Turn;
use crate::slots::Slots;

#[derive(Clone)]
pub(super) struct Held<K, T> {
    pub(super) key: K,
    pub(super) turn: Turn,
    pub(super) item: T,
}

#[derive(Clone)]
pub(super) struct Handled<K, T> {
    pub(super) slots: Slots<Held<K, T>>,
    /// How many tickets are void. They are swept out once they far outnumber the other entries.
    pub(super) voids: usize,
}

impl<K, T> Default for Handled<K, T> {
    fn default() -> Self {
        Self { slots: Slots::default(), voids: 0 }
    }
}
