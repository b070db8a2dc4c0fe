//! The run loop.

use super::{RunError, Sim, Stop};
use crate::agenda::{Call, Due, Task};
use crate::context::{ask_for_attention, clock, context, with_state};
use crate::{World, process, slab::Slot};

/// What to do next, decided off the fast path.
enum Next {
    Event,
    LookAgain,
    Stop(Stop),
}

impl<W: World> Sim<W> {
    /// Runs `count` events at most, and not beyond `horizon`. This simulation is the current one.
    pub(super) fn execute(
        &mut self,
        horizon: Option<f64>,
        mut count: u64,
    ) -> Result<Stop, RunError> {
        // The model may have been changed, or given rules, since the last run.
        ask_for_attention();
        let limit = horizon.unwrap_or(f64::INFINITY);
        loop {
            let mut agenda = self.engine.events.agenda();
            let is_plain = W::ACTIVITIES.is_empty()
                & !context(|context| context.needs_attention.get())
                & (agenda.background == 0)
                & (count > 0);
            if !(is_plain
                && (horizon.is_none()
                    || agenda.cfe.first().is_some_and(|first| first.time() <= limit)))
            {
                drop(agenda);
                match self.decide(horizon, count)? {
                    Next::Event => agenda = self.engine.events.agenda(),
                    Next::LookAgain => continue,
                    Next::Stop(stop) => return Ok(stop),
                }
            }
            let Some(event) = agenda.cfe.pop() else { return Ok(Stop::Idle) };
            agenda.fingerprint.record(&event);
            agenda.dispatched += 1;
            drop(agenda);
            count -= 1;
            let is_same_instant =
                context(|context| context.now.replace(event.time())) == event.time();
            self.engine.steps_now = (self.engine.steps_now + 1) * u64::from(is_same_instant);
            if self.engine.steps_now > self.engine.instant_limit {
                return Err(self.runaway(&self.describe(&event.into_payload())));
            }
            let event = match event.into_payload() {
                Due::Event(event) => event,
                Due::Call(call) => match self.answer(call) {
                    Some(event) => event,
                    None => continue,
                },
            };
            self.world.handle(event, &self.engine.events);
        }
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
    fn decide(&mut self, horizon: Option<f64>, count: u64) -> Result<Next, RunError> {
        let needs_attention = context(|context| context.needs_attention.get());
        if needs_attention && let Some(stop) = self.attend()? {
            return Ok(Next::Stop(stop));
        }
        if count == 0 {
            return Ok(Next::Stop(Stop::Count));
        }
        let mut agenda = self.engine.events.agenda();
        agenda.skip_voids();
        let first = agenda.cfe.first().map(|first| first.time());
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
                self.engine.steps_now *=
                    u64::from(context(|context| context.now.replace(next)) == next);
                return Ok(Next::Stop(Stop::Time));
            }
        }
        (self.engine.is_scan_due, self.engine.observer.paused_at) = (true, None);
        if needs_attention {
            self.announce_first();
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
        self.engine.steps_now += 1;
        if self.engine.steps_now > self.engine.instant_limit {
            return Err(self.runaway(&format!("the activity {:?}", activity.name)));
        }
        if context(|context| context.needs_attention.get()) {
            self.announce(clock(), |_| activity.name.to_owned());
        }
        (activity.action)(&mut self.world, &self.engine.events);
        Ok(true)
    }

    /// Carries out an event of the executive. That may give an event of the model.
    #[inline(always)]
    fn answer(&mut self, call: Call) -> Option<W::Event> {
        let (task, slot) = call.parts();
        if matches!(task, Task::Wake | Task::HoldOver) {
            process::resume(slot, task);
            return None;
        }
        self.answer_rare(task, slot)
    }

    #[inline(never)]
    fn answer_rare(&mut self, task: Task, slot: Slot) -> Option<W::Event> {
        let events = &self.engine.events;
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
            Task::Wake | Task::HoldOver => process::resume(slot, task),
        }
        None
    }
}
