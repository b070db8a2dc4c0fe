//! Which holds an eviction stops.
//!
//! A guard that can be evicted is *bound* to the *scope* in which it was taken: that of a branch of a
//! combinator, or else its process's own. It moves outward when the branch ends. A hold is *work*
//! under each binding that its scope, or one around that, had as it began. A scope is made with its first binding.
//!
//! A branch may be only a reference to a future that the model keeps, and polls again elsewhere. So
//! the scope of a branch that is given up *lingers* for as long as its work goes on.

use super::route::WakeTarget;
use super::table::{fail, tasks};
use super::turn::{self, HAS_EVICTABLE_GUARD};
use crate::kernel::attention::Site;
use crate::kernel::context::{clock, part};
use crate::parts::slab::{Key, NONE, Slab, Slot};
use std::collections::BTreeSet;

/// A scope stays in its slot when it ends, so that its lists keep their room.
pub(super) struct Scope {
    pub(super) process: Key,
    /// The scope's bindings, and below its works. Both lists may hold keys that have gone stale.
    pub(super) bindings: Vec<Key>,
    pub(super) works: Vec<Key>,
    pub(super) binding_count: u32,
    pub(super) evicted: u32,
    /// A guard was taken while a hold was going on, so a foreign combinator hides branches here.
    pub(super) has_hidden_branches: bool,
}

pub(super) struct Binding {
    /// The scope that the guard is bound to. None once its process has ended.
    pub(super) scope: Slot,
    /// Orders bindings and works.
    pub(super) stamp: u64,
    pub(super) site: Site,
    pub(super) is_evicted: bool,
    /// How many of its evictions have ended.
    pub(super) evictions: u32,
    /// How many processes had been spawned when its last eviction ended.
    pub(super) spawned: u64,
    /// The number of the latest alarm by then.
    pub(super) alarm: u32,
    /// A work that went on then, or none.
    pub(super) resumed: Key,
}

pub(crate) struct Work {
    /// The scope of the innermost branch around the hold, or none.
    pub(super) scope: Slot,
    pub(super) stamp: u64,
    pub(super) wake_target: WakeTarget,
    /// The scope of a branch that was given up lingers for it.
    pub(super) is_lingered_for: bool,
    /// How many of its bindings are evicted.
    pub(crate) stops: u32,
    /// An eviction has made it start over, and its hold has yet to see to that.
    pub(crate) restarts: bool,
    pub(crate) whole: f64,
    /// How often it has started over.
    pub(crate) starts: u32,
    /// The end of the work, or while it is stopped the time that is left. Its hold keeps its own time, but
    /// a hold that the model has put aside is not polled when it is stopped or resumed.
    pub(super) time: f64,
    /// When it first stopped or went on without its hold having seen that; or infinity.
    pub(super) unseen_since: f64,
}

impl Work {
    fn change_stops(&mut self, change: i32, restarts: bool) {
        let left = self.left();
        self.stops = self.stops.wrapping_add_signed(change);
        self.restarts |= restarts;
        self.starts = self.starts.saturating_add(restarts.into());
        if left > 0.0 {
            self.unseen_since = self.unseen_since.min(clock());
        }
        self.set_left(if restarts && left > 0.0 { self.whole } else { left });
    }

    fn left(&self) -> f64 {
        if self.stops > 0 { self.time } else { (self.time - clock()).max(0.0) }
    }

    #[inline]
    fn set_left(&mut self, left: f64) {
        self.time = if self.stops > 0 { left } else { clock() + left };
    }

    /// What is left of it, if its hold has missed a change at an earlier instant.
    #[inline]
    pub(crate) fn missed(&self) -> Option<f64> {
        (self.unseen_since < clock()).then(|| self.left())
    }
}

pub(crate) struct Scopes {
    pub(super) scopes: Vec<Scope>,
    pub(super) free: Vec<Slot>,
    pub(super) bindings: Slab<Binding>,
    pub(super) works: Slab<Work>,
    pub(super) stamp: u64,
    /// The scopes, or none, of the branches that are being polled, the innermost last.
    pub(super) branches: Vec<Slot>,
    /// Pairs of a work and a scope that lingers for it.
    pub(super) lingering: BTreeSet<(Slot, Slot)>,
    /// The waits with routes, to be woken once nothing is borrowed.
    pub(super) woken: Vec<WakeTarget>,
}

part!(pub(super) fn scopes(Scopes));

/// Adds to a list whose stale keys are dropped only from its end, or when it would have to grow.
#[inline]
pub(super) fn enlist<T>(list: &mut Vec<Key>, key: Key, table: &Slab<T>) {
    while list.pop_if(|last| table.get(*last).is_none()).is_some() {}
    if list.len() == list.capacity() {
        list.retain(|&key| table.get(key).is_some());
        list.reserve(list.len());
    }
    list.push(key);
}

#[cold]
pub(super) fn cannot_tell(site: Site) {
    let message = "this guard is evicted, but a combinator of another crate hides which of several \
        holds are its work; join branches that take such guards with `both`, `all_of`, `either` or `any_of`";
    fail(site, message.into());
}

impl Scopes {
    pub(crate) const fn new() -> Self {
        Self {
            scopes: Vec::new(),
            free: Vec::new(),
            bindings: Slab::new(),
            works: Slab::new(),
            stamp: 0,
            branches: Vec::new(),
            lingering: BTreeSet::new(),
            woken: Vec::new(),
        }
    }

    /// The scope of the branch that `process` is polling, or else its own. It is made if need be.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn innermost(&mut self, process: Key) -> Slot {
        let mut open = |scope: &mut Slot| {
            if *scope == NONE {
                *scope = self.free.pop().unwrap_or_else(|| {
                    self.scopes.push(Scope {
                        process,
                        bindings: Vec::new(),
                        works: Vec::new(),
                        binding_count: 0,
                        evicted: 0,
                        has_hidden_branches: false,
                    });
                    self.scopes.len() as Slot - 1
                });
                self.scopes[*scope as usize].process = process;
            }
            *scope
        };
        let is_running = turn::running() == Some(process);
        if let Some(branch) = self.branches.last_mut().filter(|_| is_running) {
            return open(branch);
        }
        turn::set(HAS_EVICTABLE_GUARD, is_running || turn::has(HAS_EVICTABLE_GUARD));
        tasks(|tasks| {
            if !tasks.is_alive(process) {
                return NONE;
            }
            let entry = &mut tasks.entries[process.slot as usize];
            entry.flags |= HAS_EVICTABLE_GUARD;
            open(&mut entry.scope)
        })
    }

    /// How many holds that are right in a scope began after `stamp`.
    pub(super) fn count_works(&mut self, slot: Slot, stamp: u64) -> usize {
        let scope = &mut self.scopes[slot as usize];
        scope.works.retain(|&work| self.works.get(work).is_some());
        let works = scope.works.iter().filter_map(|&work| self.works.get(work));
        works.filter(|work| work.scope == slot && work.stamp > stamp).count()
    }

    pub(super) fn work_under(&self, binding: Slot) -> Option<Key> {
        let Binding { scope, stamp, .. } = self.bindings[binding];
        let mut listed = self.scopes.get(scope as usize)?.works.iter().copied();
        listed.find(|&work| self.works.get(work).is_some_and(|work| work.stamp > stamp))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn attach(&mut self, key: Key, to: Slot) {
        self.stamp += 1;
        let binding = &mut self.bindings[key.slot];
        binding.scope = to;
        binding.stamp = self.stamp;
        let Some(scope) = self.scopes.get_mut(to as usize) else { return };
        scope.evicted += u32::from(binding.is_evicted);
        scope.binding_count += 1;
        enlist(&mut scope.bindings, key, &self.bindings);
        if scope.binding_count > 1 && !scope.has_hidden_branches {
            self.scopes[to as usize].has_hidden_branches = self.count_works(to, 0) > 0;
        }
    }

    #[inline]
    pub(super) fn detach(&mut self, binding: Slot) {
        let Binding { scope, is_evicted, .. } = self.bindings[binding];
        if is_evicted {
            self.change_stops(binding, -1, false);
        }
        if let Some(scope) = self.scopes.get_mut(scope as usize) {
            scope.binding_count -= 1;
            scope.has_hidden_branches &= scope.binding_count > 0;
        }
    }

    pub(super) fn change_stops(&mut self, binding: Slot, change: i32, restarts: bool) {
        let binding = &self.bindings[binding];
        let Some(scope) = self.scopes.get_mut(binding.scope as usize) else { return };
        scope.evicted = scope.evicted.wrapping_add_signed(change);
        scope.works.retain(|&work| {
            let Some(work) = self.works.get_mut(work) else { return false };
            if work.stamp > binding.stamp {
                work.change_stops(change, restarts);
                self.woken.extend((work.wake_target.route != NONE).then_some(work.wake_target));
                tasks(|tasks| tasks.wake(work.wake_target.process));
            }
            true
        });
    }

    /// Ends the running process's own scope if it has no bindings left, so that its holds are plain again.
    #[inline]
    pub(super) fn relax(&mut self, slot: Slot) {
        let scope = self.scopes.get(slot as usize).filter(|scope| scope.binding_count == 0);
        let Some(process) =
            turn::running().filter(|&running| scope.is_some_and(|scope| scope.process == running))
        else {
            return;
        };
        if tasks(|tasks| tasks.give_up_scope(process.slot, slot)) {
            turn::set(HAS_EVICTABLE_GUARD, false);
            self.vacate(slot);
        }
    }

    /// Ends the scope of a branch that is given up, unless it has work going on.
    pub(super) fn close_or_linger(&mut self, slot: Slot) {
        let scope = &self.scopes[slot as usize];
        let mut works = scope.works.iter().rev().filter(|_| scope.binding_count > 0);
        match works.find(|&&work| self.works.get(work).is_some()) {
            Some(work) => {
                self.works[work.slot].is_lingered_for = true;
                self.lingering.insert((work.slot, slot));
            }
            None => self.close(slot, true),
        }
    }

    /// Ends a scope. Its bindings go to the one around it, or nowhere.
    pub(super) fn close(&mut self, slot: Slot, passes_outward: bool) {
        let mut position = 0;
        while self.scopes[slot as usize].binding_count > 0 {
            let Scope { process, ref bindings, .. } = self.scopes[slot as usize];
            let binding = bindings[position];
            if self.bindings.get(binding).is_some_and(|binding| binding.scope == slot) {
                self.detach(binding.slot);
                let outer = if passes_outward { self.innermost(process) } else { NONE };
                self.attach(binding, outer);
            }
            position += 1;
        }
        self.vacate(slot);
    }

    /// Ends a scope that has no bindings.
    #[inline]
    fn vacate(&mut self, slot: Slot) {
        let scope = &mut self.scopes[slot as usize];
        scope.bindings.clear();
        scope.works.clear();
        self.free.push(slot);
    }
}

/// Runs `change`, and then wakes the routes that it lists.
#[inline]
pub(super) fn waking(change: impl FnOnce(&mut Scopes)) {
    #[cold]
    fn wake_all() {
        scopes(|scopes| std::mem::take(&mut scopes.woken)).into_iter().for_each(WakeTarget::wake);
    }
    let has_woken = scopes(|scopes| {
        change(scopes);
        !scopes.woken.is_empty()
    });
    if has_woken {
        wake_all();
    }
}

/// The scope of the running process, or none.
#[inline]
pub(super) fn own_scope(process: Key) -> Slot {
    if turn::has(HAS_EVICTABLE_GUARD) {
        tasks(|tasks| tasks.entries[process.slot as usize].scope)
    } else {
        NONE
    }
}

pub(super) fn close_own(scope: Slot) {
    waking(|scopes| scopes.close(scope, false));
}

/// Runs `probe` as if no branch were being polled.
pub(super) fn apart(probe: impl FnOnce()) {
    let branches = scopes(|scopes| std::mem::take(&mut scopes.branches));
    probe();
    scopes(|scopes| scopes.branches = branches);
}
