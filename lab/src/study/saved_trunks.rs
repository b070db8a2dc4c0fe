//! Where a process cannot be copied, a run that can be saved is saved at its branch, and loaded for each
//! further scenario.

use super::job::Setback;
use super::runs::RunId;
use super::simulator::{LookUp, Prepared, Simulator};
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// The most memory of the states that are kept for later jobs.
const MAX_BYTES: usize = 1 << 30;

#[derive(Default)]
struct Cache {
    /// By the number of its trunk.
    states: BTreeMap<u64, Arc<Vec<u8>>>,
    bytes: usize,
}

#[derive(Default)]
pub(super) struct SavedTrunks(Mutex<Cache>);

impl SavedTrunks {
    fn cache(&self) -> MutexGuard<'_, Cache> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// As [`Simulator::prepare`]. Calls `on_unsaveable` if the next run of this trunk must grow it again.
    pub(super) fn prepare(
        &self,
        simulator: &Simulator,
        id: RunId,
        look_up: LookUp<'_>,
        on_unsaveable: &dyn Fn(),
    ) -> Result<Prepared, Setback> {
        let trunk = simulator.trunk_of(id);
        let state = self.cache().states.get(&trunk).cloned();
        let load = simulator.experiments[id.scenario].model.load;
        let loaded = state.zip(load).map(|(state, load)| load(&state));
        if let Some(Ok(run)) = loaded {
            return Ok(Prepared { run, stop: None });
        }
        let prepared = simulator.prepare(id, look_up)?;
        if prepared.stop.is_some() {
            return Ok(prepared);
        }
        match prepared.run.save() {
            Ok(state) if loaded.is_none() => {
                let mut cache = self.cache();
                cache.bytes += state.len();
                cache.states.insert(trunk, Arc::new(state));
            }
            _ => on_unsaveable(),
        }
        Ok(prepared)
    }

    /// The present jobs of `trunk` are done.
    pub(super) fn release(&self, simulator: &Simulator, trunk: u64) {
        let mut cache = self.cache();
        if !simulator.may_need_again(trunk) || cache.bytes > MAX_BYTES {
            cache.bytes -= cache.states.remove(&trunk).map_or(0, |state| state.len());
        }
    }
}
