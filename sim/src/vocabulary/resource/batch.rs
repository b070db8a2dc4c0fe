//! The request for several items of a store at once.

use super::goods::handles;
use super::items::Items;
use super::kind::{Finish, Goods, Granted, Kind};
use super::request::Request;
use super::store::Store;
use crate::grants::batches;
use crate::grants::courier::{machine, operate, pool};
use crate::kernel::annex::annex;
use crate::kernel::calendar::time_after;
use crate::parts::slab::{Slab, Slot};
use crate::pools::claim::PoolIndex;
use crate::vocabulary::events::or_fault;
use crate::vocabulary::var::Var;

/// The [`Kind`] of a request for a batch of items.
pub struct Batch<T> {
    pub(crate) items: Var<Items<T>>,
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
    /// If `size` is none, or more than the store can hold.
    #[track_caller]
    pub fn batch(self, size: usize) -> Request<Batch<T>> {
        let mut request = Request::new(self.contents, Batch { items: self.items, timeout: None });
        let _visit = self.contents.sim.reach();
        let is_unbuffered = pool(self.contents.key, |pool| {
            pool.has_batches = true;
            pool.is_unbuffered
        });
        let most = if is_unbuffered {
            f64::INFINITY
        } else {
            pool(self.contents.key + 1, |room| room.largest)
        };
        assert!(
            size > 0 && (size as f64 <= most || size == usize::MAX),
            "a batch of {size} can never be met: it must be above 0 and at most {most}"
        );
        request.terms.amount = most.min(size as f64);
        request
    }
}

impl<T: 'static> Request<Batch<T>> {
    /// Takes what there is, once the first of those items has been in the store for `timeout`. That
    /// may be infinite. The time runs out after the events of its instant.
    ///
    /// Items count as having come no earlier than the store's first such request, and as leaving in
    /// their order of arrival.
    #[track_caller]
    pub fn or_after(mut self, timeout: f64) -> Self {
        let _visit = self.sim.reach();
        self.kind.timeout = Some(timeout).filter(|&timeout| timeout != f64::INFINITY);
        if self.kind.timeout.is_some() {
            or_fault(time_after(timeout));
            batches::start(self.terms.pool, batches::Batching::default());
        }
        // This changes nothing in a store, but keeps the wait off the path that knows no timeout.
        self.terms.is_polite = true;
        self
    }
}

/// The items that a wait has set aside for each batch.
#[derive(Default)]
struct Bundles(Slab<Vec<Slot>>);

fn unbundle(bundle: Slot) -> Vec<Slot> {
    annex(|Bundles(all)| all.remove(bundle)).expect("the batch is aside")
}

/// Uses the claim up, and gives its size.
fn collect(Granted(claim): Granted) -> usize {
    let size = machine(|machine| machine.claims[claim.key.slot].terms.amount);
    operate(|machine, now, courier| machine.collect(claim.key.slot, now, courier));
    size as usize
}

const RESERVED: &str = "items are reserved for each granted claim";

impl<T: 'static> Kind for Batch<T> {}

impl<T: 'static> Finish for Batch<T> {
    type Output = Vec<T>;

    fn finish(self, claim: Granted) -> Vec<T> {
        (0..collect(claim))
            .map(|_| self.items.within(Items::pop))
            .collect::<Option<_>>()
            .expect(RESERVED)
    }

    fn timeout(self) -> Option<f64> {
        self.timeout
    }

    fn goods(self, _: PoolIndex) -> Option<Goods> {
        Some(Goods(Some(std::any::type_name::<T>)))
    }

    fn keep(self, claim: Granted) -> Slot {
        let set_aside = |_| self.items.within(|items| items.set_aside(|_| true)).expect(RESERVED);
        let bundle = (0..collect(claim)).map(set_aside).collect();
        annex(|Bundles(all)| all.insert(bundle).slot)
    }

    fn hand_over(self, bundle: Slot) -> Vec<T> {
        unbundle(bundle)
            .into_iter()
            .map(|aside| self.items.within(|items| items.hand_over(aside)))
            .collect()
    }

    fn restore(self, bundle: Slot) {
        unbundle(bundle)
            .into_iter()
            .rev()
            .for_each(|aside| self.items.within(|items| items.restore(aside)));
    }
}
