//! The abstract types of a discrete-event model. Each works through the chain interface alone, so
//! it runs on every rep, and no rep changes what a model can see.

mod cfe;
mod event;
mod fingerprint;
mod line;
mod ranked_queue;
mod stored;
mod structure;
mod time;

pub use cfe::{Cfe, Handle};
pub use event::{Event, Priority};
pub use fingerprint::Fingerprint;
pub use line::{Queue, Stack};
pub use ranked_queue::{RankedQueue, Ties};
pub use time::{Time, TimeError};

/// The iterators of the abstract types.
pub mod iter {
    pub use crate::cfe::{EventIntoIter, EventIter};
    pub use crate::line::IntoIter;
    pub use crate::ranked_queue::{RankedIntoIter, RankedIter};
    pub use chainsim_reps::{Iter, IterMut};
}
