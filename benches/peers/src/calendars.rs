//! The contenders, behind one interface.

use chainsim::{Cfe, Choice, Time};
use std::cmp::{Ordering, Reverse};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

pub trait Calendar<P, T = f64>: Default {
    /// An empty one that has learned nothing from those before it.
    fn fresh() -> Self {
        Self::default()
    }

    fn put(&mut self, time: T, payload: P);

    /// Takes the first event of a calendar that has one.
    fn take(&mut self) -> (T, P);

    /// The rep that `auto` ended on.
    fn remark(&self) -> &'static str {
        ""
    }
}

impl<P, T: Time, R: Choice> Calendar<P, T> for Cfe<P, T, R> {
    /// Calendars of one name or place learn together, which would spare `auto` its selection.
    fn fresh() -> Self {
        static MADE: AtomicU64 = AtomicU64::new(0);
        Self::default().with_name(&MADE.fetch_add(1, Relaxed).to_string())
    }

    #[inline(always)]
    fn put(&mut self, time: T, payload: P) {
        self.insert(time, payload).expect("a legal time");
    }

    #[inline(always)]
    fn take(&mut self) -> (T, P) {
        let event = self.pop().expect("an event");
        (event.time(), event.into_payload())
    }

    fn remark(&self) -> &'static str {
        self.explain().rep
    }
}

/// A time as the integer that sorts like it: the fastest key that the peers can be given.
pub trait Bits: Copy {
    fn bits(self) -> u64;
    fn from_bits(bits: u64) -> Self;
}

impl Bits for f64 {
    fn bits(self) -> u64 {
        self.to_bits()
    }

    fn from_bits(bits: u64) -> Self {
        Self::from_bits(bits)
    }
}

impl Bits for u64 {
    fn bits(self) -> u64 {
        self
    }

    fn from_bits(bits: u64) -> Self {
        bits
    }
}

/// Keyed by time and sequence number, compared as one integer, earliest greatest.
pub struct Entry<P> {
    time: u64,
    sequence: u64,
    payload: P,
}

impl<P> Entry<P> {
    #[inline(always)]
    fn key(&self) -> u128 {
        u128::from(self.time) << 64 | u128::from(self.sequence)
    }
}

impl<P> Ord for Entry<P> {
    #[inline(always)]
    fn cmp(&self, other: &Self) -> Ordering {
        other.key().cmp(&self.key())
    }
}

impl<P> PartialOrd for Entry<P> {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }

    #[inline(always)]
    fn le(&self, other: &Self) -> bool {
        other.key() <= self.key()
    }
}

impl<P> PartialEq for Entry<P> {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl<P> Eq for Entry<P> {}

macro_rules! heap {
    ($name:ident, $heap:ty) => {
        pub struct $name<P> {
            heap: $heap,
            sequence: u64,
        }

        impl<P> Default for $name<P> {
            fn default() -> Self {
                Self { heap: Default::default(), sequence: 0 }
            }
        }

        impl<P, T: Bits> Calendar<P, T> for $name<P> {
            #[inline(always)]
            fn put(&mut self, time: T, payload: P) {
                self.sequence += 1;
                self.heap.push(Entry { time: time.bits(), sequence: self.sequence, payload });
            }

            #[inline(always)]
            fn take(&mut self) -> (T, P) {
                let entry = self.heap.pop().expect("an event");
                (T::from_bits(entry.time), entry.payload)
            }
        }
    };
}

heap!(StdHeap, std::collections::BinaryHeap<Entry<P>>);
heap!(DaryHeap, dary_heap::QuaternaryHeap<Entry<P>>);

/// Keeps no order among ties.
pub struct RadixHeap<P>(radix_heap::RadixHeapMap<Reverse<u64>, P>);

impl<P> Default for RadixHeap<P> {
    fn default() -> Self {
        Self(radix_heap::RadixHeapMap::new())
    }
}

impl<P, T: Bits> Calendar<P, T> for RadixHeap<P> {
    #[inline(always)]
    fn put(&mut self, time: T, payload: P) {
        self.0.push(Reverse(time.bits()), payload);
    }

    #[inline(always)]
    fn take(&mut self) -> (T, P) {
        let (Reverse(time), payload) = self.0.pop().expect("an event");
        (T::from_bits(time), payload)
    }
}

/// Keeps no order among ties, and takes only integer payloads.
#[cfg(any(target_feature = "avx2", target_feature = "neon"))]
impl<T: Bits> Calendar<u64, T> for quickheap::KvSimdQuickHeap<u64> {
    #[inline(always)]
    fn put(&mut self, time: T, payload: u64) {
        self.push(time.bits(), payload);
    }

    #[inline(always)]
    fn take(&mut self) -> (T, u64) {
        let (time, payload) = self.pop().expect("an event");
        (T::from_bits(time), payload)
    }
}
