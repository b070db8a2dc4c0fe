//! A wait within a combinator.

use super::taken::{self, Polling, Taken};
use crate::kernel::context::back_to_the_run;
use crate::tasks::branch_scope::BranchScope;
use crate::vocabulary::resource::unawaited::giving_up;
use pin_project_lite::pin_project;
use std::pin::Pin;
use std::task::{Context, Poll};

/// Whether the guards that a branch takes concern it alone.
pub(crate) trait BranchContext: Default {
    fn poll_within<V>(&mut self, poll: impl FnOnce() -> V) -> V;
    fn finish(&mut self);
}

/// For a branch that has no work beside it.
impl BranchContext for () {
    #[inline]
    fn poll_within<V>(&mut self, poll: impl FnOnce() -> V) -> V {
        poll()
    }

    fn finish(&mut self) {}
}

impl BranchContext for BranchScope {
    #[inline]
    fn poll_within<V>(&mut self, poll: impl FnOnce() -> V) -> V {
        self.poll_within(poll)
    }

    fn finish(&mut self) {
        self.end(true);
    }
}

pub(crate) enum Progress<V> {
    Pending,
    /// The wait has finished, and keeps its output until it is [delivered](Branch::deliver).
    Kept,
    Ready(V),
}

/// Warns of what a branch has taken, if that is dropped with the branch.
#[derive(Debug, Default)]
struct TakenGuard(Option<Taken>);

impl Drop for TakenGuard {
    #[inline]
    fn drop(&mut self) {
        if let Some(taken) = self.0 {
            taken.abandon(false);
        }
    }
}

pin_project! {
    #[derive(Debug)]
    pub(crate) struct Branch<F, S = BranchScope> {
        // Dropped first, so that its guards have gone when the scope ends.
        #[pin]
        wait: Option<F>,
        scope: S,
        taken: TakenGuard,
    }
}

impl<F: Future, S: BranchContext> Branch<F, S> {
    #[inline]
    pub(crate) fn new(wait: impl IntoFuture<IntoFuture = F>) -> Self {
        Self { wait: Some(wait.into_future()), scope: S::default(), taken: TakenGuard(None) }
    }

    /// A wait that is ready is dropped at once.
    #[inline]
    pub(crate) fn poll(
        self: Pin<&mut Self>,
        task: &mut Context<'_>,
        may_keep: bool,
    ) -> Progress<F::Output> {
        let mut this = self.project();
        let wait = this.wait.as_mut().as_pin_mut().expect("a wait is not polled after its end");
        back_to_the_run();
        let polling = Polling::begin(may_keep.then_some(&*wait), &mut this.taken.0);
        let poll = this.scope.poll_within(|| {
            let poll = wait.poll(task);
            // The branch may have made a simulation of its own.
            back_to_the_run();
            poll
        });
        let is_kept = polling.end(&mut this.taken.0);
        match poll {
            Poll::Pending if is_kept => Progress::Kept,
            Poll::Pending => Progress::Pending,
            Poll::Ready(output) => {
                this.wait.set(None);
                Progress::Ready(output)
            }
        }
    }

    /// The branch's output is on its way to the code around, and with that its guards and what it has
    /// taken.
    #[inline]
    pub(crate) fn finish(self: Pin<&mut Self>) {
        let this = self.project();
        this.scope.finish();
        if let Some(taken) = this.taken.0.take() {
            taken::note(Some(taken));
        }
    }

    /// [Finishes](Self::finish) it, with its output or else the one that it has kept.
    #[inline]
    pub(crate) fn deliver(
        mut self: Pin<&mut Self>,
        output: Option<F::Output>,
        task: &mut Context<'_>,
    ) -> F::Output {
        let output = output.unwrap_or_else(|| match self.as_mut().poll(task, false) {
            Progress::Ready(output) => output,
            _ => unreachable!("it has kept its output"),
        });
        self.finish();
        output
    }

    /// The branch's output is dropped, and nobody has seen it.
    pub(crate) fn lose_output(self: Pin<&mut Self>) {
        if let Some(taken) = self.project().taken.0.take() {
            taken.abandon(true);
        }
    }
}

impl<F, S: BranchContext> Branch<F, S> {
    /// Withdraws its wait.
    #[inline]
    pub(crate) fn give_up(mut self: Pin<&mut Self>) {
        giving_up(|| self.set(Self { wait: None, scope: S::default(), taken: TakenGuard(None) }));
    }
}
