//! How a run ended.

use crate::grants::owner::Owner;
use crate::grants::resources::machine;
use crate::kernel::context::clock;
use crate::observers::rules::monitor::{Monitor, Obligation, Purpose};
use crate::observers::rules::watch::watch;
use crate::parts::slab::Key;
use crate::tasks::listeners::listeners;
use crate::tasks::table::tasks;
use serde::Serialize;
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
    /// The run reached its time.
    Time,
    /// The run took its count of events.
    Count,
    /// The run's predicate held.
    Predicate,
    /// The run's real time was up.
    Budget,
    /// The model called [`stop`](crate::stop), or used up its termination count.
    Requested,
    /// The run reached the breakpoint with this name.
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
    /// What may make the results misleading, such as a line that keeps growing or an unfinished warm-up.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
}

fn name_of(process: Key) -> String {
    tasks(|tasks| tasks.name(process))
}

fn owner_name(owner: Owner) -> (Key, String) {
    match owner {
        Owner::Process { wake_target, .. } => (wake_target.process, name_of(wake_target.process)),
        _ => (Key::NONE, "an event".into()),
    }
}

/// The first `most` waits of the current simulation, each with its process; and how many there are.
/// It costs what it lists, however many wait.
pub(super) fn waiters(most: usize) -> (Vec<(Key, Waiter)>, usize) {
    let mut list = Vec::new();
    let mut count = machine(|machine| {
        let wanted = most.min(machine.waiting);
        let claims = &machine.claims;
        for pool in machine.pools.iter_mut().filter(|pool| pool.line.len() > 0) {
            if list.len() >= wanted {
                break;
            }
            let holders = pool.line.holders(claims).take(LISTED_HOLDERS);
            let holders = Vec::from_iter(holders.map(|slot| owner_name(claims[slot].owner).1));
            pool.line.visit(claims, |slot| {
                let (process, who) = owner_name(claims[slot].owner);
                list.push((
                    process,
                    Waiter { who, what: pool.name.to_string(), holders: holders.clone() },
                ));
                list.len() < wanted
            });
        }
        machine.waiting
    });
    let mut add = |process: Key, what: &dyn Fn() -> String| {
        let waiter =
            || (process, Waiter { who: name_of(process), what: what(), holders: Vec::new() });
        list.extend((list.len() < most).then(waiter));
    };
    let (idlers, idler_count) = tasks(|tasks| tasks.idlers(most));
    for slot in idlers {
        let (process, what) = tasks(|tasks| (tasks.key(slot), tasks.awaited_by(slot)));
        add(process, &|| what.into());
    }
    listeners(|listeners| {
        let (joins, join_count) = listeners.joins();
        for (process, target) in joins.take(most) {
            add(process, &|| format!("the end of {}", name_of(tasks(|tasks| tasks.key(target)))));
        }
        count += idler_count + join_count;
    });
    watch(|watch| {
        for monitor in &watch.monitors {
            if let Purpose::Wake(wait) = &monitor.purpose
                && let Some(wait) = wait.upgrade()
            {
                add(wait.wake_target.get().process, &|| "a condition".into());
                count += 1;
            }
        }
    });
    (list, count)
}

impl Outcome {
    /// The outcome of the current simulation, whose run has just ended with `stop`.
    pub(super) fn current(stop: Stop, is_over: bool) -> Self {
        let (waiting, waiting_count) = waiters(LISTED);
        watch(|watch| {
            let open = || watch.monitors.iter().flat_map(Monitor::obligations);
            Self {
                stop,
                time: clock(),
                waiting: waiting.into_iter().map(|(_, waiter)| waiter).collect(),
                waiting_count,
                open: open().take(LISTED).collect(),
                open_count: open().count(),
                warnings: super::remains::warnings(is_over),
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
/// wait for ever; others are only counted. Then a line for each warning.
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
        list(f, &self.open, self.open_count)?;
        self.warnings.iter().try_for_each(|warning| write!(f, "\n  warning: {warning}"))
    }
}
