//! Running a process until its next wait, and ending it.

use super::body::Polling;
use super::borrowed_waker::BorrowedWaker;
use super::forks;
use super::listeners::{Topic, tell};
use super::remote::Mailbox;
use super::route::{self, WakeTarget};
use super::scope;
use super::table::{Tasks, fail, tasks};
use super::timer;
use super::turn::{
    self, Flags, HAS_EVICTABLE_GUARD, HAS_POSTED, HAS_RUNG, IS_CANCELLED, IS_PARKED, IS_PROBE, Turn,
};
use crate::kernel::alarms::{Alarm, Mark, alarms};
use crate::kernel::attention::{Site, warn};
use crate::kernel::calendar::schedule;
use crate::kernel::context::{OTHER_SIMULATION, Part, SimId, back_to_the_run, part};
use crate::kernel::order::PLAIN;
use crate::parts::slab::{Key, NONE, Slot, if_any};
use std::sync::Arc;
use std::task::Context;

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
    flags: Flags,
}

impl Tasks {
    #[inline]
    fn enter(&mut self, slot: Slot) -> Option<Step> {
        let entry = &self.entries[slot as usize];
        let process = Key { slot, generation: entry.generation };
        Some(Step { polling: entry.body.as_ref()?.enter()?, process, flags: entry.flags })
    }
}

impl Step {
    /// For a wake that has come up, with the number of its process. That may have ended meanwhile.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn woken(slot: Slot) -> (Option<Self>, u64) {
        let (step, number) = tasks(|tasks| {
            let entry = &mut tasks.entries[slot as usize];
            entry.is_woken = false;
            let number = entry.number;
            (tasks.enter(slot), number)
        });
        if step.is_none() {
            std::hint::cold_path();
            tasks(|tasks| tasks.free(slot));
        }
        (step, number)
    }

    /// For an alarm that has rung.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn for_alarm(alarm: Alarm, owner: Slot) -> Option<Self> {
        let Some(step) = tasks(|tasks| tasks.enter(owner)) else {
            note_unseen(alarm);
            return None;
        };
        turn::set_alarm(alarm);
        Some(Self { flags: step.flags | HAS_RUNG, ..step })
    }

    /// Makes it the turn of the process.
    #[inline(always)]
    pub(crate) fn begin(self, mailbox: &Mailbox) -> Running {
        mailbox.set_polled(self.process);
        turn::begin(self.process, self.flags);
        Running(self.polling)
    }

    /// Takes the step. Tells what [`Running::leave`] does.
    pub(crate) fn run(self, mailbox: &Arc<Mailbox>) -> bool {
        self.begin(mailbox).run(mailbox)
    }
}

/// A process whose turn it is.
pub(crate) struct Running(Polling);

/// The flags of the turn that the run loop must see to. If the process has left another simulation
/// current, they are that one's flags, and fit no usual case.
#[inline(always)]
fn flags() -> Flags {
    turn::flags() & !HAS_EVICTABLE_GUARD
}

impl Running {
    /// Runs the process until its next wait, and tells whether it has ended instead.
    #[inline(always)]
    pub(crate) fn poll(&mut self, task: &mut Context<'_>) -> bool {
        self.0.poll(task).is_ready()
    }

    /// Takes the step, and ends the turn. Tells what [`leave`](Self::leave) does.
    #[inline(never)]
    pub(crate) fn run(mut self, mailbox: &Arc<Mailbox>) -> bool {
        let has_ended = self.poll(&mut BorrowedWaker::new(mailbox).context());
        if !has_ended && self.is_holding() {
            self.leave_holding();
            return true;
        }
        self.leave(has_ended, mailbox)
    }

    /// Whether it waits for the [turn's alarm](turn::alarm), which is not in the calendar yet, and nothing
    /// else is unusual.
    #[inline(always)]
    pub(crate) fn is_holding(&self) -> bool {
        flags() == POSTED
    }

    /// The clock has come to the alarm that it is holding for.
    #[inline(always)]
    pub(crate) fn ring(&self) {
        turn::set_flags(turn::flags() ^ POSTED ^ HAS_RUNG);
    }

    /// Ends the turn of a process that is holding. The caller must put its alarm in the calendar.
    #[inline(always)]
    pub(crate) fn leave_holding(self) {
        turn::end();
    }

    /// Ends its turn. Tells whether the caller must put the turn's alarm in the calendar.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn leave(self, has_ended: bool, mailbox: &Mailbox) -> bool {
        let flags = flags();
        drop(self);
        if has_ended && flags == 0 {
            turn::end();
            finish(turn::process().slot);
        } else if !has_ended && flags == IS_PARKED {
            turn::end();
        } else {
            return leave_slowly(mailbox.sim(), has_ended);
        }
        false
    }
}

const POSTED: Flags = IS_PARKED | HAS_POSTED;

/// For an alarm that has rung with a route. Gives the process that this belongs to.
#[cold]
pub(crate) fn follow(route: Slot) -> Slot {
    let process = route::process_of(route).slot;
    route::wake_quietly(process, route);
    route::close(route);
    process
}

#[cold]
fn note_unseen(alarm: Alarm) {
    alarms(|alarms| alarms.mark(alarm, Mark::Rung));
}

/// Tells what [`Step::run`] does.
#[inline(never)]
fn leave_slowly(sim: SimId, has_ended: bool) -> bool {
    if !sim.is_current() {
        sim.switch_to();
    }
    let process = turn::process();
    if turn::has(HAS_RUNG) {
        turn::set(HAS_RUNG, false);
        note_unseen(turn::alarm());
    }
    if has_ended {
        timer::file_posted();
        turn::end();
        finish(process.slot);
        return false;
    }
    let is_alive = tasks(|tasks| {
        let has_routes = |tasks: &mut Tasks| {
            tasks.extras_if_any(process).is_some_and(|extras| extras.routes > 0)
        };
        let waits_on_foreign = !(turn::has(IS_PARKED) || has_routes(tasks));
        tasks.set_waits_on_foreign(process.slot, waits_on_foreign);
        tasks.is_alive(process)
    });
    if !is_alive {
        timer::file_posted();
        drop_body(process.slot);
    }
    let has_posted = turn::has(HAS_POSTED);
    turn::end();
    has_posted
}

/// Ends a process whose future has been dropped.
#[cfg_attr(not(debug_assertions), inline(always))]
fn finish(slot: Slot) {
    let is_plain = tasks(
        #[cfg_attr(not(debug_assertions), inline(always))]
        |tasks| {
            let entry = &mut tasks.entries[slot as usize];
            let is_plain = entry.extras & entry.scope == NONE
                && !entry.is_woken
                && tasks.end_observer.is_none();
            let body = entry.body.take();
            entry.is_alive = false;
            if is_plain {
                entry.vacate(slot, &mut tasks.free);
            }
            body.into_iter().for_each(|body| tasks.spares.keep(body));
            is_plain
        },
    );
    if !is_plain {
        finish_slowly(slot);
    }
}

#[inline(never)]
fn finish_slowly(slot: Slot) {
    let has_extras = tasks(|tasks| tasks.entries[slot as usize].extras) != NONE;
    if has_extras {
        let first_waits = tasks(|tasks| tasks.extras(slot).first_waits);
        for topic in [Topic::End, Topic::Activation, Topic::Interrupt] {
            if first_waits[topic as usize] != NONE {
                tell(topic, slot);
            }
        }
    }
    if let Some(observer) = tasks(|tasks| tasks.end_observer.clone()) {
        observer.borrow_mut().process_ended(slot);
    }
    // They are the model's, so they drop last, with nothing borrowed.
    let causes = tasks(|tasks| tasks.take_causes(slot));
    if has_extras {
        if let Some(cause) = causes.as_ref().and_then(|causes| causes.front()) {
            warn(format!(
                "a process ended without taking the cause that was sent to it at {}; only an `interruptible` wait takes one",
                cause.site
            ));
        }
        tasks(|tasks| tasks.drop_extras(slot));
    }
    if let Some(scope) = if_any(tasks(|tasks| tasks.entries[slot as usize].scope)) {
        tasks(|tasks| tasks.give_up_scope(slot, scope));
        scope::close_own(scope);
    }
    tasks(|tasks| {
        if !tasks.entries[slot as usize].is_woken {
            tasks.free(slot);
        }
    });
}

/// Does nothing to a process that is being polled.
fn drop_body(slot: Slot) {
    /// The model may catch a panic of a destructor, and a destructor may drop its own simulation.
    struct Ending(SimId, Slot);

    impl Drop for Ending {
        fn drop(&mut self) {
            if self.0.is_current() || self.0.switch_to() {
                let causes = tasks(|tasks| tasks.take_causes(self.1));
                stepper(|stepper| stepper.cancelling -= 1);
                finish(self.1);
                drop(causes);
            }
        }
    }

    let Some(Step { polling, .. }) = tasks(|tasks| tasks.enter(slot)) else { return };
    stepper(|stepper| stepper.cancelling += 1);
    let _ending = Ending(SimId::current_or_none(), slot);
    polling.end();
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
            turn::set(IS_CANCELLED, true);
        }
        drop_body(process.slot);
    }
    was_alive
}

/// Polls a process right now, though it has not been woken, so that one of its waits can run code
/// that borrows from it. That is no step, and nothing else in the process is due to move.
///
/// If it has a step to take first, or no run is in progress, it is woken, and this gives `false`.
pub(crate) fn probe(wake_target: WakeTarget) -> bool {
    let WakeTarget { process, route } = wake_target;
    if !tasks(|tasks| tasks.is_alive(process)) {
        return true;
    }
    let is_in_run = SimId::running().is_some_and(SimId::is_current);
    let step = tasks(|tasks| {
        let is_idle = is_in_run && !tasks.entries[process.slot as usize].is_woken;
        is_idle.then(|| tasks.enter(process.slot))?
    });
    let Some((step, mailbox)) = step.zip(stepper(|stepper| stepper.mailbox.clone())) else {
        wake_target.wake();
        return false;
    };
    if route != NONE {
        route::wake_quietly(process.slot, route);
    }
    let mut outer = Turn::new();
    let polled = mailbox.polled();
    outer.swap();
    let poll = || {
        let step = Step { flags: step.flags | IS_PROBE, ..step };
        if step.run(&mailbox) {
            schedule(turn::alarm().time(), PLAIN, turn::alarm().call());
        }
    };
    scope::apart(|| forks::apart(poll));
    outer.swap();
    mailbox.set_polled(polled);
    // The prober may have been cancelled from within.
    if turn::running().is_some_and(|prober| !tasks(|tasks| tasks.is_alive(prober))) {
        turn::set(IS_CANCELLED, true);
    }
    true
}

/// For a wait on something of `sim`, which was asked for at `site`. Only its own run may poll that.
#[inline]
pub(crate) fn check_same_simulation(sim: SimId, site: Site) {
    #[cold]
    fn look_closer(sim: SimId, site: Site) {
        back_to_the_run();
        // Outside a run, it becomes the current one, as it would by running.
        if !sim.is_current() && (SimId::running().is_some() || !sim.switch_to()) {
            fail(site, OTHER_SIMULATION.into());
            panic!("{OTHER_SIMULATION}");
        }
    }
    if !sim.is_current() {
        look_closer(sim, site);
    }
}
