//! A count of the lookups in the tables of pools, claims and offers. Tests of growth read it, as no
//! model can see that work. It is kept only where debug assertions are on.

use std::cell::Cell;

thread_local! {
    static COUNT: Cell<u64> = const { Cell::new(0) };
}

#[inline(always)]
pub(crate) fn count_lookup() {
    if cfg!(debug_assertions) {
        COUNT.set(COUNT.get() + 1);
    }
}

/// How many lookups this thread has made.
#[doc(hidden)]
pub fn lookups() -> u64 {
    COUNT.get()
}
