//! The finished runs of a study. Its file serves as a shard and as a checkpoint: postcard, in the
//! envelope of `chainsim_files`.

use super::{Design, Shard};
use crate::failure::{Fallible, bad_file, unwritten};
use crate::stored;
use chainsim_files::Format;
use chainsim_sim::Results;
use std::{collections::BTreeMap, path::Path};

const FORMAT: Format =
    Format { magic: b"chainsim study\n\0", name: "shard or checkpoint of a study", version: 1 };
const MAX_BYTES: u64 = 4 << 30;

#[derive(Clone, Debug)]
pub(crate) struct Finished {
    pub(crate) fingerprint: String,
    pub(crate) results: Results,
    /// How many obligations of rules were still open.
    pub(crate) open: u64,
}

impl<'a> From<&'a Finished> for stored::Finished<'a> {
    fn from(Finished { fingerprint, results, open }: &'a Finished) -> Self {
        Self { fingerprint, results: results.iter().collect(), open: *open }
    }
}

impl From<stored::Finished<'_>> for Finished {
    fn from(finished: stored::Finished<'_>) -> Self {
        let mut results = Results::default();
        finished.results.into_iter().for_each(|(name, value)| results.set(name, value));
        Self { fingerprint: finished.fingerprint.to_owned(), results, open: finished.open }
    }
}

/// A run's results, or why it failed.
pub(crate) type Verdict = Result<Finished, String>;

#[derive(Clone, Debug)]
pub(crate) struct Ledger {
    pub(crate) design: Design,
    pub(crate) shard: Shard,
    /// By scenario and replication, so that no result depends on the order in which runs finish.
    pub(crate) runs: BTreeMap<(usize, u64), Verdict>,
}

impl Ledger {
    pub(crate) fn read(path: &Path) -> Fallible<Self> {
        let bytes = FORMAT.read(path, MAX_BYTES).map_err(|cause| bad_file(path, cause))?;
        Self::decode(&bytes[Format::HEAD..]).ok_or_else(|| bad_file(path, "it is damaged"))
    }

    fn decode(content: &[u8]) -> Option<Self> {
        let (ledger, mut rest): (stored::Ledger, _) = postcard::take_from_bytes(content).ok()?;
        let design = Design::try_from(ledger.design).ok()?;
        let shard = Shard::try_from(ledger.shard).ok()?;
        let next = |_| {
            let run: stored::Run<'_>;
            (run, rest) = postcard::take_from_bytes(rest).ok()?;
            let belongs = run.scenario < design.scenarios.len() as u64
                && run.replication < design.replications
                && shard.has(run.replication);
            let verdict = run.verdict.map(Finished::from).map_err(str::to_owned);
            belongs.then_some(((run.scenario as usize, run.replication), verdict))
        };
        let runs = (0..ledger.runs).map(next).collect::<Option<_>>()?;
        Some(Self { design, shard, runs })
    }

    fn encode(&self) -> postcard::Result<Vec<u8>> {
        let Self { design, shard, runs } = self;
        let ledger = stored::Ledger {
            design: design.into(),
            shard: (*shard).into(),
            runs: runs.len() as u64,
        };
        runs.iter().try_fold(
            postcard::to_stdvec(&ledger)?,
            |bytes, (&(scenario, replication), verdict)| {
                let verdict = verdict.as_ref().map(Into::into).map_err(String::as_str);
                postcard::to_extend(
                    &stored::Run { scenario: scenario as u64, replication, verdict },
                    bytes,
                )
            },
        )
    }

    pub(crate) fn write(&self, path: &Path) -> Fallible {
        let bytes = self.encode().map_err(|cause| unwritten(path, cause))?;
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
