//! Chains that choose their own rep. Each counts its work, prices that on every candidate, and moves
//! when the regret exceeds the cost of moving.

mod chains;
mod decide;
mod measure;
mod report;
#[cfg(feature = "settings")]
mod settings;

pub use chains::{AtBack, Auto, Census, Choice, Structure};
pub use report::explanation::{ChosenBy, Explanation, Kind, Profile, Switch};
pub use report::site::Label;
#[cfg(feature = "settings")]
pub use settings::{
    Settings,
    error::SettingError,
    plan::{Plan, PlanEntry},
    survey::Survey,
    tuning::{RECORD_BUDGET_VARIABLE, RECORD_VARIABLE},
};
