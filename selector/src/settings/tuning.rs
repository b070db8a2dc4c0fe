//! Collects trials on every rep, over a whole run, into a plan.

use crate::measure::pick::{AUTO, OWN};
use crate::report::site::{Finding, Tuner};
use crate::{Plan, PlanEntry, measure::trial::Timing, report::lock::lock};
use indexmap::IndexMap;
use std::path::PathBuf;
use std::sync::{Arc, LazyLock, Mutex};
use std::time::Duration;

/// Names a folder in which a program leaves a plan. `tune` sets it for the command that it runs.
pub const RECORD_VARIABLE: &str = "CHAINSIM_RECORD";

/// The seconds that such a program may spend on trials.
pub const RECORD_BUDGET_VARIABLE: &str = "CHAINSIM_RECORD_SECONDS";

/// A site is sampled this often at most; less often at the start of a chain's life.
const MAX_SAMPLES: u32 = 72;
const MAX_EARLY_SAMPLES: u32 = 24;

/// If one rep for the whole run costs this much more than the best of each sample, plan none.
const PHASED: f64 = 1.1;

#[derive(Debug)]
pub(crate) struct Tuning {
    state: Mutex<State>,
    /// Rewritten after each sample, since a program may end without dropping anything.
    file: Option<PathBuf>,
}

#[derive(Debug)]
struct State {
    budget: Duration,
    is_saved: bool,
    sites: IndexMap<String, Findings>,
}

/// Sums over the samples of one site, each weighted by the work that it stands for.
#[derive(Debug, Default)]
struct Findings {
    begun: u32,
    weight: f64,
    size: usize,
    costs: Vec<(&'static str, f64)>,
    own: &'static str,
    ideal: f64,
}

impl Tuning {
    pub(crate) fn new(budget: Duration, file: Option<PathBuf>) -> Self {
        Self { state: Mutex::new(State { budget, is_saved: true, sites: IndexMap::new() }), file }
    }

    pub(crate) fn from_env() -> Option<Arc<Self>> {
        static SHARED: LazyLock<Option<Arc<Tuning>>> = LazyLock::new(|| {
            let folder = PathBuf::from(std::env::var_os(RECORD_VARIABLE)?);
            let seconds = std::env::var(RECORD_BUDGET_VARIABLE).ok()?.parse().ok()?;
            let file = folder.join(format!("{}.toml", std::process::id()));
            Some(Arc::new(Tuning::new(Duration::try_from_secs_f64(seconds).ok()?, Some(file))))
        });
        SHARED.clone()
    }

    pub(crate) fn plan(&self) -> Plan {
        lock(&self.state).plan()
    }
}

impl Tuner for Tuning {
    fn admit(&self, name: &str, is_early: bool) -> bool {
        let mut state = lock(&self.state);
        let has_budget = !state.budget.is_zero();
        let findings = state.sites.entry(name.to_owned()).or_default();
        let admitted =
            has_budget && findings.begun < if is_early { MAX_EARLY_SAMPLES } else { MAX_SAMPLES };
        findings.begun += u32::from(admitted);
        admitted
    }

    fn has_budget(&self) -> bool {
        !lock(&self.state).budget.is_zero()
    }

    fn add(&self, name: &str, trial: Finding<'_>) {
        let Finding { timings, own, weight, spent, is_life } = trial;
        let mut state = lock(&self.state);
        state.budget = state.budget.saturating_sub(spent);
        let findings = state.sites.entry(name.to_owned()).or_default();
        for timing in timings {
            let (rep, sum) = (timing.pick.name(own), weight * timing.median());
            match findings.costs.iter_mut().find(|cost| cost.0 == rep) {
                Some(known) => known.1 += sum,
                None => findings.costs.push((rep, sum)),
            }
        }
        let least = timings.iter().map(Timing::median).fold(f64::INFINITY, f64::min);
        findings.ideal += if is_life { f64::INFINITY } else { weight * least };
        (findings.weight, findings.own) = (findings.weight + weight, own);
        state.is_saved = false;
        drop(state);
        self.save();
    }

    fn note_length(&self, name: &str, length: usize) {
        let state = &mut *lock(&self.state);
        if !state.sites.contains_key(name) {
            state.sites.insert(name.to_owned(), Findings::default());
        }
        let findings = &mut state.sites[name];
        state.is_saved &= length <= findings.size || findings.costs.is_empty();
        findings.size = findings.size.max(length);
    }

    fn save(&self) {
        let mut state = lock(&self.state);
        if let Some(file) = &self.file
            && !std::mem::replace(&mut state.is_saved, true)
            && let Err(error) = state.plan().save(file)
        {
            eprintln!("chainsim: warning: cannot record to {}: {error}", file.display());
        }
    }
}

impl State {
    fn plan(&self) -> Plan {
        let mut plan = Plan::default();
        for (name, findings) in &self.sites {
            let mut costs = findings.costs.clone();
            chainsim_reps::sort_few(&mut costs, |a, b| a.1 < b.1);
            let Some(&(best, cost)) = costs.first() else { continue };
            let rep = match best {
                _ if cost > PHASED * findings.ideal => AUTO,
                best if best == findings.own => OWN,
                best => best,
            };
            let tenths = |sum: f64| (10.0 * sum / findings.weight).round() / 10.0;
            let nanoseconds =
                costs.into_iter().map(|(rep, sum)| (rep.to_owned(), tenths(sum))).collect();
            plan.insert(name, PlanEntry { rep: rep.to_owned(), size: findings.size, nanoseconds });
        }
        plan
    }
}
