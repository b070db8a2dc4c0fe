//! Moves elements straight from cell to cell. A safe drain passes each one through the stack, in
//! pieces of other widths than it was stored in, and the stalls took a third of a hold.
#![allow(unsafe_code)]

use super::bucket::{BATCH, Bucket, Pool};
use std::mem::MaybeUninit;
use std::ptr;

/// Moves an element that may have been stored just now. A small one goes word by word, since a wide
/// load cannot be served from narrow stores that are still under way. Volatile loads keep the
/// compiler from widening them again.
///
/// # Safety
/// As for [`ptr::copy_nonoverlapping`] of one element.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) unsafe fn shift<T>(from: *const T, to: *mut T) {
    type Word = MaybeUninit<usize>;
    // SAFETY: the words are aligned and cover the element exactly, and `MaybeUninit` carries padding
    // and pointers as they are.
    unsafe {
        if size_of::<T>() <= 6 * size_of::<Word>() && align_of::<T>() >= align_of::<Word>() {
            for word in 0..size_of::<T>() / size_of::<Word>() {
                to.cast::<Word>().add(word).write(from.cast::<Word>().add(word).read_volatile());
            }
        } else {
            ptr::copy_nonoverlapping(from, to, 1);
        }
    }
}

/// Wraps an element that is handed to a function that is not inlined. That needs it in memory;
/// this gives it a copy of its own, so that the hot path beside it keeps the element in registers.
#[inline(always)]
pub fn for_slow_path<T>(item: T) -> T {
    std::hint::black_box(item)
}

/// Empties `items`, each into the bucket with its number.
///
/// All cells are claimed before any is written. A store whose address is still being worked out
/// would hold up the loads behind it, and so make the elements wait for each other.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn deal<T>(
    items: &mut Vec<T>,
    numbers: &[u16],
    buckets: &mut [Bucket<T>],
    pool: &mut Pool<T>,
) {
    let highest = numbers.iter().copied().fold(0, u16::max);
    assert!(
        numbers.len() == items.len()
            && items.len() <= BATCH
            && usize::from(highest) < buckets.len()
    );
    let mut cells = [MaybeUninit::<*mut T>::uninit(); BATCH];
    // SAFETY: the assertion covers the indices. `room` gives a block with a free cell and moves no
    // element. Nothing can unwind between claiming a cell and filling it, as a failed allocation
    // aborts. Each element is copied once, and `items` then gives them all up.
    unsafe {
        for (cell, &number) in cells.iter_mut().zip(numbers) {
            let block = buckets.get_unchecked_mut(usize::from(number)).room(pool);
            let length = block.len();
            cell.write(block.as_mut_ptr().add(length));
            block.set_len(length + 1);
        }
        for (item, cell) in items.iter().zip(&cells) {
            ptr::copy_nonoverlapping(item, cell.assume_init(), 1);
        }
        items.set_len(0);
    }
}

/// Asks for the memory of `value`, which will soon be read.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn prefetch<T: ?Sized>(value: &T) {
    let start = ptr::from_ref(value).cast::<i8>();
    #[cfg(target_arch = "x86_64")]
    for offset in (0..size_of_val(value) + start.addr() % 64).step_by(64) {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        // SAFETY: every x86-64 processor has the instruction, and it never faults.
        unsafe { _mm_prefetch::<_MM_HINT_T1>(start.wrapping_add(offset)) }
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = start;
}
