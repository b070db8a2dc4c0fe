//! What runs a model: job logs, comparisons, studies, searches, checkpoints, reports and the command line.
//!
//! The modules are layers. Each uses only those above it here.

mod text;

mod model;

mod store;

mod branch;

mod curves;

mod study;

mod search;

mod screen;

mod fit;

mod ties;

mod run;

mod animation;

mod comparison;

mod tuning;

mod report;

pub mod library;

mod cli;

mod entry;

pub use chainsim_input::{BadInput, Job, JobColumn, JobLog, Span, Table, TableFile, Timestamp};
pub use entry::main_of;
pub use model::definition::Model;
pub use model::parameter::Parameter;
pub use model::parameters::Parameters;
