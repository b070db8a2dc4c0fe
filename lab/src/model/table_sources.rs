//! Which tables some work has read, so that it can be repeated and never mixes with work on others.

use chainsim_input::Conventions;

/// Where one table was, and what tells it from others.
#[derive(Clone, Debug)]
pub(crate) struct TableSource {
    /// The name that the model has declared.
    pub(crate) name: String,
    /// Where the file was. That may differ between machines.
    pub(crate) path: String,
    pub(crate) sheet: Option<String>,
    /// The CRC-32 of the file's bytes.
    pub(crate) checksum: u32,
}

/// All tables of a model. Work from before run 3 and study 4 has none.
#[derive(Clone, Debug, Default)]
pub(crate) struct TableSources {
    pub(crate) tables: Vec<TableSource>,
    /// The decimal mark and the order of dates, if the user has given them.
    pub(crate) conventions: Conventions,
    /// The options with which the user has said where they are.
    pub(crate) choice_words: Vec<String>,
}

/// Adds the options for tables to the `words` of a command, which may say how to read its input already.
pub(crate) fn add_table_words(
    words: &mut Vec<String>,
    choice_words: &[String],
    conventions: &Conventions,
) {
    words.extend_from_slice(choice_words);
    for word in conventions.words() {
        if !words.contains(&word) {
            words.push(word);
        }
    }
}

impl TableSources {
    /// Adds the options that read these tables to the `words` of a command.
    pub(crate) fn add_words(&self, words: &mut Vec<String>) {
        add_table_words(words, &self.choice_words, &self.conventions);
    }

    /// The first thing that `other` has in place of these tables. Their paths do not count.
    pub(crate) fn difference(&self, other: &Self) -> Option<String> {
        let lacks = |sources: &Self, table: &TableSource| {
            !sources.tables.iter().any(|own| {
                own.name == table.name && own.checksum == table.checksum && own.sheet == table.sheet
            })
        };
        if let Some(table) = other.tables.iter().find(|table| lacks(self, table)) {
            return Some(format!("another table {:?}", table.name));
        }
        if let Some(table) = self.tables.iter().find(|table| lacks(other, table)) {
            return Some(format!("no table {:?}", table.name));
        }
        (self.conventions != other.conventions)
            .then(|| "another `--decimal` or `--dates` for its tables".into())
    }
}
