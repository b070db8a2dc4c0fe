//! The request for several items of a store at once.

use super::get_put::handles;
use super::items_handle::{FREED, ItemsHandle, release_giver};
use super::kind::{Finish, Granted, Kind};
use super::oversized::largest_request;
use super::request::Request;
use super::store::Store;
use crate::grants::claims;
use crate::grants::resources::{machine, pool};
use crate::grants::taps::batch_timeouts;
use crate::kernel::calendar::time_after;
use crate::kernel::extension::extension;
use crate::parts::slab::{Slab, Slot};
use crate::pools::claim::PoolIndex;
use crate::vocabulary::events::or_fault;

/// The [`Kind`] of a request for a batch of items.
pub struct Batch<T> {
    pub(crate) items: ItemsHandle<T>,
    pub(crate) timeout: Option<f64>,
}

handles!(Batch);

impl<T: 'static> Store<T> {
    /// A request for the first `size` items, all at once. It holds up those behind it in line.
    ///
    /// For a batch by [timeout](Request::or_after) alone, give `usize::MAX`, which stands for as many
    /// as the store can hold.
    ///
    /// # Panics
    /// If `size` is none. A batch of more than the store can hold fails the run, unless it goes
    /// straight to a [`first_of`](crate::first_of) with a larger store.
    #[track_caller]
    pub fn batch(self, size: usize) -> Request<Batch<T>> {
        let _visit = self.reach();
        pool(self.contents.key, |pool| pool.waiters.has_batches = true);
        let most =
            if size == usize::MAX { largest_request(self.contents.key) } else { f64::INFINITY };
        Request::new(self.contents, Batch { items: self.items, timeout: None })
            .of_amount(most.min(size as f64))
    }
}

impl<T: 'static> Request<Batch<T>> {
    /// Takes what there is, once the oldest item has been in the store for `timeout`. That may be
    /// infinite. The time runs out after the events of its instant.
    #[track_caller]
    pub fn or_after(mut self, timeout: f64) -> Self {
        let _visit = self.sim.reach();
        self.kind.timeout = Some(timeout).filter(|&timeout| timeout != f64::INFINITY);
        if self.kind.timeout.is_some() {
            or_fault(time_after(timeout));
            assert!(!self.kind.is_freed(), "{FREED}");
            batch_timeouts::start(self.terms.pool, batch_timeouts::Batching::default());
        }
        // This changes nothing in a store, but keeps the wait off the path that knows no timeout.
        self.terms.never_evicts = true;
        self
    }
}

/// The items that a wait has set aside for each batch.
#[derive(Default)]
struct Bundles(Slab<Vec<Slot>>);

fn unbundle(bundle: Slot) -> Vec<Slot> {
    extension(|Bundles(all)| all.remove(bundle)).expect("the batch is aside")
}

fn size_of_batch(claim: Slot) -> usize {
    machine(|machine| machine.claims[claim].terms.amount as usize)
}

impl<T: 'static> Kind for Batch<T> {}

impl<T: 'static> Finish for Batch<T> {
    type Output = Vec<T>;

    fn finish(self, Granted(claim): Granted) -> Vec<T> {
        let pop = |_| self.items.pop();
        let (items, givers): (_, Vec<_>) = (0..size_of_batch(claim.key.slot)).map(pop).unzip();
        claims::collect(claim.key.slot);
        givers.into_iter().for_each(release_giver);
        items
    }

    fn is_freed(&self) -> bool {
        self.items.is_freed()
    }

    fn timeout(self) -> Option<f64> {
        self.timeout
    }

    fn takes_stock(self, _: PoolIndex) -> bool {
        true
    }

    fn keep(self, Granted(claim): Granted) -> Slot {
        let bundle = (0..size_of_batch(claim.key.slot)).map(|_| self.items.set_aside()).collect();
        claims::collect(claim.key.slot);
        extension(|Bundles(all)| all.insert(bundle).slot)
    }

    fn hand_over(self, bundle: Slot) -> Vec<T> {
        unbundle(bundle).into_iter().map(|aside| self.items.hand_over(aside)).collect()
    }

    fn restore(self, bundle: Slot) {
        unbundle(bundle)
            .into_iter()
            .rev()
            .for_each(|aside| self.items.within(|items| items.restore(aside)));
    }
}
