//! What a study keeps of one run. There may be millions, so little more than the numbers.

use crate::curves::track::Track;
use crate::model::erased::Run;
use crate::store::formats::Damaged;
use crate::store::forms;
use crate::store::provenance::{Standing, results_of};
use crate::text::failure::Fallible;
use chainsim_adt::Fingerprint;
use chainsim_sim::collected::{Backlog, Remains, Standstill};
use chainsim_sim::{Results, Stop};
use indexmap::IndexSet;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::fmt;
use std::sync::Arc;

/// The most resources in a run's standstill.
const MAX_AWAITED: usize = 40;

const FEW_NAMES: usize = 16;

/// The names of a run's results, in order. Runs with the same names share one list.
type Names = Arc<IndexSet<String>>;

/// The lists of names that runs have had lately.
#[derive(Clone, Debug, Default)]
pub(crate) struct SharedNames(Vec<Names>);

impl SharedNames {
    /// A model with rare collectors has a few lists. One that names its results freely would have no end of them.
    const MOST: usize = 32;

    fn of(&mut self, results: &[(&str, Option<f64>)]) -> Names {
        let wanted = || results.iter().map(|(name, _)| *name);
        if let Some(known) = self.0.iter().find(|names| names.iter().eq(wanted())) {
            return known.clone();
        }
        let names = Arc::new(wanted().map(str::to_owned).collect());
        self.0.truncate(Self::MOST - 1);
        self.0.insert(0, Arc::clone(&names));
        names
    }
}

/// What a run has left undone. Most runs of a large study have nothing.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Leftovers {
    /// How many obligations of rules were still open.
    pub(crate) open: u64,
    /// The run ended within its warm-up.
    pub(crate) is_cold: bool,
    pub(crate) backlogs: Vec<Backlog>,
    pub(crate) standstill: Standstill,
}

impl Leftovers {
    /// The count of open obligations, and all else with the `extent` of the run.
    fn store(&self, extent: Option<(u64, f64)>) -> (u64, forms::Ending) {
        let Self { open, is_cold, ref backlogs, ref standstill } = *self;
        let backlog = |line: &Backlog| (line.resource.clone(), line.waiting, line.is_growing);
        let ending = forms::Ending {
            extent,
            is_cold,
            backlogs: backlogs.iter().map(backlog).collect(),
            deadlock: standstill.deadlock.clone(),
            awaited: standstill.awaited.clone(),
        };
        (open, ending)
    }

    fn load(open: u64, ending: forms::Ending) -> Self {
        let forms::Ending { is_cold, backlogs, deadlock, awaited, .. } = ending;
        let backlog = |(resource, waiting, is_growing)| Backlog { resource, waiting, is_growing };
        Self {
            open,
            is_cold,
            backlogs: backlogs.into_iter().map(backlog).collect(),
            standstill: Standstill { deadlock, awaited },
        }
    }
}

static NOTHING_LEFT: Leftovers = Leftovers {
    open: 0,
    is_cold: false,
    backlogs: Vec::new(),
    standstill: Standstill { deadlock: Vec::new(), awaited: Vec::new() },
};

#[derive(Clone, Debug)]
struct Extras {
    leftovers: Leftovers,
    track: Option<Box<Track>>,
}

/// A run that has just ended, before a study enters it.
#[derive(Clone, Serialize, Deserialize)]
#[serde(into = "Parcel", from = "Parcel")]
pub(crate) struct Ended {
    fingerprint: Fingerprint,
    pub(super) results: Results,
    extent: (u64, f64),
    pub(super) leftovers: Leftovers,
    /// Only the first replications have one, and only if curves may be asked for.
    pub(crate) track: Option<Track>,
    /// The results that are counts.
    pub(crate) counters: BTreeSet<String>,
    pub(crate) warnings: Vec<String>,
}

impl Ended {
    pub(crate) fn of(run: &mut dyn Run, stop: Stop) -> Fallible<Self> {
        let Remains { is_cold, backlogs, mut standstill, warnings, counters } = run.remains(&stop);
        standstill.deadlock.truncate(MAX_AWAITED);
        standstill.awaited.truncate(MAX_AWAITED);
        let results = run.results()?;
        let open = run.outcome(stop).open_count as u64;
        Ok(Self {
            fingerprint: run.fingerprint(),
            results,
            extent: (run.dispatched(), run.now()),
            leftovers: Leftovers { open, is_cold, backlogs, standstill },
            track: None,
            counters: BTreeSet::from_iter(counters),
            warnings,
        })
    }
}

/// An [`Ended`] on its way from a worker process. No file holds one, so its form may change.
#[derive(Serialize, Deserialize)]
struct Parcel {
    fingerprint: Fingerprint,
    results: Vec<(String, Option<f64>)>,
    extent: (u64, f64),
    leftovers: (u64, forms::Ending),
    track: Option<forms::Track>,
    counters: BTreeSet<String>,
    warnings: Vec<String>,
}

impl From<Ended> for Parcel {
    fn from(run: Ended) -> Self {
        let Ended { fingerprint, results, extent, leftovers, track, counters, warnings } = run;
        let results =
            results.with_infinite().map(|(name, value)| (name.to_owned(), value)).collect();
        let leftovers = leftovers.store(None);
        let track = track.as_ref().map(Into::into);
        Self { fingerprint, results, extent, leftovers, track, counters, warnings }
    }
}

impl From<Parcel> for Ended {
    fn from(parcel: Parcel) -> Self {
        let (open, ending) = parcel.leftovers;
        Self {
            fingerprint: parcel.fingerprint,
            results: results_of(parcel.results),
            extent: parcel.extent,
            leftovers: Leftovers::load(open, ending),
            track: parcel.track.and_then(Track::load),
            counters: parcel.counters,
            warnings: parcel.warnings,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Finished {
    pub(crate) fingerprint: Fingerprint,
    names: Names,
    /// The value for each name, or NaN where there is none.
    values: Box<[f64]>,
    events: u64,
    /// The clock at the end. NaN for a run from a file of version 1, which has no count of events either.
    time: f64,
    extras: Option<Box<Extras>>,
}

impl Finished {
    fn new(
        fingerprint: Fingerprint,
        results: &[(&str, Option<f64>)],
        extent: Option<(u64, f64)>,
        extras: Extras,
        shared: &mut SharedNames,
    ) -> Self {
        let (events, time) = extent.unwrap_or((0, f64::NAN));
        let has_extras = extras.track.is_some() || extras.leftovers != NOTHING_LEFT;
        Self {
            fingerprint,
            names: shared.of(results),
            values: results.iter().map(|(_, value)| value.unwrap_or(f64::NAN)).collect(),
            events,
            time,
            extras: has_extras.then(|| Box::new(extras)),
        }
    }

    pub(crate) fn of(run: Ended, shared: &mut SharedNames) -> Self {
        let extras = Extras { leftovers: run.leftovers, track: run.track.map(Box::new) };
        Self::new(
            run.fingerprint,
            &Vec::from_iter(run.results.with_infinite()),
            Some(run.extent),
            extras,
            shared,
        )
    }

    /// The value of the result `name`, if the run has given a finite one.
    pub(crate) fn result(&self, name: &str) -> Option<f64> {
        self.unbounded_result(name).filter(|value| value.is_finite())
    }

    /// As [`result`](Self::result), but the value may be infinite.
    pub(crate) fn unbounded_result(&self, name: &str) -> Option<f64> {
        // To compare a few names is quicker than to hash one.
        let position = if self.names.len() <= FEW_NAMES {
            self.names().position(|own| own == name)
        } else {
            self.names.get_index_of(name)
        };
        Some(self.values[position?]).filter(|value| !value.is_nan())
    }

    /// The names of the results that are infinite.
    pub(crate) fn infinite_results(&self) -> impl Iterator<Item = &str> {
        self.names()
            .zip(&self.values)
            .filter(|(_, value)| value.is_infinite())
            .map(|(name, _)| name)
    }

    pub(crate) fn results(&self) -> impl Iterator<Item = (&str, Option<f64>)> {
        let values = self.values.iter().map(|&value| value.is_finite().then_some(value));
        self.names().zip(values)
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.names.iter().map(String::as_str)
    }

    /// Whether both runs share their list of names, as most do.
    pub(crate) fn shares_names_with(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.names, &other.names)
    }

    /// The count of events, and the clock. A run from a file of version 1 has neither.
    pub(crate) fn extent(&self) -> Option<(u64, f64)> {
        (!self.time.is_nan()).then_some((self.events, self.time))
    }

    pub(crate) fn standing(&self) -> Standing {
        Standing { results: results_of(Vec::from_iter(self.results())), extent: self.extent() }
    }

    pub(crate) fn leftovers(&self) -> &Leftovers {
        self.extras.as_ref().map_or(&NOTHING_LEFT, |extras| &extras.leftovers)
    }

    pub(crate) fn track(&self) -> Option<&Track> {
        self.extras.as_ref()?.track.as_deref()
    }

    /// `fingerprint` is the text of its own.
    pub(super) fn store<'a>(
        &'a self,
        fingerprint: &'a str,
    ) -> (forms::Finished<'a>, forms::Ending) {
        let (open, ending) = self.leftovers().store(self.extent());
        let results = self.names().map(|name| (name, self.unbounded_result(name))).collect();
        (forms::Finished { fingerprint, results, open }, ending)
    }

    pub(super) fn load(
        finished: forms::Finished<'_>,
        ending: forms::Ending,
        track: Option<Track>,
        shared: &mut SharedNames,
    ) -> Result<Self, Damaged> {
        let extent = ending.extent;
        let leftovers = Leftovers::load(finished.open, ending);
        let fingerprint = finished.fingerprint.parse().map_err(|_| Damaged)?;
        let extras = Extras { leftovers, track: track.map(Box::new) };
        let run = Self::new(fingerprint, &finished.results, extent, extras, shared);
        if run.names.len() == run.values.len() { Ok(run) } else { Err(Damaged) }
    }
}

/// Why a run has no results.
#[derive(Clone, Debug)]
pub(crate) enum RunFailure {
    Failed(String),
    /// In a search, the model's `build` has refused the setting.
    Refused(String),
}

impl fmt::Display for RunFailure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Failed(cause) => f.write_str(cause),
            Self::Refused(cause) => write!(f, "the model refuses it: {cause}"),
        }
    }
}

/// A run's results, or why it has none.
pub(crate) type Verdict = Result<Finished, RunFailure>;
