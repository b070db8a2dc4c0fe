//! The files that the lab writes and reads back.

pub(crate) mod checkpoint;
pub(crate) mod conversions;
pub(crate) mod entity_log;
pub(crate) mod formats;
pub(crate) mod forms;
pub(crate) mod outputs;
pub(crate) mod provenance;
pub(crate) mod spared;
