//! The self-selecting rep: it profiles a chain, tries candidates on a sample of its operations,
//! and moves the elements when that pays.

mod any;
mod auto_ranked;
mod auto_sequence;
mod auto_stack;
mod choice;
mod driver;
mod error;
mod explanation;
mod fixed;
mod glance;
mod lanes;
mod lock;
mod pick;
mod pilot;
mod plan;
mod rules;
mod sample;
mod settings;
mod site;
mod survey;
mod trial;
mod tuning;

pub use choice::{Auto, Census, Choice, Structure};
pub use error::SettingError;
pub use explanation::{ChosenBy, Explanation, Kind, Profile, Switch};
pub use plan::{Plan, PlanEntry};
pub use settings::Settings;
pub use site::Label;
pub use survey::Survey;
pub use tuning::{RECORD_BUDGET_VARIABLE, RECORD_VARIABLE};
