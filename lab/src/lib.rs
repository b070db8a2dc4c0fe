//! What runs a model: the command line, job logs, comparisons, studies, checkpoints, reports and
//! the console.

mod checkpoint;
mod cli;
mod commands;
mod console;
mod experiment;
mod failure;
mod job_log;
mod model;
mod output;
mod parameter;
mod report;
mod session;
mod study;

pub use job_log::{Job, JobLog};
pub use model::{BadInput, Model, main_of};
pub use parameter::{Parameter, Parameters};
