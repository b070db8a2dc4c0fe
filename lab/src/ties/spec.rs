//! What a check of ties is asked to do.

use crate::model::setup::Setup;
use crate::model::speed::Speed;
use crate::study::threads::Threads;

#[derive(Clone, Debug, Default)]
pub(crate) struct TiesSpec {
    pub(crate) setup: Setup,
    /// The most orders to try.
    pub(crate) orders: Option<u64>,
    /// The replication of a study whose run is checked.
    pub(crate) replication: Option<u64>,
    pub(crate) speed: Speed,
    pub(crate) threads: Threads,
}
