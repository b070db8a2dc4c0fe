//! Simulations that are made within the run of another, their *host*.
//!
//! Declarations go to the current simulation, and after a guest's build or run that is the host
//! again. Code that was written for a thread of its own may not know that, so a guest refuses to run
//! if the host has been given something in between that was likely meant for the guest.

use crate::grants::resources::machine;
use crate::kernel::attention::{attention, request_pause};
use crate::kernel::context::SimId;
use crate::observers::rules::watch::watch;
use crate::tasks::table::tasks;
use crate::vocabulary::knob::table::knobs;
use crate::vocabulary::measure::handles::measures;
use crate::vocabulary::measure::results::formulas;
use crate::vocabulary::stream::streams;
use crate::vocabulary::var::cells;

/// How many things have been declared in the current simulation.
fn census() -> u64 {
    let counts = [
        machine(|machine| machine.pools.end() as usize),
        streams(|streams| streams.sources.len()),
        measures(|measures| {
            measures.tallies.len() + measures.watched.len() + measures.counters.len()
        }),
        formulas(|formulas| formulas.0.len()),
        knobs(|knobs| knobs.0.len()),
        cells(|cells| cells.values.len()),
        watch(|watch| watch.monitors.len()),
    ];
    counts.iter().sum::<usize>() as u64 + tasks(|tasks| tasks.spawned)
}

/// Tells one step of a host from the next, and has its census.
#[derive(Clone, Copy)]
struct Mark {
    pauses: u64,
    census: u64,
}

impl Mark {
    fn of(host: SimId) -> Option<Self> {
        let _visit = host.visit()?;
        // The host's run loop then pauses after this step, and takes the thread back.
        request_pause();
        Some(Self { pauses: attention(|attention| attention.pauses), census: census() })
    }
}

pub(super) struct Nesting {
    host: SimId,
    /// How the host stood when declarations last stopped going to the guest.
    mark: Option<Mark>,
    /// The model has been declared after `Sim::new`. `None` until its first run shows that.
    pub(super) is_declared_openly: Option<bool>,
}

impl Nesting {
    /// `None` if no run is in progress.
    pub(super) fn here() -> Option<Self> {
        let host = SimId::running()?;
        Some(Self { host, mark: Mark::of(host), is_declared_openly: Some(false) })
    }

    /// Why `guest` must not run, whose run is about to begin.
    pub(super) fn refusal(&mut self, guest: SimId) -> Option<String> {
        let _visit = guest.visit()?;
        self.check().err()
    }

    /// The guest is current.
    fn check(&mut self) -> Result<(), String> {
        let is_open = *self.is_declared_openly.get_or_insert_with(|| census() > 0);
        let now = Mark::of(self.host).filter(|_| SimId::running() == Some(self.host));
        let before = std::mem::replace(&mut self.mark, now.filter(|_| is_open));
        match before.zip(now) {
            Some((before, now)) if before.pauses == now.pauses && before.census != now.census => {
                Err("this simulation is made within the run of another, which has got what was declared \
                    since; declare it within `enter`, or after this one has run"
                    .into())
            }
            _ => Ok(()),
        }
    }
}
