//! Models, their parameters and scenarios, and how a run of one is started.

pub(crate) mod adjust;
pub(crate) mod branch;
pub(crate) mod caller;
pub(crate) mod date;
pub(crate) mod definition;
pub(crate) mod erased;
pub(crate) mod experiment;
pub(crate) mod families;
pub(crate) mod input;
pub(crate) mod invocation;
pub(crate) mod legend;
pub(crate) mod observed;
pub(crate) mod parameter;
pub(crate) mod parameter_file;
pub(crate) mod parameters;
mod placed_log;
pub(crate) mod presence;
pub(crate) mod series;
pub(crate) mod setup;
pub(crate) mod speed;
pub(crate) mod structures;
pub(crate) mod sweeps;
pub(crate) mod table_files;
pub(crate) mod table_sources;
pub(crate) mod tables;
pub(crate) mod times;
