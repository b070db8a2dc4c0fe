//! The times that a user may give.

pub(crate) fn check_time(time: f64) -> Result<f64, String> {
    if time.is_finite() && time >= 0.0 {
        // This turns a negative zero into zero.
        return Ok(time + 0.0);
    }
    Err("it must be a finite number from 0 up".into())
}

pub(crate) fn check_span(span: f64) -> Result<f64, String> {
    if span.is_finite() && span > 1e-290 {
        return Ok(span);
    }
    Err("it must be a finite number above 0".into())
}
