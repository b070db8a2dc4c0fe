//! The guards that can be evicted, as the grants see them. [`scope`](super::scope) has the terms.

use super::scope::{Binding, Work, cannot_tell, own_scope, scopes, waking};
use super::table::tasks;
use super::turn;
use crate::kernel::alarms::Alarm;
use crate::kernel::attention::Site;
use crate::kernel::context::clock;
use crate::parts::slab::{Key, NONE, Slot};

/// When a guard that was asked for at this site, and evicted, has changed hands.
pub(crate) enum Handed {
    Before(Site),
    PerhapsAfter(Site),
}

/// Binds a guard that was asked for at `site` to the branch that is being polled.
pub(crate) fn bind(process: Key, site: Site) -> Slot {
    scopes(|scopes| {
        let binding = Binding {
            scope: NONE,
            stamp: 0,
            site,
            is_evicted: false,
            evictions: 0,
            spawned: 0,
            alarm: 0,
            resumed: Key::NONE,
        };
        let binding = scopes.bindings.insert(binding);
        let scope = scopes.innermost(process);
        scopes.attach(binding, scope);
        binding.slot
    })
}

/// Moves a binding to the branch that is being polled.
pub(crate) fn rebind(binding: Slot, process: Key) {
    waking(|scopes| {
        scopes.detach(binding);
        let scope = scopes.innermost(process);
        scopes.attach(scopes.bindings.key(binding), scope);
    });
}

pub(crate) fn unbind(binding: Slot) {
    waking(|scopes| {
        let scope = scopes.bindings[binding].scope;
        scopes.detach(binding);
        scopes.bindings.remove(binding);
        scopes.relax(scope);
    });
}

pub(crate) fn stop_work(binding: Slot, restarts: bool) {
    waking(|scopes| {
        scopes.change_stops(binding, 1, restarts);
        let Binding { scope, stamp, site, .. } = scopes.bindings[binding];
        scopes.bindings[binding].is_evicted = true;
        scopes.bindings[binding].spawned = u64::MAX;
        let has_hidden_branches =
            scopes.scopes.get(scope as usize).is_some_and(|scope| scope.has_hidden_branches);
        if has_hidden_branches && scopes.count_works(scope, stamp) > 1 {
            cannot_tell(site);
        }
    });
}

pub(crate) fn resume_work(binding: Slot) {
    waking(|scopes| {
        scopes.change_stops(binding, -1, false);
        let resumed = scopes.work_under(binding).unwrap_or(Key::NONE);
        let binding = &mut scopes.bindings[binding];
        binding.is_evicted = false;
        binding.spawned = tasks(|tasks| tasks.spawned);
        binding.evictions = binding.evictions.wrapping_add(1);
        binding.alarm = Alarm::latest_number();
        binding.resumed = resumed;
    });
}

/// Where the guard of `binding` was asked for.
pub(crate) fn site(binding: Slot) -> Site {
    scopes(|scopes| scopes.bindings[binding].site)
}

/// Whether any hold is work under `binding`.
pub(crate) fn has_work(binding: Slot) -> bool {
    scopes(|scopes| scopes.work_under(binding).is_some())
}

/// If all work under `binding` passes `test`: the duration of some, and how many of them are running.
pub(crate) fn work_that(binding: Slot, test: impl Fn(&Work) -> bool) -> Option<(f64, usize)> {
    scopes(|scopes| {
        let Binding { scope, stamp, .. } = scopes.bindings[binding];
        let listed = scopes
            .scopes
            .get(scope as usize)?
            .works
            .iter()
            .filter_map(|&work| scopes.works.get(work));
        let works = Vec::from_iter(listed.filter(|work| work.stamp > stamp));
        let running = works.iter().filter(|work| work.stops == 0).count();
        works.iter().all(|work| test(work)).then_some((works.first()?.whole, running))
    })
}

/// A binding, and how many of its evictions had ended at some time.
pub(crate) struct EvictionCount(Key, u32);

/// The bindings under which a hold would be work, if it began in the branch that is being polled.
pub(crate) fn guards_around() -> Vec<EvictionCount> {
    let own = own_scope(turn::process());
    scopes(|scopes| {
        let mut counts = Vec::new();
        for &slot in scopes.branches.iter().chain([&own]) {
            for &key in scopes.scopes.get(slot as usize).map_or(&[][..], |scope| &scope.bindings) {
                let binding = scopes.bindings.get(key).filter(|binding| binding.scope == slot);
                counts.extend(binding.map(|binding| EvictionCount(key, binding.evictions)));
            }
        }
        counts
    })
}

/// Where the guard was asked for, if it has been evicted since it was counted.
pub(crate) fn site_if_evicted(EvictionCount(key, before): EvictionCount) -> Option<Site> {
    scopes(|scopes| {
        let binding = scopes.bindings.get(key)?;
        (binding.is_evicted || binding.evictions != before).then_some(binding.site)
    })
}

/// For the running `process`, which gives back the guard of `binding` though it did not take it. `None`
/// unless that has been evicted within its life.
pub(crate) fn evicted_during(binding: Slot, process: Key) -> Option<Handed> {
    let number = tasks(|tasks| tasks.entries[process.slot as usize].number);
    scopes(|scopes| {
        let binding =
            Some(&scopes.bindings[binding]).filter(|binding| binding.spawned >= number)?;
        let has_taker_finished =
            binding.resumed != Key::NONE && scopes.works.get(binding.resumed).is_none();
        let rung = turn::alarm().time();
        let call = turn::alarm().call();
        let was_holding = rung == clock()
            && call.slot() == process.slot
            && binding.alarm.wrapping_sub(call.number()).cast_signed() >= 0;
        let may_be_after = has_taker_finished && !binding.is_evicted && !was_holding;
        Some(if may_be_after {
            Handed::PerhapsAfter(binding.site)
        } else {
            Handed::Before(binding.site)
        })
    })
}
