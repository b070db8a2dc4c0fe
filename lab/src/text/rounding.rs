//! Rounding, and telling a difference from it.

/// `a - b`, unless that is mere rounding.
pub(crate) fn gap(a: f64, b: f64) -> f64 {
    let gap = a - b;
    if gap.is_finite() && gap.abs() <= 1e-12 * a.abs().max(b.abs()) { 0.0 } else { gap }
}

/// `value` to twelve digits, so that those that differ only by rounding are equal.
pub(crate) fn twelve_digits(value: f64) -> f64 {
    rounded(value, 12)
}

/// `value` with so many significant `digits`.
pub(crate) fn rounded(value: f64, digits: usize) -> f64 {
    format!("{value:.0$e}", digits - 1).parse().unwrap_or(value)
}
