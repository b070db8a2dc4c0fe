//! Handles, and the table in which they find their elements.

pub(crate) type SlotIndex = u32;

const NO_SLOT: SlotIndex = SlotIndex::MAX;

/// A ticket has 31 bits for its slot.
pub(crate) const MAX_SLOTS: SlotIndex = 1 << 31;

/// A table of more than `SMALL` slots is cut back once fewer than one in `SPARSE` is in use.
const SMALL: usize = 256;
const SPARSE: usize = 16;

/// A slot with this generation or a later one is never forgotten, so that new slots have many left.
pub(crate) const WORN: u32 = 1 << 31;

/// Names one element of a [`Cfe`](crate::Cfe), a [`Queue`](crate::Queue) or a
/// [`RankedQueue`](crate::RankedQueue), until that element leaves.
///
/// ```
/// # use chainsim_adt::Queue;
/// let mut line = Queue::new();
/// let ada = line.push_with_handle("Ada");
/// let mut clone = line.clone();
/// assert_eq!((line.cancel(ada), line.cancel(ada)), (Some("Ada"), None));
/// assert_eq!(clone.cancel(ada), Some("Ada"));
/// ```
///
/// A handle is good in the container that made it, and in clones and stored copies of that container.
/// Its value is the same on every rep. Once its element has left, by whatever way, the handle names
/// nothing there, for good.
///
/// A handle does not know its container. Given to another one, it names nothing, or some unrelated
/// element that has a handle of the same value. That is a mistake, as an index into the wrong vector
/// is, but it is safe: nothing panics, and both containers stay whole.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Handle {
    // Files hold these two, by name and by position.
    pub(crate) slot: SlotIndex,
    generation: u32,
}

#[derive(Clone)]
pub(crate) struct Slot<V> {
    /// How often the slot has been emptied, counted from the table's floor.
    pub(crate) generation: u32,
    next_free: SlotIndex,
    pub(crate) value: Option<V>,
}

impl<V> Slot<V> {
    pub(crate) fn new(generation: u32, value: Option<V>) -> Self {
        Self { generation, next_free: NO_SLOT, value }
    }

    /// A slot whose generations have run out is retired, so that no handle is ever repeated.
    #[inline(always)]
    fn is_free(&self) -> bool {
        self.value.is_none() && self.generation < u32::MAX
    }
}

/// Slots with their indices, the highest first.
pub(crate) type Outliers<V> = Vec<(SlotIndex, Slot<V>)>;

#[cold]
#[inline(never)]
fn find<V>(outliers: &Outliers<V>, index: SlotIndex) -> Option<usize> {
    outliers.binary_search_by(|(other, _)| index.cmp(other)).ok()
}

/// Its memory follows the number of values. Which handle comes next depends on nothing but the calls
/// so far, and on nothing that is not stored.
#[derive(Clone)]
pub(crate) struct Slots<V> {
    pub(crate) dense: Vec<Slot<V>>,
    /// The slots beyond `dense` that were in use, or worn, when it was cut back.
    pub(crate) outliers: Outliers<V>,
    /// The generation of a new slot. It exceeds that of every handle to a forgotten one.
    pub(crate) floor: u32,
    first_free: SlotIndex,
    used: u32,
    /// With fewer in use, `dense` is cut back.
    least_used: u32,
}

impl<V> Default for Slots<V> {
    fn default() -> Self {
        Self::from_parts(Vec::new(), Vec::new(), 0, &[])
    }
}

impl<V> Slots<V> {
    /// `free` must list empty slots of `dense`, each once. The last is the next to be used.
    pub(crate) fn from_parts(
        dense: Vec<Slot<V>>,
        outliers: Outliers<V>,
        floor: u32,
        free: &[SlotIndex],
    ) -> Self {
        let mut slots =
            Self { dense, outliers, floor, first_free: NO_SLOT, used: 0, least_used: 0 };
        slots.used = slots.values().count() as u32;
        free.iter().for_each(|&index| slots.list_as_free(index));
        slots.note_length();
        slots
    }

    /// The free slots. The last is the next to be used.
    #[cfg(feature = "serde")]
    pub(crate) fn free(&self) -> Vec<SlotIndex> {
        let (mut free, mut index) = (Vec::new(), self.first_free);
        while let Some(slot) = self.dense.get(index as usize) {
            free.push(std::mem::replace(&mut index, slot.next_free));
        }
        free.reverse();
        free
    }

    /// Whether no handle is good.
    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.used == 0
    }

    /// The values, by slot.
    pub(crate) fn values(&self) -> impl Iterator<Item = (SlotIndex, &V)> {
        let outliers = self.outliers.iter().rev().map(|(index, slot)| (*index, slot));
        let all = (0..).zip(&self.dense).chain(outliers);
        all.filter_map(|(index, slot)| Some((index, slot.value.as_ref()?)))
    }

    #[inline(always)]
    fn slot(&self, index: SlotIndex) -> Option<&Slot<V>> {
        self.dense
            .get(index as usize)
            .or_else(|| Some(&self.outliers[find(&self.outliers, index)?].1))
    }

    /// The value in a slot, whatever its generation.
    #[inline(always)]
    pub(crate) fn at(&self, index: SlotIndex) -> Option<&V> {
        self.slot(index)?.value.as_ref()
    }

    #[inline]
    pub(crate) fn at_mut(&mut self, index: SlotIndex) -> Option<&mut V> {
        match self.dense.get_mut(index as usize) {
            Some(slot) => slot.value.as_mut(),
            None => find(&self.outliers, index).and_then(|at| self.outliers[at].1.value.as_mut()),
        }
    }

    #[inline]
    pub(crate) fn get(&self, handle: Handle) -> Option<&V> {
        let slot = self.slot(handle.slot)?;
        slot.value.as_ref().filter(|_| slot.generation == handle.generation)
    }

    #[inline]
    pub(crate) fn get_mut(&mut self, handle: Handle) -> Option<&mut V> {
        self.get(handle)?;
        self.at_mut(handle.slot)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn insert(&mut self, value: V) -> Handle {
        if self.first_free == NO_SLOT {
            self.add_slot();
        }
        let index = self.first_free;
        let slot = &mut self.dense[index as usize];
        self.first_free = slot.next_free;
        slot.value = Some(value);
        self.used += 1;
        Handle { slot: index, generation: slot.generation }
    }

    /// Ends `handle`, and gives its value, unless it has ended before.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn remove(&mut self, handle: Handle) -> Option<V> {
        match self.dense.get_mut(handle.slot as usize) {
            // As `take`, but with one look at the slot.
            Some(slot)
                if slot.generation == handle.generation
                    && slot.generation < u32::MAX - 1
                    && self.used > self.least_used =>
            {
                let value = slot.value.take()?;
                slot.generation += 1;
                slot.next_free = std::mem::replace(&mut self.first_free, handle.slot);
                self.used -= 1;
                Some(value)
            }
            _ => {
                std::hint::cold_path();
                self.get(handle)?;
                self.take(handle.slot)
            }
        }
    }

    /// Empties a slot that is in use, which ends its handle.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn take(&mut self, index: SlotIndex) -> Option<V> {
        if self.used <= self.least_used {
            self.cut_back();
        }
        self.used -= 1;
        // Both arms give the slot, or the value would pass through memory on the usual path too.
        let slot = match self.dense.get_mut(index as usize) {
            Some(slot) => {
                if slot.generation < u32::MAX - 1 {
                    slot.next_free = std::mem::replace(&mut self.first_free, index);
                }
                slot
            }
            None => {
                let position = find(&self.outliers, index)?;
                &mut self.outliers[position].1
            }
        };
        slot.generation += 1;
        slot.value.take()
    }

    fn list_as_free(&mut self, index: SlotIndex) {
        self.dense[index as usize].next_free = std::mem::replace(&mut self.first_free, index);
    }

    fn note_length(&mut self) {
        self.least_used =
            if self.dense.len() > SMALL { (self.dense.len() / SPARSE) as u32 } else { 0 };
    }

    #[cold]
    fn add_slot(&mut self) {
        while self.first_free == NO_SLOT {
            let index = self.dense.len() as SlotIndex;
            assert!(index < MAX_SLOTS, "a container has at most 2^31 handles at a time");
            let outlier = self.outliers.pop_if(|(lowest, _)| *lowest == index);
            let slot = outlier.map_or(Slot::new(self.floor, None), |(_, slot)| slot);
            let is_free = slot.is_free();
            self.dense.push(slot);
            if is_free {
                self.list_as_free(index);
            }
        }
        self.note_length();
    }

    #[cold]
    #[inline(never)]
    fn cut_back(&mut self) {
        let length = self.dense.len().min(2 * self.used as usize);
        while self.dense.len() > length
            && let Some(slot) = self.dense.pop()
        {
            self.outliers.push((self.dense.len() as SlotIndex, slot));
        }
        self.outliers.retain(|(_, slot)| {
            let stays = slot.value.is_some() || slot.generation >= WORN;
            self.floor = if stays { self.floor } else { self.floor.max(slot.generation) };
            stays
        });
        self.outliers.shrink_to_fit();
        self.dense.shrink_to_fit();
        self.first_free = NO_SLOT;
        for index in (0..length).rev() {
            if self.dense[index].is_free() {
                self.list_as_free(index as SlotIndex);
            }
        }
        self.note_length();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_handle_is_repeated_through_bursts_and_worn_slots() {
        let worn = [WORN - 2, u32::MAX - 2]
            .map(|generation| (0..400).map(move |_| Slot::new(generation, None)));
        let dense = Vec::from_iter(worn.into_iter().flatten());
        let mut slots = Slots::from_parts(dense, Vec::new(), 0, &Vec::from_iter(0..800));
        let mut random = fastrand::Rng::with_seed(1);
        let (mut live, mut ended) = (Vec::new(), std::collections::HashSet::new());
        for target in [900, 3, 2000, 0, 500, 20, 3000, 10] {
            while live.len() < target {
                let value = random.u64(..);
                let handle = slots.insert(value);
                assert!(!ended.contains(&handle));
                live.push((handle, value));
            }
            while live.len() > target {
                let (handle, value) = live.swap_remove(random.usize(..live.len()));
                let taken =
                    if random.bool() { slots.take(handle.slot) } else { slots.remove(handle) };
                assert_eq!((taken, slots.remove(handle)), (Some(value), None));
                ended.insert(handle);
            }
            assert!(live.iter().all(|(handle, value)| slots.get(*handle) == Some(value)));
            assert!(ended.iter().all(|handle| slots.get(*handle).is_none()));
            assert!(slots.dense.len() <= SMALL.max(SPARSE * (target + 2)) && slots.floor < WORN);
        }
    }
}
