//! Fits, studies, screens, searches and animations as calls, for a program that goes on with the answer.
//!
//! Each call takes the main options of its command, and gives the same results. A fit begins at [`Fitting`] or
//! [`fit_values`], and prints nothing. The other calls begin at a [`Model`](crate::Model), and write their
//! warnings to standard error. No call writes to standard output, or catches a signal.

pub(crate) mod animation;
mod error;
mod fit;
pub(crate) mod screen;
pub(crate) mod search;
mod shared;
pub(crate) mod study;
pub(crate) mod ties;

pub use crate::animation::playback::Playback;
pub use crate::curves::curve::{Curve, Period};
pub use crate::curves::settling::Settling;
pub use crate::fit::arrivals::ArrivalFit;
pub use crate::fit::distribution::FittedDistribution;
pub use crate::fit::log::LogFit;
pub use crate::fit::values::{FamilyFit, ValueFit};
pub use crate::model::observed::Observed;
pub use crate::screen::effect::{Direction, Shape};
pub use crate::screen::screening::{Factor, Screening};
pub use crate::search::candidate::Candidate;
pub use crate::search::decision::Decision;
pub use crate::study::findings::Findings;
pub use crate::study::scenario::Scenario;
pub use crate::study::validation::checks::{Agreement, Check, CurveCheck, PeriodCheck, Validation};
pub use crate::ties::explore::{Movement, TieFailure, TieFindings};
pub use crate::ties::first_tie::Tie;
pub use animation::Animation;
#[doc(inline)]
pub use chainsim_stats::fitting::{Family, Rounding};
pub use error::Error;
pub use fit::{Fitting, fit_rounded_values, fit_values};
pub use screen::Screen;
pub use search::Search;
pub use study::Study;
pub use ties::TieCheck;
