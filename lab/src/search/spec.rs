//! What a search is asked to do.

use crate::curves::grid::Periods;
use crate::model::setup::{Assignment, Setup};
use crate::model::speed::Speed;
use crate::store::outputs::Checkpointing;
use crate::study::threads::Threads;
use std::path::PathBuf;

/// What is to be least or greatest.
#[derive(Clone, Debug)]
pub(crate) struct Aim {
    /// Linear in parameters and results.
    pub(crate) expression: String,
    pub(crate) is_maximum: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct SearchSpec {
    pub(crate) setup: Setup,
    /// The parameters to choose, each with its possible values.
    pub(crate) over: Vec<Assignment>,
    pub(crate) aim: Option<Aim>,
    /// Inequalities, as the user has written them.
    pub(crate) limits: Vec<String>,
    /// The most runs in all.
    pub(crate) budget: Option<u64>,
    pub(crate) periods: Periods,
    pub(crate) checkpoint: Option<Checkpointing>,
    /// The caller writes the report. The search only checks its path, with the others and before the work.
    pub(crate) report: Option<PathBuf>,
    pub(crate) speed: Speed,
    pub(crate) threads: Threads,
}

impl SearchSpec {
    /// The options that ask the same question again.
    pub(super) fn words(&self) -> Vec<String> {
        let mut words = self.setup.value_words();
        words.extend(self.over.iter().map(|choice| format!("--over={choice}")));
        if let Some(Aim { expression, is_maximum }) = &self.aim {
            words.push(format!(
                "--{}={expression}",
                if *is_maximum { "maximise" } else { "minimise" }
            ));
        }
        words.extend(self.limits.iter().map(|limit| format!("--subject-to={limit}")));
        words
    }
}
