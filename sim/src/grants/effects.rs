//! What a grant or an eviction sets off: wakes, events and alarms.

use super::owner::Owner;
use super::watchers;
use crate::kernel::alarms::Alarm;
use crate::kernel::attention::request_pause;
use crate::kernel::calendar::{cancel_alarm, schedule};
use crate::kernel::call::{Call, Task};
use crate::kernel::context::{clock, part};
use crate::kernel::local::local;
use crate::kernel::order::{PLAIN, SETTLING};
use crate::parts::slab::{Key, NONE, Slot};
use crate::pools::claim::{Claim, PoolIndex};
use crate::pools::group::{Group, Work};
use crate::pools::member::Number;
use crate::pools::policy::Preemption;
use crate::pools::state::{Effects, Grants};
use crate::tasks::bindings;
use crate::tasks::timer::Timer;
use chainsim_adt::Priority;
use std::cell::Cell;
use std::collections::VecDeque;
use std::num::NonZeroU64;

/// What is to be done once the machine is at rest.
pub(crate) struct Asks {
    /// Something has changed at an unbuffered store that is followed.
    pub(super) has_handovers: bool,
    /// The claims with a filter that are to be asked.
    pub(super) due: VecDeque<Key>,
    pub(super) is_asking: bool,
    pub(super) answers: u64,
}

part!(pub(super) fn asks(Asks));

impl Asks {
    pub(crate) const fn new() -> Self {
        Self { has_handovers: false, due: VecDeque::new(), is_asking: false, answers: 0 }
    }
}

pub(crate) struct LiveEffects {
    /// A claim that is being polled, and whose process therefore needs no wake.
    pub(super) quiet: Slot,
    /// The caller knows the type of the model's events, and will put a [`posted`] alarm in the calendar itself.
    may_post: bool,
    has_posted: bool,
}

local!(fn posted(Cell<Alarm> = Cell::new(Alarm { time: 0, call: 0 })));

impl LiveEffects {
    #[inline(always)]
    pub(super) fn new(may_post: bool) -> Self {
        Self { quiet: NONE, may_post, has_posted: false }
    }

    #[inline(always)]
    pub(super) fn posted_alarm(&self) -> Option<Alarm> {
        self.has_posted.then(|| posted(Cell::get))
    }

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

impl Grants<Owner> for LiveEffects {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn granted(&mut self, slot: Slot, claim: &mut Claim<Owner>) {
        match &mut claim.owner {
            Owner::Process { .. } if self.quiet == slot => {}
            &mut Owner::Process { wake_target, binding, .. } => {
                if binding != NONE {
                    std::hint::cold_path();
                    bindings::resume_work(binding);
                }
                wake_target.wake();
            }
            Owner::Service(service) => {
                if service.alarm.is_none() {
                    let alarm = Alarm::new(clock() + service.time, Task::Served, slot);
                    service.time = alarm.time();
                    service.alarm = Some(alarm.call().number());
                    if self.may_post && !self.has_posted && alarm.time() > clock() {
                        self.has_posted = true;
                        posted(|posted| posted.set(alarm));
                    } else {
                        self.schedule(alarm.time(), PLAIN, alarm.call());
                    }
                }
                claim.accept();
            }
            Owner::Event(_) => self.schedule(clock(), PLAIN, Task::Granted.on(slot)),
            Owner::Nobody | Owner::Sharer(_) => {}
        }
    }
}

impl Effects<Owner> for LiveEffects {
    fn evicted(&mut self, slot: Slot, claim: &mut Claim<Owner>, work: Preemption) {
        // A tap sees to that.
        if work.ends(claim) {
            return;
        }
        match &mut claim.owner {
            &mut Owner::Process { wake_target, binding, .. } => {
                wake_target.wake();
                if binding != NONE {
                    bindings::stop_work(binding, work == Preemption::Restart);
                }
            }
            Owner::Service(service) => {
                // A service that is due at this very instant is done, and its alarm ends it.
                if let Some(alarm) = service.alarm(slot).filter(|alarm| alarm.time() > clock()) {
                    self.file_posted();
                    cancel_alarm(alarm);
                    let left = if work == Preemption::Resume {
                        alarm.time() - clock()
                    } else {
                        service.whole
                    };
                    service.time = left;
                    service.alarm = None;
                }
            }
            Owner::Nobody | Owner::Event(_) | Owner::Sharer(_) => {}
        }
    }

    fn defer(&mut self, pool: PoolIndex) {
        self.schedule(clock(), SETTLING, Task::Settle.on(pool));
    }

    fn ask(&mut self, claim: Key) {
        asks(|asks| asks.due.push_back(claim));
        request_pause();
    }

    fn hold_back(&mut self) {
        request_pause();
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn start_work(&mut self, claim: &Claim<Owner>, work: &mut Work, start: f64) {
        // Work that was due at the instant of its eviction has kept its alarm.
        let (Owner::Process { wake_target, has_missed, .. }, None) = (claim.owner, work.alarm)
        else {
            return;
        };
        let alarm = Alarm::new(start + work.time, Task::HoldOver, wake_target.process.slot);
        work.time = alarm.time();
        work.alarm = NonZeroU64::new(alarm.call);
        schedule(alarm.time(), PLAIN, alarm.call());
        if has_missed {
            wake_target.wake();
        }
    }

    fn halt_work(&mut self, work: &mut Work, starts_over: bool) {
        if let Some(timer) = timer_of(work).filter(|timer| timer.end() > clock()) {
            timer.cancel();
            work.alarm = None;
            work.time = if starts_over { work.whole } else { timer.end() - clock() };
        }
    }

    fn member_changed(&mut self, pool: PoolIndex, group: &mut Group, number: Number) {
        watchers::alert(pool, group, number);
    }
}

/// For the plain paths of processes. All that is rare there is out of line.
pub(super) struct PlainEffects;

impl Grants<Owner> for PlainEffects {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn granted(&mut self, slot: Slot, claim: &mut Claim<Owner>) {
        #[cold]
        #[inline(never)]
        fn granted_otherwise(slot: Slot, claim: &mut Claim<Owner>) {
            LiveEffects::new(false).granted(slot, claim);
        }
        match claim.owner {
            Owner::Process { wake_target, .. } => wake_target.wake(),
            _ => granted_otherwise(slot, claim),
        }
    }
}

/// The timer of some `work`, while that has an alarm.
#[inline(always)]
pub(super) fn timer_of(work: &Work) -> Option<Timer> {
    work.alarm.map(|call| Timer::of(Alarm { time: work.time.to_bits(), call: call.get() }))
}
