//! A claim, from its request until it is given back; and the table of all claims.

use crate::parts::lookups::count_lookup;
use crate::parts::slab::{Key, NONE, Slot, if_any, is_reusable, new_slot};
use chainsim_adt::Priority;
use std::cmp::Ordering;
use std::ops::{Index, IndexMut};

pub(crate) type PoolIndex = u32;

/// A claim that [returns first](Terms::returns_first) stands at this priority once a request of at
/// least this priority has evicted it.
pub(crate) const RETURNING: Priority = Priority::MAX / 4;

/// What is asked for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Terms {
    pub(crate) pool: PoolIndex,
    pub(crate) priority: Priority,
    pub(crate) amount: f64,
    /// The request's key, or else minus its priority.
    pub(crate) rank: f64,
    pub(crate) has_key: bool,
    /// The request evicts nobody.
    pub(crate) never_evicts: bool,
    /// See [`RETURNING`].
    pub(crate) returns_first: bool,
    /// The request takes only an item that passes its test, so its owner has to be asked.
    pub(crate) has_filter: bool,
    /// In how many lines its request stands, if any one of them will do; or zero.
    pub(crate) alternatives: u32,
}

// A waiting process has two copies of its terms, in its future and in its claim, so their size counts.
const _: () = assert!(size_of::<Terms>() <= 32);

impl Terms {
    #[inline]
    pub(crate) fn new(pool: PoolIndex) -> Self {
        Self {
            pool,
            priority: 0,
            amount: 1.0,
            rank: 0.0,
            has_key: false,
            never_evicts: false,
            returns_first: false,
            has_filter: false,
            alternatives: 0,
        }
    }

    #[inline]
    pub(crate) fn set_priority(&mut self, priority: Priority) {
        self.priority = priority;
        if !self.has_key {
            self.rank = 0.0 - f64::from(priority);
        }
    }

    #[inline]
    pub(crate) fn set_key(&mut self, key: f64) {
        self.rank = key;
        self.has_key = true;
    }

    /// Whether it has no reason to stand anywhere but last.
    #[inline]
    pub(crate) fn is_plain(&self) -> bool {
        (self.priority == 0) & (self.rank == 0.0) & !self.has_filter
    }
}

/// Orders a line: by higher priority, then by lower rank, then by lower order.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Place {
    pub(crate) priority: Priority,
    /// Never NaN.
    pub(crate) rank: f64,
    /// The number of arrival, or minus that where the last comes first.
    pub(crate) order: i64,
}

impl Eq for Place {}

impl Ord for Place {
    fn cmp(&self, other: &Self) -> Ordering {
        let by_rank = self.rank.partial_cmp(&other.rank).unwrap_or(Ordering::Equal);
        other.priority.cmp(&self.priority).then(by_rank).then(self.order.cmp(&other.order))
    }
}

impl PartialOrd for Place {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stage {
    /// The slot holds no claim.
    Free,
    Waiting,
    /// The claim has its amount, but its owner has yet to see that.
    Granted,
    Held,
    /// The claim is over, but its slot is kept until it is forgotten.
    Ended,
}

/// Whom a claim belongs to. The machine only carries it, and asks this one thing.
pub(crate) trait Ownership: Copy + Default {
    /// Whether its work can be suspended.
    fn is_evictable(&self) -> bool;
}

#[derive(Clone, Copy, Default)]
pub(crate) struct History {
    /// The claim's wait is in the statistics.
    pub(crate) is_counted: bool,
    /// The owner has seen a grant.
    pub(crate) is_seen: bool,
    pub(crate) was_evicted: bool,
    /// The claim stands at [`RETURNING`].
    pub(crate) is_returning: bool,
    /// The claim holds units of a crew whose shift is over.
    pub(crate) is_overtime: bool,
    /// The claim waits, but has left its line for a moment.
    pub(crate) is_paused: bool,
    /// The claim is that of a process whose work a group of machines times.
    pub(crate) is_timed: bool,
}

#[derive(Clone)]
pub(crate) struct Claim<O> {
    pub(crate) terms: Terms,
    pub(crate) owner: O,
    pub(crate) since: f64,
    /// As [`Place::order`].
    pub(crate) order: i64,
    /// While it waits: its ticket in a ranked line, or its class if it waits jointly. After a grant:
    /// the entry of its wait.
    pub(super) mark: u64,
    /// The claim's neighbours in the list of its pool, or none. In a free slot, `next` is the next free
    /// one.
    pub(super) previous: Slot,
    pub(super) next: Slot,
    /// The next part of its joint request, or its next alternative, in a circle; or none.
    pub(crate) sibling: Slot,
    pub(crate) generation: u32,
    pub(crate) history: History,
    pub(crate) stage: Stage,
}

impl<O: Ownership> Claim<O> {
    pub(crate) fn vacant(generation: u32) -> Self {
        Self {
            terms: Terms::new(NONE),
            owner: O::default(),
            since: 0.0,
            order: 0,
            mark: 0,
            previous: NONE,
            next: NONE,
            sibling: NONE,
            generation,
            history: History::default(),
            stage: Stage::Free,
        }
    }

    #[inline]
    fn begin(&mut self, terms: &Terms, owner: O, now: f64, order: i64) {
        self.terms = *terms;
        self.owner = owner;
        self.since = now;
        self.order = order;
        self.sibling = NONE;
        self.history = History::default();
        self.stage = Stage::Waiting;
    }

    #[inline]
    fn vacate(&mut self, slot: Slot, free: &mut Slot) {
        self.stage = Stage::Free;
        self.generation += 1;
        if is_reusable(self.generation) {
            self.next = std::mem::replace(free, slot);
        }
    }

    pub(crate) fn place(&self) -> Place {
        let Terms { priority, rank, .. } = self.terms;
        match self.history.is_returning && priority < RETURNING {
            true => Place { priority: RETURNING, rank: 0.0, order: self.order },
            false => Place { priority, rank, order: self.order },
        }
    }

    /// The owner sees that the claim has been granted.
    #[inline]
    pub(crate) fn accept(&mut self) {
        self.stage = Stage::Held;
        self.history.is_seen = true;
    }

    /// Whether it has its amount.
    #[inline]
    pub(crate) fn holds(&self) -> bool {
        matches!(self.stage, Stage::Granted | Stage::Held)
    }

    /// Whether it waits to be granted together with others. An evicted part waits alone.
    #[inline]
    pub(crate) fn waits_jointly(&self) -> bool {
        self.sibling != NONE
            && self.stage == Stage::Waiting
            && !self.history.was_evicted
            && self.terms.alternatives == 0
    }
}

/// The two ends of a list that is threaded through claims. Both are none in an empty list.
#[derive(Clone, Copy)]
pub(super) struct List {
    pub(super) first: Slot,
    pub(super) last: Slot,
}

#[derive(Clone)]
pub(crate) struct Claims<O> {
    all: Vec<Claim<O>>,
    free: Slot,
    tickets: u64,
}

impl<O: Ownership> Claims<O> {
    pub(crate) const fn new() -> Self {
        Self { all: Vec::new(), free: NONE, tickets: 1 << 63 }
    }

    pub(crate) fn prefetch(&self, slot: Slot) {
        self.all.get(slot as usize).into_iter().for_each(chainsim_reps::prefetch);
    }

    /// The last of `free` is used first.
    pub(crate) fn restored(all: Vec<Claim<O>>, free: &[Slot]) -> Self {
        let mut claims = Self { all, ..Self::new() };
        for &slot in free {
            claims[slot].next = std::mem::replace(&mut claims.free, slot);
        }
        claims
    }

    /// A number that no mark of any other kind has.
    pub(super) fn new_ticket(&mut self) -> u64 {
        self.tickets += 1;
        self.tickets
    }

    /// The slot that the next claim will have.
    pub(crate) fn next_slot(&self) -> Slot {
        self.free.min(self.all.len() as Slot)
    }

    /// A slot that is free, and is no longer listed so.
    #[inline(always)]
    fn take_slot(&mut self) -> (Slot, &mut Claim<O>) {
        if self.free as usize >= self.all.len() {
            self.grow();
        }
        let claim = &mut self.all[self.free as usize];
        (std::mem::replace(&mut self.free, claim.next), claim)
    }

    #[cold]
    fn grow(&mut self) {
        self.free = new_slot(self.all.len());
        self.all.push(Claim::vacant(0));
    }

    /// Makes a claim that waits from `now`, and is in no list yet.
    #[inline]
    pub(super) fn add(&mut self, terms: &Terms, owner: O, now: f64, order: i64) -> Key {
        let (slot, claim) = self.take_slot();
        claim.begin(terms, owner, now, order);
        Key { slot, generation: claim.generation }
    }

    /// As [`add`](Self::add), and links the claim in at the end of `list`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn add_last(
        &mut self,
        list: &mut List,
        terms: &Terms,
        owner: O,
        now: f64,
        order: i64,
    ) -> (Key, &mut Claim<O>) {
        if self.free as usize >= self.all.len() {
            self.grow();
        }
        let all = &mut self.all[..];
        let slot = self.free;
        let previous = std::mem::replace(&mut list.last, slot);
        match all.get_mut(previous as usize) {
            Some(claim) => claim.next = slot,
            None => list.first = slot,
        }
        let claim = &mut all[slot as usize];
        self.free = std::mem::replace(&mut claim.next, NONE);
        claim.previous = previous;
        claim.begin(terms, owner, now, order);
        (Key { slot, generation: claim.generation }, claim)
    }

    pub(crate) fn forget(&mut self, slot: Slot) {
        self.all[slot as usize].vacate(slot, &mut self.free);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn unlink_and_forget(&mut self, list: &mut List, slot: Slot) {
        let claim = &mut self.all[slot as usize];
        let Claim { previous, next, .. } = *claim;
        claim.vacate(slot, &mut self.free);
        self.join(list, previous, next);
    }

    /// As [`unlink_and_forget`](Self::unlink_and_forget), for a holder with `waiter` somewhere behind it. Gives
    /// that waiter.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn replace_holder(
        &mut self,
        list: &mut List,
        holder: Slot,
        waiter: Slot,
    ) -> &mut Claim<O> {
        let all = &mut self.all[..];
        let Claim { previous, next, .. } = all[holder as usize];
        all[holder as usize].vacate(holder, &mut self.free);
        all[next as usize].previous = previous;
        match all.get_mut(previous as usize) {
            Some(claim) => claim.next = next,
            None => list.first = next,
        }
        &mut all[waiter as usize]
    }

    /// The claim of `key`, unless it has been forgotten.
    #[inline]
    pub(crate) fn get(&self, key: Key) -> Option<&Claim<O>> {
        let claim = self.all.get(key.slot as usize)?;
        (claim.generation == key.generation && claim.stage != Stage::Free).then_some(claim)
    }

    pub(crate) fn key(&self, slot: Slot) -> Key {
        Key { slot, generation: self[slot].generation }
    }

    pub(crate) fn all(&self) -> &[Claim<O>] {
        &self.all
    }

    /// The free slots, in the order in which they will be used.
    pub(crate) fn free_slots(&self) -> impl Iterator<Item = Slot> {
        std::iter::successors(if_any(self.free), move |&slot| if_any(self[slot].next))
    }

    /// `slot` and the other parts of its joint request.
    pub(crate) fn parts(&self, slot: Slot) -> impl Iterator<Item = Slot> {
        let next = move |&at: &Slot| {
            Some(self[at].sibling).filter(|&sibling| sibling != slot && sibling != NONE)
        };
        std::iter::successors(Some(slot), next)
    }

    /// Takes a claim out of the circle of its joint request.
    pub(super) fn leave_siblings(&mut self, slot: Slot) {
        let last = self.parts(slot).last().unwrap_or(slot);
        let next = std::mem::replace(&mut self[slot].sibling, NONE);
        self[last].sibling = if next == last { NONE } else { next };
    }

    /// Makes two claims neighbours. Either may be none, which stands for an end of `list`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn join(&mut self, list: &mut List, previous: Slot, next: Slot) {
        let all = &mut self.all[..];
        *all.get_mut(previous as usize).map_or(&mut list.first, |claim| &mut claim.next) = next;
        *all.get_mut(next as usize).map_or(&mut list.last, |claim| &mut claim.previous) = previous;
    }

    /// Links a claim in before `next`, or last if that is none.
    #[inline]
    pub(super) fn link_before(&mut self, list: &mut List, slot: Slot, next: Slot) {
        let previous = self.all.get(next as usize).map_or(list.last, |claim| claim.previous);
        self.join(list, previous, slot);
        self.join(list, slot, next);
    }

    #[inline]
    pub(super) fn unlink(&mut self, list: &mut List, slot: Slot) {
        let Claim { previous, next, .. } = self[slot];
        self.join(list, previous, next);
    }
}

impl<O> Index<Slot> for Claims<O> {
    type Output = Claim<O>;

    #[inline]
    fn index(&self, slot: Slot) -> &Claim<O> {
        count_lookup();
        &self.all[slot as usize]
    }
}

impl<O> IndexMut<Slot> for Claims<O> {
    #[inline]
    fn index_mut(&mut self, slot: Slot) -> &mut Claim<O> {
        count_lookup();
        &mut self.all[slot as usize]
    }
}
