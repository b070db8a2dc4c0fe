//! What every command knows of the program that it runs in.

use super::terminal::Terminal;
use crate::model::caller::Caller;
use crate::model::definition::Model;
use crate::model::setup::Setup;
use crate::report::page::Page;
use crate::store::spared::spared;
use crate::text::failure::{Fallible, unknown, usage};
use crate::text::observer::Observer;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Whether a command names its model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Naming {
    /// The program has just one.
    Implied,
    Required,
}

/// The models of a program, and how it was called.
#[derive(Debug)]
pub(crate) struct Program {
    pub(crate) models: Vec<Arc<Model>>,
    pub(crate) naming: Naming,
    pub(crate) wants_json: bool,
    /// The observer of the `caller`.
    pub(crate) terminal: Arc<Terminal>,
    pub(crate) caller: Caller,
}

impl Program {
    /// The files that any of the models would read with `setup`.
    pub(crate) fn files_read(&self, setup: &Setup) -> Vec<PathBuf> {
        self.models.iter().flat_map(|model| spared(model, setup, None, &self.caller)).collect()
    }

    pub(crate) fn model(&self, name: Option<&str>) -> Fallible<&Arc<Model>> {
        let names = || self.models.iter().map(|model| model.name.as_str());
        match name {
            Some(word) if word.contains('=') => {
                usage(format!("to give a parameter a value, write `--set {word}`"))
            }
            Some(word) if word.ends_with(".csv") => usage(format!(
                "{word} is no model; write `--input {word}` to read it, or `--csv > {word}` to write it"
            )),
            Some(name) => self
                .models
                .iter()
                .find(|model| model.name == name)
                .map_or_else(|| usage(unknown("model", name, names())), Ok),
            None if self.naming == Naming::Implied => Ok(&self.models[0]),
            None => usage(format!("name a model: {}", Vec::from_iter(names()).join(", "))),
        }
    }

    /// Writes the report that `make` gives, if there is a `path` for one.
    pub(crate) fn write_report(&self, path: Option<&Path>, make: &dyn Fn() -> Page) -> Fallible {
        let Some(path) = path else { return Ok(()) };
        make().save(path)?;
        self.terminal.tell(&format!("wrote {}", path.display()));
        Ok(())
    }
}
