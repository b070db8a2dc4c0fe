//! Looking at a simulation, which never changes it.

use super::describe::{describe, next_step, process_name};
use super::outcome::{Stop, waiters};
use super::remains::Remains;
use super::sim::Sim;
use super::standstill::Standstill;
use super::world::World;
use crate::grants::resources::machine;
use crate::kernel::attention::warn;
use crate::kernel::call::{Call, Task};
use crate::kernel::context::{SimId, clock};
use crate::kernel::order::{TIMING_OUT, precedes_ready};
use crate::kernel::ready;
use crate::parts::filled::filled;
use crate::parts::slab::Slot;
use crate::tasks::table::tasks;
use crate::vocabulary::knob::table::knobs;
use crate::vocabulary::measure::handles::measures;
use crate::vocabulary::stream::streams;
use chainsim_adt::Event;
use chainsim_reps::RepId;
use std::collections::BTreeMap;

impl<W: World> Sim<W> {
    /// The first `count` pending events, each with its time; and how many there are in all.
    #[doc(hidden)]
    pub fn calendar(&self, count: usize) -> (Vec<(f64, String)>, usize) {
        let _visit = self.visit();
        self.engine.events.agenda().skip_voids();
        let agenda = self.engine.events.0.borrow();
        let ready = ready::all();
        let total = agenda.len() + ready.len();
        // The next event alone needs no sort.
        if count <= 1 {
            return (next_step(&agenda).into_iter().take(count).collect(), total);
        }
        let mut pending = agenda.pending().peekable();
        let mut ready = ready.into_iter().peekable();
        let mut steps = Vec::new();
        while steps.len() < count {
            let has_ready = ready.peek().is_some();
            let event = pending
                .next_if(|event| !has_ready || precedes_ready(event.time(), event.priority()));
            if let Some(event) = event {
                steps.push((event.time(), describe(&agenda.specials, event.payload())));
            } else if let Some(process) = ready.next() {
                steps.push((clock(), process_name(process)));
            } else {
                break;
            }
        }
        (steps, total)
    }

    /// The first `count` live processes, each with what it is doing; and how many there are in all.
    #[doc(hidden)]
    pub fn processes(&self, count: usize) -> (Vec<String>, usize) {
        let _visit = self.visit();
        let mut calls = Vec::new();
        for event in self.engine.events.0.borrow().pending() {
            if let Some(call) = event.payload().call() {
                calls.push(Event::new(event.time(), call).with_priority(event.priority()));
            }
        }
        processes(count, &calls)
    }

    /// The present value of the watched value, counter or knob called `name`; or, of the resource
    /// `NAME`, the value `NAME.in_use`, `NAME.contents` or `NAME.waiting`.
    #[doc(hidden)]
    pub fn value(name: &str) -> Option<f64> {
        SimId::current();
        let of_resource = || {
            let (resource, value) = name.rsplit_once('.')?;
            machine(|machine| {
                let pool = machine.pools.iter().find(|pool| *pool.name == *resource)?;
                match value {
                    "in_use" | "contents" => Some(pool.account.contents.value()),
                    "waiting" => Some(pool.line.len() as f64),
                    _ => None,
                }
            })
        };
        let measured = measures(|measures| {
            let counted = || measures.counters.get(name).map(|&count| count as f64);
            measures.watched.get(name).map(|timed| timed.value()).or_else(counted)
        });
        let of_knob = || {
            knobs(|knobs| Some(knobs.0.get(name).filter(|state| state.choice.is_none())?.number))
        };
        measured.or_else(of_knob).or_else(of_resource)
    }

    /// What the run that has just ended with `stop` has left undone. It looks at every waiter.
    #[doc(hidden)]
    pub fn remains(&self, stop: &Stop) -> Remains {
        let _visit = self.visit();
        Remains::current(
            Standstill::current(&self.engine.events.0.borrow(), *stop == Stop::Idle),
            self.is_over(stop),
        )
    }

    /// Whether the model has declared a stream. If it has not, its run is the same for every seed.
    #[doc(hidden)]
    pub fn has_streams(&self) -> bool {
        let _visit = self.visit();
        streams(|streams| streams.sources.iter().next().is_some())
    }

    /// Puts `warning` in the outcomes of the current simulation.
    #[doc(hidden)]
    pub fn warn(warning: &str) {
        warn(warning.to_owned());
    }

    /// Moves the calendar to `rep`, where it stays; with `None`, it selects again. No result changes.
    pub fn set_rep(&mut self, rep: Option<RepId>) {
        self.engine.events.agenda().cfe.set_rep(rep);
    }
}

/// `calls` are the executive's pending events, in order.
fn processes(count: usize, calls: &[Event<Call>]) -> (Vec<String>, usize) {
    let mut doings: BTreeMap<Slot, Vec<String>> =
        tasks(|tasks| filled(tasks.alive().take(count).map(|slot| (slot, Vec::new()))));
    let mut note =
        |process: Slot, doing: String| _ = doings.get_mut(&process).map(|known| known.push(doing));
    for (process, waiter) in waiters(usize::MAX).0 {
        note(process.slot, format!("waits for {}", waiter.what));
    }
    for event in calls {
        let call = event.payload();
        let verb = if event.priority() == TIMING_OUT { "gives up at" } else { "holds until" };
        match call.task() {
            Task::Wake => note(call.slot(), "is about to run".into()),
            Task::HoldOver => note(call.slot(), format!("{verb} {}", event.time())),
            _ => {}
        }
    }
    ready::all().into_iter().for_each(|process| note(process, "is about to run".into()));
    let line = |(slot, doings): (Slot, Vec<String>)| {
        format!("{} {}", process_name(slot), doings.join(", "))
    };
    (doings.into_iter().map(line).collect(), tasks(|tasks| tasks.alive().count()))
}
