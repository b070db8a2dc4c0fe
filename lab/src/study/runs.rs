//! The runs of a study in order, so that no result depends on which of them finished first.

use super::finished::Verdict;
use std::collections::BTreeMap;
use std::ops::Range;

/// A tree with a node for every few runs would be half empty, so it holds blocks of this many replications.
const BLOCK: u64 = 64;

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize,
)]
pub(crate) struct RunId {
    pub(crate) scenario: usize,
    pub(crate) replication: u64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Runs {
    /// By scenario and by the number of the block. Each is sorted by replication.
    blocks: BTreeMap<(usize, u64), Vec<(u64, Verdict)>>,
}

impl Runs {
    pub(crate) fn len(&self) -> usize {
        self.blocks.values().map(Vec::len).sum()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.blocks.values().all(Vec::is_empty)
    }

    pub(crate) fn get(&self, run: RunId) -> Option<&Verdict> {
        let block = self.blocks.get(&(run.scenario, run.replication / BLOCK))?;
        let position = block.binary_search_by_key(&run.replication, |entry| entry.0).ok()?;
        Some(&block[position].1)
    }

    pub(crate) fn contains(&self, run: RunId) -> bool {
        self.get(run).is_some()
    }

    pub(crate) fn insert(&mut self, run: RunId, verdict: Verdict) {
        let block = self.blocks.entry((run.scenario, run.replication / BLOCK)).or_default();
        match block.binary_search_by_key(&run.replication, |entry| entry.0) {
            Ok(position) => block[position].1 = verdict,
            Err(position) => block.insert(position, (run.replication, verdict)),
        }
    }

    /// Moves those of the `other` runs here that `keep` takes.
    pub(crate) fn take_from(&mut self, other: Self, keep: impl Fn(RunId, &Verdict) -> bool) {
        for ((scenario, _), block) in other.blocks {
            for (replication, verdict) in block {
                let run = RunId { scenario, replication };
                if keep(run, &verdict) {
                    self.insert(run, verdict);
                }
            }
        }
    }

    /// Drops the runs from the replication `count` on.
    pub(crate) fn truncate(&mut self, count: u64) {
        for block in self.blocks.values_mut() {
            block.retain(|(replication, _)| *replication < count);
        }
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (RunId, &Verdict)> {
        self.blocks.iter().flat_map(|(&(scenario, _), block)| {
            block.iter().map(move |(replication, verdict)| {
                (RunId { scenario, replication: *replication }, verdict)
            })
        })
    }

    /// The runs of one scenario, each with its replication.
    pub(crate) fn of(
        &self,
        scenario: usize,
        replications: Range<u64>,
    ) -> impl Iterator<Item = (u64, &Verdict)> {
        let blocks = (scenario, replications.start / BLOCK)..=(scenario, replications.end / BLOCK);
        let entries = self.blocks.range(blocks).flat_map(|(_, block)| block);
        let wanted = entries.filter(move |(replication, _)| replications.contains(replication));
        wanted.map(|(replication, verdict)| (*replication, verdict))
    }
}
