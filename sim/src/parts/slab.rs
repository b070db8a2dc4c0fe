//! Values in reusable slots, under keys that go stale when their value leaves.

use std::ops::{Index, IndexMut};

pub(crate) type Slot = u32;

/// Stands for no slot, where an `Option` would cost a word.
pub(crate) const NONE: Slot = Slot::MAX;

#[inline]
pub(crate) fn if_any(slot: Slot) -> Option<Slot> {
    (slot != NONE).then_some(slot)
}

/// The entry for `slot` in a table that grows as it is used.
#[inline]
pub(crate) fn grown_to<T: Default>(table: &mut Vec<T>, slot: Slot) -> &mut T {
    if slot as usize >= table.len() {
        std::hint::cold_path();
        table.resize_with(slot as usize + 1, T::default);
    }
    &mut table[slot as usize]
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Key {
    pub(crate) slot: Slot,
    pub(crate) generation: u32,
}

impl Key {
    pub(crate) const NONE: Self = Self { slot: NONE, generation: 0 };

    /// As one word, which passes through memory in one piece.
    #[inline]
    pub(crate) fn to_bits(self) -> u64 {
        u64::from(self.generation) << 32 | u64::from(self.slot)
    }

    #[inline]
    pub(crate) fn from_bits(bits: u64) -> Self {
        Self { slot: bits as Slot, generation: (bits >> 32) as u32 }
    }
}

/// The slot after the last of a table that has `length`. The calendar has 29 bits for one.
pub(crate) fn new_slot(length: usize) -> Slot {
    assert!(length < 1 << 29, "a simulation holds at most 2^29 processes, requests or waits");
    length as Slot
}

/// Whether a slot may be used again. One whose generations have run out is retired, so that no key
/// is ever repeated.
#[inline]
pub(crate) fn is_reusable(generation: u32) -> bool {
    generation < u32::MAX
}

#[derive(Clone)]
pub(crate) struct Slab<T> {
    pub(crate) cells: Vec<(u32, Option<T>)>,
    pub(crate) free: Vec<Slot>,
}

impl<T> Default for Slab<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> Slab<T> {
    pub(crate) const fn new() -> Self {
        Self { cells: Vec::new(), free: Vec::new() }
    }

    #[inline]
    pub(crate) fn insert(&mut self, value: T) -> Key {
        let slot = self.free.pop().unwrap_or_else(|| self.grow());
        let (generation, cell) = &mut self.cells[slot as usize];
        // A free slot has no value to drop.
        std::mem::forget(cell.replace(value));
        Key { slot, generation: *generation }
    }

    #[cold]
    fn grow(&mut self) -> Slot {
        let slot = new_slot(self.cells.len());
        self.cells.push((0, None));
        slot
    }

    #[inline]
    pub(crate) fn remove(&mut self, slot: Slot) -> Option<T> {
        let (generation, cell) =
            self.cells.get_mut(slot as usize).filter(|(_, value)| value.is_some())?;
        *generation += 1;
        if is_reusable(*generation) {
            self.free.push(slot);
        }
        cell.take()
    }

    #[inline]
    pub(crate) fn key(&self, slot: Slot) -> Key {
        Key { slot, generation: self.cells[slot as usize].0 }
    }

    #[inline]
    pub(crate) fn at(&self, slot: Slot) -> Option<&T> {
        self.cells.get(slot as usize)?.1.as_ref()
    }

    #[inline]
    pub(crate) fn get(&self, key: Key) -> Option<&T> {
        let (generation, value) = self.cells.get(key.slot as usize)?;
        value.as_ref().filter(|_| *generation == key.generation)
    }

    #[inline]
    pub(crate) fn get_mut(&mut self, key: Key) -> Option<&mut T> {
        let (generation, value) = self.cells.get_mut(key.slot as usize)?;
        value.as_mut().filter(|_| *generation == key.generation)
    }

    pub(crate) fn values(&self) -> impl Iterator<Item = &T> {
        self.cells.iter().filter_map(|cell| cell.1.as_ref())
    }
}

const IN_USE: &str = "the slot is in use";

impl<T> Index<Slot> for Slab<T> {
    type Output = T;

    #[inline]
    fn index(&self, slot: Slot) -> &T {
        self.at(slot).expect(IN_USE)
    }
}

impl<T> IndexMut<Slot> for Slab<T> {
    #[inline]
    fn index_mut(&mut self, slot: Slot) -> &mut T {
        self.cells[slot as usize].1.as_mut().expect(IN_USE)
    }
}
