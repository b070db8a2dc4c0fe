//! How the units of a storage spend their time.
//!
//! A held unit is starved while its process waits for an item or an amount, blocked while that
//! stands in any other line, and otherwise busy. So this follows the lines of all pools.

use super::courier::{Party, machine};
use super::taps::Tap;
use crate::kernel::alarms::Mixer;
use crate::kernel::annex::annex;
use crate::kernel::context::clock;
use crate::parts::slab::{Key, Slab, Slot};
use crate::pools::claim::PoolIndex;
use crate::pools::deed::{Deed, News};
use crate::pools::pool::Pool;
use crate::pools::state::Machine;
use crate::tasks::route::Wakee;
use crate::tasks::turn::{self, IS_INSIDE};
use chainsim_stats::TimeSummary;
use hashbrown::HashMap;
use smallvec::SmallVec;
use std::{collections::BTreeMap, hash::BuildHasherDefault};

#[derive(Clone, Copy, PartialEq)]
enum State {
    Busy,
    Blocked,
    Starved,
}

/// What one claim adds to the picture.
#[derive(Clone, Copy)]
enum Part {
    /// It waits, which puts its process in this state.
    Waits(State),
    Holds(PoolIndex, f64),
}

#[derive(Default)]
struct Holder {
    /// How many of its waits put it in each state.
    waits: [u32; 3],
    held: SmallVec<[(PoolIndex, f64); 2]>,
}

impl Holder {
    fn state(&self) -> State {
        let is_in = |state: &State| self.waits[*state as usize] > 0;
        [State::Starved, State::Blocked].into_iter().find(is_in).unwrap_or(State::Busy)
    }
}

pub(crate) struct Meter {
    /// The units that are held, by state.
    units: [f64; 3],
    /// The busy units over time. No warm-up resets it.
    pub(crate) busy: TimeSummary,
    /// They are woken when that changes.
    pub(crate) watchers: Slab<Wakee>,
}

#[derive(Default)]
pub(crate) struct Meters {
    pub(crate) of_pools: BTreeMap<PoolIndex, Meter>,
    /// By the bits of their keys. Event handlers count as one, which never waits.
    holders: HashMap<u64, Holder, BuildHasherDefault<Mixer>>,
    /// For the slot of each claim, its holder and its part.
    parts: Vec<Option<(u64, Part)>>,
}

/// Has a pool keep its shares.
pub(crate) fn start(index: PoolIndex) {
    Tap::Shares.attach(hear, None);
    machine(|machine| {
        annex(|meters: &mut Meters| {
            let zero = TimeSummary::new(clock(), 0.0);
            machine.pool(index).account.gauges.resize(6, zero);
            meters.of_pools.entry(index).or_insert(Meter {
                units: [0.0; 3],
                busy: zero,
                watchers: Slab::new(),
            });
            let holders =
                Vec::from_iter(machine.pools[index as usize].line.holders(&machine.claims));
            holders.into_iter().for_each(|slot| meters.follow(machine, slot, Deed::Granted));
            meters.note(index, machine.pool(index));
        });
    });
}

fn hear(machine: &mut Machine<Party>, news: News) {
    annex(|meters: &mut Meters| match news {
        News::Of(slot, deed) => meters.follow(machine, slot, deed),
        News::Settled(index) => meters.note(index, machine.pool(index)),
        News::Balked(..) | News::Returned(..) => {}
    });
}

impl Meters {
    fn follow(&mut self, machine: &mut Machine<Party>, slot: Slot, deed: Deed) {
        let (claim, at) = (&machine.claims[slot], slot as usize);
        let (index, process) = (claim.terms.pool, claim.owner.process());
        let part = match deed {
            Deed::Retracted => return,
            Deed::Ended { .. } | Deed::Passed | Deed::Collected => None,
            _ if claim.holds() => {
                self.of_pools.contains_key(&index).then_some(Part::Holds(index, claim.terms.amount))
            }
            // A signal in a race is a call to stop, and holds no work up.
            _ if !machine.pools[index as usize].is_listed && turn::has(IS_INSIDE) => None,
            _ if machine.pools[index as usize].nature.is_contents(index) => {
                process.map(|_| Part::Waits(State::Starved))
            }
            _ => process.map(|_| Part::Waits(State::Blocked)),
        };
        let new = part.map(|part| (process.unwrap_or(Key::NONE).to_bits(), part));
        self.parts.resize(self.parts.len().max(at + 1), None);
        for (entry, sign) in [(std::mem::replace(&mut self.parts[at], new), -1), (new, 1)] {
            entry.inspect(|&(holder, part)| self.count(holder, part, sign, &mut machine.pools));
        }
    }

    fn count(&mut self, key: u64, part: Part, sign: i32, pools: &mut [Pool]) {
        let mut holder = self.holders.remove(&key).unwrap_or_default();
        let before = holder.state();
        match part {
            Part::Waits(state) => {
                holder.waits[state as usize] =
                    holder.waits[state as usize].wrapping_add_signed(sign);
                for &(index, amount) in holder.held.iter().filter(|_| holder.state() != before) {
                    self.add(index, &[(before, -amount), (holder.state(), amount)], pools);
                }
            }
            Part::Holds(index, amount) => {
                match holder.held.iter_mut().find(|it| it.0 == index) {
                    Some(held) => held.1 += f64::from(sign) * amount,
                    None => holder.held.push((index, amount)),
                }
                holder.held.retain(|it| it.1 > 0.0);
                self.add(index, &[(before, f64::from(sign) * amount)], pools);
            }
        }
        if holder.waits != [0; 3] || !holder.held.is_empty() {
            self.holders.insert(key, holder);
        }
    }

    fn add(&mut self, index: PoolIndex, changes: &[(State, f64)], pools: &mut [Pool]) {
        let meter = self.of_pools.get_mut(&index).expect("only their units are counted");
        changes.iter().for_each(|&(state, amount)| meter.units[state as usize] += amount);
        self.note(index, &mut pools[index as usize]);
    }

    fn note(&mut self, index: PoolIndex, pool: &mut Pool) {
        let Some(meter) = self.of_pools.get_mut(&index) else { return };
        let [busy, blocked, starved] = meter.units;
        let held = busy + blocked + starved;
        let (there, on_shift) =
            (pool.capacity.max(held), (pool.roster.scheduled + pool.roster.overtime).max(held));
        let units = [
            busy,
            there - held,
            blocked,
            starved,
            on_shift - there,
            (pool.largest - on_shift).max(0.0),
        ];
        for (gauge, units) in
            pool.account.gauges.iter_mut().zip(units).filter(|it| it.0.value() != it.1)
        {
            gauge.set(clock(), units);
        }
        if meter.busy.value() != busy {
            meter.busy.set(clock(), busy);
            meter.watchers.values().for_each(|wakee| wakee.wake());
        }
    }
}
