//! A closed network of like stations, each with one exponential server, and uniform routing.
//!
//! With M stations and N customers every state is equally likely, so a station is busy for
//! N / (N + M - 1) of the time.

use super::common::MAX_SIZE;
use chainsim::{
    Events, Model, Parameter, Queue, Results, Stream, Tally, Watched, World, now, stop,
};
use serde::{Deserialize, Serialize};

pub(super) fn model() -> Model {
    Model::with_saveable_world(
        "network",
        "A closed queueing network with many stations and a large calendar",
        |parameters, events| {
            let stations = parameters.count("stations") as usize;
            let mut network = Network {
                stations: (0..stations).map(|_| Queue::new()).collect(),
                left: parameters.count("services"),
                services: Stream::new("services"),
                routes: Stream::new("routes"),
                visit_time: Tally::new("visit_time"),
                busy_stations: Watched::new("busy_stations", 0.0),
            };
            (0..parameters.count("customers") as usize)
                .for_each(|customer| network.arrive(customer % stations, events));
            Ok(network)
        },
    )
    .parameter(
        Parameter::count("stations", 50_000, "stations, each serving at rate 1")
            .at_least(1)
            .at_most(MAX_SIZE),
    )
    .parameter(
        Parameter::count("customers", 100_000, "customers that circulate")
            .at_least(1)
            .at_most(MAX_SIZE),
    )
    .parameter(Parameter::count("services", 1_000_000, "services to run").at_least(1))
}

/// The end of a service at the station with this number.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Departure(u32);

#[derive(Serialize, Deserialize)]
struct Network {
    /// When each customer at a station came there. The first is in service.
    stations: Vec<Queue<f64>>,
    left: u64,
    services: Stream,
    routes: Stream,
    visit_time: Tally,
    busy_stations: Watched,
}

impl Network {
    fn arrive(&mut self, station: usize, events: &Events<Departure>) {
        if self.stations[station].is_empty() {
            self.busy_stations.add(1.0);
            events.after(self.services.exponential(1.0), Departure(station as u32));
        }
        self.stations[station].push(now());
    }
}

impl World for Network {
    type Event = Departure;

    #[inline]
    fn handle(&mut self, Departure(station): Departure, events: &Events<Departure>) {
        let queue = &mut self.stations[station as usize];
        self.visit_time.record(now() - queue.pop().expect("a customer is in service"));
        if queue.is_empty() {
            self.busy_stations.add(-1.0);
        } else {
            events.after(self.services.exponential(1.0), Departure(station));
        }
        self.arrive(self.routes.index(self.stations.len()), events);
        self.left -= 1;
        if self.left == 0 {
            stop();
        }
    }

    fn results(&self, results: &mut Results) {
        results.set(
            "utilisation",
            self.busy_stations.mean().map(|busy| busy / self.stations.len() as f64),
        );
    }
}
