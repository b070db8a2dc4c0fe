//! `fit` as a call.
