//! Binary counters on one clock, gate by gate. Events come in crowds, and many take no time.
//!
//! The carries settle well within a cycle, so each counter goes up by one at each edge. In a whole
//! round of 256 cycles its bits toggle 510 times.

use super::common::MAX_SIZE;
use chainsim::{Counter, Events, Model, Parameter, Results, Stream, World};
use serde::{Deserialize, Serialize};

const BITS: u32 = 8;

/// Nanoseconds.
const CYCLE: f64 = 50.0;
const FLIP_FLOP: f64 = 1.0;
const AND: f64 = 2.0;
const XOR: f64 = 3.0;

pub(super) fn model() -> Model {
    Model::with_saveable_world(
        "circuit",
        "Clocked counters, gate by gate: crowds at one time, and many events for the present",
        |parameters, events| {
            let starts = Stream::new("starts");
            let mut stages = Vec::new();
            for _ in 0..parameters.count("counters") {
                for bit in 0..BITS {
                    events.at(0.0, Event::Evaluate(stages.len() as u32));
                    let (output, carry_in) = (starts.chance(0.5), bit == 0);
                    stages.push(Stage { output, carry_in, ..Stage::default() });
                }
            }
            events.at(CYCLE, Event::Edge);
            let (cycles, toggles) = (parameters.count("cycles"), Counter::new("toggles"));
            Ok(Circuit { stages, cycles, done: 0, toggles })
        },
    )
    .parameter(
        Parameter::count("counters", 100, "counters of eight bits")
            .at_least(1)
            .at_most(MAX_SIZE / BITS),
    )
    .parameter(Parameter::count("cycles", 1024, "cycles of the clock").at_least(1))
}

/// Each names a stage by its number.
#[derive(Clone, Debug, Serialize, Deserialize)]
enum Event {
    Edge,
    Toggle(u32),
    /// Its two gates read their inputs.
    Evaluate(u32),
    SumChanges(u32),
    CarryChanges(u32),
}

/// A flip-flop, and a half adder that feeds it.
#[derive(Default, Serialize, Deserialize)]
struct Stage {
    output: bool,
    input: bool,
    carry_in: bool,
    /// What the gates will give once their delays are over.
    sum: bool,
    carry_out: bool,
}

#[derive(Serialize, Deserialize)]
struct Circuit {
    stages: Vec<Stage>,
    cycles: u64,
    done: u64,
    toggles: Counter,
}

impl World for Circuit {
    type Event = Event;

    #[inline]
    fn handle(&mut self, event: Event, events: &Events<Event>) {
        match event {
            Event::Edge => {
                for (at, _) in (0..).zip(&self.stages).filter(|(_, it)| it.input != it.output) {
                    events.after(FLIP_FLOP, Event::Toggle(at));
                }
                self.done += 1;
                if self.done < self.cycles {
                    events.after(CYCLE, Event::Edge);
                }
            }
            Event::Toggle(at) => {
                self.stages[at as usize].output ^= true;
                self.toggles.add(1);
                events.after(0.0, Event::Evaluate(at));
            }
            Event::Evaluate(at) => {
                let stage = &mut self.stages[at as usize];
                let (sum, carry) = (stage.output ^ stage.carry_in, stage.output & stage.carry_in);
                if std::mem::replace(&mut stage.sum, sum) != sum {
                    events.after(XOR, Event::SumChanges(at));
                }
                if std::mem::replace(&mut stage.carry_out, carry) != carry && at % BITS < BITS - 1 {
                    events.after(AND, Event::CarryChanges(at + 1));
                }
            }
            Event::SumChanges(at) => self.stages[at as usize].input ^= true,
            Event::CarryChanges(at) => {
                self.stages[at as usize].carry_in ^= true;
                events.after(0.0, Event::Evaluate(at));
            }
        }
    }

    fn results(&self, results: &mut Results) {
        let counts = self.done as f64 * (self.stages.len() / BITS as usize) as f64;
        results.set("toggles_per_count", self.toggles.get() as f64 / counts);
    }
}
