//! Thread-locals that cost nothing to reach.
//!
//! `LocalKey::with` is not inlined once its closure has some size, and is then two calls, one through
//! a pointer. Taking the address first leaves an offset from the thread's register.
//! docs/performance.md has the gain.
//!
//! # Safety argument
//! The value has a constant initialiser and no destructor, so it stays in its place for as long as
//! its thread runs. The reference is shared, and is only lent to a closure on that thread, exactly as
//! `LocalKey::with` lends it.

/// Declares `$access`, which lends out this thread's `$type`. That is
/// never dropped: each `Sim` takes out what it has put in.
macro_rules! local {
    ($visibility:vis fn $access:ident($type:ty = $new:expr)) => {
        #[cfg_attr(not(debug_assertions), inline(always))]
        #[allow(unsafe_code)]
        $visibility fn $access<V>(work: impl FnOnce(&$type) -> V) -> V {
            #[inline(always)]
            fn address() -> *const $type {
                use std::mem::ManuallyDrop;
                thread_local! {
                    static LOCAL: ManuallyDrop<$type> = const { ManuallyDrop::new($new) };
                }
                LOCAL.with(|local| std::ptr::from_ref::<$type>(local))
            }
            // SAFETY: see the argument above.
            work(unsafe { &*address() })
        }
    };
}

pub(crate) use local;
