//! The finished runs of a study. Its file serves as a shard and as a checkpoint: postcard, in the
//! envelope of `chainsim_files`.

use super::design::Design;
use super::finished::{Finished, RunFailure, SharedNames};
use super::launch::Array;
use super::runs::{RunId, Runs};
use super::shard::Shard;
use crate::curves::track::Track;
use crate::store::formats::{Damaged, STUDY_FORMAT, take};
use crate::store::forms;
use crate::store::provenance::{Digest, Opening};
use crate::text::failure::{Fallible, bad_file, unwritten};
use chainsim_files::Format;
use std::collections::BTreeSet;
use std::path::Path;

const MAX_BYTES: u64 = 4 << 30;

/// The most warnings that a study keeps.
const MAX_WARNINGS: usize = 40;

/// A warning that the model has given in some run.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct ModelWarning {
    /// A search tells only the warnings of its winner, so it notes the scenario of each. Those without one
    /// hold for all.
    pub(crate) scenario: Option<usize>,
    pub(crate) text: String,
}

impl ModelWarning {
    fn store(&self, is_of_search: bool) -> String {
        match self.scenario {
            Some(scenario) => format!("{scenario} {}", self.text),
            None if is_of_search => format!("* {}", self.text),
            None => self.text.clone(),
        }
    }

    fn load(text: String, is_of_search: bool) -> Result<Self, Damaged> {
        if !is_of_search {
            return Ok(Self { scenario: None, text });
        }
        let (scenario, text) = text.split_once(' ').ok_or(Damaged)?;
        let scenario = (scenario != "*").then(|| scenario.parse().map_err(|_| Damaged));
        Ok(Self { scenario: scenario.transpose()?, text: text.to_owned() })
    }
}

/// What the runs of a study have in common.
#[derive(Clone, Debug, Default)]
pub(crate) struct Common {
    /// The results that are counts.
    pub(crate) counters: BTreeSet<String>,
    pub(crate) warnings: BTreeSet<ModelWarning>,
}

impl Common {
    /// The outcome does not depend on the order of the calls.
    pub(crate) fn join(&mut self, other: Self) {
        self.counters.extend(other.counters);
        self.warnings.extend(other.warnings);
        while self.warnings.len() > MAX_WARNINGS {
            self.warnings.pop_last();
        }
    }
}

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
    pub(crate) runs: Runs,
}

impl Ledger {
    pub(crate) fn new(design: Design, shard: Shard, maker: Maker) -> Self {
        Self { design, shard, maker, common: Common::default(), runs: Runs::default() }
    }

    pub(crate) fn read(path: &Path) -> Fallible<Self> {
        let bytes = STUDY_FORMAT.read(path, MAX_BYTES).map_err(|cause| bad_file(path, cause))?;
        let ledger = Self::decode(&bytes[Format::HEAD..], Format::version_of(&bytes));
        ledger.map_err(|cause| bad_file(path, cause))
    }

    fn decode(mut rest: &[u8], version: u32) -> Result<Self, Damaged> {
        let head: forms::Ledger = take(&mut rest)?;
        let shard = Shard::try_from(head.shard).map_err(|_| Damaged)?;
        let forms::Context { program, openings, array, counters, warnings } =
            if version == 1 { Default::default() } else { take(&mut rest)? };
        let framing = if version < 3 { None } else { Some(take(&mut rest)?) };
        let supplement = if version < 4 { Default::default() } else { take(&mut rest)? };
        let design = Design::load(head.design, framing, supplement)?;
        let maker = Maker {
            program,
            openings: openings.into_iter().map(|opening| opening.map(Into::into)).collect(),
            array: array.map(|[first, step, tasks]| Array { first, step, tasks }),
        };
        let warnings = warnings.into_iter().map(|text| ModelWarning::load(text, design.is_search));
        let common = Common { counters, warnings: warnings.collect::<Result<_, _>>()? };
        let mut ledger = Self { common, ..Self::new(design, shard, maker) };
        let mut names = SharedNames::default();
        for _ in 0..head.runs {
            ledger.decode_run(&mut rest, version, &mut names)?;
        }
        Ok(ledger)
    }

    fn decode_run(
        &mut self,
        rest: &mut &[u8],
        version: u32,
        names: &mut SharedNames,
    ) -> Result<(), Damaged> {
        let forms::Run { scenario, replication, verdict } = take(rest)?;
        let ending = if version == 1 { Default::default() } else { take(rest)? };
        let track: Option<forms::Track> = if version < 3 { None } else { take(rest)? };
        let track = track.map(|stored| Track::load(stored).ok_or(Damaged)).transpose()?;
        let belongs = scenario < self.design.scenarios.len() as u64
            && replication < self.design.replications
            && self.shard.has(replication);
        if !belongs {
            return Err(Damaged);
        }
        let verdict = match verdict {
            Ok(finished) => Ok(Finished::load(finished, ending, track, names)?),
            Err(cause) => Err(RunFailure::Failed(cause.to_owned())),
        };
        self.runs.insert(RunId { scenario: scenario as usize, replication }, verdict);
        Ok(())
    }

    fn encode(&self) -> postcard::Result<Vec<u8>> {
        let Self { design, shard, maker, common, runs } = self;
        let head = forms::Ledger {
            design: design.into(),
            shard: (*shard).into(),
            runs: runs.len() as u64,
        };
        let context = forms::Context {
            program: maker.program,
            openings: maker
                .openings
                .iter()
                .map(|opening| opening.as_ref().map(Into::into))
                .collect(),
            array: maker.array.map(|array| [array.first, array.step, array.tasks]),
            counters: common.counters.clone(),
            warnings: common
                .warnings
                .iter()
                .map(|warning| warning.store(design.is_search))
                .collect(),
        };
        let framing = forms::Framing::from(design);
        let supplement = forms::StudySupplement::from(design);
        let mut bytes = postcard::to_stdvec(&(head, context, framing, supplement))?;
        for (RunId { scenario, replication }, verdict) in runs.iter() {
            let text = match verdict {
                Ok(run) => run.fingerprint.to_string(),
                Err(failure) => failure.to_string(),
            };
            let track = verdict.as_ref().ok().and_then(Finished::track).map(forms::Track::from);
            let (verdict, ending) = match verdict.as_ref().map(|run| run.store(&text)) {
                Ok((finished, ending)) => (Ok(finished), ending),
                Err(_) => (Err(text.as_str()), Default::default()),
            };
            let run = forms::Run { scenario: scenario as u64, replication, verdict };
            bytes = postcard::to_extend(&(run, ending, track), bytes)?;
        }
        Ok(bytes)
    }

    pub(crate) fn write(&self, path: &Path) -> Fallible {
        let bytes = self.encode().map_err(|cause| unwritten(path, cause))?;
        chainsim_files::replace(path, &[&STUDY_FORMAT.head(&[&bytes]), &bytes])
            .map_err(|cause| unwritten(path, cause))
    }

    /// The result `name` of a `run`, which may be infinite. A counter that the run has never declared has
    /// counted nothing.
    pub(crate) fn value(&self, run: &Finished, name: &str) -> Option<f64> {
        let is_counter = || !run.leftovers().is_cold && self.common.counters.contains(name);
        run.unbounded_result(name).or_else(|| is_counter().then_some(0.0))
    }

    /// The runs that did not fail.
    pub(crate) fn finished(&self) -> impl Iterator<Item = (RunId, &Finished)> {
        self.runs.iter().filter_map(|(run, verdict)| Some((run, verdict.as_ref().ok()?)))
    }

    /// The runs of this shard below `replications` that are yet to be made.
    pub(crate) fn missing(&self, replications: u64) -> impl Iterator<Item = RunId> {
        let own = (self.shard.index..replications).step_by(self.shard.count as usize);
        let all = own.flat_map(|replication| {
            (0..self.design.scenarios.len()).map(move |scenario| RunId { scenario, replication })
        });
        all.filter(|&run| !self.runs.contains(run))
    }
}
