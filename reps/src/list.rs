//! The list of built-in reps. A new rep takes a file under `rep/` and a line at the end here.
//!
//! A line that names a cost function in the rep's file makes the rep a *candidate*, for `keyed` chains
//! or for `placed` ones. The selector may then pick it, and it is compiled for each type of element.
//! Keyed chains begin on the `start` candidate. All other reps are compiled once.

use crate::{Nanos, Rep, Traits, Work};
use std::{fmt, str::FromStr};

/// Calls the macro `$then` with the list of built-in reps.
#[doc(hidden)]
#[macro_export]
macro_rules! with_reps {
    ($then:path $(, $($before:tt)+)?) => {
        $then! {
            $($($before)+)?
            array::Array { placed: placed_cost } "A ring that grows; short chains lie inline",
            linked::List {} "A doubly linked list in an arena",
            chunked::Chunked { keyed: keyed_cost placed: placed_cost } "A row of short rings, for edits in the middle of a long chain",
            slide::Slide { start: keyed_cost } "A sorted window that slides along a buffer",
            binary_heap::BinaryHeap {} "An implicit heap with two children to a node",
            dary_heap::DaryHeap { keyed: keyed_cost } "An implicit heap with four children to a node",
            pairing_heap::PairingHeap {} "A heap-ordered tree that pairs subtrees lazily",
            calendar::CalendarQueue { keyed: keyed_cost } "A circle of narrow days, found through a bitmap",
            ladder::Ladder { keyed: keyed_cost } "Rungs of unsorted buckets, each sorted when its turn comes",
            radix_heap::RadixHeap {} "A bucket for each bit in which a key can differ from the first",
            instants::Instants { keyed: keyed_cost } "A crowd for each time and priority; only the crowds are ordered",
            runs::Runs { keyed: keyed_cost } "A run for each fixed delay; only their heads are sorted",
            tree::Tree { keyed: keyed_cost placed: placed_cost } "A B-tree of short rings, which counts the elements under each node",
            classes::Classes { keyed: keyed_cost } "A ring for each of a few keys",
            near::Near { keyed: keyed_cost } "A ladder behind a window that is sorted with vector instructions",
        }
    };
}

#[doc(hidden)]
impl RepId {
    /// The rep that is never far wrong for a keyed chain.
    pub const KEYED_REFUGE: Self = Self::Ladder;
    /// The same for a chain that is placed by position.
    pub const PLACED_REFUGE: Self = Self::Array;

    /// Whether a keyed chain on this rep keeps all its elements in order.
    pub const fn is_sorted(self) -> bool {
        use RepId::{Array, Chunked, Classes, List, Slide, Tree};
        matches!(self, Array | List | Chunked | Slide | Tree | Classes)
    }

    /// The turn, from 1, in which a calendar or else a line tests for this rep. It is 0 where INSERT and
    /// SUB cost so much that a call does not show. Each turn has three reps at most, since the compiler
    /// would make a table of more, and jump through that.
    pub const fn turn(self, is_calendar: bool) -> u8 {
        match (self, is_calendar) {
            (Self::Ladder, _) | (Self::Instants | Self::Runs, true) => 1,
            (Self::Classes | Self::DaryHeap, false) => 1,
            (Self::CalendarQueue, true) | (Self::Near, _) | (Self::Tree, false) => 2,
            _ => 0,
        }
    }

    /// What it costs to make a chain on this rep, and to move `length` elements into it.
    pub fn move_cost(self, length: usize, is_keyed: bool) -> Nanos {
        let each = match self {
            Self::Array | Self::Chunked if !is_keyed => 6.0,
            Self::Tree if !is_keyed => 10.0,
            Self::Tree | Self::Chunked | Self::CalendarQueue => 30.0,
            _ => 15.0,
        };
        let is_elaborate = matches!(self, Self::Instants | Self::Runs | Self::CalendarQueue);
        (if is_elaborate { 8000.0 } else { 4000.0 }) + each * length as f64
    }
}

/// Calls the macro `$then` with the type and the cost function of each candidate of one kind.
#[doc(hidden)]
#[macro_export]
macro_rules! with_candidates {
    ($kind:ident, $then:ident) => { $crate::with_reps!($crate::with_candidates, $kind $then;); };
    (keyed $then:ident; $($file:ident::$rep:ident { $(keyed: $keyed:ident)? $(start: $start:ident)? $(placed: $placed:ident)? } $summary:literal,)*) => {
        $then! { $($($rep $keyed)?)* }
    };
    (placed $then:ident; $($file:ident::$rep:ident { $(keyed: $keyed:ident)? $(start: $start:ident)? $(placed: $placed:ident)? } $summary:literal,)*) => {
        $then! { $($($rep $placed)?)* }
    };
}

macro_rules! declare {
    ($($file:ident::$rep:ident { $(keyed: $keyed:ident)? $(start: $start:ident)? $(placed: $placed:ident)? } $summary:literal,)*) => {
        #[path = "rep"]
        pub(crate) mod rep {
            $(pub(crate) mod $file;)*
        }
        pub use built_in::*;

        /// The built-in reps.
        pub mod built_in {
            $(pub use super::rep::$file::$rep;)*
        }

        /// A built-in rep, as a value.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum RepId {
            $(#[doc = concat!("[`", stringify!($rep), "`]")] $rep,)*
        }

        impl RepId {
            /// Every built-in rep.
            pub const ALL: &[RepId] = &[$(Self::$rep),*];

            /// The name in reports, plans and settings.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$rep => <$rep as Rep>::NAME,)*
                }
            }

            /// How it works, in a line.
            pub fn summary(self) -> &'static str {
                match self {
                    $(Self::$rep => $summary,)*
                }
            }

            /// Calls `visitor` with this rep as a type.
            pub fn visit<V: RepVisitor>(self, visitor: V) -> V::Output {
                match self {
                    $(Self::$rep => visitor.visit::<$rep>(),)*
                }
            }
        }

        #[doc(hidden)]
        impl RepId {
            /// What `work` would have cost a keyed chain. A rep that is no candidate counts as the
            /// candidate that is most like it.
            pub fn keyed_cost(self, work: &Work, keys: &Traits) -> Nanos {
                match self {
                    $($(Self::$rep => rep::$file::$keyed(work, keys),)?)*
                    $($(Self::$rep => rep::$file::$start(work, keys),)?)*
                    _ if self.is_sorted() => Self::Slide.keyed_cost(work, keys),
                    _ => Self::DaryHeap.keyed_cost(work, keys),
                }
            }

            /// The same for a sequence.
            pub fn placed_cost(self, work: &Work) -> Nanos {
                match self {
                    $($(Self::$rep => rep::$file::$placed(work),)?)*
                    _ => Self::Array.placed_cost(work),
                }
            }

            pub const fn is_keyed_candidate(self) -> bool {
                match self {
                    $(Self::$rep => !stringify!($($keyed)? $($start)?).is_empty(),)*
                }
            }

            pub const fn is_placed_candidate(self) -> bool {
                match self {
                    $(Self::$rep => !stringify!($($placed)?).is_empty(),)*
                }
            }
        }
    };
}

with_reps!(declare);

/// Work that is generic over the rep, for [`RepId::visit`].
pub trait RepVisitor {
    /// What the work gives.
    type Output;

    /// Does the work on `R`.
    fn visit<R: Rep>(self) -> Self::Output;
}

impl fmt::Display for RepId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A name that no built-in rep has.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UnknownRep(String);

impl fmt::Display for UnknownRep {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = Vec::from_iter(RepId::ALL.iter().map(|rep| rep.name())).join(", ");
        write!(f, "there is no rep named {:?}; the reps are {names}", self.0)
    }
}

impl std::error::Error for UnknownRep {}

impl FromStr for RepId {
    type Err = UnknownRep;

    /// Takes any letter case, and `_` for `-`.
    fn from_str(text: &str) -> Result<Self, UnknownRep> {
        let name = text.trim().to_ascii_lowercase().replace('_', "-");
        let found = Self::ALL.iter().find(|rep| rep.name() == name);
        found.copied().ok_or_else(|| UnknownRep(text.to_owned()))
    }
}
