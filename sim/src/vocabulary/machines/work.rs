//! A process's whole visit to a machine, as one wait.
//!
//! Where nothing is unusual about the process, the group times the work, and the process takes a single
//! step at its end. Otherwise the wait is just what it stands for: a request, a set-up and a hold.

use super::guard::valid_set_up;
use super::machine::{Address, Machine};
use super::request::MachineRequest;
use crate::grants::resources::pool;
use crate::grants::{claims, groups};
use crate::kernel::calendar::time_after;
use crate::kernel::context::Id;
use crate::parts::slab::Key;
use crate::pools::matching;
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
    /// Waits for a machine, works on it for `duration`, and leaves. Gives the machine that has done the work.
    ///
    /// The effect is that of awaiting the request and then a [`hold`], but this takes one event and is faster.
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
    /// It keeps its job's value until the first poll.
    request: MachineRequest<M, J>,
    prepare: Option<F>,
    duration: f64,
    phase: Phase<M>,
}

enum Phase<M> {
    /// The request has yet to be made, or is over.
    Idle,
    /// The group times this claim.
    Timed(Key),
    Stepwise(Pin<Box<dyn Future<Output = Machine<M>>>>),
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
        Self { request, prepare, duration, phase: Phase::Idle }
    }

    #[inline(always)]
    fn begin(&mut self, task: &Context<'_>) {
        let site = self.request.site;
        let (aborts, has_rule) = pool(self.request.terms.pool, |pool| {
            let options = &pool.group_mut().options;
            (options.aborts(), options.has_rule)
        });
        if aborts {
            let advice = "await the request, and put the work in `during`";
            refuse(site, format!("`work` cannot be told of an eviction with `Abort`; {advice}"));
        }
        // Only a rule's matcher can run a closure at the match.
        if !Timer::would_be_plain(task) || (self.prepare.is_some() && !has_rule) {
            return self.begin_stepwise();
        }
        let prepare = self.prepare.take();
        let visit = matching::Visit { duration: self.duration, has_set_up: prepare.is_some() };
        let place = self.request.store_job(|jobs, place| {
            if let Some(prepare) = prepare {
                jobs.add_set_up(place, move |state: &mut M| valid_set_up(prepare(state), site));
            }
        });
        let owner = claims::caller(task);
        self.phase = Phase::Timed(groups::submit(&self.request.terms, owner, place, Some(visit)));
        turn::park();
    }

    #[inline(never)]
    fn begin_stepwise(&mut self) {
        let request = MachineRequest { job: self.request.job.take(), ..self.request };
        let prepare = self.prepare.take();
        let duration = self.duration;
        self.phase = Phase::Stepwise(Box::pin(async move {
            let site = request.site;
            let machine = request.await;
            if let Some(prepare) = prepare {
                machine.set_up_for(site, prepare).await;
            }
            hold(duration).await;
            *machine
        }));
    }
}

impl<M: 'static, J: 'static, F: FnOnce(&mut M) -> f64 + 'static> Future for Visit<M, J, F> {
    type Output = Machine<M>;

    #[inline(always)]
    fn poll(self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<Machine<M>> {
        let this = self.get_mut();
        let MachineRequest { sim, site, states, .. } = this.request;
        step::check_same_simulation(sim, site);
        match this.phase {
            Phase::Timed(claim) => {
                let pool = Id { sim, key: this.request.terms.pool };
                let Some(number) = groups::poll_work(claim.slot, pool.key, task) else {
                    return Poll::Pending;
                };
                this.phase = Phase::Idle;
                return Poll::Ready(Machine { address: Address { pool, number }, states });
            }
            Phase::Idle => this.begin(task),
            Phase::Stepwise(_) => {}
        }
        let Phase::Stepwise(steps) = &mut this.phase else { return Poll::Pending };
        steps.as_mut().poll(task)
    }
}

impl<M, J, F> Drop for Visit<M, J, F> {
    #[inline(always)]
    fn drop(&mut self) {
        if let Phase::Timed(claim) = self.phase
            && let Some(_visit) = self.request.sim.visit()
        {
            groups::end(claim);
        }
    }
}
