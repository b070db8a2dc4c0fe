//! The items of the stores, as the layers see them that don't know the type of those items.

use super::offers::Offers;
use crate::kernel::context::part;
use crate::parts::slab::grown_to;
use crate::pools::claim::PoolIndex;
use std::{any::Any, rc::Rc};

pub(crate) trait Stock {
    /// When the oldest item came, of the `free` items that are the last to leave.
    fn oldest_arrival(&self, free: usize) -> Option<f64>;

    /// When the items came, in their order of leaving.
    fn arrivals(&self) -> Vec<f64>;

    /// Tells whether there are as many items as `arrivals`.
    fn restore_arrivals(&self, arrivals: &[f64]) -> bool;

    /// Takes out the first item, if the items have a destructor.
    fn take_to_drop(&self) -> Option<Box<dyn Any>>;

    /// Lends out the offers of an unbuffered store.
    fn with_offers(&self, work: &mut dyn FnMut(&mut Offers));
}

pub(crate) struct Stocks {
    /// By pool. A loaded store has an entry only if the world has a handle to the store.
    by_pool: Vec<Option<Rc<dyn Stock>>>,
    /// How many stores have been made.
    pub(crate) made: u32,
    /// How many have been made after the start; none once the model has freed one.
    pub(crate) kept: Option<u32>,
}

part!(pub(crate) fn stocks(Stocks));

impl Stocks {
    pub(crate) const fn new() -> Self {
        Self { by_pool: Vec::new(), made: 0, kept: Some(0) }
    }
}

pub(crate) fn set_stock(pool: PoolIndex, stock: Option<Rc<dyn Stock>>) {
    // The items are the model's, so they drop with nothing borrowed.
    let _old = stocks(|stocks| std::mem::replace(grown_to(&mut stocks.by_pool, pool), stock));
}

pub(crate) fn stock_of(pool: PoolIndex) -> Option<Rc<dyn Stock>> {
    stocks(|stocks| stocks.by_pool.get(pool as usize)?.clone())
}

/// `None` if `pool` is no unbuffered store.
pub(crate) fn offers<V>(pool: PoolIndex, work: impl FnOnce(&mut Offers) -> V) -> Option<V> {
    let mut work = Some(work);
    let mut result = None;
    stock_of(pool)?.with_offers(&mut |offers| result = work.take().map(|work| work(offers)));
    result
}
