//! Where a self-selecting ranked chain keeps its elements.

use crate::measure::pick::Pick;
use chainsim_reps::{
    self as reps, Keyed, Lane as Window, Listed, Ranked, Rep, RepId, SharedRanked,
};

/// `slide` lies inline, and needs no dispatch: on any other rep the window is empty and has no room,
/// which each operation finds out anyway.
pub(super) struct Store<T: Keyed, Own: Rep> {
    pub(super) window: Window<T>,
    pub(super) other: Other<T, Own>,
}

macro_rules! declare {
    ($($rep:ident $cost:ident)*) => {
        /// These chains lie in boxes, since a program may have a million that are short. The elements do not.
        pub(super) enum Other<T: Keyed, Own: Rep> {
            None,
            $($rep(Listed<T, <reps::$rep as Rep>::Ranked<T>, { RepId::$rep.is_sorted() }>),)*
            Own(Box<Own::Ranked<T>>),
            Shared(Box<SharedRanked<T>>),
            /// Any rep, on the path that sees every operation.
            Watched(Box<Store<T, Own>>),
        }

        impl<T: Keyed, Own: Rep> Store<T, Own> {
            #[inline(never)]
            pub(super) fn new(pick: Pick) -> Self {
                Self::with(match pick {
                    Pick::BuiltIn(RepId::Slide) => Other::None,
                    $(Pick::BuiltIn(RepId::$rep) => Other::$rep(Listed::new(Default::default())),)*
                    Pick::BuiltIn(rep) => Other::Shared(Box::new(SharedRanked::new(rep))),
                    Pick::Own => Other::Own(Box::default()),
                })
            }

            #[inline]
            pub(super) fn pick(&self) -> Pick {
                match &self.other {
                    Other::None => Pick::BuiltIn(RepId::Slide),
                    $(Other::$rep(_) => Pick::BuiltIn(RepId::$rep),)*
                    Other::Own(_) => Pick::Own,
                    Other::Shared(chain) => Pick::BuiltIn(chain.rep()),
                    Other::Watched(store) => store.pick(),
                }
            }

            fn detach_alike(&mut self, position: usize) -> Self {
                Self::with(match &mut self.other {
                    Other::None => return Self { window: self.window.detach(position), other: Other::None },
                    $(Other::$rep(chain) => Other::$rep(Listed::new(chain.detach(position))),)*
                    Other::Own(chain) => Other::Own(Box::new(chain.detach(position))),
                    Other::Shared(chain) => Other::Shared(Box::new(chain.detach(position))),
                    Other::Watched(store) => return store.detach_alike(position),
                })
            }
        }

        /// Runs `$fast` on the chain of a rep that is inlined, and `$slow` otherwise.
        macro_rules! inlined {
            ($other:expr, $chain:ident => $fast:expr, else $slow:expr) => {
                match $other {
                    $(Other::$rep($chain) if const { RepId::$rep.turn(T::IS_EVENT) == 1 } => $fast,)*
                    _ => {
                        // This keeps the two tests from being merged.
                        std::sync::atomic::compiler_fence(std::sync::atomic::Ordering::SeqCst);
                        match $other {
                            $(Other::$rep($chain) if const { RepId::$rep.turn(T::IS_EVENT) == 2 } => $fast,)*
                            _ => $slow,
                        }
                    }
                }
            };
        }
        pub(super) use inlined;

        macro_rules! any {
            (mut $this:ident, $chain:ident => $body:expr) => { any!($this, $chain => $body) };
            ($this:ident, $chain:ident => $body:expr) => {
                match $this {
                    Self { window: $chain, other: Other::None } => $body,
                    $(Self { other: Other::$rep($chain), .. } => $body,)*
                    Self { other: Other::Own($chain), .. } => $body,
                    Self { other: Other::Shared($chain), .. } => $body,
                    Self { other: Other::Watched($chain), .. } => $body,
                }
            };
        }
    };
}

reps::with_candidates!(keyed, declare);

/// None of these is inlined, so all slow paths share one copy.
impl<T: Keyed, Own: Rep> Ranked<T> for Store<T, Own> {
    reps::forward_ranked!(any, inline(never));

    fn detach(&mut self, position: usize) -> Self {
        self.detach_alike(position)
    }
}

impl<T: Keyed, Own: Rep> Default for Store<T, Own> {
    #[inline]
    fn default() -> Self {
        Self::with(Other::None)
    }
}

impl<T: Keyed, Own: Rep> Store<T, Own> {
    #[inline]
    fn with(other: Other<T, Own>) -> Self {
        Self { window: Window::default(), other }
    }

    /// Whether the elements are in the window, unwatched.
    #[inline(always)]
    pub(super) fn is_inline(&self) -> bool {
        matches!(self.other, Other::None)
    }

    #[inline(always)]
    pub(super) fn is_watched(&self) -> bool {
        matches!(self.other, Other::Watched(_))
    }

    /// Moves the elements to a new chain on `pick`.
    #[inline(never)]
    pub(super) fn rebuild_on(&mut self, pick: Pick) {
        let mut old = std::mem::replace(self, Self::new(pick));
        while let Some(item) = old.pop() {
            self.insert(item);
        }
    }

    #[cold]
    pub(super) fn toggle_watch(&mut self) {
        *self = match std::mem::take(self) {
            Self { other: Other::Watched(store), .. } => *store,
            store => Self::with(Other::Watched(Box::new(store))),
        };
    }
}
