//! One rung of a ladder: a row of buckets, and the estimate of how wide they should be.

use super::bucket::{Bucket, Pool};
use super::scale::{Scale, Span};
use crate::Keyed;

/// More buckets than this would push their open ends out of the cache.
const MAX_BUCKETS: usize = 2048;

/// How many times as far as its median element a rung reaches, to catch later insertions.
const REACH: f64 = 6.0;

/// Buckets of equal width. The last one is open-ended.
#[derive(Debug)]
pub(crate) struct Rung<T> {
    scale: Scale,
    pub(crate) buckets: Vec<Bucket<T>>,
    /// The buckets before this one have been handed down.
    pub(crate) next: usize,
    /// How many elements those held.
    pub(crate) handed: usize,
}

impl<T> Default for Rung<T> {
    fn default() -> Self {
        Self { scale: Scale::default(), buckets: Vec::new(), next: 0, handed: 0 }
    }
}

impl<T: Keyed> Rung<T> {
    /// The bucket for `place`, unless that has been handed down.
    #[inline(always)]
    pub(crate) fn bucket_for(&mut self, place: f64) -> Option<&mut Bucket<T>> {
        let index = self.scale.bucket(place) as usize;
        if index < self.next { None } else { self.buckets.get_mut(index) }
    }

    pub(crate) fn is_spent(&self) -> bool {
        self.next == self.buckets.len()
    }

    /// The mean distance between the elements that this rung handed down.
    pub(crate) fn mean_gap(&self) -> f64 {
        self.scale.width() * self.next as f64 / self.handed as f64
    }

    /// Spreads `source` over this spent rung. `seen_gap` is the mean gap of the rung before it,
    /// or infinity. That is the better guide where events beget events within the rung.
    pub(crate) fn spread(
        &mut self,
        source: &mut Bucket<T>,
        span: Span,
        seen_gap: f64,
        pool: &mut Pool<T>,
    ) {
        let count = source.length() as f64;
        let half = median_distance(source, span);
        // Sorting favours large buckets, and insertions into the sorted front favour small ones.
        let per_bucket = (1.25 * count.sqrt()).min(1024.0);
        let width = per_bucket * (2.0 * half / count).min(seen_gap);
        let most = (16.0 * count / per_bucket).min(MAX_BUCKETS as f64);
        let buckets = (REACH * half / width).min(most).max(4.0) as usize;
        // Half of the elements must leave the open-ended bucket, to pay for moving the others.
        let width = width.max(2.0 * (half / buckets as f64)).min(span.width());
        self.scale = Scale::new(span.low, width, buckets as u64);
        self.buckets.resize_with(buckets + 1, Bucket::default);
        (self.next, self.handed) = (0, 0);
        let (scale, buckets) = (self.scale, self.buckets.as_mut_slice());
        source.drain(pool, |item, pool| buckets[scale.bucket(item.place()) as usize].push(item, pool));
    }
}

/// From the first element to about the median, or else to the next place beyond that.
fn median_distance<T: Keyed>(source: &Bucket<T>, span: Span) -> f64 {
    let mut sample = [0.0; 31];
    let sample = &mut sample[..(source.length() / 8).clamp(5, 31)];
    let size = sample.len();
    for (index, distance) in sample.iter_mut().enumerate() {
        *distance = source.get((2 * index + 1) * source.length() / (2 * size)).place() - span.low;
    }
    sample.sort_unstable_by(f64::total_cmp);
    let beyond = sample[size / 2..].iter().find(|&&distance| distance > 1e-300);
    beyond.map_or(span.width(), |distance| distance.min(span.width()))
}
