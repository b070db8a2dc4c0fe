//! The boxed future of a process. Many processes are short-lived, so a few boxes are kept for reuse.

use pin_project_lite::pin_project;
use std::any::Any;
use std::task::{Context, Poll, Waker};
use std::{future::Future, pin::Pin};

/// The most boxes that are kept, and the largest.
const SPARES: usize = 64;
const LARGEST: usize = 1024;

pub(super) type Body = Pin<Box<dyn Runnable>>;

pub(super) trait Runnable {
    /// Runs it until its next wait. At its end, the future is dropped and the box stays.
    fn resume(self: Pin<&mut Self>) -> Poll<()>;

    /// Takes over `future`, if that is an `Option` of the type that it has held.
    fn refill(self: Pin<&mut Self>, future: &mut dyn Any);
}

pin_project! {
    struct Holder<F> {
        #[pin]
        future: Option<F>,
    }
}

impl<F: Future<Output = ()> + 'static> Runnable for Holder<F> {
    fn resume(self: Pin<&mut Self>) -> Poll<()> {
        let mut held = self.project().future;
        if let Some(future) = held.as_mut().as_pin_mut() {
            std::task::ready!(future.poll(&mut Context::from_waker(Waker::noop())));
        }
        held.set(None);
        Poll::Ready(())
    }

    fn refill(self: Pin<&mut Self>, future: &mut dyn Any) {
        if let Some(future) = future.downcast_mut::<Option<F>>() {
            self.project().future.set(future.take());
        }
    }
}

/// Boxes whose futures have ended.
#[derive(Default)]
pub(super) struct Spares(Vec<Body>);

impl Spares {
    #[inline(always)]
    pub(super) fn keep(&mut self, body: Body) {
        if self.0.len() < SPARES && size_of_val(&*body) <= LARGEST {
            self.0.push(body);
        }
    }

    /// Boxes `future`. A spare of another type is let go, so the spares follow what is spawned.
    #[inline(always)]
    pub(super) fn boxed<F: Future<Output = ()> + 'static>(
        &mut self,
        future: &mut Option<F>,
    ) -> Body {
        if let Some(mut spare) = self.0.pop() {
            spare.as_mut().refill(future);
            if future.is_none() {
                return spare;
            }
        }
        Box::pin(Holder { future: future.take() })
    }
}
