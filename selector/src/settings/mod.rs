//! What the user has said about reps: `CHAINSIM_REP` and a plan.

pub(crate) mod error;
pub(crate) mod plan;
pub(crate) mod survey;
pub(crate) mod tuning;

use crate::{ChosenBy, Kind, Plan, SettingError, measure::pick::Pick, report::site::Start};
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
    /// The same for each class of lines.
    lines: [Option<Option<Pick>>; 2],
    structures: IndexMap<String, Said>,
    names_places: bool,
}

/// A class of waiting lines. The two are set apart, as a rep that suits one can ruin the other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Lines {
    /// Queues, stacks and chains.
    Plain,
    /// Ranked queues and ranked chains.
    Ranked,
}

impl Lines {
    #[inline]
    pub(crate) fn of(kind: Kind) -> Option<Self> {
        match kind {
            Kind::Calendar => None,
            Kind::Queue | Kind::Stack => Some(Self::Plain),
            Kind::RankedQueue => Some(Self::Ranked),
        }
    }
}

/// What one part of a rep setting applies to.
enum Target<'a> {
    Calendars,
    Lines(Lines),
    Name(&'a str),
}

/// Reads `REP`, `plain:REP`, `ranked:REP` or `NAME=REP`. Only a name has an `=` after it, so no name
/// can be taken for a class.
fn parse(part: &str) -> Result<(Target<'_>, Option<Pick>), String> {
    let (target, rep) = if let Some((name, rep)) = part.rsplit_once('=') {
        (Target::Name(name.trim()), rep)
    } else if let Some((class, rep)) = part.split_once(':') {
        match class.trim().to_ascii_lowercase().as_str() {
            "plain" => (Target::Lines(Lines::Plain), rep),
            "ranked" => (Target::Lines(Lines::Ranked), rep),
            _ => return Err(format!("{part:?} is none of plain:REP, ranked:REP and NAME=REP")),
        }
    } else {
        (Target::Calendars, part)
    };
    let pick = Pick::parse(rep).map_err(|error| error.to_string())?;
    Ok((target, pick))
}

/// What has been said of one structure, the strongest first.
#[derive(Clone, Copy, Debug, Default)]
struct Said {
    set: Option<Option<Pick>>,
    planned: Option<Option<Start>>,
}

impl Settings {
    /// Settings from `reps`, in the form of `CHAINSIM_REP`, and from the plan file at `plan`.
    /// Where one is `None`, its environment variable counts.
    ///
    /// `reps` is a list with commas. `REP` sets all calendars, `ranked:REP` all ranked queues and
    /// ranked chains, and `plain:REP` all queues, stacks and chains. `NAME=REP` overrules those for
    /// the structures of one name.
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
            let start = |pick| Start { pick, chosen_by: ChosenBy::Plan };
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
        let parts = text.split(',').filter(|part| !part.trim().is_empty());
        let parsed: Result<Vec<_>, _> = parts.map(parse).collect();
        for (target, pick) in parsed.map_err(|error| SettingError(format!("{source}{error}")))? {
            match target {
                Target::Calendars => self.calendars = Some(pick),
                Target::Lines(lines) => self.lines[lines as usize] = Some(pick),
                Target::Name(name) => {
                    self.about(name).set = Some(pick);
                    self.names_places |= name.contains(':');
                }
            }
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
        self.calendars.is_none() && self.lines == [None; 2] && self.structures.is_empty()
    }

    /// Whether some structure is named by the place of its creation.
    pub(crate) fn names_places(&self) -> bool {
        self.names_places
    }

    /// The class of `kind`, if all lines of that class are set to one rep.
    #[inline]
    pub(crate) fn fixed_lines(&self, kind: Kind) -> Option<Lines> {
        Lines::of(kind).filter(|&lines| matches!(self.lines[lines as usize], Some(Some(_))))
    }

    fn about(&mut self, name: &str) -> &mut Said {
        self.structures.entry(name.to_owned()).or_default()
    }

    /// The first rep of the structure `name`.
    pub(crate) fn start(&self, kind: Kind, name: &str) -> Option<Start> {
        let said = self.structures.get(name).copied().unwrap_or_default();
        let for_all = Lines::of(kind).map_or(self.calendars, |lines| self.lines[lines as usize]);
        match said.set.or(for_all) {
            Some(pick) => pick.map(|pick| Start { pick, chosen_by: ChosenBy::Setting }),
            None => said.planned.flatten(),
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
