//! The one word that a self-selecting chain holds for its name and for its selection.

use super::driver::{Build, Driver};
use super::lessons::Group;
use crate::measure::pick::Pick;
use crate::{ChosenBy, Explanation, Label};

/// Empty for a chain that has no label and has had no choice to make.
#[derive(Debug, Default)]
pub(crate) struct Selector(Option<Box<Kept>>);

#[derive(Debug, Default)]
struct Kept {
    label: Label,
    /// Made at the first check, so that a short life pays for none.
    driver: Option<Box<Driver>>,
}

static NO_LABEL: Label = Label(None);

impl Selector {
    /// The selector of a new chain with `label`, and the rep that the settings have that chain start on.
    pub(crate) fn introduce(build: Build, label: Label) -> (Self, Option<Pick>) {
        let pick = build.start(&label).map(|start| start.pick);
        let selector = Self::new(label);
        let rep = pick.unwrap_or(Pick::refuge(build.mode)).name(build.own);
        selector.label().introduce(rep, selector.chosen_by(build));
        (selector, pick)
    }

    fn new(label: Label) -> Self {
        Self(label.site().is_some().then(|| Box::new(Kept { label, driver: None })))
    }

    #[inline]
    pub(crate) fn label(&self) -> &Label {
        self.0.as_ref().map_or(&NO_LABEL, |kept| &kept.label)
    }

    #[inline]
    pub(crate) fn driver(&self) -> Option<&Driver> {
        self.0.as_ref()?.driver.as_deref()
    }

    #[inline]
    pub(crate) fn driver_mut(&mut self) -> Option<&mut Driver> {
        self.0.as_mut()?.driver.as_deref_mut()
    }

    /// Makes the driver, for a chain that is on `pick` and was made at `place`.
    #[cold]
    pub(crate) fn begin(&mut self, build: Build, place: Group, pick: Pick) {
        let chosen_by = self.chosen_by(build);
        let kept = self.0.get_or_insert_default();
        let group = kept.label.name().map_or(place, Group::named);
        kept.label.ensure(build.kind());
        kept.driver =
            Some(Box::new(Driver::new(build, kept.label.clone(), group, pick, chosen_by)));
    }

    #[inline]
    fn chosen_by(&self, build: Build) -> ChosenBy {
        match self.driver() {
            Some(driver) => driver.explanation.chosen_by,
            None => build.start(self.label()).map_or(ChosenBy::Selector, |start| start.chosen_by),
        }
    }

    /// Whether the user has fixed the rep.
    #[inline]
    pub(crate) fn is_set(&self, build: Build) -> bool {
        self.chosen_by(build) == ChosenBy::Setting
    }

    /// Whether the chain must show every operation, to a sample or to a console.
    #[inline]
    pub(crate) fn is_watching(&self) -> bool {
        self.driver().is_some_and(Driver::is_recording) || self.label().is_watched()
    }

    /// `pick` is the rep of a chain that has no driver.
    pub(crate) fn explain(&self, build: Build, pick: Pick) -> Explanation {
        match self.driver() {
            Some(driver) => driver.explain(),
            None => self.label().explanation(pick.name(build.own), self.chosen_by(build)),
        }
    }

    /// The selector of a part that is split off on `pick`. The part keeps the name and any setting.
    pub(crate) fn offshoot(&self, build: Build, pick: Pick) -> Self {
        let mut offshoot = Self::new(self.label().clone());
        let is_set = self.is_set(build);
        if is_set != offshoot.is_set(build) {
            offshoot.begin(build, Group::default(), pick);
            offshoot.driver_mut().into_iter().for_each(|driver| driver.set(is_set.then_some(pick)));
        }
        offshoot
    }

    /// For two chains that are being joined: takes what `other` has learned, if that is more. A queue
    /// that is split and joined again may live on in its offshoot, and would begin anew each time.
    #[inline]
    pub(crate) fn inherit(&mut self, other: &mut Self, build: Build) -> bool {
        let work = |selector: &Self| selector.driver().map(|driver| driver.explanation.work);
        let inherits = work(other) > work(self)
            && self.label().name() == other.label().name()
            && !self.is_set(build)
            && !other.is_set(build);
        if inherits {
            std::mem::swap(self, other);
        }
        inherits
    }
}
