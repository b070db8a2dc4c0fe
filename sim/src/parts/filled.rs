//! Making a B-tree from an iterator, with little code.

/// As `collect`, which for a B-tree sorts first, and compiles a sort of its own for each caller.
#[inline(never)]
pub(crate) fn filled<C: Default + Extend<T>, T>(items: impl IntoIterator<Item = T>) -> C {
    let mut collection = C::default();
    collection.extend(items);
    collection
}
