//! When a chain should give back the memory of a burst.

/// Below this length the memory does not matter.
const SMALL: usize = 2048;

/// A chain has shrunk once it is this many times as short as its peak.
const SHRUNK: usize = 16;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Peak {
    length: usize,
    /// The insertions since the chain was last near its peak.
    since: usize,
}

impl Peak {
    /// Takes note of `insertions` more, and tells whether the peak is now past. A chain that keeps
    /// filling and emptying never waits long enough, and so keeps its memory.
    pub(crate) fn is_past(&mut self, length: usize, insertions: usize) -> bool {
        if length > self.length / SHRUNK || self.length < SMALL {
            *self = Self { length: length.max(self.length), since: 0 };
            return false;
        }
        self.since += insertions;
        let is_past = self.since > self.length / 2;
        if is_past {
            *self = Self { length, since: 0 };
        }
        is_past
    }
}
