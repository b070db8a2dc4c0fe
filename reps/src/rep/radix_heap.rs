use crate::parts::bucket::{Bucket, Pile, Pool};
use crate::parts::checks::should_walk;
use crate::parts::scale::{FAR, Span, own_origin};
use crate::parts::{front::Front, sorter::Sorter};
use crate::threshold::threshold;
use crate::{Keyed, Origin, Ranked, Rep, Stamp, Stamped};

/// A radix heap, after Ahuja, Mehlhorn, Orlin and Tarjan: an element waits in the bucket of the
/// highest bit in which its place differs from the floor, and drops as the floor rises.
///
/// INSERT costs O(1), and SUB at the front one move for each bit at most, amortised. Keys below
/// the floor cost O(log n). The other operations cost the defaults of [`Ranked`].
#[derive(Clone, Copy, Debug, Default)]
pub struct RadixHeap;

impl Rep for RadixHeap {
    const NAME: &'static str = "radix-heap";
    type Sequence<T> = Stamped<RadixChain<Stamp>, T>;
    type Ranked<T: Keyed> = RadixChain<T>;
}

/// A bucket this small is sorted at once, which saves its last few drops.
const SMALL: usize = threshold(32, 3);

#[derive(Debug)]
pub struct RadixChain<T> {
    /// The elements up to `ceiling`. Its window is empty only if the whole chain is.
    front: Front<T>,
    /// Where all places are counted from. It moves only while the chain is empty.
    origin: Origin,
    /// How many elements have come to the window from far beyond the origin.
    far_elements: usize,
    floor: u64,
    ceiling: u64,
    buckets: Box<[Bucket<T>; 64]>,
    /// A bit for each bucket that holds something.
    busy: u64,
    pool: Pool<T>,
    pile: Pile<T>,
    sorter: Sorter,
    waiting: usize,
}

impl<T> Default for RadixChain<T> {
    fn default() -> Self {
        Self {
            front: Front::default(),
            origin: Origin::default(),
            far_elements: 0,
            floor: 0,
            ceiling: 0,
            buckets: Box::new(std::array::from_fn(|_| Bucket::default())),
            busy: 0,
            pool: Pool::default(),
            pile: Pile::new(),
            sorter: Sorter::default(),
            waiting: 0,
        }
    }
}

/// The bits of a place, arranged to sort as the place does.
#[inline(always)]
fn bits(place: f64) -> u64 {
    let bits = (place + 0.0).to_bits();
    bits ^ ((bits as i64 >> 63) as u64 | 1 << 63)
}

impl<T: Keyed> RadixChain<T> {
    #[inline(never)]
    fn refill(&mut self) {
        self.fill_window();
        let is_far =
            |first: &T| own_origin(first).is_some() && first.place_from(self.origin).abs() > FAR;
        if self.first().is_some_and(is_far) {
            self.far_elements += self.front.window.length();
            // By now those have paid for moving all the others.
            if self.far_elements >= self.length() {
                self.move_origin();
            }
        }
    }

    /// Inserts all elements anew, beginning with the first, which so becomes the origin.
    #[cold]
    #[inline(never)]
    fn move_origin(&mut self) {
        let mut old = std::mem::take(self);
        old.front.drain(|item| self.insert_apart(item));
        old.buckets.iter_mut().for_each(|bucket| bucket.unload(&mut old.pile));
        old.pile.into_iter().flatten().for_each(|item| self.insert_apart(item));
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn fill_window(&mut self) {
        if self.front.promote() {
            return;
        }
        while self.busy != 0 {
            let lowest = self.busy.trailing_zeros() as usize;
            self.busy &= self.busy - 1;
            let count = self.buckets[lowest].length();
            self.buckets[lowest].unload(&mut self.pile);
            let span = Span::counted_from(self.origin, &self.pile);
            self.floor = bits(span.low);
            if count <= SMALL || lowest == 0 || span.low == span.high {
                self.ceiling = bits(span.high);
                self.waiting -= count;
                self.sorter.sort(&mut self.pile, span, &mut self.front.window);
                return self.pool.recycle(&mut self.pile, |_, _| ());
            }
            // Elements on the floor share bucket 0 with those that differ in bit 0 alone.
            let origin = self.origin;
            let (floor, mut busy) = (self.floor, 0);
            self.pool.recycle(&mut self.pile, |block, pool| {
                for item in block.drain(..) {
                    let index = ((bits(item.place_from(origin)) ^ floor) | 1).ilog2();
                    self.buckets[index as usize].push(item, pool);
                    busy |= 1 << index;
                }
            });
            self.busy |= busy;
        }
        self.pool.fit(0);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn check(&self) {
        self.front.check();
        debug_assert!(
            !self.front.window.is_empty() || self.length() == 0,
            "the window empties last"
        );
        debug_assert_eq!(self.busy == 0, self.waiting == 0, "a waiting element has a bucket");
        debug_assert!(self.floor <= self.ceiling, "the floor is in the front");
        if should_walk(self.length()) {
            self.check_elements();
        }
    }

    fn check_elements(&self) {
        let key_of = |item: &T| bits(item.place_from(self.origin));
        debug_assert!(
            self.front.last().is_none_or(|last| key_of(last) <= self.ceiling),
            "the front ends at the ceiling"
        );
        debug_assert_eq!(self.buckets.iter().map(Bucket::length).sum::<usize>(), self.waiting);
        for (index, bucket) in self.buckets.iter().enumerate() {
            debug_assert_eq!(self.busy >> index & 1 == 1, bucket.length() > 0);
            for key in bucket.items().map(key_of) {
                debug_assert!(key > self.ceiling, "the buckets lie above the ceiling");
                debug_assert_eq!((key ^ self.floor).ilog2() as usize, index);
            }
        }
    }
}

impl<T: Keyed> Ranked<T> for RadixChain<T> {
    #[inline]
    fn length(&self) -> usize {
        self.front.length() + self.waiting
    }

    #[inline]
    fn first(&self) -> Option<&T> {
        self.front.window.first()
    }

    #[inline]
    fn insert(&mut self, item: T) {
        let mut key = bits(item.place_from(self.origin));
        if self.front.window.is_empty() {
            if let Some(origin) = own_origin(&item) {
                self.origin = origin;
                key = bits(item.place_from(origin));
            }
            self.floor = key;
            self.ceiling = key;
        }
        if key > self.ceiling {
            let index = (key ^ self.floor).ilog2();
            self.buckets[index as usize].push(item, &mut self.pool);
            self.busy |= 1 << index;
            self.waiting += 1;
        } else if self.front.insert(item) {
            self.front.demote();
        }
        self.check();
    }

    #[inline]
    fn pop(&mut self) -> Option<T> {
        let first = self.front.window.pop()?;
        if self.front.window.is_empty() {
            self.refill();
        }
        self.check();
        Some(first)
    }

    fn for_each<'a>(&'a self, mut visit: impl FnMut(&'a T))
    where
        T: 'a,
    {
        self.front.for_each(&mut visit);
        self.buckets.iter().flat_map(Bucket::items).for_each(visit);
    }

    fn extract(&mut self, mut keep: impl FnMut(&T) -> bool, mut receive: impl FnMut(T)) {
        self.front.extract(&mut keep, &mut receive);
        self.waiting = 0;
        self.busy = 0;
        for (index, bucket) in self.buckets.iter_mut().enumerate() {
            bucket.extract(&mut self.pool, &mut self.pile, &mut keep, &mut receive);
            self.waiting += bucket.length();
            self.busy |= u64::from(!bucket.is_empty()) << index;
        }
        if self.front.window.is_empty() {
            self.refill();
        }
        self.check();
    }
}
