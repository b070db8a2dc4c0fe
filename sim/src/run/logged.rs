//! The run loop where a log is all that watches. It tells the log of each step, and does none of the other
//! work of a pause.

use super::describe::process_of;
use super::engine::Engine;
use super::error::RunError;
use super::steps::{Bounds, find_step};
use crate::kernel::context::clock;
use crate::kernel::order::{self, Next};
use crate::observers::hook::fault;
use crate::observers::observer::{Coming, Observer, Role};
use crate::observers::rules::watch::watch;
use crate::parts::slab::Slot;
use crate::tasks::turn;

#[inline]
fn log<E>(engine: &mut Engine<E>) -> &mut dyn Observer {
    engine.observers.by_role[Role::Log as usize].as_deref_mut().expect("the log is what watches")
}

#[inline]
fn announce<E>(engine: &mut Engine<E>, time: f64, process: Option<Slot>) {
    log(engine).coming(&Coming { time, process, describe: &String::new });
}

/// Runs up to the count of events `last`, or until a pause has more to do. The first event has been announced.
/// `fast_path` runs events until the pause flag is raised.
#[inline(never)]
pub(super) fn dispatch<E>(
    engine: &mut Engine<E>,
    horizon: Option<f64>,
    last: u64,
    mut fast_path: impl FnMut(&Engine<E>),
) -> Result<(), RunError> {
    let bounds = Bounds { limit: engine.limit(horizon), is_open: horizon.is_none() };
    loop {
        let count = engine.events.agenda().dispatched;
        engine.pause_flag.set(count + 1);
        fast_path(engine);
        if engine.pause_flag.is_requested() || engine.events.agenda().dispatched == count {
            return Ok(());
        }
        engine.pause_flag.set(last);
        loop {
            if engine.pause_flag.is_requested() || watch(|watch| !watch.occurrences.is_empty()) {
                return Ok(());
            }
            log(engine).done().map_err(|message| RunError::of_violation(fault(message)))?;
            let Some(running) = find_step(engine, bounds) else { break };
            announce(engine, clock(), Some(turn::process().slot));
            if running.run(&engine.mailbox) {
                engine.events.agenda().insert_posted_apart(turn::alarm());
            }
        }
        let Some((time, process)) = next_event(engine, bounds) else { return Ok(()) };
        announce(engine, time, process);
    }
}

/// The time of the first event, and the process that takes a step for it. `None` if the run has to pause first.
fn next_event<E>(engine: &Engine<E>, bounds: Bounds) -> Option<(f64, Option<Slot>)> {
    let mut agenda = engine.events.agenda();
    agenda.skip_voids();
    let must_pause = engine.pause_flag.is_raised(agenda.dispatched)
        || matches!(order::next(&agenda), Next::Step(_))
        || agenda.may_end(bounds.limit, bounds.is_open);
    let first = agenda.cfe.first().filter(|_| !must_pause)?;
    Some((first.time(), process_of(first.payload())))
}
