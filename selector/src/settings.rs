//! What the user has said about reps: `CHAINSIM_REP` and a plan.

use crate::{ChosenBy, Kind, Plan, SettingError, pick::Pick, site::Start};
use indexmap::IndexMap;
use std::env;
use std::path::Path;

const REP_VARIABLE: &str = "CHAINSIM_REP";
const PLAN_VARIABLE: &str = "CHAINSIM_PLAN";

/// Reps set by hand or by a plan. The default leaves everything to the selector.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// `Some(None)` is `auto`, which overrules a plan as any other setting does.
    calendars: Option<Option<Pick>>,
    structures: IndexMap<String, Said>,
    names_places: bool,
}

/// What has been said of one structure, the strongest first.
#[derive(Clone, Copy, Debug, Default)]
struct Said {
    set: Option<Option<Pick>>,
    planned: Option<Option<Start>>,
    learned: Option<Start>,
}

impl Settings {
    /// Settings from `reps`, in the form of `CHAINSIM_REP`, and from the plan file at `plan`.
    /// Where one is `None`, its environment variable counts.
    ///
    /// # Errors
    /// If a rep is unknown, or the plan cannot be read or is from another machine.
    pub fn new(reps: Option<&str>, plan: Option<&Path>) -> Result<Self, SettingError> {
        let mut settings = Self::default();
        settings.add_reps(reps)?;
        settings.add_plan(plan)?;
        Ok(settings)
    }

    /// These settings with `reps` added, in the form of `CHAINSIM_REP`.
    ///
    /// # Errors
    /// If a rep is unknown.
    pub fn with_reps(mut self, reps: &str) -> Result<Self, SettingError> {
        self.add_reps(Some(reps)).map(|()| self)
    }

    /// These settings with `plan` added, whatever machine it is from.
    pub fn with_plan(mut self, plan: &Plan) -> Self {
        for (name, entry) in plan.entries() {
            let start = |pick| Start { pick, chosen_by: ChosenBy::Plan, size: entry.size.max(1) };
            self.about(name).planned = Some(Pick::parse(&entry.rep).ok().flatten().map(start));
            self.names_places |= name.contains(':');
        }
        self
    }

    /// What is good in the environment, and what is not.
    pub(crate) fn lenient_from_env() -> (Self, Vec<SettingError>) {
        let mut settings = Self::default();
        let errors = [settings.add_reps(None), settings.add_plan(None)];
        (settings, errors.into_iter().filter_map(Result::err).collect())
    }

    fn add_reps(&mut self, reps: Option<&str>) -> Result<(), SettingError> {
        let variable = env::var_os(REP_VARIABLE).unwrap_or_default();
        let text = reps.map_or(variable.to_string_lossy(), Into::into);
        let source = if reps.is_some() { String::new() } else { format!("{REP_VARIABLE}: ") };
        let mut parsed = Vec::new();
        for part in text.split(',').filter(|part| !part.trim().is_empty()) {
            let (name, rep) =
                part.rsplit_once('=').map_or((None, part), |(name, rep)| (Some(name), rep));
            let pick =
                Pick::parse(rep).map_err(|error| SettingError(format!("{source}{error}")))?;
            parsed.push((name.map(str::trim), pick));
        }
        for (name, pick) in parsed {
            match name {
                Some(name) => self.about(name).set = Some(pick),
                None => self.calendars = Some(pick),
            }
            self.names_places |= name.is_some_and(|name| name.contains(':'));
        }
        Ok(())
    }

    fn add_plan(&mut self, path: Option<&Path>) -> Result<(), SettingError> {
        let variable = env::var_os(PLAN_VARIABLE).filter(|path| !path.is_empty());
        if let Some(path) = path.or(variable.as_deref().map(Path::new)) {
            let plan = Plan::load(path)?;
            plan.check_machine(path)?;
            *self = std::mem::take(self).with_plan(&plan);
        }
        Ok(())
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.calendars.is_none() && self.structures.is_empty()
    }

    /// Whether some structure is named by the place of its creation.
    pub(crate) fn names_places(&self) -> bool {
        self.names_places
    }

    pub(crate) fn learn(&mut self, name: &str, lesson: Start) {
        self.about(name).learned = Some(lesson);
    }

    fn about(&mut self, name: &str) -> &mut Said {
        self.structures.entry(name.to_owned()).or_default()
    }

    /// The first rep of the structure `name`.
    pub(crate) fn start(&self, kind: Kind, name: &str) -> Option<Start> {
        let said = self.structures.get(name).copied().unwrap_or_default();
        match said.set.or(self.calendars.filter(|_| kind == Kind::Calendar)) {
            Some(Some(pick)) => Some(Start { pick, chosen_by: ChosenBy::Setting, size: 0 }),
            Some(None) => said.learned,
            None => said.planned.flatten().or(said.learned),
        }
    }

    pub(crate) fn check_names(&self, known: &[&str]) -> Result<(), SettingError> {
        // Settings and plans may name a calendar's second chain, which is one with the first.
        let is_known = |name: &str| {
            known.contains(&name)
                || name.strip_suffix(".cancellable").is_some_and(|whole| known.contains(&whole))
        };
        let source =
            |said: &Said| said.set.map(|_| "the rep setting").or(said.planned.map(|_| "the plan"));
        let mut all = self.structures.iter().filter_map(|(name, said)| Some((name, source(said)?)));
        let Some((name, source)) = all.find(|(name, _)| !is_known(name)) else {
            return Ok(());
        };
        let known = known[..known.len().min(20)].join(", ");
        Err(SettingError(format!(
            "{source} names a structure {name:?} that the model never made; it made: {known}"
        )))
    }
}
