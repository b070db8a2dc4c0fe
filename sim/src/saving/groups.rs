//! What version 6 stores beyond version 5: the groups of machines.

use super::common::stored_apart;
use super::table::Table;
use crate::grants::groups::matcher_if_any;
use crate::grants::owner::Owner;
use crate::grants::resources::{machine, resources};
use crate::grants::stops::own_stops;
use crate::grants::taps::time_states;
use crate::grants::watchers::{AllWatchers, watchers};
use crate::kernel::context::clock;
use crate::kernel::extension::extension;
use crate::parts::slab::{Key, NONE, Slot, grown_to};
use crate::pools::claim::{PoolIndex, Stage};
use crate::pools::group::{self, Free, OnStop, Options, Review, Seat, Waiter};
use crate::pools::member::{self, Downtime, History, Number, SetUp, Times};
use crate::pools::policy::Preemption;
use crate::pools::shifts;
use crate::pools::state::Machine;
use crate::vocabulary::resource::losses::follow_losses;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

/// No real run counts so far, and a count below this has room to go on.
const COUNT_LIMIT: u64 = 1 << 60;

#[derive(Serialize, Deserialize)]
#[serde(remote = "Self")]
struct Shifts {
    /// When each ends, from the start of the cycle, and whether the machine is on shift.
    cycle: Vec<(f64, bool)>,
    start: f64,
    ended: u64,
}

stored_apart!(Shifts);

#[derive(Serialize, Deserialize)]
#[serde(remote = "Self")]
struct Member {
    since: f64,
    /// Busy, blocked, starved, idle, down, off shift, in maintenance and in set-up.
    times: Vec<f64>,
    baseline: Vec<f64>,
    /// The time that it has run jobs. While it runs one, that less the time at which it began to.
    used: f64,
    /// The claim of each, and how many set-ups that has asked for.
    jobs: Vec<(Slot, u32)>,
    /// For a breakdown, for maintenance, and off shift.
    stops: [u32; 3],
    /// Its count, its whole duration and its time.
    set_up: (u32, f64, f64),
    served: u64,
    waited: f64,
    waited_early: f64,
    restarts: u32,
    offered_at: u64,
    tried_at: Option<u64>,
    shifts: Option<Shifts>,
    /// The events that are due at its standstill, each with the position of its kind among `stops`.
    events: Vec<(u8, Slot)>,
}

stored_apart!(Member);

#[derive(Serialize, Deserialize)]
#[serde(remote = "Self")]
struct Group {
    /// As [`Member::stops`]: whether the model has said what such a stop does, and how that interrupts.
    on_stop: [Option<Option<Preemption>>; 3],
    has_rule: bool,
    grants_late: bool,
    knows_blocking: bool,
    lists_machines: bool,
    members: Vec<Member>,
    /// The claim of each job in line, and the place of its value.
    jobs: Vec<(Slot, Slot)>,
    /// The number of each free machine, and since when it is free.
    free: Vec<(Number, f64)>,
    activity: u64,
    review: Option<f64>,
    shifts: Option<Shifts>,
}

stored_apart!(Group);

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Groups(Table<Group>);

impl Shifts {
    fn store(live: &shifts::Shifts) -> Self {
        let cycle = live.cycle.iter().map(|&(end, capacity)| (end, capacity > 0.0)).collect();
        Self { cycle, start: live.start, ended: live.ended }
    }

    /// The outer `None` is for shifts that make no sense.
    fn load(stored: Option<&Self>) -> Option<Option<shifts::Shifts>> {
        let Some(&Self { ref cycle, start, ended }) = stored else { return Some(None) };
        let is_sound = cycle.first()?.0 > 0.0
            && cycle.last()?.0.is_finite()
            && cycle.is_sorted_by(|earlier, later| earlier.0 <= later.0)
            && (0.0..=clock()).contains(&start)
            && ended < COUNT_LIMIT;
        let cycle = cycle.iter().map(|&(end, is_on)| (end, f64::from(is_on))).collect();
        is_sound.then(|| Some(shifts::Shifts { ended, ..shifts::Shifts::ending(start, cycle) }))
    }
}

impl Member {
    fn store(live: &member::Member, seats: &[Seat], events: &[(Downtime, Slot)]) -> Self {
        let SetUp { count, whole, time } = live.set_up;
        Self {
            since: live.since,
            times: live.times.to_vec(),
            baseline: live.history.baseline.to_vec(),
            jobs: live.jobs.iter().map(|&slot| (slot, seats[slot as usize].set_ups)).collect(),
            stops: live.stops,
            set_up: (count, whole, time),
            served: live.served,
            waited: live.waited,
            waited_early: live.waited_early,
            used: live.used,
            restarts: live.restarts,
            offered_at: live.history.offered_at,
            tried_at: live.history.tried_at,
            shifts: live.history.shifts.as_ref().map(Shifts::store),
            events: events.iter().map(|&(kind, event)| (kind as u8, event)).collect(),
        }
    }

    /// Seats its jobs too.
    fn load(
        &self,
        (index, number): (PoolIndex, Number),
        machine: &mut Machine<Owner>,
    ) -> Option<member::Member> {
        let mut live = member::Member::new(self.since);
        for &(slot, set_ups) in &self.jobs {
            let claim = machine.claims.all().get(slot as usize)?;
            let is_seated = claim.holds() || claim.stage == Stage::Waiting;
            let seat = grown_to(&mut machine.pools.seats, slot);
            if claim.terms.pool != index || !is_seated || seat.member != NONE {
                return None;
            }
            *seat = Seat { member: number, set_ups, ..Seat::default() };
            live.jobs.push(slot);
            live.running += u32::from(claim.holds());
        }
        let (count, whole, time) = self.set_up;
        live.set_up = SetUp { count, whole, time };
        live.times = Times::try_from(&self.times[..]).ok()?;
        live.stops = self.stops;
        live.served = self.served;
        live.waited = self.waited;
        live.waited_early = self.waited_early;
        live.used = self.used;
        live.restarts = self.restarts;
        *live.history = History {
            baseline: Times::try_from(&self.baseline[..]).ok()?,
            shifts: Shifts::load(self.shifts.as_ref())?,
            offered_at: self.offered_at,
            tried_at: self.tried_at,
            stopped_by: Vec::new(),
        };
        let is_sound = self.stops.iter().chain([&self.restarts]).all(|&count| count < 1 << 20)
            && (!live.is_between_shifts() || live.has_stop(Downtime::OffShift))
            && [whole, time].iter().all(|time| *time >= 0.0 && time.is_finite())
            && self.served < COUNT_LIMIT;
        if !is_sound {
            return None;
        }
        let stops: u32 = Downtime::ALL.into_iter().map(|kind| own_stops(&live, kind)).sum();
        live.history.stopped_by = vec![Key::NONE; stops as usize];
        for &(kind, event) in &self.events {
            let kind = *Downtime::ALL.get(usize::from(kind))?;
            watchers(index, number, |all| all.events.push((kind, event)));
            live.is_watched = true;
        }
        Some(live)
    }
}

impl Group {
    fn store(index: PoolIndex, live: &group::Group, seats: &[Seat]) -> Self {
        let Options { on_stop, has_rule, grants_late, knows_blocking, lists_machines, .. } =
            live.options;
        let lines = live.lines.as_ref().expect(group::IN_RULE);
        let member = |(number, member): (Number, &member::Member)| {
            extension(|AllWatchers(all)| {
                let events = all.get(&(index, number)).map_or(&[][..], |all| &all.events);
                Member::store(member, seats, events)
            })
        };
        Self {
            on_stop: on_stop.map(|on_stop| match on_stop {
                OnStop::Unsaid => None,
                OnStop::Finish => Some(None),
                OnStop::Interrupt(work) => Some(Some(work)),
            }),
            has_rule,
            grants_late,
            knows_blocking,
            lists_machines,
            members: (0..).zip(&live.members).map(member).collect(),
            jobs: lines.jobs.iter().map(|waiter| (waiter.claim, waiter.job)).collect(),
            free: lines.free.iter().map(|free| (free.number, free.since)).collect(),
            activity: live.activity,
            review: live.review.map(|review| review.time),
            shifts: live.shifts.as_ref().map(Shifts::store),
        }
    }

    fn options(&self) -> Options {
        let Self { has_rule, grants_late, knows_blocking, lists_machines, .. } = *self;
        let on_stop = self.on_stop.map(|on_stop| match on_stop {
            None => OnStop::Unsaid,
            Some(None) => OnStop::Finish,
            Some(Some(work)) => OnStop::Interrupt(work),
        });
        Options {
            on_stop,
            has_rule,
            is_rule_code: false,
            grants_late,
            knows_blocking,
            lists_machines,
        }
    }

    fn load_members(&self, index: PoolIndex, machine: &mut Machine<Owner>) -> Option<()> {
        for (number, stored) in (0..).zip(&self.members) {
            let member = stored.load((index, number), machine)?;
            let group = machine.group(index);
            if let Some(shifts) = &member.history.shifts {
                group.changes.insert((shifts.shift(shifts.ended).0.max(clock()).to_bits(), number));
            }
            group.add(member);
        }
        let group = machine.group(index);
        for (turn, &(number, since)) in (1..).zip(&self.free) {
            let member = group.members.get_mut(number as usize)?;
            if !member.is_free() || std::mem::replace(&mut member.turn, turn) != 0 {
                return None;
            }
            let worked = member.used;
            group.turns = turn;
            group.lines().free.push(Free { number, turn, since, worked });
        }
        let free = group.members.iter().filter(|member| member.is_free()).count();
        (free == self.free.len()).then_some(())
    }

    fn load_jobs(&self, index: PoolIndex, machine: &mut Machine<Owner>) -> Option<()> {
        let mut last = None;
        let mut places = BTreeSet::new();
        for &(slot, job) in &self.jobs {
            let claim = machine.claims.all().get(slot as usize)?;
            let is_sound = claim.stage == Stage::Waiting
                && claim.terms.pool == index
                && grown_to(&mut machine.pools.seats, slot).member == NONE
                && last.replace(claim.place()) < Some(claim.place())
                && if self.has_rule { places.insert(job) } else { job == NONE };
            if !is_sound {
                return None;
            }
            let lines = machine.pools[index].group_mut().lines();
            lines.is_ranked |= !claim.terms.is_plain();
            let priority = claim.terms.priority;
            lines.jobs.push(Waiter { claim: slot, job, priority, since: claim.since });
        }
        let pool = &machine.pools[index];
        let seated: usize = self.members.iter().map(|member| member.jobs.len()).sum();
        let claims = pool.line.len() + pool.line.holders(&machine.claims).count();
        (claims == seated + self.jobs.len()).then_some(())
    }

    fn install(&self, index: PoolIndex) -> Option<()> {
        let options = self.options();
        machine(|machine| {
            self.load_members(index, machine)?;
            self.load_jobs(index, machine)?;
            let group = machine.group(index);
            group.options = options;
            group.activity = Some(self.activity).filter(|&count| count < COUNT_LIMIT)?;
            // A loaded alarm has the number 0.
            group.review = self.review.map(|time| Review { time, alarm: 0 });
            group.shifts = Shifts::load(self.shifts.as_ref())?;
            machine.pool(index).note_group(clock());
            Some(())
        })?;
        if options.aborts() {
            follow_losses(index);
        }
        if options.knows_blocking {
            time_states::follow_processes();
        }
        Some(())
    }
}

impl Groups {
    /// The groups of the current simulation.
    pub(super) fn current() -> Self {
        machine(|machine| {
            let stored = machine.pools.indexed().filter_map(|(index, pool)| {
                Some((index, Group::store(index, pool.group.as_ref()?, &machine.pools.seats)))
            });
            Self(Table::of(stored))
        })
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.len() == 0
    }

    pub(super) fn indices(&self) -> impl Iterator<Item = PoolIndex> {
        self.0.iter().map(|(index, _)| index)
    }

    /// Once the resources are those of the current simulation.
    pub(super) fn install(&self) -> Option<()> {
        self.0.iter().try_for_each(|(index, group)| group.install(index))
    }

    /// Whether the world has brought each rule, with the values that the rule reads.
    pub(super) fn have_their_rules(&self) -> bool {
        self.0.iter().filter(|(_, group)| group.has_rule).all(|(index, group)| {
            let waiting = Vec::from_iter(group.jobs.iter().map(|&(_, job)| job));
            matcher_if_any(index).is_some_and(|matcher| matcher.fits(group.members.len(), &waiting))
        })
    }
}

/// Why the groups of the current simulation cannot be saved, if so. `is_written` tells whether the file has the
/// variable with some number.
pub(super) fn obstacle(is_written: &dyn Fn(u32) -> bool) -> Option<String> {
    resources(|resources| {
        resources.machine.pools.indexed().find_map(|(index, pool)| {
            let options = pool.group.as_ref()?.options;
            let name = &pool.name;
            if options.is_rule_code {
                return Some(format!(
                    "the rule of {name:?} is a closure, which cannot be saved; give it with `with_saveable_rule`"
                ));
            }
            let matcher = resources.matchers.get(index as usize)?.as_ref()?;
            (!matcher.variables().into_iter().all(is_written)).then(|| {
                format!("the rule of {name:?} cannot be saved, as the world lacks the handle that `with_saveable_rule` gave")
            })
        })
    })
}
