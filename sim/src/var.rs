//! Values that processes and events share.

use crate::context::Id;
use crate::state::State;
use indexmap::IndexSet;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::{
    any::Any,
    cell::{RefCell, RefMut},
    fmt,
    marker::PhantomData,
    rc::Rc,
};

/// The values of any type in a simulation. Only their handles know the types, so in a checkpoint
/// each value travels with the first handle to it.
#[derive(Default)]
pub(crate) struct Cells {
    pub(crate) values: Vec<Option<Rc<dyn Any>>>,
    /// While a checkpoint is written: the values that are in it already, in the order that gives
    /// them their numbers there.
    pub(crate) saved: Option<IndexSet<u32>>,
}

/// A value of any type that processes and events share. It lasts as long as its simulation.
pub struct Var<T>(Id, PhantomData<fn(T) -> T>);

fn boxed<T: 'static>(value: T) -> Option<Rc<dyn Any>> {
    Some(Rc::new(RefCell::new(value)))
}

impl<T: 'static> Var<T> {
    /// A new one that holds `value`.
    #[track_caller]
    pub fn new(value: T) -> Self {
        let declare = |state: &mut State| {
            state.cells.values.push(boxed(value));
            (state.cells.values.len() - 1) as u32
        };
        Self(Id::declare(declare), PhantomData)
    }

    #[inline]
    #[track_caller]
    fn cell(self) -> Rc<RefCell<T>> {
        let cell = self.0.sim.with(|state| state.cells.values.get(self.0.key as usize).cloned());
        cell.flatten()
            .and_then(|cell| cell.downcast().ok())
            .expect("a handle has the type of its value")
    }

    /// The value, for our own code, which cannot reach the state again while it uses that.
    #[inline(always)]
    pub(crate) fn within(self, state: &State) -> RefMut<'_, T> {
        let cell = state.cells.values[self.0.key as usize]
            .as_ref()
            .and_then(|cell| cell.downcast_ref::<RefCell<T>>());
        cell.expect("a handle has the type of its value").borrow_mut()
    }

    /// Runs `work` on the value.
    ///
    /// # Panics
    /// If `work` uses this same variable.
    #[inline]
    #[track_caller]
    pub fn with<V>(self, work: impl FnOnce(&mut T) -> V) -> V {
        let cell = self.cell();
        let Ok(mut value) = cell.try_borrow_mut() else {
            panic!("a `Var` is used within its own `with`")
        };
        work(&mut value)
    }

    /// A copy of the value.
    #[inline]
    #[track_caller]
    pub fn get(self) -> T
    where
        T: Clone,
    {
        self.with(|value| value.clone())
    }

    /// Changes the value.
    #[inline]
    #[track_caller]
    pub fn set(self, value: T) {
        self.with(|old| std::mem::replace(old, value));
    }
}

impl<T> Clone for Var<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Var<T> {}

impl<T> fmt::Debug for Var<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Var").field(&self.0.key).finish()
    }
}

impl<T: Serialize + 'static> Serialize for Var<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Id { sim, key } = self.0;
        let (number, is_first) = sim.with(|state| {
            state.cells.saved.as_mut().map_or((key as usize, true), |saved| saved.insert_full(key))
        });
        (number as u32, is_first.then(|| self.cell()).as_deref()).serialize(serializer)
    }
}

/// A stored handle. A new one takes the next place, before any handle within its value does.
struct Stored(Id);

impl<'de> Deserialize<'de> for Stored {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let id: Id = Id::deserialize(deserializer)?;
        let is_known = id.sim.with(|state| {
            let values = &mut state.cells.values;
            values.extend((id.key as usize == values.len()).then_some(None));
            (id.key as usize) < values.len()
        });
        let unknown = || serde::de::Error::custom("a variable is unknown to its simulation");
        is_known.then_some(Self(id)).ok_or_else(unknown)
    }
}

impl<'de, T: Deserialize<'de> + 'static> Deserialize<'de> for Var<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (Stored(id), value): (Stored, Option<T>) = Deserialize::deserialize(deserializer)?;
        if let Some(value) = value {
            drop(id.sim.with(|state| {
                std::mem::replace(&mut state.cells.values[id.key as usize], boxed(value))
            }));
        }
        Ok(Self(id, PhantomData))
    }
}
