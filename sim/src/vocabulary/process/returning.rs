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
    let tray = Rc::new(Tray { value: RefCell::new(None), copy: Cell::new(None) });
    Returning { process: spawn(Serving { body, tray: tray.clone() }), tray }
}

type Copier<T> = fn(&T) -> T;

struct Tray<T> {
    value: RefCell<Option<T>>,
    /// Known once a handle has been cloned, so that a value for one need not be `Clone`.
    copy: Cell<Option<Copier<T>>>,
}

pin_project! {
    /// Not an `async` block, which would hold the body twice, and hide its name.
    struct Serving<F: Future> {
        #[pin]
        body: F,
        tray: Rc<Tray<F::Output>>,
    }
}

impl<F: Future> Future for Serving<F> {
    type Output = ();

    fn poll(self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<()> {
        let this = self.project();
        this.body.poll(task).map(|value| *this.tray.value.borrow_mut() = Some(value))
    }
}

/// A [`Process`] that returns a `T`. Clone it for each who is to join it; the value is freed with the
/// last clone.
pub struct Returning<T> {
    process: Process,
    tray: Rc<Tray<T>>,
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
        let (end, tray) = (self.process.join(), self.tray);
        async move {
            end.await;
            match tray.copy.get().filter(|_| Rc::strong_count(&tray) > 1) {
                Some(copy) => tray.value.borrow().as_ref().map(copy),
                None => tray.value.take(),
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
        self.tray.copy.set(Some(T::clone));
        Self { process: self.process, tray: self.tray.clone() }
    }
}

impl<T> fmt::Debug for Returning<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Returning").field(&self.process).finish()
    }
}
