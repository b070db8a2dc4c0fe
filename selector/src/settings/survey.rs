//! The structures of one run: their settings, and what they report.

use super::tuning::Tuning;
use crate::measure::pick::Pick;
use crate::report::site::Tuner;
use crate::settings::Lines;
use crate::{ChosenBy, Explanation, Kind, Label, Plan, Settings};
use crate::{report::lock::lock, report::site::Site};
use chainsim_reps::RepId;
use indexmap::IndexMap;
use std::cell::RefCell;
use std::panic::Location;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, LazyLock, Mutex, OnceLock};
use std::time::Duration;

/// Applies settings to the structures that are made under it, and collects their explanations.
/// Structures made under none follow `CHAINSIM_REP` and `CHAINSIM_PLAN`.
#[derive(Clone, Debug)]
pub struct Survey(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    settings: Settings,
    tuning: Option<Arc<Tuning>>,
    is_attentive: bool,
    sites: Mutex<IndexMap<SiteKey, Arc<Site>>>,
    /// For each class of lines, whether one has been made.
    has_made: [AtomicBool; 2],
    /// For each class that is set to one rep, the label that its unnamed lines share.
    unnamed: [OnceLock<Label>; 2],
}

/// A name, and the class of lines if that is set to one rep. A queue and a ranked queue can have one
/// name, and must then start on different reps.
type SiteKey = (String, Option<Lines>);

thread_local! {
    static CURRENT: RefCell<Option<Survey>> = const { RefCell::new(None) };
    static FAREWELL: Farewell = const { Farewell };
}

/// The survey of a program that makes none, if the environment asks for anything.
static AMBIENT: LazyLock<Option<Survey>> = LazyLock::new(|| {
    let (settings, errors) = Settings::lenient_from_env();
    errors.iter().for_each(|error| eprintln!("chainsim: warning: {error}; it is ignored"));
    let tuning = Tuning::from_env();
    if std::thread::current().name() == Some("main") {
        _ = FAREWELL.try_with(|_| ());
    }
    (!settings.is_empty() || tuning.is_some()).then(|| Survey::with(settings, tuning, false))
});

/// Only when the program ends is it certain that a name was never used, and how long a structure
/// became that was never dropped.
struct Farewell;

impl Drop for Farewell {
    fn drop(&mut self) {
        Tuning::from_env().inspect(|tuning| tuning.save());
        if let Some(Err(error)) = AMBIENT.as_ref().map(Survey::check_names) {
            eprintln!("chainsim: warning: {error}");
        }
    }
}

impl Survey {
    /// A survey under `settings`.
    pub fn new(settings: Settings) -> Self {
        Self::with(settings, Tuning::from_env(), false)
    }

    /// A survey whose structures obey [`request`](Self::request), at some cost in speed.
    pub fn attentive(settings: Settings) -> Self {
        Self::with(settings, None, true)
    }

    /// A survey whose structures try every rep, for `budget` in all, to make a [`plan`](Self::plan).
    pub fn tuning(budget: Duration) -> Self {
        Self::with(Settings::default(), Some(Arc::new(Tuning::new(budget, None))), false)
    }

    fn with(settings: Settings, tuning: Option<Arc<Tuning>>, is_attentive: bool) -> Self {
        Self(Arc::new(Shared {
            settings,
            tuning,
            is_attentive,
            sites: Mutex::default(),
            has_made: Default::default(),
            unnamed: Default::default(),
        }))
    }

    /// Runs `work`. The structures that it makes on this thread belong to this survey.
    pub fn over<V>(&self, work: impl FnOnce() -> V) -> V {
        struct Restore(Option<Survey>);
        impl Drop for Restore {
            fn drop(&mut self) {
                CURRENT.set(self.0.take());
            }
        }
        let _restore = Restore(CURRENT.replace(Some(self.clone())));
        work()
    }

    /// The calendars and the named structures, in order of creation. Those with one name are summed
    /// up in one explanation.
    pub fn explanations(&self) -> Vec<Explanation> {
        let sites = lock(&self.0.sites);
        let explain = |site: &Arc<Site>| {
            let mut explanation = lock(&site.board).explanation.clone()?;
            explanation.structures = site.chains.load(Relaxed).into();
            (explanation.structures > 0).then_some(explanation)
        };
        sites.values().filter_map(explain).collect()
    }

    /// Whether a queue, a stack or a chain has been made, with a name or without.
    pub fn has_plain_lines(&self) -> bool {
        self.0.has_made[Lines::Plain as usize].load(Relaxed)
    }

    /// Whether a ranked queue or a ranked chain has been made, with a name or without.
    pub fn has_ranked_lines(&self) -> bool {
        self.0.has_made[Lines::Ranked as usize].load(Relaxed)
    }

    /// Has the lines of each class that `plain:REP` or `ranked:REP` has set select again, from their
    /// next check. Another thread can so free a run from a ruinous rep.
    pub fn release_lines(&self) {
        for ((_, lines), site) in lock(&self.0.sites).iter() {
            if lines.is_some() {
                lock(&site.board).request = Some(None);
            }
        }
    }

    /// The length of each named structure of an [`attentive`](Self::attentive) survey.
    pub fn lengths(&self) -> Vec<(String, usize)> {
        let sites = lock(&self.0.sites);
        let named = sites.values().filter(|site| site.is_named && site.chains.load(Relaxed) > 0);
        let posted = |site: &Arc<Site>| {
            let board = lock(&site.board);
            (board.explanation.as_ref()?.chosen_by != ChosenBy::Type)
                .then(|| (site.name.clone(), board.length))
        };
        named.filter_map(posted).collect()
    }

    /// What a [`tuning`](Self::tuning) survey has measured.
    pub fn plan(&self) -> Plan {
        self.0.tuning.as_ref().map_or_else(Plan::default, |tuning| tuning.plan())
    }

    /// Has the structures called `name` move to `rep`, or select again, at their next insertion.
    /// Tells whether there is such a structure, and one that can move.
    pub fn request(&self, name: &str, rep: Option<RepId>) -> bool {
        let mut can_move = false;
        for site in lock(&self.0.sites).values().filter(|site| site.name == name) {
            let mut board = lock(&site.board);
            board.request = Some(rep.map(Pick::BuiltIn));
            can_move |=
                board.explanation.as_ref().is_some_and(|said| said.chosen_by != ChosenBy::Type);
        }
        can_move
    }

    /// Checks that every structure that the settings name has been made.
    ///
    /// # Errors
    /// Names the first that has not, and those that have.
    pub fn check_names(&self) -> Result<(), crate::SettingError> {
        let sites = lock(&self.0.sites);
        let names = Vec::from_iter(sites.values().map(|site| site.name.as_str()));
        self.0.settings.check_names(&names)
    }

    #[inline]
    fn note_made(&self, kind: Kind) {
        // Threads can share a survey, so only the first line writes.
        if let Some(lines) = Lines::of(kind)
            && !self.0.has_made[lines as usize].load(Relaxed)
        {
            self.0.has_made[lines as usize].store(true, Relaxed);
        }
    }

    pub(crate) fn site(&self, kind: Kind, name: String, is_named: bool) -> Label {
        self.note_made(kind);
        let Shared { settings, tuning, is_attentive, sites, .. } = &*self.0;
        let mut sites = lock(sites);
        let make = |(name, _): &SiteKey| {
            let start = settings.start(kind, name);
            let tuning = tuning.clone().map(|tuning| tuning as Arc<dyn Tuner>);
            let site = Site::new(name.clone(), is_named);
            Arc::new(Site { start, tuning, is_attentive: *is_attentive, ..site })
        };
        let key = (name, settings.fixed_lines(kind));
        // Names made up without end must not fill the memory.
        let is_listed = sites.len() < 100_000 || sites.contains_key(&key);
        Label(Some(if is_listed {
            sites.entry(key).or_insert_with_key(make).clone()
        } else {
            make(&key)
        }))
    }

    /// The label of an unnamed structure that is made at `place`. Queues are made by the million, so
    /// they get one of their own only where a plan is being made or could name them.
    #[inline]
    pub(crate) fn site_at(&self, kind: Kind, place: &Location<'_>) -> Label {
        let Shared { settings, tuning, .. } = &*self.0;
        if kind == Kind::Calendar || tuning.is_some() || settings.names_places() {
            return self.site(kind, place.to_string(), false);
        }
        self.unnamed(kind)
    }

    /// The label of a line with neither a name nor a place. It is empty unless the line's class is
    /// set to one rep, and even then it takes no lock and no allocation.
    #[inline]
    pub(crate) fn unnamed(&self, kind: Kind) -> Label {
        self.note_made(kind);
        let Some(lines) = self.0.settings.fixed_lines(kind) else { return Label::default() };
        let make = || {
            let kind = if kind == Kind::Stack { Kind::Queue } else { kind };
            self.site(kind, format!("unnamed {kind}"), false)
        };
        self.0.unnamed[lines as usize].get_or_init(make).clone()
    }

    /// Calls `work` with the survey in force on this thread, if there is one.
    #[inline]
    pub(crate) fn in_force(work: impl Fn(&Self) -> Label) -> Option<Label> {
        let current = CURRENT.try_with(|current| current.borrow().as_ref().map(&work));
        current.ok().flatten().or_else(|| AMBIENT.as_ref().map(work))
    }
}
