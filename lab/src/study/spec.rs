//! What a study is asked to do.

use super::launch::Launch;
use super::precision::Precision;
use super::shard::Shard;
use super::threads::Threads;
use super::validation::spec::ValidationSpec;
use crate::curves::grid::Periods;
use crate::model::definition::Model;
use crate::model::setup::{Assignment, Setup};
use crate::model::speed::Speed;
use crate::store::outputs::Checkpointing;
use std::path::PathBuf;

#[derive(Clone, Debug, Default)]
pub(crate) struct StudySpec {
    pub(crate) setup: Setup,
    /// Several are crossed.
    pub(crate) sweeps: Vec<Assignment>,
    /// The runs of each scenario; or the most, if there are `precisions`.
    pub(crate) replications: Option<u64>,
    pub(crate) precisions: Vec<Precision>,
    pub(crate) is_antithetic: bool,
    /// Each scenario has random numbers of its own.
    pub(crate) is_independent: bool,
    pub(crate) periods: Periods,
    /// The findings are to have curves over time.
    pub(crate) wants_curves: bool,
    pub(crate) validation: ValidationSpec,
    pub(crate) sharding: Sharding,
    pub(crate) files: StudyFiles,
    pub(crate) speed: Speed,
    pub(crate) threads: Threads,
}

/// Which part of the study this process makes.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) enum Sharding {
    #[default]
    Whole,
    Given(Shard),
    /// The part follows from how a launcher has started this process.
    Launched(Launch),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct StudyFiles {
    /// For the finished shard.
    pub(crate) out: Option<PathBuf>,
    pub(crate) checkpoint: Option<Checkpointing>,
    /// An earlier checkpoint to take up.
    pub(crate) resume: Option<PathBuf>,
    pub(crate) log: Option<PathBuf>,
    /// The caller writes the report. The study only checks its path, with the others and before the work.
    pub(crate) report: Option<PathBuf>,
}

impl StudySpec {
    /// Lets the decimal mark of the setup hold for the file of observed values. If `model` reads no files, the
    /// mark is for that file alone.
    pub(crate) fn share_decimal_mark(mut self, model: &Model) -> Self {
        if self.validation.file.is_some() {
            self.validation.decimal = self.setup.conventions.decimal;
            if model.input.is_none() && model.tables.about.is_empty() {
                self.setup.conventions.decimal = None;
            }
        }
        self
    }

    /// The files of the shard `index`.
    pub(crate) fn files_of(&self, index: u64) -> StudyFiles {
        let must_differ = matches!(self.sharding, Sharding::Launched(_));
        let own = |path: &PathBuf| Shard::file(index, path, must_differ);
        let own_checkpoint =
            |all: &Checkpointing| Checkpointing { path: own(&all.path), every: all.every };
        StudyFiles {
            out: self.files.out.as_ref().map(own),
            checkpoint: self.files.checkpoint.as_ref().map(own_checkpoint),
            resume: self.files.resume.as_ref().map(own),
            log: self.files.log.as_ref().map(own),
            report: self.files.report.as_ref().map(own),
        }
    }
}
