//! The stored agenda, which is the same in versions 1 and 2.

use super::common::{Slots, stored_apart};
use crate::kernel::agenda::{self, Agenda};
use crate::kernel::call::{self, Task};
use crate::parts::slab::Slab;
use chainsim_adt::{Cfe, Fingerprint, Handle, Priority};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

#[derive(Serialize, Deserialize)]
enum Due<E> {
    Event(E),
    /// Eight times a slot, plus the code of a task.
    Call(u32),
}

/// The tasks of processes are never stored.
const CODES: [(u32, Task); 6] = [
    (2, Task::Special),
    (3, Task::Granted),
    (4, Task::Served),
    (5, Task::Settle),
    (6, Task::Shift),
    (7, Task::WarmUp),
];

fn store_call(call: call::Call) -> Option<u32> {
    let (code, _) = CODES.iter().find(|(_, task)| *task == call.task())?;
    Some(call.slot() << 3 | code)
}

impl<E: Serialize> Serialize for call::Due<E> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let stray = || ser::Error::custom("a wait of a process that has ended is in the calendar");
        match self {
            Self::Event(event) => Due::Event(event).serialize(serializer),
            Self::Call(call) => {
                Due::<&E>::Call(store_call(*call).ok_or_else(stray)?).serialize(serializer)
            }
        }
    }
}

/// The alarm of a loaded service has the number 0.
impl<'de, E: Deserialize<'de>> Deserialize<'de> for call::Due<E> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match Due::deserialize(deserializer)? {
            Due::Event(event) => Ok(Self::Event(event)),
            Due::Call(call) => {
                let task = CODES.iter().find(|(code, _)| *code == call % 8);
                task.map(|(_, task)| Self::Call(task.on(call >> 3)))
                    .ok_or(de::Error::custom("an unknown task"))
            }
        }
    }
}

#[derive(Serialize, Deserialize)]
enum Role {
    Once,
    Periodic { start: f64, period: f64, tick: u64, priority: Priority },
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Self")]
struct Special<E> {
    event: E,
    role: Role,
    is_background: bool,
    handle: Option<Handle>,
}

stored_apart!(Special<E>);

#[derive(Serialize, Deserialize)]
pub(super) struct Stored<Calendar, E> {
    cfe: Calendar,
    fingerprint: Fingerprint,
    dispatched: u64,
    background: u64,
    specials: Slots<Special<E>>,
}

/// The agenda must have neither feeds nor void events.
pub(super) fn store<E>(live: &Agenda<E>) -> Stored<&Cfe<call::Due<E>>, &E> {
    let cells =
        live.specials.cells.iter().map(|(generation, special)| (*generation, special.as_ref()));
    let specials =
        Slots { cells: cells.collect(), free: live.specials.free.clone() }.map(|_, special| {
            let role = match special.role {
                agenda::Role::Periodic { start, period, tick, priority } => {
                    Role::Periodic { start, period, tick, priority }
                }
                agenda::Role::Once | agenda::Role::Fed(_) => Role::Once,
            };
            Special {
                event: &special.event,
                role,
                is_background: special.is_background,
                handle: special.handle,
            }
        });
    let Agenda { cfe, fingerprint, dispatched, background, .. } = live;
    Stored {
        cfe,
        fingerprint: *fingerprint,
        dispatched: *dispatched,
        background: *background as u64,
        specials,
    }
}

#[inline(never)]
pub(super) fn load<E: Clone>(
    stored: Stored<Cfe<call::Due<E>>, E>,
    instant_began: u64,
) -> Option<Agenda<E>> {
    let Stored { cfe, fingerprint, dispatched, background, specials } = stored;
    let background = usize::try_from(background)
        .ok()
        .filter(|&count| count <= cfe.len() && specials.adds_up())?;
    let Slots { cells, free } =
        specials.map(|_, Special { event, role, is_background, handle }| {
            let role = match role {
                Role::Periodic { start, period, tick, priority } => {
                    agenda::Role::Periodic { start, period, tick, priority }
                }
                Role::Once => agenda::Role::Once,
            };
            agenda::Special { event, role, is_background, handle }
        });
    let specials = Slab { cells, free };
    let feeds = Vec::new();
    Some(Agenda {
        instant_began,
        cfe,
        fingerprint,
        dispatched,
        background,
        specials,
        feeds,
        clone: Some(E::clone),
    })
}
