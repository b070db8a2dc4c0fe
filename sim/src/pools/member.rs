//! One machine of a group: its jobs, its stops, and where its time has gone.

use super::account::{MachineUsage, Shares};
use super::shifts::Shifts;
use crate::parts::slab::{Key, Slot};
use smallvec::SmallVec;

/// The number of a machine within its group, from 0.
pub(crate) type Number = u32;

/// Why a machine of a group takes no job. Each kind has its own share of time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Downtime {
    /// The machine has failed.
    Breakdown,
    /// The machine is being serviced.
    Maintenance,
    /// The machine's shift is over.
    OffShift,
}

impl Downtime {
    pub(crate) const ALL: [Self; 3] = [Self::Breakdown, Self::Maintenance, Self::OffShift];
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum State {
    Busy,
    Blocked,
    Starved,
    Idle,
    Down,
    OffShift,
    Maintenance,
    /// No machine is ever in this state. It is the part of [`Busy`](Self::Busy) before the end of a set-up.
    SetUp,
}

/// The time in each [`State`].
pub(crate) type Times = [f64; 8];

/// The latest set-up for the jobs that are on a machine.
#[derive(Clone, Copy, Default)]
pub(crate) struct SetUp {
    /// How many set-ups those jobs have had.
    pub(crate) count: u32,
    pub(crate) whole: f64,
    /// Its end while the machine runs, and otherwise the time that is left of it.
    pub(crate) time: f64,
}

#[derive(Clone)]
pub(crate) struct Member {
    state: State,
    pub(crate) since: f64,
    /// Up to `since`, from the machine's first moment. Wear depends on these, so no warm-up resets them.
    pub(crate) times: Times,
    /// The time that it has run jobs. While it runs one, that less the time at which it began to.
    pub(crate) used: f64,
    /// The claims of the jobs that are on it, interrupted or not.
    pub(crate) jobs: SmallVec<[Slot; 4]>,
    /// How many of those are not interrupted.
    pub(crate) running: u32,
    /// How many of the running jobs are busy, blocked and starved. The first count is not kept.
    pub(crate) hindered: [u32; 3],
    /// How many stops of each [`Downtime`] are in force.
    pub(crate) stops: [u32; 3],
    pub(crate) set_up: SetUp,
    /// Its place in the line of free machines, while it is there.
    pub(crate) turn: u64,
    /// How many jobs it has been given, and the sum of their waits.
    pub(crate) served: u64,
    pub(crate) waited: f64,
    /// The part of those waits that lies before the averages over time began.
    pub(crate) waited_early: f64,
    /// Someone is to be told of its next change.
    pub(crate) is_watched: bool,
    /// How often the end of a shift has restarted the work of its present jobs.
    pub(crate) restarts: u32,
    pub(crate) history: Box<History>,
}

/// An activity that no group reaches.
pub(crate) const NEVER: u64 = u64::MAX;

/// The part of a [`Member`] that no job touches.
#[derive(Clone, Default)]
pub(crate) struct History {
    /// The times when the statistics began.
    pub(crate) baseline: Times,
    /// A capacity of zero is off shift.
    pub(crate) shifts: Option<Shifts>,
    /// The [activity](super::group::Group::activity) of its group when the waiting jobs last had the chance of it.
    pub(crate) offered_at: u64,
    /// The same when a shift last began, unless another stop has ended since.
    pub(crate) tried_at: Option<u64>,
    /// The processes whose stops are in force.
    pub(crate) stopped_by: Vec<Key>,
}

impl Member {
    pub(crate) fn new(now: f64) -> Self {
        Self {
            state: State::Idle,
            since: now,
            times: Times::default(),
            used: 0.0,
            jobs: SmallVec::new(),
            running: 0,
            hindered: [0; 3],
            stops: [0; 3],
            set_up: SetUp::default(),
            turn: 0,
            served: 0,
            waited: 0.0,
            waited_early: 0.0,
            is_watched: false,
            restarts: 0,
            history: Box::default(),
        }
    }

    #[inline(always)]
    pub(crate) fn is_on_duty(&self) -> bool {
        self.stops == [0; 3]
    }

    #[inline(always)]
    pub(crate) fn is_free(&self) -> bool {
        self.is_on_duty() && self.jobs.is_empty()
    }

    pub(crate) fn has_stop(&self, kind: Downtime) -> bool {
        self.stops[kind as usize] > 0
    }

    pub(crate) fn has_interrupted_job(&self) -> bool {
        self.jobs.len() > self.running as usize
    }

    /// Whether its cycle of shifts has it off now. A stop that the model has begun does not count.
    pub(crate) fn is_between_shifts(&self) -> bool {
        self.history.shifts.as_ref().is_some_and(Shifts::is_off)
    }

    /// What the machine does at `now`, with a set-up told apart from its work.
    pub(crate) fn state_at(&self, now: f64) -> State {
        if self.is_working() && self.set_up.time > now { State::SetUp } else { self.state }
    }

    pub(crate) fn is_working(&self) -> bool {
        self.state == State::Busy
    }

    /// Counts the time since the last change. [`update_state`](Self::update_state) must follow the change.
    #[inline(always)]
    pub(crate) fn advance(&mut self, now: f64) {
        let mut since = std::mem::replace(&mut self.since, now);
        if self.set_up.time > since && self.state == State::Busy {
            let end = self.set_up.time.min(now);
            self.times[State::SetUp as usize] += end - since;
            since = end;
        }
        self.times[self.state as usize] += now - since;
    }

    #[inline(always)]
    pub(crate) fn remove_last_job(&mut self) {
        self.jobs.pop();
        self.set_up = SetUp::default();
        self.restarts = 0;
    }

    #[inline(always)]
    pub(crate) fn update_state(&mut self) {
        let [_, blocked, starved] = self.hindered;
        self.state = match self.running {
            0 if self.is_on_duty() => State::Idle,
            0 if self.has_stop(Downtime::OffShift) => State::OffShift,
            0 if self.has_stop(Downtime::Breakdown) => State::Down,
            0 => State::Maintenance,
            running if running > blocked + starved => State::Busy,
            _ if starved > 0 => State::Starved,
            _ => State::Blocked,
        };
    }

    /// The time that is left of its set-up.
    #[inline(always)]
    pub(crate) fn set_up_left(&self, now: f64) -> f64 {
        if self.running > 0 { (self.set_up.time - now).max(0.0) } else { self.set_up.time }
    }

    /// Gives the set-up so much more time from `now` on.
    #[inline(always)]
    pub(crate) fn schedule_set_up(&mut self, left: f64, now: f64) {
        self.set_up.time = if self.running > 0 && left > 0.0 { now + left } else { left };
    }

    pub(crate) fn times_until(&self, now: f64) -> Times {
        let history = Box::default();
        let mut copy = Self { jobs: SmallVec::new(), history, ..*self };
        copy.advance(now);
        copy.times
    }

    /// The time that it has been busy or in set-up, given its `times`.
    #[inline(always)]
    pub(crate) fn worked(times: &Times) -> f64 {
        times[State::Busy as usize] + times[State::SetUp as usize]
    }

    /// Some `time` that has counted as work was a set-up.
    pub(crate) fn count_as_set_up(&mut self, time: f64) {
        let busy = State::Busy as usize;
        let time = time.min(self.times[busy] - self.history.baseline[busy]).max(0.0);
        self.times[busy] -= time;
        self.times[State::SetUp as usize] += time;
    }

    /// The times that count in the statistics.
    pub(crate) fn counted_times(&self, now: f64) -> Times {
        let times = self.times_until(now);
        std::array::from_fn(|state| times[state] - self.history.baseline[state])
    }

    pub(crate) fn usage(&self, now: f64, knows_blocking: bool) -> MachineUsage {
        let times = self.counted_times(now);
        let held = [State::Busy, State::SetUp, State::Blocked, State::Starved];
        let held: f64 = held.iter().map(|&state| times[state as usize]).sum();
        let there = held + times[State::Idle as usize];
        let total: f64 = times.iter().sum();
        MachineUsage {
            utilisation: (there > 0.0).then(|| held / there),
            shares: shares(&times, knows_blocking),
            jobs: self.served,
            mean_wait: (self.served > 0).then(|| self.waited / self.served as f64),
            mean_line: (total > 0.0).then(|| (self.waited - self.waited_early).max(0.0) / total),
        }
    }
}

pub(super) fn shares(times: &Times, knows_blocking: bool) -> Shares {
    let total: f64 = times.iter().sum();
    let share = |state: State| (total > 0.0).then(|| times[state as usize] / total);
    Shares {
        busy: share(State::Busy),
        idle: share(State::Idle),
        blocked: share(State::Blocked).filter(|_| knows_blocking),
        starved: share(State::Starved).filter(|_| knows_blocking),
        down: share(State::Down),
        off_shift: share(State::OffShift),
        setup: share(State::SetUp),
        maintenance: share(State::Maintenance),
        is_of_machines: true,
        knows_blocking,
    }
}
