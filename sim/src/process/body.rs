//! The boxed future of a process. Many processes are short-lived, so a few boxes are kept for reuse.

use pin_project_lite::pin_project;
use std::any::{Any, TypeId};
use std::mem::ManuallyDrop;
use std::task::{Context, Poll, Waker};
use std::{future::Future, pin::Pin};

/// The most types of future whose boxes are kept, the most boxes of each, and the largest.
const TYPES: usize = 16;
const SPARES: usize = 64;
const LARGEST: usize = 1024;

pub(super) type Body = Pin<Box<dyn Runnable>>;

pub(super) trait Runnable {
    /// Runs it until its next wait. At its end, the future is dropped and the box stays.
    fn resume(self: Pin<&mut Self>) -> Poll<()>;

    /// Gives up the box of a future that has ended.
    fn retire(self: Pin<Box<Self>>, spares: &mut Spares);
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

    fn retire(self: Pin<Box<Self>>, spares: &mut Spares) {
        match spares.shelf::<F>() {
            Some(shelf) if shelf.len() < SPARES => shelf.push(self),
            Some(_) => {}
            None => spares.add_shelf::<F>(),
        }
    }
}

type Shelf<F> = Vec<Pin<Box<Holder<F>>>>;

/// Boxes whose futures have ended, on a [`Shelf`] for each type.
#[derive(Default)]
pub(super) struct Spares(Vec<(TypeId, Box<dyn Any>)>);

impl Spares {
    #[inline(always)]
    fn shelf<F: 'static>(&mut self) -> Option<&mut Shelf<F>> {
        self.0.iter_mut().find(|shelf| shelf.0 == TypeId::of::<F>())?.1.downcast_mut()
    }

    #[cold]
    fn add_shelf<F: 'static>(&mut self) {
        if self.0.len() < TYPES && size_of::<F>() <= LARGEST {
            self.0.push((TypeId::of::<F>(), Box::new(Shelf::<F>::new())));
        }
    }

    /// Boxes `future`. With no destructor to call on the way, it is built right in its box.
    #[inline(always)]
    pub(super) fn boxed<F: Future<Output = ()> + 'static>(
        &mut self,
        future: ManuallyDrop<F>,
    ) -> Body {
        let spare = self.shelf::<F>().and_then(Vec::pop);
        let mut holder = spare.unwrap_or_else(|| Box::pin(Holder { future: None }));
        holder.as_mut().project().future.set(Some(ManuallyDrop::into_inner(future)));
        holder
    }
}
