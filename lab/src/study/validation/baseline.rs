//! Which scenario of a study stands for the real system.

use crate::model::definition::Model;
use crate::model::experiment::single_value;
use crate::model::parameter::Values;
use crate::model::parameter_file::{Assignments, read_parameters};
use crate::model::setup::Assignment;
use crate::study::design::Design;
use crate::text::failure::{Fallible, unknown, usage};
use crate::text::observer::Observer;
use std::path::Path;

#[derive(Clone, Copy, Debug)]
pub(super) struct Baseline {
    pub(super) position: usize,
    /// Every scenario changes something, and this is merely the first.
    pub(super) is_what_if: bool,
}

/// The values before any sweep or scenario changes them: the defaults, those that the parameter file has in
/// `common`, and the `assignments` of `--set`.
pub(crate) fn unchanged_values(
    model: &Model,
    common: &Assignments,
    assignments: &[Assignment],
) -> Values {
    let mut values = model.defaults();
    let assigned = assignments.iter().map(|assignment| (&assignment.name, &assignment.values));
    for (name, texts) in common.iter().chain(assigned) {
        // A list or a range is a sweep.
        if let Ok(value) = single_value(model, name, texts) {
            values.insert(name.clone(), value);
        }
    }
    values
}

/// As [`unchanged_values`], from the command that a stored `design` has. `None` if that does not tell.
fn recorded_values(design: &Design, model: &Model, observer: &dyn Observer) -> Option<Values> {
    let recipe = design.recipe.as_ref().filter(|words| !words.is_empty())?;
    let common = match recipe.iter().find_map(|word| word.strip_prefix("--parameters=")) {
        None => Assignments::new(),
        // A pipe or a terminal would wait for ever.
        Some(path) if !Path::new(path).is_file() => return None,
        Some(path) => read_parameters(Path::new(path), observer).ok()?.0,
    };
    let assignments = Vec::from_iter(recipe.iter().filter_map(|word| {
        let (name, value) = word.strip_prefix("--set=")?.split_once('=')?;
        Some(Assignment { name: name.to_owned(), values: vec![value.to_owned()] })
    }));
    Some(unchanged_values(model, &common, &assignments))
}

/// As [`unchanged_values`], for a stored `design`. Where its command does not tell, those are the values that all
/// scenarios share, and otherwise the defaults.
pub(super) fn stored_values(
    design: &Design,
    model: Option<&Model>,
    observer: &dyn Observer,
) -> Values {
    model.and_then(|model| recorded_values(design, model, observer)).unwrap_or_else(|| {
        let mut values = model.map(Model::defaults).unwrap_or_default();
        let shared = design.scenarios[0].iter().filter(|&(name, value)| {
            design.scenarios.iter().all(|other| other.get(name) == Some(value))
        });
        values.extend(shared.map(|(name, value)| (name.clone(), value.clone())));
        values
    })
}

impl Baseline {
    /// The scenario that the user has `named`; or else the first with the `unchanged` values.
    pub(super) fn of(design: &Design, unchanged: &Values, named: Option<&str>) -> Fallible<Self> {
        if let Some(name) = named {
            let labels = Vec::from_iter((0..design.scenarios.len()).map(|at| design.label(at)));
            let known = labels.iter().map(String::as_str).filter(|label| !label.is_empty());
            return match labels.iter().position(|label| label == name) {
                Some(position) => Ok(Self { position, is_what_if: false }),
                None => usage(unknown("scenario", name, known)),
            };
        }
        let unchanged = design.branch.as_ref().map_or(unchanged, |branch| &branch.base);
        let is_unchanged =
            |values: &Values| values.iter().all(|(name, value)| unchanged.get(name) == Some(value));
        let position = design.scenarios.iter().position(is_unchanged);
        // A lone scenario without a name is all that the user has described.
        let is_what_if = position.is_none() && !design.label(0).is_empty();
        Ok(Self { position: position.unwrap_or(0), is_what_if })
    }
}
