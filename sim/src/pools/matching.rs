//! Jobs at a group of machines: their requests, their matches with machines, and their ends.
//!
//! No operation here makes a match unasked. [`Machine::serve_group`] must follow each.

use super::claim::{Claims, Ownership, PoolIndex, Stage, Terms};
use super::group::{Group, Lines, Seat, Waiter, Work, count_ahead};
use super::member::Number;
use super::pool::Pool;
use super::state::{Accepting, Effects, Machine, hand_over};
use super::tap::ClaimEvent;
use crate::parts::slab::{Key, NONE, Slot, grown_to, if_any};

/// What a group needs after a change.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Need {
    Nothing,
    /// Its review is no longer needed.
    NoReview,
    /// A review at the end of this instant.
    Review,
    /// The rule must be asked, and then the group [noted](Pool::note_group).
    Rule,
}

/// What a process asks for whose work the group times.
#[derive(Clone, Copy, Default)]
pub(crate) struct Visit {
    pub(crate) duration: f64,
    pub(crate) has_set_up: bool,
}

#[inline(never)]
fn join_ranked<O: Ownership>(lines: &mut Lines, waiter: Waiter, claims: &Claims<O>) {
    lines.is_ranked = true;
    let place = claims[waiter.claim].place();
    let is_ahead = |other: &Waiter| claims[other.claim].place() < place;
    if lines.jobs.peek_back().is_none_or(is_ahead) {
        lines.jobs.push(waiter);
    } else {
        lines.jobs.insert(count_ahead(&lines.jobs, is_ahead), waiter);
    }
}

impl Pool {
    /// Has the pool of a group show how many of its machines are in use, and how many are there.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn note_group(&mut self, now: f64) {
        let Group { running, there, .. } = *self.group_mut();
        self.account.line.change(now, f64::from(self.line.len() as u32));
        if self.in_use != f64::from(running) || self.capacity != f64::from(there) {
            self.in_use = f64::from(running);
            self.capacity = f64::from(there);
            self.note_contents(now);
        }
    }
}

impl<O: Ownership> Machine<O> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn group(&mut self, index: PoolIndex) -> &mut Group {
        self.pools[index].group_mut()
    }

    /// The machine that the job of a claim on a group is on.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn member_of(&self, slot: Slot) -> Option<Number> {
        if_any(self.pools.seats[slot as usize].member)
    }

    /// Puts a claim in the line of its pool, which only counts and lists those who wait.
    pub(crate) fn enqueue_at_group(&mut self, slot: Slot) {
        let pool = &mut self.pools[self.claims[slot].terms.pool];
        pool.line.join_last(slot, &mut self.claims);
        self.waiting += 1;
    }

    /// Makes the request of a job, whose value the rule finds at `job`. With a `visit`, the claim is timed.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn request_member(
        &mut self,
        terms: &Terms,
        owner: O,
        job: Slot,
        visit: Option<Visit>,
        now: f64,
    ) -> Key {
        self.counter += 1;
        self.waiting += 1;
        let pool = &mut self.pools[terms.pool];
        let (key, claim) =
            self.claims.add_last(&mut pool.line.list, terms, owner, now, self.counter);
        claim.history.is_timed = visit.is_some();
        pool.line.count_last(key.slot);
        let group = pool.group_mut();
        group.activity += 1;
        let lines = group.lines();
        let waiter = Waiter { claim: key.slot, job, priority: terms.priority, since: now };
        if lines.is_ranked || !terms.is_plain() {
            join_ranked(lines, waiter, &self.claims);
        } else {
            lines.jobs.push(waiter);
        }
        let Visit { duration: whole, has_set_up } = visit.unwrap_or_default();
        let work = Work { whole, time: whole, alarm: None };
        *grown_to(&mut self.pools.seats, key.slot) =
            Seat { member: NONE, set_ups: has_set_up.into(), work };
        self.tell(key.slot, ClaimEvent::Requested);
        key
    }

    /// Ends a claim on a group at any stage, and keeps its slot until that is forgotten. Gives the place of
    /// the job's value, if the job has had no match.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn leave_group(
        &mut self,
        slot: Slot,
        now: f64,
        effects: &mut impl Effects<O>,
    ) -> Slot {
        let claim = &mut self.claims[slot];
        if claim.stage != Stage::Held {
            return self.leave_early(slot, now, effects);
        }
        claim.stage = Stage::Ended;
        let index = claim.terms.pool;
        let number = self.pools.seats[slot as usize].member;
        let pool = &mut self.pools[index];
        self.claims.unlink(&mut pool.line.list, slot);
        let group = pool.group_mut();
        group.finish_job(number, slot, now);
        if group.member(number).is_watched {
            effects.member_changed(index, group, number);
        }
        self.tell(slot, ClaimEvent::Ended { held: true });
        NONE
    }

    /// As [`leave_group`](Self::leave_group), for a job that does not run, or whose owner has not seen its match.
    #[inline(never)]
    fn leave_early(&mut self, slot: Slot, now: f64, effects: &mut impl Effects<O>) -> Slot {
        let index = self.claims[slot].terms.pool;
        let held = self.claims[slot].holds();
        let mut job = NONE;
        if held {
            self.halt(slot, now);
        } else {
            self.dequeue(slot);
        }
        if let Some(number) = self.member_of(slot) {
            self.group(index).unload(number, slot, now);
            self.alert(index, number, effects);
        } else {
            let group = self.pools[index].group_mut();
            let place = self.claims[slot].place();
            let jobs = &mut group.lines().jobs;
            let position = count_ahead(jobs, |other| self.claims[other.claim].place() < place);
            job = jobs.remove(position).expect("a job without a machine is in line").job;
        }
        let claim = &mut self.claims[slot];
        claim.stage = Stage::Ended;
        if !claim.history.is_counted {
            self.pools[index].account.reneged += 1;
        }
        self.tell(slot, ClaimEvent::Ended { held });
        job
    }

    /// Grants a claim with a machine: one that has left the line of free machines with it, or the one on which the job
    /// was interrupted.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn run(
        &mut self,
        slot: Slot,
        (index, number): (PoolIndex, Number),
        now: f64,
        effects: &mut impl Effects<O>,
    ) {
        let seat = &mut self.pools.seats[slot as usize];
        let is_new = std::mem::replace(&mut seat.member, number) == NONE;
        let awaits_set_up = seat.set_ups > 0;
        let pool = &mut self.pools[index];
        let counted_from = pool.account.line.start();
        pool.line.advance(slot, &mut self.claims);
        self.waiting -= 1;
        let claim = &mut self.claims[slot];
        let group = pool.group_mut();
        group.start_job(number, now);
        let member = group.member_mut(number);
        if is_new {
            member.jobs.push(slot);
        }
        let is_watched = member.is_watched;
        let start =
            if awaits_set_up && member.set_up.time > now { member.set_up.time } else { now };
        if !claim.history.is_counted {
            member.served += 1;
            member.waited += now - claim.since;
            if claim.since < counted_from {
                member.waited_early += counted_from - claim.since;
            }
        }
        if claim.history.is_timed {
            hand_over(pool, slot, claim, now, &mut Accepting);
            effects.start_work(claim, &mut self.pools.seats[slot as usize].work, start);
        } else {
            hand_over(pool, slot, claim, now, effects);
        }
        self.tell(slot, ClaimEvent::Granted);
        if is_watched {
            self.alert(index, number, effects);
        }
    }

    /// Takes back the grant of a claim, whose job stays on its machine. If its owner has not seen the grant,
    /// there was none.
    pub(super) fn halt(&mut self, slot: Slot, now: f64) {
        let number = self.pools.seats[slot as usize].member;
        let pool = &mut self.pools[self.claims[slot].terms.pool];
        self.claims.unlink(&mut pool.line.list, slot);
        pool.group_mut().halt_job(number, now);
        let claim = &mut self.claims[slot];
        if claim.stage == Stage::Granted && pool.account.waits.retract(now, claim.mark) {
            claim.history.is_counted = false;
            let early = (pool.account.line.start() - claim.since).max(0.0);
            let member = pool.group_mut().member_mut(number);
            member.waited_early -= early;
            member.served = member.served.saturating_sub(1);
            member.waited -= now - claim.since;
            self.tell(slot, ClaimEvent::Retracted);
        }
    }

    pub(super) fn alert(
        &mut self,
        index: PoolIndex,
        number: Number,
        effects: &mut impl Effects<O>,
    ) {
        let group = self.group(index);
        if group.member(number).is_watched {
            effects.member_changed(index, group, number);
        }
    }

    /// Makes the matches of a group without a rule. `is_review` says that the instant is over.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn serve_group(
        &mut self,
        index: PoolIndex,
        is_review: bool,
        now: f64,
        effects: &mut impl Effects<O>,
    ) -> Need {
        let mut pool = &mut self.pools[index];
        let group = pool.group_mut();
        let mut need = if group.review.is_some() { Need::NoReview } else { Need::Nothing };
        if group.lines().may_match() {
            if group.options.grants_late && !is_review {
                need = Need::Review;
            } else if group.options.has_rule {
                return Need::Rule;
            } else {
                self.match_in_order(index, now, effects);
                pool = &mut self.pools[index];
            }
        }
        pool.note_group(now);
        need
    }

    #[inline(never)]
    fn match_in_order(&mut self, index: PoolIndex, now: f64, effects: &mut impl Effects<O>) {
        let first_pair = |lines: &mut Lines| {
            lines.may_match().then(|| lines.jobs.pop().zip(lines.free.pop())).flatten()
        };
        while let Some((waiter, free)) = first_pair(self.group(index).lines()) {
            self.run(waiter.claim, (index, free.number), now, effects);
        }
    }
}
