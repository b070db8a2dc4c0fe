//! The threads that make runs.

use crate::text::failure::{Failure, Fallible};

/// How many threads make runs. Zero stands for one on each core.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Threads(pub(crate) u16);

impl Threads {
    pub(crate) fn pool(self) -> Fallible<rayon::ThreadPool> {
        rayon::ThreadPoolBuilder::new()
            .num_threads(usize::from(self.0))
            .stack_size(8 << 20)
            .build()
            .map_err(|error| Failure::Run(format!("cannot start threads: {error}")))
    }
}
