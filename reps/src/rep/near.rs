use super::ladder::LadderChain;
use crate::parts::checks::{are_in_order, is_sorted, should_walk};
use crate::parts::words::{CAPACITY, CELL, Word, Words, key};
use crate::{Keyed, Nanos, Origin, Ranked, Rep, Stamp, Stamped, Traits, Work, for_slow_path};

/// A window for the nearest 128 elements or fewer, in front of a [`Ladder`](crate::Ladder). The
/// elements of the window stay in their cells, and only a word for each is kept sorted. A processor
/// with AVX2 moves those words sixteen at a time.
///
/// INSERT and SUB at the front cost as on the ladder. The other operations cost the defaults of
/// [`Ranked`].
#[derive(Clone, Copy, Debug, Default)]
pub struct Near;

impl Rep for Near {
    const NAME: &'static str = "near";
    type Sequence<T> = Stamped<NearChain<Stamp>, T>;
    type Ranked<T: Keyed> = NearChain<T>;
}

/// What does not land in the window goes through the ladder, and then through the window too.
pub(crate) fn keyed_cost(work: &Work, keys: &Traits) -> Nanos {
    let moves = if Words::has_vectors() { 0.85 } else { 1.8 } * work.size().sqrt();
    let hold = if work.length < CAPACITY * 3 / 4 {
        (8.5 + 2.1 * moves).max(14.0)
    } else {
        let skew = if keys.is_skewed { 14.0 } else { 0.0 };
        26.0 + 0.35 * keys.soon * moves + (1.0 - keys.soon) * skew
    };
    work.unsorted(hold + 6.0 * keys.crowded + 2.0 * work.blur(keys))
}

/// An empty window takes this many elements from the ladder, and a full one keeps this many.
const BATCH: usize = CAPACITY / 4;

const IN_USE: &str = "the cell of a word holds an element";

#[derive(Debug)]
pub struct NearChain<T> {
    /// The row is empty only if the whole chain is. Words with one key stand in the order of their
    /// elements.
    words: Words,
    cells: Vec<Option<T>>,
    /// The numbers of the free cells, from the length of `words` on.
    free: [u8; CAPACITY],
    /// Where the places in the words are counted from.
    origin: Origin,
    /// Its elements follow all of the window.
    far: LadderChain<T>,
}

impl<T> Default for NearChain<T> {
    fn default() -> Self {
        Self {
            words: Words::default(),
            cells: Vec::from_iter(std::iter::repeat_with(|| None).take(CAPACITY)),
            free: std::array::from_fn(|number| number as u8),
            origin: Origin::default(),
            far: LadderChain::default(),
        }
    }
}

impl<T: Keyed> NearChain<T> {
    #[inline(always)]
    fn item(&self, word: Word) -> &T {
        self.cells[(word & CELL) as usize].as_ref().expect(IN_USE)
    }

    #[inline(always)]
    fn take_first(&mut self) -> Option<T> {
        let cell = (self.words.pop()? & CELL) as u8;
        self.free[self.words.length()] = cell;
        self.cells[usize::from(cell)].take()
    }

    /// For an element that precedes the ladder, while the window has room.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn insert_near(&mut self, item: T) {
        let cell = self.free[self.words.length()];
        let key = key(item.place_from(self.origin));
        self.cells[usize::from(cell)] = Some(item);
        let word = key | Word::from(cell);
        let mut index = self.words.insert(word);
        while let Some(tied) = self.words.tied_after(index, key)
            && self.item(word).precedes(self.item(tied))
        {
            self.words.swap_with_next(index);
            index += 1;
        }
    }

    /// INSERT into a window that is empty or full.
    #[inline(never)]
    fn insert_otherwise(&mut self, item: T) {
        if self.words.length() == 0 {
            self.origin = item.origin();
            return self.insert_near(item);
        }
        let mut items = self.take_window();
        let position = items.partition_point(|other| other.precedes(&item));
        items.insert(position, item);
        items.drain(BATCH..).rev().for_each(|item| self.far.insert_apart(item));
        self.fill_window(items);
    }

    fn take_window(&mut self) -> Vec<T> {
        let mut items = Vec::with_capacity(CAPACITY + 1);
        items.extend(std::iter::from_fn(|| self.take_first()));
        items
    }

    fn fill_window(&mut self, items: Vec<T>) {
        let mut items = items.into_iter();
        self.fill(items.len(), |_| items.next());
    }

    /// Fills the empty window with `count` elements, which `next` gives in order.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn fill(&mut self, count: usize, mut next: impl FnMut(&mut LadderChain<T>) -> Option<T>) {
        for (position, word) in self.words.renew(count).iter_mut().rev().enumerate() {
            let item = next(&mut self.far).expect("there are that many");
            if position == 0 {
                self.origin = item.origin();
            }
            let cell = self.free[position];
            *word = key(item.place_from(self.origin)) | Word::from(cell);
            self.cells[usize::from(cell)] = Some(item);
        }
    }

    #[inline(never)]
    fn refill(&mut self) {
        self.fill(self.far.length().min(BATCH), LadderChain::pop);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn check(&self) {
        debug_assert!(self.words.length() > 0 || self.length() == 0, "the window empties last");
        if should_walk(self.length()) {
            let items = || self.words.as_slice().iter().rev().map(|&word| self.item(word));
            debug_assert!(is_sorted(items()), "the window is sorted");
            debug_assert!(are_in_order(items().next_back(), self.far.first()), "and comes first");
            debug_assert_eq!(self.cells.iter().flatten().count(), self.words.length());
        }
    }
}

impl<T: Keyed> Ranked<T> for NearChain<T> {
    #[inline]
    fn length(&self) -> usize {
        self.words.length() + self.far.length()
    }

    #[inline(always)]
    fn first(&self) -> Option<&T> {
        self.words.least().map(|word| self.item(word))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn insert(&mut self, item: T) {
        if self.far.first().is_some_and(|first| first.precedes(&item)) {
            self.far.insert(item);
        } else if (1..CAPACITY).contains(&self.words.length()) {
            self.insert_near(item);
        } else {
            self.insert_otherwise(for_slow_path(item));
        }
        self.check();
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn pop(&mut self) -> Option<T> {
        let first = self.take_first()?;
        if self.words.length() == 0 {
            self.refill();
        }
        self.check();
        Some(first)
    }

    fn for_each<'a>(&'a self, mut visit: impl FnMut(&'a T))
    where
        T: 'a,
    {
        self.words.as_slice().iter().for_each(|&word| visit(self.item(word)));
        self.far.for_each(visit);
    }

    #[inline(never)]
    fn extract(&mut self, mut keep: impl FnMut(&T) -> bool, mut receive: impl FnMut(T)) {
        let mut items = self.take_window();
        items.extract_if(.., |item| !keep(item)).for_each(&mut receive);
        self.far.extract(keep, receive);
        if items.is_empty() {
            self.refill()
        } else {
            self.fill_window(items)
        }
        self.check();
    }
}
