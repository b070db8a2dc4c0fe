//! The items of a store, in their order of leaving.

use crate::grants::courier::operate;
use crate::parts::slab::{Key, NONE, Slab, Slot};
use crate::pools::claim::Stage;
use chainsim_adt::{Queue, RankedQueue};
use std::collections::VecDeque;

/// A key, and a number that orders equal keys.
pub(crate) type Rank = (f64, i64);

/// The items stay a plain queue until one has a key, or is put back.
pub(crate) enum Order<T> {
    Plain(Queue<T>),
    Ranked(Box<RankedQueue<Rank, T>>),
    /// Those on offer in a store that has no place, each with the claim of its giver.
    Offered(VecDeque<(Key, T)>),
}

/// An item on offer has been taken.
#[inline(never)]
fn let_go(giver: Key) {
    operate(|machine, now, courier| {
        if machine
            .claims
            .get(giver)
            .is_some_and(|it| it.stage == Stage::Waiting && it.sibling == NONE)
        {
            machine.let_through(giver.slot, now, courier);
        }
    });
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
            _ => unreachable!("it has just been ranked, and offers have no keys"),
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn pop(&mut self) -> Option<T> {
        #[inline(never)]
        fn pop_otherwise<T>(order: &mut Order<T>) -> Option<T> {
            match order {
                Order::Plain(_) => unreachable!("that is done inline"),
                Order::Ranked(queue) => queue.pop().map(|(_, item)| item),
                Order::Offered(offers) => {
                    offers.pop_front().inspect(|offer| let_go(offer.0)).map(|offer| offer.1)
                }
            }
        }
        match &mut self.order {
            Order::Plain(queue) => queue.pop(),
            order => pop_otherwise(order),
        }
    }

    pub(super) fn offer(&mut self, giver: Key, item: T) {
        let Order::Offered(offers) = &mut self.order else {
            unreachable!("the store has no place")
        };
        offers.push_back((giver, item));
    }

    /// Gives its position too.
    pub(super) fn retract(&mut self, giver: Key) -> Option<(usize, T)> {
        let Order::Offered(offers) = &mut self.order else { return None };
        // It is mostly the latest, or one of the oldest.
        let is_its = |offer: &(Key, T)| offer.0 == giver;
        let position = if is_its(offers.back()?) {
            offers.len() - 1
        } else {
            offers.iter().position(is_its)?
        };
        offers.remove(position).map(|offer| (position, offer.1))
    }

    pub(super) fn map<V>(&self, view: impl FnMut(&T) -> V) -> Vec<V> {
        match &self.order {
            Order::Plain(queue) => queue.iter().map(view).collect(),
            Order::Ranked(queue) => queue.iter().map(|(_, item)| item).map(view).collect(),
            Order::Offered(offers) => offers.iter().map(|offer| &offer.1).map(view).collect(),
        }
    }

    pub(super) fn has(&self, mut test: impl FnMut(&T) -> bool) -> bool {
        match &self.order {
            Order::Plain(queue) => queue.position(test).is_some(),
            Order::Ranked(queue) => queue.position(|_, item| test(item)).is_some(),
            Order::Offered(offers) => offers.iter().any(|offer| test(&offer.1)),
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
            // The giver takes the place of the number.
            Order::Offered(offers) => {
                let offer = offers.remove(offers.iter().position(|offer| test(&offer.1))?);
                offer.map(|(giver, item)| ((0.0, giver.to_bits().cast_signed()), item))
            }
        };
        Some(self.aside.insert(taken?).slot)
    }

    pub(super) fn hand_over(&mut self, aside: Slot) -> T {
        let (rank, item) = self.aside.remove(aside).expect("the item is aside");
        if let Order::Offered(_) = self.order {
            let_go(Key::from_bits(rank.1.cast_unsigned()));
        }
        item
    }

    pub(super) fn restore(&mut self, aside: Slot) {
        let (rank, item) = self.aside.remove(aside).expect("the item is aside");
        match &mut self.order {
            Order::Offered(offers) => {
                offers.push_front((Key::from_bits(rank.1.cast_unsigned()), item))
            }
            _ => self.ranked().push(rank, item),
        }
    }
}
