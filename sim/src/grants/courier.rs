//! The current simulation's machine, and where its effects go.

use crate::kernel::alarms::Alarm;
use crate::kernel::attention::{ring, warn};
use crate::kernel::calendar::{cancel_alarm, schedule};
use crate::kernel::call::{Call, Task};
use crate::kernel::context::{clock, part};
use crate::kernel::local::local;
use crate::kernel::order::{PLAIN, SETTLING};
use crate::parts::slab::{Key, NONE, Slot};
use crate::pools::account::Account;
use crate::pools::claim::{Claim, Owner, PoolIndex};
use crate::pools::pool::{Nature, Pool, Preemption};
use crate::pools::state::{Effects, Machine};
use crate::tasks::route::Wakee;
use crate::tasks::scope;
use chainsim_adt::Priority;
use std::cell::Cell;
use std::collections::{BTreeMap, VecDeque};

/// Whom a claim belongs to.
#[derive(Clone, Copy, Default)]
pub(crate) enum Party {
    #[default]
    Nobody,
    Process {
        wakee: Wakee,
        /// That of its guard, if that can be evicted; or none.
        tie: Slot,
        /// It is choosy, and was not being polled when it was asked.
        has_missed: bool,
    },
    /// The slot of the event to deliver on the grant.
    Event(Slot),
    Service(Service),
    /// The slot of the event for the end of its work on a shared server.
    Sharer(Slot),
}

/// Work that the resource times itself.
#[derive(Clone, Copy)]
pub(crate) struct Service {
    /// The slot of the event for its end.
    pub(crate) event: Slot,
    /// The number of its alarm.
    pub(crate) alarm: Option<u32>,
    pub(crate) whole: f64,
    /// Its end while it has an alarm, and otherwise what is left of it.
    pub(crate) time: f64,
}

impl Service {
    pub(super) fn alarm(&self, claim: Slot) -> Option<Alarm> {
        self.alarm.map(|number| Alarm::of(self.time, Task::Served.on(claim).numbered(number)))
    }
}

impl Party {
    #[inline]
    pub(crate) fn of(wakee: Wakee) -> Self {
        Self::Process { wakee, tie: NONE, has_missed: false }
    }

    pub(crate) fn process(self) -> Option<Key> {
        if let Self::Process { wakee, .. } = self { Some(wakee.process) } else { None }
    }
}

impl Owner for Party {
    /// Nothing could suspend the work of an event handler.
    fn is_evictable(&self) -> bool {
        matches!(self, Self::Process { .. } | Self::Service(_))
    }
}

type InTheWay = fn(&mut Machine<Party>, &[(PoolIndex, Key)]) -> (Vec<Key>, bool);

pub(crate) struct Resources {
    pub(crate) machine: Machine<Party>,
    /// How many pools have each name.
    pub(crate) names: BTreeMap<String, u32>,
    /// Whether every account keeps histograms and series.
    pub(crate) is_detailed: bool,
    /// For the slot of a process, its latest claim in a crowd. It only guides a prefetch.
    pub(crate) hints: Vec<Slot>,
    /// For each breakdown that is yet to be repaired, its pool and the process that began it, if any.
    pub(crate) breakers: Vec<(PoolIndex, Key)>,
    /// Is told when a guard drops whose claim has ended.
    pub(crate) drop_empty_guard: Option<fn(Key)>,
    /// Set with the first background process.
    pub(super) in_the_way: Option<InTheWay>,
    /// What the alarms of [taps](super::taps::ring) do, once there are any.
    pub(super) end_of_job: Option<fn(Slot) -> Slot>,
    pub(super) end_of_batch: Option<fn(Slot) -> Slot>,
}

part!(pub(crate) fn resources(Resources));

impl Resources {
    pub(crate) const fn new() -> Self {
        Self {
            machine: Machine::new(),
            names: BTreeMap::new(),
            is_detailed: false,
            hints: Vec::new(),
            breakers: Vec::new(),
            drop_empty_guard: None,
            in_the_way: None,
            end_of_job: None,
            end_of_batch: None,
        }
    }
}

pub(crate) fn add_pool(name: &str, nature: Nature, capacity: f64) -> PoolIndex {
    resources(|resources| {
        let count =
            resources.names.entry(name.to_owned()).and_modify(|count| *count += 1).or_insert(1);
        // Unlike a tally, a resource is not found again by its name.
        if *count == 10 && nature == Nature::Reusable && clock() > 0.0 {
            warn(format!(
                "{name:?} is made again and again, and each is a resource of its own; to share one, make it once and pass it on"
            ));
        }
        let name = if *count == 1 { name.to_owned() } else { format!("{name} #{count}") };
        let contents = if matches!(nature, Nature::Consumable { .. }) { capacity } else { 0.0 };
        let offered = if nature == Nature::Reusable { capacity } else { 0.0 };
        let account = Account::new(clock(), contents, offered, resources.is_detailed);
        resources.machine.add_pool(name, nature, capacity, account)
    })
}

#[inline(always)]
pub(crate) fn machine<V>(work: impl FnOnce(&mut Machine<Party>) -> V) -> V {
    resources(
        #[inline(always)]
        |resources| work(&mut resources.machine),
    )
}

#[inline]
pub(crate) fn pool<V>(index: PoolIndex, work: impl FnOnce(&mut Pool) -> V) -> V {
    machine(|machine| work(machine.pool(index)))
}

/// Runs an operation of the machine, at the present time.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn operate<V>(work: impl FnOnce(&mut Machine<Party>, f64, &mut Courier) -> V) -> V {
    machine(
        #[cfg_attr(not(debug_assertions), inline(always))]
        |machine| {
            work(machine, clock(), &mut Courier { quiet: NONE, may_post: false, has_posted: false })
        },
    )
}

/// As [`operate`]. Gives the alarm of a service too, which the caller must put in the calendar next.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn operate_and_post<V>(
    work: impl FnOnce(&mut Machine<Party>, f64, &mut Courier) -> V,
) -> (V, Option<Alarm>) {
    let mut courier = Courier { quiet: NONE, may_post: true, has_posted: false };
    (
        machine(
            #[inline(always)]
            |machine| work(machine, clock(), &mut courier),
        ),
        courier.has_posted.then(|| posted(Cell::get)),
    )
}

/// The choosy claims that are to be asked once the machine is at rest.
pub(crate) struct Asks {
    pub(super) due: VecDeque<Key>,
    pub(super) is_asking: bool,
    pub(super) answers: u64,
}

part!(pub(super) fn asks(Asks));

impl Asks {
    pub(crate) const fn new() -> Self {
        Self { due: VecDeque::new(), is_asking: false, answers: 0 }
    }
}

pub(crate) struct Courier {
    /// A claim that is being polled, and whose process therefore needs no wake.
    pub(super) quiet: Slot,
    /// The caller knows the type of the model's events, and will put a [`posted`] alarm in the calendar itself.
    may_post: bool,
    has_posted: bool,
}

local!(fn posted(Cell<Alarm> = Cell::new(Alarm { time: 0, call: 0 })));

/// As [`Courier::quiet`], where only one claim can be granted.
pub(super) const ANY: Slot = NONE - 1;

impl Courier {
    #[inline]
    fn file_posted(&mut self) {
        if std::mem::take(&mut self.has_posted) {
            let alarm = posted(Cell::get);
            schedule(alarm.time(), PLAIN, alarm.call());
        }
    }

    #[inline(never)]
    fn schedule(&mut self, time: f64, priority: Priority, call: Call) {
        self.file_posted();
        schedule(time, priority, call);
    }
}

impl Effects<Party> for Courier {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn granted(&mut self, slot: Slot, claim: &mut Claim<Party>) {
        match &mut claim.owner {
            Party::Process { .. } if self.quiet == ANY || self.quiet == slot => {}
            &mut Party::Process { wakee, tie, .. } => {
                if tie != NONE {
                    std::hint::cold_path();
                    scope::resume_work(tie);
                }
                wakee.wake();
            }
            Party::Service(service) => {
                if service.alarm.is_none() {
                    let alarm = Alarm::new(clock() + service.time, Task::Served, slot);
                    (service.time, service.alarm) = (alarm.time(), Some(alarm.call().number()));
                    if self.may_post && !self.has_posted && alarm.time() > clock() {
                        self.has_posted = true;
                        posted(|posted| posted.set(alarm));
                    } else {
                        self.schedule(alarm.time(), PLAIN, alarm.call());
                    }
                }
                claim.accept();
            }
            Party::Event(_) => self.schedule(clock(), PLAIN, Task::Granted.on(slot)),
            Party::Nobody | Party::Sharer(_) => {}
        }
    }

    fn evicted(&mut self, slot: Slot, claim: &mut Claim<Party>, work: Preemption) {
        // A tap sees to that.
        if work.ends(claim) {
            return;
        }
        match &mut claim.owner {
            &mut Party::Process { wakee, tie, .. } => {
                wakee.wake();
                if tie != NONE {
                    scope::stop_work(tie, work == Preemption::Restart);
                }
            }
            Party::Service(service) => {
                // A service that is due at this very instant is done, and its alarm ends it.
                if let Some(alarm) = service.alarm(slot).filter(|alarm| alarm.time() > clock()) {
                    self.file_posted();
                    cancel_alarm(alarm);
                    let left = if work == Preemption::Resume {
                        alarm.time() - clock()
                    } else {
                        service.whole
                    };
                    (service.time, service.alarm) = (left, None);
                }
            }
            Party::Nobody | Party::Event(_) | Party::Sharer(_) => {}
        }
    }

    fn defer(&mut self, pool: PoolIndex) {
        self.schedule(clock(), SETTLING, Task::Settle.on(pool));
    }

    fn ask(&mut self, claim: Key) {
        asks(|asks| asks.due.push_back(claim));
        ring();
    }

    fn hold_back(&mut self) {
        ring();
    }
}
