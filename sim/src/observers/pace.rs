//! Keeping a run in step with the wall clock.

use super::observer::Observer;
use crate::kernel::context::clock;
use std::fmt;
use std::time::{Duration, Instant};

/// A source of real time. A test can give a [`Pace`] one of its own.
pub trait WallClock {
    /// The time since some fixed moment.
    fn now(&mut self) -> Duration;

    /// Lets `duration` pass.
    fn sleep(&mut self, duration: Duration);
}

struct SystemClock(Instant);

impl WallClock for SystemClock {
    fn now(&mut self) -> Duration {
        self.0.elapsed()
    }

    fn sleep(&mut self, duration: Duration) {
        std::thread::sleep(duration);
    }
}

/// How fast simulated time may pass, for [`Sim::set_pace`](crate::Sim::set_pace).
///
/// A run that has fallen behind goes at full speed until it has caught up, unless it is to
/// [fail](Self::failing_if_late_by).
#[must_use]
pub struct Pace {
    factor: f64,
    tolerance: Option<Duration>,
    clock: Option<Box<dyn WallClock>>,
    /// The simulated time and the real one when it began.
    start: Option<(f64, Duration)>,
}

impl Pace {
    /// So many real `seconds` for each unit of simulated time.
    ///
    /// # Panics
    /// If that is not positive and finite.
    #[track_caller]
    pub fn new(seconds: f64) -> Self {
        assert!(
            seconds > 0.0 && seconds.is_finite(),
            "a unit of time cannot take {seconds} seconds"
        );
        Self { factor: seconds, tolerance: None, clock: None, start: None }
    }

    /// Fails the run if an instant would begin more than `tolerance` late.
    pub fn failing_if_late_by(self, tolerance: Duration) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// Follows `clock` in place of the system's.
    pub fn on_clock(self, clock: impl WallClock + 'static) -> Self {
        Self { clock: Some(Box::new(clock)), ..self }
    }
}

impl Observer for Pace {
    fn done(&mut self) -> Result<bool, String> {
        if self.clock.is_none() && cfg!(all(target_family = "wasm", target_os = "unknown")) {
            return Err("this target has no clock; give the pace one with `on_clock`".into());
        }
        let wall = self.clock.get_or_insert_with(|| Box::new(SystemClock(Instant::now())));
        self.start.get_or_insert_with(|| (clock(), wall.now()));
        Ok(true)
    }

    fn closing(&mut self, next: f64) -> Result<(), String> {
        let (Some(wall), Some((from, start))) = (&mut self.clock, self.start) else {
            return Ok(());
        };
        let due = Duration::try_from_secs_f64((next - from) * self.factor)
            .ok()
            .and_then(|duration| duration.checked_add(start));
        let due = due.ok_or_else(|| format!("at this pace, the time {next} would never come"))?;
        let now = wall.now();
        let late = now.saturating_sub(due);
        if let Some(tolerance) = self.tolerance.filter(|&tolerance| late > tolerance) {
            return Err(format!(
                "the run is too slow for its pace: time {next} is {late:?} late, and may be {tolerance:?}"
            ));
        }
        if due > now {
            wall.sleep(due - now);
        }
        Ok(())
    }
}

impl fmt::Debug for Pace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pace")
            .field("seconds", &self.factor)
            .field("tolerance", &self.tolerance)
            .finish_non_exhaustive()
    }
}
