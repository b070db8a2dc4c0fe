//! The run loop.

use super::{Engine, RunError, Sim, Stop};
use crate::agenda::{Call, Due, Task};
use crate::context::{ask_for_attention, clock, context, with_state};
use crate::{Events, World, process, state::State};
use chainsim_adt::{Event, Priority};

/// What to do next, decided off the fast path.
enum Next {
    Event,
    LookAgain,
    Stop(Stop),
}

impl<W: World> Sim<W> {
    /// Runs `count` events at most, and not beyond `horizon`. This simulation is the current one.
    pub(super) fn execute(&mut self, horizon: Option<f64>, count: u64) -> Result<Stop, RunError> {
        // The model may have been changed, or given rules, since the last run.
        ask_for_attention();
        let last = self.dispatched().saturating_add(count);
        loop {
            match self.decide(horizon, last)? {
                Next::Event => self.dispatch(horizon, last),
                Next::LookAgain => {}
                Next::Stop(stop) => return Ok(stop),
            }
        }
    }

    /// Runs the next event, and further ones for as long as nothing but the calendar has a say.
    #[inline(never)]
    fn dispatch(&mut self, horizon: Option<f64>, last: u64) {
        let Self { world, engine: Engine { events, instant_began, instant_limit, .. } } = self;
        let last = if W::ACTIVITIES.is_empty() {
            last.min(instant_began.saturating_add(*instant_limit))
        } else {
            0
        };
        let mut agenda = events.agenda();
        loop {
            let has_ready = context(|context| context.has_ready.get());
            let step = if has_ready && !agenda.is_due(clock()) {
                let slot = with_state(|state| state.ready.pop()).expect("a process is ready");
                agenda.count(&Event::new(clock(), ()).with_priority(slot as Priority));
                drop(agenda);
                Some((slot, false))
            } else {
                if has_ready {
                    drop(agenda);
                    file_ready();
                    agenda = events.agenda();
                }
                let Some(event) = agenda.cfe.pop() else { return };
                let is_new_instant = context(|context| context.now.replace(event.time())).to_bits()
                    != event.time().to_bits();
                if is_new_instant {
                    *instant_began = agenda.dispatched;
                }
                agenda.count(&event);
                drop(agenda);
                let event = match event.into_payload() {
                    Due::Event(event) => Ok(event),
                    Due::Call(call) if call.as_step().is_some() => Err(call.as_step()),
                    Due::Call(call) => answer(events, call).ok_or(None),
                };
                event.map(|event| world.handle(event, events)).err().flatten()
            };
            if let Some((slot, is_hold_over)) = step
                && let Some(end) = process::resume(slot, is_hold_over)
            {
                if end.to_bits() == clock().to_bits() {
                    file_ready();
                }
                agenda = events.agenda();
                let due = Due::Call(Task::HoldOver.on(slot));
                agenda.cfe.insert(end, due).expect("the hold has checked its end");
            } else {
                agenda = events.agenda();
            }
            if context(|context| context.needs_attention.get())
                || agenda.dispatched >= last
                || agenda.background > 0 && !agenda.is_busy()
                || horizon.is_some_and(|horizon| {
                    agenda.cfe.first().is_none_or(|first| first.time() > horizon)
                })
            {
                return;
            }
        }
    }

    /// The steps at the present instant.
    fn steps_now(&self) -> u64 {
        self.dispatched().saturating_sub(self.engine.instant_began)
    }

    #[cold]
    fn runaway(&self, culprit: &str) -> RunError {
        let limit = self.engine.instant_limit;
        let advice = "if that is meant, raise the limit with `set_instant_limit`";
        RunError::new(
            self.engine.id,
            format!(
                "time stands still: {culprit} is the latest of over {limit} steps at one instant; {advice}"
            ),
        )
    }

    /// Does all that comes between two events where there are activities, background events, rules
    /// or a trace, and sees to the end of a run.
    #[inline(never)]
    fn decide(&mut self, horizon: Option<f64>, last: u64) -> Result<Next, RunError> {
        let needs_attention = context(|context| context.needs_attention.get());
        if needs_attention && let Some(stop) = self.attend()? {
            return Ok(Next::Stop(stop));
        }
        if self.dispatched() >= last {
            return Ok(Next::Stop(Stop::Count));
        }
        let mut agenda = self.engine.events.agenda();
        agenda.skip_voids();
        let has_ready = context(|context| context.has_ready.get());
        let first = has_ready.then(clock).or(agenda.cfe.first().map(|first| first.time()));
        let has_work = horizon.is_some() || agenda.cfe.len() > agenda.background;
        drop(agenda);
        if first != Some(clock()) {
            if self.scan()? {
                return Ok(Next::LookAgain);
            }
            let is_alive = has_work || with_state(|state| state.awaits_a_shift());
            let next = first.filter(|_| is_alive).into_iter().chain(horizon).reduce(f64::min);
            let Some(next) = next else { return Ok(Next::Stop(Stop::Idle)) };
            if needs_attention && next > clock() && self.close_instant(next)? {
                return Ok(Next::LookAgain);
            }
            if first != Some(next) {
                self.engine
                    .events
                    .agenda()
                    .cfe
                    .advance_to(next)
                    .expect("no event is due before the horizon");
                self.engine.observer.paused_at.get_or_insert(clock());
                if context(|context| context.now.replace(next)) != next {
                    self.engine.instant_began = self.dispatched();
                }
                return Ok(Next::Stop(Stop::Time));
            }
        }
        if first == Some(clock()) && self.steps_now() >= self.engine.instant_limit {
            return Err(self.runaway(&self.next_step().unwrap_or_default().1));
        }
        (self.engine.is_scan_due, self.engine.observer.paused_at) = (true, None);
        if needs_attention {
            self.announce(first.unwrap_or_default(), |sim| sim.next_step().unwrap_or_default().1);
        }
        Ok(Next::Event)
    }

    /// Runs the first activity whose test passes, and tells whether there was one.
    #[inline]
    fn scan(&mut self) -> Result<bool, RunError> {
        let due = W::ACTIVITIES
            .iter()
            .filter(|_| self.engine.is_scan_due)
            .find(|activity| (activity.test)(&self.world));
        self.engine.is_scan_due = due.is_some();
        let Some(activity) = due else { return Ok(false) };
        let (time, count) = &mut self.engine.firings;
        *count = if std::mem::replace(time, clock()) == clock() { *count + 1 } else { 1 };
        if *count > self.engine.instant_limit {
            return Err(self.runaway(&format!("the activity {:?}", activity.name)));
        }
        if context(|context| context.needs_attention.get()) {
            self.announce(clock(), |_| activity.name.to_owned());
        }
        (activity.action)(&mut self.world, &self.engine.events);
        Ok(true)
    }
}

/// Carries out an event of the executive, other than a wake. That may give an event of the model.
#[inline(never)]
fn answer<E>(events: &Events<E>, call: Call) -> Option<E> {
    let (task, slot) = call.parts();
    events.agenda().background -= usize::from(matches!(task, Task::Shift | Task::WarmUp));
    match task {
        Task::Special => return Some(events.take_special(slot)),
        Task::Granted => {
            let (event, stands) = with_state(|state| state.deliver(slot));
            return Some(events.take_special(event)).filter(|_| stands);
        }
        Task::Served => {
            return with_state(|state| state.withdraw(slot))
                .map(|event| events.take_special(event));
        }
        Task::Settle => with_state(|state| state.settle_late(slot)),
        Task::Shift => with_state(|state| state.end_shift(slot)),
        Task::WarmUp => with_state(|state| state.data.reset_statistics()),
        Task::Wake | Task::HoldOver => unreachable!("the run loop wakes processes itself"),
    }
    None
}

#[cold]
#[inline(never)]
fn file_ready() {
    with_state(State::file_ready);
}
