//! Where a self-selecting ranked chain keeps its elements.
//!
//! Each candidate in the list of reps has a field, of which at most one is filled. They are tested
//! in turn. An `enum` would be dispatched through a table, which cost a short hold half as much again.
//! The chains lie in boxes, since a program may have a million that are short.

use crate::{few::Few, pick::Pick};
use chainsim_reps::{self as reps, Keyed, Ranked, Rep, RepId, SharedRanked, SortedRefuge};

/// What lies off the fast paths.
enum Aside<T: Keyed, Own: Rep> {
    /// Stands in for the refuge, until the chain is long or busy.
    Few(Few<T>),
    Sorted(Box<<SortedRefuge as Rep>::Ranked<T>>),
    Shared(Box<SharedRanked<T>>),
    /// Any rep, on the path that sees every operation.
    Watched(Box<Lanes<T, Own>>),
}

macro_rules! declare_fast {
    ($first:ident $_rep:ident $_forecast:ident $($field:ident $rep:ident $forecast:ident)*) => {
        /// Runs `$fast` on the chain of a candidate, and `$slow` otherwise. The first candidate gets
        /// a straight line of code.
        macro_rules! fast {
            ($lanes:expr, $view:ident, $chain:ident => $fast:expr, else $slow:expr) => {
                if let Some($chain) = $lanes.$first.$view() {
                    $fast
                } else {
                    std::hint::cold_path();
                    // Left alone, the compiler takes each box to be there, and jumps from test to test.
                    $(if let Some($chain) = $lanes.$field.$view() {
                        std::hint::cold_path();
                        $fast
                    } else)*
                    if let Some($chain) = $lanes.own.$view() { $fast } else { $slow }
                }
            };
        }
        pub(crate) use fast;
    };
}

reps::with_candidates!(keyed, declare_fast);

macro_rules! declare {
    ($($field:ident $rep:ident $forecast:ident)*) => {
        pub(crate) struct Lanes<T: Keyed, Own: Rep> {
            $(pub(crate) $field: Option<Box<<reps::$rep as Rep>::Ranked<T>>>,)*
            pub(crate) own: Option<Own::Ranked<T>>,
            aside: Option<Aside<T, Own>>,
        }

        impl<T: Keyed, Own: Rep> Lanes<T, Own> {
            #[inline]
            fn vacant() -> Self {
                Self { $($field: None,)* own: None, aside: None }
            }

            #[inline(never)]
            pub(crate) fn new(pick: Pick) -> Self {
                let mut lanes = Self::vacant();
                match pick {
                    $(Pick::BuiltIn(RepId::$rep) => lanes.$field = Some(Default::default()),)*
                    Pick::BuiltIn(RepId::SORTED_REFUGE) => lanes.aside = Some(Aside::Sorted(Box::default())),
                    Pick::BuiltIn(rep) => lanes.aside = Some(Aside::Shared(Box::new(SharedRanked::new(rep)))),
                    Pick::Own => lanes.own = Some(Default::default()),
                }
                lanes
            }

            pub(crate) fn pick(&self) -> Pick {
                match &self.aside {
                    $(None if self.$field.is_some() => Pick::BuiltIn(RepId::$rep),)*
                    None => Pick::Own,
                    Some(Aside::Few(_)) => Pick::BuiltIn(RepId::KEYED_REFUGE),
                    Some(Aside::Sorted(_)) => Pick::BuiltIn(RepId::SORTED_REFUGE),
                    Some(Aside::Shared(chain)) => Pick::BuiltIn(chain.rep()),
                    Some(Aside::Watched(lanes)) => lanes.pick(),
                }
            }

            fn detach_alike(&mut self, position: usize) -> Self {
                let aside = match &mut self.aside {
                    Some(Aside::Watched(lanes)) => return lanes.detach_alike(position),
                    Some(Aside::Few(chain)) => Some(Aside::Few(chain.detach(position))),
                    Some(Aside::Sorted(chain)) => Some(Aside::Sorted(Box::new(chain.detach(position)))),
                    Some(Aside::Shared(chain)) => Some(Aside::Shared(Box::new(chain.detach(position)))),
                    None => None,
                };
                let own = self.own.as_mut().map(|chain| chain.detach(position));
                Self { $($field: self.$field.as_mut().map(|chain| Box::new(chain.detach(position))),)* own, aside }
            }
        }

        macro_rules! any {
            (mut $this:ident, $chain:ident => $body:expr) => { any!($this, $chain => $body) };
            ($this:ident, $chain:ident => $body:expr) => {
                match $this {
                    $(Self { $field: Some($chain), .. } => $body,)*
                    Self { own: Some($chain), .. } => $body,
                    Self { aside: Some(Aside::Few($chain)), .. } => $body,
                    Self { aside: Some(Aside::Sorted($chain)), .. } => $body,
                    Self { aside: Some(Aside::Shared($chain)), .. } => $body,
                    Self { aside: Some(Aside::Watched($chain)), .. } => $body,
                    _ => unreachable!("one lane is filled"),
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
    #[inline]
    pub(crate) fn few() -> Self {
        Self { aside: Some(Aside::Few(Few::default())), ..Self::vacant() }
    }

    #[inline]
    pub(crate) fn as_few(&self) -> Option<&Few<T>> {
        if let Some(Aside::Few(few)) = &self.aside { Some(few) } else { None }
    }

    #[inline]
    pub(crate) fn as_few_mut(&mut self) -> Option<&mut Few<T>> {
        if let Some(Aside::Few(few)) = &mut self.aside { Some(few) } else { None }
    }

    pub(crate) fn move_to(&mut self, pick: Pick) {
        if pick != self.pick() {
            self.move_into(Self::new(pick));
        }
    }

    /// Moves from the stand-in, if that is in use, to the refuge itself.
    #[inline(never)]
    pub(crate) fn leave_few(&mut self) {
        if self.as_few().is_some() {
            self.move_into(Self::default());
        }
    }

    #[inline(never)]
    pub(crate) fn move_into(&mut self, empty: Self) {
        let mut old = std::mem::replace(self, empty);
        while let Some(item) = old.pop() {
            self.insert(item);
        }
    }

    #[inline]
    pub(crate) fn is_watched(&self) -> bool {
        matches!(self.aside, Some(Aside::Watched(_)))
    }

    /// What is watched, which saves an operation one call.
    #[inline]
    pub(crate) fn inner(&mut self) -> &mut Self {
        if !self.is_watched() {
            return self;
        }
        let Some(Aside::Watched(lanes)) = &mut self.aside else { unreachable!("it is watched") };
        lanes
    }

    #[inline]
    pub(crate) fn set_watched(&mut self, is_watched: bool) {
        if is_watched != self.is_watched() {
            self.toggle_watch();
        }
    }

    #[cold]
    fn toggle_watch(&mut self) {
        self.leave_few();
        *self = match std::mem::replace(self, Self::vacant()) {
            Self { aside: Some(Aside::Watched(lanes)), .. } => *lanes,
            lanes => Self { aside: Some(Aside::Watched(Box::new(lanes))), ..Self::vacant() },
        };
    }
}
