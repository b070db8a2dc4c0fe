//! The waker that a process is polled with. One serves all processes, and costs nothing until it is
//! cloned, which gives a waker of that process's own. A safe `Arc` would be an allocation for each
//! process, and two atomic operations for each wait.
//!
//! # Safety argument
//! The data pointer is a `&Arc<Mailbox>` that outlives the [`BorrowedWaker`]. The waker within that is only
//! ever shown by reference, and its clones are ordinary `Arc` wakers, so no use of the pointer can
//! come later. A mailbox is `Sync`, so it does not matter which thread the reference reaches.
#![allow(unsafe_code)]

use super::remote::Mailbox;
use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::sync::Arc;
use std::task::{Context, RawWaker, RawWakerVTable, Waker};

static VTABLE: RawWakerVTable = RawWakerVTable::new(clone, wake, wake, |_| ());

/// # Safety
/// `data` is that of a [`BorrowedWaker`].
unsafe fn mailbox<'a>(data: *const ()) -> &'a Arc<Mailbox> {
    // SAFETY: see the argument above.
    unsafe { &*data.cast() }
}

unsafe fn clone(data: *const ()) -> RawWaker {
    // SAFETY: only a `BorrowedWaker` has this table.
    let waker = ManuallyDrop::new(unsafe { mailbox(data) }.waker());
    RawWaker::new(waker.data(), waker.vtable())
}

unsafe fn wake(data: *const ()) {
    // SAFETY: as above.
    let mailbox = unsafe { mailbox(data) };
    mailbox.wake(mailbox.polled());
}

pub(crate) struct BorrowedWaker<'a> {
    mailbox: PhantomData<&'a Mailbox>,
    waker: ManuallyDrop<Waker>,
}

impl<'a> BorrowedWaker<'a> {
    #[inline]
    pub(crate) fn new(mailbox: &'a Arc<Mailbox>) -> Self {
        fn is_sync<T: Send + Sync>(value: &T) -> *const () {
            std::ptr::from_ref(value).cast()
        }
        // SAFETY: the functions of the table are safe on any thread for as long as `'a` lasts.
        Self {
            mailbox: PhantomData,
            waker: ManuallyDrop::new(unsafe { Waker::new(is_sync(mailbox), &VTABLE) }),
        }
    }

    #[inline]
    pub(crate) fn context(&self) -> Context<'_> {
        Context::from_waker(&self.waker)
    }
}

/// Whether a wait is polled straight from its process, with no foreign waker in between.
#[inline]
pub(super) fn is_borrowed(task: &Context<'_>) -> bool {
    std::ptr::eq(task.waker().vtable(), &VTABLE)
}
