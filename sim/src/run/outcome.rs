//! How a run ended.

use super::Sim;
use crate::World;
use crate::resource::{Owner, Stage};
use crate::rules::{Monitor, Obligation, Purpose};
use crate::{slab::Slot, state::State};
use serde::Serialize;
use std::collections::HashMap;
use std::fmt;

/// The most waiters and obligations that an outcome lists, and the most holders for each waiter.
const LISTED: usize = 1000;
const LISTED_HOLDERS: usize = 8;

/// Why a run stopped. It can be taken up again after any of these.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Stop {
    /// Nothing was left to do but background events. Whoever still waits would wait for ever.
    Idle,
    /// It reached its time.
    Time,
    /// It ran its count of events.
    Count,
    /// Its predicate held.
    Predicate,
    /// Its real time was up.
    Budget,
    /// The model called [`stop`](crate::stop), or used up its termination count.
    Requested,
    /// It reached the breakpoint with this name.
    Breakpoint(String),
}

/// Someone who waits for something other than the clock.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Waiter {
    /// The process's name, or "an event".
    pub who: String,
    /// The resource's name, or what else it waits for.
    pub what: String,
    /// Who holds that resource; the first eight.
    pub holders: Vec<String>,
}

/// How a run ended.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Outcome {
    /// Why.
    pub stop: Stop,
    /// The clock.
    pub time: f64,
    /// Who still waits for what; the first thousand.
    pub waiting: Vec<Waiter>,
    /// How many waits there are in all.
    pub waiting_count: usize,
    /// What the rules still wait for; the first thousand.
    pub open: Vec<Obligation>,
    /// How many obligations there are in all.
    pub open_count: usize,
}

impl State {
    fn owner_name(&self, owner: Owner) -> String {
        match owner {
            Owner::Process(key) if self.processes.table.has(key) => self.processes.name(key.slot),
            Owner::Process(_) => "an ended process".into(),
            _ => "an event".into(),
        }
    }

    /// Shows `list` each waiter, as a closure that describes it.
    pub(super) fn each_waiter(&self, mut list: impl FnMut(Option<Slot>, &dyn Fn() -> Waiter)) {
        let (resources, processes) = (&self.data.resources, &self.processes);
        let mut holders: HashMap<u32, Vec<String>> = HashMap::new();
        for (_, claim) in resources.claims.iter() {
            if matches!(claim.stage, Stage::Granted | Stage::Announced)
                && resources.pools.get(claim.pool as usize).is_some_and(|pool| pool.line.len() > 0)
            {
                let names = holders.entry(claim.pool).or_default();
                names.extend((names.len() < LISTED_HOLDERS).then(|| self.owner_name(claim.owner)));
            }
        }
        for (index, pool) in (0..).zip(&resources.pools) {
            pool.line.find(&resources.claims, |claim| {
                let owner = resources.claims[claim].owner;
                let process = if let Owner::Process(key) = owner { Some(key.slot) } else { None };
                let holders = || holders.get(&index).cloned().unwrap_or_default();
                list(process, &|| Waiter {
                    who: self.owner_name(owner),
                    what: pool.name.clone(),
                    holders: holders(),
                });
                false
            });
        }
        let mut plainly = |slot: Slot, what: &dyn Fn() -> String| {
            list(Some(slot), &|| Waiter {
                who: processes.name(slot),
                what: what(),
                holders: Vec::new(),
            });
        };
        processes
            .alive()
            .filter(|(_, process)| process.is_passive)
            .for_each(|(slot, _)| plainly(slot, &|| "activation".into()));
        processes.joins().for_each(|(slot, target)| {
            plainly(slot, &|| format!("the end of {}", processes.name(target)))
        });
        for monitor in &self.watch.monitors {
            if let Purpose::Wake(process, flag) = &monitor.purpose
                && flag.strong_count() > 0
            {
                plainly(process.slot, &|| "a condition".into());
            }
        }
    }
}

impl<W: World> Sim<W> {
    /// The outcome of a run that has just ended with `stop`.
    #[doc(hidden)]
    pub fn outcome(&self, stop: Stop) -> Outcome {
        let (time, mut waiting, mut waiting_count) = (self.now(), Vec::new(), 0);
        self.engine.id.with(|state| {
            state.each_waiter(|_, waiter| {
                waiting.extend((waiting_count < LISTED).then(waiter));
                waiting_count += 1;
            });
            let open = || state.watch.monitors.iter().flat_map(Monitor::obligations);
            Outcome {
                stop,
                time,
                waiting,
                waiting_count,
                open: open().take(LISTED).collect(),
                open_count: open().count(),
            }
        })
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Idle => "nothing is left to do",
            Self::Time => "the time is reached",
            Self::Count => "the count of events is reached",
            Self::Predicate => "the predicate holds",
            Self::Budget => "the real time is up",
            Self::Requested => "the model asked to stop",
            Self::Breakpoint(name) => return write!(f, "the breakpoint {name:?} is reached"),
        })
    }
}

impl fmt::Display for Waiter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} waits for {}", self.who, self.what)?;
        if self.holders.is_empty() {
            Ok(())
        } else {
            write!(f, ", held by {}", self.holders.join(", "))
        }
    }
}

/// A line for the stop, and one for each of the first ten obligations. So too for waiters who would
/// wait for ever; others are only counted.
impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fn list(
            f: &mut fmt::Formatter<'_>,
            items: &[impl fmt::Display],
            count: usize,
        ) -> fmt::Result {
            items.iter().take(10).try_for_each(|item| write!(f, "\n  {item}"))?;
            if count > 10 { write!(f, "\n  and {} more", count - 10) } else { Ok(()) }
        }
        write!(f, "stopped at time {}: {}", self.time, self.stop)?;
        if self.stop == Stop::Idle {
            list(f, &self.waiting, self.waiting_count)?;
        } else if self.waiting_count > 0 {
            write!(f, ", with {} still waiting", self.waiting_count)?;
        }
        list(f, &self.open, self.open_count)
    }
}
