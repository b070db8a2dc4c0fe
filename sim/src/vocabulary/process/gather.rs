//! Waiting for all of several things, side by side.

use super::branch::{Branch, Progress};
use super::taken;
use super::wake_set::WakeSet;
use crate::tasks::forks::{self, Fork};
use pin_project_lite::pin_project;
use std::future::{Future, IntoFuture};
use std::pin::Pin;
use std::task::{Context, Poll};

pin_project! {
    /// A branch, which may have finished before the others.
    struct Member<F: Future> {
        // Dropped first, since it may be a guard that is bound to the branch.
        output: Option<F::Output>,
        #[pin]
        branch: Branch<F>,
        is_over: bool,
    }

    impl<F: Future> PinnedDrop for Member<F> {
        fn drop(this: Pin<&mut Self>) {
            let this = this.project();
            if this.output.is_some() {
                this.branch.lose_output();
            }
        }
    }
}

impl<F: Future> Member<F> {
    fn new(wait: impl IntoFuture<IntoFuture = F>) -> Self {
        Self { output: None, branch: Branch::new(wait), is_over: false }
    }

    /// Tells whether it has finished.
    #[inline]
    fn advance(
        self: Pin<&mut Self>,
        combinator: usize,
        branch: usize,
        task: &mut Context<'_>,
    ) -> bool {
        let this = self.project();
        if !*this.is_over {
            let fork = Fork { combinator, branch, is_race: false };
            match forks::within(fork, || this.branch.poll(task, true)) {
                Progress::Pending => return false,
                Progress::Kept => {}
                Progress::Ready(output) => *this.output = Some(output),
            }
            *this.is_over = true;
        }
        true
    }

    #[inline]
    fn deliver(self: Pin<&mut Self>, task: &mut Context<'_>) -> F::Output {
        let this = self.project();
        this.branch.deliver(this.output.take(), task)
    }
}

pin_project! {
    struct Both<A: Future, B: Future> {
        // The second is dropped first, as it would be if the two were variables.
        #[pin]
        second: Member<B>,
        #[pin]
        first: Member<A>,
    }
}

impl<A: Future, B: Future> Future for Both<A, B> {
    type Output = (A::Output, B::Output);

    #[inline]
    fn poll(mut self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<Self::Output> {
        // A combinator within a branch may begin where this one does, but it never holds this flag.
        let address = std::ptr::from_ref(&self.first.is_over).addr();
        let this = self.as_mut().project();
        if !(this.first.advance(address, 0, task) & this.second.advance(address, 1, task))
            || taken::takes_offer(&*self)
        {
            return Poll::Pending;
        }
        let this = self.project();
        Poll::Ready((this.first.deliver(task), this.second.deliver(task)))
    }
}

/// Waits for both of two waits, side by side. To take two resources only together, see
/// [`all_at_once`](crate::all_at_once).
///
/// If it is given up, the items and amounts that its bare requests have taken go back. Where one
/// cannot, as its store has been filled meanwhile, the run fails with the line of that request.
#[inline]
pub fn both<A: IntoFuture, B: IntoFuture>(
    first: A,
    second: B,
) -> impl Future<Output = (A::Output, B::Output)> {
    Both { first: Member::new(first), second: Member::new(second) }
}

struct AllOf<F: Future> {
    members: Vec<Pin<Box<Member<F>>>>,
    woken: WakeSet,
    open: usize,
}

impl<F: Future> Future for AllOf<F> {
    type Output = Vec<F::Output>;

    fn poll(mut self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<Self::Output> {
        let Self { members, woken, open } = &mut *self;
        let address = members.as_ptr().addr();
        woken.find(task, |position, task| {
            let member = members[position].as_mut();
            *open -= usize::from(!member.is_over && member.advance(address, position, task));
            None::<()>
        });
        if *open > 0 || taken::takes_offer(&*self) {
            return Poll::Pending;
        }
        Poll::Ready(
            self.members.drain(..).map(|mut member| member.as_mut().deliver(task)).collect(),
        )
    }
}

/// As [`both`], for any number of waits of one type. Gives their outputs in order.
pub fn all_of<F: IntoFuture>(
    waits: impl IntoIterator<Item = F>,
) -> impl Future<Output = Vec<F::Output>> {
    let members = Vec::from_iter(waits.into_iter().map(|wait| Box::pin(Member::new(wait))));
    AllOf { woken: WakeSet::new(members.len()), open: members.len(), members }
}
