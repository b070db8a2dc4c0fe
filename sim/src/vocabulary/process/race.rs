//! Waiting for the first of several things. The others are dropped, which withdraws them.

use super::branch::{Branch, BranchContext, Progress};
use super::hold::{Hold, timeout};
use super::remaining;
use super::taken;
use super::wake_set::WakeSet;
use crate::tasks::forks::{self, Fork};
use crate::tasks::turn;
use crate::vocabulary::resource::unawaited::{Unused, note_made, note_used};
use pin_project_lite::pin_project;
use std::future::{Future, IntoFuture};
use std::pin::Pin;
use std::task::{Context, Poll};

/// Which of two waits ended first, with what it gave.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Either<A, B> {
    /// The one that was named first.
    First(A),
    /// The one that was named second.
    Second(B),
}

/// Ends the poll of a race that its `winner` has won. If that keeps its output, so does the race.
#[inline]
fn conclude<F: Future, S: BranchContext>(
    winner: Pin<&mut Branch<F, S>>,
    progress: Progress<F::Output>,
) -> Poll<F::Output> {
    let Progress::Ready(output) = progress else {
        taken::keep();
        return Poll::Pending;
    };
    winner.finish();
    Poll::Ready(output)
}

pin_project! {
    /// Not an `async` block, which would hold each wait twice.
    struct Race<A, B> {
        #[pin]
        first: Branch<A>,
        #[pin]
        second: Branch<B>,
        has_first_lost: bool,
    }

    impl<A, B> PinnedDrop for Race<A, B> {
        fn drop(this: Pin<&mut Self>) {
            if remaining::is_measured() {
                let mut race = this.project();
                remaining::note_race(2, |position| match position {
                    0 => race.first.as_mut().give_up(),
                    _ => race.second.as_mut().give_up(),
                });
            }
        }
    }
}

impl<A: Future, B: Future> Future for Race<A, B> {
    type Output = Either<A::Output, B::Output>;

    #[inline]
    fn poll(self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<Self::Output> {
        turn::racing(|| {
            let may_keep = taken::is_in_combinator() && taken::is_offered(&*self);
            let combinator = std::ptr::from_ref(&self.has_first_lost).addr();
            let fork = |branch| Fork { combinator, branch, is_race: true };
            let mut race = self.project();
            let first = if *race.has_first_lost {
                Progress::Pending
            } else {
                forks::within(fork(0), || race.first.as_mut().poll(task, may_keep))
            };
            if !matches!(first, Progress::Pending) {
                race.second.give_up();
                return conclude(race.first, first).map(Either::First);
            }
            let second = forks::within(fork(1), || race.second.as_mut().poll(task, may_keep));
            if matches!(second, Progress::Pending) {
                return Poll::Pending;
            }
            race.first.give_up();
            *race.has_first_lost = true;
            conclude(race.second, second).map(Either::Second)
        })
    }
}

/// Waits for the earlier of two waits. If both are over, the first counts, and the second gives back
/// whatever it was granted.
#[inline]
pub fn either<A: IntoFuture, B: IntoFuture>(
    first: A,
    second: B,
) -> impl Future<Output = Either<A::Output, B::Output>> {
    Race { first: Branch::new(first), second: Branch::new(second), has_first_lost: false }
}

pin_project! {
    struct Within<F> {
        #[pin]
        wait: Branch<F, ()>,
        timer: Option<Hold>,
        made_at: Unused,
    }
}

impl<F: Future> Future for Within<F> {
    type Output = Option<F::Output>;

    #[inline]
    fn poll(self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<Self::Output> {
        turn::racing(|| {
            let may_keep = taken::is_in_combinator() && taken::is_offered(&*self);
            let mut this = self.project();
            note_used(this.made_at.0);
            let progress = this.wait.as_mut().poll(task, may_keep);
            if !matches!(progress, Progress::Pending) {
                *this.timer = None;
                return conclude(this.wait, progress).map(Some);
            }
            if this.timer.as_mut().is_none_or(|timer| Pin::new(timer).poll(task).is_pending()) {
                return Poll::Pending;
            }
            this.wait.give_up();
            Poll::Ready(None)
        })
    }
}

/// Waits for `wait`, but gives up with `None` after `patience`, which may be infinite.
///
/// The time runs out after all else at its instant: what is granted at the last moment is kept.
#[inline]
#[track_caller]
pub fn within<F: IntoFuture>(patience: f64, wait: F) -> impl Future<Output = Option<F::Output>> {
    let timer = if patience == f64::INFINITY { None } else { Some(timeout(patience)) };
    let site = std::panic::Location::caller();
    note_made(site);
    Within { wait: Branch::new(wait), timer, made_at: Unused(site) }
}

struct AnyOf<F> {
    waits: Vec<Pin<Box<Branch<F>>>>,
    woken: WakeSet,
    /// The position of one that keeps its output.
    winner: Option<usize>,
}

impl<F> Drop for AnyOf<F> {
    fn drop(&mut self) {
        if remaining::is_measured() {
            remaining::note_race(self.waits.len(), |position| {
                self.waits[position].as_mut().give_up()
            });
        }
    }
}

impl<F: Future> Future for AnyOf<F> {
    type Output = (usize, F::Output);

    fn poll(self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<Self::Output> {
        turn::racing(|| {
            let may_keep = taken::is_in_combinator() && taken::is_offered(&*self);
            let Self { waits, woken, winner } = self.get_mut();
            let mut poll = |position: usize, task: &mut Context<'_>| {
                let fork =
                    Fork { combinator: waits.as_ptr().addr(), branch: position, is_race: true };
                let progress =
                    forks::within(fork, || waits[position].as_mut().poll(task, may_keep));
                (!matches!(progress, Progress::Pending)).then_some((position, progress))
            };
            let found = match *winner {
                Some(position) => poll(position, task),
                None => woken.find(task, poll),
            };
            let Some((position, progress)) = found else { return Poll::Pending };
            *winner = Some(position);
            let losers = waits.iter_mut().enumerate().filter(|(at, _)| *at != position);
            losers.for_each(|(_, loser)| loser.as_mut().give_up());
            conclude(waits[position].as_mut(), progress).map(|output| (position, output))
        })
    }
}

/// As [`either`], for any number of waits of one type. Gives the position of the winner too.
///
/// # Panics
/// If there are none.
#[track_caller]
pub fn any_of<F: IntoFuture>(
    waits: impl IntoIterator<Item = F>,
) -> impl Future<Output = (usize, F::Output)> {
    let waits = Vec::from_iter(waits.into_iter().map(|wait| Box::pin(Branch::new(wait))));
    assert!(!waits.is_empty(), "`any_of` nothing would wait for ever");
    AnyOf { woken: WakeSet::new(waits.len()), waits, winner: None }
}
