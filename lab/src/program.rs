//! What every command knows of the program that it runs in.

use crate::failure::{Fallible, unknown, usage};
use crate::model::Model;
use crate::output::quoted;

/// The models of a program, and how it was called.
#[derive(Debug)]
pub(crate) struct Program<'a> {
    pub(crate) models: &'a [Model],
    /// Its commands go without the MODEL word.
    pub(crate) is_single: bool,
    pub(crate) wants_json: bool,
    pub(crate) is_forced: bool,
}

impl Program<'_> {
    pub(crate) fn model(&self, name: Option<&str>) -> Fallible<&Model> {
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
            None if self.is_single => Ok(&self.models[0]),
            None => usage(format!("name a model: {}", Vec::from_iter(names()).join(", "))),
        }
    }

    /// A command line that runs `model`, with `arguments`, quoted for a shell.
    pub(crate) fn run_command(
        &self,
        model: &str,
        arguments: impl IntoIterator<Item = String>,
    ) -> String {
        let program = std::env::args_os().next().unwrap_or_default().to_string_lossy().into_owned();
        let words =
            [program, "run".into()].into_iter().chain((!self.is_single).then(|| model.to_owned()));
        Vec::from_iter(words.chain(arguments).map(|word| quoted(&word))).join(" ")
    }
}
