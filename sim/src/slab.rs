//! Values in reusable slots, under keys that go stale when their value leaves.

use serde::{Deserialize, Serialize};
use std::ops::{Index, IndexMut};

pub(crate) type Slot = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Key {
    pub(crate) slot: Slot,
    generation: u32,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Slab<T> {
    cells: Vec<(u32, Option<T>)>,
    free: Vec<Slot>,
}

impl<T> Default for Slab<T> {
    fn default() -> Self {
        Self { cells: Vec::new(), free: Vec::new() }
    }
}

impl<T> Slab<T> {
    /// The calendar has 29 bits for a slot.
    const LIMIT: usize = 1 << 29;

    /// `make` runs last, so that the value is built in its place.
    #[inline(always)]
    pub(crate) fn insert(&mut self, make: impl FnOnce() -> T) -> Key {
        let slot = self.free.pop().unwrap_or_else(|| self.grow());
        let (generation, value) = &mut self.cells[slot as usize];
        // A free slot has no value to drop.
        std::mem::forget(value.replace(make()));
        Key { slot, generation: *generation }
    }

    #[cold]
    fn grow(&mut self) -> Slot {
        assert!(
            self.cells.len() < Self::LIMIT,
            "a simulation holds at most 2^29 processes or requests"
        );
        self.cells.push((0, None));
        (self.cells.len() - 1) as Slot
    }

    pub(crate) fn remove(&mut self, slot: Slot) -> Option<T> {
        let value = self.cells[slot as usize].1.take();
        self.free(slot);
        value
    }

    /// As [`remove`](Self::remove), without moving the value out.
    #[inline(always)]
    pub(crate) fn free(&mut self, slot: Slot) {
        let (generation, value) = &mut self.cells[slot as usize];
        (*generation, *value) = (*generation + 1, None);
        // A slot whose generations have run out is retired, so that no key is ever repeated.
        if *generation < u32::MAX {
            self.free.push(slot);
        }
    }

    #[inline]
    pub(crate) fn key(&self, slot: Slot) -> Key {
        Key { slot, generation: self.cells[slot as usize].0 }
    }

    pub(crate) fn has(&self, key: Key) -> bool {
        self.at(key.slot).is_some() && self.key(key.slot) == key
    }

    #[inline]
    pub(crate) fn at(&self, slot: Slot) -> Option<&T> {
        self.cells.get(slot as usize)?.1.as_ref()
    }

    #[inline]
    pub(crate) fn get_mut(&mut self, key: Key) -> Option<&mut T> {
        let (generation, value) = self.cells.get_mut(key.slot as usize)?;
        value.as_mut().filter(|_| *generation == key.generation)
    }

    /// Asks for the memory of `slot`, which will soon be read.
    pub(crate) fn prefetch(&self, slot: Slot) {
        self.cells.get(slot as usize).into_iter().for_each(chainsim_reps::prefetch);
    }

    /// The most values that it has held at once.
    #[inline(always)]
    pub(crate) fn peak(&self) -> usize {
        self.cells.len()
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (Slot, &T)> {
        (0..).zip(&self.cells).filter_map(|(slot, cell)| Some((slot, cell.1.as_ref()?)))
    }
}

const IN_USE: &str = "the slot is in use";

impl<T> Index<Slot> for Slab<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, slot: Slot) -> &T {
        self.at(slot).expect(IN_USE)
    }
}

impl<T> IndexMut<Slot> for Slab<T> {
    #[inline(always)]
    fn index_mut(&mut self, slot: Slot) -> &mut T {
        self.cells[slot as usize].1.as_mut().expect(IN_USE)
    }
}
