//! The map from places to bucket numbers.
//!
//! Places are counted from an [`Origin`] near the first element, since an `f64` cannot tell large
//! whole numbers apart. Places from different origins must never meet, so a [`Scale`] and a [`Span`]
//! each keep their origin and ask the elements themselves.

use crate::threshold::threshold;
use crate::{Keyed, Origin};

/// Added to a number from 0 to 2^52, it leaves the nearest integer in the low bits. That is much
/// cheaper than a saturating cast.
const ROUNDER: f64 = (1u64 << 52) as f64;

/// A place up to this is fine enough, even if it counts seconds and the key nanoseconds.
const NEAR: f64 = (1u64 << threshold(20, 3)) as f64;

/// A place beyond this will soon be too coarse for whole numbers.
pub(crate) const FAR: f64 = (1u64 << threshold(48, 6)) as f64;

/// Between those two, a span may lie this many of its widths from its origin.
const WIDTHS: f64 = (1u64 << threshold(24, 1)) as f64;

/// The origin at `item`, unless that is the default. For keys without origins this is a constant,
/// so whatever depends on it is not compiled.
#[inline(always)]
pub(crate) fn own_origin<T: Keyed>(item: &T) -> Option<Origin> {
    Some(item.origin()).filter(|&origin| origin != Origin::default())
}

/// A linear map from places to `0..=last`. Every step rounds monotonically, so a later place never
/// gets an earlier bucket, whatever the width; that is all that correctness asks of it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Scale {
    origin: Origin,
    /// The place in the middle of the first bucket.
    start: f64,
    per_place: f64,
    last: f64,
}

impl Scale {
    /// Buckets of `width`, the first centred on the place `start`.
    #[inline]
    pub(crate) fn new(origin: Origin, start: f64, width: f64, last: u64) -> Self {
        let per_place = (1.0 / width).clamp(f64::MIN_POSITIVE, f64::MAX);
        Self { origin, start, per_place, last: last as f64 }
    }

    /// Buckets from one end of a divisible `span` to the other.
    #[inline]
    pub(crate) fn across(span: Span, last: u32) -> Self {
        let last = f64::from(last);
        Self { origin: span.origin, start: span.low, per_place: last / span.width(), last }
    }

    #[inline(always)]
    pub(crate) fn bucket<T: Keyed>(&self, item: &T) -> u64 {
        let exact = (item.place_from(self.origin) - self.start) * self.per_place;
        let exact = if exact > 0.0 { exact } else { 0.0 };
        let exact = if exact < self.last { exact } else { self.last };
        (exact + ROUNDER).to_bits() - ROUNDER.to_bits()
    }

    pub(crate) fn width(&self) -> f64 {
        1.0 / self.per_place
    }
}

/// The least and the greatest of some places.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Span {
    pub(crate) origin: Origin,
    pub(crate) low: f64,
    pub(crate) high: f64,
}

impl Span {
    /// The span of `first` alone, which later elements can widen.
    #[inline]
    pub(crate) fn at<T: Keyed>(first: &T) -> Self {
        Self::empty(first.origin()).with(first)
    }

    #[inline]
    fn empty(origin: Origin) -> Self {
        Self { origin, low: f64::INFINITY, high: f64::NEG_INFINITY }
    }

    /// The span of `blocks`. If they lie far from `origin`, that first moves to the least of them.
    #[inline]
    pub(crate) fn of<T: Keyed>(blocks: &[Vec<T>], origin: &mut Origin) -> Self {
        let span = Self::counted_from(*origin, blocks);
        if span.is_far()
            && let Some(nearer) = span.nearer_origin(blocks)
        {
            return Self::move_origin(blocks, nearer, origin);
        }
        span
    }

    #[inline(always)]
    pub(crate) fn counted_from<T: Keyed>(origin: Origin, blocks: &[Vec<T>]) -> Self {
        blocks.iter().fold(Self::empty(origin), |span, block| block.iter().fold(span, Self::with))
    }

    #[inline(always)]
    fn is_far(self) -> bool {
        self.low.abs() > NEAR && self.low.abs() > FAR.min(WIDTHS * self.width())
    }

    /// The origin of an element with the lowest place.
    #[inline(always)]
    fn nearer_origin<T: Keyed>(self, blocks: &[Vec<T>]) -> Option<Origin> {
        let lowest =
            |item: &T| own_origin(item).filter(|_| item.place_from(self.origin) == self.low);
        blocks.iter().find_map(|block| block.iter().find_map(lowest))
    }

    #[cold]
    #[inline(never)]
    fn move_origin<T: Keyed>(blocks: &[Vec<T>], nearer: Origin, origin: &mut Origin) -> Self {
        let mut span = Self::counted_from(nearer, blocks);
        // Keys with one place can still be far apart. Each move gains 52 bits, and an origin has 128.
        for _ in 0..2 {
            if span.is_far()
                && let Some(nearer) = span.nearer_origin(blocks)
            {
                span = Self::counted_from(nearer, blocks);
            }
        }
        *origin = span.origin;
        span
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn with<T: Keyed>(self, item: &T) -> Self {
        let place = item.place_from(self.origin);
        Self {
            origin: self.origin,
            low: if place < self.low { place } else { self.low },
            high: if place > self.high { place } else { self.high },
        }
    }

    /// Finite, even from the least number to the greatest.
    #[inline]
    pub(crate) fn width(self) -> f64 {
        (self.high - self.low).min(f64::MAX)
    }

    /// Whether a [`Scale`] can tell the two ends apart.
    #[inline]
    pub(crate) fn is_divisible(self) -> bool {
        self.high - self.low > 1e-300
    }
}
