use crate::parts::window::Window;
use crate::{Keyed, Rep, Stamp, Stamped};

/// A sorted window that slides along a buffer: the sorted array, without a ring's wrapping.
///
/// SUB at either end and SELECT cost O(1). INSERT and REMOVE cost the distance to the nearer end.
/// The other operations cost the defaults of [`Ranked`](crate::Ranked).
#[derive(Clone, Copy, Debug, Default)]
pub struct Slide;

impl Rep for Slide {
    const NAME: &'static str = "slide";
    type Sequence<T> = Stamped<Window<Stamp>, T>;
    type Ranked<T: Keyed> = Window<T>;
}
