//! Chains whose rep is a value: one variant for each rep in the list.

use crate::pick::Pick;
use chainsim_reps::{self as reps, End, Keyed, Ranked, Rep, RepId, Sequence};

macro_rules! any_chain {
    ($name:ident, $mode:ident, [$($bound:path)?], $($rep:ident)*) => {
        pub(crate) enum $name<T $(: $bound)?, Own: Rep> {
            $($rep(<reps::$rep as Rep>::$mode<T>),)*
            Own(Own::$mode<T>),
        }

        impl<T $(: $bound)?, Own: Rep> $name<T, Own> {
            pub(crate) fn new(pick: Pick) -> Self {
                match pick {
                    $(Pick::BuiltIn(RepId::$rep) => Self::$rep(Default::default()),)*
                    _ => Self::Own(Default::default()),
                }
            }

            pub(crate) fn pick(&self) -> Pick {
                match self {
                    $(Self::$rep(_) => Pick::BuiltIn(RepId::$rep),)*
                    Self::Own(_) => Pick::Own,
                }
            }

            fn link_alike(&mut self, other: Self) {
                match (self, other) {
                    $((Self::$rep(chain), Self::$rep(other)) => chain.link(other),)*
                    (Self::Own(chain), Self::Own(other)) => chain.link(other),
                    _ => unreachable!("both chains have been moved to one rep"),
                }
            }

            fn detach_alike(&mut self, position: usize) -> Self {
                match self {
                    $(Self::$rep(chain) => Self::$rep(chain.detach(position)),)*
                    Self::Own(chain) => Self::Own(chain.detach(position)),
                }
            }
        }

        impl<T $(: $bound)?, Own: Rep> Default for $name<T, Own> {
            fn default() -> Self {
                Self::Array(Default::default())
            }
        }
    };
}

macro_rules! declare {
    ($($file:ident::$rep:ident $summary:literal,)*) => {
        any_chain!(AnySequence, Sequence, [], $($rep)*);
        any_chain!(AnyRanked, Ranked, [Keyed], $($rep)*);

        macro_rules! variant {
            (mut $this:ident, $chain:ident => $body:expr) => { variant!($this, $chain => $body) };
            ($this:ident, $chain:ident => $body:expr) => {
                match $this {
                    $(Self::$rep($chain) => $body,)*
                    Self::Own($chain) => $body,
                }
            };
        }
    };
}

reps::with_reps!(declare);

macro_rules! link_and_detach {
    () => {
        fn link(&mut self, mut other: Self) {
            other.move_to(self.pick());
            self.link_alike(other);
        }

        fn detach(&mut self, position: usize) -> Self {
            self.detach_alike(position)
        }
    };
}

impl<T, Own: Rep> Sequence<T> for AnySequence<T, Own> {
    reps::forward_sequence!(variant, inline(never));
    link_and_detach!();
}

impl<T: Keyed, Own: Rep> Ranked<T> for AnyRanked<T, Own> {
    reps::forward_ranked!(variant, inline(never));
    link_and_detach!();
}

impl<T, Own: Rep> AnySequence<T, Own> {
    pub(crate) fn move_to(&mut self, pick: Pick) {
        if pick != self.pick() {
            let mut old = std::mem::replace(self, Self::new(pick));
            while let Some(item) = old.sub(End::Front) {
                self.add(End::Back, item);
            }
        }
    }
}

impl<T: Keyed, Own: Rep> AnyRanked<T, Own> {
    pub(crate) fn move_to(&mut self, pick: Pick) {
        if pick != self.pick() {
            let mut old = std::mem::replace(self, Self::new(pick));
            while let Some(item) = old.pop() {
                self.insert(item);
            }
        }
    }
}
