//! Connections that each keep nine timers running, and set them all again whenever a reply comes.
//! Of the ten events that a reply schedules, the nine timers are nearly always cancelled.

use super::common::MAX_SIZE;
use chainsim::{Counter, EventHandle, Events, Model, Parameter, Results, Stream, World, stop};
use serde::{Deserialize, Serialize};

const TIMERS: usize = 9;

pub(super) fn model() -> Model {
    Model::with_saveable_world(
        "timeouts",
        "Timers that replies keep resetting: nine in ten events are cancelled",
        |parameters, events| {
            let mut server = Server {
                timers: Vec::new(),
                left: parameters.count("replies"),
                patience: parameters.number("patience"),
                delays: Stream::new("delays"),
                replies: Counter::new("replies"),
                expired: Counter::new("expired"),
                cancelled: Counter::new("cancelled"),
            };
            server.timers = (0..parameters.count("connections"))
                .map(|connection| server.ask(connection as u32, events))
                .collect();
            Ok(server)
        },
    )
    .parameter(
        Parameter::count("connections", 2000, "open connections")
            .at_least(1)
            .at_most(MAX_SIZE / 10),
    )
    .parameter(Parameter::count("replies", 200_000, "replies to run").at_least(1))
    .parameter(
        Parameter::number("patience", 8.0, "the shortest timer, in mean delays of a reply")
            .above(0)
            .at_most(1e100),
    )
}

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Event {
    Reply(u32),
    Timeout,
}

#[derive(Serialize, Deserialize)]
struct Server {
    timers: Vec<[EventHandle; TIMERS]>,
    left: u64,
    patience: f64,
    delays: Stream,
    replies: Counter,
    expired: Counter,
    cancelled: Counter,
}

impl Server {
    fn ask(&self, connection: u32, events: &Events<Event>) -> [EventHandle; TIMERS] {
        events.after(self.delays.exponential(1.0), Event::Reply(connection));
        // `array::from_fn` would put a call around each insertion, in some builds and not in others.
        let mut timers = [None; TIMERS];
        for (timer, handle) in timers.iter_mut().enumerate() {
            let delay = self.patience * (timer + 1) as f64;
            *handle = Some(events.schedule(Event::Timeout).cancellable_after(delay));
        }
        timers.map(|handle| handle.expect("each timer has been set"))
    }
}

impl World for Server {
    type Event = Event;

    #[inline]
    fn handle(&mut self, event: Event, events: &Events<Event>) {
        let Event::Reply(connection) = event else { return self.expired.add(1) };
        let timers = self.timers[connection as usize];
        self.cancelled
            .add(timers.into_iter().filter_map(|timer| events.cancel(timer)).count() as u64);
        self.timers[connection as usize] = self.ask(connection, events);
        self.replies.add(1);
        self.left -= 1;
        if self.left == 0 {
            stop();
        }
    }

    fn results(&self, results: &mut Results) {
        let [cancelled, replies, expired] =
            [self.cancelled, self.replies, self.expired].map(|counter| counter.get() as f64);
        results.set("cancelled_share", cancelled / (cancelled + replies + expired));
    }
}
