//! Breakdowns and repairs, and the shares of time that they and other delays take.

use super::storage::{Facility, Storage};
use crate::grants::resources::{operate, resources};
use crate::grants::taps::meter::Meter;
use crate::grants::taps::time_states;
use crate::kernel::attention::Site;
use crate::kernel::context::{Id, clock};
use crate::parts::slab::{Key, Slot};
use crate::pools::policy::Preemption;
use crate::tasks::route::WakeTarget;
use crate::tasks::table::fail;
use crate::tasks::{step, turn};
use crate::vocabulary::process::handle::spawn;
use crate::vocabulary::process::hold::{Hold, hold, hold_until};
use std::task::{Context, Poll};
use std::{future::poll_fn, panic::Location, pin::Pin};

/// Which time brings the next breakdown nearer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Wear {
    /// All time since the last repair, on shift or not.
    Calendar,
    /// The time for which its units are [busy](crate::collected::Shares::busy), added up.
    Busy,
}

/// The options, which a facility repeats so that they keep its type.
macro_rules! options {
    () => {
        /// Also keeps the [shares](crate::collected::Shares) of its time, which add the results
        /// `NAME.share_busy`, `_idle`, `_blocked`, `_starved`, `_down` and `_off_shift`.
        #[track_caller]
        pub fn with_shares(self) -> Self {
            self.configure(|_| ());
            let (pool, _visit) = self.reach();
            time_states::start(pool.key, None);
            self
        }

        /// Lets it [break down](Storage::break_down), and says what then becomes of the work.
        #[track_caller]
        pub fn breakable(self, work: Preemption) -> Self {
            self.configure(|policy| policy.breaking = Some(work));
            self
        }

        /// Has it break down as a whole after each `up` time, for a `repair` time that runs on or off
        /// shift. Work resumes afterwards, unless it is [`breakable`](Self::breakable) in another way.
        /// It keeps its [shares](Self::with_shares). Call this once for each kind of failure.
        ///
        /// A background process does this, so the simulation cannot be saved.
        #[track_caller]
        pub fn with_breakdowns(
            self,
            wear: Wear,
            up: impl FnMut() -> f64 + 'static,
            repair: impl FnMut() -> f64 + 'static,
        ) -> Self {
            self.configure(|policy| _ = policy.breaking.get_or_insert(Preemption::Resume));
            self.with_shares().start_breakdowns(wear, Box::new(up), Box::new(repair));
            self
        }
    };
}

pub(crate) type Draw = Box<dyn FnMut() -> f64>;

/// A time that a closure from `site` has drawn. A bad one fails the run.
pub(crate) fn valid_time(time: f64, site: Site) -> f64 {
    if time >= 0.0 && time.is_finite() {
        return time;
    }
    fail(site, format!("a breakdown cannot come after, or last for, {time}"));
    0.0
}

impl Facility {
    options!();
}

impl Storage {
    options!();

    #[track_caller]
    fn start_breakdowns(&self, wear: Wear, mut up: Draw, mut repair: Draw) {
        let this = *self;
        let site = Location::caller();
        let (_, _visit) = self.reach();
        let valid = move |time: f64| valid_time(time, site);
        let process = spawn(async move {
            loop {
                match (wear, up()) {
                    (_, f64::INFINITY) => return,
                    (Wear::Calendar, time) => hold(valid(time)).await,
                    (Wear::Busy, time) => this.busy_for(valid(time)).await,
                }
                this.break_down();
                hold(valid(repair())).await;
                this.repair();
            }
        });
        process.named(self.with(|pool| format!("breakdowns of {}", pool.name))).background();
    }

    /// Takes all its units away, and evicts their holders, until [`repair`](Self::repair). Shifts go on
    /// meanwhile. Breakdowns may overlap; each needs its repair.
    ///
    /// # Panics
    /// If it is not [`breakable`](Self::breakable).
    #[track_caller]
    pub fn break_down(&self) {
        let (Id { key, .. }, _visit) = self.reach();
        assert!(
            self.with(|pool| pool.policy.breaking.is_some()),
            "a resource must be declared `breakable` to break down"
        );
        resources(|resources| {
            resources.breakdowns.push((key, turn::running().unwrap_or(Key::NONE)))
        });
        operate(|machine, now, effects| machine.break_down(key, now, effects));
    }

    /// Ends a breakdown.
    ///
    /// # Panics
    /// If it is not down.
    #[track_caller]
    pub fn repair(&self) {
        let (Id { key, .. }, _visit) = self.reach();
        assert!(self.is_down(), "a resource that is not down cannot be repaired");
        resources(|resources| {
            let breakdowns = &mut resources.breakdowns;
            let own = (key, turn::running().unwrap_or(Key::NONE));
            let position = breakdowns.iter().position(|&breakdown| breakdown == own);
            position
                .or_else(|| breakdowns.iter().position(|&(pool, _)| pool == key))
                .map(|at| breakdowns.remove(at))
        });
        operate(|machine, now, effects| machine.repair(key, now, effects));
    }

    /// Whether it has broken down, and is yet to be repaired.
    #[track_caller]
    pub fn is_down(&self) -> bool {
        self.with(|pool| pool.roster.outages > 0)
    }

    /// Waits until its units have been [busy](crate::collected::Shares::busy) for `time` more, added up.
    ///
    /// # Panics
    /// If that is negative or not finite, or it does not keep its [shares](Self::with_shares).
    #[track_caller]
    pub fn busy_for(&self, time: f64) -> impl Future<Output = ()> + use<> {
        assert!(time >= 0.0 && time.is_finite(), "a resource cannot be busy for {time}");
        assert!(
            self.with(|_| time_states::is_metered(self.0.key)),
            "`busy_for` needs a resource `with_shares`"
        );
        let pool = self.0;
        let site = Location::caller();
        let mut wearing = Wearing { pool, goal: time, place: None, rate: 0.0, timer: None };
        poll_fn(move |task| {
            turn::waiter();
            step::check_same_simulation(pool.sim, site);
            let poll = wearing.poll(task);
            if poll.is_ready() {
                wearing.timer = None;
            }
            poll
        })
    }
}

/// The wait of [`Storage::busy_for`].
struct Wearing {
    pool: Id,
    /// The busy time to reach; until the first poll, that to add.
    goal: f64,
    /// Among the watchers.
    place: Option<Slot>,
    /// The busy units, for which the timer is set.
    rate: f64,
    timer: Option<Hold>,
}

impl Wearing {
    fn meter<V>(&self, work: impl FnOnce(&mut Meter) -> V) -> V {
        time_states::watch(self.pool.key, work)
    }

    fn leave(&mut self) {
        let wake_target =
            self.place.take().and_then(|place| self.meter(|meter| meter.watchers.remove(place)));
        wake_target.into_iter().for_each(WakeTarget::close);
    }

    fn poll(&mut self, task: &mut Context<'_>) -> Poll<()> {
        let busy = self.meter(|meter| meter.busy.until(clock()));
        self.goal += if self.place.is_none() { busy.integral() } else { 0.0 };
        self.leave();
        let left = self.goal - busy.integral();
        // The clock and the sum are rounded.
        if left <= 4.0 * f64::EPSILON * clock().max(self.goal) {
            return Poll::Ready(());
        }
        if std::mem::replace(&mut self.rate, busy.value()) != self.rate {
            self.timer = (self.rate > 0.0).then(|| hold_until(clock() + left / self.rate));
        }
        while self.timer.as_mut().is_some_and(|timer| Pin::new(timer).poll(task).is_ready()) {
            if left <= 1e-9 * clock().max(self.goal) {
                return Poll::Ready(());
            }
            // It was put aside, and has missed a pause.
            self.timer = Some(hold_until(clock() + left / self.rate));
        }
        let wake_target = WakeTarget::NONE.renewed(task);
        self.place = Some(self.meter(|meter| meter.watchers.insert(wake_target).slot));
        Poll::Pending
    }
}

impl Drop for Wearing {
    fn drop(&mut self) {
        if let Some(_visit) = self.pool.sim.visit() {
            self.leave();
        }
    }
}
