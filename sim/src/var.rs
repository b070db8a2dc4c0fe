//! Values that processes and events share.

use crate::context::Id;
use crate::state::{State, index_of};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::collections::HashSet;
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
    /// While a checkpoint is written: the values that are in it already.
    pub(crate) saved: Option<HashSet<u32>>,
}

/// A value of any type that processes and events share. It lasts as long as its simulation.
pub struct Var<T>(Id, PhantomData<fn(T) -> T>);

fn install<T: 'static>(state: &mut State, index: u32, value: T) {
    let values = &mut state.cells.values;
    values.resize(values.len().max(index as usize + 1), None);
    values[index as usize] = Some(Rc::new(RefCell::new(value)));
}

impl<T: 'static> Var<T> {
    /// A new one that holds `value`.
    #[track_caller]
    pub fn new(value: T) -> Self {
        let declare = |state: &mut State| {
            install(state, state.data.cells, value);
            state.data.cells += 1;
            state.data.cells - 1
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
        let is_first = self
            .0
            .sim
            .with(|state| state.cells.saved.as_mut().is_none_or(|saved| saved.insert(self.0.key)));
        (self.0, is_first.then(|| self.cell()).as_deref()).serialize(serializer)
    }
}

impl<'de, T: Deserialize<'de> + 'static> Deserialize<'de> for Var<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (id, value): (Id, Option<T>) = Deserialize::deserialize(deserializer)?;
        if id.key >= id.sim.with(|state| state.data.cells).min(1 << 26) {
            return Err(serde::de::Error::custom("a variable is unknown to its simulation"));
        }
        value.into_iter().for_each(|value| id.sim.with(|state| install(state, id.key, value)));
        Ok(Self(id, PhantomData))
    }
}

/// A named number that can be changed from outside in mid-run, as the console's `set` does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Knob(Id);

impl Knob {
    /// The knob called `name`. If it is new, it starts at `value`.
    #[track_caller]
    pub fn new(name: &str, value: f64) -> Self {
        Self(Id::declare(|state| index_of(&mut state.data.knobs, name, || value)))
    }

    /// The knob called `name` in the current simulation, if there is one.
    #[track_caller]
    pub fn find(name: &str) -> Option<Self> {
        let Id { sim, key } = Id::declare(|state| state.data.knobs.get_index_of(name));
        Some(Self(Id { sim, key: key? as u32 }))
    }

    /// Its value.
    #[inline]
    #[track_caller]
    pub fn get(self) -> f64 {
        self.0.sim.with(|state| state.data.knobs[self.0.key as usize])
    }

    /// Changes its value.
    #[track_caller]
    pub fn set(self, value: f64) {
        self.0.sim.with(|state| state.data.knobs[self.0.key as usize] = value);
    }
}
