//! The threads that make runs.

use crate::text::failure::{Failure, Fallible};
use std::thread::JoinHandle;

/// How many threads make runs. Zero stands for one on each core.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Threads(pub(crate) u16);

impl Threads {
    pub(crate) fn count(self) -> usize {
        if self.0 > 0 {
            return self.0.into();
        }
        // Rayon's own variable, which holds for the pool below.
        let set = std::env::var("RAYON_NUM_THREADS").ok().and_then(|count| count.parse().ok());
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        set.filter(|&count| count > 0).unwrap_or_else(cores)
    }

    pub(crate) fn pool(self) -> Fallible<Pool> {
        let mut handles = Vec::new();
        let threads = rayon::ThreadPoolBuilder::new()
            .num_threads(self.count())
            .spawn_handler(|thread| {
                let builder = std::thread::Builder::new().stack_size(8 << 20);
                handles.push(builder.spawn(|| thread.run())?);
                Ok(())
            })
            .build()
            .map_err(|error| Failure::Run(format!("cannot start threads: {error}")))?;
        Ok(Pool { threads, handles })
    }
}

/// If it is dropped, its threads end in their own time.
pub(crate) struct Pool {
    pub(crate) threads: rayon::ThreadPool,
    handles: Vec<JoinHandle<()>>,
}

impl Pool {
    /// Waits for the end of its threads, as a later study can copy the process only if they are gone.
    pub(crate) fn close(self) {
        drop(self.threads);
        for handle in self.handles {
            _ = handle.join();
        }
    }
}
