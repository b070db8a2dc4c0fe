//! Studies: many runs of one or more scenarios.

pub(crate) mod analysis;
mod cells;
pub(crate) mod design;
pub(crate) mod export;
pub(crate) mod findings;
pub(crate) mod finished;
pub(crate) mod groups;
pub(crate) mod groups_export;
pub(crate) mod groups_text;
pub(crate) mod launch;
pub(crate) mod ledger;
pub(crate) mod merge;
pub(crate) mod omissions;
pub(crate) mod precision;
pub(crate) mod provenance;
pub(crate) mod rarities;
pub(crate) mod replicate;
pub(crate) mod resume;
pub(crate) mod runner;
pub(crate) mod runs;
pub(crate) mod scenario;
pub(crate) mod shard;
pub(crate) mod spec;
pub(crate) mod text;
pub(crate) mod threads;
