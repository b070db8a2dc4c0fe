//! The life of a claim as its owner sees it: its request, its grant, and its end.

use super::asks;
use super::courier::{ANY, Party, Service, machine, operate, operate_and_post, resources};
use crate::kernel::alarms::Alarm;
use crate::kernel::attention::{Site, warn};
use crate::kernel::calendar::{cancel_alarm, discard};
use crate::parts::slab::{Key, NONE, Slot};
use crate::pools::claim::{Claim, PoolIndex, Stage, Terms};
use crate::pools::deed::Deed;
use crate::pools::joints::Parts;
use crate::pools::state::Machine;
use crate::tasks::route::Wakee;
use crate::tasks::scope::Handed;
use crate::tasks::table::{CROWD, fail};
use crate::tasks::{scope, step, turn};
use std::task::Context;

/// The running process, if there is one, as the owner of a claim that is polled with `task`.
#[inline]
pub(crate) fn caller(task: &Context<'_>) -> Party {
    turn::running().map_or(Party::Nobody, |process| Party::of(Wakee::new(process, task)))
}

/// Makes a request whose owner needs no wake if it is granted at once.
#[inline(never)]
pub(crate) fn submit(terms: &Terms, owner: Party) -> Key {
    asks::resolve_for(terms.pool);
    if machine(|machine| machine.waiting) > CROWD {
        leave_hint(&owner);
    }
    operate(|machine, now, courier| {
        courier.quiet = machine.claims.next_slot();
        let plainly = terms.is_plain().then(|| machine.submit_plainly(terms, owner, now, courier));
        plainly.flatten().map_or_else(
            || {
                let key = machine.record(terms, owner, now);
                machine.submit(key.slot, now, courier);
                key
            },
            |(key, _)| key,
        )
    })
}

/// For the claim that is about to be made.
#[inline(never)]
fn leave_hint(owner: &Party) {
    let Party::Process { wakee, .. } = owner else { return };
    resources(|it| {
        let at = wakee.process.slot as usize;
        it.hints.resize(it.hints.len().max(at + 1), NONE);
        it.hints[at] = it.machine.claims.next_slot();
    });
}

/// Asks for the memory of the claim that a process may be about to give up: its hint, or later what
/// that leads to.
pub(crate) fn prefetch(process: Slot, is_near: bool) {
    resources(|it| match it.hints.get(process as usize) {
        Some(&claim) if is_near => it.machine.claims.prefetch(claim),
        hint => hint.into_iter().for_each(chainsim_reps::prefetch),
    });
}

/// Makes a plain request of the running process, which needs no route, if the pool is simple. Tells
/// whether it has been granted, and so accepted.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn submit_plainly(pool: PoolIndex, amount: f64) -> Option<(Key, bool)> {
    operate(
        #[cfg_attr(not(debug_assertions), inline(always))]
        |machine, now, courier| {
            let (terms, wakee) = (
                Terms { amount, ..Terms::new(pool) },
                Wakee { process: turn::process(), route: NONE },
            );
            courier.quiet = ANY;
            let (key, is_granted) =
                machine.submit_plainly(&terms, Party::of(wakee), now, courier)?;
            if is_granted {
                machine.claims[key.slot].accept();
            }
            Some((key, is_granted))
        },
    )
}

/// As [`accept`], for a request that was [submitted plainly](submit_plainly) and has no route.
#[inline(always)]
pub(crate) fn accept_plainly(slot: Slot) -> bool {
    machine(|machine| {
        let claim = &mut machine.claims[slot];
        (claim.stage != Stage::Waiting).then(|| claim.accept()).is_some()
    })
}

/// Makes the request of a service. Gives an alarm that the caller must put in the calendar.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn submit_service(terms: &Terms, service: Service, site: Site) -> (Key, Option<Alarm>) {
    let owner = Party::Service(service);
    let (plainly, posted) = operate_and_post(
        #[cfg_attr(not(debug_assertions), inline(always))]
        |machine, now, courier| {
            terms.is_plain().then(
                #[inline(always)]
                || machine.submit_plainly(terms, owner, now, courier),
            )?
        },
    );
    (
        plainly
            .map_or_else(|| submit_service_with_care(&{ *terms }, service, site), |(key, _)| key),
        posted,
    )
}

#[inline(never)]
fn submit_service_with_care(terms: &Terms, service: Service, site: Site) -> Key {
    demand_fit(terms, Party::Service(service), site);
    submit(terms, Party::Service(service))
}

/// Fails the run if `owner` could lose the units of `terms` without being told.
pub(crate) fn demand_fit(terms: &Terms, owner: Party, site: Site) {
    if matches!(owner, Party::Service(_)) && machine(|it| it.pool(terms.pool).policy.aborts()) {
        let advice = "use a process, or `Resume` or `Restart`";
        fail(site, format!("`serve` cannot be told of an eviction with `Abort`; {advice}"));
    }
}

/// Makes a request that was asked for at `site` only if it is granted at once.
pub(crate) fn try_submit(terms: &Terms, site: Site) -> Option<Key> {
    asks::resolve_for(terms.pool);
    let wakee = turn::running().map(|process| Wakee { process, route: NONE });
    operate(|machine, now, courier| {
        machine.catch_up_on(terms.pool, now, courier);
        courier.quiet = machine.claims.next_slot();
        let key =
            machine.try_submit(terms, wakee.map_or(Party::Nobody, Party::of), now, courier)?;
        // The settling may have evicted it again.
        let is_evicted = machine.claims[key.slot].stage == Stage::Waiting;
        if let Some(tie) = tie_if_fragile(machine, key.slot, site).filter(|_| is_evicted) {
            scope::stop_work(tie, false);
        }
        Some(key)
    })
}

/// Takes the grant of a claim that is being polled, and tells whether there is one.
pub(crate) fn accept(slot: Slot, site: Site) -> bool {
    machine(|machine| {
        let claim = &mut machine.claims[slot];
        if claim.stage == Stage::Waiting {
            return false;
        }
        claim.accept();
        let has_route = matches!(claim.owner, Party::Process { wakee, .. } if wakee.route != NONE);
        if has_route | machine.pools[claim.terms.pool as usize].is_fragile() {
            tie_if_fragile(machine, slot, site);
        }
        true
    })
}

/// A process has a guard now, and no wait.
#[inline(never)]
fn tie_if_fragile(machine: &mut Machine<Party>, slot: Slot, site: Site) -> Option<Slot> {
    let claim = &mut machine.claims[slot];
    let Party::Process { wakee, tie, .. } = &mut claim.owner else { return None };
    std::mem::replace(
        wakee,
        Wakee { process: turn::running().unwrap_or(wakee.process), route: NONE },
    )
    .close();
    *tie = machine.pools[claim.terms.pool as usize]
        .is_fragile()
        .then(|| scope::tie(wakee.process, site))?;
    Some(*tie)
}

/// For a claim that is polled again with `task`, and still waits.
#[inline(never)]
pub(crate) fn renew(slot: Slot, task: &Context<'_>) {
    if let Party::Process { wakee: old, .. } = machine(|machine| machine.claims[slot].owner)
        && turn::running().is_some()
    {
        let new = old.renewed(task);
        machine(|machine| {
            if let Party::Process { wakee, .. } = &mut machine.claims[slot].owner {
                *wakee = new;
            }
        });
    }
}

/// Makes the branch that is being polled the one whose work stops if a guard is evicted.
pub(crate) fn adopt(key: Key, process: Key) {
    machine(|machine| {
        if machine.claims.get(key).is_some()
            && let Party::Process { wakee, tie, .. } = &mut machine.claims[key.slot].owner
        {
            wakee.process = process;
            if *tie != NONE {
                scope::retie(*tie, process);
            }
            machine.tell(key.slot, Deed::Adopted);
        }
    });
}

/// Ends the claim of a guard.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn release(key: Key) {
    let is_done = operate(|machine, now, courier| match machine.claims.get(key) {
        Some(Claim { owner: Party::Process { tie: NONE, .. }, .. }) => {
            machine.end(key.slot, now, courier);
            true
        }
        _ => false,
    });
    if !is_done {
        release_with_care(key);
    }
}

#[inline(never)]
fn release_with_care(key: Key) {
    let is_done = operate(|machine, now, courier| {
        let Some(claim) = machine.claims.get(key) else { return false };
        let Party::Process { wakee, tie, .. } = claim.owner else { return false };
        release_process(claim, wakee, tie);
        machine.end(key.slot, now, courier);
        true
    });
    if !is_done && !withdraw(key) {
        resources(|resources| resources.drop_empty_guard).inspect(|tell| tell(key));
    }
}

/// Ends a claim at any stage, and tells whether it had yet to end. A joint request that has not been
/// seen granted ends as a whole.
#[inline(never)]
pub(crate) fn withdraw(key: Key) -> bool {
    let ended = operate(|machine, now, courier| {
        let claim = machine.claims.get(key).filter(|claim| claim.stage != Stage::Ended)?;
        let is_whole = claim.sibling != NONE && !claim.history.is_seen;
        let (mut orphan, mut announced) = (None, NONE);
        for part in machine.claims.parts(key.slot).take(if is_whole { usize::MAX } else { 1 }) {
            let claim = &machine.claims[part];
            match claim.owner {
                // Its event is in the calendar, where it will find the claim ended.
                Party::Event(_) if claim.holds() => announced = part,
                Party::Event(event) | Party::Sharer(event) => orphan = Some(event),
                Party::Service(service) => {
                    service.alarm(part).into_iter().for_each(cancel_alarm);
                    orphan = Some(service.event);
                }
                Party::Process { wakee, tie, .. } => release_process(claim, wakee, tie),
                Party::Nobody => {}
            }
        }
        match (is_whole, announced) {
            (true, _) => machine.end_jointly(key.slot, announced, now, courier),
            (false, NONE) => machine.end(key.slot, now, courier),
            (false, _) => machine.annul(key.slot, now, courier),
        }
        Some(orphan)
    });
    ended.flatten().into_iter().for_each(discard);
    ended.is_some()
}

fn release_process(claim: &Claim<Party>, wakee: Wakee, tie: Slot) {
    wakee.close();
    if claim.stage == Stage::Waiting && claim.history.was_evicted {
        Wakee { route: NONE, ..wakee }.wake();
    }
    if tie == NONE {
        return;
    }
    let stranger = turn::running().filter(|&it| it != wakee.process && !step::is_cancelling());
    const ADVICE: &str = "the receiver must call `adopt` on it first";
    match stranger.and_then(|stranger| scope::evicted_during(tie, stranger)) {
        Some(Handed::Before(site)) => {
            let cause = "this guard was handed to another process and evicted, which stopped the \
                work of the one that took it";
            fail(site, format!("{cause}; {ADVICE}"));
        }
        Some(Handed::PerhapsAfter(site)) => warn(format!(
            "the guard from {site} was both evicted and handed to another process; if it was handed \
            on first, the wrong work stood still, and {ADVICE}"
        )),
        None => {}
    }
    scope::untie(tie);
}

/// The event of a grant is due. Gives its slot, and whether it still stands.
pub(crate) fn deliver(slot: Slot) -> (Slot, bool) {
    operate(|machine, now, courier| {
        let Claim {
            owner: Party::Event(event),
            stage: stage @ (Stage::Granted | Stage::Ended),
            sibling,
            ..
        } = machine.claims[slot]
        else {
            unreachable!("it was announced")
        };
        if stage == Stage::Ended {
            machine.claims.forget(slot);
            return (event, false);
        }
        machine.claims[slot].owner = Party::Nobody;
        machine.each_part(slot, |machine, part| machine.claims[part].accept());
        let mut collect = |machine: &mut Machine<Party>, part: Slot| {
            if machine.pools[machine.claims[part].terms.pool as usize].collects_itself {
                machine.collect(part, now, courier);
            }
        };
        if sibling == NONE {
            collect(machine, slot);
        } else {
            Parts::from_iter(machine.claims.parts(slot))
                .into_iter()
                .for_each(|part| collect(machine, part));
        }
        (event, true)
    })
}

/// The alarm of a service has rung. Gives the slot of its event, or none if the alarm is that of a
/// tap; and an alarm that the caller must put in the calendar.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn end_service(slot: Slot) -> (Slot, Option<Alarm>) {
    operate_and_post(
        #[cfg_attr(not(debug_assertions), inline(always))]
        |machine, now, courier| {
            let Claim {
                owner: Party::Service(Service { event, .. }),
                stage: Stage::Held | Stage::Waiting,
                ..
            } = machine.claims[slot]
            else {
                return NONE;
            };
            machine.end(slot, now, courier);
            event
        },
    )
}
