//! All that a simulation holds, apart from its world and its typed events.

use crate::agenda::Calendar;
use crate::measure::Measures;
use crate::process::{Processes, Ready};
use crate::resource::Resources;
use crate::rules::Watch;
use crate::stream::Source;
use crate::var::Cells;
use chainsim_stats::Seed;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use std::rc::Rc;

/// It is borrowed only briefly, and never across the model's own code.
pub(crate) struct State {
    pub(crate) data: Data,
    /// Reach it through [`calendar`](Self::calendar) to schedule.
    pub(crate) calendar: Rc<dyn Calendar>,
    pub(crate) ready: Ready,
    pub(crate) processes: Processes,
    pub(crate) cells: Cells,
    pub(crate) watch: Watch,
    pub(crate) results: IndexMap<String, Rc<dyn Fn() -> Option<f64>>>,
    pub(crate) is_stopping: bool,
}

/// The part that is plain data, as a checkpoint stores it.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Data {
    pub(crate) seed: Seed,
    pub(crate) streams: IndexMap<String, Source>,
    pub(crate) resources: Resources,
    pub(crate) measures: Measures,
    pub(crate) knobs: IndexMap<String, f64>,
    /// What is left of the termination count.
    pub(crate) termination: Option<u64>,
}

impl State {
    pub(crate) fn new(seed: Seed, calendar: Rc<dyn Calendar>) -> Self {
        let (ready, processes, cells, watch, results) = Default::default();
        let data = Data { seed, ..Data::default() };
        Self { data, calendar, ready, processes, cells, watch, results, is_stopping: false }
    }
}

/// The position of `name` in `map`, where `make` puts it if it is new.
pub(crate) fn index_of<V>(
    map: &mut IndexMap<String, V>,
    name: &str,
    make: impl FnOnce() -> V,
) -> u32 {
    map.get_index_of(name).unwrap_or_else(|| map.insert_full(name.to_owned(), make()).0) as u32
}
