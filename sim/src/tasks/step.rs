//! Running a process until its next wait, and ending it.

use super::body::Polling;
use super::lent::Lent;
use super::listeners::{Topic, tell};
use super::remote::Mailbox;
use super::route::{self, Wakee};
use super::scope;
use super::table::{Tasks, fail, tasks};
use super::timer;
use super::turn::{
    self, Flags, HAS_CAUSES, HAS_POSTED, HAS_RUNG, IS_CANCELLED, IS_PARKED, IS_PROBE, IS_WARY, Turn,
};
use crate::kernel::alarms::{Alarm, Mark, alarms};
use crate::kernel::attention::Site;
use crate::kernel::calendar::schedule;
use crate::kernel::context::{Part, STRANGER, SimId, back_to_the_run, part};
use crate::kernel::order::PLAIN;
use crate::parts::slab::{Key, NONE, Slot, if_any};
use std::panic::{catch_unwind, resume_unwind};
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
        let (process, flags) = (Key { slot, generation: entry.generation }, entry.flags);
        Some(Step { polling: entry.body.as_ref()?.enter()?, process, flags })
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
    pub(crate) fn roused(alarm: Alarm, owner: Slot) -> Option<Self> {
        let Some(step) = tasks(|tasks| tasks.enter(owner)) else {
            note_unseen(alarm);
            return None;
        };
        turn::set_alarm(alarm);
        Some(Self { flags: step.flags | HAS_RUNG, ..step })
    }

    /// Tells whether it has left the [turn's alarm](turn::alarm) for the caller to put in the calendar.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn run(self, mailbox: &Mailbox, task: &mut Context<'_>) -> bool {
        let Self { polling, process, flags } = self;
        mailbox.set_polled(process);
        turn::begin(process, flags);
        let has_ended = polling.poll(task).is_ready();
        // If it has left another simulation current, these are that one's flags, and none fit.
        match (has_ended, turn::flags() & !IS_WARY) {
            (false, POSTED) => {
                turn::end();
                return true;
            }
            (false, IS_PARKED) => turn::end(),
            (true, 0) => {
                turn::end();
                finish(turn::process().slot);
            }
            _ => return leave_with_care(mailbox.sim(), has_ended),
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
fn leave_with_care(sim: SimId, has_ended: bool) -> bool {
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
        let has_routes =
            |tasks: &mut Tasks| tasks.extras_if_any(process).is_some_and(|it| it.routes > 0);
        let is_stray = !(turn::has(IS_PARKED) || has_routes(tasks));
        tasks.set_stray(process.slot, is_stray);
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

/// Its future has been dropped.
#[cfg_attr(not(debug_assertions), inline(always))]
fn finish(slot: Slot) {
    let is_plain = tasks(
        #[cfg_attr(not(debug_assertions), inline(always))]
        |tasks| {
            let entry = &mut tasks.entries[slot as usize];
            let is_plain = entry.extras & entry.scope == NONE && !entry.is_woken;
            entry.is_alive = false;
            entry.body.take().into_iter().for_each(|body| tasks.spares.keep(body));
            if is_plain {
                tasks.free(slot);
            }
            is_plain
        },
    );
    if !is_plain {
        finish_with_care(slot);
    }
}

#[inline(never)]
fn finish_with_care(slot: Slot) {
    if tasks(|tasks| tasks.entries[slot as usize].extras) != NONE {
        if tasks(|tasks| tasks.extras(slot).posts) != [NONE; 3] {
            [Topic::End, Topic::Activation, Topic::Interrupt]
                .into_iter()
                .for_each(|topic| tell(topic, slot));
        }
        tasks(|tasks| tasks.on_end).inspect(|on_end| on_end(slot));
        tasks(|tasks| {
            tasks.drop_causes.filter(|_| tasks.entries[slot as usize].flags & HAS_CAUSES != 0)
        })
        .inspect(|drop_causes| drop_causes(slot));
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
                stepper(|stepper| stepper.cancelling -= 1);
                finish(self.1);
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

/// Drops all processes, while their destructors can still reach the simulation. The first panic of
/// one waits for the others, since a second within its unwinding would abort the program.
pub(crate) fn end_all() {
    let all: Vec<Key> = tasks(|tasks| tasks.alive().map(|slot| tasks.key(slot)).collect());
    let panics = all.into_iter().filter_map(|process| catch_unwind(|| cancel(process)).err());
    if let Some(first) = panics.reduce(|first, _| first).filter(|_| !std::thread::panicking()) {
        resume_unwind(first);
    }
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
    let (mut outer, polled) = (Turn::new(), mailbox.polled());
    outer.swap();
    scope::apart(|| {
        let step = Step { flags: step.flags | IS_PROBE, ..step };
        if step.run(&mailbox, &mut Lent::new(&mailbox).context()) {
            schedule(turn::alarm().time(), PLAIN, turn::alarm().call());
        }
    });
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
pub(crate) fn demand_own(sim: SimId, site: Site) {
    #[cold]
    fn look_closer(sim: SimId, site: Site) {
        back_to_the_run();
        // Outside a run, it becomes the current one, as it would by running.
        if !sim.is_current() && (SimId::running().is_some() || !sim.switch_to()) {
            fail(site, STRANGER.into());
            panic!("{STRANGER}");
        }
    }
    if !sim.is_current() {
        look_closer(sim, site);
    }
}
