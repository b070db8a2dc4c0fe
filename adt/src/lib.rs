#![cfg_attr(all(feature = "serde", feature = "settings"), doc = include_str!("../README.md"))]
#![cfg_attr(
    not(all(feature = "serde", feature = "settings")),
    doc = "Queues, priority queues and an event calendar that pick their own data structure."
)]

// The modules are layers. Each uses only those above it here.

mod place;

mod time;

mod event;

mod fingerprint;

mod slots;

mod tickets;

mod shield;

mod structure;

mod into_iter;

mod chain;

mod ranked_chain;

#[cfg(feature = "serde")]
mod stored;

mod line;

mod ranked_queue;

mod cfe;

pub use cfe::Cfe;
pub use chain::Chain;
pub use chainsim_selector::{Auto, Choice};
pub use event::{Event, Priority};
pub use fingerprint::Fingerprint;
pub use line::{Queue, Stack};
pub use ranked_chain::RankedChain;
pub use ranked_queue::{PlacedQueue, RankedQueue, Ties};
pub use slots::Handle;
#[cfg(feature = "serde")]
#[doc(hidden)]
pub use stored::PREFIX as EXTENSION_PREFIX;
pub use time::{Time, TimeError, TimeOrDelay, TimePoint};

/// The iterators of the abstract types.
pub mod iter {
    pub use crate::cfe::{EventIntoIter, EventIter};
    pub use crate::into_iter::IntoIter;
    pub use crate::ranked_queue::{RankedIntoIter, RankedIter};
    pub use chainsim_reps::{Iter, IterMut};
}

/// How keys and times map to numbers, by which the fastest reps pick a bucket.
pub mod keys {
    pub use crate::place::{ByPlace, ByType, Number, Place, Placing};
}

/// The chain interface, the built-in reps, and the conformance suite for a rep of your own.
pub mod reps {
    pub use chainsim_reps::built_in::*;
    pub use chainsim_reps::{
        End, Keyed, Ranked, Rep, RepId, RepVisitor, Sequence, Sorted, Stamp, Stamped, UnknownRep,
        conformance,
    };
}

/// What a structure tells about its choice of rep, and a hint for that choice.
pub mod selection {
    pub use chainsim_selector::{AtBack, ChosenBy, Explanation, Profile, Switch};
}
