//! A server that works on all its jobs at once.

use super::request::Claim;
use super::unawaited::{note_dropped, note_made, note_used};
use super::units::Units;
use crate::grants::claims;
use crate::grants::owner::Owner;
use crate::grants::release;
use crate::grants::resources::{add_pool, machine, pool, usage};
use crate::grants::taps::processor_sharing;
use crate::grants::taps::processor_sharing::{CoreTime, Server};
use crate::grants::taps::time_states::{self, WorkId};
use crate::kernel::attention::{Site, is_closing, warn};
use crate::kernel::calendar::time_after;
use crate::kernel::context::{Id, clock};
use crate::parts::slab::Key;
use crate::pools::account::Usage;
use crate::pools::kind::Kind;
use crate::tasks::bindings;
use crate::tasks::bindings::EvictionCount;
use crate::tasks::forks;
use crate::tasks::{step, turn};
use crate::vocabulary::events::{Events, or_fault};
use crate::vocabulary::process::remaining::{self, Remaining};
use crate::vocabulary::process::taken;
use chainsim_stats::TimeSummary;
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
        assert!(cores > 0, "a shared server needs a core to begin with");
        let server =
            Self(Id::declare(|| add_pool(name, Kind::SharedServer, processor_sharing::ROOM)));
        let idle = CoreTime::steady(1.0, TimeSummary::new(clock(), 0.0));
        processor_sharing::start(server.0.key, Server::new(idle));
        server.set_cores(cores);
        server
    }

    /// Changes the number of cores. With none, its jobs stand still.
    #[track_caller]
    pub fn set_cores(self, cores: u64) {
        let _visit = self.0.sim.reach();
        processor_sharing::set_cores(self.0.key, cores as f64);
    }

    /// Waits until it has done `work`, the time that the job would take alone. If the wait is given up,
    /// the job leaves; an [interrupt](crate::Interrupted) tells how much work remained.
    ///
    /// # Panics
    /// If that is negative or not finite.
    #[track_caller]
    pub fn work(self, work: f64) -> impl Future<Output = ()> {
        let site = Location::caller();
        let _visit = self.0.sim.reach();
        or_fault(time_after(work));
        note_made(site);
        Working { server: self.0, work, site, claim: None, guards: Vec::new() }
    }

    /// As [`work`](Self::work), from an event handler: `done` happens at its end, unless the claim is
    /// [withdrawn](Claim::withdraw).
    #[track_caller]
    pub fn serve<E>(self, work: f64, events: &Events<E>, done: E) -> Claim {
        let Id { sim, key } = self.0;
        let _visit = self.0.sim.reach();
        or_fault(time_after(work));
        let key = processor_sharing::submit(key, work, Owner::Sharer(events.park(sim, done)));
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
        usage(self.0.key)
    }
}

struct Working {
    server: Id,
    work: f64,
    site: Site,
    claim: Option<Key>,
    /// The guards around it that can be evicted.
    guards: Vec<EvictionCount>,
}

impl Working {
    /// The job is over, or is given up.
    fn finish(&mut self) {
        if let Some(claim) = self.claim.filter(|_| forks::is_tracked()) {
            time_states::end_work(WorkId::Job(claim.to_bits()));
        }
        for guard in
            std::mem::take(&mut self.guards).into_iter().filter_map(bindings::site_if_evicted)
        {
            warn(format!(
                "the guard from {guard} was evicted during the shared work at {}, which went on all the same; an eviction stops only holds",
                self.site
            ));
        }
    }

    fn open_claim(&self) -> Option<Key> {
        self.claim.filter(|&key| machine(|machine| machine.claims.get(key).is_some()))
    }
}

impl Future for Working {
    type Output = ();

    fn poll(mut self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<()> {
        step::check_same_simulation(self.server.sim, self.site);
        if self.claim.is_none() {
            note_used(self.site);
            let claim = processor_sharing::submit(self.server.key, self.work, claims::caller(task));
            self.claim = Some(claim);
            self.guards = bindings::guards_around();
            if forks::is_tracked() {
                time_states::begin_work(WorkId::Job(claim.to_bits()));
            }
            turn::park();
        } else if let Some(key) = self.open_claim() {
            claims::renew(key.slot, task);
        } else {
            self.finish();
            // As after a hold, whatever the branch had taken has been put to use.
            taken::note(None);
            return Poll::Ready(());
        }
        Poll::Pending
    }
}

impl Drop for Working {
    fn drop(&mut self) {
        let Some(_visit) = self.server.sim.visit().filter(|_| !is_closing()) else { return };
        note_dropped(self.site);
        self.finish();
        if let Some(key) = self.open_claim() {
            remaining::note(Remaining::of_work(processor_sharing::left(self.server.key, key.slot)));
            release::withdraw(key);
        }
    }
}
