//! Telling a difference from rounding.

/// `a - b`, unless that is mere rounding.
pub(crate) fn gap(a: f64, b: f64) -> f64 {
    let gap = a - b;
    if gap.is_finite() && gap.abs() <= 1e-12 * a.abs().max(b.abs()) { 0.0 } else { gap }
}

/// `value` to twelve digits, so that those that differ only by rounding are equal.
pub(crate) fn twelve_digits(value: f64) -> f64 {
    format!("{value:.11e}").parse().unwrap_or(value)
}
