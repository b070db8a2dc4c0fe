//! What a model's world and events may hold of a group of machines.

use super::common::{Slots, stored_as};
use super::handles::check;
use crate::grants::groups::matcher_if_any;
use crate::grants::resources::machine;
use crate::kernel::context::Id;
use crate::parts::slab::Slab;
use crate::pools::claim::PoolIndex;
use crate::pools::member::{self, Number};
use crate::vocabulary::machines::claim::MachineClaim;
use crate::vocabulary::machines::group::Machines;
use crate::vocabulary::machines::jobs::Jobs;
use crate::vocabulary::machines::machine::{Address, Machine};
use crate::vocabulary::machines::matcher::Values;
use crate::vocabulary::machines::rule::Dispatch;
use crate::vocabulary::var::Var;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};
use std::any::TypeId;

#[derive(Serialize, Deserialize)]
enum Downtime {
    Breakdown,
    Maintenance,
    OffShift,
}

stored_as!(
    member::Downtime,
    Downtime,
    |live| match live {
        member::Downtime::Breakdown => Downtime::Breakdown,
        member::Downtime::Maintenance => Downtime::Maintenance,
        member::Downtime::OffShift => Downtime::OffShift,
    },
    |stored| match stored {
        Downtime::Breakdown => Self::Breakdown,
        Downtime::Maintenance => Self::Maintenance,
        Downtime::OffShift => Self::OffShift,
    }
);

/// How many machines the group at `index` has. `None` if that is no group.
fn size_of_group(index: PoolIndex) -> Option<usize> {
    machine(|machine| Some(machine.pools.get(index)?.group.as_ref()?.members.len()))
}

/// Only the jobs of processes have set-ups here, and those cannot be saved.
impl<M, J: Serialize> Serialize for Jobs<M, J> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let cells = self.values.cells.iter().map(|(generation, job)| (*generation, job.as_ref()));
        Serialize::serialize(
            &Slots { cells: cells.collect(), free: self.values.free.clone() },
            serializer,
        )
    }
}

impl<'de, M, J: Deserialize<'de>> Deserialize<'de> for Jobs<M, J> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let slots: Slots<J> = Deserialize::deserialize(deserializer)?;
        if !slots.adds_up() {
            return Err(D::Error::custom("the jobs of a group of machines do not add up"));
        }
        Ok(Self::new(Slab { cells: slots.cells, free: slots.free }))
    }
}

impl<M, J, R> Serialize for Machines<M, J, R>
where
    M: Serialize + 'static,
    J: Serialize + 'static,
    R: Serialize + 'static,
{
    #[inline(never)]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Values { states, jobs, rule } = self.values;
        (self.pool.key, states, jobs, rule).serialize(serializer)
    }
}

impl<'de, M, J, R> Deserialize<'de> for Machines<M, J, R>
where
    M: Deserialize<'de> + 'static,
    J: Deserialize<'de> + 'static,
    R: Deserialize<'de> + Dispatch<M, J>,
{
    #[inline(never)]
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (key, states, jobs, rule): (_, Var<_>, Var<_>, _) =
            Deserialize::deserialize(deserializer)?;
        let known = matcher_if_any(key).map(|matcher| matcher.variables());
        let agrees = known.is_none_or(|known| known[..2] == [states.0.key, jobs.0.key]);
        check(agrees && size_of_group(key).is_some(), "group of machines")?;
        let values = Values { states, jobs, rule };
        // A handle from before the group got its rule must not replace that.
        if TypeId::of::<R>() != TypeId::of::<()>() || known.is_none() {
            values.install(key);
        }
        Ok(Self { pool: Id { sim: states.0.sim, key }, values })
    }
}

impl<M: Serialize + 'static> Serialize for Machine<M> {
    #[inline(never)]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (self.address.pool.key, self.address.number, self.states).serialize(serializer)
    }
}

impl<'de, M: Deserialize<'de> + 'static> Deserialize<'de> for Machine<M> {
    #[inline(never)]
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (key, number, states): (_, Number, Var<_>) = Deserialize::deserialize(deserializer)?;
        check(size_of_group(key).is_some_and(|size| (number as usize) < size), "machine")?;
        Ok(Self { address: Address { pool: Id { sim: states.0.sim, key }, number }, states })
    }
}

impl<M: Serialize + 'static> Serialize for MachineClaim<M> {
    #[inline(never)]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (self.claim, self.states).serialize(serializer)
    }
}

impl<'de, M: Deserialize<'de> + 'static> Deserialize<'de> for MachineClaim<M> {
    #[inline(never)]
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Deserialize::deserialize(deserializer).map(|(claim, states)| Self { claim, states })
    }
}
