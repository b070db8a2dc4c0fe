//! Chains that choose their own rep. Each counts its work, prices that on every candidate, and moves
//! when the regret exceeds the cost of moving.

// The modules are layers. Each uses only those above it here.

mod explanation;

mod measure;

mod report;

mod structure;

mod decide;

mod chains;

#[cfg(feature = "settings")]
mod settings;

pub use chains::{AtBack, Auto, Choice};
pub use explanation::{ChosenBy, Explanation, Kind, Profile, Switch};
pub use report::site::Label;
#[cfg(feature = "settings")]
pub use settings::{
    Settings,
    error::SettingError,
    plan::{Plan, PlanEntry},
    survey::Survey,
    tuning::{RECORD_BUDGET_VARIABLE, RECORD_VARIABLE},
};
pub use structure::{Census, Structure};
