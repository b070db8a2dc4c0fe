//! What a rep is.

use crate::{Keyed, Ranked, Sequence};

/// A representation: a way to keep a chain of any element type.
///
/// Implement it on a unit struct, check that with [`conformance::check`](crate::conformance::check), and give the struct as
/// the last type parameter of an abstract type.
pub trait Rep: 'static {
    /// The name in reports, plans and settings.
    const NAME: &'static str;
    /// The chain whose elements are placed by position.
    type Sequence<T>: Sequence<T>;
    /// The chain whose elements are placed by key.
    type Ranked<T: Keyed>: Ranked<T>;
}
