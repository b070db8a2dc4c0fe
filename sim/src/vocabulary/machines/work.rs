//! A process's whole visit to a machine, as one wait.
//!
//! Where nothing is unusual about the process, the group times the work, and the process takes a single
//! step at its end. Otherwise the wait is just what it stands for: a request, a set-up and a hold.

use super::guard::valid_set_up;
use super::machine::{Address, Machine};
use super::request::MachineRequest;
use crate::grants::resources::pool;
use crate::grants::{claims, groups};
use crate::kernel::attention::Site;
use crate::kernel::calendar::time_after;
use crate::kernel::context::Id;
use crate::parts::slab::Key;
use crate::tasks::table::refuse;
use crate::tasks::timer::Timer;
use crate::tasks::{step, turn};
use crate::vocabulary::events::or_fault;
use crate::vocabulary::process::hold::hold;
use crate::vocabulary::resource::unawaited::note_used;
use std::pin::Pin;
use std::task::{Context, Poll};

/// No clock overflows from adding less.
const SHORT: f64 = 1e290;

impl<M: 'static, J: 'static> MachineRequest<M, J> {
    /// Waits for a machine, works on that for `duration`, and leaves. Gives the machine that has done the work.
    ///
    /// That is the request and a [`hold`] under its guard, but takes one event and so is faster.
    ///
    /// # Panics
    /// If `duration` is negative or not finite, or the group's stops can abort work.
    #[inline]
    #[track_caller]
    pub fn work(self, duration: f64) -> impl Future<Output = Machine<M>> {
        Visit::new(self, None::<fn(&mut M) -> f64>, duration)
    }

    /// As [`work`](Self::work), after a [set-up](super::guard::MachineGuard::set_up). `prepare` changes the state
    /// of the machine, and gives the time that the change takes. It must not use the group.
    #[inline]
    #[track_caller]
    pub fn set_up_and_work(
        self,
        prepare: impl FnOnce(&mut M) -> f64 + 'static,
        duration: f64,
    ) -> impl Future<Output = Machine<M>> {
        Visit::new(self, Some(prepare), duration)
    }
}

struct Visit<M, J, F> {
    phase: Phase<M, J, F>,
}

enum Phase<M, J, F> {
    New(MachineRequest<M, J>, Option<F>, f64),
    /// The group times the claim. The machine lacks its number so far.
    Timed(Key, Machine<M>, Site),
    Stepwise(Pin<Box<dyn Future<Output = Machine<M>>>>),
    Over,
}

/// Neither the job's value nor the closure is ever pinned.
impl<M, J, F> Unpin for Visit<M, J, F> {}

impl<M: 'static, J: 'static, F: FnOnce(&mut M) -> f64 + 'static> Visit<M, J, F> {
    #[inline(always)]
    #[track_caller]
    fn new(request: MachineRequest<M, J>, prepare: Option<F>, duration: f64) -> Self {
        note_used(request.site);
        if !(0.0..SHORT).contains(&duration) {
            let _visit = request.sim.reach();
            or_fault(time_after(duration));
        }
        Self { phase: Phase::New(request, prepare, duration) }
    }

    #[inline(always)]
    fn begin(
        mut request: MachineRequest<M, J>,
        prepare: Option<F>,
        duration: f64,
        task: &Context<'_>,
    ) -> Phase<M, J, F> {
        let MachineRequest { sim, site, states, terms, .. } = request;
        step::check_same_simulation(sim, site);
        let options = pool(terms.pool, |pool| pool.group_mut().options);
        if options.aborts() {
            let advice = "await the request, and put the work in `during`";
            refuse(site, format!("`work` cannot be told of an eviction with `Abort`; {advice}"));
        }
        // Only a rule's matcher can run a closure at the match.
        if !Timer::would_be_plain(task) || (prepare.is_some() && !options.has_rule) {
            return Self::stepwise(request, prepare, duration);
        }
        let place = request.store_job(|jobs, place| {
            if let Some(prepare) = prepare {
                jobs.add_set_up(place, move |state: &mut M| valid_set_up(prepare(state), site));
            }
        });
        let claim = groups::submit(&terms, claims::caller(task), place, Some(duration));
        turn::park();
        let address = Address { pool: Id { sim, key: terms.pool }, number: 0 };
        Phase::Timed(claim, Machine { address, states }, site)
    }

    #[inline(never)]
    fn stepwise(
        request: MachineRequest<M, J>,
        prepare: Option<F>,
        duration: f64,
    ) -> Phase<M, J, F> {
        Phase::Stepwise(Box::pin(async move {
            let site = request.site;
            let machine = request.await;
            if let Some(prepare) = prepare {
                machine.set_up_for(site, prepare).await;
            }
            hold(duration).await;
            *machine
        }))
    }
}

impl<M: 'static, J: 'static, F: FnOnce(&mut M) -> f64 + 'static> Future for Visit<M, J, F> {
    type Output = Machine<M>;

    #[inline]
    fn poll(self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<Machine<M>> {
        let phase = &mut self.get_mut().phase;
        if let Phase::Timed(claim, mut machine, site) = *phase {
            let group = machine.address.pool;
            step::check_same_simulation(group.sim, site);
            let Some(number) = groups::poll_work(claim.slot, group.key, task) else {
                return Poll::Pending;
            };
            *phase = Phase::Over;
            machine.address.number = number;
            return Poll::Ready(machine);
        }
        if matches!(phase, Phase::New(..))
            && let Phase::New(request, prepare, duration) = std::mem::replace(phase, Phase::Over)
        {
            *phase = Self::begin(request, prepare, duration, task);
        }
        match phase {
            Phase::Stepwise(steps) => steps.as_mut().poll(task),
            Phase::Timed(..) => Poll::Pending,
            Phase::New(..) | Phase::Over => unreachable!("a wait is not polled after its end"),
        }
    }
}

impl<M, J, F> Drop for Visit<M, J, F> {
    #[inline]
    fn drop(&mut self) {
        if let Phase::Timed(claim, machine, _) = self.phase
            && let Some(_visit) = machine.address.pool.sim.visit()
        {
            groups::end(claim);
        }
    }
}
