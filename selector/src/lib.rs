//! The self-selecting rep: it profiles a chain, tries candidates on a sample of its operations,
//! and moves the elements when that pays.

mod any;
mod auto_ranked;
mod auto_sequence;
mod auto_stack;
mod choice;
mod driver;
#[cfg(feature = "settings")]
mod error;
mod explanation;
mod few;
mod fixed;
mod glance;
mod lanes;
mod lock;
mod peak;
mod pick;
mod pilot;
#[cfg(feature = "settings")]
mod plan;
mod rules;
mod sample;
#[cfg(feature = "settings")]
mod settings;
mod site;
#[cfg(feature = "settings")]
mod survey;
mod trial;
#[cfg(feature = "settings")]
mod tuning;

pub use choice::{AtBack, Auto, Census, Choice, Structure};
pub use explanation::{ChosenBy, Explanation, Kind, Profile, Switch};
pub use site::Label;
#[cfg(feature = "settings")]
pub use {
    error::SettingError,
    plan::{Plan, PlanEntry},
    settings::Settings,
    survey::Survey,
    tuning::{RECORD_BUDGET_VARIABLE, RECORD_VARIABLE},
};
