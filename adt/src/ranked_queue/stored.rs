//! The stored form of a ranked queue: its keys and elements in order, and any handles.

use super::entry::{Entry, Ticket};
use super::handled::{Handled, Held};
use super::{RankedQueue, Ties, is_ordered};
use crate::place::Placing;
use crate::stored::{Listed, StoredSlots, extensible, stored_label};
use chainsim_selector::{Choice, Kind};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};
use std::collections::BTreeMap;

extensible!(Stored "RankedQueue" { ties: Rule, items: Pairs } handles);

/// Each slot holds the position of its element, and its key again: a ticket needs a key of its own, and
/// loading must not ask for `Clone`.
type Handles<K> = StoredSlots<(usize, K)>;

type Loaded<K, T> = Stored<String, Ties, Vec<(K, T)>, Handles<K>>;

impl<K: PartialOrd + Serialize, T: Serialize, R: Choice, P: Placing<K>> Serialize
    for RankedQueue<K, T, R, P>
{
    #[inline(never)]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let handles: Option<Handles<&K>> = self.handled.as_ref().and_then(|handled| {
            let entries = self.chain.iter().filter(|entry| self.pair(entry).is_some());
            let tickets = entries
                .zip(0..)
                .filter_map(|(entry, position)| Some((entry.view().err()?.slot, position)));
            let positions = BTreeMap::from_iter(tickets);
            StoredSlots::of(&handled.slots, |slot, held| (positions[&slot], &held.key)).if_used()
        });
        let items = Listed(|| self.iter());
        Stored { name: self.name(), ties: self.ties, items, handles }.serialize(serializer)
    }
}

impl<'de, K, T, R: Choice, P: Placing<K>> Deserialize<'de> for RankedQueue<K, T, R, P>
where
    K: PartialOrd + Deserialize<'de>,
    T: Deserialize<'de>,
{
    #[inline(never)]
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        load(Loaded::deserialize(deserializer)?).map_err(D::Error::custom)
    }
}

#[inline(never)]
fn load<K: PartialOrd, T, R: Choice, P: Placing<K>>(
    Stored { name, ties, items, handles }: Loaded<K, T>,
) -> Result<RankedQueue<K, T, R, P>, String> {
    /// `refill` gives the true ones.
    const TURN: u32 = 1;
    if !items.iter().all(|(key, _)| is_ordered(key)) {
        return Err("a key has no place in the order".into());
    }
    let mut entries =
        Vec::from_iter(items.into_iter().map(|(key, item)| Entry::plain(key, TURN, item)));
    let attach = |slot, (position, key): (usize, K)| {
        let stray = || "a handle has no element of its own".to_owned();
        let entry = entries.get_mut(position).filter(|entry| entry.key == key).ok_or_else(stray)?;
        let ticket = Entry::ticket(key, Ticket { slot, turn: TURN });
        let (key, item) = std::mem::replace(entry, ticket).open().map_err(|_| stray())?;
        Ok(Held { key, turn: TURN, item })
    };
    let slots = handles.map(|handles| handles.restore(attach)).transpose()?;
    let mut queue = RankedQueue::labelled(stored_label(Kind::RankedQueue, name.as_deref()), ties);
    queue.handled = slots.map(|slots| Box::new(Handled { slots, voids: 0 }));
    queue.refill(entries);
    Ok(queue)
}
