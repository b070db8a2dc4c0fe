//! What runs a model: the command line, job logs, comparisons, studies, checkpoints, reports and
//! the console.

mod caveats;
mod checkpoint;
mod cli;
mod commands;
mod console;
mod digest;
mod entity_log;
mod erased;
mod experiment;
mod failure;
mod job_log;
mod lineage;
mod model;
mod options;
mod output;
mod outset;
mod parameter;
mod parameters;
mod program;
mod report;
mod session;
mod signals;
mod stored;
mod study;
mod targets;
mod timing;

pub use cli::main_of;
pub use failure::BadInput;
pub use job_log::{Job, JobColumn, JobLog};
pub use model::Model;
pub use parameter::Parameter;
pub use parameters::Parameters;
