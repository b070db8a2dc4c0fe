//! Random pools, and random steps that are legal in them.

use crate::pools::policy::{Policy, Preemption};
use crate::pools::reference::{Claim, Id, Reference};
use chainsim_stats::Generator;
use rand::RngExt;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Profile {
    /// Units, with any options.
    Mixed,
    /// Many joint requests, whose parts differ in priority.
    Tangled,
    /// As `Tangled`, but all pools open at one change of shift, so that one settling grants much.
    Surging,
    /// Long lines, which many leave from the middle.
    Crowded,
    /// Most pools have shifts, and holders stay long.
    Shifting,
    /// Breakdowns, crews and aborts.
    Rostered,
    /// Requests for one unit of any of several pools, which change one at a time.
    Alternative,
    /// Two levels, with joint requests.
    Levels,
    /// Contents and room, from which any amount is taken.
    Level,
    /// Contents and room, with claims that have filters.
    Store,
    /// Units and a store without a bound, with no options, so that the plain paths last.
    Plain,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Plan {
    pub(super) capacity: i32,
    pub(super) policy: Policy,
    pub(super) partner: Option<usize>,
    /// It is used up, though it has no partner.
    pub(super) is_store: bool,
    /// The duration and the capacity of each.
    pub(super) shifts: Vec<(i32, i32)>,
}

impl Plan {
    /// The capacity of the shift that begins at `time`, if one does.
    pub(super) fn shift_at(&self, time: i32) -> Option<i32> {
        let mut offset = time.checked_rem(self.shifts.iter().map(|shift| shift.0).sum())?;
        self.shifts.iter().find_map(|&(duration, capacity)| {
            offset -= duration;
            (offset == -duration).then_some(capacity)
        })
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Change {
    Priority(i32),
    Key(i32),
    Amount(i32),
}

#[derive(Clone, Debug)]
pub(super) enum Step {
    Submit(Vec<Claim>),
    /// A request with a filter, which looks at the items first if it is its turn.
    Choose(Claim),
    Try(Claim),
    Balk(Claim, usize),
    Accept(Vec<Id>),
    /// All parts of a request that has not been seen granted.
    Withdraw(Vec<Id>),
    /// Some parts of one request, one after the other.
    Release(Vec<Id>),
    Amend(Id, Change),
    SetCapacity(usize, i32),
    BreakDown(usize),
    Repair(usize),
    Close(usize),
    /// The next instant, with its changes of shift.
    Tick,
    /// With the claims that have filters that like what has come.
    Credit(usize, i32, Vec<Id>),
    Offer(usize, Vec<Id>),
    Collect(Id),
    /// It is used up without a claim, if nobody waits and it fits.
    Consume(Claim),
    PutBack(usize, i32),
}

pub(super) struct Script {
    pub(super) plans: Vec<Plan>,
    profile: Profile,
    generator: Generator,
    requests: usize,
    /// How often in a hundred a request has each. Many scripts lack some, to stay on the fast paths.
    priorities: i32,
    keys: i32,
    joints: i32,
    largest: i32,
}

impl Script {
    pub(super) fn new(profile: Profile, seed: u64) -> Self {
        let mut generator = Generator::new(seed, &format!("{profile:?}"));
        let mut often = |shares: [i32; 3]| shares[generator.random_range(0..3)];
        let (priorities, joints) = match profile {
            Profile::Tangled | Profile::Surging => (often([40, 80, 80]), often([40, 60, 80])),
            Profile::Plain => (often([0, 0, 2]), 0),
            Profile::Level | Profile::Store => (often([0, 10, 70]), 0),
            Profile::Alternative | Profile::Levels => (often([0, 30, 80]), 50),
            _ => (often([0, 30, 80]), often([0, 10, 50])),
        };
        let keys = often([0, 0, if profile == Profile::Plain { 0 } else { 50 }]);
        let largest = if matches!(profile, Profile::Store | Profile::Alternative) {
            1
        } else {
            often([1, 2, 4])
        };
        let mut script = Self {
            plans: Vec::new(),
            profile,
            generator,
            requests: 0,
            priorities,
            keys,
            joints,
            largest,
        };
        script.plans = match profile {
            Profile::Level | Profile::Store => script.partners(),
            Profile::Levels => {
                let later = script
                    .partners()
                    .into_iter()
                    .map(|plan| Plan { partner: plan.partner.map(|index| index + 2), ..plan });
                script.partners().into_iter().chain(later).collect()
            }
            Profile::Alternative => {
                let plain = |plan: Plan| Plan {
                    shifts: Vec::new(),
                    policy: Policy { is_lifo: plan.policy.is_lifo, ..Policy::default() },
                    ..plan
                };
                script.storages(2, 4).into_iter().map(plain).collect()
            }
            Profile::Tangled | Profile::Surging => script.storages(3, 5),
            Profile::Plain => [false, true]
                .map(|is_store| Plan { capacity: script.capacity(), is_store, ..Plan::default() })
                .into(),
            Profile::Crowded => script.storages(1, 2),
            Profile::Mixed | Profile::Shifting | Profile::Rostered => script.storages(1, 4),
        };
        script
    }

    fn between(&mut self, least: i32, most: i32) -> i32 {
        self.generator.random_range(least..=most)
    }

    pub(super) fn chance(&mut self, percent: i32) -> bool {
        self.between(0, 99) < percent
    }

    fn pick<T: Copy>(&mut self, among: impl IntoIterator<Item = T>) -> Option<T> {
        let among = Vec::from_iter(among);
        (!among.is_empty()).then(|| among[self.generator.random_range(0..among.len())])
    }

    pub(super) fn shuffled<T>(&mut self, mut items: Vec<T>) -> Vec<T> {
        (1..items.len()).for_each(|at| items.swap(at, self.generator.random_range(0..=at)));
        items
    }

    fn storages(&mut self, least: i32, most: i32) -> Vec<Plan> {
        let [lifo, overtaking, late, preemption, shrinking] =
            [(); 5].map(|()| 35 * self.between(0, 2));
        let is_rostered = self.profile == Profile::Rostered;
        let shifts = if self.profile == Profile::Shifting || is_rostered {
            80
        } else {
            35 * self.between(0, 2)
        };
        let count = self.between(least, most);
        let plan = |_| {
            let policy = Policy {
                is_lifo: self.chance(lifo),
                allows_overtaking: self.chance(overtaking),
                grants_late: self.chance(late),
                preemption: self.chance(preemption).then(|| self.mode(Preemption::Resume)),
                shrinking: self.chance(shrinking).then(|| self.mode(Preemption::Restart)),
                breaking: (is_rostered && self.chance(70)).then(|| self.mode(Preemption::Resume)),
                changes_crews: is_rostered && self.chance(60),
            };
            let length = if self.chance(shifts) { self.between(1, 3) } else { 0 };
            let shifts = match self.profile {
                Profile::Surging => {
                    vec![(3, 0), (1, self.between(self.largest, 2 * self.largest))]
                }
                _ => Vec::from_iter((0..length).map(|_| (self.between(1, 2), self.capacity()))),
            };
            let capacity = shifts.first().map_or(self.capacity().max(1), |shift| shift.1);
            Plan { capacity, policy, shifts, ..Plan::default() }
        };
        (0..count).map(plan).collect()
    }

    fn mode(&mut self, usual: Preemption) -> Preemption {
        if self.profile == Profile::Rostered && self.chance(30) { Preemption::Abort } else { usual }
    }

    fn partners(&mut self) -> Vec<Plan> {
        let allows_overtaking = self.profile != Profile::Store && self.chance(40);
        let policy = Policy { allows_overtaking, ..Policy::default() };
        let plan = |partner| Plan {
            capacity: self.capacity(),
            policy,
            partner: Some(partner),
            ..Plan::default()
        };
        [1, 0].map(plan).into()
    }

    fn capacity(&mut self) -> i32 {
        self.between(0, 2 * self.largest + 1)
    }

    fn claim(&mut self, pool: usize, part: usize) -> Claim {
        Claim {
            id: (self.requests, part),
            pool,
            amount: self.between(1, self.largest),
            priority: if self.chance(self.priorities) { self.between(-1, 3) } else { 0 },
            key: self.chance(self.keys).then(|| self.between(-3, 3)),
            never_evicts: self.chance(15),
            is_evictable: self.chance(85),
            ..Claim::default()
        }
    }

    fn request(&mut self, pools: &[usize]) -> Step {
        if self.profile == Profile::Store && pools[0] == 0 && self.chance(60) {
            return Step::Choose(Claim { declines: self.chance(70), ..self.claim(0, 0) });
        } else if pools.len() == 1 || !self.chance(self.joints) {
            return Step::Submit(vec![self.claim(pools[0], 0)]);
        }
        let count = pools.len().min(if self.chance(70) { 2 } else { 3 });
        let is_alternative = self.profile == Profile::Alternative;
        let part = |at| Claim {
            is_joint: !is_alternative,
            is_alternative,
            never_evicts: true,
            ..self.claim(pools[at], at)
        };
        let mut parts = Vec::from_iter((0..count).map(part));
        // The reference would take the most urgent of those that are free, not the first.
        let priority = parts[0].priority;
        parts.iter_mut().filter(|_| is_alternative).for_each(|part| part.priority = priority);
        Step::Submit(parts)
    }

    /// A step from `state`, where the machine has asked to close `deferred`.
    pub(super) fn step(&mut self, state: &Reference, deferred: &[usize]) -> Step {
        self.requests += 1;
        loop {
            if let Some(step) = self.attempt(state, deferred) {
                return step;
            }
        }
    }

    fn attempt(&mut self, state: &Reference, deferred: &[usize]) -> Option<Step> {
        let pools = self.shuffled(Vec::from_iter(0..self.plans.len()));
        let pool = pools[0];
        let Plan { policy, partner, is_store, .. } = self.plans[pool];
        let crowd = match self.profile {
            // It fills and drains by turns, so that void tickets come to outnumber the others.
            Profile::Crowded => [90, 2][self.requests / 250 % 2],
            Profile::Shifting | Profile::Plain => 5,
            _ => 4 * pools.len(),
        };
        if self.chance(if state.claims.len() < crowd { 55 } else { 10 }) {
            return Some(self.request(&pools));
        }
        if policy.breaking.is_some() && self.chance(8) {
            return Some(if state.pools[pool].outages > 0 && self.chance(80) {
                Step::Repair(pool)
            } else {
                Step::BreakDown(pool)
            });
        }
        let amount = self.between(1, self.largest);
        match self.between(0, 19) {
            0 => Some(Step::Try(self.claim(pool, 0))),
            // Ahead of the end of the instant, the machine only estimates evictions and joint grants.
            1 if policy.grants_late && (policy.preemption.is_some() || state.has_joints(pool)) => {
                None
            }
            1 => Some(Step::Balk(self.claim(pool, 0), self.between(0, 3) as usize)),
            2..=5 => Some(self.pick(deferred.iter().copied()).map_or(Step::Tick, Step::Close)),
            6 if self.profile == Profile::Surging => None,
            6 | 9 | 10 if is_store => Some(Step::Credit(pool, amount, Vec::new())),
            6 if partner.is_none() => Some(Step::SetCapacity(pool, self.capacity())),
            6 => {
                let filtered = state.line(pool).into_iter().filter(|claim| claim.declines);
                let pleased = filtered.map(|claim| claim.id).filter(|_| self.chance(50)).collect();
                let is_scarce = state.pools[pool].capacity < 3 && self.chance(50);
                Some(if is_scarce {
                    Step::Credit(pool, amount, pleased)
                } else {
                    Step::Offer(pool, pleased)
                })
            }
            7 if partner.is_some() || is_store => Some(Step::Consume(self.claim(pool, 0))),
            8 if partner.is_some() => Some(Step::PutBack(0, amount)),
            _ => self.step_of_a_claim(state),
        }
    }

    fn step_of_a_claim(&mut self, state: &Reference) -> Option<Step> {
        let must_hold = self.chance(if self.profile == Profile::Crowded { 10 } else { 50 });
        let claim = *self.pick(state.claims.iter().filter(|claim| claim.holds || !must_hold))?;
        let parts = || state.claims.iter().filter(|other| other.id.0 == claim.id.0);
        let mut ids = self.shuffled(parts().map(|part| part.id).collect());
        let is_consumable =
            self.plans[claim.pool].partner.is_some() || self.plans[claim.pool].is_store;
        Some(match self.between(0, 9) {
            _ if claim.is_alternative => Step::Withdraw(ids),
            0 if self.priorities > 0 => {
                Step::Amend(claim.id, Change::Priority(self.between(-1, 3)))
            }
            1 if self.keys > 0 => Step::Amend(claim.id, Change::Key(self.between(-3, 3))),
            2 if claim.is_seen && claim.amount > 1 && !is_consumable => {
                Step::Amend(claim.id, Change::Amount(self.between(1, claim.amount - 1)))
            }
            0..=5 if !claim.is_seen && parts().all(|part| part.holds) => Step::Accept(ids),
            0..=7 if claim.holds && is_consumable && (claim.is_seen || ids.len() == 1) => {
                Step::Collect(claim.id)
            }
            _ if !claim.is_seen && ids.len() > 1 => Step::Withdraw(ids),
            _ => {
                ids.truncate(if self.chance(75) { 3 } else { self.between(1, 2) as usize });
                Step::Release(ids)
            }
        })
    }
}
