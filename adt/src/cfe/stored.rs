//! The stored form of a calendar. It holds the events in order and says nothing of the rep.

use super::Cfe;
use super::timers::{Slot, SlotIndex, Timers};
use crate::event::{LAST_SERIAL, Serial, Turn};
use crate::structure::{Listed, stored_label};
use crate::{Event, Priority, Time, time};
use chainsim_reps::prefetch;
use chainsim_selector::{Choice, Kind};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};
use std::num::NonZeroU32;

#[derive(Serialize, Deserialize)]
#[serde(rename = "Cfe")]
struct Stored<Name, T, Events, Slots, Free> {
    name: Option<Name>,
    now: T,
    serial: NonZeroU32,
    events: Events,
    /// The generation of each slot, and its cancellable event.
    slots: Slots,
    free: Free,
}

#[derive(Serialize, Deserialize)]
struct StoredEvent<P, T> {
    time: T,
    priority: Priority,
    serial: u32,
    payload: P,
}

fn store<P, T: Time>(event: Event<P, T>) -> StoredEvent<P, T> {
    let (time, priority, serial) = (event.time, event.priority(), event.turn.serial());
    StoredEvent { time, priority, serial, payload: event.payload }
}

/// In the order of their times, the payloads of a large calendar lie all over memory.
fn fetched_ahead<P, T: Time>(events: Vec<Event<&P, T>>) -> impl Iterator<Item = Event<&P, T>> {
    (0..events.len()).map(move |index| {
        events.get(index + 24).into_iter().for_each(|coming| prefetch(coming.payload));
        events[index]
    })
}

impl<P: Serialize, T: Time, R: Choice> Serialize for Cfe<P, T, R> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let plain = || self.sorted(|entry| entry.view().ok(), Event::payload);
        Stored {
            name: self.name(),
            now: self.now,
            serial: NonZeroU32::new(self.next_serial - 1).expect("a serial number is never 0"),
            events: Listed(|| fetched_ahead(plain()).map(store)),
            slots: Listed(|| {
                self.timers.slots.iter().map(|Slot { generation, event, .. }| {
                    (generation, event.as_ref().map(|event| store(event.carrying(&event.payload))))
                })
            }),
            free: self.timers.free(),
        }
        .serialize(serializer)
    }
}

type Loaded<P, T> = Stored<
    String,
    T,
    Vec<StoredEvent<P, T>>,
    Vec<(u32, Option<StoredEvent<P, T>>)>,
    Vec<SlotIndex>,
>;

impl<'de, P: Deserialize<'de>, T: Time, R: Choice> Deserialize<'de> for Cfe<P, T, R> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        load(Loaded::deserialize(deserializer)?).map_err(D::Error::custom)
    }
}

fn load<P, T: Time, R: Choice>(stored: Loaded<P, T>) -> Result<Cfe<P, T, R>, String> {
    let Stored { name, now, serial: last, events, slots, free } = stored;
    let now = time::legal(now, T::default()).map_err(|error| error.to_string())?;
    let timers = slots.iter().filter_map(|(_, event)| event.as_ref());
    let mut serials: Vec<u32> = events.iter().chain(timers).map(|event| event.serial).collect();
    serials.sort_unstable();
    if serials.first() == Some(&0) || serials.last() > Some(&last.get()) {
        return Err("an event has an impossible serial number".into());
    }
    if !serials.is_sorted_by(|a, b| a < b) {
        return Err("two events have one serial number".into());
    }
    // The format allows 32 bits. Numbers beyond our 31 are replaced by their ranks.
    let fit = |serial: u32| match last.get() {
        ..LAST_SERIAL => serial,
        _ => serials.partition_point(|&other| other < serial) as Serial + 1,
    };
    let restore = |StoredEvent { time, priority, serial, payload }| {
        let time = time::legal(time, now).map_err(|error| error.to_string())?;
        Ok::<_, String>(Event { time, turn: Turn::new(priority, fit(serial)), payload })
    };
    let events: Vec<Event<P, T>> = events.into_iter().map(restore).collect::<Result<_, _>>()?;
    let slots: Vec<(u32, Option<Event<P, T>>)> = slots
        .into_iter()
        .map(|(generation, event)| Ok((generation, event.map(restore).transpose()?)))
        .collect::<Result<_, String>>()?;
    let mut is_taken: Vec<bool> = slots.iter().map(|(_, event)| event.is_some()).collect();
    let frees = |&slot: &SlotIndex| {
        is_taken.get_mut(slot as usize).is_some_and(|taken| !std::mem::replace(taken, true))
    };
    if !free.iter().all(frees)
        || slots.iter().zip(is_taken).any(|(slot, taken)| taken && slot.0 == u32::MAX)
    {
        return Err("the slots of the cancellable events do not add up".into());
    }
    let mut cfe = Cfe::<P, T, R>::labelled(stored_label(Kind::Calendar, name.as_deref()));
    (cfe.now, cfe.next_serial) = (now, fit(last.get()) + 1);
    cfe.fill(events, Timers::restored(slots, &free));
    Ok(cfe)
}
