//! A server that works on all its jobs at once.

use super::request::Claim;
use super::unawaited::{note_made, note_used};
use super::units::Units;
use crate::grants::courier::{Party, add_pool, machine, pool};
use crate::grants::{claims, sharing};
use crate::kernel::attention::{Site, is_closing};
use crate::kernel::calendar::time_after;
use crate::kernel::context::{Id, clock};
use crate::parts::slab::Key;
use crate::pools::account::Usage;
use crate::pools::pool::Nature;
use crate::tasks::{step, turn};
use crate::vocabulary::events::{Events, or_fault};
use crate::vocabulary::process::{haul, hold::note_remaining};
use std::task::{Context, Poll};
use std::{panic::Location, pin::Pin};

/// Processor sharing: its cores are divided evenly among all its jobs, and no job gets more than one.
///
/// An arrival or a departure costs O(log jobs). Its results are `NAME.utilisation` and `NAME.mean_jobs`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SharedServer(pub(crate) Id);

impl SharedServer {
    /// A server with so many `cores`, each of which does one unit of work in a unit of time.
    ///
    /// # Panics
    /// If there are none.
    #[track_caller]
    pub fn new(name: &str, cores: u64) -> Self {
        let server = Self(Id::declare(|| add_pool(name, Nature::Reusable, sharing::ROOM)));
        sharing::start(server.0.key, sharing::Server::default());
        server.set_cores(cores);
        server
    }

    /// Changes the number of cores.
    ///
    /// # Panics
    /// If there are none.
    #[track_caller]
    pub fn set_cores(self, cores: u64) {
        assert!(cores > 0, "a shared server needs a core");
        let _visit = self.0.sim.reach();
        sharing::set_cores(self.0.key, cores as f64);
    }

    /// Waits until it has done `work`, the time that the job would take alone. If the wait is given up,
    /// the job leaves; an [interrupt](crate::Interrupted) tells how much work remained.
    ///
    /// # Panics
    /// If that is negative or not finite.
    #[track_caller]
    pub fn work(self, work: f64) -> impl Future<Output = ()> {
        let (site, _visit) = (Location::caller(), self.0.sim.reach());
        or_fault(time_after(work));
        note_made(site);
        Working { server: self.0, work, site, claim: None }
    }

    /// As [`work`](Self::work), from an event handler: `done` happens at its end, unless the claim is
    /// [withdrawn](Claim::withdraw).
    #[track_caller]
    pub fn serve<E>(self, work: f64, events: &Events<E>, done: E) -> Claim {
        let (Id { sim, key }, _visit) = (self.0, self.0.sim.reach());
        or_fault(time_after(work));
        let key = sharing::submit(key, work, Party::Sharer(events.park(sim, done)));
        Claim { id: Id { sim, key }, kind: Units }
    }

    /// How many jobs it has.
    #[track_caller]
    pub fn jobs(self) -> usize {
        let _visit = self.0.sim.reach();
        pool(self.0.key, |pool| pool.in_use as usize)
    }

    /// What it has collected up to now. Its contents are its jobs.
    #[track_caller]
    pub fn usage(self) -> Usage {
        let _visit = self.0.sim.reach();
        pool(self.0.key, |pool| pool.usage(clock()))
    }
}

struct Working {
    server: Id,
    work: f64,
    site: Site,
    claim: Option<Key>,
}

impl Working {
    fn open_claim(&self) -> Option<Key> {
        self.claim.filter(|&key| machine(|machine| machine.claims.get(key).is_some()))
    }
}

impl Future for Working {
    type Output = ();

    fn poll(mut self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<()> {
        step::demand_own(self.server.sim, self.site);
        if self.claim.is_none() {
            note_used(self.site);
            self.claim = Some(sharing::submit(self.server.key, self.work, claims::caller(task)));
            turn::park();
        } else if let Some(key) = self.open_claim() {
            claims::renew(key.slot, task);
        } else {
            // As after a hold, whatever the branch had taken has been put to use.
            haul::note(None);
            return Poll::Ready(());
        }
        Poll::Pending
    }
}

impl Drop for Working {
    fn drop(&mut self) {
        if let Some(_visit) = self.server.sim.visit().filter(|_| !is_closing())
            && let Some(key) = self.open_claim()
        {
            note_remaining(sharing::left(self.server.key, key.slot));
            claims::withdraw(key);
        }
    }
}
