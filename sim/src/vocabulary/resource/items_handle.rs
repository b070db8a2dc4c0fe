//! How the handles and the requests of a store reach its items.

use super::items::{Items, ItemsToken};
use crate::grants::offers::Offers;
use crate::grants::resources::{machine, operate};
use crate::grants::stock::{Stock, set_stock, stocks};
use crate::kernel::context::Id;
use crate::parts::erased::{Sealed, Token};
use crate::parts::slab::{Key, NONE, Slot};
use crate::pools::claim::{PoolIndex, Stage};
use crate::vocabulary::var::{Var, boxed, cells};
use std::marker::PhantomData;
use std::{any::Any, cell::RefCell, rc::Rc};

/// The way to a store's items. The methods need the simulation of the store to be the current one.
pub(crate) struct ItemsHandle<T> {
    pub(crate) var: Var<Items<T>>,
    /// The token of the items, unless their store has been freed.
    pub(crate) token: ItemsToken<T>,
}

impl<T> Clone for ItemsHandle<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for ItemsHandle<T> {}

pub(super) const FREED: &str = "this store has been freed";

const IN_USE: &str = "a store is used within its own test or view";
const RESERVED: &str = "an item is reserved for each granted claim";

impl<T: 'static> ItemsHandle<T> {
    /// Declares the items of the store whose pool is `pool`.
    pub(super) fn new(pool: PoolIndex, items: Items<T>) -> Self {
        stocks(|stocks| stocks.made = stocks.made.saturating_add(1));
        let var = match cells(|cells| cells.freed.pop()) {
            Some(key) => {
                cells(|cells| cells.values[key as usize] = boxed(items));
                Var(Id::declare(|| key), PhantomData)
            }
            None => Var::new(items),
        };
        let cell = var.cell();
        let (sealed, token) = Sealed::new(cell.clone());
        cell.borrow_mut().token = token;
        machine(|machine| machine.set_items(pool, sealed));
        let handle = Self { var, token };
        handle.register(pool);
        handle
    }

    /// For items that have been loaded, or are being loaded.
    pub(crate) fn loaded(var: Var<Items<T>>) -> Self {
        Self { var, token: var.cell_if_any().map_or(Token::BLANK, |items| items.borrow().token) }
    }

    /// For a store that is empty.
    pub(super) fn free(self, pool: PoolIndex) {
        set_stock(pool, None);
        cells(|cells| {
            cells.values[self.var.0.key as usize] = None;
            cells.freed.push(self.var.0.key);
        });
    }

    /// Lets the layers below reach the items.
    pub(crate) fn register(self, pool: PoolIndex) {
        if let Some(cell) = self.cell() {
            set_stock(pool, Some(cell));
        }
    }

    /// `None` once the store has been freed.
    fn cell(self) -> Option<Rc<RefCell<Items<T>>>> {
        // Items that are borrowed are those of a living store.
        self.var
            .cell_if_any()
            .filter(|cell| cell.try_borrow().ok().is_none_or(|items| items.token == self.token))
    }

    #[inline]
    pub(crate) fn is_freed(&self) -> bool {
        self.try_within(|_| Some(())).is_none() && self.cell().is_none()
    }

    /// For `work` that runs none of the model's code. `None` if the store has been freed, or is in use.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn try_within<V>(self, work: impl FnOnce(&mut Items<T>) -> Option<V>) -> Option<V> {
        self.var.try_within(
            #[cfg_attr(not(debug_assertions), inline(always))]
            |items| if items.token == self.token { work(items) } else { None },
        )?
    }

    /// For `work` that runs none of the model's code.
    #[inline]
    pub(super) fn within<V>(self, work: impl FnOnce(&mut Items<T>) -> V) -> V {
        self.try_within(|items| Some(work(items))).expect(IN_USE)
    }

    /// For `work` that runs the model's code.
    #[track_caller]
    pub(super) fn with<V>(self, work: impl FnOnce(&mut Items<T>) -> V) -> V {
        let cell = self.cell().expect(FREED);
        let mut items = cell.try_borrow_mut().expect(IN_USE);
        work(&mut items)
    }

    /// Takes out an item that is reserved, and gives the claim of its giver for [`release_giver`].
    pub(super) fn pop(self) -> (T, Key) {
        self.within(Items::pop).expect(RESERVED)
    }

    /// Moves aside an item that is reserved.
    pub(super) fn set_aside(self) -> Slot {
        self.within(|items| items.set_aside(|_| true)).expect(RESERVED)
    }

    pub(super) fn hand_over(self, aside: Slot) -> T {
        let (item, giver) = self.within(|items| items.hand_over(aside));
        release_giver(giver);
        item
    }
}

/// Lets the giver of an item go on, if that was on offer and has been taken.
#[inline]
pub(super) fn release_giver(giver: Key) {
    #[inline(never)]
    fn release(giver: Key) {
        operate(|machine, now, effects| {
            let claim = machine.claims.get(giver);
            if claim.is_some_and(|claim| claim.stage == Stage::Waiting && claim.sibling == NONE) {
                machine.let_through(giver.slot, now, effects);
            }
        });
    }
    if giver.slot != NONE {
        release(giver);
    }
}

impl<T: 'static> Stock for RefCell<Items<T>> {
    fn oldest_arrival(&self, free: usize) -> Option<f64> {
        self.borrow_mut().oldest_arrival(free)
    }

    fn arrivals(&self) -> Vec<f64> {
        self.borrow().map(|item| item.arrived)
    }

    fn restore_arrivals(&self, arrivals: &[f64]) -> bool {
        let mut items = self.borrow_mut();
        let fits = items.len() == arrivals.len();
        if fits {
            items.set_arrivals(arrivals);
        }
        fits
    }

    fn take_to_drop(&self) -> Option<Box<dyn Any>> {
        if !std::mem::needs_drop::<T>() {
            return None;
        }
        let (item, _) = self.try_borrow_mut().ok()?.pop()?;
        Some(Box::new(item))
    }

    fn with_offers(&self, work: &mut dyn FnMut(&mut Offers)) {
        // A test of `get_where` may use other stores. This one is reviewed again after the answer.
        if let Ok(mut items) = self.try_borrow_mut()
            && let Some(offered) = items.offered()
        {
            work(&mut offered.offers);
        }
    }
}
