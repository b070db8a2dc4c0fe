//! A level of bulk stuff.

use super::gate::Pass;
use super::request::Request;
use crate::grants::resources::{add_pool_at, machine, pool, reserve_pools, room_name, usage};
use crate::kernel::context::Id;
use crate::pools::account::Usage;
use crate::pools::kind::Kind;
use crate::pools::policy::Policy;
use crate::pools::slack::Slack;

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
        let Id { sim, key: [contents, room] } = Id::declare(reserve_pools);
        add_pool_at(contents, name, Kind::Amount { room }, amount);
        let kind = Kind::AmountRoom { amount: contents, is_bounded: capacity.is_finite() };
        add_pool_at(room, &pool(contents, |pool| room_name(pool)), kind, capacity - amount);
        for index in [contents, room] {
            machine(|machine| {
                let pool = machine.pool(index);
                let mut slack = Slack::for_capacity(capacity);
                pool.largest = capacity;
                slack.allow_for(pool.capacity, amount);
                machine.set_slack(index, slack);
            });
        }
        Self { contents: Id { sim, key: contents }, room: Id { sim, key: room } }
    }

    /// Lets a request that fits pass those ahead that do not.
    #[track_caller]
    pub fn overtaking(self) -> Self {
        let policy = Policy { allows_overtaking: true, ..Policy::default() };
        let _visit = self.room.sim.reach();
        for Id { key, .. } in [self.contents, self.room] {
            machine(|machine| machine.set_policy(key, policy));
        }
        self
    }

    /// A request to take `amount` out, all at once.
    ///
    /// # Panics
    /// If that is not positive. A request for more than the capacity fails the run, unless it goes
    /// straight to a [`first_of`](crate::first_of) with a larger level.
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
        usage(self.contents.key)
    }
}
