//! Jobs at a group of machines, as their owners see them; and when the group's rule is asked.
//!
//! A rule is the model's code, so it runs with nothing of the simulation borrowed. A [`Round`] takes the
//! lines out of their group for that time.

use super::claims;
use super::effects::{LiveEffects, timer_of};
use super::owner::{Owner, Service};
use super::release::detach_owner;
use super::resources::{Matcher, machine, operate, resources};
use crate::kernel::alarms::Alarm;
use crate::kernel::attention::is_closing;
use crate::kernel::calendar::{cancel_alarm, discard, schedule};
use crate::kernel::call::{Call, Task};
use crate::kernel::context::clock;
use crate::kernel::order::SETTLING;
use crate::parts::slab::{Key, NONE, Slot, grown_to};
use crate::pools::claim::{PoolIndex, Stage, Terms};
use crate::pools::group::{IN_RULE, Lines, Review, Seat};
use crate::pools::kind::Kind;
use crate::pools::matching::{Need, Visit};
use crate::pools::member::{Member, Number, SetUp};
use crate::pools::state::Machine;
use crate::tasks::timer::Timer;
use chainsim_adt::Queue;
use std::rc::Rc;
use std::task::Context;

/// A rule that asks to be asked again at the present instant so often in a row is at fault.
const MOST_NUDGES: u32 = 100;

pub(crate) fn is_group(index: PoolIndex) -> bool {
    machine(|machine| machine.pools[index].kind == Kind::Machines)
}

pub(crate) fn set_matcher(index: PoolIndex, matcher: Rc<dyn Matcher>) {
    resources(|resources| *grown_to(&mut resources.matchers, index) = Some(matcher));
}

pub(crate) fn matcher_if_any(index: PoolIndex) -> Option<Rc<dyn Matcher>> {
    resources(|resources| resources.matchers.get(index as usize)?.clone())
}

/// Makes a `change` at a group, and then all matches that can be made.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn change_group<V>(
    index: PoolIndex,
    change: impl FnOnce(&mut Machine<Owner>, f64, &mut LiveEffects) -> V,
) -> V {
    let (value, need, quiet) = operate(
        #[inline(always)]
        |machine, now, effects| {
            let value = change(machine, now, effects);
            (value, machine.serve_group(index, false, now, effects), effects.quiet)
        },
    );
    if need != Need::Nothing {
        meet(index, need, quiet);
    }
    value
}

#[inline(always)]
fn meet(index: PoolIndex, need: Need, quiet: Slot) {
    match need {
        Need::Nothing => {}
        Need::NoReview => set_review(index, None),
        // A second panic would abort the program. A simulation that is being dropped has no rules any more.
        Need::Rule if !std::thread::panicking() => {
            matcher_if_any(index).inspect(|matcher| matcher.dispatch(index, quiet));
        }
        Need::Review | Need::Rule => set_review(index, Some(clock())),
    }
}

fn review_call(index: PoolIndex, review: Review) -> Call {
    Task::Settle.on(index).numbered(review.alarm)
}

/// A group has at most one review in the calendar.
#[inline(never)]
fn set_review(index: PoolIndex, time: Option<f64>) {
    let old = machine(|machine| machine.group(index).review);
    if old.map(|review| review.time) == time {
        return;
    }
    if let Some(old) = old {
        cancel_alarm(Alarm::of(old.time, review_call(index, old)));
    }
    let new = time.map(|time| {
        let review = Review { time, alarm: Alarm::new(time, Task::Settle, index).call().number() };
        schedule(time, SETTLING, review_call(index, review));
        review
    });
    machine(|machine| machine.group(index).review = new);
}

/// The review of a group is due.
pub(crate) fn review(index: PoolIndex) {
    let need = operate(|machine, now, effects| {
        machine.group(index).review = None;
        machine.serve_group(index, true, now, effects)
    });
    meet(index, need, NONE);
}

/// The asking of a group's rule, again and again until that finds no match.
pub(crate) struct Round {
    index: PoolIndex,
    /// A claim whose process needs no wake.
    quiet: Slot,
    lines: Option<Box<Lines>>,
}

#[inline(always)]
fn take<T>(line: &mut Queue<T>, position: usize) -> T {
    // From the back, a short ring keeps its start, and so seldom wraps round.
    let taken = match position {
        _ if position + 1 == line.len() => line.pop_back(),
        0 => line.pop(),
        _ => line.remove(position),
    };
    taken.expect("the rule has seen it")
}

impl Round {
    #[inline]
    pub(crate) fn begin(index: PoolIndex, quiet: Slot) -> Self {
        Self { index, quiet, lines: machine(|machine| machine.group(index).lines.take()) }
    }

    #[inline]
    pub(crate) fn lines(&mut self) -> &mut Lines {
        self.lines.as_mut().expect(IN_RULE)
    }

    /// Moves the jobs at some rising `positions` from their line to the machine at `machine` in its line.
    /// `set_up` is the duration of a set-up that begins with that.
    #[inline(never)]
    pub(crate) fn load(&mut self, positions: &[usize], machine: usize, set_up: Option<f64>) {
        let lines = self.lines.as_mut().expect(IN_RULE);
        let number = take(&mut lines.free, machine).number;
        operate(
            #[inline(always)]
            |machine, now, effects| {
                effects.quiet = self.quiet;
                if let Some(duration) = set_up {
                    let member = machine.group(self.index).member_mut(number);
                    member.set_up = SetUp { count: 1, whole: duration, time: duration };
                }
                for (gone, position) in positions.iter().enumerate() {
                    let waiter = take(&mut lines.jobs, position - gone);
                    machine.run(waiter.claim, (self.index, number), now, effects);
                }
            },
        );
    }

    /// `again` is when the rule wants to be asked again, or infinite.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn end(mut self, again: f64) {
        let index = self.index;
        let lines = self.lines.take();
        let has_review = machine(
            #[inline(always)]
            |machine| {
                let pool = machine.pool(index);
                let group = pool.group_mut();
                group.lines = lines;
                let has_review = group.review.is_some();
                // The rule may have found too early a time that it had named itself, for rounding.
                group.nudges = if again == clock() { group.nudges + 1 } else { 0 };
                assert!(
                    group.nudges <= MOST_NUDGES,
                    "a dispatch rule asks again and again to be asked at the present instant"
                );
                pool.note_group(clock());
                has_review
            },
        );
        if has_review || again.is_finite() {
            set_review(index, again.is_finite().then(|| again.max(clock().next_up())));
        }
    }
}

/// The rule has panicked.
impl Drop for Round {
    #[inline]
    fn drop(&mut self) {
        if let Some(lines) = self.lines.take() {
            machine(|machine| machine.group(self.index).lines = Some(lines));
        }
    }
}

/// Makes the request of a job whose owner needs no wake if it gets a machine at once. With a `visit`,
/// the owner is a process that wakes only at the end of that.
#[inline(never)]
pub(crate) fn submit(terms: &Terms, owner: Owner, job: Slot, visit: Option<Visit>) -> Key {
    change_group(
        terms.pool,
        #[inline(always)]
        |machine, now, effects| {
            let key = machine.request_member(terms, owner, job, visit, now);
            effects.quiet = key.slot;
            key
        },
    )
}

/// Ends a claim on a group at any stage, and tells whether it had yet to end.
#[inline(never)]
pub(crate) fn end(key: Key) -> bool {
    let pool = machine(|machine| {
        let claim = machine.claims.get(key).filter(|claim| claim.stage != Stage::Ended)?;
        Some(claim.terms.pool)
    });
    let Some(index) = pool else { return false };
    if is_closing() {
        return true;
    }
    let (job, orphan) = change_group(index, |machine, now, effects| {
        if machine.claims[key.slot].history.is_timed {
            timer_of(&machine.pools.seats[key.slot as usize].work).map(Timer::cancel);
        }
        let (orphan, is_announced) = detach_owner(machine, key.slot);
        let job = machine.leave_group(key.slot, now, effects);
        if !is_announced {
            machine.claims.forget(key.slot);
        }
        (job, orphan)
    });
    if job != NONE {
        matcher_if_any(index).inspect(|matcher| matcher.discard(job));
    }
    orphan.into_iter().for_each(discard);
    true
}

/// Polls a claim that is timed. At the end of its work, this ends the claim and gives the machine.
#[inline(never)]
pub(crate) fn poll_work(slot: Slot, index: PoolIndex, task: &Context<'_>) -> Option<Number> {
    let Seat { member, work, .. } = machine(|machine| machine.pools.seats[slot as usize]);
    if !timer_of(&work).is_some_and(|timer| timer.has_plainly_rung() || timer.poll(task)) {
        claims::renew(slot, task);
        machine(|machine| {
            if let Owner::Process { has_missed, .. } = &mut machine.claims[slot].owner {
                *has_missed = true;
            }
        });
        return None;
    }
    change_group(
        index,
        #[inline(always)]
        |machine, now, effects| {
            if let Owner::Process { wake_target, .. } = machine.claims[slot].owner {
                wake_target.close();
            }
            machine.leave_group(slot, now, effects);
            machine.claims.forget(slot);
        },
    );
    Some(member)
}

/// The alarm of a claim has rung. If that is a service at a group, this ends it and gives the slot of its event.
pub(crate) fn end_service(slot: Slot) -> Option<Slot> {
    let (owner, index) = machine(|machine| {
        let claim = &machine.claims[slot];
        (claim.owner, claim.terms.pool)
    });
    let Owner::Service(Service { event, .. }) = owner else { return None };
    change_group(index, |machine, now, effects| {
        machine.leave_group(slot, now, effects);
        machine.claims.forget(slot);
    });
    Some(event)
}

/// The group and the machine of a job, once its owner has seen the match and until the job has left.
pub(crate) fn seat_of(key: Key) -> Option<(PoolIndex, Number)> {
    machine(|machine| {
        let claim = machine.claims.get(key)?;
        let is_seated = claim.history.is_seen && claim.stage != Stage::Ended;
        Some((claim.terms.pool, machine.member_of(key.slot).filter(|_| is_seated)?))
    })
}

#[inline]
pub(crate) fn member<V>(
    index: PoolIndex,
    number: Number,
    work: impl FnOnce(&mut Member) -> V,
) -> V {
    machine(|machine| work(machine.group(index).member_mut(number)))
}
