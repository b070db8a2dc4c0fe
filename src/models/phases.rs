//! A calendar that is tiny, then huge, then full of ties, in turn: no one rep suits it.

use super::common::{MAX_SIZE, Tick};
use chainsim::{Events, Model, Parameter, Stream, World, now, stop};
use serde::{Deserialize, Serialize};

const TINY: u64 = 4;

pub(super) fn model() -> Model {
    Model::with_saveable_world(
        "phases",
        "A calendar that moves between tiny, huge and full of ties",
        |parameters, events| {
            events.at(0.0, Tick);
            let [size, length, cycles] =
                ["size", "events", "cycles"].map(|name| parameters.count(name));
            Ok(Phases {
                size,
                length,
                phases: 3 * cycles,
                phase: 0,
                left: length,
                pending: 1,
                increments: Stream::new("increments"),
            })
        },
    )
    .parameter(
        Parameter::count(
            "size",
            100_000,
            "pending events in the huge phase; a tenth of that among ties",
        )
        .at_least(10)
        .at_most(MAX_SIZE),
    )
    .parameter(Parameter::count("events", 500_000, "events in each phase").at_least(1))
    .parameter(Parameter::count("cycles", 2, "rounds of the three phases").at_least(1).at_most(1e9))
}

#[derive(Serialize, Deserialize)]
struct Phases {
    size: u64,
    length: u64,
    phases: u64,
    phase: u64,
    left: u64,
    pending: u64,
    increments: Stream,
}

impl World for Phases {
    type Event = Tick;

    /// An event has no successor while the calendar is to shrink, and two while it is to grow.
    #[inline]
    fn handle(&mut self, _: Tick, events: &Events<Tick>) {
        let (target, is_tied) =
            [(TINY, false), (self.size, false), (self.size / 10, true)][(self.phase % 3) as usize];
        self.pending -= 1;
        for _ in 0..target.saturating_sub(self.pending).min(2) {
            if is_tied {
                events.at(now().floor() + 1.0 + self.increments.index(10) as f64, Tick);
            } else {
                events.after(self.increments.exponential(1.0), Tick);
            }
            self.pending += 1;
        }
        self.left -= 1;
        if self.left == 0 {
            (self.phase, self.left) = (self.phase + 1, self.length);
            if self.phase == self.phases {
                stop();
            }
        }
    }
}
