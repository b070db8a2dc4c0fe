//! What is run: the values of the parameters, the seed, the length of a run and its input.

use super::branch::BranchPoint;
use super::caller::Caller;
use super::definition::Model;
use super::input::Input;
use super::parameter_file::{Assignments, Scenarios, read_parameters};
use super::table_files::TableChoice;
use super::tables::{Tables, for_tables};
use crate::text::failure::{Fallible, unknown, usage};
use crate::text::observer::Observer;
use crate::text::words::listed;
use chainsim_input::Conventions;
use indexmap::IndexMap;
use std::collections::BTreeSet;
use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

/// The values that the user gives one parameter, as texts that the parameter has yet to check.
#[derive(Clone, Debug)]
pub(crate) struct Assignment {
    pub(crate) name: String,
    /// Several are a sweep. The text of a number may be a range.
    pub(crate) values: Vec<String>,
}

impl fmt::Display for Assignment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}={}", self.name, self.values.join(","))
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Setup {
    pub(crate) parameter_file: Option<PathBuf>,
    /// The names of the scenarios to take. If there are none, all are taken.
    pub(crate) picked_scenarios: Vec<String>,
    /// These go over the file, the later over the earlier.
    pub(crate) assignments: Vec<Assignment>,
    /// Scenarios beside those of the file. Their values go over all others.
    pub(crate) added_scenarios: Scenarios,
    /// With one, the `assignments` hold up to it, and the scenarios' own values go over them from there on.
    pub(crate) branch: Option<BranchPoint>,
    /// The values from the branch on, for all scenarios.
    pub(crate) changes: Vec<Assignment>,
    pub(crate) seed: Option<u64>,
    pub(crate) until: Option<f64>,
    pub(crate) warm_up: Option<f64>,
    pub(crate) input: Option<PathBuf>,
    pub(crate) conventions: Conventions,
    pub(crate) tables: TableChoice,
}

/// The files that a model reads. All runs of a command share them.
#[derive(Clone, Debug)]
pub(crate) struct Inputs {
    /// That of `--input`.
    pub(crate) file: Option<Arc<Input>>,
    pub(crate) tables: Arc<Tables>,
}

impl Setup {
    pub(crate) fn seed(&self) -> u64 {
        self.seed.unwrap_or(1)
    }

    /// The files and folders that it names for reading.
    pub(crate) fn inputs(&self) -> impl Iterator<Item = &PathBuf> {
        let saved_run = match &self.branch {
            Some(BranchPoint::From(path)) => Some(path),
            _ => None,
        };
        self.input.iter().chain(&self.parameter_file).chain(self.tables.paths()).chain(saved_run)
    }

    /// Refuses options for reading that `model` would have no use for.
    pub(crate) fn check_conventions(&self, model: &Model) -> Fallible {
        let usable = if model.tables.about.is_empty() {
            Conventions::default()
        } else {
            for_tables(&self.conventions)
        };
        if self.input.is_none() && self.conventions != usable {
            return usage(
                "there are options for reading a job log, but no input; `--input FILE` gives one",
            );
        }
        Ok(())
    }

    pub(crate) fn read_inputs(&self, model: &Model, caller: &Caller) -> Fallible<Inputs> {
        self.check_conventions(model)?;
        let file = self.read_input(caller)?;
        let tables = model.table_request(&self.tables, caller).read(&self.conventions)?;
        Ok(Inputs { file, tables })
    }

    pub(crate) fn read_input(&self, caller: &Caller) -> Fallible<Option<Arc<Input>>> {
        self.input.as_deref().map(|path| Input::read(path, &self.conventions, caller)).transpose()
    }

    /// The values that the scenarios start from; and the name and the values of each scenario that is asked
    /// for, or of one whose name is empty.
    /// The `sweeps` go over the assignments. A scenario is put together only when the iterator comes to
    /// it, as a small file can describe more than the memory holds.
    pub(crate) fn scenarios(
        &self,
        sweeps: &[Assignment],
        observer: &dyn Observer,
    ) -> Fallible<(Assignments, impl Iterator<Item = (String, Assignments)>)> {
        let (top, named) = self.named_scenarios(observer)?;
        let given = self.given(sweeps, &named, observer);
        let common = top.clone();
        let scenarios = named.into_iter().map(move |(name, own)| {
            let added = self.added_scenarios.get(&name).into_iter().flatten();
            // Only the values that hold in the end are copied.
            let whole =
                IndexMap::<_, _>::from_iter(top.iter().chain(&own).chain(&given).chain(added));
            let whole =
                whole.into_iter().map(|(name, values)| (name.clone(), values.clone())).collect();
            (name, whole)
        });
        Ok((common, scenarios))
    }

    /// The values that the scenarios start from, and the scenarios that are asked for. There is at least one.
    fn named_scenarios(&self, observer: &dyn Observer) -> Fallible<(Assignments, Scenarios)> {
        let (mut top, mut named) = match &self.parameter_file {
            Some(path) => read_parameters(path, observer)?,
            None => Default::default(),
        };
        if self.branch.is_some() {
            let assigned = self.assignments.iter().cloned();
            top.extend(assigned.map(|Assignment { name, values }| (name, values)));
        }
        named.extend(self.added_scenarios.clone());
        let picked = &self.picked_scenarios;
        if let Some(name) = picked.iter().find(|name| !named.contains_key(*name)) {
            return usage(unknown("scenario", name, named.keys().map(String::as_str)));
        }
        if !picked.is_empty() {
            named = picked.iter().map(|name| (name.clone(), named[name].clone())).collect();
        }
        if named.is_empty() {
            named.insert(String::new(), Assignments::new());
        }
        Ok((top, named))
    }

    /// The values that go over those of the `named` scenarios.
    fn given(
        &self,
        sweeps: &[Assignment],
        named: &Scenarios,
        observer: &dyn Observer,
    ) -> Assignments {
        let mut given = Assignments::new();
        let assignments = if self.branch.is_some() { &self.changes } else { &self.assignments };
        for (position, assignment) in assignments.iter().chain(sweeps).enumerate() {
            let name = &assignment.name;
            let earlier = given.insert(name.clone(), assignment.values.clone());
            // A later `--set` is the usual way to overrule a script, but a sweep is seldom meant to.
            let is_sweep = position >= assignments.len();
            if is_sweep && let Some(lost) = earlier {
                let lost = lost.join(",");
                observer
                    .warn(&format!("{name} is given twice; {assignment} goes over {name}={lost}"));
            }
            let is_overruled = |(scenario, own): (&String, &Assignments)| {
                own.contains_key(name) && !self.added_scenarios.contains_key(scenario)
            };
            if named.len() > 1 && named.iter().any(is_overruled) {
                observer.warn(&format!(
                    "{assignment} goes over the scenarios' own values of {name}, so they no longer differ in it"
                ));
            }
        }
        given
    }

    /// The values of the only scenario that is asked for.
    pub(crate) fn only_scenario(&self, observer: &dyn Observer) -> Fallible<Assignments> {
        Ok(self.common_and_only(observer)?.1)
    }

    /// The values that the only scenario starts from, and its own.
    pub(crate) fn common_and_only(
        &self,
        observer: &dyn Observer,
    ) -> Fallible<(Assignments, Assignments)> {
        let (top, named) = self.named_scenarios(observer)?;
        let given = self.given(&[], &named, observer);
        if named.len() > 1 {
            let names = listed(named.keys().map(|name| format!("{name:?}")));
            return usage(format!(
                "only `replicate` takes several scenarios; pick one of {names} with `--scenario NAME`"
            ));
        }
        let own =
            top.clone().into_iter().chain(named.into_values().flatten()).chain(given).collect();
        Ok((top, own))
    }

    /// As [`common_and_only`](Self::common_and_only), where its own values lack the parameters of `--over`.
    pub(crate) fn common_and_fixed(
        &self,
        over: &[Assignment],
        observer: &dyn Observer,
    ) -> Fallible<(Assignments, Assignments)> {
        let (common, mut fixed) = self.common_and_only(observer)?;
        let mut seen = BTreeSet::new();
        for Assignment { name, .. } in over {
            // With a branch, `--set` gives the value up to there.
            let is_set = self.branch.is_none()
                && self.assignments.iter().any(|assignment| assignment.name == *name);
            if !seen.insert(name) || is_set {
                return usage(format!(
                    "{name} is given twice; it takes one `--over`, and no `--set`"
                ));
            }
            fixed.shift_remove(name);
        }
        Ok((common, fixed))
    }

    /// The options that give these values again.
    pub(crate) fn value_words(&self) -> Vec<String> {
        let file =
            self.parameter_file.iter().map(|path| format!("--parameters={}", path.display()));
        let picked = self.picked_scenarios.iter().map(|name| format!("--scenario={name}"));
        let assigned = self.assignments.iter().map(|assignment| format!("--set={assignment}"));
        let changed = self.changes.iter().map(|change| format!("--then={change}"));
        file.chain(picked).chain(assigned).chain(changed).collect()
    }
}
