use crate::parts::{heap::Heap, window::fill};
use crate::{Keyed, Ranked, Rep, Stamp, Stamped};

/// Sixteen fixed slots whose order is a list of digits in one word. An insertion counts the places
/// before its own, so no branch depends on the key and no element moves.
///
/// INSERT and SUB at the front cost O(1) up to sixteen elements. Further ones wait in a heap, at
/// O(log n). The other operations cost the defaults of [`Ranked`].
#[derive(Clone, Copy, Debug, Default)]
pub struct Slots;

impl Rep for Slots {
    const NAME: &'static str = "slots";
    type Sequence<T> = Stamped<SlotChain<Stamp>, T>;
    type Ranked<T: Keyed> = SlotChain<T>;
}

const SLOTS: usize = 16;

#[derive(Debug)]
struct Table<T> {
    /// Infinity in a free slot, which no count then includes.
    places: [f64; SLOTS],
    items: [Option<T>; SLOTS],
}

#[derive(Debug)]
pub struct SlotChain<T> {
    table: Box<Table<T>>,
    /// The full slots in chain order, four bits each, from the low end.
    order: u64,
    /// The free slots likewise. The last one freed is used next, which keeps `used` low.
    free: u64,
    count: usize,
    /// The slots from here on have never been filled.
    used: usize,
    /// Elements that follow all those in slots.
    rest: Heap<T>,
}

impl<T> Default for SlotChain<T> {
    fn default() -> Self {
        let table = Table { places: [f64::INFINITY; SLOTS], items: [const { None }; SLOTS] };
        let (table, free) = (Box::new(table), 0xfedc_ba98_7654_3210);
        Self { table, order: 0, free, count: 0, used: 0, rest: Heap::default() }
    }
}

impl<T: Keyed> SlotChain<T> {
    #[inline(always)]
    fn slot_at(&self, rank: usize) -> usize {
        (self.order >> (4 * (rank % SLOTS))) as usize % SLOTS
    }

    #[inline(always)]
    fn precedes_rank(&self, item: &T, rank: usize) -> bool {
        self.table.items[self.slot_at(rank)].as_ref().is_some_and(|at| item.precedes(at))
    }

    #[inline(always)]
    fn put(&mut self, item: T) {
        let place = item.place();
        let count = |places: &[f64]| places.iter().filter(|&&at| at <= place).count();
        let places = &self.table.places;
        let mut rank = match self.used {
            0..=2 => count(&places[..2]),
            3..=4 => count(&places[..4]),
            5..=8 => count(&places[..8]),
            _ => count(places),
        };
        // Among equal places the newest is nearly always last, so this loop is well predicted.
        while self.precedes_rank(&item, rank.wrapping_sub(1)) & (rank > 0) {
            rank -= 1;
        }
        let slot = self.free as usize % SLOTS;
        self.free >>= 4;
        let before = (1u64 << (4 * rank)) - 1;
        self.order = self.order & before | (slot as u64) << (4 * rank) | (self.order & !before) << 4;
        self.table.places[slot] = place;
        fill(&mut self.table.items[slot], Some(item));
        self.count += 1;
    }

    #[inline(always)]
    fn vacate(&mut self, slot: usize) -> Option<T> {
        let item = self.table.items[slot].take()?;
        self.table.places[slot] = f64::INFINITY;
        self.free = self.free << 4 | slot as u64;
        self.count -= 1;
        Some(item)
    }

    #[inline(never)]
    fn insert_beyond(&mut self, item: T) {
        let full = self.count == SLOTS;
        if (full && !self.precedes_rank(&item, SLOTS - 1))
            || self.rest.first().is_some_and(|first| first.precedes(&item))
        {
            return self.rest.insert(item);
        }
        if full && let Some(last) = self.vacate(self.slot_at(SLOTS - 1)) {
            self.rest.insert(last);
        }
        self.used = self.used.max(self.count + 1);
        self.put(item);
    }
}

impl<T: Keyed> Ranked<T> for SlotChain<T> {
    #[inline(always)]
    fn length(&self) -> usize {
        self.count + self.rest.length()
    }

    #[inline(always)]
    fn first(&self) -> Option<&T> {
        self.table.items[self.slot_at(0)].as_ref().or_else(|| self.rest.first())
    }

    #[inline(always)]
    fn insert(&mut self, item: T) {
        if self.count < self.used && self.rest.is_empty() {
            self.put(item);
        } else {
            self.insert_beyond(item);
        }
    }

    #[inline(always)]
    fn pop(&mut self) -> Option<T> {
        #[cold]
        #[inline(never)]
        fn pop_rest<T: Keyed>(rest: &mut Heap<T>) -> Option<T> {
            rest.pop()
        }
        let Some(first) = self.vacate(self.slot_at(0)) else { return pop_rest(&mut self.rest) };
        self.order >>= 4;
        Some(first)
    }

    fn for_each<'a>(&'a self, mut visit: impl FnMut(&'a T))
    where
        T: 'a,
    {
        self.table.items.iter().flatten().for_each(&mut visit);
        self.rest.for_each(visit);
    }
}
