//! The machine, driven by steps as the layers above drive it. No other test calls its operations.

use super::script::{Change, Plan, Step};
use super::view::View;
use crate::parts::erased::{Sealed, Token};
use crate::parts::slab::{Key, NONE, Slot};
use crate::pools::account::Account;
use crate::pools::claim::{Claim, Ownership, PoolIndex, Terms};
use crate::pools::kind::Kind;
use crate::pools::policy::Preemption;
use crate::pools::reference::{self, Event, Id};
use crate::pools::shifts::Shifts;
use crate::pools::state::{Effects, Grants, Machine, Prospect};
use crate::pools::tap::{self, ClaimEvent, Tap};
use std::cell::RefCell;
use std::collections::{BTreeMap, VecDeque};
use std::rc::Rc;

#[derive(Clone, Copy, Default)]
struct Tag {
    id: Id,
    is_evictable: bool,
    declines: bool,
}

impl Ownership for Tag {
    fn is_evictable(&self) -> bool {
        self.is_evictable
    }
}

#[derive(Default)]
struct Outbox {
    events: BTreeMap<PoolIndex, Vec<Event>>,
    deferred: Vec<PoolIndex>,
    asked: VecDeque<Key>,
    is_held_back: bool,
}

impl Grants<Tag> for Outbox {
    fn granted(&mut self, _: Slot, claim: &mut Claim<Tag>) {
        self.events.entry(claim.terms.pool).or_default().push(Event::Granted(claim.owner.id));
    }
}

impl Effects<Tag> for Outbox {
    fn evicted(&mut self, _: Slot, claim: &mut Claim<Tag>, work: Preemption) {
        self.events.entry(claim.terms.pool).or_default().push(Event::Evicted(claim.owner.id, work));
    }

    fn defer(&mut self, pool: PoolIndex) {
        self.deferred.push(pool);
    }

    fn ask(&mut self, claim: Key) {
        self.asked.push_back(claim);
    }

    fn hold_back(&mut self) {
        self.is_held_back = true;
    }
}

/// A tap that keeps what it has been told: for each claim, its pool and whether it holds.
#[derive(Default)]
struct Told(BTreeMap<Slot, (PoolIndex, bool)>);

impl Tap<Tag> for Told {
    fn claim_changed(&mut self, view: tap::View<'_, Tag>, slot: Slot, event: ClaimEvent) {
        let pool = view.claims[slot].terms.pool;
        match event {
            ClaimEvent::Requested => assert!(self.0.insert(slot, (pool, false)).is_none()),
            ClaimEvent::Granted => assert!(!self.0.insert(slot, (pool, true)).unwrap().1),
            ClaimEvent::Evicted { .. } => assert!(self.0.insert(slot, (pool, false)).unwrap().1),
            _ if event.is_last() => assert!(self.0.remove(&slot).is_some()),
            _ => {}
        }
    }
}

pub(super) struct Adapter {
    machine: Machine<Tag>,
    out: Outbox,
    now: f64,
    /// The machine's index for each pool of the script.
    indices: Vec<PoolIndex>,
    slots: BTreeMap<Id, Slot>,
    /// For each request with alternatives, the part in each pool. Its head stands for the one that is served.
    heads: BTreeMap<usize, Vec<(PoolIndex, Id)>>,
    token: Token<()>,
    told: Option<Rc<RefCell<Told>>>,
}

impl Adapter {
    /// Declares the pools in `order`, which is also that of their changes of shift.
    pub(super) fn new(plans: &[Plan], order: &[usize], is_tapped: bool) -> Self {
        let index_of = |pool| order.iter().position(|&other| other == pool).unwrap() as PoolIndex;
        let mut machine = Machine::new();
        let (items, token) = Sealed::new(Rc::new(()));
        let told = is_tapped.then(Rc::<RefCell<Told>>::default);
        told.iter().for_each(|tap| machine.attach(0, tap.clone(), None));
        for plan in order.iter().map(|&pool| &plans[pool]) {
            let capacity = f64::from(plan.capacity);
            let index = machine.pools.reserve();
            let kind = match plan.partner.map(index_of) {
                Some(room) => Kind::Amount { room },
                None if plan.is_store => Kind::Items { room: NONE, is_bounded: false },
                None => Kind::Units,
            };
            machine.add_pool(
                index,
                "pool".into(),
                kind,
                capacity,
                Account::of(kind, 0.0, capacity, false),
            );
            machine.set_policy(index, plan.policy);
            machine.set_items(index, items.clone());
            if !plan.shifts.is_empty() {
                let cycle =
                    plan.shifts.iter().map(|shift| (shift.0.into(), shift.1.into())).collect();
                machine.pool(index).shifts = Some(Box::new(Shifts::new(0.0, cycle)));
                machine.note_shifts(index);
            }
        }
        let indices = (0..plans.len()).map(index_of).collect();
        Self {
            machine,
            out: Outbox::default(),
            now: 0.0,
            indices,
            slots: BTreeMap::new(),
            heads: BTreeMap::new(),
            token,
            told,
        }
    }

    /// Leaves claims that have filters to [`answer`](Self::answer).
    pub(super) fn take(&mut self, step: &Step) {
        let Self { machine, out, indices, slots, heads, token, .. } = self;
        let now = self.now;
        let terms_of = |claim: &reference::Claim| {
            let mut terms = Terms::new(indices[claim.pool]);
            terms.set_priority(claim.priority);
            claim.key.inspect(|&key| terms.set_key(key.into()));
            let has_filter = matches!(step, Step::Choose(_));
            Terms {
                amount: claim.amount.into(),
                never_evicts: claim.never_evicts,
                has_filter,
                ..terms
            }
        };
        let tag = |&reference::Claim { id, is_evictable, declines, .. }| Tag {
            id,
            is_evictable,
            declines,
        };
        match step {
            Step::Submit(parts) if parts[0].is_alternative => {
                let record = |part| {
                    machine
                        .record(
                            &Terms { alternatives: parts.len() as u32, ..terms_of(part) },
                            tag(part),
                            now,
                        )
                        .slot
                };
                let new = Vec::from_iter(parts.iter().map(record));
                slots.extend(parts.iter().map(|part| (part.id, new[0])));
                heads.insert(
                    parts[0].id.0,
                    Vec::from_iter(parts.iter().map(|part| (indices[part.pool], part.id))),
                );
                machine.submit_alternatives(&new, now, out);
            }
            &Step::BreakDown(pool) => machine.break_down(indices[pool], now, out),
            &Step::Repair(pool) => machine.repair(indices[pool], now, out),
            Step::Submit(parts) => {
                if let [only] = &parts[..]
                    && terms_of(only).is_plain()
                    && let Some((key, _)) = machine
                        .submit_plainly::<false>(&terms_of(only), tag(only), now, out)
                        .or_else(|| {
                            machine.submit_plainly::<true>(&terms_of(only), tag(only), now, out)
                        })
                {
                    slots.insert(only.id, key.slot);
                } else {
                    let record = |part| machine.record(&terms_of(part), tag(part), now).slot;
                    let new = Vec::from_iter(parts.iter().map(record));
                    slots.extend(parts.iter().map(|part| part.id).zip(new.iter().copied()));
                    match new[..] {
                        [only] => machine.submit(only, now, out),
                        _ => machine.submit_jointly(&new, now, out),
                    }
                }
            }
            Step::Choose(claim) if claim.declines || !machine.would_grant(&terms_of(claim)) => {
                let slot = machine.record(&terms_of(claim), tag(claim), now).slot;
                slots.insert(claim.id, slot);
                machine.submit(slot, now, out);
            }
            Step::Choose(claim) | Step::Try(claim) => {
                let key = machine.try_submit(&terms_of(claim), tag(claim), now, out);
                slots.extend(key.map(|key| (claim.id, key.slot)));
            }
            Step::Balk(claim, longest) => _ = machine.balks(&terms_of(claim), *longest, now, out),
            Step::Accept(ids) => ids.iter().for_each(|id| machine.claims[slots[id]].accept()),
            Step::Withdraw(ids) => machine.end_jointly(slots[&ids[0]], NONE, now, out),
            Step::Release(ids) => ids.iter().for_each(|id| machine.end(slots[id], now, out)),
            Step::Amend(id, change) => {
                let change = |terms: &mut Terms| match *change {
                    Change::Priority(priority) => terms.set_priority(priority),
                    Change::Key(key) => terms.set_key(key.into()),
                    Change::Amount(amount) => terms.amount = amount.into(),
                };
                machine.amend(slots[id], change, now, out);
            }
            &Step::SetCapacity(pool, capacity) => {
                machine.set_capacity(indices[pool], capacity.into(), now, out)
            }
            &Step::Close(pool) => {
                out.deferred.retain(|&index| index != indices[pool]);
                machine.close_instant(indices[pool], now, out);
            }
            Step::Tick => {
                self.now += 1.0;
                for index in machine.shifted.clone() {
                    let shifts = machine.pool(index).shifts.as_mut().unwrap();
                    if shifts.shift(shifts.ended).0 == self.now {
                        shifts.ended += 1;
                        machine.begin_shift(index, self.now, out);
                    }
                }
            }
            Step::Credit(pool, _, pleased) | Step::Offer(pool, pleased) => {
                pleased.iter().for_each(|id| machine.claims[slots[id]].owner.declines = false);
                match *step {
                    Step::Credit(_, 1, _)
                        if machine.put_plainly(indices[*pool], *token, now, out, |()| true) => {}
                    Step::Credit(_, amount, _) => {
                        machine.credit(indices[*pool], amount.into(), now, out)
                    }
                    _ => machine.offer(indices[*pool], now, out),
                }
            }
            Step::Collect(id) => machine.collect(slots[id], now, out),
            Step::Consume(claim) => {
                let terms = terms_of(claim);
                let is_taken = claim.amount == 1
                    && machine.get_plainly(terms.pool, *token, now, |()| Some(())).is_some();
                if !is_taken
                    && !machine.consume_if_open(&terms, now, out)
                    && machine.pool(terms.pool).line.len() == 0
                    && let Some(key) = machine.try_submit(&terms, tag(claim), now, out)
                {
                    out.events.entry(terms.pool).or_default().pop();
                    machine.collect(key.slot, now, out);
                }
            }
            &Step::PutBack(pool, amount) => {
                if machine.has_room_for(indices[pool], amount.into()) {
                    machine.put_back(indices[pool], amount.into(), now, out);
                }
            }
        }
        if std::mem::take(&mut out.is_held_back) {
            machine.catch_up(now, out);
        }
    }

    /// Has one claim with a filter answer, and tells whether any was due.
    pub(super) fn answer(&mut self) -> bool {
        let Some(key) = self.out.asked.pop_front() else { return false };
        if self.machine.is_asked(key) {
            let likes_one = !self.machine.claims[key.slot].owner.declines;
            self.machine.answer(key.slot, likes_one, self.now, &mut self.out);
        }
        true
    }

    pub(super) fn deferred(&self) -> Vec<usize> {
        (0..self.indices.len())
            .filter(|&pool| self.out.deferred.contains(&self.indices[pool]))
            .collect()
    }

    pub(super) fn prospect(&mut self, matters: impl Fn(Id) -> bool) -> Prospect {
        self.machine.prospect(self.now, &|claim| matters(claim.owner.id))
    }

    pub(super) fn waiting(&self) -> usize {
        self.machine.waiting
    }

    /// Takes the events so far.
    pub(super) fn view(&mut self, pool: usize) -> View {
        let (index, claims) = (self.indices[pool], &self.machine.claims);
        let pool = &self.machine.pools[index];
        let mut line = Vec::new();
        // A visit sweeps out void tickets, which the next steps should meet.
        pool.line.clone().visit(claims, |slot| {
            line.push(claims[slot].owner.id);
            true
        });
        assert_eq!(pool.line.len(), line.len());
        if let Some(told) = &self.told {
            let count =
                |holds| told.borrow().0.values().filter(|&&state| state == (index, holds)).count();
            assert_eq!(
                [count(false), count(true)],
                [line.len(), pool.line.holders(claims).count()],
                "as told"
            );
        }
        let part = |id: Id| {
            self.heads
                .get(&id.0)
                .map_or(id, |parts| parts.iter().find(|part| part.0 == index).unwrap().1)
        };
        let events = self.out.events.remove(&index).unwrap_or_default();
        let (account, waits) = (&pool.account, pool.account.waits.read());
        View {
            events: events
                .into_iter()
                .map(|event| match event {
                    Event::Granted(id) => Event::Granted(part(id)),
                    other => other,
                })
                .collect(),
            line,
            holders: pool.line.holders(claims).map(|slot| part(claims[slot].owner.id)).collect(),
            capacity: pool.capacity,
            in_use: pool.in_use,
            noted_line: (1e6 * account.line.value()).round().abs(),
            noted_contents: account.contents.value(),
            noted_offer: account.offered().value(),
            waits: (waits.count(), waits.sum().round()),
            balked: account.balked,
            reneged: account.reneged,
            evicted: account.evicted,
        }
    }
}
