//! A recorded window of a run, which is ready to be written as a page.

use crate::model::definition::Model;
use crate::model::parameter::Values;
use chainsim_stats::Seed;
use std::fmt;
use std::sync::Arc;

/// A recorded window of a run, from [`Animation::run`](crate::library::Animation::run).
#[derive(Clone)]
pub struct Playback {
    pub(crate) model: Arc<Model>,
    pub(crate) values: Values,
    pub(crate) seed: Seed,
    /// The command that makes the run again.
    pub(crate) command: String,
    pub(crate) window: (f64, f64),
    pub(crate) is_shortened: bool,
    pub(crate) warnings: Vec<String>,
    /// So many of the first warnings say what the page leaves out. The page shows those too.
    pub(crate) omissions: usize,
    /// The JSON that the script of the page reads.
    pub(crate) data: String,
}

impl Playback {
    /// The first and the last time that the page shows.
    pub fn window(&self) -> (f64, f64) {
        self.window
    }

    /// Whether the window ends early, as a page could not hold more.
    pub fn is_shortened(&self) -> bool {
        self.is_shortened
    }

    /// What the page leaves out, and any label or position that belongs to no resource.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

impl fmt::Debug for Playback {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Playback")
            .field("model", &self.model.name)
            .field("window", &self.window)
            .finish_non_exhaustive()
    }
}
