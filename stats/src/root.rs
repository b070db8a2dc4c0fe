//! Where a rising function is zero.

/// The zero of a rising `function`, which gives its value and its slope. It takes Newton's steps, and
/// bisects where one would leave the bracket. The argument should be a logarithm, as steps are limited to 2.
pub(crate) fn root(start: f64, function: impl Fn(f64) -> (f64, f64)) -> f64 {
    let mut low = f64::NEG_INFINITY;
    let mut high = f64::INFINITY;
    let mut point = start;
    for _ in 0..200 {
        if !point.is_finite() {
            break;
        }
        let (value, slope) = function(point);
        let step = Some(-value / slope).filter(|step| step.is_finite());
        let step = step.unwrap_or(-value.signum()).clamp(-2.0, 2.0);
        if step.abs() < 1e-12 || high - low < 1e-12 {
            return (point + step).clamp(low, high);
        }
        if value < 0.0 {
            low = point;
        } else {
            high = point;
        }
        point += step;
        if point <= low || point >= high {
            point = low.midpoint(high);
        }
    }
    point
}
