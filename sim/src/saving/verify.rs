//! Whether the parts of a loaded simulation fit each other. A checksum finds damage, but a file may also
//! come from another model, or have been made by hand.

use crate::grants::owner::Owner;
use crate::grants::resources::machine;
use crate::grants::stock::{offers, stock_of};
use crate::grants::taps::batch_timeouts::Batchings;
use crate::grants::taps::processor_sharing::Servers;
use crate::grants::watchers::AllWatchers;
use crate::kernel::agenda::{Agenda, Role, Special};
use crate::kernel::alarms::Alarm;
use crate::kernel::call::{Call, Task};
use crate::kernel::context::clock;
use crate::kernel::extension::extension;
use crate::parts::slab::{Key, NONE, Slot};
use crate::pools::claim::{Claim, Stage};
use crate::pools::kind::{Kind, Supply};
use crate::pools::policy::Policy;
use crate::pools::pool::Pool;
use crate::pools::state::Machine;
use crate::vocabulary::knob::table::knobs;
use crate::vocabulary::var::cells;
use chainsim_adt::Event;
use std::collections::BTreeSet;

/// No real run counts so far, and a count below this has room to go on without overflow.
const COUNT_LIMIT: u64 = 1 << 60;

/// An agenda without the model's events, so that the checks are compiled once for all models.
pub(super) struct Outline {
    /// The executive's events, in any order.
    pub(super) calls: Vec<Event<Call>>,
    /// What each slot for a special event holds.
    specials: Vec<Option<Special<()>>>,
    dispatched: u64,
    background: usize,
}

impl Outline {
    pub(super) fn of<E>(agenda: &Agenda<E>) -> Self {
        let bare = |&Special { role, is_background, handle, .. }: &Special<E>| Special {
            event: (),
            role,
            is_background,
            handle,
        };
        let specials = agenda.specials.cells.iter().map(|(_, special)| special.as_ref().map(bare));
        Self {
            calls: agenda.pending_calls(),
            specials: specials.collect(),
            dispatched: agenda.dispatched,
            background: agenda.background,
        }
    }

    fn special(&self, slot: Slot) -> Option<&Special<()>> {
        self.specials.get(slot as usize)?.as_ref()
    }
}

fn is_amount(amount: f64) -> bool {
    amount >= 0.0 && amount.is_finite()
}

fn is_pool_sound(machine: &Machine<Owner>, index: u32, pool: &Pool) -> bool {
    let held: f64 =
        pool.line.holders(&machine.claims).map(|slot| machine.claims[slot].terms.amount).sum();
    let are_shifts_sound = pool.shifts.as_ref().is_none_or(|shifts| {
        let ends = || shifts.cycle.iter().map(|&(end, _)| end);
        ends().all(|end| end > 0.0)
            && ends().is_sorted()
            && shifts.cycle.iter().all(|&(_, capacity)| is_amount(capacity))
            && is_amount(shifts.start)
            && shifts.ended.max(shifts.lingering).max(pool.idle) < COUNT_LIMIT
            && pool.kind == Kind::Units
    });
    let are_items_there =
        stock_of(index).is_none_or(|stock| stock.arrivals().len() as f64 == pool.capacity);
    let is_giver = |giver: Key| {
        machine.claims.get(giver).is_none_or(|claim| Some(claim.terms.pool) == pool.kind.room())
    };
    let are_givers_sound =
        offers(index, |offers| offers.in_order().all(|slot| is_giver(offers.giver(slot))));
    let is_use_sound = match pool.kind {
        Kind::Offers { .. } => pool.in_use >= held,
        Kind::Machines => pool.policy == Policy::default() && pool.line.is_plain(),
        _ if pool.slack.floor > 0.0 || pool.supply == Supply::Gate => true,
        _ => pool.in_use == held,
    };
    pool.capacity >= 0.0
        && is_use_sound
        && are_shifts_sound
        && are_items_there
        && (stock_of(index).is_none() || are_givers_sound.is_some() == pool.kind.is_handover())
        && are_givers_sound.unwrap_or(true)
        && (pool.kind == Kind::Units || !pool.policy.evicts())
        && (pool.kind != Kind::SharedServer || is_amount(pool.roster.scheduled))
        && pool.account.balked.max(pool.account.reneged).max(pool.account.evicted) < COUNT_LIMIT
}

/// The slot of the model's event that a claim keeps.
fn event_of(claim: &Claim<Owner>) -> Option<Slot> {
    match claim.owner {
        _ if claim.stage == Stage::Free => None,
        Owner::Event(event) | Owner::Sharer(event) => Some(event),
        Owner::Service(service) => Some(service.event),
        Owner::Nobody | Owner::Process { .. } => None,
    }
}

fn is_claim_sound(machine: &Machine<Owner>, claim: &Claim<Owner>) -> bool {
    let kind = machine.pools.get(claim.terms.pool).map(|pool| pool.kind);
    match claim.owner {
        _ if claim.stage == Stage::Free => true,
        _ if claim.stage == Stage::Ended => matches!(claim.owner, Owner::Event(_)),
        _ if kind == Some(Kind::Machines) && claim.sibling != NONE => false,
        Owner::Service(service) => {
            matches!(kind, Some(Kind::Units | Kind::Machines))
                && is_amount(service.whole)
                && is_amount(service.time)
        }
        Owner::Sharer(_) => kind == Some(Kind::SharedServer),
        _ => kind.is_some() && kind != Some(Kind::SharedServer) && !claim.terms.has_filter,
    }
}

/// The bits of the calls and the times of the events that the groups of machines expect.
fn calls_of_groups(machine: &Machine<Owner>) -> BTreeSet<(u64, u64)> {
    let mut calls = BTreeSet::new();
    for (index, pool) in machine.pools.indexed() {
        let Some(group) = &pool.group else { continue };
        let review = group.review.map(|review| (Task::Settle, review.time.to_bits()));
        let changes = group.changes.iter().map(|&(time, _)| (Task::Shift, time));
        calls.extend(changes.chain(review).map(|(task, time)| (task.on(index).to_bits(), time)));
    }
    calls
}

/// Whether each event of the executive names something that waits for it, and each parked event has one owner.
fn are_calls_sound(machine: &Machine<Owner>, agenda: &Outline) -> bool {
    let mut parked = BTreeSet::new();
    let mut takes = |slot: Slot| agenda.special(slot).is_some() && parked.insert(slot);
    if !machine.claims.all().iter().filter_map(event_of).all(&mut takes) {
        return false;
    }
    if !knobs(|knobs| knobs.0.iter().flat_map(|(_, state)| &state.events).all(|&slot| takes(slot)))
    {
        return false;
    }
    let at_standstill = extension(|AllWatchers(all)| {
        Vec::from_iter(all.values().flat_map(|watchers| &watchers.events).map(|&(_, event)| event))
    });
    if !at_standstill.into_iter().all(&mut takes) {
        return false;
    }
    let mut of_groups = calls_of_groups(machine);
    let mut seen = BTreeSet::new();
    let mut background = 0;
    let are_sound = agenda.calls.iter().all(|event| {
        let call = *event.payload();
        let slot = call.slot();
        let claim = machine.claims.all().get(slot as usize);
        let is_timer = |alarm: Option<Alarm>| {
            alarm.is_some_and(|alarm| alarm.call().slot() == slot && alarm.time() == event.time())
        };
        background += usize::from(match call.task() {
            Task::Special => agenda.special(slot).is_some_and(|special| special.is_background),
            task => matches!(task, Task::Shift | Task::WarmUp),
        });
        let is_group = || machine.pools.get(slot).is_some_and(|pool| pool.group.is_some());
        if matches!(call.task(), Task::Settle | Task::Shift) && is_group() {
            return of_groups.remove(&(call.to_bits(), event.time().to_bits()));
        }
        let is_first = call.task() == Task::WarmUp || seen.insert(call.to_bits());
        is_first
            && match call.task() {
                Task::WarmUp => true,
                Task::HoldOver | Task::Wake => false,
                Task::Special => {
                    takes(slot)
                        && match agenda.special(slot).map(|special| special.role) {
                            Some(Role::Periodic { start, period, tick, .. }) => {
                                period > 0.0
                                    && tick < COUNT_LIMIT
                                    && start + (tick + 1) as f64 * period >= event.time()
                            }
                            _ => true,
                        }
                }
                Task::Settle => machine.pools.get(slot).is_some(),
                Task::Shift => machine.pools.get(slot).is_some_and(|pool| pool.shifts.is_some()),
                Task::Granted => claim.is_some_and(|claim| {
                    matches!(
                        (claim.owner, claim.stage),
                        (Owner::Event(_), Stage::Granted | Stage::Ended)
                    )
                }),
                Task::Served => claim.is_some_and(|claim| match claim.owner {
                    Owner::Service(service) => is_timer(service.alarm(slot)),
                    _ => {
                        let pool = claim.terms.pool;
                        is_timer(extension(|Servers(all)| all.get(&pool)?.alarm))
                            || is_timer(extension(|Batchings(all)| all.get(&pool)?.alarm))
                    }
                }),
            }
    });
    are_sound && of_groups.is_empty() && background == agenda.background
}

/// For the current simulation.
pub(super) fn is_sound(agenda: &Outline) -> bool {
    let is_whole = cells(|cells| cells.values.iter().all(Option::is_some));
    is_whole
        && is_amount(clock())
        && agenda.dispatched < COUNT_LIMIT
        && machine(|machine| {
            machine.counter < COUNT_LIMIT.cast_signed()
                && machine.pools.indexed().all(|(index, pool)| is_pool_sound(machine, index, pool))
                && machine.claims.all().iter().all(|claim| is_claim_sound(machine, claim))
                && are_calls_sound(machine, agenda)
        })
}
