//! The run loop. Its fast path knows only the calendar and the ready processes. All else happens
//! when it pauses, which any layer can ask for by raising the pause flag.

use super::describe::{next_process, next_step};
use super::engine::Engine;
use super::error::RunError;
use super::logged;
use super::outcome::Stop;
use super::steps::{Bounds, Rung, take_steps};
use super::world::World;
use crate::grants::filters;
use crate::grants::futile;
use crate::grants::groups;
use crate::grants::handlers;
use crate::grants::resources::{machine, operate};
use crate::grants::shifts;
use crate::grants::taps::timers;
use crate::kernel::agenda::{Agenda, alarm_of};
use crate::kernel::alarms::{Alarm, Mark, alarms};
use crate::kernel::attention::attention;
use crate::kernel::call::{Call, Due, Task};
use crate::kernel::context::{SimId, clock, set_clock};
use crate::kernel::order::{self, Next};
use crate::observers::hook::Happening;
use crate::observers::observer::Coming;
use crate::parts::slab::{NONE, Slot};
use crate::tasks::remote::Mailbox;
use crate::tasks::step::Step;
use crate::tasks::table::tasks;
use crate::tasks::turn;
use crate::vocabulary::events::Events;
use crate::vocabulary::measure::window;
use crate::vocabulary::resource::unawaited::forget_set_up;
use chainsim_adt::Event;

/// The most events between two pauses, which notice a crowd, or that void events have come to
/// outnumber the others as those ran out.
const STRETCH: u64 = 1 << 14;

/// What to do after a pause.
enum Decision {
    Dispatch,
    /// As `Dispatch`, up to this count of events, with only the log to tell of each step.
    DispatchLogged(u64),
    LookAgain,
    Stop(Stop),
}

/// The simulation that is current, in a run.
pub(super) struct Executive<'a, W: World> {
    pub(super) world: &'a mut W,
    pub(super) engine: &'a mut Engine<W::Event>,
}

impl<W: World> Executive<'_, W> {
    /// Runs `count` events at most, and not beyond `horizon`.
    pub(super) fn execute(&mut self, horizon: Option<f64>, count: u64) -> Result<Stop, RunError> {
        // The model may have been changed, or given a trace, since the last run.
        attention(|attention| attention.is_watched = true);
        if attention(|attention| attention.pauses) == 0 {
            forget_set_up();
        }
        let last = self.dispatched().saturating_add(count);
        loop {
            match self.decide(horizon, last)? {
                Decision::Dispatch => dispatch(self.world, self.engine, horizon),
                Decision::DispatchLogged(last) => {
                    logged::dispatch(self.engine, horizon, last, |engine| {
                        dispatch(self.world, engine, horizon)
                    })?
                }
                Decision::LookAgain => {}
                Decision::Stop(stop) => {
                    return self
                        .tell(Happening::Stopping { is_cut: stop == Stop::Count })
                        .map(|_| stop);
                }
            }
        }
    }

    fn dispatched(&self) -> u64 {
        self.engine.events.agenda().dispatched
    }

    /// The steps at the present instant.
    fn steps_now(&self) -> u64 {
        let agenda = self.engine.events.agenda();
        agenda.dispatched.saturating_sub(agenda.instant_began)
    }

    /// Finishes what a step, or the model's code outside one, has left to be done.
    pub(super) fn clear_up(&mut self) -> Result<(), RunError> {
        clear_up(self.engine.id, &self.engine.mailbox)
    }

    fn tell(&mut self, happening: Happening<'_>) -> Result<bool, RunError> {
        self.engine.observers.tell(happening, self.world).map_err(RunError::of_violation)
    }

    /// Does all that comes between two events where there are activities, background events, rules
    /// or a trace, and sees to the end of a run.
    #[inline(never)]
    fn decide(&mut self, horizon: Option<f64>, last: u64) -> Result<Decision, RunError> {
        self.clear_up()?;
        if attention(|attention| attention.is_watched) {
            self.tell(Happening::Done)?;
            if let Some(name) = self.engine.observers.reached.take() {
                return Ok(Decision::Stop(Stop::Breakpoint(name)));
            }
        }
        let (is_watched, is_stopping) = attention(|attention| {
            attention.pauses += 1;
            (attention.is_watched, std::mem::take(&mut attention.is_stopping))
        });
        if is_stopping || self.dispatched() >= last {
            return Ok(Decision::Stop(if is_stopping { Stop::Requested } else { Stop::Count }));
        }
        let mut agenda = self.engine.events.agenda();
        agenda.skip_voids();
        let first = match order::next(&agenda) {
            Next::Step(_) => Some(clock()),
            Next::Calendar => agenda.cfe.first().map(Event::time),
        };
        drop(agenda);
        if first != Some(clock()) {
            if let Some(decision) = self.end_instant(first, horizon, is_watched)? {
                return Ok(decision);
            }
        } else if self.steps_now() >= self.engine.instant_limit {
            let (_, culprit) = next_step(&self.engine.events.0.borrow()).unwrap_or_default();
            return Err(runaway(&culprit, self.engine.instant_limit));
        }
        self.engine.is_scan_due = true;
        self.engine.observers.paused_at = None;
        let is_arbitrated = self.engine.arbiter.as_mut().map(|arbitrate| arbitrate()).is_some();
        if is_watched {
            let agenda = self.engine.events.0.clone();
            let describe = || next_step(&agenda.borrow()).unwrap_or_default().1;
            let time = first.unwrap_or_default();
            let process = next_process(&agenda.borrow());
            self.tell(Happening::Coming(Coming { time, process, describe: &describe }))?;
        }
        let pauses_each_step = is_arbitrated
            || !W::ACTIVITIES.is_empty()
            || filters::are_open()
            || (horizon.is_none() && machine(|machine| futile::is_review_due(machine)));
        if is_watched && !pauses_each_step && self.engine.observers.lone_log().is_some() {
            return Ok(Decision::DispatchLogged(last.min(self.next_pause())));
        }
        let pause = if pauses_each_step || is_watched { 0 } else { last.min(self.next_pause()) };
        self.engine.pause_flag.set(pause);
        Ok(Decision::Dispatch)
    }

    /// The count of events by which the fast path must pause, though nobody asks it to.
    fn next_pause(&self) -> u64 {
        let mut agenda = self.engine.events.agenda();
        agenda.tidy();
        agenda
            .instant_began
            .saturating_add(self.engine.instant_limit)
            .min(agenda.dispatched.saturating_add(STRETCH))
    }

    /// No event is left at this instant. `None` if the run goes on with the one at `first`.
    fn end_instant(
        &mut self,
        first: Option<f64>,
        horizon: Option<f64>,
        is_watched: bool,
    ) -> Result<Option<Decision>, RunError> {
        if self.scan(is_watched)? {
            return Ok(Some(Decision::LookAgain));
        }
        let is_busy = horizon.is_some() || is_busy(&self.engine.events.agenda());
        let is_alive = is_busy || self.engine.keep_alive.goes_on();
        let next = first.filter(|_| is_alive).into_iter().chain(horizon).reduce(f64::min);
        let Some(next) = next else { return Ok(Some(Decision::Stop(Stop::Idle))) };
        if next > self.engine.pause {
            return Ok(Some(Decision::Stop(Stop::Predicate)));
        }
        if is_watched && next > clock() && self.tell(Happening::Closing { next })? {
            return Ok(Some(Decision::LookAgain));
        }
        if first == Some(next) {
            return Ok(None);
        }
        self.engine
            .events
            .agenda()
            .cfe
            .advance_to(next)
            .expect("no event is due before the horizon");
        self.engine.observers.paused_at.get_or_insert(clock());
        if set_clock(next) != next {
            let mut agenda = self.engine.events.agenda();
            agenda.instant_began = agenda.dispatched;
        }
        Ok(Some(Decision::Stop(Stop::Time)))
    }

    /// Runs the first activity whose test passes, and tells whether there was one.
    #[inline]
    fn scan(&mut self, is_watched: bool) -> Result<bool, RunError> {
        let due = W::ACTIVITIES
            .iter()
            .filter(|_| self.engine.is_scan_due)
            .find(|activity| (activity.test)(self.world));
        self.engine.is_scan_due = due.is_some();
        let Some(activity) = due else { return Ok(false) };
        let (time, count) = &mut self.engine.firings;
        *count = if std::mem::replace(time, clock()) == clock() { *count + 1 } else { 1 };
        if *count > self.engine.instant_limit {
            let culprit = format!("the activity {:?}", activity.name);
            return Err(runaway(&culprit, self.engine.instant_limit));
        }
        if is_watched {
            let describe = || activity.name.to_owned();
            self.tell(Happening::Coming(Coming {
                time: clock(),
                process: None,
                describe: &describe,
            }))?;
        }
        (activity.action)(self.world, &self.engine.events);
        Ok(true)
    }
}

#[inline]
fn clear_up(sim: SimId, mailbox: &Mailbox) -> Result<(), RunError> {
    if !sim.is_current() {
        sim.switch_to();
    }
    operate(|machine, now, effects| machine.catch_up(now, effects));
    filters::resolve();
    mailbox.deliver();
    attention(|attention| attention.take_fault())
        .map_or(Ok(()), |fault| Err(RunError::of_fault(fault)))
}

#[cold]
fn runaway(culprit: &str, limit: u64) -> RunError {
    let advice = "if that is meant, raise the limit with `set_instant_limit`";
    RunError::new(format!(
        "time stands still: {culprit} is the latest of over {limit} steps at one instant; {advice}"
    ))
}

/// Whether an event is pending that keeps a run alive, at the end of an instant.
fn is_busy<E>(agenda: &Agenda<E>) -> bool {
    let futile =
        machine(
            |machine| if futile::is_review_due(machine) { futile::alarm_count(machine) } else { 0 },
        );
    agenda.foreground() > futile
}

/// Runs the next event, and further ones for as long as nothing but the calendar has a say.
#[inline(never)]
fn dispatch<W: World>(world: &mut W, engine: &Engine<W::Event>, horizon: Option<f64>) {
    let events = &engine.events;
    let pause_flag = &*engine.pause_flag;
    let cell = &*events.0;
    let mut agenda = cell.borrow_mut();
    let start = agenda.dispatched;
    let limit = engine.limit(horizon);
    let bounds = Bounds { limit, is_open: horizon.is_none() };
    let may_end_early = limit < f64::INFINITY || tasks(|tasks| tasks.has_background);
    loop {
        'step: {
            if let Next::Step(_) = order::next(&agenda) {
                drop(agenda);
                break 'step take_steps(engine, bounds, None);
            }
            if (may_end_early || agenda.background > 0)
                && agenda.dispatched > start
                && agenda.may_end(limit, bounds.is_open)
            {
                return;
            }
            let Some(event) = agenda.cfe.pop() else { return };
            let alarm = alarm_of(&event);
            let mark = alarm
                .filter(|&alarm| alarms(|alarms| alarms.may_have_mark(alarm)))
                .and_then(take_mark);
            if mark == Some(Mark::Void) {
                agenda.cfe.turn_back(clock());
                break 'step drop(agenda);
            }
            agenda.begin(&event);
            drop(agenda);
            let time = event.time();
            let event = match event.into_payload() {
                Due::Event(event) => Some(event),
                Due::Call(call) => match call.task() {
                    Task::HoldOver => {
                        break 'step take_steps(
                            engine,
                            bounds,
                            Some(Rung { alarm: Alarm::of(time, call), mark }),
                        );
                    }
                    Task::Served => end_service(events, call.slot()),
                    _ => answer(engine, call),
                },
            };
            if let Some(event) = event {
                world.handle(event, events);
            }
        }
        agenda = cell.borrow_mut();
        if pause_flag.is_raised(agenda.dispatched) {
            return;
        }
    }
}

#[cold]
#[inline(never)]
fn take_mark(alarm: Alarm) -> Option<Mark> {
    alarms(|alarms| alarms.unmark(alarm))
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn end_service<E>(events: &Events<E>, claim: Slot) -> Option<E> {
    let (mut event, posted) = handlers::end_service(claim);
    if event == NONE {
        event = end_otherwise(claim)?;
    }
    let mut agenda = events.agenda();
    if let Some(alarm) = posted {
        agenda.insert_posted(alarm);
    }
    Some(agenda.unpark(event))
}

#[inline(never)]
fn end_otherwise(claim: Slot) -> Option<Slot> {
    groups::end_service(claim).or_else(|| timers::expire(claim))
}

fn close_instant(pool: Slot) {
    if groups::is_group(pool) {
        return groups::review(pool);
    }
    operate(|machine, now, effects| machine.close_instant(pool, now, effects));
}

/// Carries out one of the rarer events of the executive. That may give an event of the model.
#[inline(never)]
fn answer<E>(engine: &Engine<E>, call: Call) -> Option<E> {
    let events = &engine.events;
    let slot = call.slot();
    match call.task() {
        Task::HoldOver | Task::Served => unreachable!("the fast path sees to alarms"),
        Task::Wake => {
            let has_posted = Step::woken(slot).0?.run(&engine.mailbox);
            if has_posted {
                events.agenda().insert_posted_apart(turn::alarm());
            }
        }
        // A model of processes can have no event, so it needs none of that code.
        Task::Special if size_of::<Option<E>>() == 0 => {}
        Task::Special => return Some(events.take_special(slot)),
        Task::Granted => {
            let (event, stands) = handlers::deliver(slot);
            let event = events.agenda().unpark(event);
            return stands.then_some(event);
        }
        Task::Settle => close_instant(slot),
        Task::Shift => {
            events.agenda().background -= 1;
            let foreground = events.agenda().foreground();
            shifts::change(slot, foreground > machine(|machine| futile::alarm_count(machine)));
        }
        Task::WarmUp => {
            events.agenda().background -= 1;
            window::open(call);
        }
    }
    None
}
