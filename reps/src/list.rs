//! The list of built-in reps. A new rep takes a file under `rep/` and a line at the end here.
//!
//! A line that names a forecast in the rep's file makes it a *candidate*, for `keyed` chains or for
//! `placed` ones. The selector then guesses it, tries it and inlines it; keyed ones are tested for in
//! the order of the list. The `sorted` candidate for keyed chains is not inlined, as it is for work
//! that costs far more than a call. The others are compiled once for all element types.

use crate::{Forecast, Rep, Traits};
use std::{fmt, str::FromStr};

/// Calls the macro `$then` with the list of built-in reps.
#[doc(hidden)]
#[macro_export]
macro_rules! with_reps {
    ($then:path $(, $($before:tt)+)?) => {
        $then! {
            $($($before)+)?
            array::Array { placed: forecast } "A ring that grows; short chains lie inline",
            linked::List {} "A doubly linked list in an arena",
            chunked::Chunked { sorted: forecast placed: forecast } "A row of short rings, for edits in the middle of a long chain",
            slide::Slide { keyed: forecast } "A sorted window that slides along a buffer",
            binary_heap::BinaryHeap {} "An implicit heap with two children to a node",
            dary_heap::DaryHeap {} "An implicit heap with four children to a node",
            pairing_heap::PairingHeap {} "A heap-ordered tree that pairs subtrees lazily",
            calendar::CalendarQueue { keyed: forecast } "A circle of narrow days, found through a bitmap",
            ladder::Ladder { keyed: forecast } "Rungs of unsorted buckets, each sorted when its turn comes",
            radix_heap::RadixHeap {} "A bucket for each bit in which a key can differ from the first",
            instants::Instants { keyed: forecast } "A crowd for each time and priority; only the crowds are ordered",
            runs::Runs { keyed: forecast } "A run for each fixed delay; only their heads are sorted",
        }
    };
}

#[doc(hidden)]
impl RepId {
    /// The rep that is never far wrong for a keyed chain.
    pub const KEYED_REFUGE: Self = Self::Ladder;
    /// The same for a chain that is placed by position.
    pub const PLACED_REFUGE: Self = Self::Array;
    /// The same for a keyed chain that is often read or edited by position.
    pub const SORTED_REFUGE: Self = Self::Chunked;
    /// The reps on which a keyed INSERT costs O(n).
    pub const SHIFTING: [Self; 3] = [Self::Array, Self::List, Self::Slide];
}

/// The type of [`RepId::SORTED_REFUGE`].
#[doc(hidden)]
pub type SortedRefuge = Chunked;

/// Calls the macro `$then` with the type and the forecast of each candidate of one kind.
#[doc(hidden)]
#[macro_export]
macro_rules! with_candidates {
    ($kind:ident, $then:ident) => { $crate::with_reps!($crate::with_candidates, $kind $then;); };
    (keyed $then:ident; $($file:ident::$rep:ident { $(keyed: $keyed:ident)? $(sorted: $sorted:ident)? $(placed: $placed:ident)? } $summary:literal,)*) => {
        $then! { $($($file $rep $keyed)?)* }
    };
    (placed $then:ident; $($file:ident::$rep:ident { $(keyed: $keyed:ident)? $(sorted: $sorted:ident)? $(placed: $placed:ident)? } $summary:literal,)*) => {
        $then! { $($($rep $placed)?)* }
    };
}

macro_rules! declare {
    ($($file:ident::$rep:ident { $(keyed: $keyed:ident)? $(sorted: $sorted:ident)? $(placed: $placed:ident)? } $summary:literal,)*) => {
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
            pub fn keyed_forecast(self, traits: &Traits) -> Forecast {
                match self {
                    $($(Self::$rep => rep::$file::$keyed(traits),)?)*
                    $($(Self::$rep => rep::$file::$sorted(traits),)?)*
                    _ => None,
                }
            }

            pub fn placed_forecast(self, traits: &Traits) -> Forecast {
                match self {
                    $($(Self::$rep => rep::$file::$placed(traits),)?)*
                    _ => None,
                }
            }

            pub const fn is_keyed_candidate(self) -> bool {
                match self {
                    $(Self::$rep => !stringify!($($keyed)? $($sorted)?).is_empty(),)*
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
