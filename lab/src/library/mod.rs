//! Studies, searches and the check of ties as calls, for a program that goes on with the answer.
//!
//! Each begins at a [`Model`](crate::Model), takes the main options of its command, and gives the same
//! results. None writes to standard output, or catches a signal. Warnings go to standard error.

mod error;
pub(crate) mod fit;
pub(crate) mod screen;
pub(crate) mod search;
mod shared;
pub(crate) mod study;
pub(crate) mod ties;
mod validation;

pub use crate::curves::curve::{Curve, Period};
pub use crate::curves::settling::Settling;
pub use crate::search::candidate::Candidate;
pub use crate::search::decision::Decision;
pub use crate::study::findings::Findings;
pub use crate::study::scenario::Scenario;
pub use crate::ties::explore::{Movement, TieFailure, TieFindings};
pub use crate::ties::first_tie::Tie;
pub use error::Error;
pub use fit::*;
pub use screen::*;
pub use search::Search;
pub use study::Study;
pub use ties::TieCheck;
pub use validation::*;
