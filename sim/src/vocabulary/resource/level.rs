//! A level of bulk stuff.

use super::gate::Pass;
use super::request::Request;
use crate::grants::courier::{add_pool, machine, pool};
use crate::kernel::context::{Id, clock};
use crate::pools::account::Usage;
use crate::pools::claim::PoolIndex;
use crate::pools::pool::{Nature, Policy, Slack};

/// Adds the pool of the room beside the pool `contents`. Each feeds the other.
pub(super) fn add_room(contents: PoolIndex, amount: f64) -> PoolIndex {
    let name = pool(contents, |pool| format!("{}.room", pool.name));
    let room = add_pool(&name, Nature::Consumable { partner: Some(contents) }, amount);
    pool(contents, |pool| pool.nature = Nature::Consumable { partner: Some(room) });
    pool(room, |pool| pool.is_listed = amount.is_finite());
    room
}

/// An amount of something that is not counted in pieces, such as fuel in a tank.
///
/// Those who take and those who put each stand in a line of their own, in strict order. An amount
/// that is short by rounding alone counts as there. An empty level supplies nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Level {
    pub(crate) contents: Id,
    pub(crate) room: Id,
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
        let contents = Id::declare(|| add_pool(name, Nature::Consumable { partner: None }, amount));
        let room = Id::declare(|| add_room(contents.key, capacity - amount));
        for index in [contents.key, room.key] {
            machine(|machine| {
                let (pool, mut slack) = (machine.pool(index), Slack::for_capacity(capacity));
                (pool.largest, pool.collects_itself) = (capacity, true);
                slack.allow_for(pool.capacity, amount);
                machine.set_slack(index, slack);
            });
        }
        Self { contents, room }
    }

    /// Lets a request that fits pass those ahead that do not.
    #[track_caller]
    pub fn overtaking(self) -> Self {
        let (policy, _visit) =
            (Policy { allows_overtaking: true, ..Policy::default() }, self.room.sim.reach());
        for Id { key, .. } in [self.contents, self.room] {
            machine(|machine| machine.set_policy(key, policy));
        }
        self
    }

    /// A request to take `amount` out, all at once.
    ///
    /// # Panics
    /// If that is not positive, or exceeds the capacity.
    #[inline]
    #[track_caller]
    pub fn take(self, amount: f64) -> Request<Pass> {
        Request::new(self.contents, Pass).of_amount(amount)
    }

    /// A request to put `amount` in, all at once.
    ///
    /// # Panics
    /// As [`take`](Self::take).
    #[inline]
    #[track_caller]
    pub fn put(self, amount: f64) -> Request<Pass> {
        Request::new(self.room, Pass).of_amount(amount)
    }

    /// How much it holds.
    #[track_caller]
    pub fn amount(self) -> f64 {
        let _visit = self.contents.sim.reach();
        pool(self.contents.key, |pool| pool.capacity)
    }

    /// What it has collected up to now, of its contents and of those who take.
    #[track_caller]
    pub fn usage(self) -> Usage {
        let _visit = self.contents.sim.reach();
        pool(self.contents.key, |pool| pool.usage(clock()))
    }
}
