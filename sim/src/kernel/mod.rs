//! The clock, the agenda, and the order within an instant. It knows nothing of resources or rules.

pub(crate) mod agenda;
pub(crate) mod alarms;
pub(crate) mod attention;
pub(crate) mod calendar;
pub(crate) mod call;
pub(crate) mod context;
pub(crate) mod extension;
pub(crate) mod local;
pub(crate) mod order;
pub(crate) mod ready;
