//! A level of bulk stuff.

use super::pool::{Nature, PoolIndex};
use super::{Pass, Request, Usage};
use crate::{context::Id, state::State};
use serde::{Deserialize, Serialize};

impl State {
    /// Adds the pool of the room beside the contents `contents`. Each feeds the other.
    pub(super) fn add_room(&mut self, contents: PoolIndex, room: f64) -> PoolIndex {
        let name = format!("{}.room", self.pool(contents).name);
        let room = self.add_pool(&name, Nature::Consumable { partner: Some(contents) }, room);
        self.pool(contents).nature = Nature::Consumable { partner: Some(room) };
        room
    }
}

/// An amount of something that is not counted in pieces, such as fuel in a tank.
///
/// Those who take and those who put each stand in a line of their own, in strict order. An amount
/// that is short by rounding alone, a billionth of the capacity, counts as there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Level {
    contents: Id,
    room: Id,
}

impl Level {
    /// A level that holds `amount` of at most `capacity`, which may be infinite.
    ///
    /// # Panics
    /// Unless the capacity is positive, and the amount is finite and from zero to the capacity.
    #[track_caller]
    pub fn new(name: &str, amount: f64, capacity: f64) -> Self {
        let is_valid = capacity > 0.0 && amount.is_finite() && (0.0..=capacity).contains(&amount);
        assert!(is_valid, "the level {name:?} cannot hold {amount} of {capacity}");
        let contents =
            Id::declare(|state| state.add_pool(name, Nature::Consumable { partner: None }, amount));
        let room = Id::declare(|state| state.add_room(contents.key, capacity - amount));
        contents.sim.with(|state| {
            state.pool(room.key).policy.is_unlisted = capacity.is_infinite();
            for index in [contents.key, room.key] {
                let pool = state.pool(index);
                (pool.largest, pool.policy.collects_itself) = (capacity, true);
                pool.slack = 1e-9 * if capacity.is_finite() { capacity } else { 1.0 };
            }
        });
        Self { contents, room }
    }

    /// Lets a request that fits pass those ahead that do not.
    #[track_caller]
    pub fn overtaking(self) -> Self {
        for Id { sim, key } in [self.contents, self.room] {
            sim.with(|state| state.pool(key).policy.allows_overtaking = true);
        }
        self
    }

    /// A request to take `amount` out, all at once.
    ///
    /// # Panics
    /// If that is not positive, or exceeds the capacity.
    #[track_caller]
    pub fn take(self, amount: f64) -> Request<Pass> {
        Request::new(self.contents, Pass).of_amount(amount)
    }

    /// A request to put `amount` in, all at once.
    ///
    /// # Panics
    /// As [`take`](Self::take).
    #[track_caller]
    pub fn put(self, amount: f64) -> Request<Pass> {
        Request::new(self.room, Pass).of_amount(amount)
    }

    /// How much it holds.
    #[track_caller]
    pub fn amount(self) -> f64 {
        self.contents.sim.with(|state| state.pool(self.contents.key).capacity)
    }

    /// What it has collected up to now, of its contents and of those who take.
    #[track_caller]
    pub fn usage(self) -> Usage {
        self.contents.sim.with(|state| state.pool(self.contents.key).usage())
    }
}
