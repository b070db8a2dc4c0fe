//! Whether stored work comes from the model that this program has.
//!
//! The same executable has the same model. Another one may be a mere rebuild, or one for another
//! machine, so then a stored run is made again and compared.

use crate::model::erased::Run;
use crate::model::experiment::Experiment;
use crate::text::failure::Fallible;
use crate::text::words::shown;
use super::forms;
use chainsim_selector::{Settings, Survey};
use chainsim_sim::Results;
use chainsim_stats::{Rounded, Seed};
use std::io::Read;
use std::sync::LazyLock;

/// How many events an [`Opening`] has at most.
pub(crate) const OPENING_EVENTS: u64 = 10_000;

/// The length and the CRC-32 of an executable.
pub(crate) type Digest = (u64, u32);

/// That of this program, if it can read itself.
pub(crate) fn this_program() -> Option<Digest> {
    static DIGEST: LazyLock<Option<Digest>> = LazyLock::new(|| {
        // The first stays the running program when a build replaces the file.
        let file = std::fs::File::open("/proc/self/exe");
        let mut file = file.or_else(|_| std::fs::File::open(std::env::current_exe()?)).ok()?;
        let (mut length, mut checksum, mut piece) = (0, crc32fast::Hasher::new(), vec![0; 1 << 16]);
        while let count @ 1.. = file.read(&mut piece).ok()? {
            checksum.update(&piece[..count]);
            length += count as u64;
        }
        Some((length, checksum.finalize()))
    });
    *DIGEST
}

pub(crate) fn is_this_program(digest: Option<Digest>) -> bool {
    digest.is_some() && digest == this_program()
}

/// What a run has come to. Unlike a fingerprint, it can be compared across C libraries, which round a
/// model's own arithmetic in their own ways.
#[derive(Clone, Debug)]
pub(crate) struct Standing {
    pub(crate) results: Results,
    /// The count of events, and the clock. Version 1 of a study has neither.
    pub(crate) extent: Option<(u64, f64)>,
}

fn is_near(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-8 * a.abs().max(b.abs()) + 1e-12
}

/// Version 1 has these by a rank that was too low.
pub(crate) fn is_quantile(name: &str) -> bool {
    ["p50_", "p90_", "p99_"]
        .iter()
        .any(|it| name.starts_with(it) || name.contains(&format!(".{it}")))
}

impl Standing {
    pub(crate) fn of(run: &mut dyn Run) -> Result<Self, chainsim_sim::RunError> {
        Ok(Self { results: run.results()?, extent: Some((run.dispatched(), run.now())) })
    }

    /// The first thing in which `other` differs from this stored one.
    pub(crate) fn difference(&self, other: &Self) -> Option<String> {
        let is_old = self.extent.is_none();
        let of_result = |(name, _): (&str, _)| {
            let (ours, theirs) = (self.results.get(name), other.results.get(name));
            let is_same = ours.zip(theirs).map_or(ours == theirs, |(a, b)| is_near(a, b));
            let is_excused = is_old && is_quantile(name);
            (!is_same && !is_excused).then(|| {
                format!("{name} has {} in one and {} in the other", shown(ours), shown(theirs))
            })
        };
        let of_extent = || {
            let (ours, theirs) = self.extent.zip(other.extent)?;
            let [a, b] = [ours, theirs]
                .map(|(events, time)| format!("event {events} at time {}", Rounded(time)));
            (ours.0 != theirs.0 || !is_near(ours.1, theirs.1))
                .then(|| format!("one reaches {a} and the other {b}"))
        };
        // A later release may have further results.
        let added = other.results.iter().filter(|_| !is_old);
        self.results.iter().chain(added).find_map(of_result).or_else(of_extent)
    }
}

/// The start of a run, which is cheap to make again.
#[derive(Clone, Debug)]
pub(crate) struct Opening {
    /// How far it goes, in time and in events.
    pub(crate) horizon: Option<f64>,
    pub(crate) count: u64,
    pub(crate) standing: Standing,
}

impl Opening {
    pub(crate) fn make(
        experiment: &Experiment,
        seed: Seed,
        horizon: Option<f64>,
        count: u64,
    ) -> Fallible<Self> {
        // The survey of the real run must not see this one.
        Survey::new(Settings::default()).over(|| {
            let mut run = experiment.start(seed)?;
            run.advance(horizon, count)?;
            Ok(Self { horizon, count, standing: Standing::of(&mut *run)? })
        })
    }
}

pub(crate) fn results_of(pairs: Vec<(impl AsRef<str>, Option<f64>)>) -> Results {
    let mut results = Results::default();
    pairs.into_iter().for_each(|(name, value)| results.set(name.as_ref(), value));
    results
}

impl From<&Opening> for forms::Opening {
    fn from(&Opening { horizon, count, ref standing }: &Opening) -> Self {
        let results =
            standing.results.iter().map(|(name, value)| (name.to_owned(), value)).collect();
        Self { horizon, count, results, extent: standing.extent }
    }
}

impl From<forms::Opening> for Opening {
    fn from(forms::Opening { horizon, count, results, extent }: forms::Opening) -> Self {
        Self { horizon, count, standing: Standing { results: results_of(results), extent } }
    }
}
