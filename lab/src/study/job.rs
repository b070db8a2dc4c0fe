//! One run that is to be made, and what comes of it, whether a thread or a process makes it.

use super::finished::Ended;
use super::runs::RunId;
use crate::text::failure::{Failure, Fallible};
use chainsim_sim::RunError;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Job {
    pub(super) run: RunId,
    /// The place of its rows in the log.
    pub(super) turn: usize,
    pub(super) is_logged: bool,
}

/// A run that has come to its end.
#[derive(Serialize, Deserialize)]
pub(super) struct Made {
    pub(super) ended: Ended,
    pub(super) has_streams: bool,
    /// Whether it has made all structures that the settings name.
    pub(super) structures: Result<(), String>,
    /// The warnings about its branch. They hold for a search whichever setting wins.
    pub(super) branch_warnings: Vec<String>,
}

/// Why a run has no results.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) enum Setback {
    Interrupted,
    Failed(String),
    /// Its process has died, perhaps in the middle of a row of the log.
    Crashed(String),
    /// The model's `build` has refused the seed or the values.
    Refused(String),
    /// Bad input, which would spoil all runs alike.
    BadInput(String),
}

impl From<Failure> for Setback {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Run(cause) => Self::Failed(cause),
            Failure::Usage(cause) => Self::BadInput(cause),
        }
    }
}

impl From<RunError> for Setback {
    fn from(error: RunError) -> Self {
        Self::Failed(error.to_string())
    }
}

/// What the main process does for its workers.
#[cfg_attr(not(unix), expect(dead_code))]
pub(super) trait Coordinator {
    /// Sees to progress and checkpoints. Tells whether the work is to go on.
    fn check_in(&mut self) -> bool;
    /// Takes some of the log of the job whose turn it is.
    fn add_rows(&mut self, turn: usize, bytes: &[u8]) -> Fallible;
    fn conclude(&mut self, job: Job, made: Result<Made, Setback>) -> Fallible;
    /// Makes a job that no worker can take.
    fn make_here(&mut self, job: Job) -> Fallible;
    /// Says that each run has to repeat its warm-up, for this `reason`.
    fn tell_of_repeats(&mut self, reason: &str);
}
