//! Where in its process a wait stands: within which branch of which combinator.
//!
//! Few models need to know, so nothing is noted until one asks with [`track`].

use crate::kernel::context::{SimId, part};

/// A branch of a combinator.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Fork {
    /// An address within the combinator, which tells it from others of its process.
    pub(crate) combinator: usize,
    pub(crate) branch: usize,
    /// The combinator ends with its first branch, and not with its last.
    pub(crate) is_race: bool,
}

pub(crate) struct Forks {
    is_tracked: bool,
    /// The branches that are being polled, the outermost first.
    path: Vec<Fork>,
}

part!(fn forks(Forks));

impl Forks {
    pub(crate) const fn new() -> Self {
        Self { is_tracked: false, path: Vec::new() }
    }
}

pub(crate) fn track() {
    forks(|forks| forks.is_tracked = true);
}

#[inline]
pub(crate) fn is_tracked() -> bool {
    forks(|forks| forks.is_tracked)
}

/// The branches around the wait that is being polled, the outermost first.
pub(crate) fn path() -> Vec<Fork> {
    forks(|forks| forks.path.clone())
}

/// Whether the waits at two paths of one process lie in different branches of a race.
pub(crate) fn are_rivals(one: &[Fork], other: &[Fork]) -> bool {
    let parting = one.iter().zip(other).find(|(one, other)| one != other);
    parting.is_some_and(|(one, other)| one.combinator == other.combinator && one.is_race)
}

/// Runs `poll` within a branch.
#[inline]
pub(crate) fn within<V>(fork: Fork, poll: impl FnOnce() -> V) -> V {
    /// The model may catch a panic of the branch.
    struct Leaving(SimId);

    impl Drop for Leaving {
        #[inline(never)]
        fn drop(&mut self) {
            if self.0.is_current() {
                forks(|forks| forks.path.pop());
            }
        }
    }

    #[inline(never)]
    fn enter(fork: Fork) -> Leaving {
        forks(|forks| forks.path.push(fork));
        Leaving(SimId::current_or_none())
    }

    let _leaving = is_tracked().then(|| enter(fork));
    poll()
}

/// Runs `probe` as if no branch were being polled.
pub(super) fn apart(probe: impl FnOnce()) {
    let path = forks(|forks| std::mem::take(&mut forks.path));
    probe();
    forks(|forks| forks.path = path);
}
