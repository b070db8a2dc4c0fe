use crate::parts::heap::Heap;
use crate::{Keyed, Rep, Stamp, Stamped};

/// An implicit heap with two children to a node.
///
/// INSERT and SUB at the front cost O(log n). The other operations cost the defaults of
/// [`Ranked`](crate::Ranked).
#[derive(Clone, Copy, Debug, Default)]
pub struct BinaryHeap;

impl Rep for BinaryHeap {
    const NAME: &'static str = "binary-heap";
    type Sequence<T> = Stamped<Heap<Stamp, 2>, T>;
    type Ranked<T: Keyed> = Heap<T, 2>;
}
