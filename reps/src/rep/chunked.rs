use crate::sequence::link_shorter;
use crate::threshold::{IS_SMALL, threshold};
use crate::{End, Iter, IterMut, Keyed, Nanos, Rep, Sequence, Sorted, Traits, Work, iter::Rings};
use std::collections::VecDeque;

/// A row of short rings (chunks), with the position at which each starts.
///
/// With c elements to a chunk, some hundreds: ADD and SUB cost O(1); SELECT and REPLACE O(log n);
/// INSERT, REMOVE, LINK and DETACH O(c + n/c); COPY O(n).
#[derive(Clone, Copy, Debug, Default)]
pub struct Chunked;

impl Rep for Chunked {
    const NAME: &'static str = "chunked";
    type Sequence<T> = ChunkedChain<T>;
    type Ranked<T: Keyed> = Sorted<ChunkedChain<T>>;
}

const fn chunk_for(element_bytes: usize) -> usize {
    threshold(if element_bytes <= 32 { 512 } else { 128 }, 6)
}

/// What an edit costs, and what a seam does. Each goes through a part of one chunk, and of the row.
fn edit_and_seam(work: &Work) -> (Nanos, Nanos) {
    let chunk = (chunk_for(work.element_bytes) as f64).min(work.size() + 1.0);
    let chunks = work.size() / chunk;
    let edit = 20.0 + 2.0 * work.depth() + work.shift(chunk / 5.0) + 0.15 * chunks;
    (edit + 2.0 * work.misses(), 150.0 + work.shift(chunk) + 2.0 * chunks)
}

pub(crate) fn placed_cost(work: &Work) -> Nanos {
    let (edit, seam) = edit_and_seam(work);
    6.0 * work.ends + 2.0 * work.depth() * work.reads + edit * work.edits + seam * work.seams
}

pub(crate) fn keyed_cost(work: &Work, _: &Traits) -> Nanos {
    let (edit, seam) = edit_and_seam(work);
    let search = edit + 3.5 * work.depth() + 2.0 * work.misses();
    let rewrites = work.rewrites * work.size() * search;
    let by_position = 10.0 * work.reads + edit * work.edits + seam * work.seams;
    search * (work.insertions + 2.0 * work.cancels) + by_position + rewrites
}

#[derive(Debug)]
pub struct ChunkedChain<T> {
    /// None is empty.
    chunks: VecDeque<VecDeque<T>>,
    /// Where each chunk starts. Only differences matter, so an edit shifts the shorter side alone.
    starts: VecDeque<isize>,
    length: usize,
    /// An emptied chunk, so that a chain that hovers at a boundary does not allocate.
    spare: VecDeque<T>,
}

impl<T> Default for ChunkedChain<T> {
    fn default() -> Self {
        Self { chunks: VecDeque::new(), starts: VecDeque::new(), length: 0, spare: VecDeque::new() }
    }
}

impl<T> ChunkedChain<T> {
    const CHUNK: usize = chunk_for(size_of::<T>());

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn check_invariants(&self) {
        debug_assert_eq!(self.chunks.len(), self.starts.len());
        if IS_SMALL && cfg!(debug_assertions) {
            let mut length = 0;
            for (chunk, start) in self.chunks.iter().zip(&self.starts) {
                debug_assert!(
                    (1..Self::CHUNK).contains(&chunk.len()),
                    "a chunk is empty or too long"
                );
                debug_assert_eq!(
                    start - self.starts[0],
                    length as isize,
                    "a chunk starts elsewhere"
                );
                length += chunk.len();
            }
            debug_assert_eq!(length, self.length);
        }
    }

    /// The chunk that holds `position`, and the position within it.
    #[inline]
    fn locate(&self, position: usize) -> Option<(usize, usize)> {
        if position >= self.length {
            return None;
        }
        if position < self.chunks[0].len() {
            return Some((0, position));
        }
        let target = self.starts[0] + position as isize;
        let chunk = self.starts.partition_point(|&start| start <= target) - 1;
        Some((chunk, (target - self.starts[chunk]) as usize))
    }

    /// The chunk with the element at `position`, and the element's position within the chunk.
    pub(crate) fn ring_at(&self, position: usize) -> (&VecDeque<T>, usize) {
        let (chunk, offset) = self.locate(position).expect("there is such an element");
        (&self.chunks[chunk], offset)
    }

    /// Accounts for `change` more elements in `chunk`.
    #[inline]
    fn resized(&mut self, chunk: usize, change: isize) {
        self.length = self.length.wrapping_add_signed(change);
        if chunk < self.starts.len() / 2 {
            self.starts.range_mut(..=chunk).for_each(|start| *start -= change);
        } else {
            self.starts.range_mut(chunk + 1..).for_each(|start| *start += change);
        }
    }

    fn insert_at(&mut self, chunk: usize, offset: usize, item: T) {
        self.chunks[chunk].insert(offset, item);
        self.resized(chunk, 1);
        if self.chunks[chunk].len() >= Self::CHUNK {
            self.split(chunk, Self::CHUNK / 2);
        }
        self.check_invariants();
    }

    fn split(&mut self, chunk: usize, offset: usize) {
        let rest = self.chunks[chunk].split_off(offset);
        self.chunks.insert(chunk + 1, rest);
        self.starts.insert(chunk + 1, self.starts[chunk] + offset as isize);
    }

    /// Joins `chunk` and the next one if they are small, so that chunks stay few.
    fn merge(&mut self, chunk: usize) {
        if let Some(next) = self.chunks.get(chunk + 1)
            && self.chunks[chunk].len() + next.len() <= Self::CHUNK / 2
            && let Some(mut next) = self.chunks.remove(chunk + 1)
        {
            self.starts.remove(chunk + 1);
            self.chunks[chunk].append(&mut next);
        }
    }

    #[inline]
    fn discard_if_empty(&mut self, chunk: usize) {
        if self.chunks[chunk].is_empty() {
            self.spare = self.chunks.remove(chunk).unwrap_or_default();
            self.starts.remove(chunk);
        }
    }
}

impl<T> Sequence<T> for ChunkedChain<T> {
    #[inline]
    fn length(&self) -> usize {
        self.length
    }

    #[inline]
    fn select(&self, position: usize) -> Option<&T> {
        self.locate(position).map(|(chunk, offset)| &self.chunks[chunk][offset])
    }

    fn select_mut(&mut self, position: usize) -> Option<&mut T> {
        self.locate(position).map(|(chunk, offset)| &mut self.chunks[chunk][offset])
    }

    fn insert(&mut self, position: usize, item: T) {
        match self.locate(position) {
            Some((chunk, offset)) => self.insert_at(chunk, offset, item),
            None => self.add(End::Back, item),
        }
    }

    fn remove(&mut self, position: usize) -> Option<T> {
        let (chunk, offset) = self.locate(position)?;
        let item = self.chunks[chunk].remove(offset);
        self.resized(chunk, -1);
        self.merge(chunk);
        self.discard_if_empty(chunk);
        self.check_invariants();
        item
    }

    #[inline]
    fn add(&mut self, end: End, item: T) {
        let is_full = |chunk: &VecDeque<T>| chunk.len() + 1 >= Self::CHUNK;
        let start = self.starts.front().copied().unwrap_or(0);
        if end == End::Front {
            if self.chunks.front().is_none_or(is_full) {
                self.chunks.push_front(std::mem::take(&mut self.spare));
                self.starts.push_front(start);
            }
            self.chunks[0].push_front(item);
            self.starts[0] -= 1;
        } else {
            if self.chunks.back().is_none_or(is_full) {
                self.chunks.push_back(std::mem::take(&mut self.spare));
                self.starts.push_back(start + self.length as isize);
            }
            let last = self.chunks.len() - 1;
            self.chunks[last].push_back(item);
        }
        self.length += 1;
        self.check_invariants();
    }

    #[inline]
    fn sub(&mut self, end: End) -> Option<T> {
        self.length = self.length.checked_sub(1)?;
        let (chunk, item) = if end == End::Front {
            self.starts[0] += 1;
            (0, self.chunks[0].pop_front())
        } else {
            let last = self.chunks.len() - 1;
            (last, self.chunks[last].pop_back())
        };
        self.discard_if_empty(chunk);
        self.check_invariants();
        item
    }

    fn link(&mut self, mut other: Self) {
        if self.length < Self::CHUNK.min(other.length) {
            return link_shorter(self, other);
        }
        let Some(&first) = other.starts.front() else { return };
        let shift = self.starts.front().map_or(0, |start| start + self.length as isize) - first;
        let seam = self.chunks.len().saturating_sub(1);
        self.starts.extend(other.starts.iter().map(|start| start + shift));
        self.chunks.append(&mut other.chunks);
        self.length += other.length;
        self.merge(seam);
        self.check_invariants();
    }

    fn detach(&mut self, position: usize) -> Self {
        let Some((mut chunk, offset)) = self.locate(position) else { return Self::default() };
        if offset > 0 {
            self.split(chunk, offset);
            chunk += 1;
        }
        let mut rest = Self {
            chunks: self.chunks.split_off(chunk),
            starts: self.starts.split_off(chunk),
            length: std::mem::replace(&mut self.length, position) - position,
            spare: VecDeque::new(),
        };
        self.merge(chunk.saturating_sub(2));
        rest.merge(0);
        self.check_invariants();
        rest.check_invariants();
        rest
    }

    fn iter(&self) -> Iter<'_, T> {
        Iter::of_rings(Rings::Chunked(self), self.length)
    }

    fn iter_mut(&mut self) -> IterMut<'_, T> {
        IterMut::of_chunks(&mut self.chunks, self.length)
    }

    fn visit_all<'a>(&'a self, visit: impl FnMut(&'a T))
    where
        T: 'a,
    {
        self.chunks.iter().flatten().for_each(visit);
    }

    fn position(&self, mut test: impl FnMut(&T) -> bool) -> Option<usize> {
        self.chunks.iter().zip(&self.starts).find_map(|(chunk, start)| {
            Some((start - self.starts[0]) as usize + chunk.iter().position(&mut test)?)
        })
    }

    fn insert_sorted(&mut self, item: T, precedes: impl Fn(&T, &T) -> bool) {
        let stays = |at: &T| !precedes(&item, at);
        let chunk = self.chunks.partition_point(|chunk| chunk.back().is_some_and(stays));
        match self.chunks.get(chunk).map(|chunk| chunk.partition_point(stays)) {
            Some(offset) => self.insert_at(chunk, offset, item),
            None => self.add(End::Back, item),
        }
    }
}
