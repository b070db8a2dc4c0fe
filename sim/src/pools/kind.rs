//! What a pool stands for. Every question whose answer depends on the kind of resource is asked here.

use super::claim::PoolIndex;

/// A store or a level is two pools, each of which names the other.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    /// A facility or a storage.
    Units,
    /// A server that grants to all its jobs at once. Its roster has the cores.
    SharedServer,
    /// A [group](super::group) of individual machines.
    Machines,
    /// The items of a store. The room of an unbounded store is made only when a claim needs it.
    Items {
        room: PoolIndex,
        is_bounded: bool,
    },
    ItemRoom {
        items: PoolIndex,
        is_bounded: bool,
    },
    /// The contents of a level.
    Amount {
        room: PoolIndex,
    },
    AmountRoom {
        amount: PoolIndex,
        is_bounded: bool,
    },
    /// The items that are on offer at an unbuffered store.
    Offers {
        givers: PoolIndex,
    },
    /// The givers who have made the offers. Each is let through when its item is taken.
    Givers {
        offers: PoolIndex,
    },
    /// The takers at an unbuffered store for whom no item is on offer.
    Vacancies {
        offers: PoolIndex,
    },
    Gate,
    Signal,
}

/// What becomes of a granted amount. The machine asks nothing else of a kind.
#[derive(Clone, Copy, PartialEq)]
#[repr(u8)]
pub(crate) enum Supply {
    /// The amount is held, and then comes back.
    Reusable,
    /// The amount is reserved until it is collected. Then it is gone, and appears in the partner: an item
    /// taken makes room, and room filled makes an item.
    Consumable { partner: Option<PoolIndex> },
    /// There is all or nothing of it.
    Gate,
}

/// What a request does, in the words of the log and of the shares of time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Verb {
    Hold,
    Take,
    Put,
    Pass,
}

impl Kind {
    pub(crate) fn supply(self) -> Supply {
        match self {
            Self::Units | Self::SharedServer | Self::Machines => Supply::Reusable,
            Self::Items { is_bounded: false, .. }
            | Self::Offers { .. }
            | Self::Vacancies { .. } => Supply::Consumable { partner: None },
            Self::Items { room: partner, .. }
            | Self::ItemRoom { items: partner, .. }
            | Self::Amount { room: partner }
            | Self::AmountRoom { amount: partner, .. } => {
                Supply::Consumable { partner: Some(partner) }
            }
            Self::Givers { .. } | Self::Gate | Self::Signal => Supply::Gate,
        }
    }

    pub(crate) fn verb(self) -> Verb {
        match self {
            Self::Units | Self::SharedServer | Self::Machines => Verb::Hold,
            Self::Items { .. } | Self::Amount { .. } | Self::Offers { .. } => Verb::Take,
            Self::ItemRoom { .. }
            | Self::AmountRoom { .. }
            | Self::Givers { .. }
            | Self::Vacancies { .. } => Verb::Put,
            Self::Gate | Self::Signal => Verb::Pass,
        }
    }

    /// Whether it appears in the statistics and the results.
    pub(crate) fn is_listed(self) -> bool {
        match self {
            Self::ItemRoom { is_bounded, .. } | Self::AmountRoom { is_bounded, .. } => is_bounded,
            _ => self != Self::Signal,
        }
    }

    /// Whether its contents are worth reporting.
    pub(crate) fn has_contents(self) -> bool {
        self.supply() != Supply::Gate && !self.is_handover()
    }

    /// Whether it is a part of an unbuffered store.
    pub(crate) fn is_handover(self) -> bool {
        matches!(self, Self::Offers { .. } | Self::Givers { .. } | Self::Vacancies { .. })
    }

    /// Whether a handler's claim is collected as its event is delivered, since it gives nothing to keep.
    pub(crate) fn collects_itself(self) -> bool {
        self.supply() == Supply::Gate
            || matches!(self, Self::Amount { .. } | Self::AmountRoom { .. })
    }

    /// For the pool that is taken from, the pool in which those stand who put.
    pub(crate) fn room(self) -> Option<PoolIndex> {
        match self {
            Self::Items { room, .. } | Self::Amount { room } | Self::Offers { givers: room } => {
                Some(room)
            }
            _ => None,
        }
    }

    /// The inverse of [`room`](Self::room).
    pub(crate) fn stock(self) -> Option<PoolIndex> {
        match self {
            Self::ItemRoom { items: stock, .. }
            | Self::AmountRoom { amount: stock, .. }
            | Self::Givers { offers: stock }
            | Self::Vacancies { offers: stock } => Some(stock),
            _ => None,
        }
    }
}
