//! The stored form of a calendar. It holds the events in order and says nothing of the rep.

use super::Cfe;
use crate::event::{LAST_SERIAL, Serial, Turn};
use crate::slots::SlotIndex;
use crate::stored::{Beyond, Listed, StoredSlots, extensible, stored_label};
use crate::{Event, Priority, RankedChain, TimePoint, time};
use chainsim_reps::prefetch;
use chainsim_selector::{Choice, Kind};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};
use std::num::NonZeroU32;

// `events` are the plain ones. The last three fields are those of `StoredSlots`, with the cancellable ones.
extensible!(Stored "Cfe" { now: Now, serial: Last, events: Events, slots: Dense, free: Free } beyond);

#[derive(Serialize, Deserialize)]
struct StoredEvent<P, T> {
    time: T,
    priority: Priority,
    serial: u32,
    payload: P,
}

fn store<P, T: TimePoint>(event: Event<P, T>) -> StoredEvent<P, T> {
    let (time, priority, serial) = (event.time, event.priority(), event.turn.serial());
    StoredEvent { time, priority, serial, payload: event.payload }
}

/// In the order of their times, the payloads of a large calendar lie all over memory.
fn fetched_ahead<P, T: TimePoint>(events: Vec<Event<&P, T>>) -> impl Iterator<Item = Event<&P, T>> {
    (0..events.len()).map(move |index| {
        events.get(index + 24).into_iter().for_each(|coming| prefetch(coming.payload));
        events[index]
    })
}

impl<P: Serialize, T: TimePoint + Serialize, R: Choice> Serialize for Cfe<P, T, R> {
    #[inline(never)]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let timers = self.timers.as_ref().map(|timers| {
            StoredSlots::of(&timers.slots, |_, event| store(event.carrying(&event.payload)))
        });
        let StoredSlots { slots, free, beyond } = timers.unwrap_or_default();
        let serial = NonZeroU32::new(self.next_serial - 1).expect("a serial number is never 0");
        let events = Listed(|| fetched_ahead(self.plain_events()).map(store));
        Stored { name: self.name(), now: self.now, serial, events, slots, free, beyond }
            .serialize(serializer)
    }
}

type Loaded<P, T> = Stored<
    String,
    T,
    NonZeroU32,
    Vec<StoredEvent<P, T>>,
    Vec<(u32, Option<StoredEvent<P, T>>)>,
    Vec<SlotIndex>,
    Beyond<StoredEvent<P, T>>,
>;

impl<'de, P: Deserialize<'de>, T: TimePoint + Deserialize<'de>, R: Choice> Deserialize<'de>
    for Cfe<P, T, R>
{
    #[inline(never)]
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        load(Loaded::deserialize(deserializer)?).map_err(D::Error::custom)
    }
}

#[inline(never)]
fn load<P, T: TimePoint, R: Choice>(stored: Loaded<P, T>) -> Result<Cfe<P, T, R>, String> {
    let Stored { name, now, serial: last, events, slots, free, beyond } = stored;
    let now = time::legal(now, now).map_err(|error| error.to_string())?;
    let timers = StoredSlots { slots, free, beyond };
    let mut serials = Vec::with_capacity(events.len());
    serials.extend(events.iter().map(|event| event.serial));
    timers.values().for_each(|event| serials.push(event.serial));
    sort_and_check(&mut serials, last.get())?;
    // The format allows 32 bits. Numbers beyond our 31 are replaced by their ranks.
    let fit = |serial: u32| match last.get() {
        ..LAST_SERIAL => serial,
        _ => serials.partition_point(|&other| other < serial) as Serial + 1,
    };
    let restore = |StoredEvent { time, priority, serial, payload }| {
        let time = time::legal(time, now).map_err(|error| error.to_string())?;
        Ok::<_, String>(Event::from_parts(time, Turn::new(priority, fit(serial)), payload))
    };
    let events: Vec<Event<P, T>> = events.into_iter().map(restore).collect::<Result<_, _>>()?;
    let slots =
        timers.if_used().map(|timers| timers.restore(|_, event| restore(event))).transpose()?;
    let mut cfe =
        Cfe::over(RankedChain::labelled(stored_label(Kind::Calendar, name.as_deref())), now);
    cfe.next_serial = fit(last.get()) + 1;
    cfe.fill(events, slots);
    Ok(cfe)
}

/// Refuses serial numbers that no calendar could have given, if `last` was its latest.
fn sort_and_check(serials: &mut [u32], last: u32) -> Result<(), String> {
    serials.sort_unstable();
    if serials.first() == Some(&0) || serials.last() > Some(&last) {
        return Err("an event has an impossible serial number".into());
    }
    if !serials.is_sorted_by(|a, b| a < b) {
        return Err("two events have one serial number".into());
    }
    Ok(())
}
