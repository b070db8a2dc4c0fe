//! Times work by the CPU that it takes, where the system tells that.

use std::time::{Duration, Instant};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Clock {
    /// The CPU time of this thread.
    Thread,
    /// The CPU time of the child processes that have been waited for, and of theirs.
    Children,
    Wall,
}

impl Clock {
    /// This clock, if the system has it.
    pub(crate) fn or_wall(self) -> Self {
        if self.cpu_time().is_some() { self } else { Self::Wall }
    }

    pub(crate) fn start(self) -> Stopwatch {
        Stopwatch { clock: self, cpu: self.cpu_time(), wall: Instant::now() }
    }

    #[cfg(any(target_os = "linux", target_os = "macos", target_os = "freebsd"))]
    fn cpu_time(self) -> Option<Duration> {
        use nix::sys::resource::{UsageWho, getrusage};
        use nix::sys::time::TimeValLike;
        match self {
            Self::Thread => nix::time::ClockId::CLOCK_THREAD_CPUTIME_ID.now().ok().map(Into::into),
            Self::Children => {
                let usage = getrusage(UsageWho::RUSAGE_CHILDREN).ok()?;
                let microseconds = (usage.user_time() + usage.system_time()).num_microseconds();
                microseconds.try_into().ok().map(Duration::from_micros)
            }
            Self::Wall => None,
        }
    }

    /// Windows counts CPU time in ticks of about 16 ms, which is too coarse for short runs.
    #[cfg(not(any(target_os = "linux", target_os = "macos", target_os = "freebsd")))]
    fn cpu_time(self) -> Option<Duration> {
        None
    }
}

#[derive(Debug)]
pub(crate) struct Stopwatch {
    clock: Clock,
    /// The CPU time at the start. `None` if the clock is the wall's.
    cpu: Option<Duration>,
    wall: Instant,
}

impl Stopwatch {
    /// The seconds since the start. Work that was too short for a tick of the CPU clock gets the
    /// wall's, so that a ratio of two times is always a number.
    pub(crate) fn seconds(&self) -> f64 {
        let cpu = self.clock.cpu_time().zip(self.cpu).map(|(now, then)| now.saturating_sub(then));
        cpu.filter(|cpu| !cpu.is_zero()).unwrap_or_else(|| self.wall.elapsed()).as_secs_f64()
    }
}
