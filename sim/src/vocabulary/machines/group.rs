//! The handle of a group of machines, and its options.

use super::downtimes::{self, Cause};
use super::jobs::Jobs;
use super::machine::{Address, Machine, shifts_of};
use super::matcher::{IN_USE, Values};
use super::request::MachineRequest;
use super::rule::{Candidates, Closure, Dispatch, Match};
use crate::grants::groups::change_group;
use crate::grants::resources::{add_pool, pool, usage};
use crate::grants::stops::give_shifts;
use crate::grants::taps::time_states;
use crate::kernel::context::{Id, clock};
use crate::parts::slab::Slab;
use crate::pools::account::Usage;
use crate::pools::claim::Terms;
use crate::pools::group::{Group, OnStop, Options};
use crate::pools::kind::Kind;
use crate::pools::member::{Downtime, Member, Number};
use crate::pools::policy::Preemption;
use crate::pools::pool::Pool;
use crate::vocabulary::resource::breakdowns::{Draw, Wear};
use crate::vocabulary::resource::losses::follow_losses;
use crate::vocabulary::resource::unawaited::note_made;
use crate::vocabulary::var::Var;
use std::fmt;
use std::panic::Location;
use std::rc::Rc;

/// The most machines that a group may have.
const MOST: usize = 1_000_000;

/// A group of individual machines, each with a state of the type `M`, for jobs with values of the type `J`.
///
/// When a job arrives or a machine comes free, the group's [rule](Self::with_rule) picks the match. Without a
/// rule, the first job in line gets the machine that has been free the longest, which costs O(1).
///
/// ```
/// use chainsim_sim::{Machines, Sim, hold, spawn};
///
/// let mut sim = Sim::new(1);
/// // Each press has a die. A job goes to a press that has the right one, if such a press is free.
/// let presses = Machines::<char, char>::new("presses", ['a', 'b'])
///     .with_rule(|candidates| candidates.best(|job, press| Some(*job != *press)));
/// spawn(async move {
///     let press = presses.acquire('b').await;
///     assert_eq!(press.number(), 1);
///     hold(5.0).await;
/// });
/// sim.run()?;
/// assert_eq!(sim.results().get("presses.utilisation"), Some(0.5));
/// # Ok::<(), chainsim_sim::RunError>(())
/// ```
///
/// Its results are `NAME.utilisation`, `NAME.mean_line` and `NAME.mean_wait`; and `NAME.share_busy`, `_setup`,
/// `_idle`, `_down`, `_maintenance` and `_off_shift`, which add up to 1. `R` is the type of a
/// [saveable rule](Self::with_saveable_rule).
///
/// # Panics
/// Set a group's options, such as its rule, before any job asks for a machine. Most options panic while a job
/// waits or is on a machine.
pub struct Machines<M = (), J = (), R = ()> {
    pub(crate) pool: Id,
    pub(crate) values: Values<M, J, R>,
}

// The plain functions of this file do not know the model's types, so they are compiled once.

#[track_caller]
fn with_pool<V>(id: Id, work: impl FnOnce(&mut Pool) -> V) -> V {
    let _visit = id.sim.reach();
    pool(id.key, work)
}

#[track_caller]
fn configure(id: Id, change: impl FnOnce(&mut Options)) {
    let is_unused = with_pool(id, |pool| pool.in_use == 0.0 && pool.line.len() == 0);
    assert!(is_unused, "a resource must get its options before it is used");
    with_pool(id, |pool| change(&mut pool.group_mut().options));
}

#[track_caller]
fn add_members(id: Id, count: usize) {
    let _visit = id.sim.reach();
    let first = pool(id.key, |pool| pool.group_mut().members.len());
    assert!(first + count <= MOST, "a group has at most {MOST} machines");
    let numbers = first as Number..(first + count) as Number;
    change_group(id.key, |machine, now, effects| {
        for number in numbers.clone() {
            let group = machine.group(id.key);
            group.add(Member::new(now));
            group.line_up(number);
            if let Some(shifts) = group.shifts.clone() {
                give_shifts(machine, (id.key, number), shifts, now, effects);
            }
        }
    });
    for cause in downtimes::causes_of(id.key) {
        numbers
            .clone()
            .for_each(|number| downtimes::start(Address { pool: id, number }, cause.clone()));
    }
}

#[track_caller]
fn addresses(id: Id) -> impl ExactSizeIterator<Item = Address> {
    let count = with_pool(id, |pool| pool.group_mut().members.len());
    (0..count as Number).map(move |number| Address { pool: id, number })
}

#[track_caller]
fn start_shifts(id: Id, cycle: Vec<(f64, bool)>) {
    let _visit = id.sim.reach();
    for address in addresses(id) {
        address.check_has_no_shifts();
    }
    let shifts = shifts_of(cycle);
    change_group(id.key, |machine, now, effects| {
        for number in 0..machine.group(id.key).members.len() as Number {
            give_shifts(machine, (id.key, number), shifts.clone(), now, effects);
        }
        machine.group(id.key).shifts = Some(shifts);
    });
}

#[track_caller]
fn keep_shares(id: Id) {
    configure(id, |options| options.knows_blocking = true);
    let _visit = id.sim.reach();
    time_states::follow_processes();
}

#[track_caller]
fn start_downtimes(id: Id, kind: Downtime, wear: Wear, up: Draw, down: Draw) {
    let _visit = id.sim.reach();
    if wear == Wear::Busy {
        keep_shares(id);
    }
    let site = Location::caller();
    let cause = Rc::new(Cause { kind, wear, up: up.into(), down: down.into(), site });
    downtimes::remember(id.key, &cause);
    addresses(id).for_each(|address| downtimes::start(address, cause.clone()));
}

impl<M: 'static, J: 'static> Machines<M, J> {
    /// A group with a machine for each of `states`, numbered from 0. All machines are free. `states` may be
    /// empty.
    ///
    /// # Panics
    /// If there are more than a million states.
    #[track_caller]
    pub fn new(name: &str, states: impl IntoIterator<Item = M>) -> Self {
        let states = Vec::from_iter(states.into_iter().take(MOST + 1));
        let pool = Id::declare(|| add_pool(name, Kind::Machines, 0.0));
        add_members(pool, states.len());
        with_pool(pool, |pool| pool.restart_averages(clock()));
        let jobs = Var::new(Jobs::new(Slab::new()));
        let values = Values { states: Var::new(states), jobs, rule: Var::new(()) };
        // Only a group with a rule keeps the values of its jobs, and a destructor can tell.
        if std::mem::needs_drop::<J>() {
            configure(pool, |options| options.has_rule = true);
            values.install(pool.key);
        }
        Self { pool, values }
    }

    /// Lets `rule` pick each match. The rule is asked whenever a job arrives or leaves, or a machine comes free
    /// or stops, and again after each match, for as long as a job waits and a machine is free.
    ///
    /// The rule may read the clock, variables, knobs and other resources. It must not change this group. A
    /// checkpoint cannot hold a closure, and needs [`with_saveable_rule`](Self::with_saveable_rule).
    #[track_caller]
    pub fn with_rule<F>(self, rule: F) -> Self
    where
        F: for<'a> FnMut(&Candidates<'a, M, J>) -> Option<Match<'a, M, J>> + 'static,
    {
        self.with_saveable_rule(Closure(rule));
        configure(self.pool, |options| options.is_rule_code = true);
        self
    }

    /// As [`with_rule`](Self::with_rule), for a rule that a checkpoint stores with the group's handle.
    #[track_caller]
    pub fn with_saveable_rule<R: Dispatch<M, J>>(self, rule: R) -> Machines<M, J, R> {
        let _visit = self.pool.sim.reach();
        configure(self.pool, |options| {
            options.has_rule = true;
            options.is_rule_code = false;
        });
        let Values { states, jobs, .. } = self.values;
        let values = Values { states, jobs, rule: Var::new(rule) };
        values.install(self.pool.key);
        Machines { pool: self.pool, values }
    }
}

impl<M: 'static, J: 'static, R> Machines<M, J, R> {
    /// Makes a stop of this `kind` interrupt the job on its machine. With `Resume` or `Restart` the job stays
    /// on that machine, and goes on after the stop. With `Abort` the job leaves, and
    /// [`during`](crate::machines::MachineGuard::during) gives its process an error.
    #[track_caller]
    pub fn interrupting(self, kind: Downtime, work: Preemption) -> Self {
        configure(self.pool, |options| options.on_stop[kind as usize] = OnStop::Interrupt(work));
        if work == Preemption::Abort {
            let _visit = self.pool.sim.reach();
            follow_losses(self.pool.key);
        }
        self
    }

    /// Lets the job on a machine finish before a stop of this `kind` takes effect. This is the default for
    /// maintenance and for the end of a shift.
    #[track_caller]
    pub fn finishing(self, kind: Downtime) -> Self {
        configure(self.pool, |options| options.on_stop[kind as usize] = OnStop::Finish);
        self
    }

    /// Makes each machine break down after a time that `up` draws, and stay down for a time that `repair`
    /// draws. `wear` says which time counts towards a breakdown. Call this once for each kind of failure.
    ///
    /// An interrupted job resumes after the repair, unless [`interrupting`](Self::interrupting) or
    /// [`finishing`](Self::finishing) says otherwise. [`Wear::Busy`] implies
    /// [`with_shares`](Self::with_shares).
    ///
    /// The breakdowns are background processes, so a simulation that has them cannot be saved.
    #[track_caller]
    pub fn with_breakdowns(
        self,
        wear: Wear,
        up: impl FnMut() -> f64 + 'static,
        repair: impl FnMut() -> f64 + 'static,
    ) -> Self {
        configure(self.pool, |options| {
            let on_stop = &mut options.on_stop[Downtime::Breakdown as usize];
            if *on_stop == OnStop::Unsaid {
                *on_stop = OnStop::Interrupt(Preemption::Resume);
            }
        });
        start_downtimes(self.pool, Downtime::Breakdown, wear, Box::new(up), Box::new(repair));
        self
    }

    /// As [`with_breakdowns`](Self::with_breakdowns), for maintenance. It is due an `interval` after the end
    /// of the previous maintenance. Its `duration` begins once the machine's job has finished.
    #[track_caller]
    pub fn with_maintenance(
        self,
        wear: Wear,
        interval: impl FnMut() -> f64 + 'static,
        duration: impl FnMut() -> f64 + 'static,
    ) -> Self {
        start_downtimes(
            self.pool,
            Downtime::Maintenance,
            wear,
            Box::new(interval),
            Box::new(duration),
        );
        self
    }

    /// Gives all machines, later ones too, the same [shifts](Machine::with_shifts).
    ///
    /// # Panics
    /// If `cycle` is empty, a duration is not positive, or a machine has shifts already.
    #[track_caller]
    pub fn with_shifts(self, cycle: impl IntoIterator<Item = (f64, bool)>) -> Self {
        start_shifts(self.pool, cycle.into_iter().collect());
        self
    }

    /// Makes matches only at the end of each instant, so that all jobs and machines of that instant compete.
    #[track_caller]
    pub fn granting_at_end_of_instant(self) -> Self {
        configure(self.pool, |options| options.grants_late = true);
        self
    }

    /// Also keeps `NAME.share_blocked` and `NAME.share_starved`, as a [storage](crate::Storage::with_shares)
    /// does. Otherwise a machine is busy whatever the process of its job waits for.
    #[track_caller]
    pub fn with_shares(self) -> Self {
        keep_shares(self.pool);
        self
    }

    /// Also keeps quantiles of the waits, which add the results `NAME.p50_wait` and so on.
    #[track_caller]
    pub fn with_quantiles(self) -> Self {
        configure(self.pool, |_| ());
        with_pool(self.pool, |pool| pool.account.add_quantiles());
        self
    }

    /// Gives each machine results of its own, such as `NAME[3].utilisation` and `NAME[3].share_setup`.
    #[track_caller]
    pub fn with_machine_results(self) -> Self {
        with_pool(self.pool, |pool| pool.group_mut().options.lists_machines = true);
        self
    }

    /// A request for a machine. Awaited, it gives a [`MachineGuard`](crate::machines::MachineGuard).
    ///
    /// The rule sees the request as the value `job`, which is dropped when the request gets its machine.
    #[inline]
    #[track_caller]
    pub fn acquire(&self, job: J) -> MachineRequest<M, J> {
        let site = Location::caller();
        note_made(site);
        let Values { states, jobs, .. } = self.values;
        let terms = Terms::new(self.pool.key);
        MachineRequest { sim: self.pool.sim, terms, site, states, jobs, job: Some(job) }
    }

    /// Adds a machine, which gets the group's breakdowns, maintenance and shifts.
    ///
    /// # Panics
    /// Within the group's rule, and if the group has a million machines already.
    #[track_caller]
    pub fn add(&self, state: M) -> Machine<M> {
        let states = self.values.states.cell();
        let Ok(()) = states.try_borrow_mut().map(|mut states| states.push(state)) else {
            panic!("{IN_USE}")
        };
        let number = self.len();
        add_members(self.pool, 1);
        self.machine(number)
    }

    /// Asks the rule again now. Call this if the rule has left jobs waiting beside a free machine, and
    /// something outside the group has since changed that affects the rule's answer.
    #[track_caller]
    pub fn reconsider(&self) {
        let _visit = self.pool.sim.reach();
        change_group(self.pool.key, |_, _, _| ());
    }

    /// The machine with this `number`.
    ///
    /// # Panics
    /// If the group has no such machine.
    #[track_caller]
    pub fn machine(&self, number: usize) -> Machine<M> {
        let count = self.len();
        assert!(number < count, "there is no machine {number} in a group of {count}");
        let address = Address { pool: self.pool, number: number as Number };
        Machine { address, states: self.values.states }
    }

    /// All machines that the group has now, by their numbers.
    #[track_caller]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Machine<M>> + use<M, J, R> {
        let states = self.values.states;
        addresses(self.pool).map(move |address| Machine { address, states })
    }

    #[track_caller]
    fn read<V>(&self, read: impl FnOnce(&Group) -> V) -> V {
        with_pool(self.pool, |pool| read(pool.group_mut()))
    }

    /// How many machines the group has, stopped or not.
    #[track_caller]
    pub fn len(&self) -> usize {
        self.read(|group| group.members.len())
    }

    /// Whether the group has no machine.
    #[track_caller]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// How many machines run a job.
    #[track_caller]
    pub fn in_use(&self) -> usize {
        self.read(|group| group.running as usize)
    }

    /// How many machines have neither a job nor a stop.
    #[track_caller]
    pub fn available(&self) -> usize {
        self.read(|group| (group.there - group.running) as usize)
    }

    /// How many jobs wait for a machine, or for the end of a stop that has interrupted them.
    #[track_caller]
    pub fn waiting(&self) -> usize {
        with_pool(self.pool, |pool| pool.line.len())
    }

    /// The statistics of the group up to now. Its *contents* are the number of machines in use.
    #[track_caller]
    pub fn usage(&self) -> Usage {
        let _visit = self.pool.sim.reach();
        usage(self.pool.key)
    }
}

impl<M, J, R> Clone for Machines<M, J, R> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<M, J, R> Copy for Machines<M, J, R> {}

impl<M, J, R> PartialEq for Machines<M, J, R> {
    fn eq(&self, other: &Self) -> bool {
        self.pool == other.pool
    }
}

impl<M, J, R> Eq for Machines<M, J, R> {}

impl<M, J, R> fmt::Debug for Machines<M, J, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Machines").field(&self.pool.key).finish()
    }
}
