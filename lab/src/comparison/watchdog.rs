//! Frees a run from a ruinous rep where no budget can stop it: while the model is built, and within one event.

use chainsim_selector::Survey;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

/// A model can make lines of new names at any time, so the release is repeated.
const REPEAT: Duration = Duration::from_millis(100);

/// Runs `work`, and lets the lines of `survey` select again if it outlasts `patience`. Tells whether
/// that happened.
pub(super) fn watch<V>(survey: &Survey, patience: Duration, work: impl FnOnce() -> V) -> (V, bool) {
    std::thread::scope(|scope| {
        let (working, ended) = mpsc::channel::<()>();
        let watchdog = scope.spawn(move || {
            let mut has_released = false;
            let mut wait = patience;
            while ended.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
                survey.release_lines();
                has_released = true;
                wait = REPEAT;
            }
            has_released
        });
        let value = work();
        drop(working);
        (value, watchdog.join().expect("the watchdog does not panic"))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use chainsim_adt::RankedQueue;
    use chainsim_selector::Settings;

    #[test]
    fn work_that_outlasts_the_patience_leaves_its_ruinous_rep() {
        let survey = Survey::new(Settings::default().with_reps("ranked:list").unwrap());
        let mut line = survey.over(RankedQueue::new);
        let ((), has_released) = watch(&survey, Duration::MAX, || line.push(0u64, ()));
        assert_eq!((has_released, line.explain().rep), (false, "list"));
        let fill = || {
            (0..30_000).any(|step| {
                line.push(step * 7919 % 100_003, ());
                line.explain().rep != "list"
            })
        };
        assert_eq!(watch(&survey, Duration::ZERO, fill), (true, true));
    }
}
