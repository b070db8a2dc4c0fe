//! Signals that ask a command to wind up.

use crate::text::failure::{Failure, Fallible};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// How long further signals are taken as echoes of the first. Schedulers and `mpirun` send several.
const GRACE: Duration = Duration::from_secs(3);

/// Has each of the `signals` raise `flag`. Once it has been up for some seconds, as when a model is stuck
/// in one event, another signal ends the program as usual.
pub(crate) fn raise_on(signals: &[i32], flag: &Arc<AtomicBool>) -> Fallible {
    let is_overdue = Arc::new(AtomicBool::new(false));
    let trouble = |error| Failure::Run(format!("cannot catch signals: {error}"));
    for &signal in signals {
        signal_hook::flag::register_conditional_default(signal, is_overdue.clone())
            .and_then(|_| signal_hook::flag::register(signal, flag.clone()))
            .map_err(trouble)?;
    }
    let watched = flag.clone();
    let watch = move || {
        let mut raised_at: Option<Instant> = None;
        loop {
            std::thread::sleep(Duration::from_millis(200));
            raised_at = watched.load(Relaxed).then(|| raised_at.unwrap_or_else(Instant::now));
            is_overdue.store(raised_at.is_some_and(|time| time.elapsed() >= GRACE), Relaxed);
        }
    };
    std::thread::Builder::new().stack_size(1 << 16).spawn(watch).map_err(trouble)?;
    Ok(())
}
