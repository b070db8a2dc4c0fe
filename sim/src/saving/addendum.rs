//! What version 5 stores beyond version 4, for a simulation that has any of it.

use super::common::stored_apart;
use super::table::Table;
use crate::grants::resources::machine;
use crate::grants::stock::{stock_of, stocks};
use crate::grants::taps::batch_timeouts::Batchings;
use crate::grants::taps::processor_sharing::{self, CoreTime, Servers};
use crate::kernel::context::clock;
use crate::kernel::extension::extension;
use crate::pools::claim::PoolIndex;
use crate::pools::kind::Kind;
use chainsim_stats::TimeSummary;
use serde::{Deserialize, Serialize};

/// The kinds that earlier versions can tell only from the order of the pools, or not at all.
#[derive(Clone, Copy, Serialize, Deserialize)]
enum StoredKind {
    Items { room: PoolIndex, is_bounded: bool },
    ItemRoom { items: PoolIndex, is_bounded: bool },
    Amount { room: PoolIndex },
    AmountRoom { amount: PoolIndex, is_bounded: bool },
    Offers { givers: PoolIndex },
    Givers { offers: PoolIndex },
    Vacancies { offers: PoolIndex },
    Gate,
    Signal,
}

impl StoredKind {
    fn of(kind: Kind) -> Option<Self> {
        Some(match kind {
            Kind::Units | Kind::SharedServer | Kind::Machines => return None,
            Kind::Items { room, is_bounded } => Self::Items { room, is_bounded },
            Kind::ItemRoom { items, is_bounded } => Self::ItemRoom { items, is_bounded },
            Kind::Amount { room } => Self::Amount { room },
            Kind::AmountRoom { amount, is_bounded } => Self::AmountRoom { amount, is_bounded },
            Kind::Offers { givers } => Self::Offers { givers },
            Kind::Givers { offers } => Self::Givers { offers },
            Kind::Vacancies { offers } => Self::Vacancies { offers },
            Kind::Gate => Self::Gate,
            Kind::Signal => Self::Signal,
        })
    }

    fn load(self) -> Kind {
        match self {
            Self::Items { room, is_bounded } => Kind::Items { room, is_bounded },
            Self::ItemRoom { items, is_bounded } => Kind::ItemRoom { items, is_bounded },
            Self::Amount { room } => Kind::Amount { room },
            Self::AmountRoom { amount, is_bounded } => Kind::AmountRoom { amount, is_bounded },
            Self::Offers { givers } => Kind::Offers { givers },
            Self::Givers { offers } => Kind::Givers { offers },
            Self::Vacancies { offers } => Kind::Vacancies { offers },
            Self::Gate => Kind::Gate,
            Self::Signal => Kind::Signal,
        }
    }
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Self")]
pub(super) struct Addendum {
    /// The pools whose kind is not the one that their place suggests.
    kinds: Table<StoredKind>,
    /// The indices of the pools that have been freed. The last is used first.
    pub(super) freed: Vec<PoolIndex>,
    /// When the items of a store came, in their order of leaving, unless all came at this instant.
    pub(super) arrivals: Table<Vec<f64>>,
    /// For a shared server whose cores have changed: the cores that its shares are of, and the share that was there.
    cores: Table<(f64, TimeSummary)>,
    /// How many stores have been made during the run; none once one has been freed.
    stores_kept: Option<u32>,
}

stored_apart!(Addendum);

impl Default for Addendum {
    fn default() -> Self {
        Self {
            kinds: Table::default(),
            freed: Vec::new(),
            arrivals: Table::default(),
            cores: Table::default(),
            stores_kept: Some(0),
        }
    }
}

impl Addendum {
    /// The addendum of the current simulation. `inferred` has the kinds that version 4 would give its
    /// pools.
    pub(super) fn current(inferred: &[Kind]) -> Self {
        let mut addendum = Self { stores_kept: stocks(|stocks| stocks.kept), ..Self::default() };
        machine(|machine| {
            addendum.freed.clone_from(&machine.pools.freed);
            for (index, pool) in machine.pools.indexed() {
                let unneeded_room = match pool.kind {
                    Kind::Items { room, is_bounded: false } => {
                        Some((room, Kind::ItemRoom { items: index, is_bounded: false }))
                    }
                    _ => None,
                };
                for (index, kind) in [(index, pool.kind)].into_iter().chain(unneeded_room) {
                    let stored = StoredKind::of(kind).filter(|_| inferred[index as usize] != kind);
                    if let Some(kind) = stored {
                        addendum.kinds.insert(index, kind);
                    }
                }
                if pool.kind == Kind::SharedServer {
                    let cores = processor_sharing::core_time(index);
                    if !cores.is_steady() {
                        addendum.cores.insert(index, (cores.unit, cores.there));
                    }
                }
                // The supplement has the arrivals of a store with timed batches.
                let is_timed = extension(|Batchings(all)| all.contains_key(&index));
                let arrivals = stock_of(index).filter(|_| !is_timed).map(|stock| stock.arrivals());
                let arrivals =
                    arrivals.filter(|arrivals| arrivals.iter().any(|&time| time != clock()));
                if let Some(arrivals) = arrivals {
                    addendum.arrivals.insert(index, arrivals);
                }
            }
        });
        addendum
    }

    pub(super) fn is_empty(&self) -> bool {
        self.kinds.len() + self.freed.len() + self.arrivals.len() + self.cores.len() == 0
            && self.stores_kept == Some(0)
    }

    /// The kind of each pool, or none for one that has been freed. `None` if the indices make no sense.
    pub(super) fn kinds(&self, inferred: Vec<Kind>) -> Option<Vec<Option<Kind>>> {
        let mut kinds = Vec::from_iter(inferred.into_iter().map(Some));
        for (index, kind) in self.kinds.iter() {
            *kinds.get_mut(index as usize)? = Some(kind.load());
        }
        for &index in &self.freed {
            kinds.get_mut(index as usize)?.take()?;
        }
        Some(kinds)
    }

    /// Once the resources and their supplement are those of the current simulation.
    pub(super) fn install(&self) -> Option<()> {
        stocks(|stocks| stocks.kept = self.stores_kept);
        machine(|machine| machine.pools.freed.clone_from(&self.freed));
        self.cores.iter().try_for_each(|(index, &(unit, there))| {
            extension(|Servers(all)| {
                all.get_mut(&index)
                    .map(|server| server.cores = CoreTime { unit, there, ..server.cores })
            })
        })
    }
}
