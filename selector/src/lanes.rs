//! Where a self-selecting ranked chain keeps its elements. Each candidate in the list of reps has a
//! variant, and so has its hot paths inlined behind one test of the tag.

use crate::pick::Pick;
use chainsim_reps::{self as reps, Keyed, Ranked, Rep, RepId, SharedRanked};

macro_rules! declare {
    ($($rep:ident $forecast:ident)*) => {
        #[repr(u8)]
        pub(crate) enum Lanes<T: Keyed, Own: Rep> {
            $($rep(<reps::$rep as Rep>::Ranked<T>),)*
            Own(Own::Ranked<T>),
            Shared(SharedRanked<T>),
            /// Any of the others, on the slow path that sees every operation.
            Watched(Box<Self>),
        }

        impl<T: Keyed, Own: Rep> Lanes<T, Own> {
            pub(crate) fn new(pick: Pick) -> Self {
                match pick {
                    $(Pick::BuiltIn(RepId::$rep) => Self::$rep(Default::default()),)*
                    Pick::BuiltIn(rep) => Self::Shared(SharedRanked::new(rep)),
                    Pick::Own => Self::Own(Default::default()),
                }
            }

            fn pick(&self) -> Pick {
                match self {
                    $(Self::$rep(_) => Pick::BuiltIn(RepId::$rep),)*
                    Self::Own(_) => Pick::Own,
                    Self::Shared(chain) => Pick::BuiltIn(chain.rep()),
                    Self::Watched(lanes) => lanes.pick(),
                }
            }

            fn detach_alike(&mut self, position: usize) -> Self {
                match self {
                    $(Self::$rep(chain) => Self::$rep(chain.detach(position)),)*
                    Self::Own(chain) => Self::Own(chain.detach(position)),
                    Self::Shared(chain) => Self::Shared(chain.detach(position)),
                    Self::Watched(lanes) => lanes.detach_alike(position),
                }
            }
        }

        /// Runs `$fast` on the chain of a candidate, and `$slow` otherwise.
        macro_rules! fast {
            ($lanes:expr, $chain:ident => $fast:expr, else $slow:expr) => {
                match $lanes {
                    $(Lanes::$rep($chain) => $fast,)*
                    Lanes::Own($chain) => $fast,
                    Lanes::Shared(_) | Lanes::Watched(_) => {
                        std::hint::cold_path();
                        $slow
                    }
                }
            };
        }
        pub(crate) use fast;

        macro_rules! any {
            (mut $this:ident, $chain:ident => $body:expr) => { any!($this, $chain => $body) };
            ($this:ident, $chain:ident => $body:expr) => {
                match $this {
                    $(Self::$rep($chain) => $body,)*
                    Self::Own($chain) => $body,
                    Self::Shared($chain) => $body,
                    Self::Watched($chain) => $body,
                }
            };
        }
    };
}

reps::with_candidates!(keyed, declare);

/// None of these is inlined, so all slow paths share one copy.
impl<T: Keyed, Own: Rep> Ranked<T> for Lanes<T, Own> {
    reps::forward_ranked!(any, inline(never));

    fn detach(&mut self, position: usize) -> Self {
        self.detach_alike(position)
    }
}

impl<T: Keyed, Own: Rep> Default for Lanes<T, Own> {
    fn default() -> Self {
        Self::new(Pick::BuiltIn(RepId::KEYED_REFUGE))
    }
}

impl<T: Keyed, Own: Rep> Lanes<T, Own> {
    pub(crate) fn move_to(&mut self, pick: Pick) {
        if pick != self.pick() {
            let mut old = std::mem::replace(self, Self::new(pick));
            while let Some(item) = old.pop() {
                self.insert(item);
            }
        }
    }

    #[inline]
    pub(crate) fn is_watched(&self) -> bool {
        matches!(self, Self::Watched(_))
    }

    /// What is watched, which saves an operation one call.
    #[inline]
    pub(crate) fn inner(&mut self) -> &mut Self {
        if let Self::Watched(lanes) = self { lanes } else { self }
    }

    #[inline]
    pub(crate) fn set_watched(&mut self, is_watched: bool) {
        if is_watched != self.is_watched() {
            self.toggle_watch();
        }
    }

    #[cold]
    fn toggle_watch(&mut self) {
        *self = match std::mem::take(self) {
            Self::Watched(lanes) => *lanes,
            lanes => Self::Watched(Box::new(lanes)),
        };
    }
}
