//! What the files of a run and of a study hold, in version 1.
//!
//! Nothing here may change, since postcard goes by the order of fields and of variants. A live type
//! converts to and from its namesake here.

use serde::{Deserialize, Serialize};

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
#[derive(Serialize, Deserialize)]
pub(crate) struct Ledger {
    pub(crate) design: Design,
    pub(crate) shard: Shard,
    pub(crate) runs: u64,
}
