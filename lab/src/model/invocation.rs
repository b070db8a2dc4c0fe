//! The command lines with which a user can repeat some work.

use crate::text::words::quoted;

/// How the program is called.
#[derive(Clone, Debug)]
pub(crate) struct Invocation {
    /// The first word of its command line. A call of the library has none.
    pub(crate) program: Option<String>,
    /// The program has several models, so each command names one.
    pub(crate) names_model: bool,
}

/// `words` as one line for a shell.
pub(crate) fn command_line(words: impl IntoIterator<Item = String>) -> String {
    Vec::from_iter(words.into_iter().map(|word| quoted(&word))).join(" ")
}

impl Invocation {
    /// The first words of `command` on `model`.
    pub(crate) fn opening(&self, command: &str, model: &str) -> Vec<String> {
        let words = [self.program.as_deref().unwrap_or(model), command];
        words.into_iter().chain(self.names_model.then_some(model)).map(str::to_owned).collect()
    }

    /// The words of `command` with its `options`, as a study stores them. A call of the library has none.
    pub(crate) fn recipe(&self, command: &str, model: &str, options: Vec<String>) -> Vec<String> {
        if self.program.is_none() {
            return Vec::new();
        }
        [self.opening(command, model), options].concat()
    }

    /// A command line that runs `model` with `options`, quoted for a shell.
    pub(crate) fn run_command(
        &self,
        model: &str,
        options: impl IntoIterator<Item = String>,
    ) -> String {
        command_line(self.opening("run", model).into_iter().chain(options))
    }
}
