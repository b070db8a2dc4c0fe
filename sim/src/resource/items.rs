//! The items of a store, in their order of leaving.

use chainsim_adt::{Queue, RankedQueue};
use serde::{Deserialize, Serialize};

/// The items stay a plain queue until one has a key.
#[derive(Serialize, Deserialize)]
pub(super) enum Items<T> {
    Plain(Queue<T>),
    Ranked(Box<RankedQueue<f64, T>>),
}

impl<T> Items<T> {
    #[inline(always)]
    pub(super) fn push(&mut self, key: f64, item: T) {
        match self {
            Self::Plain(queue) if key == 0.0 => queue.push(item),
            _ => self.push_by_key(key, item),
        }
    }

    #[inline(never)]
    fn push_by_key(&mut self, key: f64, item: T) {
        if let Self::Plain(queue) = self {
            let mut ranked = RankedQueue::named(queue.name().unwrap_or_default());
            ranked.extend(std::iter::from_fn(|| Some((0.0, queue.pop()?))));
            *self = Self::Ranked(Box::new(ranked));
        }
        if let Self::Ranked(queue) = self {
            queue.push(key, item);
        }
    }

    #[inline(always)]
    pub(super) fn pop(&mut self) -> Option<T> {
        match self {
            Self::Plain(queue) => queue.pop(),
            Self::Ranked(queue) => pop_ranked(queue),
        }
    }

    pub(super) fn remove_first(&mut self, mut test: impl FnMut(&T) -> bool) -> Option<T> {
        match self {
            Self::Plain(queue) => queue.remove_first(test),
            Self::Ranked(queue) => queue.remove_first(|_, item| test(item)).map(|(_, item)| item),
        }
    }
}

#[inline(never)]
fn pop_ranked<T>(queue: &mut RankedQueue<f64, T>) -> Option<T> {
    queue.pop().map(|(_, item)| item)
}
