//! The commonest case in one piece: a process takes and gives back units of a resource without
//! options, in order of arrival. It does what `granting` does, but looks each thing up once.

use super::pool::{Owner, Record, Stage};
use super::request::Terms;
use crate::context::clock;
use crate::{slab::Key, state::State};

impl State {
    /// Makes the request, if it is such a one, and tells its stage.
    #[inline(always)]
    pub(super) fn submit_plainly(&mut self, terms: &Terms, owner: Owner) -> Option<(Key, Stage)> {
        let resources = &mut self.data.resources;
        let pool = &mut resources.pools[terms.pool as usize];
        if !(pool.is_plain && pool.line.is_plain() && terms.rank == 0.0) {
            return None;
        }
        let (fits, is_first) = (pool.fits(terms.amount), pool.line.len() == 0);
        if fits && !is_first {
            return None;
        }
        resources.counter += 1;
        let (number, stage) =
            (resources.counter, if fits { Stage::Granted } else { Stage::Waiting });
        let key = resources.claims.insert(|| Record { stage, ..Record::new(terms, owner, number) });
        if fits {
            pool.in_use += terms.amount;
            pool.account.waits.record(clock(), 0.0);
            pool.note_contents();
        } else {
            pool.line.join_plainly(key.slot, number);
            pool.note_line();
        }
        Some((key, stage))
    }

    /// Gives back the units of a guard, if they are of such a resource, and tells whether it did.
    #[inline(always)]
    pub(super) fn release_plainly(&mut self, key: Key) -> bool {
        let resources = &mut self.data.resources;
        let Some(&mut Record { pool: index, amount, .. }) = resources.claims.get_mut(key) else {
            return true;
        };
        let pool = &mut resources.pools[index as usize];
        if !pool.is_plain {
            return false;
        }
        resources.claims.free(key.slot);
        // A like claim at the head of the line takes the units over, and the rest stays as it is.
        if let Some(next) = pool.line.first_plainly().map(|slot| &mut resources.claims[slot])
            && let Owner::Process(process) = next.owner
            && next.amount == amount
            && next.joint.is_none()
            && pool.in_use == pool.capacity
        {
            next.stage = Stage::Granted;
            pool.account.waits.record(clock(), clock() - next.since);
            pool.line.leave_plainly();
            pool.note_line();
            self.wake_if_alive(process);
        } else {
            pool.in_use -= amount;
            self.settle(index);
        }
        true
    }
}
