//! An element whose type is hidden, so that one compiled rep can hold elements of every type.
//!
//! A `Box<dyn Keyed>` would do, but it cannot compare two of its kind, and would take only `'static`
//! elements.
//!
//! # Safety argument
//! `item` comes from a `Box<T>` that this value owns, and `methods` are those for that `T`. The maker
//! promises that it meets no value of another type, and stays within what `T` allows.
#![allow(unsafe_code)]

use crate::Keyed;
use std::mem::{ManuallyDrop, MaybeUninit};
use std::ptr::NonNull;

struct Methods {
    precedes: unsafe fn(&Boxed, &Boxed) -> bool,
    drop: unsafe fn(NonNull<()>),
}

pub(crate) struct Boxed {
    place: f64,
    item: NonNull<()>,
    methods: &'static Methods,
}

// SAFETY: its maker keeps it from other threads unless `T` may go there.
unsafe impl Send for Boxed {}
// SAFETY: as above.
unsafe impl Sync for Boxed {}

impl Boxed {
    /// # Safety
    /// The result is compared only with others of `T`. It does not outlive `T`, and is sent or shared
    /// only if a `T` may be.
    #[inline]
    pub(crate) unsafe fn new<T: Keyed>(item: Box<T>) -> Self {
        let methods = &const {
            Methods {
                // SAFETY: both hold a `T`.
                precedes: |a, b| unsafe { a.get::<T>().precedes(b.get()) },
                // SAFETY: it is the box of a `T`, which is not used again.
                drop: |item| drop(unsafe { Box::from_raw(item.cast::<T>().as_ptr()) }),
            }
        };
        Self { place: item.place(), item: NonNull::from(Box::leak(item)).cast(), methods }
    }

    /// # Safety
    /// It holds a `T`.
    #[inline]
    pub(crate) unsafe fn get<T>(&self) -> &T {
        // SAFETY: the caller's promise.
        unsafe { self.item.cast().as_ref() }
    }

    /// The element, and its empty box.
    ///
    /// # Safety
    /// It holds a `T`.
    #[inline]
    pub(crate) unsafe fn open<T>(self) -> (T, Box<MaybeUninit<T>>) {
        // SAFETY: the caller's promise. The box passes on, and drops nothing as it is.
        unsafe {
            let room =
                Box::from_raw(ManuallyDrop::new(self).item.cast::<MaybeUninit<T>>().as_ptr());
            (room.assume_init_read(), room)
        }
    }
}

impl Keyed for Boxed {
    #[inline]
    fn precedes(&self, other: &Self) -> bool {
        if self.place == other.place {
            // SAFETY: the two hold one type.
            return unsafe { (self.methods.precedes)(self, other) };
        }
        self.place < other.place
    }

    #[inline]
    fn place(&self) -> f64 {
        self.place
    }
}

impl Drop for Boxed {
    fn drop(&mut self) {
        // SAFETY: the methods are those of the item.
        unsafe { (self.methods.drop)(self.item) }
    }
}
