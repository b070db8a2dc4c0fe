//! Rules of thumb. They make the first guess and prune the candidates; trials decide the rest.

use crate::{pick::Pick, sample::Mode};
use chainsim_reps::RepId::{self, *};

/// The rep that is never far wrong. Every structure starts on it, and flees to it.
pub(crate) fn refuge(mode: Mode) -> Pick {
    Pick::BuiltIn(if mode == Mode::Ranked { Ladder } else { Array })
}

/// The likely best rep for a size at which there has been no trial.
pub(crate) fn guess(mode: Mode, size: usize) -> Pick {
    match (mode, size) {
        (Mode::Ranked, ..=16) => Pick::BuiltIn(Slide),
        _ => refuge(mode),
    }
}

/// Whether `pick`, which was chosen at size `chosen_at`, may be ruinous at `size`.
pub(crate) fn is_outgrown(mode: Mode, pick: Pick, chosen_at: usize, size: usize) -> bool {
    let is_for_small = matches!(pick, Pick::BuiltIn(Array | List | Slide));
    mode == Mode::Ranked && is_for_small && size > 4 * chosen_at.max(16)
}

/// What the way to a rep adds to an operation, in nanoseconds. Trials call each rep directly, but
/// in a ranked chain only three are inlined, and the last of those lies behind a pointer.
pub(crate) fn detour(mode: Mode, pick: Pick) -> f64 {
    match (mode, pick) {
        (Mode::Sequence, _) | (_, Pick::BuiltIn(Slide | Ladder)) => 0.0,
        (_, Pick::BuiltIn(CalendarQueue)) => 0.75,
        _ => 4.0,
    }
}

/// The built-in reps worth a trial, a sound one first. The others never win in our benchmarks.
pub(crate) fn candidates(mode: Mode, size: usize, is_edited: bool) -> Vec<Pick> {
    let ranked = mode == Mode::Ranked;
    let worth: [(RepId, bool); 5] = [
        (Ladder, ranked && size > 4),
        (Array, !ranked),
        (Slide, ranked && (size <= 128 || (is_edited && size <= 4096))),
        (CalendarQueue, ranked && (12..=512).contains(&size)),
        (Chunked, is_edited && size > 64),
    ];
    worth.into_iter().filter(|&(_, worth)| worth).map(|(rep, _)| Pick::BuiltIn(rep)).collect()
}
