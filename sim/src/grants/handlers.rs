//! The claims of event handlers: services, and the delivery of a grant's event.

use super::claims::submit;
use super::effects::LiveEffects;
use super::owner::{Owner, Service};
use super::resources::{machine, operate, operate_and_post};
use crate::kernel::alarms::Alarm;
use crate::kernel::attention::Site;
use crate::parts::slab::{Key, NONE, Slot};
use crate::pools::claim::{Claim, Stage, Terms};
use crate::pools::joints::Parts;
use crate::pools::state::Machine;
use crate::tasks::table::fail;

/// Makes the request of a service. Gives an alarm that the caller must put in the calendar.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn submit_service(terms: &Terms, service: Service, site: Site) -> (Key, Option<Alarm>) {
    let owner = Owner::Service(service);
    let (plainly, posted) = operate_and_post(
        #[cfg_attr(not(debug_assertions), inline(always))]
        |machine, now, effects| {
            terms.is_plain().then(
                #[inline(always)]
                || machine.submit_plainly::<false>(terms, owner, now, effects),
            )?
        },
    );
    (
        plainly.map_or_else(|| submit_service_slowly(&{ *terms }, service, site), |(key, _)| key),
        posted,
    )
}

#[inline(never)]
fn submit_service_slowly(terms: &Terms, service: Service, site: Site) -> Key {
    check_abortable(terms, Owner::Service(service), site);
    submit(terms, Owner::Service(service))
}

/// Fails the run if `owner` could lose the units of `terms` without being told.
pub(crate) fn check_abortable(terms: &Terms, owner: Owner, site: Site) {
    if matches!(owner, Owner::Service(_))
        && machine(|machine| machine.pool(terms.pool).policy.aborts())
    {
        let advice = "use a process, or `Resume` or `Restart`";
        fail(site, format!("`serve` cannot be told of an eviction with `Abort`; {advice}"));
    }
}

/// The event of a grant is due. Gives its slot, and whether it still stands.
pub(crate) fn deliver(slot: Slot) -> (Slot, bool) {
    operate(|machine, now, effects| {
        let Claim {
            owner: Owner::Event(event),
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
        machine.claims[slot].owner = Owner::Nobody;
        machine.each_part(slot, |machine, part| machine.claims[part].accept());
        let mut collect = |machine: &mut Machine<Owner>, part: Slot| {
            if machine.pools[machine.claims[part].terms.pool].kind.collects_itself() {
                machine.collect(part, now, effects);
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
/// tap or a group of machines; and an alarm that the caller must put in the calendar.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn end_service(slot: Slot) -> (Slot, Option<Alarm>) {
    operate_and_post(
        #[cfg_attr(not(debug_assertions), inline(always))]
        |machine, now, effects| {
            let Claim {
                owner: Owner::Service(Service { event, .. }),
                stage: Stage::Held | Stage::Waiting,
                ..
            } = machine.claims[slot]
            else {
                return NONE;
            };
            let has_ended = machine.end_plainly::<false>(slot, now, effects)
                || end_slowly(machine, slot, now, effects);
            if has_ended { event } else { NONE }
        },
    )
}

/// Gives `false`, and does nothing, at a group of machines: its rule cannot run within an operation.
#[inline(never)]
fn end_slowly(
    machine: &mut Machine<Owner>,
    slot: Slot,
    now: f64,
    effects: &mut LiveEffects,
) -> bool {
    let is_group = machine.pools[machine.claims[slot].terms.pool].group.is_some();
    if !is_group {
        machine.end(slot, now, effects);
    }
    !is_group
}
