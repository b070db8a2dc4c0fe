//! The stored streams, measures and memories of rules, which are the same in versions 1 and 2.

use super::common::stored_apart;
use super::knobs;
use crate::observers::rules::moment::Entity;
use crate::observers::rules::{monitor, program};
use crate::parts::collectors::{Tallied, Timed};
use crate::parts::filled::filled;
use crate::vocabulary::gpss::termination;
use crate::vocabulary::measure::handles::{self, measures};
use crate::vocabulary::stream::{self, Streams, streams};
use chainsim_stats::{Generator, Seed};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
#[serde(remote = "Self")]
struct Source {
    generator: Generator,
    ahead: [f64; 32],
    used: u64,
}

stored_apart!(Source);

#[derive(Serialize, Deserialize)]
#[serde(remote = "Self")]
struct Measures {
    tallies: Vec<(String, Tallied)>,
    watched: Vec<(String, Timed)>,
    counters: Vec<(String, u64)>,
    is_detailed: bool,
}

stored_apart!(Measures);

/// All that a model has declared. `R` is the resources, in the form of some version.
#[derive(Serialize, Deserialize)]
#[serde(remote = "Self")]
pub(super) struct Model<R> {
    seed: Seed,
    streams: Vec<(String, Source)>,
    resources: R,
    measures: Measures,
    knobs: Vec<(String, f64)>,
    termination: Option<u64>,
}

stored_apart!(Model<R>);

impl<R> Model<R> {
    /// The model of the current simulation.
    pub(super) fn current(resources: R) -> Self {
        let source = |source: &stream::Source| Source {
            generator: source.generator.clone(),
            ahead: source.ahead,
            used: source.used as u64,
        };
        Self {
            seed: streams(|streams| streams.seed()),
            streams: streams(|streams| streams.sources.list(source)),
            resources,
            measures: measures(|live| Measures {
                tallies: live.tallies.list(Clone::clone),
                watched: live.watched.list(Clone::clone),
                counters: live.counters.list(Clone::clone),
                is_detailed: live.is_detailed,
            }),
            knobs: knobs::store(),
            termination: termination(|termination| termination.0),
        }
    }

    /// Gives it to the current simulation, all but the resources and whether they keep details.
    pub(super) fn install(self) -> (R, bool) {
        let source = |(name, Source { generator, ahead, used }): (String, Source)| {
            (
                name,
                stream::Source { generator, ahead, used: used.min(stream::AHEAD as u64) as usize },
            )
        };
        streams(|live| {
            *live = Streams::of(self.seed, self.streams.into_iter().map(source).collect())
        });
        let Measures { tallies, watched, counters, is_detailed } = self.measures;
        measures(|live| {
            *live = handles::Measures {
                tallies: tallies.into_iter().collect(),
                watched: watched.into_iter().collect(),
                counters: counters.into_iter().collect(),
                is_detailed,
                ..handles::Measures::new()
            }
        });
        knobs::install(self.knobs);
        termination(|termination| termination.0 = self.termination);
        (self.resources, is_detailed)
    }
}

#[derive(Serialize, Deserialize)]
struct Cell {
    held: bool,
    seen: [bool; 2],
    running: u64,
    since: Option<f64>,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Self")]
struct Track {
    cells: Vec<Cell>,
    owed: Option<(f64, u64)>,
    is_answered_now: bool,
}

stored_apart!(Track);

impl Track {
    fn store(live: &monitor::Track) -> Self {
        let cell =
            |&program::Cell { held, seen, running, since }| Cell { held, seen, running, since };
        Self {
            cells: live.cells.iter().map(cell).collect(),
            owed: live.owed,
            is_answered_now: live.is_answered_now,
        }
    }

    fn load(self) -> monitor::Track {
        let Self { cells, owed, is_answered_now } = self;
        let cell =
            |Cell { held, seen, running, since }| program::Cell { held, seen, running, since };
        monitor::Track { cells: cells.into_iter().map(cell).collect(), owed, is_answered_now }
    }
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Self")]
pub(super) struct Memory {
    common: Track,
    own: Vec<(Entity, Track)>,
    debtors: Vec<(u64, Entity)>,
    touched: Vec<Entity>,
    is_all_touched: bool,
    sweep_at: u64,
}

stored_apart!(Memory);

impl Memory {
    pub(super) fn store(live: &monitor::Memory) -> Self {
        Self {
            common: Track::store(&live.common),
            own: live.own.iter().map(|(&entity, track)| (entity, Track::store(track))).collect(),
            debtors: live.debtors.iter().copied().collect(),
            touched: live.touched.iter().copied().collect(),
            is_all_touched: live.is_all_touched,
            sweep_at: live.sweep_at as u64,
        }
    }

    pub(super) fn load(self) -> monitor::Memory {
        monitor::Memory {
            common: self.common.load(),
            own: filled(self.own.into_iter().map(|(entity, track)| (entity, track.load()))),
            debtors: filled(self.debtors),
            touched: filled(self.touched),
            is_all_touched: self.is_all_touched,
            sweep_at: usize::try_from(self.sweep_at).unwrap_or(usize::MAX),
        }
    }
}
