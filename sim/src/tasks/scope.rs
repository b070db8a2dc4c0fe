//! Which holds an eviction stops.
//!
//! A process has a *scope*, and so has each branch of a combinator, within the scope around it. A
//! guard that can be evicted is *tied* to the scope in which it was taken, and moves outward when
//! that ends. A hold is *work* under each tie that its scope, or one around that, had as it began.
//!
//! A branch may be only a reference to a future that the model keeps, and polls again elsewhere. So
//! the scope of a branch that is given up *lingers* for as long as its work goes on.

use super::route::Wakee;
use super::table::{fail, tasks};
use super::turn::{self, IS_WARY};
use crate::kernel::attention::Site;
use crate::kernel::context::{Id, SimId, part};
use crate::parts::slab::{Key, NONE, Slab, Slot};
use std::task::Context;

struct Scope {
    process: Key,
    /// None for a process's own scope, and for a branch right within that.
    parent: Key,
    /// These two lists may hold keys that have gone stale.
    ties: Vec<Key>,
    works: Vec<Key>,
    tie_count: u32,
    evicted: u32,
    /// A guard was taken while a hold was going on, so a foreign combinator hides branches here.
    is_tangled: bool,
}

struct Tie {
    scope: Key,
    /// Orders ties and works.
    stamp: u64,
    site: Site,
    is_evicted: bool,
    /// How many processes had been spawned when its last eviction ended.
    spawned: u64,
}

pub(crate) struct Work {
    scope: Key,
    stamp: u64,
    wakee: Wakee,
    /// The scopes that linger for it.
    lingering: Vec<Key>,
    /// How many of its ties are evicted.
    pub(crate) stops: u32,
    /// An eviction has made it start over, and its hold has yet to see to that.
    pub(crate) restarts: bool,
    pub(crate) whole: f64,
}

pub(crate) struct Scopes {
    scopes: Slab<Scope>,
    ties: Slab<Tie>,
    works: Slab<Work>,
    tie_count: usize,
    stamp: u64,
    /// Empty lists, so that a scope need not allocate.
    lists: Vec<Vec<Key>>,
}

part!(fn scopes(Scopes));

/// Adds to a list whose stale keys are dropped only when it would have to grow.
fn enlist<T>(list: &mut Vec<Key>, key: Key, table: &Slab<T>, spare: &mut Vec<Vec<Key>>) {
    if list.capacity() == 0 {
        *list = spare.pop().unwrap_or_default();
    } else if list.len() == list.capacity() {
        list.retain(|&key| table.get(key).is_some());
        list.reserve(list.len());
    }
    list.push(key);
}

fn own_scope(process: Key) -> Key {
    tasks(|tasks| tasks.extras_if_any(process).map_or(Key::NONE, |extras| extras.scope))
}

fn cannot_tell(site: Site) {
    let message = "this guard is evicted, but a combinator of another crate hides which of several \
        holds are its work; join branches that take such guards with `both`, `all_of`, `either` or `any_of`";
    fail(site, message.into());
}

impl Scopes {
    pub(crate) const fn new() -> Self {
        Self {
            scopes: Slab::new(),
            ties: Slab::new(),
            works: Slab::new(),
            tie_count: 0,
            stamp: 0,
            lists: Vec::new(),
        }
    }

    fn open(&mut self, process: Key) -> Key {
        let (parent, ties, works) = (Key::NONE, Vec::new(), Vec::new());
        let scope =
            Scope { process, parent, ties, works, tie_count: 0, evicted: 0, is_tangled: false };
        self.scopes.insert(scope)
    }

    /// `branch`, or else the own scope of `process`, which is made if need be.
    fn resolve(&mut self, branch: Key, process: Key) -> Key {
        if self.scopes.get(branch).is_some() {
            return branch;
        }
        if !tasks(|tasks| tasks.is_alive(process)) {
            return Key::NONE;
        }
        if own_scope(process) == Key::NONE {
            let scope = self.open(process);
            tasks(|tasks| {
                tasks.extras(process.slot).scope = scope;
                tasks.entries[process.slot as usize].flags = IS_WARY;
            });
            if turn::running() == Some(process) {
                turn::set(IS_WARY, true);
            }
        }
        own_scope(process)
    }

    /// How many holds that are right in `scope` began after `stamp`.
    fn count_works(&mut self, key: Key, stamp: u64) -> usize {
        let Some(scope) = self.scopes.get_mut(key) else { return 0 };
        scope.works.retain(|&work| self.works.get(work).is_some());
        let works = scope.works.iter().filter_map(|&work| self.works.get(work));
        works.filter(|work| work.scope == key && work.stamp > stamp).count()
    }

    fn attach(&mut self, tie: Slot, to: Key) {
        let is_tangled = self.count_works(to, 0) > 0;
        self.stamp += 1;
        let (key, tie) = (self.ties.key(tie), &mut self.ties[tie]);
        (tie.scope, tie.stamp) = (to, self.stamp);
        let Some(scope) = self.scopes.get_mut(to) else { return };
        scope.evicted += u32::from(tie.is_evicted);
        (scope.tie_count, scope.is_tangled) = (scope.tie_count + 1, scope.is_tangled || is_tangled);
        enlist(&mut scope.ties, key, &self.ties, &mut self.lists);
    }

    fn detach(&mut self, tie: Slot, woken: &mut Vec<Wakee>) {
        if self.ties[tie].is_evicted {
            self.change_stops(tie, -1, false, woken);
        }
        if let Some(scope) = self.scopes.get_mut(self.ties[tie].scope) {
            scope.tie_count -= 1;
            scope.is_tangled &= scope.tie_count > 0;
        }
    }

    fn change_stops(&mut self, tie: Slot, change: i32, restarts: bool, woken: &mut Vec<Wakee>) {
        let tie = &self.ties[tie];
        let Some(scope) = self.scopes.get_mut(tie.scope) else { return };
        scope.evicted = scope.evicted.wrapping_add_signed(change);
        scope.works.retain(|&work| {
            let Some(work) = self.works.get_mut(work) else { return false };
            if work.stamp > tie.stamp {
                work.stops = work.stops.wrapping_add_signed(change);
                work.restarts |= restarts;
                woken.extend((work.wakee.route != NONE).then_some(work.wakee));
                tasks(|tasks| tasks.wake(work.wakee.process));
            }
            true
        });
    }

    /// Tells whether a scope has work going on, which will then see to its end.
    fn lingers(&mut self, key: Key) -> bool {
        let Some(scope) = self.scopes.get_mut(key).filter(|scope| scope.tie_count > 0) else {
            return false;
        };
        scope.works.retain(|&work| self.works.get(work).is_some());
        scope.works.last().inspect(|work| self.works[work.slot].lingering.push(key)).is_some()
    }

    /// Ends a scope. Its ties go to the one around it, or nowhere.
    fn close(&mut self, key: Key, has_heir: bool, woken: &mut Vec<Wakee>) {
        let Some(scope) = self.scopes.get_mut(key) else { return };
        let (parent, process, ties) =
            (scope.parent, scope.process, std::mem::take(&mut scope.ties));
        for &tie in &ties {
            if self.ties.get(tie).is_some_and(|tie| tie.scope == key) {
                self.detach(tie.slot, woken);
                let heir = if has_heir { self.resolve(parent, process) } else { Key::NONE };
                self.attach(tie.slot, heir);
            }
        }
        for mut list in [ties].into_iter().chain(self.scopes.remove(key.slot).map(|it| it.works)) {
            if list.capacity() > 0 && self.lists.len() < 64 {
                list.clear();
                self.lists.push(list);
            }
        }
    }
}

/// Runs `change`, and then wakes the routes that it lists.
fn waking<V>(change: impl FnOnce(&mut Scopes, &mut Vec<Wakee>) -> V) -> V {
    let mut woken = Vec::new();
    let result = scopes(|scopes| change(scopes, &mut woken));
    woken.into_iter().for_each(Wakee::wake);
    result
}

/// Ties a guard that was asked for at `site` to the branch that is being polled.
pub(crate) fn tie(process: Key, site: Site) -> Slot {
    scopes(|scopes| {
        let tie = Tie { scope: Key::NONE, stamp: 0, site, is_evicted: false, spawned: 0 };
        let (tie, scope) = (scopes.ties.insert(tie).slot, scopes.resolve(turn::branch(), process));
        scopes.tie_count += 1;
        scopes.attach(tie, scope);
        tie
    })
}

/// Moves a tie to the branch that is being polled.
pub(crate) fn retie(tie: Slot, process: Key) {
    waking(|scopes, woken| {
        scopes.detach(tie, woken);
        let scope = scopes.resolve(turn::branch(), process);
        scopes.attach(tie, scope);
    });
}

pub(crate) fn untie(tie: Slot) {
    waking(|scopes, woken| {
        scopes.detach(tie, woken);
        scopes.ties.remove(tie);
        scopes.tie_count -= 1;
    });
}

pub(crate) fn stop_work(tie: Slot, restarts: bool) {
    waking(|scopes, woken| {
        scopes.change_stops(tie, 1, restarts, woken);
        let Tie { scope, stamp, site, .. } = scopes.ties[tie];
        (scopes.ties[tie].is_evicted, scopes.ties[tie].spawned) = (true, u64::MAX);
        if scopes.scopes.get(scope).is_some_and(|it| it.is_tangled)
            && scopes.count_works(scope, stamp) > 1
        {
            cannot_tell(site);
        }
    });
}

pub(crate) fn resume_work(tie: Slot) {
    waking(|scopes, woken| {
        scopes.change_stops(tie, -1, false, woken);
        (scopes.ties[tie].is_evicted, scopes.ties[tie].spawned) = (false, tasks(|it| it.spawned));
    });
}

/// Whether any hold is work under `tie`.
pub(crate) fn has_work(tie: Slot) -> bool {
    scopes(|Scopes { scopes, ties, works, .. }| {
        let listed = scopes.get(ties[tie].scope).into_iter().flat_map(|scope| &scope.works);
        listed.filter_map(|&work| works.get(work)).any(|work| work.stamp > ties[tie].stamp)
    })
}

/// Where the guard of `tie` was asked for, if it has been evicted within the life of `process`.
pub(crate) fn evicted_during(tie: Slot, process: Key) -> Option<Site> {
    let number = tasks(|tasks| tasks.entries[process.slot as usize].number);
    scopes(|scopes| Some(&scopes.ties[tie]).filter(|tie| tie.spawned >= number).map(|tie| tie.site))
}

pub(super) fn close_own(scope: Key) {
    waking(|scopes, woken| scopes.close(scope, false, woken));
}

/// Makes a hold that is beginning work under the ties around it. `None` if there are none.
pub(crate) fn begin_work(process: Key, whole: f64) -> Option<Slot> {
    scopes(|scopes| {
        (scopes.tie_count > 0).then_some(())?;
        let (own, branch) = (own_scope(process), turn::branch());
        let first = if scopes.scopes.get(branch).is_some() { branch } else { own };
        let (mut at, mut work) = (first, None);
        while let Some(scope) = scopes.scopes.get_mut(at) {
            if scope.tie_count > 0 {
                let key = *work.get_or_insert_with(|| {
                    scopes.stamp += 1;
                    let (stamp, wakee) = (scopes.stamp, Wakee::NONE);
                    scopes.works.insert(Work {
                        scope: first,
                        stamp,
                        wakee,
                        lingering: Vec::new(),
                        stops: 0,
                        restarts: false,
                        whole,
                    })
                });
                scopes.works[key.slot].stops += scope.evicted;
                enlist(&mut scope.works, key, &scopes.works, &mut scopes.lists);
            }
            let parent = if scope.parent == Key::NONE { own } else { scope.parent };
            at = if at == own { Key::NONE } else { parent };
        }
        if scopes.scopes.get(first).is_some_and(|it| it.is_tangled && it.evicted > 0)
            && scopes.count_works(first, 0) > 1
        {
            let ties =
                scopes.scopes[first.slot].ties.iter().filter_map(|&tie| scopes.ties.get(tie));
            ties.filter(|tie| tie.is_evicted).take(1).for_each(|tie| cannot_tell(tie.site));
        }
        work.map(|work| work.slot)
    })
}

/// Lets the hold that is being polled read its work, and be woken when that changes.
pub(crate) fn attend_work<V>(
    work: Slot,
    task: &Context<'_>,
    read: impl FnOnce(&mut Work) -> V,
) -> V {
    let wakee = Wakee::NONE.renewed(task);
    let (old, result) = scopes(|scopes| {
        let work = &mut scopes.works[work];
        (std::mem::replace(&mut work.wakee, wakee), read(work))
    });
    old.close();
    result
}

pub(crate) fn end_work(work: Slot) -> Work {
    let work = scopes(|scopes| scopes.works.remove(work)).expect("the work is going on");
    work.wakee.close();
    for &key in &work.lingering {
        waking(|scopes, woken| {
            let Some(scope) = scopes.scopes.get_mut(key) else { return };
            scope.parent =
                if turn::running() == Some(scope.process) { turn::branch() } else { Key::NONE };
            if !scopes.lingers(key) {
                scopes.close(key, true, woken);
            }
        });
    }
    work
}

/// The scope of a branch, which is made at its first poll and ends when this is dropped.
#[derive(Debug, Default)]
pub(crate) struct BranchScope(Option<Id<Key>>);

impl BranchScope {
    #[inline]
    pub(crate) fn poll_within<V>(&mut self, poll: impl FnOnce() -> V) -> V {
        let outer = self.enter();
        let result = poll();
        turn::set_branch(outer);
        result
    }

    pub(crate) fn end(&mut self, is_finished: bool) {
        if let Some(Id { sim, key }) = self.0.take()
            && let Some(_visit) = sim.visit()
        {
            waking(|scopes, woken| {
                if is_finished || !scopes.lingers(key) {
                    scopes.close(key, true, woken);
                }
            });
        }
    }

    /// Gives the branch that was being polled.
    fn enter(&mut self) -> Key {
        let (outer, Some(process)) = (turn::branch(), turn::running()) else { return Key::NONE };
        scopes(|scopes| {
            let new = || Id { sim: SimId::current_or_none(), key: scopes.open(process) };
            let Id { sim, key } = *self.0.get_or_insert_with(new);
            if let Some(scope) = scopes.scopes.get_mut(key).filter(|_| sim.is_current()) {
                (scope.parent, scope.process) = (outer, process);
                turn::set_branch(key);
            }
        });
        outer
    }
}

impl Drop for BranchScope {
    fn drop(&mut self) {
        self.end(false);
    }
}
