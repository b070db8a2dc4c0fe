//! The M/M/1 queue as a bundled model.

mod styles;

pub(super) use styles::Event;

use super::common::rate;
use chainsim::{Model, Parameter};
use styles::{Mm1, Style};

pub(super) fn model() -> Model {
    Model::with_saveable_world(
        "mm1",
        "One server with exponential arrivals and services, in three styles",
        |parameters, events| {
            let style = match parameters.choice("style") {
                "events" => Style::Events,
                "processes" => Style::Processes,
                _ => Style::Customers,
            };
            let [arrival_rate, service_rate] =
                ["arrival_rate", "service_rate"].map(|name| parameters.number(name));
            Ok(Mm1::new(style, parameters.count("customers"), arrival_rate, service_rate, events))
        },
    )
    .parameter(Parameter::count("customers", 1_000_000, "customers that arrive"))
    .parameter(rate("arrival_rate", 0.9, "arrivals in a unit of time"))
    .parameter(rate("service_rate", 1.0, "services in a unit of time"))
    .parameter(Parameter::choice(
        "style",
        &["events", "processes", "customers"],
        "how the model is written",
    ))
}
