//! Validation: observed values beside the runs of a study.
//!
//! History is one sample path. If the model is right, it is as likely to take any rank among the runs as each
//! of them is. All verdicts rest on that alone, so they assume no distribution.

mod alignment;
pub(crate) mod baseline;
pub(crate) mod checks;
mod curve;
mod export;
mod file;
pub(crate) mod history;
mod mismatch;
pub(crate) mod names;
mod range;
pub(crate) mod spec;
pub(crate) mod text;
