//! What a model's own world and events may hold of ours. A handle is stored without its simulation,
//! and joins the one that loads it. These forms are the same in every version.

use super::common::{Key, stored_as};
use crate::kernel::context::{Id, SimId};
use crate::vocabulary::events::{self, EventHandle};
use crate::vocabulary::knob::Knob;
use crate::vocabulary::measure::handles::{Counter, Tally, Watched};
use crate::vocabulary::measure::results::Results;
use crate::vocabulary::resource::batch::Batch;
use crate::vocabulary::resource::gate::{Gate, Pass, Signal};
use crate::vocabulary::resource::goods::{Get, Put};
use crate::vocabulary::resource::items::{Items, Order};
use crate::vocabulary::resource::level::Level;
use crate::vocabulary::resource::request::Claim;
use crate::vocabulary::resource::shared::SharedServer;
use crate::vocabulary::resource::storage::{Facility, Storage};
use crate::vocabulary::resource::store::Store;
use crate::vocabulary::resource::units::Units;
use crate::vocabulary::stream::Stream;
use crate::vocabulary::var::{Var, boxed, cells};
use chainsim_adt::{Queue, RankedQueue, Ties};
use indexmap::IndexMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};
use std::marker::PhantomData;

/// The key of a handle.
struct Joined<K>(SimId, K);

impl<K: Serialize> Serialize for Joined<K> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.1.serialize(serializer)
    }
}

impl<'de, K: Deserialize<'de>> Deserialize<'de> for Joined<K> {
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

            super::stored_as!(super::$name, $name, |live| $name(super::store(live.0)), |stored| {
                Self(super::load(stored.0))
            });
        )*};
    }

    numbers!(Stream Knob Tally Watched Counter Storage Gate Signal SharedServer);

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

stored_as!(Facility, stored::Facility, |live| stored::Facility(live.0), |stored| Self(stored.0));
stored_as!(Units, stored::Units, |_| stored::Units, |_| Self);
stored_as!(Pass, stored::Pass, |_| stored::Pass, |_| Self);
stored_as!(Results, IndexMap<String, Option<f64>>, |live| live.0.clone(), Self);

stored_as!(
    Level,
    stored::Level,
    |live| stored::Level { contents: store(live.contents), room: store(live.room) },
    |stored| Self { contents: load(stored.contents), room: load(stored.room) }
);

stored_as!(
    EventHandle,
    stored::EventHandle,
    |live| stored::EventHandle(match live.0 {
        events::Target::Plain(handle) => stored::Target::Plain(handle),
        events::Target::Special(key) => stored::Target::Special(key.into()),
    }),
    |stored| Self(match stored.0 {
        stored::Target::Plain(handle) => events::Target::Plain(handle),
        stored::Target::Special(key) => events::Target::Special(key.into()),
    })
);

/// As [`stored_as`], for a handle that leads to the items of a store.
macro_rules! with_items {
    ($name:ident, |$live:ident| $store:expr, |$stored:ident| $load:expr) => {
        impl<T: Serialize + 'static> Serialize for $name<T> {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                let $live = self;
                $store.serialize(serializer)
            }
        }

        impl<'de, T: Deserialize<'de> + 'static> Deserialize<'de> for $name<T> {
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
with_items!(
    Store,
    |live| stored::Store { contents: store(live.contents), items: live.items },
    |stored| Self { contents: load(stored.contents), items: stored.items }
);

impl<K: Serialize> Serialize for Claim<K> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        stored::Claim { id: store(self.id), kind: &self.kind }.serialize(serializer)
    }
}

impl<'de, K: Deserialize<'de>> Deserialize<'de> for Claim<K> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        stored::Claim::deserialize(deserializer).map(|it| Self { id: load(it.id), kind: it.kind })
    }
}

impl<T: Serialize> Serialize for Items<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let stored = match &self.order {
            Order::Plain(queue) => stored::Items::Plain(queue),
            Order::Offered(offers) => stored::Items::Offered(
                offers.iter().map(|(giver, item)| ((*giver).into(), item)).collect(),
            ),
            Order::Ranked(queue) => stored::Items::Ranked(stored::RankedQueue {
                name: queue.name().map(str::to_owned),
                ties: Ties::FirstIn,
                items: queue.iter().map(|(rank, item)| (rank.0, item)).collect(),
            }),
        };
        stored.serialize(serializer)
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Items<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let stored = match stored::Items::<Queue<T>, T>::deserialize(deserializer)? {
            stored::Items::Plain(queue) => return Ok(Self::new(Order::Plain(queue))),
            stored::Items::Offered(offers) => {
                let offers = offers.into_iter().map(|(giver, item)| (giver.into(), item));
                return Ok(Self::new(Order::Offered(offers.collect())));
            }
            stored::Items::Ranked(stored) => stored,
        };
        let mut queue = RankedQueue::named(&stored.name.unwrap_or_default());
        for (number, (key, item)) in (0..).zip(stored.items) {
            queue.try_push((key, number), item).map_err(|_| D::Error::custom("a key is NaN"))?;
        }
        Ok(Self::new(Order::Ranked(Box::new(queue))))
    }
}

/// A number, and the value if this is the first handle to it in a checkpoint.
impl<T: Serialize + 'static> Serialize for Var<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (key, _visit) = (self.0.key, self.0.sim.reach());
        let (number, is_first) = cells(|cells| {
            cells.saved.as_mut().map_or((key as usize, true), |saved| saved.insert_full(key))
        });
        (number as u32, is_first.then(|| self.cell()).as_deref()).serialize(serializer)
    }
}

/// The number of a variable. A new one takes the next place, before any handle within its value does.
struct Number(Id);

impl<'de> Deserialize<'de> for Number {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let id: Id = load(Joined::<u32>::deserialize(deserializer)?);
        let is_known = cells(|cells| {
            cells.values.extend((id.key as usize == cells.values.len()).then_some(None));
            (id.key as usize) < cells.values.len()
        });
        let unknown = || D::Error::custom("a variable is unknown to its simulation");
        is_known.then_some(Self(id)).ok_or_else(unknown)
    }
}

impl<'de, T: Deserialize<'de> + 'static> Deserialize<'de> for Var<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (Number(id), value): (Number, Option<T>) = Deserialize::deserialize(deserializer)?;
        if let Some(value) = value {
            drop(cells(|cells| {
                std::mem::replace(&mut cells.values[id.key as usize], boxed(value))
            }));
        }
        Ok(Self(id, PhantomData))
    }
}
