//! From random bits to a uniform variate.

/// Strictly between 0 and 1, and exactly 1 - U for the complement of `bits`.
#[inline]
pub(crate) fn unit(bits: u64) -> f64 {
    ((bits >> 12) as i64 as f64 + 0.5) / (1u64 << 52) as f64
}
