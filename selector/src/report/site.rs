//! Which structure of a model a chain serves.
#![cfg_attr(
    not(feature = "settings"),
    allow(dead_code, unused_variables, reason = "only a survey reads them")
)]

use super::lock::lock;
#[cfg(feature = "settings")]
use crate::Survey;
use crate::measure::pick::Pick;
use crate::{ChosenBy, Explanation, Kind, measure::trial::Timing};
use std::panic::{Location, RefUnwindSafe};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Duration;

/// The rep on which a structure starts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Start {
    pub(crate) pick: Pick,
    pub(crate) chosen_by: ChosenBy,
}

/// What all structures with one name, or from one place in the source, share.
#[derive(Debug)]
pub(crate) struct Site {
    pub(crate) name: String,
    pub(crate) is_named: bool,
    pub(crate) start: Option<Start>,
    pub(crate) tuning: Option<Arc<dyn Tuner>>,
    /// Whether its chains must look for a [`Board::request`] at every insertion.
    pub(crate) is_attentive: bool,
    /// How many chains have been made for it, less those that were renamed at once.
    pub(crate) chains: AtomicU32,
    pub(crate) board: Mutex<Board>,
}

impl Site {
    pub(crate) fn new(name: String, is_named: bool) -> Self {
        let (chains, board) = Default::default();
        Self { name, is_named, start: None, tuning: None, is_attentive: false, chains, board }
    }
}

/// Collects the trials of all sites into a plan.
pub(crate) trait Tuner: std::fmt::Debug + Send + Sync + RefUnwindSafe {
    /// Whether a chain of the site `name` may begin a sample.
    fn admit(&self, name: &str, is_early: bool) -> bool;

    fn has_budget(&self) -> bool;

    fn add(&self, name: &str, trial: Finding<'_>);

    /// A chain of the site `name` has reached `length`.
    fn note_length(&self, name: &str, length: usize);

    /// Brings the file up to date, if there is one.
    fn save(&self);
}

/// The result of one trial.
#[derive(Debug)]
pub(crate) struct Finding<'a> {
    pub(crate) timings: &'a [Timing],
    pub(crate) own: &'static str,
    pub(crate) weight: f64,
    pub(crate) spent: Duration,
    /// The sample was all that its chain did, which is too little for a change of rep.
    pub(crate) is_life: bool,
}

/// Where a site's chains and its survey leave word for each other.
#[derive(Debug, Default)]
pub(crate) struct Board {
    /// That of the busiest chain, with the sums of all.
    pub(crate) explanation: Option<Explanation>,
    /// The work of the busiest chain.
    most_work: u64,
    /// The length of the chain that changed last. Kept only where the site is attentive.
    pub(crate) length: usize,
    /// A rep set by hand, or `Some(None)` to select again.
    pub(crate) request: Option<Option<Pick>>,
}

/// What one chain has added to the sums of its site.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Totals {
    work: u64,
    switches: u64,
    trials: u64,
    nanoseconds: f64,
    rep: Option<&'static str>,
}

/// A structure's identity. It is empty, and costs nothing, where nobody could ask for it.
#[derive(Clone, Debug, Default)]
pub struct Label(pub(crate) Option<Arc<Site>>);

impl Label {
    /// The label of an unnamed structure: the place of its creation, if a survey wants that.
    #[inline]
    #[track_caller]
    pub fn here(kind: Kind) -> Self {
        let place = Location::caller();
        #[cfg(feature = "settings")]
        if let Some(label) = Survey::in_force(|survey| survey.site_at(kind, place)) {
            return label;
        }
        Self::default()
    }

    /// The label of a named structure.
    pub fn named(kind: Kind, name: &str) -> Self {
        #[cfg(feature = "settings")]
        if let Some(label) = Survey::in_force(|survey| survey.site(kind, name.to_owned(), true)) {
            return label;
        }
        Self(Some(Arc::new(Site::new(name.to_owned(), true))))
    }

    /// The label of an unnamed line whose place of creation is lost, as that of a stored one is.
    pub fn unplaced(kind: Kind) -> Self {
        #[cfg(feature = "settings")]
        if let Some(label) = Survey::in_force(|survey| survey.unnamed(kind)) {
            return label;
        }
        Self::default()
    }

    /// Gives a structure that has turned out to matter a label, if it has none, for the reports.
    pub(crate) fn ensure(&mut self, kind: Kind) {
        #[cfg(feature = "settings")]
        if self.0.is_none() {
            let label = |survey: &Survey| survey.site(kind, format!("unnamed {kind}"), false);
            *self = Survey::in_force(label).unwrap_or_default();
            self.site().inspect(|site| _ = site.chains.fetch_add(1, Relaxed));
        }
    }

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

    #[inline]
    pub(crate) fn site(&self) -> Option<&Site> {
        self.0.as_deref()
    }

    #[inline]
    pub(crate) fn is_attentive(&self) -> bool {
        self.site().is_some_and(|site| site.is_attentive)
    }

    /// Whether a console or a plan must see every operation.
    #[inline]
    pub(crate) fn is_watched(&self) -> bool {
        self.site().is_some_and(|site| site.is_attentive || site.tuning.is_some())
    }

    /// What makes a plan, if one is being made, and this structure's name in the plan.
    pub(crate) fn tuner(&self) -> Option<(&dyn Tuner, &str)> {
        let site = self.site()?;
        Some((site.tuning.as_deref()?, &site.name))
    }

    pub(crate) fn title(&self) -> String {
        self.site().map_or("unnamed", |site| &site.name).to_owned()
    }

    pub(crate) fn explanation(&self, rep: &'static str, chosen_by: ChosenBy) -> Explanation {
        Explanation::new(self.title(), rep, chosen_by)
    }

    /// Brings the site up to date with one chain's `own` account, of which it has had `posted`. Gives
    /// the standing request.
    pub(crate) fn post(&self, own: &Explanation, posted: &mut Totals) -> Option<Option<Pick>> {
        let board = &mut *lock(&self.site()?.board);
        let sum = board.explanation.get_or_insert_with(|| self.explanation(own.rep, own.chosen_by));
        let Explanation { work, switches, trials, nanoseconds, rep, .. } = *own;
        let before = std::mem::replace(
            posted,
            Totals { work, switches, trials, nanoseconds, rep: Some(rep) },
        );
        sum.work += work - before.work;
        sum.switches += switches - before.switches;
        sum.trials += trials - before.trials;
        sum.nanoseconds += nanoseconds - before.nanoseconds;
        if before.rep != Some(rep) {
            before.rep.into_iter().for_each(|left| sum.reps[left] -= 1);
            *sum.reps.entry(rep).or_default() += 1;
        }
        if work >= board.most_work {
            board.most_work = work;
            sum.rep = rep;
            sum.chosen_by = own.chosen_by;
            sum.profile.clone_from(&own.profile);
            if sum.history.last() != own.history.last() || trials != before.trials {
                sum.history.clone_from(&own.history);
                sum.costs.clone_from(&own.costs);
            }
        }
        board.request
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
