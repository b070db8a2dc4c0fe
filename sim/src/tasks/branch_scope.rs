//! The [scope](super::scope) of a branch of a combinator.

use super::scope::{scopes, waking};
use crate::kernel::context::{Id, SimId};
use crate::parts::slab::{NONE, if_any};

/// The scope of a branch, if it has one. That ends when this is dropped.
#[derive(Debug, Default)]
pub(crate) struct BranchScope(Option<Id>);

impl BranchScope {
    /// `poll` must leave the same simulation current.
    #[inline]
    pub(crate) fn poll_within<V>(&mut self, poll: impl FnOnce() -> V) -> V {
        /// The model may catch a panic of the branch.
        struct Polling<'a>(&'a mut BranchScope, SimId);

        impl Drop for Polling<'_> {
            #[inline]
            fn drop(&mut self) {
                let scope = self.1.is_current().then(|| scopes(|scopes| scopes.branches.pop()));
                if let Some(key) = scope.flatten().and_then(if_any) {
                    self.0.0 = Some(Id { sim: self.1, key });
                }
            }
        }

        let sim = SimId::current();
        let scope = self.0.filter(|id| id.sim == sim).map_or(NONE, |id| id.key);
        scopes(|scopes| scopes.branches.push(scope));
        let _polling = Polling(self, sim);
        poll()
    }

    #[inline]
    pub(crate) fn end(&mut self, is_finished: bool) {
        fn close(Id { sim, key }: Id, is_finished: bool) {
            if let Some(_visit) = sim.visit() {
                waking(|scopes| {
                    if is_finished { scopes.close(key, true) } else { scopes.close_or_linger(key) }
                });
            }
        }
        if let Some(id) = self.0.take() {
            close(id, is_finished);
        }
    }
}

impl Drop for BranchScope {
    #[inline]
    fn drop(&mut self) {
        self.end(false);
    }
}
