//! What runs a model: the command line, job logs, comparisons, studies, searches, checkpoints,
//! reports and the console.

mod assignments;
mod caption;
mod caveats;
mod checkpoint;
mod cli;
mod commands;
mod comparison;
mod console;
mod curves;
mod digest;
mod entity_log;
mod erased;
mod experiment;
mod failure;
mod gain;
mod job_log;
mod legend;
pub mod library;
mod lineage;
mod model;
mod options;
mod output;
mod outset;
mod parameter;
mod parameters;
mod program;
mod report;
mod rounding;
mod search;
mod session;
mod signals;
mod stopwatch;
mod stored;
mod structures;
mod study;
mod sweeps;
mod targets;
mod text_table;
mod ties;

pub use cli::main_of;
pub use failure::BadInput;
pub use job_log::{Job, JobColumn, JobLog};
pub use model::Model;
pub use parameter::Parameter;
pub use parameters::Parameters;
