//! The stored form of a table of handles.

use crate::slots::{MAX_SLOTS, Slot, SlotIndex, Slots, WORN};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub(crate) struct StoredSlots<V> {
    /// The generation of each slot, and its value.
    pub(crate) slots: Vec<(u32, Option<V>)>,
    /// The last is the next to be used.
    pub(crate) free: Vec<SlotIndex>,
    pub(crate) beyond: Option<Beyond<V>>,
}

/// What is left of the slots that a table has cut off.
#[derive(Serialize, Deserialize)]
pub(crate) struct Beyond<V> {
    floor: u32,
    /// The index of each, its generation and its value.
    outliers: Vec<(SlotIndex, u32, Option<V>)>,
}

impl<V> Default for StoredSlots<V> {
    fn default() -> Self {
        Self { slots: Vec::new(), free: Vec::new(), beyond: None }
    }
}

impl<V> StoredSlots<V> {
    #[inline(never)]
    pub(crate) fn of<'a, Live>(
        live: &'a Slots<Live>,
        store: impl Fn(SlotIndex, &'a Live) -> V,
    ) -> Self {
        let value =
            |index, slot: &'a Slot<Live>| slot.value.as_ref().map(|value| store(index, value));
        let slots =
            (0..).zip(&live.dense).map(|(index, slot)| (slot.generation, value(index, slot)));
        let outliers = live
            .outliers
            .iter()
            .rev()
            .map(|(index, slot)| (*index, slot.generation, value(*index, slot)));
        let is_cut = live.floor > 0 || !live.outliers.is_empty();
        let beyond = is_cut.then(|| Beyond { floor: live.floor, outliers: outliers.collect() });
        Self { slots: slots.collect(), free: live.free(), beyond }
    }

    /// `None` if it never gave a handle.
    pub(crate) fn if_used(self) -> Option<Self> {
        (!self.slots.is_empty() || !self.free.is_empty() || self.beyond.is_some()).then_some(self)
    }

    pub(crate) fn values(&self) -> impl Iterator<Item = &V> {
        let outliers = self.beyond.iter().flat_map(|beyond| &beyond.outliers);
        self.slots.iter().map(|(_, value)| value).chain(outliers.map(|(.., value)| value)).flatten()
    }

    #[inline(never)]
    pub(crate) fn restore<Live>(
        self,
        mut restore: impl FnMut(SlotIndex, V) -> Result<Live, String>,
    ) -> Result<Slots<Live>, String> {
        if !self.adds_up() {
            return Err("the slots of the handles do not add up".into());
        }
        let mut slot = |index, generation, value: Option<V>| {
            let value = value.map(|value| restore(index, value)).transpose()?;
            Ok::<_, String>(Slot::new(generation, value))
        };
        let mut dense = Vec::with_capacity(self.slots.len());
        for (index, (generation, value)) in (0..).zip(self.slots) {
            dense.push(slot(index, generation, value)?);
        }
        let Beyond { floor, outliers: stored } =
            self.beyond.unwrap_or(Beyond { floor: 0, outliers: Vec::new() });
        let mut outliers = Vec::with_capacity(stored.len());
        for (index, generation, value) in stored.into_iter().rev() {
            outliers.push((index, slot(index, generation, value)?));
        }
        Ok(Slots::from_parts(dense, outliers, floor, &self.free))
    }

    fn adds_up(&self) -> bool {
        let mut is_taken: Vec<bool> = self.slots.iter().map(|(_, value)| value.is_some()).collect();
        let frees = |&slot: &SlotIndex| {
            is_taken.get_mut(slot as usize).is_some_and(|taken| !std::mem::replace(taken, true))
        };
        let is_sound = |Beyond { floor, outliers }: &Beyond<V>| {
            let is_beyond =
                |index: SlotIndex| index as usize >= self.slots.len() && index < MAX_SLOTS;
            let is_usable = |(index, generation, value): &(SlotIndex, u32, Option<V>)| {
                is_beyond(*index) && (value.is_none() || *generation < u32::MAX)
            };
            *floor < WORN
                && outliers.iter().all(is_usable)
                && outliers.is_sorted_by(|a, b| a.0 < b.0)
        };
        self.free.iter().all(frees)
            && self.slots.iter().zip(is_taken).all(|(slot, taken)| !taken || slot.0 < u32::MAX)
            && self.beyond.as_ref().is_none_or(is_sound)
    }
}
