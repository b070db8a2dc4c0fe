//! The sizes at which a rep changes its ways. A test build shrinks them all, so that a script of a
//! few dozen steps reaches every path.

/// Whether this is such a build: this crate's unit tests, or any build with `--cfg chainsim_small`.
/// Only such a build can afford to check, at every step, the invariants that take a walk.
pub(crate) const IS_SMALL: bool = cfg!(any(test, chainsim_small));

/// `usual`, or `small` in a test build.
pub(crate) const fn threshold(usual: usize, small: usize) -> usize {
    if IS_SMALL { small } else { usual }
}
