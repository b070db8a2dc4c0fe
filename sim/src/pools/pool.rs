//! One resource: an amount, its options, its claims and its statistics.

use super::account::{Account, Usage};
use super::claim::{Claim, Claims, Owner, PoolIndex, Terms};
use super::line::Line;
use super::shifts::Shifts;
use crate::parts::slab::{NONE, Slot};
use crate::parts::tree::Tree;
use chainsim_adt::Priority;

/// What becomes of the work of an evicted holder. Unless that is aborted, it waits again, in its
/// first order of arrival, and its hold stands still meanwhile.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Preemption {
    /// It goes on from where it was.
    Resume,
    /// The hold that it was in starts over.
    Restart,
    /// It loses its units for good, and [`Guard::during`](crate::Guard::during) tells it so. Anywhere
    /// else, such an eviction fails the run.
    Abort,
}

impl Preemption {
    /// Whether it ends the claim of its victim. A grant that its owner has not seen is nothing to lose.
    pub(crate) fn ends<O>(self, victim: &Claim<O>) -> bool {
        self == Self::Abort && victim.history.is_seen
    }
}

/// What becomes of a granted amount.
#[derive(Clone, Copy, PartialEq)]
#[repr(u8)]
pub(crate) enum Nature {
    /// It is held, and then comes back.
    Reusable,
    /// It is reserved until it is collected. Then it is gone, and appears in the partner: an item
    /// taken makes room, and room filled makes an item. The room is the later of the two.
    Consumable { partner: Option<PoolIndex> },
    /// There is all or nothing of it.
    Gate,
}

impl Nature {
    /// Whether the pool at `index` is the contents of a store or a level, and not its room.
    pub(crate) fn is_contents(self, index: PoolIndex) -> bool {
        matches!(self, Self::Consumable { partner } if partner.is_none_or(|room| room > index))
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Policy {
    pub(crate) is_lifo: bool,
    pub(crate) allows_overtaking: bool,
    pub(crate) grants_late: bool,
    pub(crate) preemption: Option<Preemption>,
    pub(crate) shrinking: Option<Preemption>,
    pub(crate) breaking: Option<Preemption>,
    pub(crate) changes_crews: bool,
}

impl Policy {
    pub(super) fn evicts(self) -> bool {
        self.preemption.or(self.shrinking).or(self.breaking).is_some()
    }

    pub(crate) fn aborts(self) -> bool {
        [self.preemption, self.shrinking, self.breaking].contains(&Some(Preemption::Abort))
    }

    /// Whether those who hold at a change of shift finish beside the new crew.
    pub(super) fn has_overtime(self) -> bool {
        self.changes_crews && self.shrinking.is_none()
    }
}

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

/// By how much an amount that is not counted in pieces may be short through rounding alone.
#[derive(Clone, Copy, Default)]
pub(crate) struct Slack {
    /// For the model's own arithmetic. Zero where amounts are whole.
    pub(crate) floor: f64,
    /// A bound on what our sums have lost since the pool was last empty.
    pub(crate) noise: f64,
}

impl Slack {
    pub(crate) fn for_capacity(capacity: f64) -> Self {
        Self {
            floor: 1e-9 * if capacity.is_finite() { capacity.min(1e3) } else { 1.0 },
            noise: 0.0,
        }
    }

    /// It is never more than a small part of what there is, so an empty pool supplies nothing.
    fn on(self, free: f64) -> f64 {
        self.floor.min(1e-6 * free).max(self.noise.min(1e-3 * free))
    }

    /// `amount` has been added to `total`, or taken from it.
    pub(crate) fn allow_for(&mut self, total: f64, amount: f64) {
        let size = total + amount;
        // Adding this rounds a smaller number to a whole one, at less cost than a cast.
        const WHOLE: f64 = (1u64 << 52) as f64;
        let is_whole = |it: f64| it >= WHOLE || (it + WHOLE) - WHOLE == it;
        let is_exact = is_whole(total) && is_whole(amount) && size < 9e15;
        if total == 0.0 {
            self.noise = 0.0;
        } else if !is_exact && size.is_finite() {
            self.noise += size * f64::EPSILON;
        }
    }
}

/// Orders holders for eviction: the least urgent first, and among those the latest.
/// It is one number, which compares without a branch.
type Standing = i128;

#[inline]
fn standing_of(priority: Priority, arrival: u64) -> Standing {
    Standing::from(priority) << 64 | Standing::from(!arrival)
}

pub(super) fn standing<O>(claim: &Claim<O>) -> Standing {
    standing_of(claim.terms.priority, claim.order.unsigned_abs())
}

#[derive(Clone)]
pub(crate) struct Pool {
    pub(crate) name: String,
    pub(crate) nature: Nature,
    pub(crate) capacity: f64,
    pub(crate) in_use: f64,
    /// The most that a request may ask for.
    pub(crate) largest: f64,
    pub(crate) slack: Slack,
    pub(crate) line: Line,
    pub(crate) policy: Policy,
    /// That [evicts](Policy::evicts).
    pub(super) is_fragile: bool,
    /// It has no options and no taps, its amounts are whole, and its line is plain and has never had a
    /// choosy claim or a part of a request.
    pub(super) is_simple: bool,
    /// Its line has had a part of a request.
    pub(super) is_linked: bool,
    /// It is among those to be settled.
    pub(super) is_dirty: bool,
    /// It grants late, and has asked for the end of the instant; and that has come.
    pub(crate) is_settling: bool,
    pub(super) is_open: bool,
    /// A claim of an event is collected as the event is delivered.
    pub(crate) collects_itself: bool,
    pub(crate) is_listed: bool,
    /// How many joint and how many choosy claims wait.
    pub(crate) joints: u32,
    pub(crate) choosers: u32,
    /// How many claims wait that have alternatives, and how much of them counts in other lines.
    pub(crate) alternatives: u32,
    pub(super) elsewhere: f64,
    /// A claim for several items may hold up those behind it, beside choosy ones that do not.
    pub(crate) has_batches: bool,
    /// A bit for each tap that follows it.
    pub(crate) taps: u8,
    /// Nothing is put or taken without a claim.
    pub(crate) needs_claims: bool,
    /// It is the contents of a store that has no place for any.
    pub(crate) is_unbuffered: bool,
    pub(crate) roster: Roster,
    /// The choosy claim whose answer is due, or none; and whether all must be asked again.
    pub(crate) asking: Slot,
    pub(super) must_ask: bool,
    /// The amount that waits, where it grants late.
    pub(super) demand: f64,
    /// The holders that may be evicted, with their amounts.
    pub(super) evictable: Tree<Standing, f64>,
    pub(crate) shifts: Option<Box<Shifts>>,
    /// How many shifts have ended since anyone last joined the line or was served from it.
    pub(crate) idle: u64,
    pub(crate) account: Account,
}

impl Pool {
    pub(super) fn new(
        name: String,
        nature: Nature,
        capacity: f64,
        line: Line,
        account: Account,
    ) -> Self {
        Self {
            name,
            nature,
            capacity,
            in_use: 0.0,
            largest: capacity.max(1.0),
            slack: Slack::default(),
            line,
            policy: Policy::default(),
            is_fragile: false,
            is_simple: true,
            is_linked: false,
            is_dirty: false,
            is_settling: false,
            is_open: false,
            collects_itself: false,
            is_listed: true,
            joints: 0,
            choosers: 0,
            alternatives: 0,
            elsewhere: 0.0,
            has_batches: false,
            taps: 0,
            needs_claims: false,
            is_unbuffered: false,
            roster: Roster {
                scheduled: capacity,
                overtime: 0.0,
                changed: f64::NEG_INFINITY,
                outages: 0,
            },
            asking: NONE,
            must_ask: false,
            demand: 0.0,
            evictable: Tree::new(),
            shifts: None,
            idle: 0,
            account,
        }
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
        let below = |_| self.evictable.total_before(standing_of(priority, u64::MAX));
        self.policy.preemption.map_or(0.0, below)
    }

    /// Whether there is enough for a request, with what that may evict.
    #[inline]
    pub(super) fn can_meet(&self, terms: &Terms) -> bool {
        self.fits(terms.amount)
            || (!terms.is_polite
                && terms.amount <= self.reach() + self.evictable_by(terms.priority))
    }

    /// The holders to evict to free `need`, the most deserving first. None is taken without need.
    pub(super) fn victims<O: Owner>(
        &self,
        need: f64,
        claims: &Claims<O>,
    ) -> impl Iterator<Item = Slot> + use<O> {
        let only =
            self.evictable.first().filter(|&it| need > 0.0 && claims[it].terms.amount >= need);
        only.into_iter().chain(if only.is_some() { Vec::new() } else { self.several(need, claims) })
    }

    fn several<O: Owner>(&self, need: f64, claims: &Claims<O>) -> Vec<Slot> {
        let (mut victims, mut spare, mut holders) = (Vec::new(), -need, self.evictable.iter());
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

    /// Whether a part of a joint request waits, or an alternative.
    pub(crate) fn has_parts(&self) -> bool {
        self.joints + self.alternatives > 0
    }

    /// Whether a holder may be evicted.
    #[inline]
    pub(crate) fn is_fragile(&self) -> bool {
        self.is_fragile
    }

    /// Whether it may not grant before the end of the instant.
    #[inline]
    pub(super) fn is_closed(&self) -> bool {
        self.policy.grants_late && !self.is_open
    }

    /// Statistics are collected after an operation. What passes within one is not.
    #[inline(always)]
    pub(super) fn note_line(&mut self, now: f64) {
        self.account.line.change(now, self.line.len() as u32 as f64 - self.elsewhere);
    }

    #[inline(always)]
    pub(super) fn note_simple_line(&mut self, now: f64) {
        self.account.line.change(now, self.line.len() as u32 as f64);
    }

    /// A claim comes or goes that stands in so many `lines`, and counts in each for its part.
    #[cold]
    pub(super) fn count_alternative(&mut self, lines: u32, change: i32) {
        self.alternatives = self.alternatives.wrapping_add_signed(change);
        let elsewhere = self.elsewhere + f64::from(change) * (1.0 - 1.0 / f64::from(lines));
        self.elsewhere = if self.alternatives == 0 { 0.0 } else { elsewhere };
    }

    /// Its capacity once a shift of `scheduled` has begun, if its holders stay.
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

    /// Its capacity as the model sees it.
    pub(crate) fn on_duty(&self) -> f64 {
        Roster { overtime: 0.0, ..self.roster }.capacity()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn note_contents(&mut self, now: f64) {
        let account = &mut self.account;
        match self.nature {
            Nature::Reusable => {
                account.contents.change(now, self.in_use);
                let offered = if self.in_use > self.capacity { self.in_use } else { self.capacity };
                if offered != account.offered.value() {
                    std::hint::cold_path();
                    account.offered.set(now, offered);
                }
            }
            Nature::Consumable { .. } => account.contents.set(now, self.capacity),
            Nature::Gate => {}
        }
    }

    pub(crate) fn usage(&self, now: f64) -> Usage {
        let Account { contents, line, waits, offered, balked, reneged, evicted, gauges } =
            &self.account;
        let (contents, offered) = (contents.until(now), offered.until(now).integral());
        let utilisation = match &gauges[..] {
            [cores] => cores.until(now).mean(),
            _ => (offered > 0.0).then(|| contents.integral() / offered),
        };
        Usage {
            capacity: (self.nature == Nature::Reusable).then(|| self.on_duty()),
            utilisation,
            shares: self.account.shares(now),
            is_shared: gauges.len() == 1,
            contents: (self.nature != Nature::Gate && !self.is_unbuffered).then_some(contents),
            line: line.until(now),
            waits: waits.read(),
            balked: *balked,
            reneged: *reneged,
            evicted: *evicted,
        }
    }
}
