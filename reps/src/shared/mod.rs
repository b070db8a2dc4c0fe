//! The reps that are no candidates for selection, compiled once for all element types.
//!
//! They can still be chosen by name. Each holds stand-ins for the elements, behind a virtual call, so
//! it is somewhat slower than as a type parameter; but a program that does not use it pays no
//! build time for it.

macro_rules! inner {
    (mut $this:ident, $chain:ident => $body:expr) => { inner!($this, $chain => $body) };
    ($this:ident, $chain:ident => $body:expr) => {{
        let Of($chain) = $this;
        $body
    }};
}

mod ranked;
mod sequence;

pub use ranked::SharedRanked;
pub(crate) use ranked::Unboxed;
pub use sequence::SharedSequence;

use std::panic::{RefUnwindSafe, UnwindSafe};

/// A chain that is about to be hidden behind a trait object.
struct Of<C>(C);

/// What a trait object must keep of the chain that it hides.
trait Plain: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe {}

impl<C: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe> Plain for C {}

/// The rep of a chain that names none.
const DEFAULT: crate::RepId = crate::RepId::BinaryHeap;
