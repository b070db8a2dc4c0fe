//! Values that processes and events share.

use crate::kernel::context::{Id, part};
use crate::parts::erased::Erased;
use indexmap::IndexSet;
use std::{cell::RefCell, fmt, marker::PhantomData, rc::Rc};

/// The values of any type in a simulation. Only their handles know the types, so in a checkpoint
/// each value travels with the first handle to it.
pub(crate) struct Cells {
    pub(crate) values: Vec<Option<Erased>>,
    /// While a checkpoint is written: the values that are in it already, in the order that gives
    /// them their numbers there.
    pub(crate) saved: Option<IndexSet<u32>>,
}

part!(pub(crate) fn cells(Cells));

impl Cells {
    pub(crate) const fn new() -> Self {
        Self { values: Vec::new(), saved: None }
    }
}

/// A value of any type that processes and events share. It lasts as long as its simulation.
pub struct Var<T>(pub(crate) Id, pub(crate) PhantomData<fn(T) -> T>);

pub(crate) fn boxed<T: 'static>(value: T) -> Option<Erased> {
    Some(Erased::new(RefCell::new(value)))
}

impl<T: 'static> Var<T> {
    /// A new one that holds `value`.
    #[track_caller]
    pub fn new(value: T) -> Self {
        let declare = |cells: &mut Cells| {
            cells.values.push(boxed(value));
            (cells.values.len() - 1) as u32
        };
        Self(Id::declare(|| cells(declare)), PhantomData)
    }

    #[inline]
    #[track_caller]
    pub(crate) fn cell(self) -> Rc<RefCell<T>> {
        let _visit = self.0.sim.reach();
        let cell = cells(|cells| cells.values.get(self.0.key as usize)?.as_ref()?.share());
        cell.expect("a handle has the type of its value")
    }

    /// As [`with`](Self::with), in the current simulation, for `work` that runs none of the model's code.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn within<V>(self, work: impl FnOnce(&mut T) -> V) -> V {
        cells(
            #[cfg_attr(not(debug_assertions), inline(always))]
            |cells| {
                let cell = cells.values[self.0.key as usize].as_ref();
                let cell = cell.and_then(|cell| cell.get::<RefCell<T>>());
                work(&mut cell.expect("a handle has the type of its value").borrow_mut())
            },
        )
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
