//! An unsorted bucket, made of pooled blocks so that memory follows the number of elements.

use super::scale::Span;
use crate::Keyed;

/// Elements to a block.
const fn block<T>() -> usize {
    if size_of::<T>() <= 32 { 64 } else { 32 }
}

/// Empty blocks. The last one given back is the next one taken, while it is still in the cache.
#[derive(Debug)]
pub(crate) struct Pool<T>(Vec<Vec<T>>);

impl<T> Default for Pool<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> Pool<T> {
    /// Frees the blocks that a chain of `length` elements is unlikely to need.
    pub(crate) fn trim(&mut self, length: usize) {
        self.0.truncate(256 + 2 * length / block::<T>());
    }
}

/// Elements in order of arrival.
#[derive(Debug)]
pub(crate) struct Bucket<T> {
    open: Vec<T>,
    full: Vec<Vec<T>>,
}

impl<T> Default for Bucket<T> {
    fn default() -> Self {
        Self { open: Vec::new(), full: Vec::new() }
    }
}

impl<T: Keyed> Bucket<T> {
    #[inline(always)]
    pub(crate) fn push(&mut self, item: T, pool: &mut Pool<T>) {
        if self.open.len() == self.open.capacity() {
            self.next_block(pool);
        }
        self.open.push(item);
    }

    #[cold]
    #[inline(never)]
    fn next_block(&mut self, pool: &mut Pool<T>) {
        let fresh = pool.0.pop().unwrap_or_else(|| Vec::with_capacity(block::<T>()));
        let filled = std::mem::replace(&mut self.open, fresh);
        if !filled.is_empty() {
            self.full.push(filled);
        }
    }

    #[inline]
    pub(crate) fn length(&self) -> usize {
        self.full.len() * block::<T>() + self.open.len()
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.open.is_empty()
    }

    #[inline(always)]
    pub(crate) fn for_each<'a>(&'a self, mut visit: impl FnMut(&'a T)) {
        for block in &self.full {
            block.iter().for_each(&mut visit);
        }
        self.open.iter().for_each(visit);
    }

    pub(crate) fn get(&self, index: usize) -> &T {
        &self.full.get(index / block::<T>()).unwrap_or(&self.open)[index % block::<T>()]
    }

    #[inline]
    pub(crate) fn span(&self) -> Span {
        let mut span = Span::EMPTY;
        self.for_each(|item| span = span.with(item.place()));
        span
    }

    /// Hands over the elements in order of arrival. Each block goes back to the pool as soon as it
    /// is empty, so moving a bucket takes no extra memory.
    #[inline(always)]
    pub(crate) fn drain(&mut self, pool: &mut Pool<T>, mut take: impl FnMut(T, &mut Pool<T>)) {
        let open = std::mem::take(&mut self.open);
        for mut block in self.full.drain(..).chain((open.capacity() > 0).then_some(open)) {
            for item in block.drain(..) {
                take(item, pool);
            }
            pool.0.push(block);
        }
        if self.full.capacity() > 256 {
            self.full = Vec::new();
        }
    }

    pub(crate) fn retain(&mut self, pool: &mut Pool<T>, mut keep: impl FnMut(&T) -> bool) {
        if !self.is_empty() {
            std::mem::take(self).drain(pool, |item, pool| {
                if keep(&item) {
                    self.push(item, pool);
                }
            });
        }
    }
}
