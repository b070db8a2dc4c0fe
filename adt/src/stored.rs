//! How the small types are stored. Files hold these, so they may not change.

use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub(crate) struct Handle {
    pub(crate) slot: u32,
    pub(crate) generation: u32,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Fingerprint(pub(crate) u64);
