//! The bundled models. They use the public API alone.

mod circuit;
mod common;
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

use chainsim::Model;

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
