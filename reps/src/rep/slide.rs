use crate::parts::window::Window;
use crate::{Forecast, Keyed, Rep, Stamp, Stamped, Traits};

/// A sorted window that slides along a buffer: the sorted array, without a ring's wrapping.
///
/// SUB at either end and SELECT cost O(1), and ADD O(1) amortised. INSERT and REMOVE cost the
/// distance to the nearer end. The other operations cost the defaults of
/// [`Ranked`](crate::Ranked).
#[derive(Clone, Copy, Debug, Default)]
pub struct Slide;

impl Rep for Slide {
    const NAME: &'static str = "slide";
    type Sequence<T> = Stamped<Window<Stamp>, T>;
    type Ranked<T: Keyed> = Window<T>;
}

pub(crate) fn forecast(work: &Traits) -> Forecast {
    // An element passes none of its own crowd.
    let passed = work.size as f64 * (1.0 - work.crowded / 2.0);
    (work.size <= if work.is_edited { 4096 } else { 128 }).then_some(10.0 + 0.8 * passed)
}
