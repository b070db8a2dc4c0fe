//! The items of a store, in their order of leaving.

use crate::parts::slab::{Slab, Slot};
use chainsim_adt::{Queue, RankedQueue};

/// A key, and a number that orders equal keys.
pub(crate) type Rank = (f64, i64);

/// The items stay a plain queue until one has a key, or is put back.
pub(crate) enum Order<T> {
    Plain(Queue<T>),
    Ranked(Box<RankedQueue<Rank, T>>),
}

pub(crate) struct Items<T> {
    pub(crate) order: Order<T>,
    /// Those that a wait has taken, and may yet put back.
    aside: Slab<(Rank, T)>,
    count: i64,
}

impl<T> Items<T> {
    /// In a ranked order, the numbers must be from zero to the count of items.
    pub(crate) fn new(order: Order<T>) -> Self {
        let count = if let Order::Ranked(queue) = &order { queue.len() as i64 } else { 0 };
        Self { order, aside: Slab::new(), count }
    }

    #[inline]
    pub(super) fn push(&mut self, key: f64, item: T) {
        match &mut self.order {
            Order::Plain(queue) if key == 0.0 => queue.push(item),
            _ => self.push_by_key(key, item),
        }
    }

    #[inline(never)]
    fn push_by_key(&mut self, key: f64, item: T) {
        self.ranked();
        self.count += 1;
        let rank = (key, self.count);
        self.ranked().push(rank, item);
    }

    fn ranked(&mut self) -> &mut RankedQueue<Rank, T> {
        if let Order::Plain(queue) = &mut self.order {
            let mut ranked = RankedQueue::named(queue.name().unwrap_or_default());
            while let Some(item) = queue.pop() {
                self.count += 1;
                ranked.push((0.0, self.count), item);
            }
            self.order = Order::Ranked(Box::new(ranked));
        }
        match &mut self.order {
            Order::Ranked(queue) => queue,
            Order::Plain(_) => unreachable!("it has just been ranked"),
        }
    }

    #[inline(always)]
    pub(super) fn pop(&mut self) -> Option<T> {
        #[inline(never)]
        fn pop_ranked<T>(queue: &mut RankedQueue<Rank, T>) -> Option<T> {
            queue.pop().map(|(_, item)| item)
        }
        match &mut self.order {
            Order::Plain(queue) => queue.pop(),
            Order::Ranked(queue) => pop_ranked(queue),
        }
    }

    pub(super) fn has(&self, mut test: impl FnMut(&T) -> bool) -> bool {
        match &self.order {
            Order::Plain(queue) => queue.position(test).is_some(),
            Order::Ranked(queue) => queue.position(|_, item| test(item)).is_some(),
        }
    }

    /// Moves aside the first item that passes `test`.
    pub(super) fn set_aside(&mut self, mut test: impl FnMut(&T) -> bool) -> Option<Slot> {
        let taken = match &mut self.order {
            // Put back, it will stand ahead of those that are here now.
            Order::Plain(queue) => queue.remove_first(test).map(|item| {
                self.count += 1;
                ((0.0, self.count), item)
            }),
            // The first needs no search, which would sort them all.
            Order::Ranked(queue) if test(queue.peek()?.1) => queue.pop(),
            Order::Ranked(queue) => {
                let mut is_first = true;
                queue.remove_first(|_, item| !std::mem::take(&mut is_first) && test(item))
            }
        };
        Some(self.aside.insert(taken?).slot)
    }

    pub(super) fn hand_over(&mut self, aside: Slot) -> T {
        self.aside.remove(aside).expect("the item is aside").1
    }

    pub(super) fn restore(&mut self, aside: Slot) {
        let (rank, item) = self.aside.remove(aside).expect("the item is aside");
        self.ranked().push(rank, item);
    }
}
