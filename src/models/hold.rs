//! The hold model: each event schedules one successor, so the calendar keeps its size.

use super::common::{MAX_SIZE, Tick};
use super::increments::Dist;
use chainsim::{Events, Model, Parameter, Stream, World, stop};
use serde::{Deserialize, Serialize};

pub(super) fn model() -> Model {
    Model::with_saveable_world(
        "hold",
        "A calendar of steady size: each event schedules one more",
        |parameters, events| {
            let dist = Dist::ALL
                .iter()
                .find(|dist| dist.0 == parameters.choice("dist"))
                .ok_or("no such distribution")?
                .1;
            let size = parameters.count("size");
            let mut hold = Hold {
                dist,
                drawn: 0,
                left: parameters.count("holds"),
                increments: Stream::new("increments"),
            };
            (0..size).for_each(|_| hold.schedule(events));
            Ok(hold)
        },
    )
    .parameter(Parameter::count("size", 1000, "pending events").at_least(1).at_most(MAX_SIZE))
    .parameter(Parameter::count("holds", 1_000_000, "events to run").at_least(1))
    .parameter(Parameter::choice(
        "dist",
        &Dist::ALL.map(|dist| dist.0),
        "the distribution of the increments",
    ))
}

#[derive(Serialize, Deserialize)]
struct Hold {
    dist: Dist,
    drawn: u64,
    left: u64,
    increments: Stream,
}

impl Hold {
    fn schedule(&mut self, events: &Events<Tick>) {
        events.after(self.dist.draw(self.drawn, || self.increments.uniform()), Tick);
        self.drawn += 1;
    }
}

impl World for Hold {
    type Event = Tick;

    #[inline]
    fn handle(&mut self, _: Tick, events: &Events<Tick>) {
        self.schedule(events);
        self.left -= 1;
        if self.left == 0 {
            stop();
        }
    }
}
