//! The holds that are work under a guard, as their waits see them. [`scope`](super::scope) has the terms.

use super::route::WakeTarget;
use super::scope::{Scopes, Work, cannot_tell, enlist, own_scope, scopes, waking};
use crate::kernel::context::clock;
use crate::parts::slab::{Key, NONE, Slot};
use std::task::Context;

/// Makes a hold that is beginning work under the bindings around it, and tells whether one of them is
/// evicted. `None` if there are none.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn begin_work(process: Key, whole: f64, task: &Context<'_>) -> Option<(Slot, bool)> {
    let own = own_scope(process);
    let is_bound = scopes(|scopes| {
        let has_bindings = |slot: Slot| {
            scopes.scopes.get(slot as usize).is_some_and(|scope| scope.binding_count > 0)
        };
        has_bindings(own) || scopes.branches.iter().copied().any(has_bindings)
    });
    if !is_bound {
        return None;
    }
    let wake_target = WakeTarget::new(process, task);
    Some(scopes(
        #[inline(always)]
        move |scopes| scopes.add_work(own, whole, wake_target),
    ))
}

impl Scopes {
    /// Tells what [`begin_work`] does. `own` is the scope of the running process, or none.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add_work(&mut self, own: Slot, whole: f64, wake_target: WakeTarget) -> (Slot, bool) {
        self.stamp += 1;
        let innermost = self.branches.last().copied().unwrap_or(own);
        let key = self.works.insert(Work {
            scope: innermost,
            stamp: self.stamp,
            wake_target,
            is_lingered_for: false,
            stops: 0,
            restarts: false,
            whole,
            starts: 0,
            time: clock() + whole,
            unseen_since: f64::INFINITY,
        });
        let mut stops = 0;
        let mut enter = |slot: Slot| {
            if let Some(scope) =
                self.scopes.get_mut(slot as usize).filter(|scope| scope.binding_count > 0)
            {
                stops += scope.evicted;
                enlist(&mut scope.works, key, &self.works);
            }
        };
        self.branches.iter().copied().for_each(&mut enter);
        enter(own);
        if stops > 0 {
            self.begin_stopped(key.slot, stops);
        }
        (key.slot, stops > 0)
    }

    /// A work has begun under so many guards that are evicted.
    #[cold]
    fn begin_stopped(&mut self, work: Slot, stops: u32) {
        let work = &mut self.works[work];
        work.stops = stops;
        work.time = work.whole;
        let slot = work.scope;
        let has_hidden_branches =
            self.scopes.get(slot as usize).is_some_and(|scope| scope.has_hidden_branches);
        if has_hidden_branches && self.count_works(slot, 0) > 1 {
            let mut bindings = self.scopes[slot as usize]
                .bindings
                .iter()
                .filter_map(|&key| self.bindings.get(key));
            if let Some(binding) = bindings.find(|binding| binding.is_evicted) {
                cannot_tell(binding.site);
            }
        }
    }
}
/// Lets the hold that is being polled read its work, and be woken when that changes.
pub(crate) fn attend_work<V>(
    work: Slot,
    task: &Context<'_>,
    read: impl FnOnce(&mut Work) -> V,
) -> V {
    let wake_target = WakeTarget::NONE.renewed(task);
    let (old, result) = scopes(|scopes| {
        let work = &mut scopes.works[work];
        let result = read(work);
        work.unseen_since = f64::INFINITY;
        (std::mem::replace(&mut work.wake_target, wake_target), result)
    });
    old.close();
    result
}

/// Whether the timer of its hold has run on through an eviction.
#[inline]
pub(crate) fn is_behind(work: Slot) -> bool {
    scopes(|scopes| {
        let work = &scopes.works[work];
        work.unseen_since < f64::INFINITY && work.missed().is_some_and(|left| left > 0.0)
    })
}

#[cold]
fn end_lingering(work: Slot) {
    waking(|scopes| {
        for (_, scope) in
            Vec::from_iter(scopes.lingering.extract_if((work, 0)..(work, NONE), |_| true))
        {
            scopes.close_or_linger(scope);
        }
    });
}

/// Gives its whole duration, if it was yet to start over.
#[inline]
pub(crate) fn end_work(slot: Slot) -> Option<f64> {
    let (wake_target, is_lingered_for, restart) = scopes(|scopes| {
        let Work { wake_target, is_lingered_for, restarts, whole, .. } = scopes.works[slot];
        scopes.works.remove(slot);
        (wake_target, is_lingered_for, restarts.then_some(whole))
    });
    wake_target.close();
    if is_lingered_for {
        end_lingering(slot);
    }
    restart
}
