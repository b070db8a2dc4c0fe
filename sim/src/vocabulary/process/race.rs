//! Waiting for the first of several things. The others are dropped, which withdraws them.

use super::branch::{Branch, Enclosure, Progress};
use super::haul;
use super::hold::{Hold, timeout};
use super::wake_set::WakeSet;
use crate::tasks::turn;
use crate::vocabulary::resource::unawaited::{Place, note_made};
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
fn conclude<F: Future, S: Enclosure>(
    winner: Pin<&mut Branch<F, S>>,
    progress: Progress<F::Output>,
) -> Poll<F::Output> {
    let Progress::Ready(output) = progress else {
        haul::keep();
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
}

impl<A: Future, B: Future> Future for Race<A, B> {
    type Output = Either<A::Output, B::Output>;

    #[inline]
    fn poll(self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<Self::Output> {
        turn::racing(|| {
            let may_keep = haul::is_inside() && haul::is_offered(&*self);
            let mut race = self.project();
            let first = if *race.has_first_lost {
                Progress::Pending
            } else {
                race.first.as_mut().poll(task, may_keep)
            };
            if !matches!(first, Progress::Pending) {
                race.second.give_up();
                return conclude(race.first, first).map(Either::First);
            }
            let second = race.second.as_mut().poll(task, may_keep);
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
        place: Place,
    }
}

impl<F: Future> Future for Within<F> {
    type Output = Option<F::Output>;

    #[inline]
    fn poll(self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<Self::Output> {
        turn::racing(|| {
            let may_keep = haul::is_inside() && haul::is_offered(&*self);
            let mut this = self.project();
            this.place.note_used();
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
    Within { wait: Branch::new(wait), timer, place: note_made(std::panic::Location::caller()) }
}

struct AnyOf<F> {
    waits: Vec<Pin<Box<Branch<F>>>>,
    woken: WakeSet,
    /// The position of one that keeps its output.
    winner: Option<usize>,
}

impl<F: Future> Future for AnyOf<F> {
    type Output = (usize, F::Output);

    fn poll(self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<Self::Output> {
        turn::racing(|| {
            let may_keep = haul::is_inside() && haul::is_offered(&*self);
            let Self { waits, woken, winner } = self.get_mut();
            let mut poll = |position: usize, task: &mut Context<'_>| {
                let progress = waits[position].as_mut().poll(task, may_keep);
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
