//! What one run is asked to do.

use crate::curves::grid::Periods;
use crate::model::setup::Setup;
use crate::store::outputs::Checkpointing;
use crate::ties::order::Order;
use chainsim_sim::journal::Focus;
use chainsim_stats::Seed;
use std::path::PathBuf;

#[derive(Clone, Debug, Default)]
pub(crate) struct RunSpec {
    pub(crate) setup: Setup,
    /// The replication of a study that the run repeats.
    pub(crate) replication: Option<u64>,
    /// That study had antithetic pairs.
    pub(crate) is_antithetic: bool,
    /// The order of simultaneous events, if it is not the usual one.
    pub(crate) order: Option<Order>,
    pub(crate) checkpoint: Option<Checkpointing>,
    /// Where to save the run at its end, for later branches.
    pub(crate) save: Option<PathBuf>,
    /// The checkpoint to go on from.
    pub(crate) resume: Option<PathBuf>,
    /// The resumed run gets fresh streams.
    pub(crate) is_fork: bool,
    pub(crate) trace: Trace,
    pub(crate) log: Option<PathBuf>,
    /// The run keeps series and histograms.
    pub(crate) wants_details: bool,
    /// The run is read period by period, for curves over time.
    pub(crate) wants_curves: bool,
    pub(crate) periods: Periods,
    /// A user steps through the run, and may save it at any point.
    pub(crate) is_interactive: bool,
}

/// Which steps of a run are told as they happen.
#[derive(Clone, Debug, Default)]
pub(crate) struct Trace {
    pub(crate) window: Option<(f64, f64)>,
    pub(crate) entities: Vec<String>,
    pub(crate) resources: Vec<String>,
}

impl Trace {
    /// From when to when the run is traced, if it is.
    pub(crate) fn window(&self) -> Option<(f64, f64)> {
        let has_filter = !self.entities.is_empty() || !self.resources.is_empty();
        self.window.or(has_filter.then_some((0.0, f64::INFINITY)))
    }

    pub(crate) fn focus(&self, (from, to): (f64, f64)) -> Focus {
        let focus = self.entities.iter().fold(Focus::during(from..=to), Focus::entity);
        self.resources.iter().fold(focus, |focus, name| focus.resource(name))
    }
}

impl RunSpec {
    pub(super) fn seed_or(&self, default: u64) -> Seed {
        let seed = self.setup.seed.unwrap_or(default);
        let replication = self.replication.unwrap_or(0);
        if self.is_antithetic {
            Seed::antithetic(seed, replication)
        } else {
            Seed::new(seed, replication)
        }
    }

    pub(super) fn checkpoint_path(&self) -> Option<&PathBuf> {
        self.checkpoint.as_ref().map(|checkpoint| &checkpoint.path)
    }
}
