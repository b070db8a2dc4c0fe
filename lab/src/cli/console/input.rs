//! Where the console's lines come from.

use rustyline::{DefaultEditor, error::ReadlineError};
use std::io::{self, BufRead, IsTerminal, Read};

const MAX_LINE_BYTES: usize = 4096;

pub(super) enum Input {
    Terminal(Box<DefaultEditor>),
    Pipe,
}

impl Input {
    pub(super) fn open() -> Self {
        let editor = io::stdin().is_terminal().then(DefaultEditor::new).and_then(Result::ok);
        editor.map_or(Self::Pipe, |editor| Self::Terminal(Box::new(editor)))
    }

    /// The next line, or why it is refused; `None` at the end.
    pub(super) fn next(&mut self, prompt: &str) -> Option<Result<String, String>> {
        let line = match self {
            Self::Terminal(editor) => match editor.readline(prompt) {
                Ok(line) => {
                    _ = editor.add_history_entry(&line);
                    line
                }
                Err(ReadlineError::Interrupted) => String::new(),
                Err(_) => return None,
            },
            Self::Pipe => {
                let mut stdin = io::stdin().lock();
                let mut bytes = Vec::new();
                (&mut stdin)
                    .take(MAX_LINE_BYTES as u64 + 1)
                    .read_until(b'\n', &mut bytes)
                    .ok()
                    .filter(|&read| read > 0)?;
                if bytes.len() > MAX_LINE_BYTES && bytes.last() != Some(&b'\n') {
                    stdin.skip_until(b'\n').ok()?;
                }
                String::from_utf8_lossy(&bytes).into_owned()
            }
        };
        Some(match line {
            line if line.len() > MAX_LINE_BYTES => {
                Err(format!("a command has at most {MAX_LINE_BYTES} bytes"))
            }
            line if line.contains('\0') => Err("the commands are not in UTF-8".into()),
            line => Ok(line),
        })
    }
}
