//! The conformance suite: scripts of operations on a rep, each step checked against a vector.
//!
//! ```
//! chainsim_reps::conformance::check::<chainsim_reps::Array>();
//! ```

mod iteration;
mod keys;
mod ranked;
mod script;
mod sequence;
mod workload;

#[doc(hidden)]
pub use {ranked::run as run_ranked, sequence::run as run_sequence};

use crate::Rep;
use crate::threshold::threshold;

/// Many short scripts find more than a few long ones, as each has a workload of its own.
const RANKED_ROUNDS: u64 = threshold(150, 400) as u64;

/// Sequences have fewer states to reach, and on a keyed rep their steps cost more.
const SEQUENCE_ROUNDS: u64 = threshold(30, 200) as u64;

const SCRIPT_BYTES: usize = 512;

/// Checks every operation of `R`, as a sequence and as a ranked chain. The keys are spread, tied,
/// bursty, falling, extreme, a few fixed delays ahead, too large for an `f64`, or can only be
/// compared. It also checks that each element is dropped exactly once.
///
/// The scripts are seeded, so every call does the same.
///
/// # Panics
/// At the first difference, with the rep, the round, the step and the operation.
pub fn check<R: Rep>() {
    check_sequence::<R>();
    check_ranked::<R>();
}

fn check_sequence<R: Rep>() {
    run_rounds(R::NAME, SEQUENCE_ROUNDS, |label, bytes| {
        run_sequence(label, bytes, R::Sequence::default)
    });
}

fn check_ranked<R: Rep>() {
    run_rounds(R::NAME, RANKED_ROUNDS, |label, bytes| run_ranked(label, bytes, R::Ranked::default));
}

fn run_rounds(rep: &str, rounds: u64, run: impl Fn(&str, &[u8])) {
    for round in 0..rounds {
        let mut bytes = [0; SCRIPT_BYTES];
        fastrand::Rng::with_seed(round).fill(&mut bytes);
        run(&format!("rep {rep}, round {round}"), &bytes);
    }
}

/// These have the small thresholds. `tests/conformance.rs` has the usual ones.
#[cfg(test)]
mod tests {
    use super::{check_ranked, check_sequence, run_ranked, run_rounds, run_sequence};
    use crate::{RepId, SharedRanked, SharedSequence};

    macro_rules! suite {
        ($($file:ident::$rep:ident $roles:tt $summary:literal,)*) => {$(
            #[test]
            fn $file() {
                check_ranked::<crate::$rep>();
            }
        )*};
    }
    crate::with_reps!(suite);

    /// All keyed reps serve as sequences through one adapter. One of them stands for the others,
    /// which would each be compiled a second time.
    #[test]
    fn sequences() {
        check_sequence::<crate::Array>();
        check_sequence::<crate::List>();
        check_sequence::<crate::Chunked>();
        check_sequence::<crate::Tree>();
        check_sequence::<crate::Slide>();
    }

    #[test]
    fn shared() {
        for &rep in RepId::ALL {
            run_rounds(rep.name(), 20, |label, bytes| {
                if !rep.is_keyed_candidate() {
                    run_ranked(label, bytes, || SharedRanked::new(rep));
                }
                if !rep.is_placed_candidate() {
                    run_sequence(label, bytes, || SharedSequence::new(rep));
                }
            });
        }
    }
}
