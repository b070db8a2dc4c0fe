//! Waiting for several things at once. What is no longer waited for is dropped, which withdraws it.

use super::hold::timeout;
use crate::context::context;
use pin_project_lite::pin_project;
use std::future::{Future, IntoFuture, poll_fn};
use std::pin::Pin;
use std::task::{Context, Poll, ready};

/// Polls a wait that may be dropped before its end, or that shares its process with another.
#[inline]
pub(super) fn poll_racing<F: Future>(wait: Pin<&mut F>, task: &mut Context<'_>) -> Poll<F::Output> {
    // It stays so for the rest of this turn, which at worst makes one more hold a cancellable one.
    context(|context| context.turn.is_wary.set(true));
    wait.poll(task)
}

/// Which of two waits ended first, with what it gave.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Either<A, B> {
    /// The one that was named first.
    First(A),
    /// The one that was named second.
    Second(B),
}

pin_project! {
    /// Not an `async` block, which would hold each wait twice.
    struct Race<A, B, F> {
        #[pin]
        first: A,
        #[pin]
        second: B,
        finish: F,
    }
}

impl<A: Future, B: Future, V, F: Fn(Either<A::Output, B::Output>) -> V> Future for Race<A, B, F> {
    type Output = V;

    #[inline]
    fn poll(self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<V> {
        let race = self.project();
        Poll::Ready((race.finish)(match poll_racing(race.first, task) {
            Poll::Ready(first) => Either::First(first),
            Poll::Pending => Either::Second(ready!(poll_racing(race.second, task))),
        }))
    }
}

/// Waits for the earlier of two waits. If both are over, the first counts, and the second gives back
/// whatever it was granted.
pub fn either<A: IntoFuture, B: IntoFuture>(
    first: A,
    second: B,
) -> impl Future<Output = Either<A::Output, B::Output>> {
    Race { first: first.into_future(), second: second.into_future(), finish: |winner| winner }
}

/// Waits for `wait`, but gives up with `None` after `patience`.
///
/// The time runs out after all else at its instant: what is granted at the last moment is kept.
#[inline]
#[track_caller]
pub fn within<F: IntoFuture>(patience: f64, wait: F) -> impl Future<Output = Option<F::Output>> {
    let finish = |winner| if let Either::First(output) = winner { Some(output) } else { None };
    Race { first: wait.into_future(), second: timeout(patience), finish }
}

/// Polls `wait` unless it has given its output, and tells whether it has now.
fn poll_once<F: Future>(
    wait: Pin<&mut F>,
    output: &mut Option<F::Output>,
    task: &mut Context<'_>,
) -> bool {
    if output.is_none()
        && let Poll::Ready(value) = poll_racing(wait, task)
    {
        *output = Some(value);
    }
    output.is_some()
}

/// Waits for both of two waits, side by side. To take two resources only together, see
/// [`all_at_once`](crate::all_at_once).
pub async fn both<A: IntoFuture, B: IntoFuture>(first: A, second: B) -> (A::Output, B::Output) {
    let (mut first, mut second) =
        (std::pin::pin!(first.into_future()), std::pin::pin!(second.into_future()));
    let (mut a, mut b) = (None, None);
    poll_fn(|task| {
        let is_over =
            poll_once(first.as_mut(), &mut a, task) & poll_once(second.as_mut(), &mut b, task);
        is_over.then(|| a.take().zip(b.take())).flatten().map_or(Poll::Pending, Poll::Ready)
    })
    .await
}

fn pinned<F: IntoFuture>(waits: impl IntoIterator<Item = F>) -> Vec<Pin<Box<F::IntoFuture>>> {
    waits.into_iter().map(|wait| Box::pin(wait.into_future())).collect()
}

/// As [`either`], for any number of waits of one type. Gives the position of the winner too.
///
/// # Panics
/// If there are none.
#[track_caller]
pub fn any_of<F: IntoFuture>(
    waits: impl IntoIterator<Item = F>,
) -> impl Future<Output = (usize, F::Output)> {
    let mut waits = pinned(waits);
    assert!(!waits.is_empty(), "`any_of` nothing would wait for ever");
    poll_fn(move |task| {
        let mut polls = waits.iter_mut().map(|wait| poll_racing(wait.as_mut(), task)).enumerate();
        let winner = polls.find(|(_, poll)| poll.is_ready());
        winner.map_or(Poll::Pending, |(position, poll)| poll.map(|output| (position, output)))
    })
}

/// As [`both`], for any number of waits of one type. Gives their outputs in order.
pub fn all_of<F: IntoFuture>(
    waits: impl IntoIterator<Item = F>,
) -> impl Future<Output = Vec<F::Output>> {
    let mut waits: Vec<_> = pinned(waits).into_iter().map(|wait| (wait, None)).collect();
    poll_fn(move |task| {
        let open = waits.iter_mut().map(|(wait, output)| poll_once(wait.as_mut(), output, task));
        if open.filter(|is_over| !is_over).count() > 0 {
            return Poll::Pending;
        }
        Poll::Ready(waits.drain(..).filter_map(|(_, output)| output).collect())
    })
}
