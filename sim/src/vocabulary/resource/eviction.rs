//! Telling a holder that it has lost its units.

use super::units::Guard;
use crate::grants::courier::{Party, machine, resources};
use crate::grants::taps::Tap;
use crate::kernel::annex::annex;
use crate::kernel::attention::{Site, is_closing};
use crate::kernel::context::{Id, SimId, clock};
use crate::parts::slab::{Key, Slot, if_any};
use crate::pools::claim::PoolIndex;
use crate::pools::deed::{Deed, News};
use crate::pools::pool::Policy;
use crate::pools::state::Machine;
use crate::tasks::route::Wakee;
use crate::tasks::table::fail;
use crate::tasks::{scope, step, turn};
use crate::vocabulary::process::branch::{Branch, Progress};
use crate::vocabulary::process::handle::Process;
use crate::vocabulary::process::hold::remaining_after;
use pin_project_lite::pin_project;
use std::collections::BTreeMap;
use std::task::{Context, Poll};
use std::{panic::Location, pin::Pin};

/// A guard has lost its units, on a resource with [`Abort`](crate::Preemption::Abort).
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[error("evicted, with {remaining} remaining")]
#[non_exhaustive]
pub struct Evicted {
    /// The process that took them; `None` for an event handler, a change of shift or a breakdown.
    pub by: Option<Process>,
    /// What was left of the hold that was broken off; zero if there was none.
    pub remaining: f64,
}

#[derive(Clone, Copy)]
enum Watch {
    Open(Wakee),
    Lost { by: Option<Process> },
}

/// By the bits of a claim's key, and a number that counts up.
#[derive(Default)]
struct Watches(BTreeMap<(u64, u64), Watch>, u64);

/// A loss whose wait was dropped before it could tell.
struct Untold {
    by: Option<Process>,
    time: f64,
    site: Site,
}

/// By the bits of the claims' keys, until their guards are told or dropped.
#[derive(Default)]
struct Untolds(BTreeMap<u64, Untold>);

fn drop_guard(key: Key) {
    if let Some(Untold { time, site, .. }) = annex(|Untolds(all)| all.remove(&key.to_bits()))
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
        Tap::Losses.attach(hear, Some(index));
        resources(|resources| resources.drop_empty_guard = Some(drop_guard));
    }
}

fn hear(machine: &mut Machine<Party>, news: News) {
    let News::Of(slot, Deed::Evicted { by, is_lost: true }) = news else { return };
    let by = if_any(by).and_then(|by: Slot| machine.claims[by].owner.process());
    let by = by.map(|key| Process(Id { sim: SimId::current_or_none(), key }));
    let claim = &machine.claims[slot];
    let key = Key { slot, generation: claim.generation }.to_bits();
    let watches = annex(|Watches(all, _)| {
        let watches = all.range_mut((key, 0)..=(key, u64::MAX));
        Vec::from_iter(watches.map(|(_, watch)| std::mem::replace(watch, Watch::Lost { by })))
    });
    let Party::Process { tie, .. } = claim.owner else { return };
    let Some(tie) = if_any(tie) else { return };
    if watches.is_empty() {
        let name = &machine.pools[claim.terms.pool as usize].name;
        fail(
            scope::site(tie),
            format!("this guard has lost {name:?}, and nothing is there to be told; {ADVICE}"),
        );
    }
    scope::untie(tie);
    for watch in watches {
        if let Watch::Open(wakee) = watch {
            wakee.wake();
            wakee.close();
        }
    }
}

/// A wait's place among the watches, which it leaves when it is dropped.
struct Watching(Id<(u64, u64)>, Site);

impl Watching {
    /// Tells who has evicted it, or else puts `wakee` there.
    fn renew(&self, wakee: impl FnOnce() -> Wakee) -> Option<Option<Process>> {
        match annex(|Watches(all, _)| all.get(&self.0.key).copied()) {
            Some(Watch::Lost { by }) => {
                annex(|Watches(all, _)| all.remove(&self.0.key));
                return Some(by);
            }
            Some(Watch::Open(old)) => old.close(),
            None => {}
        }
        let watch = Watch::Open(wakee());
        annex(|Watches(all, _)| all.insert(self.0.key, watch));
        None
    }
}

impl Drop for Watching {
    fn drop(&mut self) {
        let Some(_visit) = self.0.sim.visit() else { return };
        match annex(|Watches(all, _)| all.remove(&self.0.key)) {
            Some(Watch::Open(wakee)) => wakee.close(),
            Some(Watch::Lost { by }) => {
                _ = annex(|Untolds(all)| {
                    all.insert(self.0.key.0, Untold { by, time: clock(), site: self.1 })
                })
            }
            None => {}
        }
    }
}

pin_project! {
    struct During<F> {
        #[pin]
        wait: Branch<F, ()>,
        claim: Id<Key>,
        site: Site,
        watching: Option<Watching>,
    }
}

impl<F: Future> Future for During<F> {
    type Output = Result<F::Output, Evicted>;

    fn poll(self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<Self::Output> {
        let mut this = self.project();
        let (Id { sim, key }, process) = (*this.claim, turn::waiter());
        step::demand_own(sim, this.site);
        let watching = this.watching.get_or_insert_with(|| {
            let untold = annex(|Untolds(all)| all.remove(&key.to_bits()));
            if untold.is_none() && machine(|machine| machine.claims.get(key).is_none()) {
                fail(this.site, "this guard holds nothing any more".into());
            }
            annex(|Watches(all, count)| {
                let key = (key.to_bits(), std::mem::replace(count, *count + 1));
                all.extend(untold.map(|Untold { by, .. }| (key, Watch::Lost { by })));
                Watching(Id { sim, key }, this.site)
            })
        });
        let result = match watching.renew(|| Wakee::new(process, task)) {
            Some(by) => Err(Evicted { by, remaining: remaining_after(|| this.wait.give_up()) }),
            None => {
                let Progress::Ready(output) = this.wait.as_mut().poll(task, false) else {
                    return Poll::Pending;
                };
                // A request of the wait itself may have evicted it.
                match watching.renew(|| Wakee::NONE) {
                    Some(by) => {
                        this.wait.lose_output();
                        Err(Evicted { by, remaining: 0.0 })
                    }
                    None => {
                        this.wait.finish();
                        Ok(output)
                    }
                }
            }
        };
        *this.watching = None;
        Poll::Ready(result)
    }
}

impl Guard {
    /// Waits for `wait`, unless this guard loses its units through [`Abort`](crate::Preemption::Abort). Then `wait`
    /// is dropped, so its requests are withdrawn and its units come back.
    #[track_caller]
    pub fn during<F: IntoFuture>(
        &self,
        wait: F,
    ) -> impl Future<Output = Result<F::Output, Evicted>> {
        During { wait: Branch::new(wait), claim: self.0, site: Location::caller(), watching: None }
    }
}
