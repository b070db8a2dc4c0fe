//! One resource: an amount, its options, its claims and its statistics.

use super::account::{Account, Usage};
use super::claim::{Claim, Claims, Ownership, Terms};
use super::group::Group;
use super::kind::{Kind, Supply};
use super::line::Line;
use super::path::{Path, TapSet};
use super::policy::Policy;
use super::shifts::Shifts;
use super::slack::Slack;
use crate::parts::slab::{NONE, Slot};
use crate::parts::tree::Tree;
use chainsim_adt::Priority;
use std::rc::Rc;

/// What the capacity of a reusable pool is made of.
#[derive(Clone, Copy)]
pub(crate) struct Roster {
    /// What the model or the shift has set.
    pub(crate) scheduled: f64,
    /// What is held of earlier crews.
    pub(crate) overtime: f64,
    /// When the crew last changed.
    pub(crate) changed: f64,
    /// How many breakdowns are yet to be repaired.
    pub(crate) outages: u32,
}

impl Roster {
    pub(super) fn capacity(self) -> f64 {
        if self.outages > 0 { 0.0 } else { self.scheduled + self.overtime }
    }
}

/// Orders holders for eviction: the least urgent first, and among those the latest.
/// It is one number, which compares without a branch.
type Standing = i128;

#[inline]
fn standing_of(priority: Priority, arrival: u64) -> Standing {
    Standing::from(priority) << 64 | Standing::from(!arrival)
}

fn standing<O>(claim: &Claim<O>) -> Standing {
    standing_of(claim.terms.priority, claim.order.unsigned_abs())
}

/// Where a pool stands in the granting that follows a change.
#[derive(Clone, Copy, Default)]
pub(crate) struct Settling {
    /// The line has had a part of a request, so a grant here may bear on other pools.
    pub(super) is_linked: bool,
    /// The pool is among the pools that are yet to be settled.
    pub(super) is_dirty: bool,
    /// The pool grants late, and has asked for the end of the instant.
    pub(crate) is_deferred: bool,
    /// The end of the instant has come.
    pub(super) is_open: bool,
}

/// What is unusual among the claims in a line.
#[derive(Clone, Copy)]
pub(crate) struct Waiters {
    /// How many are parts of joint requests.
    pub(crate) joints: u32,
    /// How many have alternatives.
    pub(crate) alternatives: u32,
    /// The part of those that counts in the length of other lines.
    pub(super) elsewhere: f64,
    /// The amount that all ask for. It is kept only where the pool grants late.
    pub(super) demand: f64,
    /// How many are paused. Those are not in the line.
    pub(crate) paused: u32,
    /// How many have a filter.
    pub(crate) filtered: u32,
    /// The claim with a filter whose answer is due, or none.
    pub(crate) asking: Slot,
    /// All claims with a filter must be asked again.
    pub(super) must_ask: bool,
    /// A claim for several items may hold up those behind it, which one with a filter never does.
    pub(crate) has_batches: bool,
}

impl Waiters {
    const NONE: Self = Self {
        joints: 0,
        alternatives: 0,
        elsewhere: 0.0,
        demand: 0.0,
        paused: 0,
        filtered: 0,
        asking: NONE,
        must_ask: false,
        has_batches: false,
    };

    /// Whether a part of a joint request waits, or an alternative.
    pub(crate) fn has_parts(&self) -> bool {
        self.joints + self.alternatives > 0
    }

    /// A claim comes or goes that stands in so many `lines`, and counts in each for its part.
    #[cold]
    pub(super) fn count_alternative(&mut self, lines: u32, change: i32) {
        self.alternatives = self.alternatives.wrapping_add_signed(change);
        let elsewhere = self.elsewhere + f64::from(change) * (1.0 - 1.0 / f64::from(lines));
        self.elsewhere = if self.alternatives == 0 { 0.0 } else { elsewhere };
    }
}

#[derive(Clone)]
pub(crate) struct Pool {
    pub(crate) name: Rc<str>,
    pub(crate) kind: Kind,
    /// The supply of its kind, kept here for the plain paths.
    pub(crate) supply: Supply,
    /// The units that there are, or the contents, or the room that is left.
    pub(crate) capacity: f64,
    /// What its holders have of that.
    pub(crate) in_use: f64,
    /// The most that a request may ask for.
    pub(crate) largest: f64,
    pub(crate) slack: Slack,
    pub(crate) line: Line,
    pub(crate) waiters: Waiters,
    pub(crate) policy: Policy,
    pub(crate) path: Path,
    pub(crate) settling: Settling,
    pub(crate) roster: Roster,
    pub(crate) shifts: Option<Box<Shifts>>,
    pub(crate) group: Option<Box<Group>>,
    /// How many shifts have ended since anyone last joined the line or was served from it.
    pub(crate) idle: u64,
    /// The holders that may be evicted, with their amounts. `None` if the policy evicts nobody.
    pub(super) evictable: Option<Box<Tree<Standing, f64>>>,
    /// The lowest priority that any of those has had. A request with no higher one can evict nobody.
    pub(super) lowest_evictable: Priority,
    pub(crate) account: Account,
}

impl Pool {
    pub(crate) fn new(
        name: Rc<str>,
        kind: Kind,
        capacity: f64,
        account: Account,
        taps: TapSet,
    ) -> Self {
        let mut pool = Self {
            name,
            kind,
            supply: kind.supply(),
            capacity,
            in_use: 0.0,
            largest: capacity.max(1.0),
            slack: Slack::default(),
            line: Line::new(),
            waiters: Waiters::NONE,
            policy: Policy::default(),
            path: Path::new(taps, matches!(kind, Kind::Offers { .. })),
            settling: Settling::default(),
            roster: Roster {
                scheduled: capacity,
                overtime: 0.0,
                changed: f64::NEG_INFINITY,
                outages: 0,
            },
            shifts: None,
            group: None,
            idle: 0,
            evictable: None,
            lowest_evictable: Priority::MAX,
            account,
        };
        if kind == Kind::Machines {
            pool.group = Some(Box::new(Group::new(&pool.name)));
            pool.path.leave_plain_paths();
        }
        pool
    }

    #[inline(always)]
    pub(crate) fn group_mut(&mut self) -> &mut Group {
        self.group.as_mut().expect("the pool is a group of machines")
    }

    /// Whether a change of shift is yet to come.
    pub(crate) fn has_shifts_ahead(&self) -> bool {
        self.shifts.as_ref().is_some_and(|shifts| shifts.goes_on())
            || self.group.as_ref().is_some_and(|group| !group.changes.is_empty())
    }

    /// Whether jobs wait beside a free machine, which only a rule can bring about.
    pub(crate) fn has_unmatched(&self) -> bool {
        self.group
            .as_ref()
            .and_then(|group| group.lines.as_ref())
            .is_some_and(|lines| lines.may_match())
    }

    pub(crate) fn restart_averages(&mut self, now: f64) {
        self.account.restart_averages(now);
        self.group.iter_mut().for_each(|group| group.restart_averages(now));
    }

    pub(crate) fn forget_requests(&mut self) {
        self.account.forget_requests();
        self.group.iter_mut().for_each(|group| group.forget_requests());
    }

    #[inline]
    pub(crate) fn free(&self) -> f64 {
        self.capacity - self.in_use
    }

    /// The greatest amount that fits.
    #[inline]
    pub(super) fn reach(&self) -> f64 {
        let free = self.free();
        if self.slack.floor == 0.0 { free } else { free + self.slack.on(free) }
    }

    #[inline]
    pub(crate) fn fits(&self, amount: f64) -> bool {
        amount <= self.reach()
    }

    /// How much a request of `priority` could free by evicting.
    #[inline]
    pub(super) fn evictable_by(&self, priority: Priority) -> f64 {
        match &self.evictable {
            Some(holders)
                if priority > self.lowest_evictable && self.policy.preemption.is_some() =>
            {
                holders.total_before(standing_of(priority, u64::MAX))
            }
            _ => 0.0,
        }
    }

    /// Whether there is enough for a request, with what that may evict.
    #[inline]
    pub(super) fn can_meet(&self, terms: &Terms) -> bool {
        self.fits(terms.amount)
            || (!terms.never_evicts
                && terms.amount <= self.reach() + self.evictable_by(terms.priority))
    }

    /// The holders to evict to free `need`, the most deserving first. None is taken without need.
    pub(super) fn victims<O: Ownership>(
        &self,
        need: f64,
        claims: &Claims<O>,
    ) -> impl Iterator<Item = Slot> + use<O> {
        let first = self.evictable.as_ref().and_then(|holders| holders.first());
        let only = first.filter(|&slot| need > 0.0 && claims[slot].terms.amount >= need);
        only.into_iter().chain(if only.is_some() { Vec::new() } else { self.several(need, claims) })
    }

    fn several<O: Ownership>(&self, need: f64, claims: &Claims<O>) -> Vec<Slot> {
        let mut victims = Vec::new();
        let mut spare = -need;
        let mut holders = self.evictable.iter().flat_map(|holders| holders.iter());
        while spare < 0.0
            && let Some((_, slot)) = holders.next()
        {
            victims.push(slot);
            spare += claims[slot].terms.amount;
        }
        victims.reverse();
        victims.retain(|&slot| {
            let amount = claims[slot].terms.amount;
            let is_spared = amount <= spare;
            spare -= if is_spared { amount } else { 0.0 };
            !is_spared
        });
        victims
    }

    /// Lists a holder among those that may be evicted, if it is one.
    #[inline]
    pub(super) fn list_evictable<O: Ownership>(&mut self, slot: Slot, holder: &Claim<O>) {
        if let Some(evictable) = &mut self.evictable
            && holder.owner.is_evictable()
            && !holder.history.is_overtime
        {
            evictable.insert(standing(holder), slot, holder.terms.amount);
            self.lowest_evictable = self.lowest_evictable.min(holder.terms.priority);
        }
    }

    #[inline]
    pub(super) fn unlist_evictable<O>(&mut self, holder: &Claim<O>) {
        if let Some(evictable) = &mut self.evictable {
            evictable.remove(standing(holder));
        }
    }

    /// Whether a holder may be evicted.
    #[inline]
    pub(crate) fn can_evict(&self) -> bool {
        self.evictable.is_some()
            || self.group.as_ref().is_some_and(|group| group.options.interrupts())
    }

    /// Whether it may not grant before the end of the instant.
    #[inline]
    pub(super) fn is_closed(&self) -> bool {
        self.policy.grants_late && !self.settling.is_open
    }

    /// Statistics are collected after an operation. What passes within one is not.
    #[inline(always)]
    pub(super) fn note_line(&mut self, now: f64) {
        self.account.line.change(now, self.line.len() as u32 as f64 - self.waiters.elsewhere);
    }

    /// For a simple line whose length has changed.
    #[inline(always)]
    pub(super) fn note_simple_line(&mut self, now: f64) {
        self.account.line.set(now, self.line.len() as u32 as f64);
    }

    /// The capacity once a shift of `scheduled` has begun, if its holders stay.
    pub(super) fn capacity_in(&self, scheduled: f64) -> f64 {
        let overtime = if self.policy.has_overtime() { self.in_use } else { 0.0 };
        Roster { scheduled, overtime, ..self.roster }.capacity()
    }

    /// A holder has given back `amount`.
    #[inline]
    pub(super) fn take_back(&mut self, amount: f64, is_overtime: bool) {
        self.in_use -= amount;
        if is_overtime {
            self.roster.overtime -= amount;
            self.capacity = self.roster.capacity();
        }
    }

    /// How many units of a storage are idle, down and off shift, while so many are `held`.
    #[inline(always)]
    pub(crate) fn units_beside(&self, held: f64) -> [f64; 3] {
        // No NaN can come here, which `f64::max` would have to allow for.
        let greater = |one: f64, other: f64| if one > other { one } else { other };
        let there = greater(self.capacity, held);
        let on_shift = greater(self.roster.scheduled + self.roster.overtime, held);
        [there - held, on_shift - there, greater(self.largest - on_shift, 0.0)]
    }

    /// The capacity as the model sees it.
    pub(crate) fn on_duty(&self) -> f64 {
        match &self.group {
            Some(group) => f64::from(group.on_duty),
            None => Roster { overtime: 0.0, ..self.roster }.capacity(),
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn note_contents(&mut self, now: f64) {
        let account = &mut self.account;
        match self.supply {
            Supply::Reusable => {
                account.contents.change(now, self.in_use);
                let offered = if self.in_use > self.capacity { self.in_use } else { self.capacity };
                if let Some(summary) = &mut account.offered
                    && offered != summary.value()
                {
                    std::hint::cold_path();
                    summary.set(now, offered);
                }
            }
            Supply::Consumable { .. } => account.contents.set(now, self.capacity),
            Supply::Gate => {}
        }
    }

    /// What it has collected itself. Its taps may add to that.
    pub(super) fn usage(&self, now: f64) -> Usage {
        let Account { contents, line, waits, balked, reneged, evicted, .. } = &self.account;
        let contents = contents.until(now);
        let offered = self.account.offered().until(now).integral();
        let mut usage = Usage {
            capacity: (self.supply == Supply::Reusable).then(|| self.on_duty()),
            utilisation: (offered > 0.0).then(|| contents.integral() / offered),
            shares: None,
            is_shared: self.kind == Kind::SharedServer,
            contents: self.kind.has_contents().then_some(contents),
            line: line.until(now),
            waits: waits.read(),
            balked: *balked,
            reneged: *reneged,
            evicted: *evicted,
            machines: Vec::new(),
        };
        self.group.iter().for_each(|group| group.add_to_usage(now, &mut usage));
        usage
    }
}
