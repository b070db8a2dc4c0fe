//! Values that processes and events share.

use crate::kernel::context::{Id, part};
use crate::parts::erased::Erased;
use indexmap::IndexSet;
use std::{cell::RefCell, fmt, marker::PhantomData, rc::Rc};

/// The values of any type in a simulation. Only their handles know the types, so in a checkpoint
/// each value travels with the first handle to it.
pub(crate) struct Cells {
    pub(crate) values: Vec<Option<Erased>>,
    /// The places of the items of stores that have been freed. Only stores use them again.
    pub(crate) freed: Vec<u32>,
    /// While a checkpoint is written: the values that are in it already, in the order that gives
    /// them their numbers there.
    pub(crate) saved: Option<IndexSet<u32>>,
}

part!(pub(crate) fn cells(Cells));

impl Cells {
    pub(crate) const fn new() -> Self {
        Self { values: Vec::new(), freed: Vec::new(), saved: None }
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

    /// The value, if there is one of this type. Its simulation is the current one.
    #[inline]
    pub(crate) fn cell_if_any(self) -> Option<Rc<RefCell<T>>> {
        cells(|cells| cells.values.get(self.0.key as usize)?.as_ref()?.share())
    }

    #[inline]
    #[track_caller]
    pub(crate) fn cell(self) -> Rc<RefCell<T>> {
        let _visit = self.0.sim.reach();
        self.cell_if_any().expect(
            "this `Var` has been dropped with its simulation; declare it before the `Var` whose destructor uses it",
        )
    }

    /// For `work` that runs none of the model's code. `None` if the value is in use. Its simulation is the
    /// current one.
    #[inline(always)]
    pub(crate) fn try_within<V>(self, work: impl FnOnce(&mut T) -> V) -> Option<V> {
        cells(
            #[inline(always)]
            |cells| {
                let cell = cells.values.get(self.0.key as usize)?.as_ref()?;
                Some(work(&mut *cell.get::<RefCell<T>>()?.try_borrow_mut().ok()?))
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
