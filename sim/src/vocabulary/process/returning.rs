//! Processes that return a value.

use super::handle::{Process, spawn};
use chainsim_adt::Priority;
use pin_project_lite::pin_project;
use std::cell::{Cell, RefCell};
use std::task::{Context, Poll};
use std::{fmt, ops::Deref, pin::Pin, rc::Rc};

/// As [`spawn`], for a process whose value those who [join](Returning::join) it get.
#[track_caller]
pub fn spawn_returning<F: Future + 'static>(body: F) -> Returning<F::Output> {
    let outbox = Rc::new(Outbox { value: RefCell::new(None), copy: Cell::new(None) });
    Returning { process: spawn(Returner { body, outbox: outbox.clone() }), outbox }
}

type Copier<T> = fn(&T) -> T;

struct Outbox<T> {
    value: RefCell<Option<T>>,
    /// Known once a handle has been cloned, so that a value for one need not be `Clone`.
    copy: Cell<Option<Copier<T>>>,
}

pin_project! {
    /// Not an `async` block, which would hold the body twice, and hide its name.
    struct Returner<F: Future> {
        #[pin]
        body: F,
        outbox: Rc<Outbox<F::Output>>,
    }
}

impl<F: Future> Future for Returner<F> {
    type Output = ();

    fn poll(self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<()> {
        let this = self.project();
        this.body.poll(task).map(|value| *this.outbox.value.borrow_mut() = Some(value))
    }
}

/// A [`Process`] that returns a `T`. Clone it for each who is to join it; the value is freed with the
/// last clone.
pub struct Returning<T> {
    process: Process,
    outbox: Rc<Outbox<T>>,
}

impl<T> Returning<T> {
    /// As [`Process::named`].
    #[track_caller]
    pub fn named(self, name: impl Into<String>) -> Self {
        self.process.named(name);
        self
    }

    /// As [`Process::background`].
    #[track_caller]
    pub fn background(self) -> Self {
        self.process.background();
        self
    }

    /// As [`Process::priority`].
    #[track_caller]
    pub fn priority(self, priority: Priority) -> Self {
        self.process.priority(priority);
        self
    }

    /// Waits until it has ended, and gives its value; `None` if it was cancelled.
    #[track_caller]
    pub fn join(self) -> impl Future<Output = Option<T>> {
        let end = self.process.join();
        let outbox = self.outbox;
        async move {
            end.await;
            match outbox.copy.get().filter(|_| Rc::strong_count(&outbox) > 1) {
                Some(copy) => outbox.value.borrow().as_ref().map(copy),
                None => outbox.value.take(),
            }
        }
    }
}

impl<T> Deref for Returning<T> {
    type Target = Process;

    fn deref(&self) -> &Process {
        &self.process
    }
}

impl<T: Clone> Clone for Returning<T> {
    fn clone(&self) -> Self {
        self.outbox.copy.set(Some(T::clone));
        Self { process: self.process, outbox: self.outbox.clone() }
    }
}

impl<T> fmt::Debug for Returning<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Returning").field(&self.process).finish()
    }
}
