//! Looking at a simulation, which never changes it.

use super::Sim;
use crate::agenda::{Due, TIMING_OUT, Task};
use crate::{World, resource::Owner, state::State};
use chainsim_adt::Event;
use chainsim_reps::RepId;
use std::collections::HashMap;

impl<W: World> Sim<W> {
    /// An event as traces, errors and the console show it.
    pub(super) fn describe(&self, due: &Due<W::Event>) -> String {
        let parked = |slot| {
            self.engine
                .events
                .0
                .borrow()
                .specials
                .at(slot)
                .map(|special| format!("{:?}", special.event))
        };
        let (task, slot) = match due {
            Due::Event(event) => return format!("{event:?}"),
            Due::Call(call) => call.parts(),
        };
        // A checkpoint with a good checksum may still have been tampered with, so no slot is trusted.
        let pool = || {
            let name = |state: &mut State| {
                Some(state.data.resources.pools.get(slot as usize)?.name.clone())
            };
            self.engine.id.with(name).unwrap_or_default()
        };
        match task {
            Task::Wake | Task::HoldOver => self.engine.id.with(|state| state.processes.name(slot)),
            Task::Special => parked(slot).unwrap_or_default(),
            Task::Granted | Task::Served => {
                match self.engine.id.with(|state| Some(state.data.resources.claims.at(slot)?.owner))
                {
                    Some(Owner::Event(event) | Owner::Service { event, .. }) => {
                        parked(event).unwrap_or_default()
                    }
                    _ => String::new(),
                }
            }
            Task::Settle => format!("granting of {}", pool()),
            Task::Shift => format!("shift of {}", pool()),
            Task::WarmUp => "end of the warm-up".into(),
        }
    }

    /// The time and the description of the next step, once void holds have been skipped.
    pub(super) fn next_step(&self) -> Option<(f64, String)> {
        let (agenda, now) = (self.engine.events.0.borrow(), self.now());
        let ready = self.engine.id.with(|state| state.ready.iter().next());
        match agenda.cfe.first() {
            Some(first) if ready.is_none() || (first.time() == now && first.priority() >= 0) => {
                Some((first.time(), self.describe(first.payload())))
            }
            _ => ready.map(|slot| (now, self.describe(&Due::Call(Task::Wake.on(slot))))),
        }
    }

    /// The first `count` pending events, each with its time; and how many there are in all.
    #[doc(hidden)]
    pub fn calendar(&self, count: usize) -> (Vec<(f64, String)>, usize) {
        let (agenda, now) = (self.engine.events.0.borrow(), self.now());
        let wakes: Vec<Due<W::Event>> = self
            .engine
            .id
            .with(|state| state.ready.iter().map(|slot| Due::Call(Task::Wake.on(slot))).collect());
        // The next event alone needs no sort.
        if count <= 1 && !agenda.has_voids() {
            return (
                self.next_step().into_iter().take(count).collect(),
                agenda.cfe.len() + wakes.len(),
            );
        }
        let (earlier, later): (Vec<_>, Vec<_>) =
            agenda.pending().partition(|event| event.time() == now && event.priority() >= 0);
        let total = earlier.len() + wakes.len() + later.len();
        let [earlier, later] = [earlier, later]
            .map(|events| events.into_iter().map(|event| (event.time(), event.payload())));
        let all = earlier.chain(wakes.iter().map(|wake| (now, wake))).chain(later);
        (all.take(count).map(|(time, due)| (time, self.describe(due))).collect(), total)
    }

    /// The first `count` live processes, each with what it is doing; and how many there are in all.
    #[doc(hidden)]
    pub fn processes(&self, count: usize) -> (Vec<String>, usize) {
        let agenda = self.engine.events.0.borrow();
        self.engine.id.with(|state| {
            let slots: Vec<u32> =
                state.processes.alive().take(count).map(|(slot, _)| slot).collect();
            let mut doings: HashMap<u32, Vec<String>> =
                slots.iter().map(|&slot| (slot, Vec::new())).collect();
            state.each_waiter(|process, waiter| {
                process
                    .and_then(|slot| doings.get_mut(&slot))
                    .into_iter()
                    .for_each(|it| it.push(format!("waits for {}", waiter().what)));
            });
            let wakes = state
                .ready
                .iter()
                .map(|slot| Event::new(0.0, Due::Call(Task::Wake.on(slot))))
                .collect::<Vec<_>>();
            for event in agenda.pending().chain(&wakes) {
                if let (time, Due::Call(call)) = (event.time(), event.payload())
                    && let (task @ (Task::Wake | Task::HoldOver), slot) = call.parts()
                    && let Some(doing) = doings.get_mut(&slot)
                {
                    doing.push(if task == Task::Wake {
                        "is about to run".into()
                    } else if event.priority() == TIMING_OUT {
                        format!("gives up at {time}")
                    } else {
                        format!("holds until {time}")
                    });
                }
            }
            let line =
                |slot: &u32| format!("{} {}", state.processes.name(*slot), doings[slot].join(", "));
            (slots.iter().map(line).collect(), state.processes.alive().count())
        })
    }

    /// The present value of the watched value, counter or knob called `name`; or, of the resource
    /// `NAME`, the value `NAME.in_use`, `NAME.contents` or `NAME.waiting`.
    #[doc(hidden)]
    pub fn value(name: &str) -> Option<f64> {
        crate::context::with_state(|state| {
            let data = &state.data;
            let of_resource = || {
                let (resource, value) = name.rsplit_once('.')?;
                let pool = data.resources.pools.iter().find(|pool| pool.name == resource)?;
                match value {
                    "in_use" | "contents" => Some(pool.account.contents.value()),
                    "waiting" => Some(pool.line.len() as f64),
                    _ => None,
                }
            };
            let counted = || data.measures.counters.get(name).map(|&count| count as f64);
            let watched = data.measures.watched.get(name).map(|timed| timed.value());
            watched.or_else(counted).or_else(|| data.knobs.get(name).copied()).or_else(of_resource)
        })
    }

    /// Moves the calendar to `rep`, where it stays; with `None`, it selects again. No result changes.
    pub fn set_rep(&mut self, rep: Option<RepId>) {
        self.engine.events.agenda().cfe.set_rep(rep);
    }
}
