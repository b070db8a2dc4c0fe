//! The finished runs of a study. Its file serves as a shard and as a checkpoint: postcard, in the
//! envelope of `chainsim_files`.

use super::{Design, Shard};
use crate::failure::{Fallible, bad_file, unwritten};
use chainsim_files::Format;
use chainsim_sim::Results;
use serde::{Deserialize, Serialize};
use std::{collections::BTreeMap, path::Path};

const FORMAT: Format =
    Format { magic: b"chainsim study\n\0", name: "shard or checkpoint of a study", version: 1 };
const MAX_BYTES: u64 = 4 << 30;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Finished {
    pub(crate) fingerprint: String,
    pub(crate) results: Results,
    /// How many obligations of rules were still open.
    pub(crate) open: u64,
}

/// A run's results, or why it failed.
pub(crate) type Verdict = Result<Finished, String>;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Ledger {
    pub(crate) design: Design,
    pub(crate) shard: Shard,
    /// By scenario and replication, so that no result depends on the order in which runs finish.
    pub(crate) runs: BTreeMap<(usize, u64), Verdict>,
}

impl Ledger {
    pub(crate) fn read(path: &Path) -> Fallible<Self> {
        let bytes = FORMAT.read(path, MAX_BYTES).map_err(|cause| bad_file(path, cause))?;
        let ledger = postcard::from_bytes(&bytes[Format::HEAD..]).ok().filter(Self::is_consistent);
        ledger.ok_or_else(|| bad_file(path, "it is damaged"))
    }

    fn is_consistent(&self) -> bool {
        let Self { design, shard, runs } = self;
        let belongs = |&(scenario, replication): &(usize, u64)| {
            scenario < design.scenarios.len()
                && replication < design.replications
                && shard.has(replication)
        };
        design.check().is_ok()
            && Shard::new(shard.index, shard.count).is_ok()
            && runs.keys().all(belongs)
    }

    pub(crate) fn write(&self, path: &Path) -> Fallible {
        let bytes = postcard::to_stdvec(self).map_err(|cause| unwritten(path, cause))?;
        chainsim_files::replace(path, &[&FORMAT.head(&[&bytes]), &bytes])
            .map_err(|cause| unwritten(path, cause))
    }

    /// The runs of this shard below `replications` that are yet to be made.
    pub(crate) fn missing(&self, replications: u64) -> impl Iterator<Item = (usize, u64)> {
        let own = (self.shard.index..replications).step_by(self.shard.count as usize);
        let all = own.flat_map(|replication| {
            (0..self.design.scenarios.len()).map(move |scenario| (scenario, replication))
        });
        all.filter(|run| !self.runs.contains_key(run))
    }
}
