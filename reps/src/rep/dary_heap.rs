use crate::parts::heap::Heap;
use crate::{Keyed, Rep, Stamp, Stamped};

/// An implicit heap with four children to a node: half as deep as a binary one.
///
/// INSERT and SUB at the front cost O(log n). The other operations cost the defaults of
/// [`Ranked`](crate::Ranked).
#[derive(Clone, Copy, Debug, Default)]
pub struct DaryHeap;

impl Rep for DaryHeap {
    const NAME: &'static str = "dary-heap";
    type Sequence<T> = Stamped<Heap<Stamp, 4>, T>;
    type Ranked<T: Keyed> = Heap<T, 4>;
}
