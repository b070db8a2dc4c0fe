//! Keeps a panic in a user's test from unwinding through a rep that is half way through a sweep.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

#[derive(Default)]
pub(crate) struct Shield(Option<Box<dyn Any + Send>>);

impl Shield {
    /// What `work` gives; or `None` if it panics, or if earlier work did.
    #[inline(always)]
    pub(crate) fn run<V>(&mut self, work: impl FnOnce() -> V) -> Option<V> {
        if self.has_caught() {
            return None;
        }
        catch_unwind(AssertUnwindSafe(work)).map_err(|panic| self.0 = Some(panic)).ok()
    }

    #[inline(always)]
    pub(crate) fn has_caught(&self) -> bool {
        self.0.is_some()
    }

    /// Lets a panic go on, now that the structure is whole again.
    pub(crate) fn lower(self) {
        if let Some(panic) = self.0 {
            resume_unwind(panic);
        }
    }
}
