//! The chain interface, and the representations (reps) that implement it.
//!
//! A chain is a totally ordered collection whose operations never reorder the elements that stay.
//! A [`Sequence`] places its elements by position and a [`Ranked`] chain by key. A [`Rep`] gives
//! both: it writes one and gets the other from [`Sorted`] or [`Stamped`].

pub mod conformance;
mod forward;
mod iter;
mod list;
mod parts;
mod ranked;
mod sequence;
mod shared;
mod sorted;
mod stamped;
mod threshold;
mod work;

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

/// A representation: a way to keep a chain of any element type.
///
/// Implement it on a unit struct, check that with [`conformance::check`], and give the struct as
/// the last type parameter of an abstract type.
pub trait Rep: 'static {
    /// The name in reports, plans and settings.
    const NAME: &'static str;
    /// The chain whose elements are placed by position.
    type Sequence<T>: Sequence<T>;
    /// The chain whose elements are placed by key.
    type Ranked<T: Keyed>: Ranked<T>;
}
