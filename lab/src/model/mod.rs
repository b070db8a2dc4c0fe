//! Models, their parameters and scenarios, and how a run of one is started.

pub(crate) mod assignments;
pub(crate) mod definition;
pub(crate) mod erased;
pub(crate) mod experiment;
pub(crate) mod legend;
pub(crate) mod parameter;
pub(crate) mod parameters;
pub(crate) mod program;
pub(crate) mod series;
pub(crate) mod structures;
pub(crate) mod sweeps;
