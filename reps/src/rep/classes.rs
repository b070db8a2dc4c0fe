use crate::parts::checks::{is_sorted, should_walk};
use crate::threshold::threshold;
use crate::{End, Iter, Keyed, Nanos, Ranked, Rep, Stamp, Stamped, Traits, Work, for_slow_path};
use crate::{iter::Rings, ranked::rank, sequence::as_vector};
use std::collections::VecDeque;

/// A ring for each of a few keys, such as classes of priority. The rings stand in order, and one is
/// split in two when an element belongs inside it.
///
/// With up to eight different keys, INSERT, SELECT and SUB at either end cost O(1). With more, INSERT
/// moves a part of a ring, as REMOVE does. The other operations cost the defaults of [`Ranked`].
#[derive(Clone, Copy, Debug, Default)]
pub struct Classes;

impl Rep for Classes {
    const NAME: &'static str = "classes";
    type Sequence<T> = Stamped<ClassesChain<Stamp>, T>;
    type Ranked<T: Keyed> = ClassesChain<T>;
}

pub(crate) fn keyed_cost(work: &Work, keys: &Traits) -> Nanos {
    let inside = 30.0 + 4.0 * work.depth() + work.shift(work.size() / 4.0);
    let hold = if keys.has_few_keys { 8.0 } else { 12.0 + inside };
    let by_position = 10.0 * work.reads + work.shift(work.shifted);
    let whole = work.size() * (10.0 * work.seams + (10.0 + hold) * work.rewrites);
    hold * work.insertions + by_position + inside * work.cancels + whole
}

const RINGS: usize = threshold(8, 4);

/// The elements of each ring precede those of the next.
#[derive(Debug)]
pub struct ClassesChain<T> {
    /// Those from `count` on are empty, and kept for their memory.
    rings: [VecDeque<T>; RINGS],
    count: usize,
    /// No element of a ring has a lower rank than this, and none of the rings before it a higher one.
    /// The first is 0, and those from `count` on are the greatest number.
    lows: [u64; RINGS],
    /// Whether the rings before this one may hold elements with its `low` too.
    shares_low: [bool; RINGS],
    /// A bit for each ring that is not empty.
    filled: u32,
    length: usize,
    /// How many elements insertions have had to move.
    shifted: usize,
}

impl<T> Default for ClassesChain<T> {
    fn default() -> Self {
        Self {
            rings: std::array::from_fn(|_| VecDeque::new()),
            count: 1,
            lows: std::array::from_fn(|index| if index == 0 { 0 } else { u64::MAX }),
            shares_low: [false; RINGS],
            filled: 0,
            length: 0,
            shifted: 0,
        }
    }
}

impl<T> ClassesChain<T> {
    /// The ring that holds `position`, and the position within it.
    fn locate(&self, mut position: usize) -> Option<(usize, usize)> {
        for (index, ring) in self.rings.iter().enumerate() {
            if position < ring.len() {
                return Some((index, position));
            }
            position -= ring.len();
        }
        None
    }

    /// The ring with the element at `position`, and the element's position within the ring.
    pub(crate) fn ring_at(&self, position: usize) -> (&VecDeque<T>, usize) {
        let (index, offset) = self.locate(position).expect("there is such an element");
        (&self.rings[index], offset)
    }

    fn note_filled(&mut self) {
        let add_bit = |bits: u32, ring: &VecDeque<T>| bits << 1 | u32::from(!ring.is_empty());
        self.filled = self.rings.iter().rev().fold(0, add_bit);
    }

    #[inline(always)]
    fn note_taken_from(&mut self, index: usize) {
        self.length -= 1;
        self.filled ^= u32::from(self.rings[index].is_empty()) << index;
    }

    /// Gives up the empty ring at `index`. A neighbour takes over its ranks.
    fn discard(&mut self, index: usize) {
        self.rings[index..].rotate_left(1);
        let bound = index.max(1);
        self.lows.copy_within(bound + 1.., bound);
        self.shares_low.copy_within(bound + 1.., bound);
        self.lows[RINGS - 1] = u64::MAX;
        self.count -= 1;
    }
}

impl<T: Keyed> ClassesChain<T> {
    /// The last ring that an element of `rank` may join.
    #[inline(always)]
    fn last_for(&self, rank: u64) -> usize {
        let reached = self.lows[1..].iter().filter(|&&low| low <= rank).count();
        reached.min(self.count - 1) % RINGS
    }

    /// The ring where `item` belongs: the last that begins no later, or else the first that it may join.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn ring_for(&self, item: &T) -> usize {
        let mut index = self.last_for(rank(item));
        while self.shares_low[index]
            && self.lows[index] == rank(item)
            && self.rings[index].front().is_none_or(|first| item.precedes(first))
        {
            index -= 1;
        }
        index
    }

    #[inline(never)]
    fn insert_otherwise(&mut self, item: T) {
        let mut index = self.ring_for(&item);
        // Where ties leave last in first out, an element leads the ring of its key.
        let leads = |first: &T| item.has_key_of(first) == Some(true) && item.precedes(first);
        let ring = &self.rings[index];
        let offset = match (ring.front(), ring.back()) {
            (Some(first), Some(last)) if item.precedes(last) && first.precedes(&item) => {
                ring.partition_point(|other| other.precedes(&item))
            }
            (Some(first), _) if item.precedes(first) => 0,
            _ => ring.len(),
        };
        if offset == ring.len() {
            let next = (index + 1..self.count).find(|&next| !self.rings[next].is_empty());
            let led = next.filter(|&next| leads(&self.rings[next][0]));
            return self.add_to(
                led.unwrap_or(index),
                if led.is_some() { End::Front } else { End::Back },
                item,
            );
        }
        let is_leader = leads(&ring[offset]);
        if is_leader && offset == 0 {
            return self.add_to(index, End::Front, item);
        }
        if self.count == RINGS {
            let Some(empty) = self.rings.iter().position(VecDeque::is_empty) else {
                self.shifted += offset.min(self.rings[index].len() - offset);
                return self.rings[index].insert(offset, item);
            };
            self.discard(empty);
            index -= usize::from(empty < index);
        }
        if is_leader {
            self.split(index, offset, rank(&self.rings[index][offset - 1]));
            self.add_to(index + 1, End::Front, item);
        } else {
            self.split(index, offset, rank(&item));
            self.add_to(index, End::Back, item);
        }
    }

    #[inline(always)]
    fn add_to(&mut self, index: usize, end: End, item: T) {
        self.filled |= 1 << index;
        match end {
            End::Front => self.rings[index].push_front(item),
            End::Back => self.rings[index].push_back(item),
        }
    }

    /// Makes two rings of the one at `index`, the first with `offset` elements and room for `last_rank`.
    fn split(&mut self, index: usize, offset: usize, last_rank: u64) {
        let low = rank(&self.rings[index][offset]);
        self.rings[index..=self.count].rotate_right(1);
        self.lows.copy_within(index + 1..RINGS - 1, index + 2);
        self.shares_low.copy_within(index + 1..RINGS - 1, index + 2);
        self.lows[index + 1] = low;
        self.shares_low[index + 1] = low == last_rank;
        self.count += 1;
        let [first, second, ..] = &mut self.rings[index..] else { unreachable!("there are two") };
        self.shifted += offset.min(second.len() - offset);
        if 2 * offset <= second.len() {
            first.extend(second.drain(..offset));
        } else {
            first.extend(second.drain(offset..));
            std::mem::swap(first, second);
        }
        self.note_filled();
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn check(&self) {
        if !should_walk(self.length) {
            return;
        }
        debug_assert!(is_sorted(self.iter()), "the rings are sorted, from one to the next");
        debug_assert_eq!(self.rings.iter().map(VecDeque::len).sum::<usize>(), self.length);
        for (index, ring) in self.rings.iter().enumerate() {
            debug_assert_eq!(self.filled >> index & 1 == 0, ring.is_empty());
            debug_assert!(ring.iter().all(|item| self.ring_for(item) == index), "it can be found");
        }
    }
}

impl<T: Keyed> Ranked<T> for ClassesChain<T> {
    #[inline]
    fn length(&self) -> usize {
        self.length
    }

    #[inline(always)]
    fn first(&self) -> Option<&T> {
        self.rings.get(self.filled.trailing_zeros() as usize)?.front()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn insert(&mut self, item: T) {
        let index = self.last_for(rank(&item));
        let ring = &self.rings[index];
        self.length += 1;
        if ring.back().map_or(!self.shares_low[index], |last| last.precedes(&item)) {
            self.add_to(index, End::Back, item);
        } else {
            self.insert_otherwise(for_slow_path(item));
        }
        self.check();
    }

    #[inline(always)]
    fn pop(&mut self) -> Option<T> {
        let index = self.filled.trailing_zeros() as usize;
        let first = self.rings.get_mut(index)?.pop_front()?;
        self.note_taken_from(index);
        Some(first)
    }

    fn for_each<'a>(&'a self, visit: impl FnMut(&'a T))
    where
        T: 'a,
    {
        self.rings.iter().flatten().for_each(visit);
    }

    fn select(&self, position: usize) -> Option<&T> {
        self.locate(position).map(|(index, offset)| &self.rings[index][offset])
    }

    fn remove(&mut self, position: usize) -> Option<T> {
        let (index, offset) = self.locate(position)?;
        let item = self.rings[index].remove(offset);
        self.note_taken_from(index);
        item
    }

    fn take_shifted(&mut self) -> usize {
        std::mem::take(&mut self.shifted)
    }

    fn take_equal(&mut self, probe: &T) -> Option<T> {
        let index = self.ring_for(probe);
        let ring = &mut self.rings[index];
        let offset = ring.partition_point(|item| item.precedes(probe));
        ring.get(offset).filter(|item| !probe.precedes(item))?;
        let item = ring.remove(offset);
        self.note_taken_from(index);
        item
    }

    fn iter(&self) -> Iter<'_, T> {
        Iter::of_rings(Rings::Classes(self), self.length)
    }

    #[inline(never)]
    fn extract(&mut self, mut keep: impl FnMut(&T) -> bool, mut receive: impl FnMut(T)) {
        for ring in &mut self.rings {
            as_vector(ring, |items| {
                items.extract_if(.., |item| !keep(item)).for_each(&mut receive)
            });
        }
        self.length = self.rings.iter().map(VecDeque::len).sum();
        self.note_filled();
        self.check();
    }
}
