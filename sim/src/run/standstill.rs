//! Who will never be served: all who wait once nothing is left to do, and processes that wait for one
//! another while the rest of the model goes on.

use crate::grants::owner::Owner;
use crate::grants::resources::machine;
use crate::grants::waiters::{has_waiter, matters};
use crate::kernel::agenda::Agenda;
use crate::kernel::call::{Call, Task};
use crate::kernel::context::clock;
use crate::kernel::ready;
use crate::observers::rules::monitor::{Monitor, Purpose};
use crate::observers::rules::watch::watch;
use crate::parts::slab::Slot;
use crate::pools::claim::PoolIndex;
use crate::pools::kind::{Supply, Verb};
use crate::pools::pool::Pool;
use crate::tasks::listeners::listeners;
use crate::tasks::table::tasks;
use chainsim_adt::Event;
use std::collections::{BTreeMap, BTreeSet};

/// The names of the resources at which a run has got stuck.
#[derive(Clone, Debug, Default, PartialEq)]
#[doc(hidden)]
pub struct Standstill {
    /// The resources in a deadlock.
    pub deadlock: Vec<String>,
    /// What is awaited with nothing left to do. Idle servers end so, but so may a deadlock.
    pub awaited: Vec<String>,
}

/// What is in the calendar.
struct Pending {
    /// The executive's events, in any order.
    calls: Vec<Event<Call>>,
    /// Whether an event keeps a run alive, or is one of the model's.
    has_work: bool,
}

/// A process, or a pool.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Node {
    Process(Slot),
    Pool(PoolIndex),
}

/// One that has ended has handed on what it held.
fn process(owner: Owner) -> Option<Node> {
    let Owner::Process { wake_target, .. } = owner else { return None };
    tasks(|tasks| tasks.is_alive(wake_target.process))
        .then_some(Node::Process(wake_target.process.slot))
}

const JOIN: &str = "the end of a process";

/// What processes wait for apart from resources and the clock.
fn other_waits() -> Vec<String> {
    let is_wait = |monitor: &Monitor| matches!(&monitor.purpose, Purpose::Wake(wait) if wait.strong_count() > 0);
    let kinds = [
        (listeners(|listeners| listeners.joins().1 > 0), JOIN),
        (tasks(|tasks| tasks.idlers(0).1 > 0), "activation, a promise or a foreign future"),
        (watch(|watch| watch.monitors.iter().any(is_wait)), "a condition"),
    ];
    kinds.into_iter().filter(|&(is_given, _)| is_given).map(|(_, kind)| kind.to_owned()).collect()
}

/// The names of the pools that `test` picks, where a run waits for someone in line; each once.
fn names(test: impl Fn(PoolIndex, &Pool) -> bool) -> Vec<String> {
    machine(|machine| {
        let mut names = BTreeSet::new();
        for index in machine.pools.indices(|pool| pool.line.len() > 0) {
            if test(index, &machine.pools[index]) && has_waiter(machine, index, &matters) {
                names.insert(machine.pools[index].name.to_string());
            }
        }
        Vec::from_iter(names)
    })
}

impl Standstill {
    /// The standstill of the current simulation. `is_idle` says that its run has ended for want of events.
    pub(super) fn current<E>(agenda: &Agenda<E>, is_idle: bool) -> Self {
        Self::find(is_idle, &|| Pending {
            calls: agenda.pending_calls(),
            has_work: agenda.is_busy()
                || agenda.cfe.count_where(|event| event.payload().call().is_none()) > 0,
        })
    }

    /// `pending` walks the calendar, so it is called only if someone waits.
    fn find(is_idle: bool, pending: &dyn Fn() -> Pending) -> Self {
        let others = other_waits();
        if others.is_empty() && machine(|machine| machine.waiting) == 0 {
            return Self::default();
        }
        let Pending { calls, has_work } = pending();
        let serves_nobody = |task| matches!(task, Task::Shift | Task::WarmUp);
        let is_over = is_idle
            || (!has_work
                && ready::all().is_empty()
                && names(|_, pool| pool.has_shifts_ahead()).is_empty()
                && calls.iter().all(|event| serves_nobody(event.payload().task())));
        // Jobs that a rule leaves waiting, as for a batch to fill, have a warning of their own.
        let is_held = |pool: &Pool| pool.supply == Supply::Reusable && !pool.has_unmatched();
        if is_over && !names(|_, pool| is_held(pool)).is_empty() {
            return Self { deadlock: names(|_, _| true), awaited: Vec::new() };
        }
        let stuck = Some(stuck(&calls, may_jam))
            .filter(|pools| !pools.is_empty())
            .unwrap_or_else(|| jam(&calls));
        let mut deadlock = names(|index, _| stuck.contains(&Node::Pool(index)));
        deadlock.extend((deadlock.is_empty() && !stuck.is_empty()).then(|| JOIN.into()));
        let is_awaited = is_over && deadlock.is_empty();
        Self {
            deadlock,
            awaited: if is_awaited { [names(|_, _| true), others].concat() } else { Vec::new() },
        }
    }
}

pub(super) fn is_growing(pool: &Pool) -> bool {
    let length = pool.line.len() as f64;
    if length < 10.0 {
        return false;
    }
    let line = pool.account.line.summary.until(clock());
    let share = length / (length + pool.account.waits.tallied.count() as f64);
    // A line that grows steadily ends twice as far above its start as its mean is.
    let has_risen = length - line.min() >= 1.5 * (line.mean().unwrap_or(length) - line.min());
    let is_at_peak = length >= 0.8 * line.max() && length > line.min() && share >= 0.05;
    has_risen && (is_at_peak || length >= 100f64.max(0.95 * line.max()))
}

/// Whether it has granted nothing in the second half of the run, and no shift or gate explains that.
fn is_dead(pool: &Pool) -> bool {
    let last = pool.account.waits.last_time().unwrap_or(pool.account.line.summary.start());
    last <= 0.5 * clock()
        && pool.shifts.is_none()
        && !pool.has_shifts_ahead()
        && pool.supply != Supply::Gate
}

/// Who will fill or empty a store cannot be known. So one that is dead counts as stuck too, if that has
/// a line for units or for room grow to the end.
fn jam(calls: &[Event<Call>]) -> BTreeSet<Node> {
    let piled = machine(|machine| {
        let is_piled =
            |pool: &Pool| pool.kind.verb() != Verb::Take && is_dead(pool) && is_growing(pool);
        Vec::from_iter(machine.pools.indices(is_piled).into_iter().map(Node::Pool))
    });
    if piled.is_empty() {
        return BTreeSet::new();
    }
    let stuck = stuck(calls, |pool, holders, waiters| match pool.supply {
        Supply::Consumable { .. } => is_dead(pool),
        _ => may_jam(pool, holders, waiters),
    });
    if piled.iter().any(|index| stuck.contains(index)) { stuck } else { BTreeSet::new() }
}

/// The processes that wait only for pools and processes that are stuck, and the pools that `may_jam` and
/// that only such processes hold. What cannot be known, such as what a handler will do, counts as free.
fn stuck(
    calls: &[Event<Call>],
    may_jam: fn(&Pool, &BTreeSet<Node>, &[Node]) -> bool,
) -> BTreeSet<Node> {
    // For each node, those that it may free.
    let mut frees: BTreeMap<Node, Vec<Node>> = BTreeMap::new();
    let mut stuck = BTreeSet::new();
    let mut free = Vec::new();
    machine(|machine| {
        let claims = &machine.claims;
        for index in machine.pools.indices(|pool| pool.line.len() > 0) {
            let pool = &mut machine.pools[index];
            let node = Node::Pool(index);
            let mut waiters = Vec::new();
            pool.line.visit(claims, |slot| {
                waiters.extend(process(claims[slot].owner));
                true
            });
            let holders = pool.line.holders(claims).try_fold(BTreeSet::new(), |mut all, slot| {
                all.insert(process(claims[slot].owner)?);
                Some(all)
            });
            match holders.filter(|holders| may_jam(pool, holders, &waiters)) {
                Some(holders) => holders
                    .into_iter()
                    .for_each(|holder| frees.entry(holder).or_default().push(node)),
                None => free.push(node),
            }
            stuck.extend(waiters.iter().copied().chain([node]));
            frees.insert(node, waiters);
        }
    });
    listeners(|listeners| {
        for (waiter, target) in listeners.joins().0 {
            stuck.insert(Node::Process(waiter.slot));
            frees.entry(Node::Process(target)).or_default().push(Node::Process(waiter.slot));
        }
    });
    let timers = calls.iter().map(Event::payload);
    let timed = timers.filter(|call| matches!(call.task(), Task::HoldOver | Task::Wake));
    free.extend(timed.map(|call| call.slot()).chain(ready::all()).map(Node::Process));
    free.extend(frees.keys().filter(|node| !stuck.contains(node)));
    while let Some(node) = free.pop() {
        stuck.remove(&node);
        free.extend(frees.remove(&node).unwrap_or_default());
    }
    stuck
}

/// Whether only its `holders` can let the line of `pool` move.
fn may_jam(pool: &Pool, holders: &BTreeSet<Node>, waiters: &[Node]) -> bool {
    let may_grow = pool.shifts.as_ref().is_some_and(|shifts| shifts.goes_on())
        && (pool.in_use < pool.largest || pool.policy.changes_crews)
        || pool.group.as_ref().is_some_and(|group| (group.running as usize) < group.members.len());
    // A holder who asks again has often handed its guard to a helper, which does not show here. That
    // counts only once the grants have dried up; and for a lone holder, only if others suffer for long.
    let waits = &pool.account.waits;
    let is_dry = waits.last_time().is_none_or(|last| last < 0.9 * clock());
    let is_clear = match holders.len() {
        1 => is_dead(pool) && waiters.iter().any(|waiter| !holders.contains(waiter)),
        _ => is_dry,
    };
    let is_doubtful = waiters.iter().any(|waiter| holders.contains(waiter)) && !is_clear;
    pool.supply == Supply::Reusable && !holders.is_empty() && !may_grow && !is_doubtful
}
