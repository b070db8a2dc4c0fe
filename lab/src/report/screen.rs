//! The page of `screen`.
