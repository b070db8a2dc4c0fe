//! How much was left of a wait that is broken off.
//!
//! Each hold tells what it had left as it is dropped. A race would have ended with its shortest branch,
//! and anything else with its longest.

use std::cell::Cell;

/// What was left of the work, and the time until a date. The work counts if there is any, as only work
/// has to be taken up again.
#[derive(Clone, Copy, Default)]
pub(crate) struct Remaining {
    pub(crate) work: Option<f64>,
    pub(crate) date: Option<f64>,
}

impl Remaining {
    pub(crate) fn of_work(left: f64) -> Self {
        Self { work: Some(left), date: None }
    }

    fn combine(self, other: Self, pick: fn(f64, f64) -> f64) -> Self {
        let both = |one: Option<f64>, other: Option<f64>| one.into_iter().chain(other).reduce(pick);
        Self { work: both(self.work, other.work), date: both(self.date, other.date) }
    }
}

thread_local! {
    /// The longest so far. `None` unless a wait is being broken off.
    static LONGEST: Cell<Option<Remaining>> = const { Cell::new(None) };
}

fn measure(drop: impl FnOnce()) -> Remaining {
    /// A destructor may panic.
    struct Restore(Option<Remaining>);

    impl Drop for Restore {
        fn drop(&mut self) {
            LONGEST.set(self.0);
        }
    }

    let _restore = Restore(LONGEST.replace(Some(Remaining::default())));
    drop();
    LONGEST.get().unwrap_or_default()
}

/// What was left of the wait that `drop` drops; zero if that was in no hold.
pub(crate) fn remaining_after(drop: impl FnOnce()) -> f64 {
    let Remaining { work, date } = measure(drop);
    work.or(date).unwrap_or(0.0)
}

/// A wait that is being dropped had so much left.
#[inline]
pub(crate) fn note(left: Remaining) {
    if let Some(longest) = LONGEST.get() {
        LONGEST.set(Some(longest.combine(left, f64::max)));
    }
}

#[inline]
pub(super) fn is_measured() -> bool {
    LONGEST.get().is_some()
}

/// Has `drop_branch` drop each branch of a race, by its position.
#[cold]
pub(super) fn note_race(count: usize, mut drop_branch: impl FnMut(usize)) {
    let branches = (0..count).map(|position| measure(|| drop_branch(position)));
    note(
        branches.fold(Remaining::default(), |shortest, branch| shortest.combine(branch, f64::min)),
    );
}
