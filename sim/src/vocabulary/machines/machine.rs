//! One machine of a group: its state, its stops and its shifts.

use super::matcher::IN_USE;
use super::waits::{until, worked_for};
use crate::grants::groups::{change_group, member};
use crate::grants::resources::{machine, pool};
use crate::grants::stops;
use crate::grants::watchers::{alert, watchers};
use crate::kernel::attention::{Site, is_closing};
use crate::kernel::context::{Id, clock};
use crate::pools::account::MachineUsage;
use crate::pools::group::OnStop;
use crate::pools::member::{Downtime, Member, Number};
use crate::pools::shifts::Shifts;
use crate::vocabulary::events::Events;
use crate::vocabulary::var::Var;
use std::fmt;
use std::marker::PhantomData;
use std::panic::Location;

/// One machine of a [group](crate::Machines), with a state of the type `M`.
///
/// A *stop* is a time in which the machine takes no job, for one of the reasons in [`Downtime`].
///
/// ```
/// use chainsim_sim::{Downtime, Machines, Sim};
///
/// let _sim = Sim::new(1);
/// let lathes = Machines::<()>::new("lathes", [(), ()]);
/// let lathe = lathes.machine(0);
/// lathe.stop(Downtime::Maintenance);
/// assert_eq!(lathes.available(), 1);
/// lathe.restart(Downtime::Maintenance);
/// assert!(lathe.is_free());
/// ```
pub struct Machine<M = ()> {
    pub(crate) address: Address,
    pub(crate) states: Var<Vec<M>>,
}

/// A machine without the type of its state, so that most of its code is compiled once.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Address {
    pub(crate) pool: Id,
    pub(crate) number: Number,
}

/// A stop of a machine, from [`Machine::stopped`]. Dropping this value ends the stop.
#[derive(Debug)]
#[must_use = "the stop ends as soon as this is dropped"]
pub struct Stoppage {
    address: Address,
    kind: Downtime,
    _thread: PhantomData<*const ()>,
}

/// The shifts from now on, for a duration and whether that is on shift.
#[track_caller]
pub(super) fn shifts_of(cycle: Vec<(f64, bool)>) -> Shifts {
    let capacities = cycle.into_iter().map(|(duration, is_on)| (duration, f64::from(is_on)));
    Shifts::checked(clock(), capacities.collect())
}

impl Address {
    #[track_caller]
    fn read<V>(self, read: impl FnOnce(&Member) -> V) -> V {
        let _visit = self.pool.sim.reach();
        member(self.pool.key, self.number, |member| read(member))
    }

    #[track_caller]
    fn stop(self, kind: Downtime) {
        let _visit = self.pool.sim.reach();
        let on_stop = pool(self.pool.key, |pool| pool.group_mut().options.on_stop[kind as usize]);
        assert!(
            kind != Downtime::Breakdown || on_stop != OnStop::Unsaid,
            "a group must say what a breakdown does to a job, with `interrupting` or `finishing`"
        );
        stops::stop(self.pool.key, self.number, kind);
    }

    fn can_restart(self, kind: Downtime) -> bool {
        self.read(|member| stops::own_stops(member, kind) > 0)
    }

    pub(super) async fn stopped(self, kind: Downtime, site: Site) -> Stoppage {
        self.stop(kind);
        let stoppage = Stoppage { address: self, kind, _thread: PhantomData };
        until(self.pool, self.number, site, |group| group.stands_still(self.number, kind)).await;
        stoppage
    }

    #[track_caller]
    pub(super) fn check_has_no_shifts(self) {
        let has_shifts = self.read(|member| member.history.shifts.is_some());
        assert!(!has_shifts, "a machine has one cycle of shifts");
    }
}

impl Drop for Stoppage {
    fn drop(&mut self) {
        let Address { pool, number } = self.address;
        if let Some(_visit) = pool.sim.visit()
            && !is_closing()
            && self.address.can_restart(self.kind)
        {
            stops::restart(pool.key, number, self.kind);
        }
    }
}

impl<M: 'static> Machine<M> {
    /// The number of the machine in its group, from 0.
    #[inline]
    pub fn number(&self) -> usize {
        self.address.number as usize
    }

    #[inline]
    #[track_caller]
    pub(super) fn change_state<V>(&self, work: impl FnOnce(&mut M) -> V) -> V {
        let states = self.states.cell();
        let Ok(mut states) = states.try_borrow_mut() else { panic!("{IN_USE}") };
        work(&mut states[self.number()])
    }

    /// Runs `work` on the machine's state. If the machine is free, the group's rule is then asked again.
    ///
    /// # Panics
    /// Within the group's rule, or if `work` uses the group's states or changes its lines.
    #[track_caller]
    pub fn with<V>(&self, work: impl FnOnce(&mut M) -> V) -> V {
        let value = self.change_state(work);
        let _visit = self.address.pool.sim.reach();
        if self.is_free() && !is_closing() {
            change_group(self.address.pool.key, |_, _, _| ());
        }
        value
    }

    /// A copy of the machine's state.
    #[track_caller]
    pub fn state(&self) -> M
    where
        M: Clone,
    {
        let states = self.states.cell();
        let Ok(states) = states.try_borrow() else { panic!("{IN_USE}") };
        states[self.number()].clone()
    }

    /// Whether the machine has neither a job nor a stop.
    #[track_caller]
    pub fn is_free(&self) -> bool {
        self.address.read(Member::is_free)
    }

    /// How many jobs are on the machine, interrupted or not. Only a batch has more than one.
    #[track_caller]
    pub fn jobs(&self) -> usize {
        self.address.read(|member| member.jobs.len())
    }

    /// Begins a stop, which lasts until [`restart`](Self::restart). The machine takes no new job. Its
    /// present job finishes, unless the group is [`interrupting`](crate::Machines::interrupting).
    ///
    /// Stops may overlap, and each needs its own restart.
    ///
    /// # Panics
    /// For a breakdown, if the group is neither `interrupting` nor `finishing` for that.
    #[track_caller]
    pub fn stop(&self, kind: Downtime) {
        self.address.stop(kind);
    }

    /// As [`stop`](Self::stop). `event` happens once the machine stands still: at once, or when the job
    /// that may finish has left.
    #[track_caller]
    pub fn stop_then<E>(&self, kind: Downtime, events: &Events<E>, event: E) {
        let Address { pool: Id { sim, key }, number } = self.address;
        let _visit = sim.reach();
        self.address.stop(kind);
        let event = events.park(sim, event);
        watchers(key, number, |all| all.events.push((kind, event)));
        machine(|machine| alert(key, machine.group(key), number));
    }

    /// As [`stop`](Self::stop), for a process. The wait ends once the machine stands still, and the stop
    /// ends when the output is dropped or the wait is given up.
    #[track_caller]
    pub fn stopped(&self, kind: Downtime) -> impl Future<Output = Stoppage> + use<M> {
        self.address.stopped(kind, Location::caller())
    }

    /// Ends a stop. An interrupted job goes on, unless another stop interrupts that job too.
    ///
    /// # Panics
    /// If the machine has no such stop, other than by its [shifts](Self::with_shifts).
    #[track_caller]
    pub fn restart(&self, kind: Downtime) {
        let Address { pool, number } = self.address;
        let _visit = pool.sim.reach();
        assert!(
            self.address.can_restart(kind),
            "machine {number} cannot be restarted: it has not been stopped for {kind:?}"
        );
        stops::restart(pool.key, number, kind);
    }

    /// Whether a stop of this kind has begun, and not ended.
    #[track_caller]
    pub fn is_stopped(&self, kind: Downtime) -> bool {
        self.address.read(|member| member.has_stop(kind))
    }

    /// Makes the machine follow a repeating `cycle` of shifts from now on. Each pair is a duration, and
    /// whether the machine works during it. The shifts keep `run()` going only while a job waits that a later
    /// shift may serve.
    ///
    /// # Panics
    /// If `cycle` is empty, a duration is not positive, or the machine has shifts already.
    #[track_caller]
    pub fn with_shifts(self, cycle: impl IntoIterator<Item = (f64, bool)>) -> Self {
        let Address { pool, number } = self.address;
        let _visit = pool.sim.reach();
        self.address.check_has_no_shifts();
        let shifts = shifts_of(cycle.into_iter().collect());
        change_group(pool.key, |machine, now, effects| {
            stops::give_shifts(machine, (pool.key, number), shifts, now, effects);
        });
        self
    }

    /// Waits until the machine has spent a further `time` busy or in set-up.
    ///
    /// # Panics
    /// If `time` is negative or not finite, or the group was made without
    /// [`with_shares`](crate::Machines::with_shares).
    #[track_caller]
    pub fn busy_for(&self, time: f64) -> impl Future<Output = ()> + use<M> {
        assert!(time >= 0.0 && time.is_finite(), "a machine cannot be busy for {time}");
        let _visit = self.address.pool.sim.reach();
        let has_shares =
            pool(self.address.pool.key, |pool| pool.group_mut().options.knows_blocking);
        assert!(has_shares, "`busy_for` needs a group `with_shares`");
        worked_for(self.address.pool, self.address.number, Location::caller(), time)
    }

    /// The statistics of the machine up to now.
    #[track_caller]
    pub fn usage(&self) -> MachineUsage {
        let Address { pool: Id { sim, key }, number } = self.address;
        let _visit = sim.reach();
        pool(key, |pool| {
            let group = pool.group_mut();
            group.member(number).usage(clock(), group.options.knows_blocking)
        })
    }
}

impl<M> Clone for Machine<M> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<M> Copy for Machine<M> {}

impl<M> PartialEq for Machine<M> {
    fn eq(&self, other: &Self) -> bool {
        self.address == other.address
    }
}

impl<M> Eq for Machine<M> {}

/// The text is short, since traces print the events that carry it.
impl<M> fmt::Debug for Machine<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Machine").field(&self.address.number).finish()
    }
}
