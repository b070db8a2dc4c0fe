//! What the files of a run and of a study hold. Each version adds types to those before.
//!
//! Nothing here may change, since postcard goes by the order of fields and of variants. A live type
//! converts to and from its namesake here.

use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

#[derive(Serialize, Deserialize)]
pub(crate) enum Value {
    Count(u64),
    Number(f64),
    Choice(String),
}

/// By the names of the parameters.
#[derive(Serialize, Deserialize)]
pub(crate) struct Values(pub(crate) Vec<(String, Value)>);

#[derive(Serialize, Deserialize)]
pub(crate) struct Head {
    pub(crate) model: String,
    pub(crate) values: Values,
    pub(crate) warm_up: Option<f64>,
    pub(crate) has_stopped: bool,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Design {
    pub(crate) model: String,
    pub(crate) scenarios: Vec<Values>,
    pub(crate) swept: Vec<String>,
    pub(crate) replications: u64,
    pub(crate) seed: u64,
    pub(crate) is_antithetic: bool,
    pub(crate) is_independent: bool,
    pub(crate) until: Option<f64>,
    pub(crate) warm_up: Option<f64>,
    /// The CRC-32 of the input, and the options that say how to read it.
    pub(crate) input: Option<(u32, Vec<String>)>,
    pub(crate) input_path: Option<String>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Shard {
    pub(crate) index: u64,
    pub(crate) count: u64,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Finished<'a> {
    pub(crate) fingerprint: &'a str,
    pub(crate) results: Vec<(&'a str, Option<f64>)>,
    pub(crate) open: u64,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Run<'a> {
    pub(crate) scenario: u64,
    pub(crate) replication: u64,
    /// Its results, or why it failed.
    #[serde(borrow)]
    pub(crate) verdict: Result<Finished<'a>, &'a str>,
}

/// It is followed by `runs` of [`Run`]. Those are converted one at a time, as there may be millions.
/// From version 2 on, a [`Context`] comes before them, and an [`Ending`] after each.
#[derive(Serialize, Deserialize)]
pub(crate) struct Ledger {
    pub(crate) design: Design,
    pub(crate) shard: Shard,
    pub(crate) runs: u64,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Opening {
    pub(crate) horizon: Option<f64>,
    pub(crate) count: u64,
    pub(crate) results: Vec<(String, Option<f64>)>,
    /// The count of events, and the clock.
    pub(crate) extent: Option<(u64, f64)>,
}

/// The path of an input, its CRC-32, and the options that say how to read it.
pub(crate) type Source = (String, (u32, Vec<String>));

#[derive(Serialize, Deserialize)]
pub(crate) struct Origin {
    /// The length and the CRC-32 of the executable.
    pub(crate) program: Option<(u64, u32)>,
    pub(crate) values: Values,
    /// It has a stored form of its own.
    pub(crate) seed: chainsim_stats::Seed,
    pub(crate) until: Option<f64>,
    pub(crate) warm_up: Option<f64>,
    pub(crate) source: Option<Source>,
    pub(crate) opening: Option<Opening>,
    pub(crate) is_altered: bool,
    pub(crate) is_detailed: bool,
    pub(crate) has_ended: bool,
    pub(crate) resumption: Option<u32>,
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Context {
    pub(crate) program: Option<(u64, u32)>,
    pub(crate) openings: Vec<Option<Opening>>,
    /// The first task of the job array, the step, and the number of tasks.
    pub(crate) array: Option<[u64; 3]>,
    pub(crate) counters: BTreeSet<String>,
    /// In a search, each begins with the number of its setting and a space. From version 4 on, a star
    /// stands for all settings.
    pub(crate) warnings: BTreeSet<String>,
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Ending {
    pub(crate) extent: Option<(u64, f64)>,
    pub(crate) is_cold: bool,
    /// A resource, how many wait there, and whether its line was growing.
    pub(crate) backlogs: Vec<(String, u64, bool)>,
    pub(crate) deadlock: Vec<String>,
    pub(crate) awaited: Vec<String>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Legend {
    pub(crate) about: String,
    pub(crate) time_unit: Option<String>,
    /// A name, a label, a unit, and whether it is a share.
    pub(crate) keys: Vec<(String, String, String, bool)>,
    /// A name, and what it is.
    pub(crate) parameters: Vec<(String, String)>,
}

/// From version 3 on it follows the [`Context`], and an optional [`Track`] follows each [`Ending`].
#[derive(Serialize, Deserialize)]
pub(crate) struct Framing {
    /// That of each scenario, or none.
    pub(crate) names: Vec<String>,
    pub(crate) legend: Legend,
    /// The period, the cycle, and the seconds in a unit of time.
    pub(crate) grid: Option<[Option<f64>; 3]>,
    /// The first words of its command.
    pub(crate) recipe: Option<Vec<String>>,
    pub(crate) is_search: bool,
}

/// A sum and a weight for each period of a run, and for each phase of a cycle.
type Slots = (Vec<[f32; 2]>, Vec<[f32; 2]>);

#[derive(Serialize, Deserialize)]
pub(crate) struct Track {
    pub(crate) origin: f64,
    pub(crate) end: f64,
    pub(crate) period: f64,
    pub(crate) phase: f64,
    pub(crate) clock: Slots,
    /// The number of a gauge, and the name of its collector.
    pub(crate) gauges: Vec<(u8, String, Slots)>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Table {
    pub(crate) name: String,
    pub(crate) path: String,
    pub(crate) sheet: Option<String>,
    /// The CRC-32 of the file.
    pub(crate) checksum: u32,
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Tables {
    pub(crate) tables: Vec<Table>,
    /// The options that say where they are, and how to read them.
    pub(crate) options: Vec<String>,
}

/// Stands for a simulation that could not be saved.
#[derive(Serialize, Deserialize)]
pub(crate) struct Recipe {
    pub(crate) seed: chainsim_stats::Seed,
    pub(crate) time: f64,
    pub(crate) events: u64,
    pub(crate) fingerprint: String,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Branch {
    pub(crate) time: f64,
    pub(crate) base: Values,
    /// The path of the saved run, and its envelope.
    pub(crate) file: Option<(String, Vec<u8>)>,
}

/// From version 3 of a run on, it follows the optional [`Origin`].
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct RunSupplement {
    pub(crate) tables: Tables,
    /// If there is one, no simulation follows.
    pub(crate) recipe: Option<Recipe>,
}

/// From version 4 of a study on, it follows the [`Framing`].
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct StudySupplement {
    pub(crate) tables: Tables,
    pub(crate) branch: Option<Branch>,
}
