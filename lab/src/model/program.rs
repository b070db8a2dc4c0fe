//! What every command knows of the program that it runs in.

use super::definition::Model;
use crate::text::failure::{Fallible, unknown, usage};
use crate::text::words::quoted;

/// The models of a program, and how it was called.
#[derive(Debug)]
pub(crate) struct Program<'a> {
    pub(crate) models: &'a [Model],
    /// Its commands go without the MODEL word.
    pub(crate) is_single: bool,
    /// How it was called. A call of the library has no command line.
    pub(crate) word: Option<String>,
    pub(crate) wants_json: bool,
    pub(crate) is_forced: bool,
}

/// `words` as one line for a shell.
pub(crate) fn command_line(words: impl IntoIterator<Item = String>) -> String {
    Vec::from_iter(words.into_iter().map(|word| quoted(&word))).join(" ")
}

impl<'a> Program<'a> {
    /// For a call of the library.
    pub(crate) fn of(model: &'a Model) -> Self {
        let models = std::slice::from_ref(model);
        Self { models, is_single: true, word: None, wants_json: false, is_forced: false }
    }

    /// The first words of `command` on `model`.
    pub(crate) fn opening(&self, command: &str, model: &str) -> Vec<String> {
        let words = [self.word.as_deref().unwrap_or(model), command];
        words.into_iter().chain((!self.is_single).then_some(model)).map(str::to_owned).collect()
    }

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
        command_line(self.opening("run", model).into_iter().chain(arguments))
    }
}
