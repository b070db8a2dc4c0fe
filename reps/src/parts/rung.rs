//! One rung of a ladder: a row of buckets, and the estimate of how wide they should be.

use super::bucket::{self, BATCH, Bucket, Pile, Pool};
use super::moves::deal;
use super::scale::{Scale, Span};
use crate::threshold::threshold;
use crate::{Keyed, sort_few};
use std::hint::select_unpredictable;

/// A long chain is spread over about this many buckets, or their open ends would leave the cache.
const OPEN_BUCKETS: f64 = threshold(200, 8) as f64;

/// A bucket is meant for this many elements, and the square root of their total.
const BASE_LOAD: f64 = threshold(12, 0) as f64;

/// The buckets of a rung, most of which lie far ahead and stay nearly empty.
const MAX_BUCKETS: usize = threshold(2048, 16);
const MIN_BUCKETS: usize = threshold(4, 2);

/// The median is estimated from one element in this many, within the bounds below.
const SAMPLE_STRIDE: usize = threshold(8, 2);
const MIN_SAMPLE: usize = threshold(5, 3);
const MAX_SAMPLE: usize = threshold(31, 7);

/// How many times as far as its median element a rung reaches, to catch later insertions.
const REACH: f64 = 10.0;

/// Buckets of equal width. The last one is open-ended.
#[derive(Debug)]
pub(crate) struct Rung<T> {
    scale: Scale,
    pub(crate) buckets: Vec<Bucket<T>>,
    /// The buckets before this one have been handed down.
    pub(crate) next: usize,
    /// How many elements those held.
    pub(crate) handed: usize,
    /// Scratch space: the bucket of each element of a batch.
    numbers: Vec<u16>,
}

impl<T> Default for Rung<T> {
    fn default() -> Self {
        Self {
            scale: Scale::default(),
            buckets: Vec::new(),
            next: 0,
            handed: 0,
            numbers: Vec::new(),
        }
    }
}

impl<T: Keyed> Rung<T> {
    /// Moves up to [`BATCH`] `items` to their buckets. Those whose bucket has been handed down are
    /// left in `items`.
    #[inline(never)]
    pub(crate) fn absorb(&mut self, items: &mut Vec<T>, pool: &mut Pool<T>) {
        let (scale, next) = (self.scale, self.next as u16);
        let numbers = &mut self.numbers[..items.len()];
        for (number, item) in numbers.iter_mut().zip(&*items) {
            let bucket = scale.bucket(item) as u16;
            // The first bucket is spent if any is, so it can gather the strays without a branch.
            *number = select_unpredictable(bucket < next, 0, bucket);
        }
        deal(items, numbers, &mut self.buckets, pool);
        if next > 0 && !self.buckets[0].is_empty() {
            self.buckets[0].empty_into(items, pool);
        }
    }

    pub(crate) fn is_spent(&self) -> bool {
        self.next == self.buckets.len()
    }

    /// Whether `item` belongs to a bucket that has been handed down.
    pub(crate) fn has_passed(&self, item: &T) -> bool {
        (self.scale.bucket(item) as usize) < self.next
    }

    pub(crate) fn items(&self) -> impl Iterator<Item = &T> {
        self.buckets.iter().flat_map(Bucket::items)
    }

    /// Walks the buckets of a rung that is in use.
    pub(crate) fn check(&self) {
        debug_assert!(!self.is_spent(), "a rung in use has buckets to hand down");
        for (number, bucket) in self.buckets.iter().enumerate() {
            debug_assert_eq!(
                bucket.is_empty(),
                bucket.length() == 0,
                "the open block empties last"
            );
            debug_assert!(number >= self.next || bucket.is_empty(), "a spent bucket is empty");
            let belongs = |item: &T| self.scale.bucket(item) == number as u64;
            debug_assert!(bucket.items().all(belongs), "an element is in the bucket of its place");
        }
    }

    /// The mean distance between the elements that this rung handed down.
    pub(crate) fn mean_gap(&self) -> f64 {
        self.scale.width() * self.next as f64 / self.handed as f64
    }

    /// Spreads `source` over this spent rung. `seen_gap` is the mean gap of the rung before it,
    /// or infinity. That is the better guide where events beget events within the rung.
    pub(crate) fn spread(
        &mut self,
        source: &mut Pile<T>,
        span: Span,
        seen_gap: f64,
        pool: &mut Pool<T>,
    ) {
        let count = bucket::count(source);
        let (half, count) = (median_distance(source, count, span), count as f64);
        // Sorting favours large buckets, and insertions into the sorted front favour small ones.
        let per_bucket = (count.sqrt() + BASE_LOAD).max(count / OPEN_BUCKETS);
        let width = per_bucket * (2.0 * half / count).min(seen_gap);
        let most = (24.0 * count / per_bucket).min(MAX_BUCKETS as f64);
        let buckets = (REACH * half / width).min(most).max(MIN_BUCKETS as f64) as usize;
        // Half of the elements must leave the open-ended bucket, to pay for moving the others.
        let width = width.max(2.0 * (half / buckets as f64)).min(span.width());
        self.scale = Scale::new(span.origin, span.low, width, buckets as u64);
        self.buckets.resize_with(buckets + 1, Bucket::default);
        (self.next, self.handed) = (0, 0);
        self.numbers.resize(BATCH, 0);
        pool.recycle(source, |block, pool| self.absorb(block, pool));
    }
}

/// From the first element to about the median, or else to the next place beyond that.
fn median_distance<T: Keyed>(source: &Pile<T>, count: usize, span: Span) -> f64 {
    let mut sample = [0.0; MAX_SAMPLE];
    let sample = &mut sample[..(count / SAMPLE_STRIDE).clamp(MIN_SAMPLE, MAX_SAMPLE)];
    let size = sample.len();
    let (mut blocks, mut passed) = (source.as_slice(), 0);
    for (index, distance) in sample.iter_mut().enumerate() {
        let position = (2 * index + 1) * count / (2 * size);
        while position - passed >= blocks[0].len() {
            (passed, blocks) = (passed + blocks[0].len(), &blocks[1..]);
        }
        *distance = blocks[0][position - passed].place_from(span.origin) - span.low;
    }
    sort_few(sample, f64::lt);
    let beyond = sample[size / 2..].iter().find(|&&distance| distance > 1e-300);
    beyond.map_or(span.width(), |distance| distance.min(span.width()))
}
