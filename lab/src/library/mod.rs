//! Studies, searches and the check of ties as calls, for a program that goes on with the answer.
//!
//! Each begins at a [`Model`](crate::Model), takes the main options of its command, and gives the same
//! results. None writes to standard output, or catches a signal. Warnings go to standard error.

mod error;
mod search;
mod shared;
mod study;
mod ties;

pub use crate::curves::{Curve, Period, Settling};
pub use crate::search::{Candidate, Decision};
pub use crate::study::{Findings, Scenario};
pub use crate::ties::{Movement, Tie, TieFailure, TieFindings};
pub use error::Error;
pub use search::Search;
pub use study::Study;
pub use ties::TieCheck;
