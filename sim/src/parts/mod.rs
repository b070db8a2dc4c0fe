//! Containers and collectors, as plain values.

pub(crate) mod collectors;
pub(crate) mod erased;
pub(crate) mod filled;
pub(crate) mod lookups;
pub(crate) mod named;
pub(crate) mod slab;
pub(crate) mod tree;
