//! The bundled models. They use the public API alone.

mod circuit;
mod factory;
mod hold;
mod increments;
mod job_shop;
mod mm1;
mod network;
mod packets;
mod phases;
mod replay;
mod timeouts;

use chainsim::{Model, Parameter};
use serde::{Deserialize, Serialize};

/// The most events that a model keeps pending, so that a slip of the finger cannot fill the memory.
const MAX_SIZE: u32 = 100_000_000;

/// An event that carries nothing. The calendar is compiled for each type of event, so models share one where
/// they can.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Tick;

pub(crate) fn all() -> [Model; 10] {
    [
        factory::model(),
        hold::model(),
        network::model(),
        timeouts::model(),
        phases::model(),
        replay::model(),
        mm1::model(),
        packets::model(),
        circuit::model(),
        job_shop::model(),
    ]
}

fn rate(name: &str, default: f64, about: &str) -> Parameter {
    Parameter::number(name, default, about).above(0)
}
