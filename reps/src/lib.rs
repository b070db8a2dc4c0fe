//! The chain interface, and the representations (reps) that implement it.
//!
//! A chain is a totally ordered collection whose operations never reorder the elements that stay.
//! A [`Sequence`] places its elements by position and a [`Ranked`] chain by key. A [`Rep`] gives
//! both: it writes one and gets the other from [`Sorted`] or [`Stamped`].

// The modules are layers. Each uses only those above it here.

mod threshold;

mod work;

mod iter;

mod sequence;

mod ranked;

mod definition;

mod forward;

mod parts;

mod sorted;

mod stamped;

mod list;

mod shared;

pub mod conformance;

pub use definition::Rep;
#[doc(hidden)]
pub use iter::Cell;
pub use iter::{Iter, IterMut};
pub use list::*;
#[doc(hidden)]
pub use parts::moves::{for_slow_path, prefetch};
#[doc(hidden)]
pub use parts::ranking::{arranged, sort, sort_few};
#[doc(hidden)]
pub use parts::window::Window as Lane;
#[doc(hidden)]
pub use parts::{holes::Holes, listed::Listed};
#[doc(hidden)]
pub use ranked::Origin;
pub use ranked::{Keyed, Ranked};
pub use sequence::{End, Sequence};
#[doc(hidden)]
pub use sequence::{as_vector, sift};
#[doc(hidden)]
pub use shared::{SharedRanked, SharedSequence};
pub use sorted::Sorted;
pub use stamped::{Stamp, Stamped};
#[doc(hidden)]
pub use work::{Nanos, Traits, Work, delay_kind};
