//! The stops and the shifts of the machines in a group. [`Machine::serve_group`] must follow each operation.

use super::claim::{Ownership, PoolIndex, Stage};
use super::member::{Downtime, Number};
use super::policy::Preemption;
use super::state::{Effects, Machine};
use super::tap::ClaimEvent;
use crate::parts::slab::NONE;

impl<O: Ownership> Machine<O> {
    /// Begins a stop. Stops may overlap. Tells whether any work has to start over.
    pub(crate) fn stop_member(
        &mut self,
        index: PoolIndex,
        number: Number,
        kind: Downtime,
        now: f64,
        effects: &mut impl Effects<O>,
    ) -> bool {
        let group = self.group(index);
        group.count_stop(number, kind, 1, now);
        let work = group.options.interruption(kind);
        work.is_some_and(|work| self.interrupt(index, number, work, now, effects))
    }

    /// Ends a stop. The interrupted jobs go on, unless another stop interrupts them too.
    pub(crate) fn restart_member(
        &mut self,
        index: PoolIndex,
        number: Number,
        kind: Downtime,
        now: f64,
        effects: &mut impl Effects<O>,
    ) {
        let group = self.group(index);
        group.count_stop(number, kind, -1, now);
        if group.interruption(number).is_some() {
            return;
        }
        for slot in group.member(number).jobs.clone() {
            if self.claims[slot].stage == Stage::Waiting {
                self.run(slot, (index, number), now, effects);
            }
        }
    }

    /// Evicts the running jobs of a machine. They stay on that machine, unless their work is aborted. Tells
    /// whether any work has to start over. A job whose owner has yet to see its match is left until then.
    pub(crate) fn interrupt(
        &mut self,
        index: PoolIndex,
        number: Number,
        work: Preemption,
        now: f64,
        effects: &mut impl Effects<O>,
    ) -> bool {
        let mut restarts = false;
        let is_in_set_up = self.group(index).member(number).set_up_left(now) > 0.0;
        for slot in self.group(index).member(number).jobs.clone() {
            if self.claims[slot].stage != Stage::Held || !self.claims[slot].owner.is_evictable() {
                continue;
            }
            self.halt(slot, now);
            self.pool(index).account.evicted += 1;
            let claim = &mut self.claims[slot];
            claim.stage = Stage::Waiting;
            claim.history.was_evicted = true;
            let is_lost = work.ends(claim);
            if claim.history.is_timed {
                let seat = &mut self.pools.seats[slot as usize];
                let starts_over = (is_in_set_up && seat.set_ups > 0) || work == Preemption::Restart;
                effects.halt_work(&mut seat.work, starts_over);
            } else {
                effects.evicted(slot, claim, work);
            }
            self.tell(slot, ClaimEvent::Evicted { by: NONE, is_lost });
            self.enqueue_at_group(slot);
            if is_lost {
                self.leave_group(slot, now, effects);
                self.claims.forget(slot);
            }
            restarts = work == Preemption::Restart;
        }
        let member = self.group(index).member_mut(number);
        if restarts && is_in_set_up {
            member.schedule_set_up(member.set_up.whole, now);
        }
        self.alert(index, number, effects);
        restarts
    }
}
