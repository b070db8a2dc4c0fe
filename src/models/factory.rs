//! The factory of Lucena, Quintella and Schwabe: one station, and an inspection that sends work back.

use super::common::rate;
use chainsim::{
    Events, Knob, Model, Parameter, Parameters, Queue, Results, Stack, Stream, Tally, Watched,
    World, now,
};
use serde::{Deserialize, Serialize};

pub(super) fn model() -> Model {
    Model::with_saveable_world(
        "factory",
        "One station; rejected jobs are served again, last first, when no new job waits",
        |p, events| Ok(Factory::new(p, events)),
    )
    .parameter(Parameter::count("jobs", 1_000_000, "jobs that arrive"))
    .parameter(rate("arrival_rate", 0.6, "arrivals in a unit of time").adjustable())
    .parameter(rate("service_rate", 1.0, "passes of service in a unit of time").adjustable())
    .parameter(
        Parameter::number("reject", 0.2, "the chance that a pass fails inspection")
            .at_least(0)
            .below(1)
            .adjustable(),
    )
}

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Event {
    Arrival,
    EndOfService,
}

/// A job is known by the time of its arrival.
type Job = f64;

/// A stream, and the parameter of its draws.
type Source = (Stream, Knob);

#[derive(Serialize, Deserialize)]
struct Factory {
    to_come: u64,
    queue: Queue<Job>,
    rework: Stack<Job>,
    in_service: Option<Job>,
    arrivals: Source,
    services: Source,
    inspections: Source,
    time_in_system: Tally,
    jobs_in_system: Watched,
    busy: Watched,
}

impl Factory {
    fn new(parameters: &Parameters, events: &Events<Event>) -> Self {
        let source = |stream, parameter| (Stream::new(stream), parameters.knob(parameter));
        let mut factory = Self {
            to_come: parameters.count("jobs"),
            queue: Queue::named("queue"),
            rework: Stack::named("rework"),
            in_service: None,
            arrivals: source("arrivals", "arrival_rate"),
            services: source("services", "service_rate"),
            inspections: source("inspections", "reject"),
            time_in_system: Tally::new("time_in_system"),
            jobs_in_system: Watched::new("jobs_in_system", 0.0),
            busy: Watched::new("busy", 0.0),
        };
        factory.expect_arrival(events);
        factory
    }

    fn expect_arrival(&mut self, events: &Events<Event>) {
        if self.to_come > 0 {
            self.to_come -= 1;
            events.after(self.arrivals.0.exponential(1.0 / self.arrivals.1.get()), Event::Arrival);
        }
    }

    fn serve_next(&mut self, events: &Events<Event>) {
        self.in_service = self.queue.pop().or_else(|| self.rework.pop());
        self.busy.set(self.in_service.is_some().into());
        if self.in_service.is_some() {
            // An end of service goes before an arrival at the same time.
            events
                .schedule(Event::EndOfService)
                .priority(1)
                .after(self.services.0.exponential(1.0 / self.services.1.get()));
        }
    }
}

impl World for Factory {
    type Event = Event;

    #[inline]
    fn handle(&mut self, event: Event, events: &Events<Event>) {
        match event {
            Event::Arrival => {
                self.jobs_in_system.add(1.0);
                self.queue.push(now());
                self.expect_arrival(events);
            }
            Event::EndOfService => {
                let job = self.in_service.take().expect("a job is in service");
                if self.inspections.0.chance(self.inspections.1.get()) {
                    self.rework.push(job);
                } else {
                    self.jobs_in_system.add(-1.0);
                    self.time_in_system.record(now() - job);
                }
            }
        }
        if self.in_service.is_none() {
            self.serve_next(events);
        }
    }

    fn results(&self, results: &mut Results) {
        results.set("utilisation", self.busy.mean());
    }
}
