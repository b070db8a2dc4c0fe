//! What the results of a run leave out.

use super::standstill::{Standstill, is_growing};
use crate::grants::courier::machine;
use crate::kernel::attention::attention;
use crate::pools::pool::Pool;
use crate::vocabulary::measure::handles::measures;
use crate::vocabulary::measure::window::pending_warm_up;
use crate::vocabulary::resource::unawaited::warn_of_unawaited;

/// The most lines that an outcome warns of.
const LISTED: usize = 5;

/// Those who still wait at one resource.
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
    /// It has ended within its warm-up.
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

fn of_the_model() -> Vec<String> {
    let mut warnings = attention(|attention| attention.warnings.clone());
    warn_of_unawaited(&mut warnings);
    warnings
}

/// The warnings for an outcome of the current simulation.
pub(super) fn warnings() -> Vec<String> {
    let mut warnings = of_the_model();
    if let Some(end) = pending_warm_up() {
        warnings.push(format!(
            "the run ended within its warm-up, which lasts until {end}, so no result has a value"
        ));
        return warnings;
    }
    machine(|machine| {
        let pools = if machine.waiting == 0 { &[] } else { &machine.pools[..] };
        for pool in pools.iter().filter(|pool| is_growing(pool)).take(LISTED) {
            let (name, length) = (&pool.name, pool.line.len());
            warnings.push(format!(
                "the line of {name} has grown to {length}, and its mean_wait leaves out those {length} still waiting; if it never settles, its means depend on the length of the run"
            ));
        }
    });
    warnings
}

impl Remains {
    /// Those of the current simulation.
    pub(super) fn current(standstill: Standstill) -> Self {
        let backlog = |pool: &Pool| Backlog {
            resource: pool.name.clone(),
            waiting: pool.line.len() as u64,
            is_growing: is_growing(pool),
        };
        Self {
            is_cold: pending_warm_up().is_some(),
            backlogs: machine(|machine| {
                let lines = machine.pools.iter().filter(|it| it.is_listed && it.line.len() > 0);
                lines.map(backlog).collect()
            }),
            standstill,
            warnings: of_the_model(),
            counters: measures(|it| it.counters.iter().map(|(name, _)| name.clone()).collect()),
        }
    }
}
