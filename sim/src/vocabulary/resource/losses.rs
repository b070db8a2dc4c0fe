//! Who is told when a guard loses its units through `Abort`.

use crate::grants::owner::Owner;
use crate::grants::resources::machine;
use crate::grants::taps::attach::{Rank, attach};
use crate::kernel::attention::{Site, is_closing};
use crate::kernel::context::{Id, SimId, clock};
use crate::kernel::extension::extension;
use crate::parts::slab::{Key, Slot, if_any};
use crate::pools::claim::PoolIndex;
use crate::pools::policy::Policy;
use crate::pools::tap::{ClaimEvent, Tap, View};
use crate::tasks::bindings;
use crate::tasks::route::WakeTarget;
use crate::tasks::table::fail;
use crate::vocabulary::process::handle::Process;
use std::collections::BTreeMap;

#[derive(Clone, Copy)]
enum Watch {
    Open(WakeTarget),
    Lost { by: Option<Process> },
}

/// By the bits of a claim's key, and a number that counts up.
#[derive(Default)]
struct Watches(BTreeMap<(u64, u64), Watch>, u64);

/// A loss whose wait was dropped before it could tell.
struct UnreportedLoss {
    by: Option<Process>,
    time: f64,
    site: Site,
}

/// By the bits of the claims' keys, until their guards are told or dropped.
#[derive(Default)]
struct UnreportedLosses(BTreeMap<u64, UnreportedLoss>);

/// A guard is dropped whose claim has ended.
#[cold]
pub(super) fn drop_empty_guard(key: Key) {
    if let Some(UnreportedLoss { time, site, .. }) =
        extension(|UnreportedLosses(all)| all.remove(&key.to_bits()))
        && time < clock()
        && !is_closing()
    {
        fail(
            site,
            format!(
                "this guard lost its units at {time}, just as this wait was given up, and was kept on untold; {ADVICE}"
            ),
        );
    }
}

const ADVICE: &str = "put all that waits under it in `guard.during(..)`";

/// Sees to the losses of a pool, if its policy has any.
pub(crate) fn watch_losses(index: PoolIndex, policy: Policy) {
    if policy.aborts() {
        follow_losses(index);
    }
}

pub(crate) fn follow_losses(index: PoolIndex) {
    attach::<Watches>(Rank::Losses, Some(index));
}

impl Tap<Owner> for Watches {
    fn claim_changed(&mut self, view: View<'_, Owner>, slot: Slot, event: ClaimEvent) {
        let ClaimEvent::Evicted { by, is_lost: true } = event else { return };
        let by = if_any(by).and_then(|by: Slot| view.claims[by].owner.process());
        let by = by.map(|key| Process(Id { sim: SimId::current_or_none(), key }));
        let claim = &view.claims[slot];
        let key = Key { slot, generation: claim.generation }.to_bits();
        let watches = self.0.range_mut((key, 0)..=(key, u64::MAX));
        let watches =
            Vec::from_iter(watches.map(|(_, watch)| std::mem::replace(watch, Watch::Lost { by })));
        let Owner::Process { binding, .. } = claim.owner else { return };
        let Some(binding) = if_any(binding) else { return };
        if watches.is_empty() {
            let name = &view.pools[claim.terms.pool].name;
            fail(
                bindings::site(binding),
                format!("this guard has lost {name:?}, and nothing is there to be told; {ADVICE}"),
            );
        }
        bindings::unbind(binding);
        for watch in watches {
            if let Watch::Open(wake_target) = watch {
                wake_target.wake();
                wake_target.close();
            }
        }
    }
}

/// Runs `evict`, and keeps any loss of `claim` for the next wait that watches.
pub(crate) fn keep_loss(claim: Id<Key>, site: Site, evict: impl FnOnce()) {
    let watching = Watching::begin(claim, site);
    watching.renew(|| WakeTarget::NONE);
    evict();
}

/// A wait's place among the watches, which it leaves when it is dropped.
pub(super) struct Watching(Id<(u64, u64)>, Site);

impl Watching {
    pub(super) fn begin(Id { sim, key }: Id<Key>, site: Site) -> Self {
        let unreported = extension(|UnreportedLosses(all)| all.remove(&key.to_bits()));
        if unreported.is_none() && machine(|machine| machine.claims.get(key).is_none()) {
            fail(site, "this guard holds nothing any more".into());
        }
        extension(|Watches(all, count)| {
            let key = (key.to_bits(), std::mem::replace(count, *count + 1));
            all.extend(unreported.map(|UnreportedLoss { by, .. }| (key, Watch::Lost { by })));
            Watching(Id { sim, key }, site)
        })
    }

    /// Tells who has evicted it, or else puts `wake_target` there.
    pub(super) fn renew(
        &self,
        wake_target: impl FnOnce() -> WakeTarget,
    ) -> Option<Option<Process>> {
        match extension(|Watches(all, _)| all.get(&self.0.key).copied()) {
            Some(Watch::Lost { by }) => {
                extension(|Watches(all, _)| all.remove(&self.0.key));
                return Some(by);
            }
            Some(Watch::Open(old)) => old.close(),
            None => {}
        }
        let watch = Watch::Open(wake_target());
        extension(|Watches(all, _)| all.insert(self.0.key, watch));
        None
    }
}

impl Drop for Watching {
    fn drop(&mut self) {
        let Some(_visit) = self.0.sim.visit() else { return };
        match extension(|Watches(all, _)| all.remove(&self.0.key)) {
            Some(Watch::Open(wake_target)) => wake_target.close(),
            Some(Watch::Lost { by }) => {
                _ = extension(|UnreportedLosses(all)| {
                    all.insert(self.0.key.0, UnreportedLoss { by, time: clock(), site: self.1 })
                })
            }
            None => {}
        }
    }
}
