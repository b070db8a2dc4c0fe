//! An unsorted bucket, made of pooled blocks so that memory follows the number of elements.

use crate::{sequence::sift, threshold::threshold};

/// The most elements that [`deal`](super::moves::deal) takes.
pub(crate) const BATCH: usize = threshold(256, 8);

/// A chain of more bytes than this is beyond the caches.
const CACHE_BYTES: usize = threshold(4 << 20, 1024);

/// The size of a block for a chain within the caches, and for one beyond them.
const SHORT_BLOCK_BYTES: usize = threshold(1536, 64);
const LONG_BLOCK_BYTES: usize = threshold(6144, 256);

/// A block holds at least this many elements, however large they are.
const MIN_BLOCK: usize = threshold(16, 2);

/// Room for this many blocks is kept, however few are in use.
const SPARE_BLOCKS: usize = threshold(256, 2);

/// The blocks of a bucket that is being emptied. None is empty.
pub(crate) type Pile<T> = Vec<Vec<T>>;

/// How many elements `blocks` hold.
#[inline]
pub(crate) fn count<T>(blocks: &[Vec<T>]) -> usize {
    blocks.iter().map(Vec::len).sum()
}

/// Empty blocks. The last one given back is the next one taken, while it is still in the cache.
#[derive(Debug)]
pub(crate) struct Pool<T> {
    spare: Vec<Vec<T>>,
    /// Elements to a block.
    block: usize,
}

impl<T> Default for Pool<T> {
    fn default() -> Self {
        Self { spare: Vec::new(), block: Self::block_for(0) }
    }
}

impl<T> Pool<T> {
    /// A chain beyond the caches gets blocks of some pages, which the processor streams well.
    fn block_for(length: usize) -> usize {
        let is_long = length.saturating_mul(size_of::<T>()) > CACHE_BYTES;
        let bytes = if is_long { LONG_BLOCK_BYTES } else { SHORT_BLOCK_BYTES };
        (bytes / size_of::<T>().max(1)).clamp(MIN_BLOCK, BATCH)
    }

    /// Takes back the blocks of `pile`, each as soon as `empty` has emptied it, so that moving
    /// elements from bucket to bucket needs no extra memory.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn recycle(
        &mut self,
        pile: &mut Pile<T>,
        mut empty: impl FnMut(&mut Vec<T>, &mut Self),
    ) {
        for mut block in pile.drain(..) {
            empty(&mut block, self);
            if block.is_empty() && block.capacity() == self.block {
                self.spare.push(block);
            }
        }
    }

    /// Keeps the blocks that a chain of `length` elements is likely to need.
    pub(crate) fn fit(&mut self, length: usize) {
        // A chain that hovers at the boundary keeps the blocks that it has.
        if ![length / 2, length * 2].map(Self::block_for).contains(&self.block) {
            (self.block, self.spare) = (Self::block_for(length), Vec::new());
        }
        self.spare.truncate(SPARE_BLOCKS + length / self.block);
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

impl<T> Bucket<T> {
    /// The open block, with room for one more element, which the caller must put there. No element
    /// moves or is dropped, so pointers to earlier ones stay good.
    #[inline(always)]
    pub(super) fn room(&mut self, pool: &mut Pool<T>) -> &mut Vec<T> {
        if self.open.len() == self.open.capacity() {
            self.next_block(pool);
        }
        &mut self.open
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, item: T, pool: &mut Pool<T>) {
        self.room(pool).push(item);
    }

    #[cold]
    #[inline(never)]
    fn next_block(&mut self, pool: &mut Pool<T>) {
        let fresh = pool.spare.pop().unwrap_or_else(|| Vec::with_capacity(pool.block));
        let filled = std::mem::replace(&mut self.open, fresh);
        if !filled.is_empty() {
            self.full.push(filled);
        }
    }

    pub(crate) fn length(&self) -> usize {
        count(&self.full) + self.open.len()
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.open.is_empty()
    }

    pub(crate) fn items(&self) -> impl Iterator<Item = &T> {
        self.full.iter().flatten().chain(&self.open)
    }

    /// Moves all blocks to the empty `pile`.
    #[inline]
    pub(crate) fn unload(&mut self, pile: &mut Pile<T>) {
        if !self.full.is_empty() {
            pile.append(&mut self.full);
            self.full.shrink_to(SPARE_BLOCKS);
        }
        if !self.open.is_empty() {
            pile.push(std::mem::take(&mut self.open));
        }
    }

    #[inline]
    pub(crate) fn empty_into(&mut self, items: &mut Vec<T>, pool: &mut Pool<T>) {
        pool.recycle(&mut self.full, |block, _| items.append(block));
        items.append(&mut self.open);
    }

    pub(crate) fn extract(
        &mut self,
        pool: &mut Pool<T>,
        pile: &mut Pile<T>,
        mut keep: impl FnMut(&T) -> bool,
        mut receive: impl FnMut(T),
    ) {
        // Most sweeps take few elements, so the blocks are refilled only once one is half empty.
        let mut is_thin = false;
        for block in &mut self.full {
            sift(block, &mut keep, &mut receive);
            is_thin |= 2 * block.len() <= block.capacity();
        }
        sift(&mut self.open, keep, receive);
        if is_thin || (self.open.is_empty() && !self.full.is_empty()) {
            self.unload(pile);
            pool.recycle(pile, |block, pool| {
                block.drain(..).for_each(|item| self.push(item, pool))
            });
        }
    }
}
