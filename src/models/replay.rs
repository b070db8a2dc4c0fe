//! A job log, served strictly in order of arrival.

use super::mm1::Event;
use chainsim::{Events, Model, Parameter, Results, Storage, World, now, restart_time_averages};
use serde::{Deserialize, Serialize};

pub(super) fn model() -> Model {
    Model::with_saveable_world(
        "replay",
        "Your own job log, served strictly in order of arrival",
        |parameters, events| {
            let (log, servers, scale) = (
                parameters.job_log()?,
                parameters.count("servers"),
                parameters.number("arrival_scale"),
            );
            log.check_units(servers)?;
            let to_come = log
                .jobs()
                .iter()
                .rev()
                .map(|job| (job.arrival * scale, job.service, job.units))
                .collect();
            let replay = Replay {
                to_come,
                servers: Storage::new("servers", servers),
                served: 0,
                last_departure: None,
            };
            replay.expect_arrival(events);
            Ok(replay)
        },
    )
    .input("a job log: CSV with the columns arrival, service and optionally units; or SWF")
    .parameter(Parameter::count("servers", 1, "units that serve").at_least(1).at_most(1e15))
    .parameter(
        Parameter::number("arrival_scale", 1.0, "a factor on all arrival times")
            .at_least(0)
            .at_most(1e100),
    )
}

#[derive(Serialize, Deserialize)]
struct Replay {
    /// The arrival, the service time and the units of each job, the next one last.
    to_come: Vec<(f64, f64, u64)>,
    servers: Storage,
    served: u64,
    last_departure: Option<f64>,
}

impl Replay {
    fn expect_arrival(&self, events: &Events<Event>) {
        self.to_come
            .last()
            .into_iter()
            .for_each(|&(arrival, ..)| events.at(arrival, Event::Arrival));
    }
}

impl World for Replay {
    type Event = Event;

    #[inline]
    fn handle(&mut self, event: Event, events: &Events<Event>) {
        match event {
            Event::Arrival => {
                if self.served == 0 && self.servers.in_use() == 0 {
                    restart_time_averages();
                }
                let (_, service, units) = self.to_come.pop().expect("a job is due");
                self.servers.acquire().units(units).serve(service, events, Event::Departure);
                self.expect_arrival(events);
            }
            Event::Departure => (self.served, self.last_departure) = (self.served + 1, Some(now())),
        }
    }

    fn results(&self, results: &mut Results) {
        let waits = self.servers.usage().waits;
        results.set("jobs", self.served as f64);
        results.set("mean_wait", waits.mean());
        results.set("max_wait", waits.max());
        results.set("last_departure", self.last_departure);
    }
}
