//! Jobs at a group of machines: their requests, their matches with machines, and their ends.
//!
//! No operation here makes a match unasked. [`Machine::serve_group`] must follow each.

use super::claim::{Ownership, PoolIndex, Stage, Terms};
use super::group::{Group, Lines, Seat, Waiter, count_ahead};
use super::member::Number;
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
    /// The rule must be asked, and then the group [noted](Machine::note_group).
    Rule,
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
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn enqueue_at_group(&mut self, slot: Slot) {
        let pool = &mut self.pools[self.claims[slot].terms.pool];
        pool.line.join_last(slot, &mut self.claims);
        self.waiting += 1;
    }

    /// Makes the request of a job, whose value the rule finds at `job`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn request_member(&mut self, terms: &Terms, owner: O, job: Slot, now: f64) -> Key {
        let key = self.record(terms, owner, now);
        *grown_to(&mut self.pools.seats, key.slot) = Seat::default();
        self.enqueue_at_group(key.slot);
        let group = self.pools[terms.pool].group_mut();
        group.activity += 1;
        let lines = group.lines();
        let waiter = Waiter { claim: key.slot, job, priority: terms.priority, since: now };
        lines.is_ranked |= !terms.is_plain();
        let place = self.claims[key.slot].place();
        let is_ahead = |other: &Waiter| self.claims[other.claim].place() < place;
        if lines.is_ranked && !lines.jobs.peek_back().is_none_or(is_ahead) {
            lines.jobs.insert(count_ahead(&lines.jobs, is_ahead), waiter);
        } else {
            lines.jobs.push(waiter);
        }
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

    /// Grants a claim whose job is on a machine, at first or after an interruption.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn run(
        &mut self,
        slot: Slot,
        number: Number,
        now: f64,
        effects: &mut impl Effects<O>,
    ) {
        let index = self.claims[slot].terms.pool;
        let pool = &mut self.pools[index];
        pool.line.advance(slot, &mut self.claims);
        self.waiting -= 1;
        let claim = &mut self.claims[slot];
        let group = pool.group_mut();
        group.start_job(number, now);
        let member = group.member_mut(number);
        let is_watched = member.is_watched;
        let start = if member.set_up.time > now { member.set_up.time } else { now };
        if !claim.history.is_counted {
            member.served += 1;
            member.waited += now - claim.since;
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
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn halt(&mut self, slot: Slot, now: f64) {
        let number = self.pools.seats[slot as usize].member;
        let pool = &mut self.pools[self.claims[slot].terms.pool];
        self.claims.unlink(&mut pool.line.list, slot);
        pool.group_mut().halt_job(number, now);
        let claim = &mut self.claims[slot];
        if claim.stage == Stage::Granted && pool.account.waits.retract(now, claim.mark) {
            claim.history.is_counted = false;
            let member = pool.group_mut().member_mut(number);
            member.served = member.served.saturating_sub(1);
            member.waited -= now - claim.since;
            self.tell(slot, ClaimEvent::Retracted);
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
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

    /// Puts a job on a machine. Both have left their lines.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn load(
        &mut self,
        slot: Slot,
        number: Number,
        now: f64,
        effects: &mut impl Effects<O>,
    ) {
        self.pools.seats[slot as usize].member = number;
        self.group(self.claims[slot].terms.pool).member_mut(number).jobs.push(slot);
        self.run(slot, number, now, effects);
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
        let group = self.group(index);
        let mut need = if group.review.is_some() { Need::NoReview } else { Need::Nothing };
        if group.lines().may_match() {
            if group.options.grants_late && !is_review {
                need = Need::Review;
            } else if group.options.has_rule {
                return Need::Rule;
            } else {
                self.match_in_order(index, now, effects);
            }
        }
        self.note_group(index, now);
        need
    }

    #[inline(never)]
    fn match_in_order(&mut self, index: PoolIndex, now: f64, effects: &mut impl Effects<O>) {
        let first_pair = |lines: &mut Lines| {
            lines.may_match().then(|| lines.jobs.pop().zip(lines.free.pop())).flatten()
        };
        while let Some((waiter, free)) = first_pair(self.group(index).lines()) {
            self.load(waiter.claim, free.number, now, effects);
        }
    }

    /// Has the pool of a group show how many of its machines are in use, and how many are there.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn note_group(&mut self, index: PoolIndex, now: f64) {
        let pool = &mut self.pools[index];
        let Group { running, on_duty, there, .. } = *pool.group_mut();
        pool.in_use = f64::from(running);
        pool.capacity = f64::from(there);
        pool.roster.scheduled = f64::from(on_duty);
        pool.note_line(now);
        pool.note_contents(now);
    }
}
