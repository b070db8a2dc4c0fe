//! The map from places to bucket numbers.

use crate::Keyed;

/// Added to a number from 0 to 2^52, it leaves the nearest integer in the low bits. That is much
/// cheaper than a saturating cast.
const ROUNDER: f64 = (1u64 << 52) as f64;

/// A linear map from places to `0..=last`. Every step rounds monotonically, so a later place never
/// gets an earlier bucket, whatever the width; that is all that correctness asks of it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Scale {
    origin: f64,
    per_place: f64,
    last: f64,
}

impl Scale {
    /// Buckets of `width`, the first centred on `origin`.
    #[inline]
    pub(crate) fn new(origin: f64, width: f64, last: u64) -> Self {
        let per_place = (1.0 / width).clamp(f64::MIN_POSITIVE, f64::MAX);
        Self { origin, per_place, last: last as f64 }
    }

    /// Buckets from one end of a divisible `span` to the other.
    #[inline]
    pub(crate) fn across(span: Span, last: u32) -> Self {
        Self { origin: span.low, per_place: f64::from(last) / span.width(), last: f64::from(last) }
    }

    #[inline(always)]
    pub(crate) fn bucket(&self, place: f64) -> u64 {
        let exact = (place - self.origin) * self.per_place;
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
    pub(crate) low: f64,
    pub(crate) high: f64,
}

impl Span {
    pub(crate) const EMPTY: Self = Self { low: f64::INFINITY, high: f64::NEG_INFINITY };

    #[inline]
    pub(crate) fn of<T: Keyed>(blocks: &[Vec<T>]) -> Self {
        let widen = |span: Self, item: &T| span.with(item.place());
        blocks.iter().fold(Self::EMPTY, |span, block| block.iter().fold(span, widen))
    }

    #[inline(always)]
    pub(crate) fn with(self, place: f64) -> Self {
        Self {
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
