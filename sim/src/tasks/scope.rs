//! Which holds an eviction stops.
//!
//! A guard that can be evicted is *tied* to the *scope* in which it was taken: that of a branch of a
//! combinator, or else its process's own. It moves outward when the branch ends. A hold is *work*
//! under each tie that its scope, or one around that, had as it began. A scope is made with its first tie.
//!
//! A branch may be only a reference to a future that the model keeps, and polls again elsewhere. So
//! the scope of a branch that is given up *lingers* for as long as its work goes on.

use super::route::Wakee;
use super::table::{fail, tasks};
use super::turn::{self, IS_WARY};
use crate::kernel::alarms::Alarm;
use crate::kernel::attention::Site;
use crate::kernel::context::{Id, SimId, clock, part};
use crate::parts::slab::{Key, NONE, Slab, Slot, if_any};
use std::collections::BTreeSet;
use std::task::Context;

/// It stays in its slot when it ends, so that its lists keep their room.
struct Scope {
    process: Key,
    /// These two may hold keys that have gone stale.
    ties: Vec<Key>,
    works: Vec<Key>,
    tie_count: u32,
    evicted: u32,
    /// A guard was taken while a hold was going on, so a foreign combinator hides branches here.
    is_tangled: bool,
}

struct Tie {
    /// None once its process has ended.
    scope: Slot,
    /// Orders ties and works.
    stamp: u64,
    site: Site,
    is_evicted: bool,
    /// How many processes had been spawned when its last eviction ended.
    spawned: u64,
    /// The number of the latest alarm by then.
    alarm: u32,
    /// A work that went on then, or none.
    resumed: Key,
}

/// When a guard that was asked for at this site, and evicted, has changed hands.
pub(crate) enum Handed {
    Before(Site),
    PerhapsAfter(Site),
}

pub(crate) struct Work {
    /// That of the branch that it is right in, or none.
    scope: Slot,
    stamp: u64,
    wakee: Wakee,
    /// What to call at its end, if some scope lingers for it. So only a program with branches holds that code.
    at_end: Option<fn(Slot)>,
    /// How many of its ties are evicted.
    pub(crate) stops: u32,
    /// An eviction has made it start over, and its hold has yet to see to that.
    pub(crate) restarts: bool,
    pub(crate) whole: f64,
    /// Its end, or while it is stopped what is left of it. Its hold keeps its own time, but a hold
    /// that the model has put aside is not polled when it is stopped or resumed.
    time: f64,
    /// When it first stopped or went on without its hold having seen that; or infinity.
    unseen_since: f64,
}

impl Work {
    fn change_stops(&mut self, change: i32, restarts: bool) {
        let left = self.left();
        self.stops = self.stops.wrapping_add_signed(change);
        self.restarts |= restarts;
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
    scopes: Vec<Scope>,
    free: Vec<Slot>,
    ties: Slab<Tie>,
    works: Slab<Work>,
    stamp: u64,
    /// The scopes, or none, of the branches that are being polled, the innermost last.
    branches: Vec<Slot>,
    /// Pairs of a work and a scope that lingers for it.
    lingering: BTreeSet<(Slot, Slot)>,
    /// Those with routes, to be woken once nothing is borrowed.
    woken: Vec<Wakee>,
}

part!(fn scopes(Scopes));

/// Adds to a list whose stale keys are dropped only from its end, or when it would have to grow.
#[inline]
fn enlist<T>(list: &mut Vec<Key>, key: Key, table: &Slab<T>) {
    while list.pop_if(|last| table.get(*last).is_none()).is_some() {}
    if list.len() == list.capacity() {
        list.retain(|&key| table.get(key).is_some());
        list.reserve(list.len());
    }
    list.push(key);
}

#[cold]
fn cannot_tell(site: Site) {
    let message = "this guard is evicted, but a combinator of another crate hides which of several \
        holds are its work; join branches that take such guards with `both`, `all_of`, `either` or `any_of`";
    fail(site, message.into());
}

impl Scopes {
    pub(crate) const fn new() -> Self {
        Self {
            scopes: Vec::new(),
            free: Vec::new(),
            ties: Slab::new(),
            works: Slab::new(),
            stamp: 0,
            branches: Vec::new(),
            lingering: BTreeSet::new(),
            woken: Vec::new(),
        }
    }

    /// The scope of the branch that `process` is polling, or else its own. It is made if need be.
    #[inline]
    fn innermost(&mut self, process: Key) -> Slot {
        let mut open = |scope: &mut Slot| {
            if *scope == NONE {
                *scope = self.free.pop().unwrap_or_else(|| {
                    let (ties, works) = (Vec::new(), Vec::new());
                    self.scopes.push(Scope {
                        process,
                        ties,
                        works,
                        tie_count: 0,
                        evicted: 0,
                        is_tangled: false,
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
        turn::set(IS_WARY, is_running || turn::has(IS_WARY));
        tasks(|tasks| {
            if !tasks.is_alive(process) {
                return NONE;
            }
            let entry = &mut tasks.entries[process.slot as usize];
            entry.flags |= IS_WARY;
            open(&mut entry.scope)
        })
    }

    /// How many holds that are right in a scope began after `stamp`.
    fn count_works(&mut self, slot: Slot, stamp: u64) -> usize {
        let scope = &mut self.scopes[slot as usize];
        scope.works.retain(|&work| self.works.get(work).is_some());
        let works = scope.works.iter().filter_map(|&work| self.works.get(work));
        works.filter(|work| work.scope == slot && work.stamp > stamp).count()
    }

    fn work_under(&self, tie: Slot) -> Option<Key> {
        let Tie { scope, stamp, .. } = self.ties[tie];
        let mut listed = self.scopes.get(scope as usize)?.works.iter().copied();
        listed.find(|&work| self.works.get(work).is_some_and(|work| work.stamp > stamp))
    }

    #[inline]
    fn attach(&mut self, key: Key, to: Slot) {
        self.stamp += 1;
        let tie = &mut self.ties[key.slot];
        (tie.scope, tie.stamp) = (to, self.stamp);
        let Some(scope) = self.scopes.get_mut(to as usize) else { return };
        (scope.evicted, scope.tie_count) =
            (scope.evicted + u32::from(tie.is_evicted), scope.tie_count + 1);
        enlist(&mut scope.ties, key, &self.ties);
        if scope.tie_count > 1 && !scope.is_tangled {
            self.scopes[to as usize].is_tangled = self.count_works(to, 0) > 0;
        }
    }

    #[inline]
    fn detach(&mut self, tie: Slot) {
        let Tie { scope, is_evicted, .. } = self.ties[tie];
        if is_evicted {
            self.change_stops(tie, -1, false);
        }
        if let Some(scope) = self.scopes.get_mut(scope as usize) {
            scope.tie_count -= 1;
            scope.is_tangled &= scope.tie_count > 0;
        }
    }

    fn change_stops(&mut self, tie: Slot, change: i32, restarts: bool) {
        let tie = &self.ties[tie];
        let Some(scope) = self.scopes.get_mut(tie.scope as usize) else { return };
        scope.evicted = scope.evicted.wrapping_add_signed(change);
        scope.works.retain(|&work| {
            let Some(work) = self.works.get_mut(work) else { return false };
            if work.stamp > tie.stamp {
                work.change_stops(change, restarts);
                self.woken.extend((work.wakee.route != NONE).then_some(work.wakee));
                tasks(|tasks| tasks.wake(work.wakee.process));
            }
            true
        });
    }

    /// Ends the running process's own scope if it has no ties left, so that its holds are plain again.
    #[inline]
    fn relax(&mut self, slot: Slot) {
        let scope = self.scopes.get(slot as usize).filter(|scope| scope.tie_count == 0);
        let Some(process) =
            turn::running().filter(|&it| scope.is_some_and(|scope| scope.process == it))
        else {
            return;
        };
        if tasks(|tasks| tasks.give_up_scope(process.slot, slot)) {
            turn::set(IS_WARY, false);
            self.close(slot, false);
        }
    }

    /// Ends the scope of a branch that is given up, unless it has work going on.
    fn close_or_linger(&mut self, slot: Slot) {
        let scope = &self.scopes[slot as usize];
        let mut works = scope.works.iter().rev().filter(|_| scope.tie_count > 0);
        match works.find(|&&work| self.works.get(work).is_some()) {
            Some(work) => {
                self.works[work.slot].at_end = Some(end_lingering);
                self.lingering.insert((work.slot, slot));
            }
            None => self.close(slot, true),
        }
    }

    /// Ends a scope. Its ties go to the one around it, or nowhere.
    fn close(&mut self, slot: Slot, has_heir: bool) {
        let mut position = 0;
        while self.scopes[slot as usize].tie_count > 0 {
            let Scope { process, ref ties, .. } = self.scopes[slot as usize];
            let tie = ties[position];
            if self.ties.get(tie).is_some_and(|tie| tie.scope == slot) {
                self.detach(tie.slot);
                let heir = if has_heir { self.innermost(process) } else { NONE };
                self.attach(tie, heir);
            }
            position += 1;
        }
        let scope = &mut self.scopes[slot as usize];
        scope.ties.clear();
        scope.works.clear();
        self.free.push(slot);
    }
}

/// Runs `change`, and then wakes the routes that it lists.
#[inline]
fn waking(change: impl FnOnce(&mut Scopes)) {
    #[cold]
    fn wake_all() {
        scopes(|scopes| std::mem::take(&mut scopes.woken)).into_iter().for_each(Wakee::wake);
    }
    let has_woken = scopes(|scopes| {
        change(scopes);
        !scopes.woken.is_empty()
    });
    if has_woken {
        wake_all();
    }
}

/// Ties a guard that was asked for at `site` to the branch that is being polled.
pub(crate) fn tie(process: Key, site: Site) -> Slot {
    scopes(|scopes| {
        let (scope, resumed) = (NONE, Key::NONE);
        let tie = Tie { scope, stamp: 0, site, is_evicted: false, spawned: 0, alarm: 0, resumed };
        let tie = scopes.ties.insert(tie);
        let scope = scopes.innermost(process);
        scopes.attach(tie, scope);
        tie.slot
    })
}

/// Moves a tie to the branch that is being polled.
pub(crate) fn retie(tie: Slot, process: Key) {
    waking(|scopes| {
        scopes.detach(tie);
        let scope = scopes.innermost(process);
        scopes.attach(scopes.ties.key(tie), scope);
    });
}

pub(crate) fn untie(tie: Slot) {
    waking(|scopes| {
        let scope = scopes.ties[tie].scope;
        scopes.detach(tie);
        scopes.ties.remove(tie);
        scopes.relax(scope);
    });
}

pub(crate) fn stop_work(tie: Slot, restarts: bool) {
    waking(|scopes| {
        scopes.change_stops(tie, 1, restarts);
        let Tie { scope, stamp, site, .. } = scopes.ties[tie];
        (scopes.ties[tie].is_evicted, scopes.ties[tie].spawned) = (true, u64::MAX);
        let is_tangled = scopes.scopes.get(scope as usize).is_some_and(|it| it.is_tangled);
        if is_tangled && scopes.count_works(scope, stamp) > 1 {
            cannot_tell(site);
        }
    });
}

pub(crate) fn resume_work(tie: Slot) {
    waking(|scopes| {
        scopes.change_stops(tie, -1, false);
        let resumed = scopes.work_under(tie).unwrap_or(Key::NONE);
        let tie = &mut scopes.ties[tie];
        (tie.is_evicted, tie.spawned) = (false, tasks(|it| it.spawned));
        (tie.alarm, tie.resumed) = (Alarm::latest_number(), resumed);
    });
}

/// Where the guard of `tie` was asked for.
pub(crate) fn site(tie: Slot) -> Site {
    scopes(|scopes| scopes.ties[tie].site)
}

/// Whether any hold is work under `tie`.
pub(crate) fn has_work(tie: Slot) -> bool {
    scopes(|scopes| scopes.work_under(tie).is_some())
}

/// For the running `process`, which gives back the guard of `tie` though it did not take it. `None`
/// unless that has been evicted within its life.
pub(crate) fn evicted_during(tie: Slot, process: Key) -> Option<Handed> {
    let number = tasks(|tasks| tasks.entries[process.slot as usize].number);
    scopes(|scopes| {
        let tie = Some(&scopes.ties[tie]).filter(|tie| tie.spawned >= number)?;
        let has_taker_finished =
            tie.resumed != Key::NONE && scopes.works.get(tie.resumed).is_none();
        let (rung, call) = (turn::alarm().time(), turn::alarm().call());
        let was_holding = rung == clock()
            && call.slot() == process.slot
            && tie.alarm.wrapping_sub(call.number()).cast_signed() >= 0;
        let may_be_after = has_taker_finished && !tie.is_evicted && !was_holding;
        Some(if may_be_after { Handed::PerhapsAfter(tie.site) } else { Handed::Before(tie.site) })
    })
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

/// Makes a hold that is beginning work under the ties around it, and tells whether one of them is
/// evicted. `None` if there are none.
#[inline]
pub(crate) fn begin_work(process: Key, whole: f64, task: &Context<'_>) -> Option<(Slot, bool)> {
    let own = if turn::has(IS_WARY) {
        tasks(|tasks| tasks.entries[process.slot as usize].scope)
    } else {
        NONE
    };
    let has_ties = |scopes: &Scopes, slot: Slot| {
        scopes.scopes.get(slot as usize).is_some_and(|it| it.tie_count > 0)
    };
    scopes(|it| has_ties(it, own) || it.branches.iter().any(|&slot| has_ties(it, slot)))
        .then_some(())?;
    let wakee = Wakee::new(process, task);
    scopes(|it| {
        it.stamp += 1;
        let (first, stamp, mut stops) = (it.branches.last().copied().unwrap_or(own), it.stamp, 0);
        let (at_end, restarts, time, unseen_since) = (None, false, clock() + whole, f64::INFINITY);
        let work =
            Work { scope: first, stamp, wakee, at_end, stops, restarts, whole, time, unseen_since };
        let key = it.works.insert(work);
        for &slot in it.branches.iter().chain([&own]) {
            if let Some(scope) =
                it.scopes.get_mut(slot as usize).filter(|scope| scope.tie_count > 0)
            {
                stops += scope.evicted;
                enlist(&mut scope.works, key, &it.works);
            }
        }
        if stops > 0 {
            (it.works[key.slot].stops, it.works[key.slot].time) = (stops, whole);
            let is_tangled = it.scopes.get(first as usize).is_some_and(|it| it.is_tangled);
            if is_tangled && it.count_works(first, 0) > 1 {
                let ties =
                    it.scopes[first as usize].ties.iter().filter_map(|&tie| it.ties.get(tie));
                ties.filter(|tie| tie.is_evicted).take(1).for_each(|tie| cannot_tell(tie.site));
            }
        }
        Some((key.slot, stops > 0))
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
        let result = read(work);
        work.unseen_since = f64::INFINITY;
        (std::mem::replace(&mut work.wakee, wakee), result)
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
    let (wakee, at_end, restart) = scopes(|scopes| {
        let Work { wakee, at_end, restarts, whole, .. } = scopes.works[slot];
        scopes.works.remove(slot);
        (wakee, at_end, restarts.then_some(whole))
    });
    wakee.close();
    at_end.inspect(|at_end| at_end(slot));
    restart
}

/// The scope of a branch, if it has one. That ends when this is dropped.
#[derive(Debug, Default)]
pub(crate) struct BranchScope(Option<Id>);

impl BranchScope {
    /// `poll` must leave the same simulation current.
    #[inline]
    pub(crate) fn poll_within<V>(&mut self, poll: impl FnOnce() -> V) -> V {
        /// The model may catch a panic of the branch.
        struct Polling<'a>(&'a mut BranchScope, SimId);

        impl Drop for Polling<'_> {
            #[inline]
            fn drop(&mut self) {
                let scope = self.1.is_current().then(|| scopes(|scopes| scopes.branches.pop()));
                if let Some(key) = scope.flatten().and_then(if_any) {
                    self.0.0 = Some(Id { sim: self.1, key });
                }
            }
        }

        let sim = SimId::current();
        let scope = self.0.filter(|id| id.sim == sim).map_or(NONE, |id| id.key);
        scopes(|scopes| scopes.branches.push(scope));
        let _polling = Polling(self, sim);
        poll()
    }

    #[inline]
    pub(crate) fn end(&mut self, is_finished: bool) {
        fn close(Id { sim, key }: Id, is_finished: bool) {
            if let Some(_visit) = sim.visit() {
                waking(
                    |it| if is_finished { it.close(key, true) } else { it.close_or_linger(key) },
                );
            }
        }
        if let Some(id) = self.0.take() {
            close(id, is_finished);
        }
    }
}

impl Drop for BranchScope {
    #[inline]
    fn drop(&mut self) {
        self.end(false);
    }
}
