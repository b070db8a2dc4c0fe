//! What several models share.

use chainsim::Parameter;
use serde::{Deserialize, Serialize};

/// The most events that a model keeps pending, so that a slip of the finger cannot fill the memory.
pub(super) const MAX_SIZE: u32 = 100_000_000;

/// An event that carries nothing. The calendar is compiled for each type of event, so models share one where
/// they can.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Tick;

pub(super) fn rate(name: &str, default: f64, about: &str) -> Parameter {
    Parameter::number(name, default, about).above(0)
}
