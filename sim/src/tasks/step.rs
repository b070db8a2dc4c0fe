//! Running a process until its next wait, and ending it.

use super::body::Polling;
use super::lent::Lent;
use super::listeners::{Topic, tell};
use super::remote::Mailbox;
use super::route::{self, Wakee};
use super::scope;
use super::table::{Tasks, fail, tasks};
use super::turn::{self, Turn};
use crate::kernel::alarms::Sleeper;
use crate::kernel::attention::Site;
use crate::kernel::calendar::empty_outbox;
use crate::kernel::context::{Part, STRANGER, SimId, back_to_the_run, part};
use crate::parts::slab::{Key, NONE, Slot};
use std::sync::Arc;

pub(crate) struct Stepper {
    mailbox: Option<Arc<Mailbox>>,
    /// How many processes are being dropped by a cancellation.
    cancelling: u32,
}

part!(fn stepper(Stepper));

impl Stepper {
    const fn new() -> Self {
        Self { mailbox: None, cancelling: 0 }
    }

    pub(crate) fn with_mailbox(mailbox: Arc<Mailbox>) -> Self {
        Self { mailbox: Some(mailbox), ..Self::new() }
    }
}

/// A process that is about to be polled.
pub(crate) struct Step {
    polling: Polling,
    process: Key,
}

impl Tasks {
    #[inline(always)]
    fn enter(&mut self, slot: Slot) -> Option<Step> {
        let entry = &self.entries[slot as usize];
        let process = Key { slot, generation: entry.generation };
        let polling = entry.body.as_ref()?.enter()?;
        if entry.is_stray {
            std::hint::cold_path();
            self.set_stray(slot, false);
        }
        Some(Step { polling, process })
    }
}

impl Step {
    /// For a wake that has come up, with the number of its process. That may have ended meanwhile.
    #[inline(always)]
    pub(crate) fn woken(slot: Slot) -> (Option<Self>, u64) {
        tasks(|tasks| {
            let entry = &mut tasks.entries[slot as usize];
            let (number, has_ended) = (entry.number, entry.body.is_none());
            entry.is_woken = false;
            if has_ended {
                std::hint::cold_path();
                tasks.free(slot);
            }
            (tasks.enter(slot), number)
        })
    }

    /// For an alarm that has rung.
    #[inline(always)]
    pub(crate) fn roused(Sleeper { owner, route }: Sleeper) -> Option<Self> {
        if route != NONE {
            route::wake_quietly(owner, route);
            route::close(route);
        }
        tasks(|tasks| tasks.enter(owner))
    }

    #[inline(always)]
    pub(crate) fn run(self, waker: &Lent<'_>) {
        let Self { mut polling, process } = self;
        waker.mailbox.set_polled(process);
        turn::begin(process);
        let has_ended = polling.poll(&mut waker.context()).is_ready();
        drop(polling);
        if has_ended {
            if !waker.mailbox.sim().is_current() {
                waker.mailbox.sim().switch_to();
            }
            turn::end();
            finish(process.slot);
        } else if turn::is_plainly_parked() {
            turn::end();
        } else {
            leave_with_care(waker.mailbox.sim(), process);
        }
    }
}

#[cold]
#[inline(never)]
fn leave_with_care(sim: SimId, process: Key) {
    if !sim.is_current() {
        sim.switch_to();
    }
    let is_alive = tasks(|tasks| {
        let has_routes = tasks.extras_if_any(process).is_some_and(|extras| extras.routes > 0);
        tasks.set_stray(process.slot, !(turn::is_parked() || has_routes));
        tasks.is_alive(process)
    });
    if !is_alive {
        drop_body(process.slot);
    }
    turn::end();
}

/// Its future has been dropped.
#[inline(always)]
fn finish(slot: Slot) {
    let is_plain = tasks(|tasks| {
        let entry = &mut tasks.entries[slot as usize];
        let is_plain = entry.extras == NONE && !entry.is_woken;
        entry.is_alive = false;
        entry.body.take().into_iter().for_each(|body| tasks.spares.keep(body));
        if is_plain {
            tasks.free(slot);
        }
        is_plain
    });
    if !is_plain {
        finish_with_care(slot);
    }
}

#[inline(never)]
fn finish_with_care(slot: Slot) {
    if let Some(extras) = tasks(|tasks| tasks.take_extras(slot)) {
        scope::close_own(extras.scope);
        tell(Topic::End, slot);
    }
    tasks(|tasks| {
        if !tasks.entries[slot as usize].is_woken {
            tasks.free(slot);
        }
    });
}

/// Does nothing to a process that is being polled.
fn drop_body(slot: Slot) {
    let Some(Step { mut polling, .. }) = tasks(|tasks| tasks.enter(slot)) else { return };
    let sim = SimId::current_or_none();
    stepper(|stepper| stepper.cancelling += 1);
    polling.end();
    drop(polling);
    if !sim.is_current() {
        sim.switch_to();
    }
    stepper(|stepper| stepper.cancelling -= 1);
    finish(slot);
}

/// Whether what is being dropped belongs to a cancelled process, and not to the running one.
pub(crate) fn is_cancelling() -> bool {
    stepper(|stepper| stepper.cancelling > 0)
}

/// Ends a process, and tells whether it was alive. One that is being polled ends at its next wait.
pub(crate) fn cancel(process: Key) -> bool {
    let was_alive = tasks(|tasks| tasks.is_alive(process));
    if was_alive {
        tasks(|tasks| tasks.entries[process.slot as usize].is_alive = false);
        if turn::running() == Some(process) {
            turn::note_cancelled();
        }
        drop_body(process.slot);
    }
    was_alive
}

/// Drops all processes, while their destructors can still reach the simulation.
pub(crate) fn end_all() {
    let all: Vec<Key> = tasks(|tasks| tasks.alive().map(|slot| tasks.key(slot)).collect());
    all.into_iter().for_each(|process| _ = cancel(process));
}

/// Polls a process right now, though it has not been woken, so that one of its waits can run code
/// that borrows from it. That is no step, and nothing else in the process is due to move.
///
/// If it has a step to take first, or no run is in progress, it is woken, and this gives `false`.
pub(crate) fn probe(wakee: Wakee) -> bool {
    let Wakee { process, route } = wakee;
    if !tasks(|tasks| tasks.is_alive(process)) {
        return true;
    }
    let is_in_run = SimId::running().is_some_and(SimId::is_current);
    let step = tasks(|tasks| {
        let is_idle = is_in_run && !tasks.entries[process.slot as usize].is_woken;
        is_idle.then(|| tasks.enter(process.slot))?
    });
    let Some((step, mailbox)) = step.zip(stepper(|stepper| stepper.mailbox.clone())) else {
        wakee.wake();
        return false;
    };
    if route != NONE {
        route::wake_quietly(process.slot, route);
    }
    let (mut outer, polled) = (Turn::of_a_probe(), mailbox.polled());
    outer.swap();
    step.run(&Lent::new(&mailbox));
    empty_outbox();
    outer.swap();
    mailbox.set_polled(polled);
    // The prober may have been cancelled from within.
    if turn::running().is_some_and(|prober| !tasks(|tasks| tasks.is_alive(prober))) {
        turn::note_cancelled();
    }
    true
}

/// For a wait on something of `sim`, which was asked for at `site`. Only its own run may poll that.
#[inline]
pub(crate) fn demand_own(sim: SimId, site: Site) {
    #[cold]
    fn look_closer(sim: SimId, site: Site) {
        back_to_the_run();
        if !sim.is_current() {
            fail(site, STRANGER.into());
            panic!("{STRANGER}");
        }
    }
    if !sim.is_current() {
        look_closer(sim, site);
    }
}
