//! What the results of a run leave out.

use super::standstill::{Standstill, is_growing};
use crate::grants::futile;
use crate::grants::owner::Owner;
use crate::grants::resources::machine;
use crate::kernel::attention::attention;
use crate::pools::kind::Kind;
use crate::pools::pool::Pool;
use crate::pools::state::Machine;
use crate::vocabulary::measure::handles::measures;
use crate::vocabulary::measure::window::pending_warm_up;
use crate::vocabulary::resource::unawaited::warn_of_unawaited;

/// The most resources that get a warning of one kind each.
const LISTED: usize = 5;

/// The requests that still wait at one resource.
#[derive(Clone, Debug, PartialEq)]
#[doc(hidden)]
pub struct Backlog {
    /// The resource's name.
    pub resource: String,
    /// How many they are.
    pub waiting: u64,
    /// The line has outgrown the service, so the waits of those who were served mislead.
    pub is_growing: bool,
}

/// What a run has left undone.
#[derive(Clone, Debug, Default, PartialEq)]
#[doc(hidden)]
pub struct Remains {
    /// The run has ended within its warm-up.
    pub is_cold: bool,
    /// The lines that are not empty.
    pub backlogs: Vec<Backlog>,
    /// Where it has got stuck.
    pub standstill: Standstill,
    /// The warnings of its outcome, apart from those about the above.
    pub warnings: Vec<String>,
    /// The results that are counts. In a run that lacks one, it is zero.
    pub counters: Vec<String>,
}

/// What is stuck at a pool without being in its line, if anything.
fn stuck_at(machine: &Machine<Owner>, pool: &Pool) -> Option<String> {
    let name = &pool.name;
    if pool.kind == Kind::SharedServer && pool.on_duty() == 0.0 && pool.in_use > 0.0 {
        return Some(format!(
            "the run ended with no cores at {name:?}, where the jobs left number {}",
            pool.in_use
        ));
    }
    if pool.has_unmatched() {
        let count = pool.line.len();
        let (jobs, wait) = if count == 1 { ("job", "waits") } else { ("jobs", "wait") };
        return Some(format!(
            "{count} {jobs} still {wait} at {name:?} beside a free machine, as its rule finds no match; `ask_again_at` gives a rule a timeout"
        ));
    }
    let batch = &machine.claims[pool.line.first().filter(|_| pool.waiters.has_batches)?];
    let size = batch.terms.amount;
    let advice = if batch.owner.is_background() {
        "its taker is in the background, and so keeps no run alive"
    } else {
        "`or_after` gives a batch a timeout"
    };
    let count = pool.free();
    let (items, wait) = if count == 1.0 { ("item", "waits") } else { ("items", "wait") };
    (count >= 1.0 && size > count)
        .then(|| format!("{count} {items} in {name:?} still {wait} for a batch to fill; {advice}"))
}

/// `is_over` says that nothing but background events is left.
fn of_the_model(is_over: bool) -> Vec<String> {
    let mut warnings = attention(|attention| attention.warnings.clone());
    warn_of_unawaited(&mut warnings);
    machine(|machine| {
        warnings.extend(futile::warnings(machine).into_iter().take(LISTED));
        if is_over {
            warnings.extend(
                machine.pools.iter().filter_map(|pool| stuck_at(machine, pool)).take(LISTED),
            );
        }
    });
    warnings
}

/// The warnings for an outcome of the current simulation.
pub(super) fn warnings(is_over: bool) -> Vec<String> {
    let mut warnings = of_the_model(is_over);
    if let Some(end) = pending_warm_up() {
        warnings.push(format!(
            "the run ended within its warm-up, which lasts until {end}, so no result has a value"
        ));
        return warnings;
    }
    warn_of_growing_lines(&mut warnings);
    warnings
}

fn warn_of_growing_lines(warnings: &mut Vec<String>) {
    let growing = machine(|machine| {
        let pools = machine.pools.iter().take_while(|_| machine.waiting > 0);
        let growing = pools.filter(|pool| is_growing(pool));
        Vec::from_iter(growing.map(|pool| (pool.line.len(), pool.name.clone())))
    });
    let count = growing.len();
    let longest = growing.iter().rev().max_by_key(|(length, _)| length);
    if let Some((length, name)) = longest.filter(|_| count > LISTED) {
        let total: usize = growing.iter().map(|(length, _)| length).sum();
        return warnings.push(format!(
            "the lines of {count} resources have grown, the longest to {length} at {name}, and their mean_wait leaves out the {total} still waiting; if they never settle, their means depend on the length of the run"
        ));
    }
    warnings.extend(growing.iter().map(|(length, name)| {
        format!(
            "the line of {name} has grown to {length}, and its mean_wait leaves out those {length} still waiting; if it never settles, its means depend on the length of the run"
        )
    }));
}

impl Remains {
    /// The remains of the current simulation.
    pub(super) fn current(standstill: Standstill, is_over: bool) -> Self {
        let backlog = |pool: &Pool| Backlog {
            resource: pool.name.to_string(),
            waiting: pool.line.len() as u64,
            is_growing: is_growing(pool),
        };
        Self {
            is_cold: pending_warm_up().is_some(),
            backlogs: machine(|machine| {
                let lines = machine
                    .pools
                    .iter()
                    .filter(|pool| pool.kind.is_listed() && pool.line.len() > 0);
                lines.map(backlog).collect()
            }),
            standstill,
            warnings: of_the_model(is_over),
            counters: measures(|measures| {
                measures.counters.iter().map(|(name, _)| name.clone()).collect()
            }),
        }
    }
}
