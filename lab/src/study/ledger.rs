//! The finished runs of a study. Its file serves as a shard and as a checkpoint: postcard, in the
//! envelope of `chainsim_files`.

use super::design::Design;
use super::launch::Array;
use super::shard::Shard;
use crate::curves::track::Track;
use crate::model::erased::Run;
use crate::store::forms;
use crate::store::provenance::{Digest, Opening, Standing, results_of};
use crate::text::failure::{Fallible, bad_file, unwritten};
use chainsim_files::Format;
use chainsim_sim::Stop;
use chainsim_sim::collected::{Backlog, Standstill};
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

pub(crate) const FORMAT: Format =
    Format { magic: b"chainsim study\n\0", name: "shard or checkpoint of a study", version: 3 };
const MAX_BYTES: u64 = 4 << 30;

/// The most warnings that a study keeps, and the most resources in a run's standstill.
const MAX_TOLD: usize = 40;

#[derive(Clone, Debug)]
pub(crate) struct Finished {
    pub(crate) fingerprint: String,
    pub(crate) standing: Standing,
    /// How many obligations of rules were still open.
    pub(crate) open: u64,
    /// It ended within its warm-up.
    pub(crate) is_cold: bool,
    pub(crate) backlogs: Vec<Backlog>,
    pub(crate) standstill: Standstill,
    /// Only the first replications have one, and only if curves may be asked for.
    pub(crate) track: Option<Box<Track>>,
}

/// What the runs of a study have in common.
#[derive(Clone, Debug, Default)]
pub(crate) struct Common {
    /// The results that are counts.
    pub(crate) counters: BTreeSet<String>,
    pub(crate) warnings: BTreeSet<String>,
}

impl Common {
    /// The outcome does not depend on the order of the calls.
    pub(crate) fn join(&mut self, mut other: Self) {
        self.counters.extend(other.counters);
        self.warnings.append(&mut other.warnings);
        while self.warnings.len() > MAX_TOLD {
            self.warnings.pop_last();
        }
    }
}

impl Finished {
    /// Of a `run` that has just ended with `stop`.
    pub(crate) fn of(run: &mut dyn Run, stop: Stop) -> Fallible<(Self, Common)> {
        let mut remains = run.remains(&stop);
        remains.standstill.deadlock.truncate(MAX_TOLD);
        remains.standstill.awaited.truncate(MAX_TOLD);
        let finished = Self {
            fingerprint: run.fingerprint(),
            standing: Standing::of(run)?,
            open: run.outcome(stop).open_count as u64,
            is_cold: remains.is_cold,
            backlogs: remains.backlogs,
            standstill: remains.standstill,
            track: None,
        };
        let [counters, warnings] = [remains.counters, remains.warnings].map(BTreeSet::from_iter);
        Ok((finished, Common { counters, warnings }))
    }

    fn store(&self) -> (forms::Finished<'_>, forms::Ending) {
        let Self {
            ref fingerprint, ref standing, open, is_cold, ref backlogs, ref standstill, ..
        } = *self;
        let ending = forms::Ending {
            extent: standing.extent,
            is_cold,
            backlogs: backlogs
                .iter()
                .map(|it| (it.resource.clone(), it.waiting, it.is_growing))
                .collect(),
            deadlock: standstill.deadlock.clone(),
            awaited: standstill.awaited.clone(),
        };
        (forms::Finished { fingerprint, results: standing.results.iter().collect(), open }, ending)
    }

    fn load(
        finished: forms::Finished<'_>,
        ending: forms::Ending,
        track: Option<Box<Track>>,
    ) -> Self {
        let forms::Ending { extent, is_cold, backlogs, deadlock, awaited } = ending;
        let backlog = |(resource, waiting, is_growing)| Backlog { resource, waiting, is_growing };
        Self {
            fingerprint: finished.fingerprint.to_owned(),
            standing: Standing { results: results_of(finished.results), extent },
            open: finished.open,
            is_cold,
            backlogs: backlogs.into_iter().map(backlog).collect(),
            standstill: Standstill { deadlock, awaited },
            track,
        }
    }
}

/// A run's results, or why it failed.
pub(crate) type Verdict = Result<Finished, String>;

/// Who made a ledger. Version 1 does not say.
#[derive(Clone, Debug, Default)]
pub(crate) struct Maker {
    pub(crate) program: Option<Digest>,
    /// All shards make the same ones, so a program without their model can still compare them.
    pub(crate) openings: Vec<Option<Opening>>,
    pub(crate) array: Option<Array>,
}

#[derive(Clone, Debug)]
pub(crate) struct Ledger {
    pub(crate) design: Design,
    pub(crate) shard: Shard,
    pub(crate) maker: Maker,
    pub(crate) common: Common,
    /// By scenario and replication, so that no result depends on the order in which runs finish.
    pub(crate) runs: BTreeMap<(usize, u64), Verdict>,
}

/// The next value in `rest`.
fn take<'a, T: serde::Deserialize<'a>>(rest: &mut &'a [u8]) -> Option<T> {
    let value;
    (value, *rest) = postcard::take_from_bytes(rest).ok()?;
    Some(value)
}

impl Ledger {
    pub(crate) fn new(design: Design, shard: Shard, maker: Maker) -> Self {
        Self { design, shard, maker, common: Common::default(), runs: BTreeMap::new() }
    }

    pub(crate) fn read(path: &Path) -> Fallible<Self> {
        let bytes = FORMAT.read(path, MAX_BYTES).map_err(|cause| bad_file(path, cause))?;
        let ledger = Self::decode(&bytes[Format::HEAD..], Format::version_of(&bytes));
        ledger.ok_or_else(|| bad_file(path, "it is damaged"))
    }

    fn decode(mut rest: &[u8], version: u32) -> Option<Self> {
        let is_old = version == 1;
        let ledger: forms::Ledger = take(&mut rest)?;
        let shard = Shard::try_from(ledger.shard).ok()?;
        let forms::Context { program, openings, array, counters, warnings } =
            if is_old { Default::default() } else { take(&mut rest)? };
        let framing = if version < 3 { None } else { Some(take(&mut rest)?) };
        let design = Design::load(ledger.design, framing)?;
        let next = |_| {
            let run: forms::Run<'_> = take(&mut rest)?;
            let ending = if is_old { Default::default() } else { take(&mut rest)? };
            let track: Option<forms::Track> = if version < 3 { None } else { take(&mut rest)? };
            let track = track.map_or(Some(None), |it| Track::load(it).map(Box::new).map(Some))?;
            let belongs = run.scenario < design.scenarios.len() as u64
                && run.replication < design.replications
                && shard.has(run.replication);
            let verdict =
                run.verdict.map(|it| Finished::load(it, ending, track)).map_err(str::to_owned);
            belongs.then_some(((run.scenario as usize, run.replication), verdict))
        };
        let runs = (0..ledger.runs).map(next).collect::<Option<_>>()?;
        let openings = openings.into_iter().map(|it| it.map(Into::into)).collect();
        let array = array.map(|[first, step, tasks]| Array { first, step, tasks });
        let (maker, common) = (Maker { program, openings, array }, Common { counters, warnings });
        Some(Self { design, shard, maker, common, runs })
    }

    fn encode(&self) -> postcard::Result<Vec<u8>> {
        let Self { design, shard, maker, common, runs } = self;
        let ledger = forms::Ledger {
            design: design.into(),
            shard: (*shard).into(),
            runs: runs.len() as u64,
        };
        let context = forms::Context {
            program: maker.program,
            openings: maker.openings.iter().map(|it| it.as_ref().map(Into::into)).collect(),
            array: maker.array.map(|it| [it.first, it.step, it.tasks]),
            counters: common.counters.clone(),
            warnings: common.warnings.clone(),
        };
        let start = postcard::to_stdvec(&(ledger, context, forms::Framing::from(design)))?;
        runs.iter().try_fold(start, |bytes, (&(scenario, replication), verdict)| {
            let track =
                verdict.as_ref().ok().and_then(|it| it.track.as_deref()).map(forms::Track::from);
            let (verdict, ending) = match verdict.as_ref().map(Finished::store) {
                Ok((finished, ending)) => (Ok(finished), ending),
                Err(cause) => (Err(cause.as_str()), Default::default()),
            };
            let run = forms::Run { scenario: scenario as u64, replication, verdict };
            postcard::to_extend(&(run, ending, track), bytes)
        })
    }

    pub(crate) fn write(&self, path: &Path) -> Fallible {
        let bytes = self.encode().map_err(|cause| unwritten(path, cause))?;
        chainsim_files::replace(path, &[&FORMAT.head(&[&bytes]), &bytes])
            .map_err(|cause| unwritten(path, cause))
    }

    /// The runs that did not fail, each with its scenario and replication.
    pub(crate) fn finished(&self) -> impl Iterator<Item = ((usize, u64), &Finished)> {
        self.runs.iter().filter_map(|(&run, verdict)| Some((run, verdict.as_ref().ok()?)))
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
