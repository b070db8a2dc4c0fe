//! The options of a pool.

use super::claim::Claim;

/// What becomes of the work of an evicted holder. Unless that is aborted, it waits again, in its
/// first order of arrival, and its hold stands still meanwhile.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Preemption {
    /// The work goes on from where it was.
    Resume,
    /// The hold that it was in starts over.
    Restart,
    /// The holder loses its units for good, and [`Guard::during`](crate::Guard::during) tells it so.
    /// Anywhere else, such an eviction fails the run.
    Abort,
}

impl Preemption {
    /// Whether it ends the claim of its victim. A grant that its owner has not seen is nothing to lose.
    pub(crate) fn ends<O>(self, victim: &Claim<O>) -> bool {
        self == Self::Abort && victim.history.is_seen
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Policy {
    pub(crate) is_lifo: bool,
    pub(crate) allows_overtaking: bool,
    pub(crate) grants_late: bool,
    pub(crate) preemption: Option<Preemption>,
    pub(crate) shrinking: Option<Preemption>,
    pub(crate) breaking: Option<Preemption>,
    pub(crate) changes_crews: bool,
}

impl Policy {
    pub(crate) fn evicts(self) -> bool {
        self.preemption.or(self.shrinking).or(self.breaking).is_some()
    }

    pub(crate) fn aborts(self) -> bool {
        [self.preemption, self.shrinking, self.breaking].contains(&Some(Preemption::Abort))
    }

    /// Whether those who hold at a change of shift finish beside the new crew.
    pub(super) fn has_overtime(self) -> bool {
        self.changes_crews && self.shrinking.is_none()
    }
}
