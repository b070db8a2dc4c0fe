//! Telling a holder that it has lost its units.

use super::losses::Watching;
use super::units::Guard;
use crate::kernel::attention::Site;
use crate::kernel::context::Id;
use crate::parts::slab::Key;
use crate::tasks::route::WakeTarget;
use crate::tasks::{step, turn};
use crate::vocabulary::process::branch::{Branch, Progress};
use crate::vocabulary::process::handle::Process;
use crate::vocabulary::process::remaining::remaining_after;
use pin_project_lite::pin_project;
use std::task::{Context, Poll};
use std::{panic::Location, pin::Pin};

/// A guard has lost its units, on a resource with [`Abort`](crate::Preemption::Abort).
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[error("evicted, with {remaining} remaining")]
#[non_exhaustive]
pub struct Evicted {
    /// The process that took them; `None` for an event handler, a change of shift or a breakdown.
    pub by: Option<Process>,
    /// What was left of the hold that was broken off; zero if there was none.
    pub remaining: f64,
}

pin_project! {
    struct During<F> {
        #[pin]
        wait: Branch<F, ()>,
        claim: Id<Key>,
        site: Site,
        watching: Option<Watching>,
    }
}

impl<F: Future> Future for During<F> {
    type Output = Result<F::Output, Evicted>;

    fn poll(self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<Self::Output> {
        let mut this = self.project();
        let Id { sim, key } = *this.claim;
        let process = turn::waiter();
        step::check_same_simulation(sim, this.site);
        let watching =
            this.watching.get_or_insert_with(|| Watching::begin(Id { sim, key }, this.site));
        let result = match watching.renew(|| WakeTarget::new(process, task)) {
            Some(by) => Err(Evicted { by, remaining: remaining_after(|| this.wait.give_up()) }),
            None => {
                let Progress::Ready(output) = this.wait.as_mut().poll(task, false) else {
                    return Poll::Pending;
                };
                // A request of the wait itself may have evicted it.
                match watching.renew(|| WakeTarget::NONE) {
                    Some(by) => {
                        this.wait.lose_output();
                        Err(Evicted { by, remaining: 0.0 })
                    }
                    None => {
                        this.wait.finish();
                        Ok(output)
                    }
                }
            }
        };
        *this.watching = None;
        Poll::Ready(result)
    }
}

impl Guard {
    /// Waits for `wait`, unless this guard loses its units through [`Abort`](crate::Preemption::Abort). Then `wait`
    /// is dropped, so its requests are withdrawn and its units come back.
    #[track_caller]
    pub fn during<F: IntoFuture>(
        &self,
        wait: F,
    ) -> impl Future<Output = Result<F::Output, Evicted>> {
        During {
            wait: Branch::new(wait),
            claim: self.id(),
            site: Location::caller(),
            watching: None,
        }
    }
}
