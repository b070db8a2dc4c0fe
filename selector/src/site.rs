//! Which structure of a model a chain serves.

use crate::{ChosenBy, Explanation, lock::lock, pick::Pick, tuning::Tuning};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

/// The rep on which a structure starts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Start {
    pub(crate) pick: Pick,
    pub(crate) chosen_by: ChosenBy,
    /// The size for which it was chosen, or 0.
    pub(crate) size: usize,
}

/// What all structures with one name, or from one place in the source, share.
#[derive(Debug)]
pub(crate) struct Site {
    pub(crate) name: String,
    pub(crate) is_named: bool,
    pub(crate) start: Option<Start>,
    pub(crate) tuning: Option<Arc<Tuning>>,
    /// Whether its chains must look for a [`Board::request`] at every insertion.
    pub(crate) is_attentive: bool,
    /// How many chains have been made for it, less those that were renamed at once.
    pub(crate) chains: AtomicU32,
    pub(crate) board: Mutex<Board>,
}

/// Where a site's chains and its survey leave word for each other.
#[derive(Debug, Default)]
pub(crate) struct Board {
    /// That of the busiest chain.
    pub(crate) explanation: Option<Explanation>,
    pub(crate) lesson: Option<Start>,
    /// The length of the chain that changed last. Kept only where the site is attentive.
    pub(crate) length: usize,
    /// A rep set by hand, or `Some(None)` to select again.
    pub(crate) request: Option<Option<Pick>>,
}

/// A structure's identity. It is empty, and costs nothing, where nobody could ask for it.
#[derive(Clone, Debug, Default)]
pub struct Label(pub(crate) Option<Arc<Site>>);

impl Label {
    /// The name that the user gave.
    pub fn name(&self) -> Option<&str> {
        self.site().filter(|site| site.is_named).map(|site| site.name.as_str())
    }

    /// Withdraws this label from reports, as its structure takes another.
    pub fn withdraw(&self) {
        if let Some(site) = self.site() {
            _ = site.chains.fetch_update(Relaxed, Relaxed, |chains| chains.checked_sub(1));
        }
    }

    pub(crate) fn site(&self) -> Option<&Site> {
        self.0.as_deref()
    }

    #[inline]
    pub(crate) fn is_attentive(&self) -> bool {
        self.site().is_some_and(|site| site.is_attentive)
    }

    pub(crate) fn explanation(&self, rep: &'static str, chosen_by: ChosenBy) -> Explanation {
        let name = self.site().map_or("unnamed", |site| &site.name);
        Explanation::new(name.to_owned(), rep, chosen_by)
    }

    /// Tells an attentive site the length of its chain.
    #[inline]
    pub(crate) fn post_length(&self, length: impl FnOnce() -> usize) {
        if let Some(site) = self.site().filter(|site| site.is_attentive) {
            lock(&site.board).length = length();
        }
    }

    /// Tells the site of a new chain, and its first rep.
    #[inline]
    pub(crate) fn introduce(&self, rep: &'static str, chosen_by: ChosenBy) {
        if let Some(site) = self.site()
            && site.chains.fetch_add(1, Relaxed) == 0
        {
            lock(&site.board).explanation = Some(self.explanation(rep, chosen_by));
        }
    }
}
