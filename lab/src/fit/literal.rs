//! Numbers as they stand in a line of Rust.
//!
//! A fitted distribution holds the rounded numbers of its line, so that both give the same draws.

/// The digits that give a value near `mean` to a hundred-thousandth of the `deviation`.
pub(super) fn digits_for((mean, deviation): (f64, f64)) -> usize {
    6 + (mean.abs() / deviation).log10().clamp(0.0, 11.0) as usize
}
