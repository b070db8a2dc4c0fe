//! Events as traces, errors and the console show them.

use crate::grants::owner::Owner;
use crate::grants::resources::machine;
use crate::kernel::agenda::{Agenda, Special};
use crate::kernel::call::{Call, Due, Task};
use crate::kernel::context::clock;
use crate::kernel::order::{self, Next};
use crate::parts::slab::{Slab, Slot};
use crate::tasks::table::tasks;
use crate::vocabulary::measure::window::ONSET;
use std::fmt::Debug;

pub(super) fn process_name(slot: Slot) -> String {
    tasks(|tasks| tasks.name(tasks.key(slot)))
}

/// The `specials` are those of the current simulation.
pub(super) fn describe<E: Debug>(specials: &Slab<Special<E>>, due: &Due<E>) -> String {
    let parked = |slot| specials.at(slot).map(|special| format!("{:?}", special.event));
    match due {
        Due::Event(event) => format!("{event:?}"),
        Due::Call(call) => describe_call(*call, &parked),
    }
}

/// `parked` describes the model's event in a slot.
fn describe_call(call: Call, parked: &dyn Fn(Slot) -> Option<String>) -> String {
    // A checkpoint with a good checksum may still have been tampered with, so no slot is trusted.
    let slot = call.slot();
    let pool = || machine(|machine| Some(machine.pools.get(slot)?.name.clone()));
    let of_claim = |slot: Slot| {
        let (owner, pool) = machine(|machine| {
            let claim = machine.claims.all().get(slot as usize)?;
            Some((claim.owner, machine.pools.get(claim.terms.pool)?.name.clone()))
        })?;
        match owner {
            Owner::Service(service) => parked(service.event),
            Owner::Sharer(event) => parked(event),
            Owner::Event(event) if call.task() == Task::Granted => parked(event),
            _ => Some(format!("timer of {pool}")),
        }
    };
    let description = match call.task() {
        Task::Wake | Task::HoldOver => Some(process_name(slot)),
        Task::Special => parked(slot),
        Task::Granted | Task::Served => of_claim(slot),
        Task::Settle => pool().map(|pool| format!("granting of {pool}")),
        Task::Shift => pool().map(|pool| format!("shift of {pool}")),
        Task::WarmUp if call == ONSET => Some("start of the time averages".into()),
        Task::WarmUp => Some("end of the warm-up".into()),
    };
    description.unwrap_or_default()
}

/// The time and the description of the next step. The first event must not be void.
pub(super) fn next_step<E: Debug>(agenda: &Agenda<E>) -> Option<(f64, String)> {
    match order::next(agenda) {
        Next::Step(process) => Some((clock(), process_name(process))),
        Next::Calendar => agenda
            .cfe
            .first()
            .map(|first| (first.time(), describe(&agenda.specials, first.payload()))),
    }
}

/// The process that takes the next step, if one does.
pub(super) fn next_process<E>(agenda: &Agenda<E>) -> Option<Slot> {
    match order::next(agenda) {
        Next::Step(process) => Some(process),
        Next::Calendar => process_of(agenda.cfe.first()?.payload()),
    }
}

/// The process that takes a step for an event, if one does.
#[inline]
pub(super) fn process_of<E>(due: &Due<E>) -> Option<Slot> {
    let call = due.call()?;
    matches!(call.task(), Task::Wake | Task::HoldOver).then_some(call.slot())
}
