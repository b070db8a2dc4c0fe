use crate::parts::window::Window;
use crate::{Keyed, Nanos, Rep, Stamp, Stamped, Traits, Work};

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

pub(crate) fn keyed_cost(work: &Work, keys: &Traits) -> Nanos {
    // An element passes none of its own crowd. A glance may miss a rare kind of insertion.
    let inside = (1.0 - keys.ascending).min(1.0 - keys.crowded / 2.0).max(0.03);
    let search = 8.0 + 4.0 * work.depth();
    let far = work.shift(work.size() / 4.0);
    let hold =
        8.0 + inside * (3.0 + 0.65 * work.size()).min(search + far * (1.0 - keys.soon).max(0.1));
    let by_position = 3.0 * work.reads + work.shift(work.shifted) + work.seams * (40.0 + 2.0 * far);
    let rewrites = 6.0 * work.size() * work.rewrites;
    hold * work.insertions + by_position + (search / 2.0 + far) * work.cancels + rewrites
}
