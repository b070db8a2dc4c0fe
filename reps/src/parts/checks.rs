//! What the checks of invariants share.
//!
//! Each keyed rep has a method `check`, which it calls after every change. A debug build checks
//! what costs O(1) and asks no key. A [test build](crate::threshold) also walks the elements.

use crate::Keyed;
use crate::threshold::IS_SMALL;

/// A longer chain is not walked, so that tests of long chains can run in a test build too.
const LONGEST_WALK: usize = 300;

/// Whether to check the invariants that take a walk over `length` elements.
#[inline(always)]
pub(crate) fn should_walk(length: usize) -> bool {
    cfg!(debug_assertions) && IS_SMALL && length <= LONGEST_WALK
}

/// Whether `earlier` may stand before `later`. A missing element is in order with any other.
pub(crate) fn are_in_order<T: Keyed>(earlier: Option<&T>, later: Option<&T>) -> bool {
    earlier.zip(later).is_none_or(|(earlier, later)| !later.precedes(earlier))
}

/// Whether `items` come in order.
pub(crate) fn is_sorted<'a, T: Keyed + 'a>(items: impl IntoIterator<Item = &'a T>) -> bool {
    items.into_iter().is_sorted_by(|earlier, later| !later.precedes(earlier))
}
