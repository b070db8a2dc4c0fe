//! The items of a store, in their order of leaving.

use crate::grants::offers::{Offers, State};
use crate::kernel::context::clock;
use crate::parts::erased::Token;
use crate::parts::slab::{Key, Slab, Slot, grown_to};
use chainsim_adt::{Queue, RankedQueue};
use std::cell::RefCell;
use std::collections::BTreeMap;

pub(crate) struct Item<T> {
    /// When it was put.
    pub(crate) arrived: f64,
    pub(crate) value: T,
}

impl<T> Item<T> {
    #[inline(always)]
    pub(crate) fn new(value: T) -> Self {
        Self { arrived: clock(), value }
    }
}

/// A key, and a number that orders equal keys.
pub(crate) type Rank = (f64, i64);

pub(crate) struct Ranked<T> {
    pub(crate) queue: RankedQueue<Rank, Item<T>>,
    /// How many items came at each time, by its bits. It is kept once a batch has asked.
    arrivals: Option<BTreeMap<u64, usize>>,
}

impl<T> Ranked<T> {
    pub(crate) fn new(queue: RankedQueue<Rank, Item<T>>) -> Box<Self> {
        Box::new(Self { queue, arrivals: None })
    }

    fn push(&mut self, rank: Rank, item: Item<T>) {
        if let Some(arrivals) = &mut self.arrivals {
            *arrivals.entry(item.arrived.to_bits()).or_default() += 1;
        }
        self.queue.push(rank, item);
    }

    /// Takes out the first item that passes `test`.
    fn take(&mut self, mut test: impl FnMut(&T) -> bool) -> Option<(Rank, Item<T>)> {
        // The first needs no search, which would sort them all.
        let (rank, item) = if test(&self.queue.peek()?.1.value) {
            self.queue.pop()?
        } else {
            let mut is_first = true;
            self.queue
                .remove_first(|_, item| !std::mem::take(&mut is_first) && test(&item.value))?
        };
        let time = item.arrived.to_bits();
        if let Some(arrivals) = &mut self.arrivals
            && let Some(count) = arrivals.remove(&time).filter(|&count| count > 1)
        {
            arrivals.insert(time, count - 1);
        }
        Some((rank, item))
    }

    fn oldest_arrival(&mut self, reserved: usize) -> Option<f64> {
        if self.arrivals.is_none() {
            let mut arrivals = BTreeMap::new();
            self.queue
                .iter()
                .for_each(|(_, item)| *arrivals.entry(item.arrived.to_bits()).or_default() += 1);
            self.arrivals = Some(arrivals);
        }
        let first = Vec::from_iter((0..reserved).filter_map(|_| self.take(|_| true)));
        let oldest = self.arrivals.as_ref()?.keys().next().copied();
        first.into_iter().for_each(|(rank, item)| self.push(rank, item));
        oldest.map(f64::from_bits)
    }
}

/// The items on offer in an unbuffered store.
pub(crate) struct Offered<T> {
    pub(crate) offers: Offers,
    /// By the slots of their offers.
    items: Vec<Option<Item<T>>>,
}

const ON_OFFER: &str = "each offer has its item";

impl<T> Offered<T> {
    pub(crate) fn new() -> Box<Self> {
        Box::new(Self { offers: Offers::default(), items: Vec::new() })
    }

    /// Adds an offer that is paused.
    pub(crate) fn add(&mut self, giver: Key, value: T) -> Key {
        let offer = self.offers.add(giver);
        *grown_to(&mut self.items, offer.slot) = Some(Item::new(value));
        offer
    }

    pub(crate) fn item(&self, slot: Slot) -> &Item<T> {
        self.items[slot as usize].as_ref().expect(ON_OFFER)
    }

    /// Gives the claim of its giver too.
    pub(super) fn remove(&mut self, slot: Slot) -> (T, Key) {
        (self.items[slot as usize].take().expect(ON_OFFER).value, self.offers.remove(slot))
    }
}

/// The items stay a plain queue until one has a key, or is put back.
pub(crate) enum Order<T> {
    Plain(Queue<Item<T>>),
    Ranked(Box<Ranked<T>>),
    Offered(Box<Offered<T>>),
}

type Aside<T> = Slab<(Rank, Item<T>)>;

/// What opens the plain paths to a store's items. It is blank for a store that has been loaded, which
/// therefore has no plain paths.
pub(crate) type ItemsToken<T> = Token<RefCell<Items<T>>>;

pub(crate) struct Items<T> {
    pub(crate) order: Order<T>,
    /// The items that a wait has taken, and may yet put back.
    aside: Option<Box<Aside<T>>>,
    /// The latest number in a rank.
    count: i64,
    /// Tells the store from one that had its place before, and was freed.
    pub(super) token: ItemsToken<T>,
}

impl<T> Items<T> {
    /// In a ranked order, the numbers must be from zero to the count of items.
    pub(crate) fn new(order: Order<T>) -> Self {
        let count = if let Order::Ranked(ranked) = &order { ranked.queue.len() as i64 } else { 0 };
        Self { order, aside: None, count, token: Token::BLANK }
    }

    pub(crate) fn with_token(self, token: ItemsToken<T>) -> Self {
        Self { token, ..self }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn len(&self) -> usize {
        match &self.order {
            Order::Plain(queue) => queue.len(),
            Order::Ranked(ranked) => ranked.queue.len(),
            Order::Offered(offered) => offered.offers.len(),
        }
    }

    /// Takes `value` if the items are a plain queue, and tells whether they are.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn push_plainly(&mut self, value: &mut Option<T>) -> bool {
        #[inline(never)]
        fn push_otherwise<T>(queue: &mut Queue<Item<T>>, value: T) {
            queue.push(Item::new(value));
        }
        let Order::Plain(queue) = &mut self.order else { return false };
        let Some(value) = value.take() else { return false };
        match queue.as_ring() {
            Some(ring) if ring.len() < ring.capacity() => ring.push_back(Item::new(value)),
            _ => push_otherwise(queue, value),
        }
        true
    }

    /// The first item, if the items are a plain queue. On the usual path it stays in registers.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn pop_plainly(&mut self) -> Option<T> {
        #[inline(never)]
        fn pop_otherwise<T>(queue: &mut Queue<Item<T>>) -> Option<T> {
            Some(queue.pop()?.value)
        }
        let Order::Plain(queue) = &mut self.order else { return None };
        match queue.as_ring() {
            Some(ring) => Some(ring.pop_front()?.value),
            None => pop_otherwise(queue),
        }
    }

    #[inline]
    pub(super) fn push(&mut self, key: f64, value: T) {
        match &mut self.order {
            Order::Plain(queue) if key == 0.0 => queue.push(Item::new(value)),
            _ => self.push_by_key(key, value),
        }
    }

    #[inline(never)]
    fn push_by_key(&mut self, key: f64, value: T) {
        self.ranked();
        self.count += 1;
        let rank = (key, self.count);
        self.ranked().push(rank, Item::new(value));
    }

    fn ranked(&mut self) -> &mut Ranked<T> {
        if let Order::Plain(queue) = &mut self.order {
            let mut ranked = RankedQueue::named(queue.name().unwrap_or_default());
            while let Some(item) = queue.pop() {
                self.count += 1;
                ranked.push((0.0, self.count), item);
            }
            self.order = Order::Ranked(Ranked::new(ranked));
        }
        match &mut self.order {
            Order::Ranked(ranked) => ranked,
            _ => unreachable!("it has just been ranked, and offers have no keys"),
        }
    }

    pub(super) fn offered(&mut self) -> Option<&mut Offered<T>> {
        if let Order::Offered(offered) = &mut self.order { Some(offered) } else { None }
    }

    /// The first item, with the claim of its giver if it was on offer.
    #[inline]
    pub(super) fn pop(&mut self) -> Option<(T, Key)> {
        let item = match &mut self.order {
            Order::Plain(queue) => queue.pop()?,
            Order::Ranked(ranked) => ranked.take(|_| true)?.1,
            Order::Offered(offered) => {
                let first = offered.offers.in_order().next()?;
                return Some(offered.remove(first));
            }
        };
        Some((item.value, Key::NONE))
    }

    pub(super) fn map<V>(&self, view: impl FnMut(&Item<T>) -> V) -> Vec<V> {
        match &self.order {
            Order::Plain(queue) => queue.iter().map(view).collect(),
            Order::Ranked(ranked) => ranked.queue.iter().map(|(_, item)| item).map(view).collect(),
            Order::Offered(offered) => {
                offered.offers.in_order().map(|slot| offered.item(slot)).map(view).collect()
            }
        }
    }

    pub(super) fn has(&self, mut test: impl FnMut(&T) -> bool) -> bool {
        match &self.order {
            Order::Plain(queue) => queue.position(|item| test(&item.value)).is_some(),
            Order::Ranked(ranked) => ranked.queue.position(|_, item| test(&item.value)).is_some(),
            Order::Offered(offered) => {
                offered.offers.in_order().any(|slot| test(&offered.item(slot).value))
            }
        }
    }

    /// When the oldest item came, of the `free` items that are the last to leave.
    pub(super) fn oldest_arrival(&mut self, free: usize) -> Option<f64> {
        let reserved = self.len().saturating_sub(free);
        match &mut self.order {
            Order::Plain(queue) => queue.get(reserved).map(|item| item.arrived),
            Order::Ranked(ranked) => ranked.oldest_arrival(reserved),
            Order::Offered(offered) => {
                let arrivals =
                    offered.offers.in_order().skip(reserved).map(|slot| offered.item(slot).arrived);
                // An offer that was put back may stand ahead of older ones.
                arrivals.take(if offered.offers.is_by_age() { 1 } else { free }).reduce(f64::min)
            }
        }
    }

    /// Gives the items their times of arrival, in their order of leaving.
    pub(super) fn set_arrivals(&mut self, arrivals: &[f64]) {
        match &mut self.order {
            Order::Plain(queue) => {
                queue.iter_mut().zip(arrivals).for_each(|(item, &time)| item.arrived = time)
            }
            Order::Ranked(ranked) => {
                let all = Vec::from_iter(std::iter::from_fn(|| ranked.take(|_| true)));
                for ((rank, item), &arrived) in all.into_iter().zip(arrivals) {
                    ranked.push(rank, Item { arrived, ..item });
                }
            }
            Order::Offered(offered) => {
                for (slot, &time) in offered.offers.in_order().zip(arrivals) {
                    offered.items[slot as usize].as_mut().expect(ON_OFFER).arrived = time;
                }
                offered.offers.set_by_age(arrivals.is_sorted());
            }
        }
    }

    /// Moves aside the first item that passes `test`.
    pub(super) fn set_aside(&mut self, mut test: impl FnMut(&T) -> bool) -> Option<Slot> {
        let taken = match &mut self.order {
            Order::Plain(queue) => {
                let item = queue.remove_first(|item| test(&item.value))?;
                // Put back, it will stand ahead of those that are here now.
                self.count += 1;
                ((0.0, self.count), item)
            }
            Order::Ranked(ranked) => ranked.take(test)?,
            Order::Offered(offered) => {
                let slot =
                    offered.offers.in_order().find(|&slot| test(&offered.item(slot).value))?;
                offered.offers.set_state(slot, State::Aside);
                return Some(slot);
            }
        };
        Some(self.aside.get_or_insert_default().insert(taken).slot)
    }

    /// Whether a wait has an item that it may yet put back.
    pub(super) fn has_aside(&self) -> bool {
        self.aside.as_ref().is_some_and(|aside| aside.values().next().is_some())
    }

    fn take_aside(&mut self, slot: Slot) -> (Rank, Item<T>) {
        self.aside.as_mut().and_then(|aside| aside.remove(slot)).expect("the item is aside")
    }

    /// As [`pop`](Self::pop), for an item that is aside.
    pub(super) fn hand_over(&mut self, slot: Slot) -> (T, Key) {
        match self.offered() {
            Some(offered) => offered.remove(slot),
            None => (self.take_aside(slot).1.value, Key::NONE),
        }
    }

    pub(super) fn restore(&mut self, slot: Slot) {
        if let Some(offered) = self.offered() {
            return offered.offers.put_first(slot);
        }
        let (rank, item) = self.take_aside(slot);
        self.ranked().push(rank, item);
    }
}
