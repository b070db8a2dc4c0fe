use crate::parts::heap::Heap;
use crate::{Keyed, Nanos, Rep, Stamp, Stamped, Traits, Work};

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

/// It asks nothing of the keys but their order.
pub(crate) fn keyed_cost(work: &Work, _: &Traits) -> Nanos {
    work.unsorted(14.0 + 4.5 * work.depth() + 3.0 * work.misses())
}
