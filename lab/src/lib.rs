//! What runs a model: the command line, job logs, comparisons, studies, checkpoints, reports and
//! the console.

mod checkpoint;
mod cli;
mod commands;
mod console;
mod digest;
mod erased;
mod experiment;
mod failure;
mod job_log;
mod model;
mod options;
mod output;
mod parameter;
mod parameters;
mod program;
mod report;
mod session;
mod stored;
mod study;
mod timing;

pub use cli::main_of;
pub use failure::BadInput;
pub use job_log::{Job, JobColumn, JobLog};
pub use model::Model;
pub use parameter::Parameter;
pub use parameters::Parameters;
