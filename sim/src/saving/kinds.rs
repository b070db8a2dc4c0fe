//! The kinds of stored pools. Up to version 4 a kind is told from a pool's options and its neighbours.

use super::supplement::Supplement;
use crate::pools::claim::PoolIndex;
use crate::pools::kind::{Kind, Supply};
use crate::pools::policy::Preemption;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) enum Nature {
    Reusable,
    Consumable { partner: Option<PoolIndex> },
    Gate,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Options {
    pub(super) is_lifo: bool,
    pub(super) allows_overtaking: bool,
    pub(super) grants_late: bool,
    pub(super) preemption: Option<Preemption>,
    pub(super) shrinking: Option<Preemption>,
    pub(super) collects_itself: bool,
    pub(super) is_unlisted: bool,
}

impl From<Kind> for Nature {
    fn from(kind: Kind) -> Self {
        match kind.supply() {
            Supply::Reusable => Self::Reusable,
            Supply::Consumable { partner } => Self::Consumable { partner },
            Supply::Gate => Self::Gate,
        }
    }
}

/// Each store or level has two pools in a row, of which the room is the second.
pub(super) fn infer(
    index: PoolIndex,
    nature: Nature,
    options: &Options,
    supplement: &Supplement,
) -> Kind {
    let is_level = options.collects_itself;
    let is_bounded = !options.is_unlisted;
    let before = index.wrapping_sub(1);
    match nature {
        Nature::Reusable if supplement.is_shared_server(index) => Kind::SharedServer,
        Nature::Reusable => Kind::Units,
        Nature::Consumable { partner: None } if supplement.is_unbuffered(index) => {
            Kind::Offers { givers: index + 1 }
        }
        Nature::Consumable { partner: None } => Kind::Items { room: index + 1, is_bounded: false },
        Nature::Consumable { partner: Some(partner) } => match (partner > index, is_level) {
            (true, true) => Kind::Amount { room: partner },
            (true, false) => Kind::Items { room: partner, is_bounded: true },
            (false, true) => Kind::AmountRoom { amount: partner, is_bounded },
            (false, false) => Kind::ItemRoom { items: partner, is_bounded },
        },
        Nature::Gate if supplement.is_unbuffered(before) => Kind::Givers { offers: before },
        Nature::Gate if options.is_unlisted => Kind::Signal,
        Nature::Gate => Kind::Gate,
    }
}

/// Whether the pools of each store and each level name each other.
pub(super) fn are_paired(kinds: &[Option<Kind>]) -> bool {
    let kind_at = |index: PoolIndex| kinds.get(index as usize).copied().flatten();
    (0..).zip(kinds).all(|(index, kind)| match *kind {
        Some(Kind::Items { room, is_bounded }) => {
            kind_at(room) == Some(Kind::ItemRoom { items: index, is_bounded })
        }
        Some(Kind::Amount { room }) => {
            matches!(kind_at(room), Some(Kind::AmountRoom { amount, .. }) if amount == index)
        }
        Some(Kind::Offers { givers }) => kind_at(givers) == Some(Kind::Givers { offers: index }),
        Some(Kind::Vacancies { offers }) => matches!(kind_at(offers), Some(Kind::Offers { .. })),
        kind => kind
            .and_then(Kind::stock)
            .is_none_or(|stock| kind_at(stock).and_then(Kind::room) == Some(index)),
    })
}
