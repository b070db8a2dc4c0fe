//! What a model's own world and events may hold of ours. A handle is stored without its simulation,
//! and joins the one that loads it. These forms are the same in every version.

use super::common::{Key, stored_as};
use crate::grants::offers::State;
use crate::grants::resources::machine;
use crate::kernel::context::{Id, SimId};
use crate::parts::erased::Token;
use crate::parts::slab;
use crate::pools::claim::PoolIndex;
use crate::pools::kind::{Kind, Supply};
use crate::vocabulary::events::{self, EventHandle};
use crate::vocabulary::knob::handles::{ChoiceKnob, Knob};
use crate::vocabulary::knob::table::knobs;
use crate::vocabulary::measure::handles::{Counter, Tally, Watched, measures};
use crate::vocabulary::measure::results::Results;
use crate::vocabulary::resource::batch::Batch;
use crate::vocabulary::resource::gate::{Gate, Pass, Signal};
use crate::vocabulary::resource::get_put::{Get, Put};
use crate::vocabulary::resource::items::{Item, Items, Offered, Order, Ranked};
use crate::vocabulary::resource::items_handle::ItemsHandle;
use crate::vocabulary::resource::level::Level;
use crate::vocabulary::resource::request::Claim;
use crate::vocabulary::resource::shared::SharedServer;
use crate::vocabulary::resource::storage::{Facility, Storage};
use crate::vocabulary::resource::store::Store;
use crate::vocabulary::resource::units::Units;
use crate::vocabulary::stream::{Stream, streams};
use crate::vocabulary::var::{Var, boxed, cells};
use chainsim_adt::{Queue, RankedQueue, Ties};
use indexmap::IndexMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};
use std::marker::PhantomData;

/// The key of a handle.
struct Joined<K>(SimId, K);

impl<K: Serialize> Serialize for Joined<K> {
    #[inline(never)]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.1.serialize(serializer)
    }
}

impl<'de, K: Deserialize<'de>> Deserialize<'de> for Joined<K> {
    #[inline(never)]
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match SimId::current_or_none() {
            SimId::NONE => Err(D::Error::custom("a handle can be loaded only with its simulation")),
            sim => Ok(Self(sim, K::deserialize(deserializer)?)),
        }
    }
}

fn store<K, L: Into<K>>(Id { sim, key }: Id<L>) -> Joined<K> {
    Joined(sim, key.into())
}

fn load<K: Into<L>, L>(Joined(sim, key): Joined<K>) -> Id<L> {
    Id { sim, key: key.into() }
}

mod stored {
    use super::{Deserialize, Joined, Key, Serialize, Ties};
    use chainsim_adt::Handle;

    macro_rules! numbers {
        ($($name:ident)*) => {$(
            #[derive(Serialize, Deserialize)]
            pub(super) struct $name(pub(super) Joined<u32>);
        )*};
    }

    numbers!(Stream Knob ChoiceKnob Tally Watched Counter Storage Gate Signal SharedServer);

    #[derive(Serialize, Deserialize)]
    pub(super) struct Facility(pub(super) super::Storage);

    #[derive(Serialize, Deserialize)]
    pub(super) struct Level {
        pub(super) contents: Joined<u32>,
        pub(super) room: Joined<u32>,
    }

    #[derive(Serialize, Deserialize)]
    pub(super) struct Units;

    #[derive(Serialize, Deserialize)]
    pub(super) struct Pass;

    #[derive(Serialize, Deserialize)]
    pub(super) struct Get<V>(pub(super) V);

    #[derive(Serialize, Deserialize)]
    pub(super) struct Put<V>(pub(super) V);

    #[derive(Serialize, Deserialize)]
    pub(super) struct Batch<V>(pub(super) V, pub(super) Option<f64>);

    #[derive(Serialize, Deserialize)]
    pub(super) struct Store<V> {
        pub(super) contents: Joined<u32>,
        pub(super) items: V,
    }

    #[derive(Serialize, Deserialize)]
    pub(super) struct Claim<K> {
        pub(super) id: Joined<Key>,
        pub(super) kind: K,
    }

    #[derive(Serialize, Deserialize)]
    pub(super) struct EventHandle(pub(super) Target);

    #[derive(Serialize, Deserialize)]
    pub(super) enum Target {
        Plain(Handle),
        Special(Key),
    }

    #[derive(Serialize, Deserialize)]
    pub(super) enum Items<Q, T> {
        Plain(Q),
        Ranked(RankedQueue<T>),
        Offered(Vec<(Key, T)>),
    }

    #[derive(Serialize, Deserialize)]
    pub(super) struct RankedQueue<T> {
        pub(super) name: Option<String>,
        pub(super) ties: Ties,
        pub(super) items: Vec<(f64, T)>,
    }
}

/// Refuses a handle to something that its simulation lacks.
pub(super) fn check<E: Error>(is_there: bool, what: &str) -> Result<(), E> {
    if is_there {
        Ok(())
    } else {
        Err(E::custom(format_args!("a {what} is unknown to its simulation")))
    }
}

fn kind_at(index: PoolIndex) -> Option<Kind> {
    machine(|machine| Some(machine.pools.get(index)?.kind))
}

/// Gives each handle the form of a number, which must pass its test when it is read.
macro_rules! numbered {
    ($($name:ident: |$key:ident| $is_there:expr;)*) => {$(
        impl Serialize for $name {
            #[inline(never)]
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                stored::$name(store(self.0)).serialize(serializer)
            }
        }

        impl<'de> Deserialize<'de> for $name {
            #[inline(never)]
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                let id: Id = load(stored::$name::deserialize(deserializer)?.0);
                let $key = id.key;
                check($is_there, stringify!($name)).map(|()| Self(id))
            }
        }
    )*};
}

numbered! {
    Stream: |key| streams(|streams| streams.sources.has(key));
    Knob: |key| knobs(|knobs| knobs.0.has(key) && knobs.0[key].choice.is_none());
    ChoiceKnob: |key| knobs(|knobs| knobs.0.has(key) && knobs.0[key].choice.is_some());
    Tally: |key| measures(|measures| measures.tallies.has(key));
    Watched: |key| measures(|measures| measures.watched.has(key));
    Counter: |key| measures(|measures| measures.counters.has(key));
    Storage: |key| kind_at(key).is_some_and(|kind| kind.supply() == Supply::Reusable && kind != Kind::Machines);
    Gate: |key| kind_at(key) == Some(Kind::Gate);
    Signal: |key| kind_at(key) == Some(Kind::Signal);
    SharedServer: |key| kind_at(key) == Some(Kind::SharedServer);
}

stored_as!(Facility, stored::Facility, |live| stored::Facility(live.0), |stored| Self(stored.0));
stored_as!(Units, stored::Units, |_| stored::Units, |_| Self);
stored_as!(Pass, stored::Pass, |_| stored::Pass, |_| Self);
stored_as!(Results, IndexMap<String, Option<f64>>, |live| live.finite(), Self);

impl Serialize for Level {
    #[inline(never)]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        stored::Level { contents: store(self.contents), room: store(self.room) }
            .serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Level {
    #[inline(never)]
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let stored = stored::Level::deserialize(deserializer)?;
        let level = Self { contents: load(stored.contents), room: load(stored.room) };
        check(kind_at(level.contents.key) == Some(Kind::Amount { room: level.room.key }), "Level")
            .map(|()| level)
    }
}

stored_as!(
    EventHandle,
    stored::EventHandle,
    |live| stored::EventHandle(match live.0 {
        events::Target::Plain(handle) => stored::Target::Plain(handle),
        events::Target::Special(key) => stored::Target::Special(key.into()),
    }),
    |stored| Self(
        match stored.0 {
            stored::Target::Plain(handle) => events::Target::Plain(handle),
            stored::Target::Special(key) => events::Target::Special(key.into()),
        },
        SimId::current_or_none()
    )
);

/// As [`stored_as`], for a handle that leads to the items of a store.
macro_rules! with_items {
    ($name:ident, |$live:ident| $store:expr, |$stored:ident| $load:expr) => {
        impl<T: Serialize + 'static> Serialize for $name<T> {
            #[inline(never)]
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                let $live = self;
                $store.serialize(serializer)
            }
        }

        impl<'de, T: Deserialize<'de> + 'static> Deserialize<'de> for $name<T> {
            #[inline(never)]
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                stored::$name::deserialize(deserializer).map(|$stored| $load)
            }
        }
    };
}

with_items!(Get, |live| stored::Get(live.0), |stored| Self(stored.0));
with_items!(Batch, |live| stored::Batch(live.items, live.timeout), |stored| Self {
    items: stored.0,
    timeout: stored.1
});
with_items!(Put, |live| stored::Put(live.0), |stored| Self(stored.0));

impl<T: Serialize + 'static> Serialize for Store<T> {
    #[inline(never)]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        stored::Store { contents: store(self.contents), items: self.items }.serialize(serializer)
    }
}

impl<'de, T: Deserialize<'de> + 'static> Deserialize<'de> for Store<T> {
    #[inline(never)]
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let stored = stored::Store::<ItemsHandle<T>>::deserialize(deserializer)?;
        let store = Self { contents: load(stored.contents), items: stored.items };
        if store.items.var.0.key != FREED {
            check(
                matches!(
                    kind_at(store.contents.key),
                    Some(Kind::Items { .. } | Kind::Offers { .. })
                ),
                "Store",
            )?;
            store.items.register(store.contents.key);
        }
        Ok(store)
    }
}

/// The number that stands for the items of a store that has been freed.
const FREED: u32 = u32::MAX;

impl<T: Serialize + 'static> Serialize for ItemsHandle<T> {
    #[inline(never)]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let _visit = self.var.0.sim.reach();
        if self.is_freed() {
            (FREED, None::<Items<T>>).serialize(serializer)
        } else {
            self.var.serialize(serializer)
        }
    }
}

impl<'de, T: Deserialize<'de> + 'static> Deserialize<'de> for ItemsHandle<T> {
    #[inline(never)]
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (Number(id), items): (_, Option<Items<T>>) = Deserialize::deserialize(deserializer)?;
        if id.key == FREED {
            return Ok(Self { var: Var(id, PhantomData), token: Token::BLANK });
        }
        // Outside a checkpoint, the items may replace those of a store that has handles.
        let token = Self::loaded(Var(id, PhantomData)).token;
        let items = items.map(|items: Items<T>| items.with_token(token));
        fill(id, items).map(|var| Self { var, token })
    }
}

/// An item is stored without its time of arrival, which earlier versions lack.
impl<T: Serialize> Serialize for Item<T> {
    #[inline(never)]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.value.serialize(serializer)
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Item<T> {
    #[inline(never)]
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        T::deserialize(deserializer).map(Self::new)
    }
}

impl<K: Serialize> Serialize for Claim<K> {
    #[inline(never)]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        stored::Claim { id: store(self.id), kind: &self.kind }.serialize(serializer)
    }
}

impl<'de, K: Deserialize<'de>> Deserialize<'de> for Claim<K> {
    #[inline(never)]
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        stored::Claim::deserialize(deserializer)
            .map(|claim| Self { id: load(claim.id), kind: claim.kind })
    }
}

impl<T: Serialize> Serialize for Items<T> {
    #[inline(never)]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let stored = match &self.order {
            Order::Plain(queue) => stored::Items::Plain(queue),
            Order::Offered(offered) => {
                let offer = |slot| (offered.offers.giver(slot).into(), offered.item(slot));
                stored::Items::Offered(offered.offers.in_order().map(offer).collect())
            }
            Order::Ranked(ranked) => stored::Items::Ranked(stored::RankedQueue {
                name: ranked.queue.name().map(str::to_owned),
                ties: Ties::FirstIn,
                items: ranked.queue.iter().map(|(rank, item)| (rank.0, item)).collect(),
            }),
        };
        stored.serialize(serializer)
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Items<T> {
    #[inline(never)]
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let stored = match stored::Items::<Queue<Item<T>>, Item<T>>::deserialize(deserializer)? {
            stored::Items::Plain(queue) => return Ok(Self::new(Order::Plain(queue))),
            stored::Items::Offered(offers) => {
                let mut offered = Offered::new();
                for (giver, item) in offers {
                    let offer = offered.add(giver.into(), item.value);
                    offered.offers.set_state(offer.slot, State::Open);
                    if offered.offers.giver(offer.slot) == slab::Key::NONE {
                        offered.offers.note_accepted(offer);
                    }
                }
                return Ok(Self::new(Order::Offered(offered)));
            }
            stored::Items::Ranked(stored) => stored,
        };
        let mut queue = RankedQueue::named(&stored.name.unwrap_or_default());
        for (number, (key, item)) in (0..).zip(stored.items) {
            queue.try_push((key, number), item).map_err(|_| D::Error::custom("a key is NaN"))?;
        }
        Ok(Self::new(Order::Ranked(Ranked::new(queue))))
    }
}

/// A number, and the value if this is the first handle to it in a checkpoint.
impl<T: Serialize + 'static> Serialize for Var<T> {
    #[inline(never)]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let key = self.0.key;
        let _visit = self.0.sim.reach();
        let (number, is_first) = cells(|cells| {
            cells.saved.as_mut().map_or((key as usize, true), |saved| saved.insert_full(key))
        });
        (number as u32, is_first.then(|| self.cell()).as_deref()).serialize(serializer)
    }
}

/// The number of a variable. A new one takes the next place, before any handle within its value does.
struct Number(Id);

impl<'de> Deserialize<'de> for Number {
    #[inline(never)]
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let id: Id = load(Joined::<u32>::deserialize(deserializer)?);
        let is_known = cells(|cells| {
            cells.values.extend((id.key as usize == cells.values.len()).then_some(None));
            (id.key as usize) < cells.values.len() || id.key == FREED
        });
        let unknown = || D::Error::custom("a variable is unknown to its simulation");
        is_known.then_some(Self(id)).ok_or_else(unknown)
    }
}

impl<'de, T: Deserialize<'de> + 'static> Deserialize<'de> for Var<T> {
    #[inline(never)]
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (Number(id), value): (Number, Option<T>) = Deserialize::deserialize(deserializer)?;
        fill(id, value)
    }
}

/// Gives a variable its value, if that comes with this handle. Otherwise the value is there already, or
/// is being read.
fn fill<T: 'static, E: Error>(id: Id, value: Option<T>) -> Result<Var<T>, E> {
    let var = Var(id, PhantomData);
    let is_filled = cells(|cells| cells.values.get(id.key as usize).map(Option::is_some));
    check(is_filled.is_some_and(|is_filled| !is_filled || var.cell_if_any().is_some()), "Var")?;
    match (value, var.cell_if_any()) {
        // The handles that have been read so far must go on sharing the value.
        (Some(value), Some(cell)) => drop(cell.replace(value)),
        (Some(value), None) => cells(|cells| cells.values[id.key as usize] = boxed(value)),
        (None, _) => {}
    }
    Ok(var)
}
