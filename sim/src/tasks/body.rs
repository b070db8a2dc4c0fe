//! The future of a process: one block with a header, polled in place, and used again when it ends.
//!
//! With `Pin<Box<dyn Future>>`, each step has to move the box out of the table and back, and spare
//! boxes have to be sorted by type. docs/performance.md has the times.
//!
//! # Safety argument
//! A block is an allocation of `Kind::layout` that begins with a [`Header`]. One [`Body`] or one
//! shelf of [`Spares`] owns it. The header says what else is in it:
//!
//! - a `kind` that `is_live`: a future of the type that `kind` was made for;
//! - another `kind`: nothing.
//!
//! While the header `is_entered`, one [`Polling`] has the sole use of the block, and will clear that flag.
//! So a future is never polled or dropped twice at once, whatever the code within it does to its
//! own `Body`: a `Body` that is dropped while it is entered leaks its block, as it does if a
//! `Polling` is forgotten. The kind changes to the empty one before the future's destructor runs,
//! so a panic there cannot lead to a second drop. A future never moves, and its block is freed or
//! used again only after it has been dropped, as `Pin` demands. Futures are `'static`, and the raw
//! pointers keep all of these types on their thread.
#![allow(unsafe_code)]

use std::alloc::{Layout, alloc, dealloc, handle_alloc_error};
use std::cell::Cell;
use std::mem::{ManuallyDrop, MaybeUninit};
use std::pin::Pin;
use std::ptr::NonNull;
use std::task::{Context, Poll};

/// Blocks of up to `SHELVES * GRAIN` bytes are sized in grains, and a few of each size are kept.
const GRAIN: usize = 16;
const SHELVES: usize = 64;
const SPARES: usize = 64;

struct Header {
    kind: Cell<&'static Kind>,
    is_entered: Cell<bool>,
}

#[repr(C)]
struct Block<F> {
    header: Header,
    future: MaybeUninit<F>,
}

struct Kind {
    /// Each is for the [`Polling`] of a block of this kind.
    poll: unsafe fn(NonNull<Header>, &mut Context<'_>) -> Poll<()>,
    end: unsafe fn(NonNull<Header>),
    type_name: fn() -> &'static str,
    layout: Layout,
    /// [`SHELVES`] or more, for a block that is not kept.
    shelf: usize,
    is_live: bool,
}

impl<F: Future<Output = ()> + 'static> Block<F> {
    const SHELF: usize =
        if align_of::<Self>() > GRAIN { SHELVES } else { size_of::<Self>().div_ceil(GRAIN) - 1 };

    const LIVE: Kind = Kind {
        poll: Self::poll,
        end: Self::end,
        type_name: std::any::type_name::<F>,
        layout: if Self::SHELF < SHELVES { layout_of(Self::SHELF) } else { Layout::new::<Self>() },
        shelf: Self::SHELF,
        is_live: true,
    };

    const EMPTY: Kind =
        Kind { poll: |_, _| Poll::Ready(()), end: |_| (), is_live: false, ..Self::LIVE };

    /// # Safety
    /// `block` is a `Block<F>`.
    unsafe fn future(block: NonNull<Header>) -> *mut F {
        // SAFETY: the field lies within the block.
        unsafe { (&raw mut (*block.cast::<Self>().as_ptr()).future).cast() }
    }

    /// # Safety
    /// `block` is of the kind `Self::LIVE`, and the caller is its [`Polling`].
    unsafe fn poll(block: NonNull<Header>, task: &mut Context<'_>) -> Poll<()> {
        // SAFETY: so there is a future, which is pinned, and which the caller has the sole use of.
        unsafe {
            std::task::ready!(Pin::new_unchecked(&mut *Self::future(block)).poll(task));
            Self::end(block);
        }
        Poll::Ready(())
    }

    /// # Safety
    /// As [`poll`](Self::poll).
    #[inline]
    unsafe fn end(block: NonNull<Header>) {
        // SAFETY: as there; and the new kind keeps everyone from using the future again.
        unsafe {
            block.as_ref().kind.set(&Self::EMPTY);
            Self::future(block).drop_in_place();
        }
    }
}

const fn layout_of(shelf: usize) -> Layout {
    match Layout::from_size_align((shelf + 1) * GRAIN, GRAIN) {
        Ok(layout) => layout,
        Err(_) => unreachable!(),
    }
}

pub(crate) struct Body(NonNull<Header>);

impl Body {
    #[inline]
    fn header(&self) -> &Header {
        // SAFETY: it owns the block, and a header is only ever shared.
        unsafe { self.0.as_ref() }
    }

    /// The right to poll it, unless that is out already.
    #[inline]
    pub(super) fn enter(&self) -> Option<Polling> {
        (!self.header().is_entered.replace(true)).then(|| Polling(self.0))
    }

    pub(super) fn type_name(&self) -> &'static str {
        (self.header().kind.get().type_name)()
    }

    /// Asks for its first few lines of memory.
    pub(super) fn prefetch(&self) {
        #[cfg(target_arch = "x86_64")]
        for line in 0..4 {
            use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
            // SAFETY: every x86-64 processor has the instruction, and it never faults.
            unsafe {
                _mm_prefetch::<_MM_HINT_T1>(self.0.as_ptr().cast::<i8>().wrapping_add(64 * line))
            }
        }
    }
}

impl Drop for Body {
    fn drop(&mut self) {
        let layout = self.header().kind.get().layout;
        let Some(polling) = self.enter() else { return };
        polling.end();
        // SAFETY: it owns the block, which has this layout and is now empty.
        unsafe { dealloc(self.0.as_ptr().cast(), layout) }
    }
}

/// The sole use of a future. It borrows nothing, so the table can change while the future runs.
pub(crate) struct Polling(NonNull<Header>);

impl Polling {
    #[inline]
    fn header(&self) -> &Header {
        // SAFETY: a block is not freed or shelved while it is entered.
        unsafe { self.0.as_ref() }
    }

    /// Runs it until its next wait. At its end it is dropped.
    #[inline]
    pub(super) fn poll(&mut self, task: &mut Context<'_>) -> Poll<()> {
        // SAFETY: the function is that of its own kind.
        unsafe { (self.header().kind.get().poll)(self.0, task) }
    }

    /// Drops it wherever it is.
    pub(super) fn end(self) {
        // SAFETY: as above.
        unsafe { (self.header().kind.get().end)(self.0) }
    }
}

impl Drop for Polling {
    #[inline]
    fn drop(&mut self) {
        self.header().is_entered.set(false);
    }
}

/// What a block on a shelf holds.
struct Spare {
    next: Option<NonNull<Spare>>,
    /// How many are on the shelf, from this one down.
    count: usize,
}

const _: () = assert!(size_of::<Spare>() <= GRAIN && align_of::<Spare>() <= GRAIN);

/// Empty blocks, by size.
pub(super) struct Spares([Option<NonNull<Spare>>; SHELVES]);

impl Spares {
    pub(super) const fn new() -> Self {
        Self([None; SHELVES])
    }

    /// With no destructor to call on the way, the future is built right in its block.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn allocate_for<F: Future<Output = ()> + 'static>(
        &mut self,
        future: ManuallyDrop<F>,
    ) -> Body {
        let spare = self.take(Block::<F>::SHELF).map(NonNull::cast);
        let block: NonNull<Header> = spare.unwrap_or_else(|| allocate(Block::<F>::LIVE.layout));
        // SAFETY: the block is ours alone, and has at least the size and alignment of `Block<F>`.
        unsafe {
            Block::<F>::future(block).write(ManuallyDrop::into_inner(future));
            block
                .write(Header { kind: Cell::new(&Block::<F>::LIVE), is_entered: Cell::new(false) });
        }
        Body(block)
    }

    #[inline]
    fn take(&mut self, shelf: usize) -> Option<NonNull<Spare>> {
        let shelf = self.0.get_mut(shelf)?;
        let spare = (*shelf)?;
        // SAFETY: `keep` has written it.
        *shelf = unsafe { spare.as_ref() }.next;
        Some(spare)
    }

    /// Keeps or frees the block of a future that has ended.
    #[inline]
    pub(super) fn keep(&mut self, body: Body) {
        let Header { kind, is_entered } = body.header();
        let kind = Some(kind.get()).filter(|kind| !kind.is_live && !is_entered.get());
        let Some(shelf) = kind.and_then(|kind| self.0.get_mut(kind.shelf)) else { return };
        // SAFETY: as in `take`.
        let count = shelf.map_or(0, |top| unsafe { top.as_ref() }.count);
        if count < SPARES {
            let spare = ManuallyDrop::new(body).0.cast::<Spare>();
            // SAFETY: the block is empty and now ours, and is at least a grain in size.
            unsafe { spare.write(Spare { next: *shelf, count: count + 1 }) };
            *shelf = Some(spare);
        }
    }
}

#[inline(never)]
fn allocate(layout: Layout) -> NonNull<Header> {
    // SAFETY: a block has a header, so its size is not zero.
    NonNull::new(unsafe { alloc(layout) }).unwrap_or_else(|| handle_alloc_error(layout)).cast()
}

impl Drop for Spares {
    fn drop(&mut self) {
        for shelf in 0..SHELVES {
            while let Some(spare) = self.take(shelf) {
                // SAFETY: all blocks on a shelf have its layout.
                unsafe { dealloc(spare.as_ptr().cast(), layout_of(shelf)) }
            }
        }
    }
}

#[cfg(test)]
mod tests;
