//! What a screen is asked to do.

use crate::model::setup::{Assignment, Setup};
use crate::model::speed::Speed;
use crate::store::outputs::Checkpointing;
use crate::study::threads::Threads;
use std::path::PathBuf;

#[derive(Clone, Debug, Default)]
pub(crate) struct ScreenSpec {
    pub(crate) setup: Setup,
    /// The parameters to rank, each with its range or its values.
    pub(crate) over: Vec<Assignment>,
    /// The name of the result.
    pub(crate) result: String,
    /// The most runs in all.
    pub(crate) budget: Option<u64>,
    pub(crate) checkpoint: Option<Checkpointing>,
    /// The caller writes the report. The screen only checks its path.
    pub(crate) report: Option<PathBuf>,
    pub(crate) speed: Speed,
    pub(crate) threads: Threads,
}
