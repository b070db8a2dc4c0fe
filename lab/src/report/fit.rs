//! The page of `fit`.
