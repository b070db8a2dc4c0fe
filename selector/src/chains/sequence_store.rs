//! A sequence whose rep is a value: one variant for each candidate, and one for all other reps.

use crate::measure::pick::Pick;
use chainsim_reps::{self as reps, End, Rep, RepId, Sequence, SharedSequence};

macro_rules! declare {
    ($($rep:ident $cost:ident)*) => {
        pub(super) enum AnySequence<T, Own: Rep> {
            $($rep(<reps::$rep as Rep>::Sequence<T>),)*
            Own(Own::Sequence<T>),
            Shared(SharedSequence<T>),
        }

        impl<T, Own: Rep> AnySequence<T, Own> {
            pub(super) fn new(pick: Pick) -> Self {
                match pick {
                    $(Pick::BuiltIn(RepId::$rep) => Self::$rep(Default::default()),)*
                    Pick::BuiltIn(rep) => Self::Shared(SharedSequence::new(rep)),
                    Pick::Own => Self::Own(Default::default()),
                }
            }

            pub(super) fn pick(&self) -> Pick {
                match self {
                    $(Self::$rep(_) => Pick::BuiltIn(RepId::$rep),)*
                    Self::Own(_) => Pick::Own,
                    Self::Shared(chain) => Pick::BuiltIn(chain.rep()),
                }
            }
        }

        macro_rules! variant {
            (mut $this:ident, $chain:ident => $body:expr) => { variant!($this, $chain => $body) };
            ($this:ident, $chain:ident => $body:expr) => {
                match $this {
                    $(Self::$rep($chain) => $body,)*
                    Self::Own($chain) => $body,
                    Self::Shared($chain) => $body,
                }
            };
        }

        impl<T, Own: Rep> Sequence<T> for AnySequence<T, Own> {
            reps::forward_sequence!(variant, inline(never));

            fn link(&mut self, mut other: Self) {
                other.move_to(self.pick());
                match (self, other) {
                    $((Self::$rep(chain), Self::$rep(other)) => chain.link(other),)*
                    (Self::Own(chain), Self::Own(other)) => chain.link(other),
                    (Self::Shared(chain), Self::Shared(other)) => chain.link(other),
                    _ => unreachable!("both chains have been moved to one rep"),
                }
            }

            fn detach(&mut self, position: usize) -> Self {
                match self {
                    $(Self::$rep(chain) => Self::$rep(chain.detach(position)),)*
                    Self::Own(chain) => Self::Own(chain.detach(position)),
                    Self::Shared(chain) => Self::Shared(chain.detach(position)),
                }
            }
        }
    };
}

reps::with_candidates!(placed, declare);

impl<T, Own: Rep> Default for AnySequence<T, Own> {
    fn default() -> Self {
        Self::new(Pick::BuiltIn(RepId::PLACED_REFUGE))
    }
}

impl<T, Own: Rep> AnySequence<T, Own> {
    pub(super) fn move_to(&mut self, pick: Pick) {
        if pick != self.pick() {
            let mut old = std::mem::replace(self, Self::new(pick));
            while let Some(item) = old.sub(End::Front) {
                self.add(End::Back, item);
            }
        }
    }
}
