//! How to read what a job log leaves open.

use crate::words::quoted;
use std::collections::BTreeMap;
use std::fmt;

/// One of a few values, each of which a user names with a word.
pub trait Keyword: Copy + PartialEq + 'static {
    /// What such a value is, for a message.
    const KIND: &'static str;
    /// Each value with its word.
    const WORDS: &'static [(Self, &'static str)];

    /// The word for this value.
    fn word(self) -> &'static str {
        let entry = Self::WORDS.iter().find(|(value, _)| *value == self);
        entry.map_or("", |(_, word)| word)
    }

    /// The value that `text` names, in any letter case.
    ///
    /// # Errors
    /// Lists the words, if `text` is none of them.
    fn from_word(text: &str) -> Result<Self, String> {
        let entry = Self::WORDS.iter().find(|(_, word)| word.eq_ignore_ascii_case(text.trim()));
        entry.map(|(value, _)| *value).ok_or_else(|| {
            let words = Vec::from_iter(Self::WORDS.iter().map(|(_, word)| *word)).join(", ");
            format!("the {} cannot be {text:?}; it is one of {words}", Self::KIND)
        })
    }
}

/// The mark between the whole part of a number and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decimal {
    /// As in 1.5.
    Point,
    /// As in 1,5.
    Comma,
}

impl Keyword for Decimal {
    const KIND: &'static str = "decimal mark";
    const WORDS: &'static [(Self, &'static str)] =
        &[(Self::Point, "point"), (Self::Comma, "comma")];
}

/// The order of the parts of a date.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    /// Day, month, year.
    Dmy,
    /// Month, day, year.
    Mdy,
    /// Year, month, day.
    Ymd,
}

impl Keyword for DateOrder {
    const KIND: &'static str = "order of dates";
    const WORDS: &'static [(Self, &'static str)] =
        &[(Self::Dmy, "dmy"), (Self::Mdy, "mdy"), (Self::Ymd, "ymd")];
}

/// What a column means. Stored work lists its columns in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    /// When a job arrived.
    Arrival,
    /// How long it was served.
    Service,
    /// When its service ended.
    End,
    /// How many servers it held.
    Units,
    /// The date of an arrival that is only a time of day.
    Date,
}

impl Keyword for Role {
    const KIND: &'static str = "role of a column";
    const WORDS: &'static [(Self, &'static str)] = &[
        (Self::Arrival, "arrival"),
        (Self::Service, "service"),
        (Self::End, "end"),
        (Self::Units, "units"),
        (Self::Date, "date"),
    ];
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.word())
    }
}

/// How to read what a file leaves open.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Conventions {
    /// The name of the column that the user has given for a role. The name may add a unit.
    pub columns: BTreeMap<Role, String>,
    /// Rows that cannot be read are left out and counted.
    pub skip_bad_rows: bool,
    /// The decimal mark, for a file that does not show it.
    pub decimal: Option<Decimal>,
    /// The order of dates, for a file that does not show it.
    pub dates: Option<DateOrder>,
}

/// Checks the words with which a user gives `role` to the column `name`.
pub fn named_column(role: &str, name: &str) -> Result<(Role, String), String> {
    let role = Role::from_word(role)?;
    match name.trim() {
        "" => Err(format!("the column for {role} needs a name")),
        name => Ok((role, name.to_owned())),
    }
}

impl Conventions {
    pub(super) fn name_of(&self, role: Role) -> Option<&str> {
        self.columns.get(&role).map(String::as_str)
    }

    /// The options that give these conventions, in one fixed order. Files store this form.
    pub fn words(&self) -> Vec<String> {
        let decimal = self.decimal.map(|mark| format!("--decimal={}", mark.word()));
        let dates = self.dates.map(|order| format!("--dates={}", order.word()));
        let columns = self.columns.iter().map(|(role, name)| format!("--column={role}={name}"));
        let skip = self.skip_bad_rows.then(|| "--skip-bad-rows".into());
        decimal.into_iter().chain(dates).chain(columns).chain(skip).collect()
    }

    /// The reverse of [`words`](Self::words).
    pub fn from_words(words: &[String]) -> Result<Self, String> {
        let mut conventions = Self::default();
        for word in words {
            match word.split_once('=').unwrap_or((word, "")) {
                ("--decimal", mark) => conventions.decimal = Some(Decimal::from_word(mark)?),
                ("--dates", order) => conventions.dates = Some(DateOrder::from_word(order)?),
                ("--column", column) => {
                    let (role, name) = column.split_once('=').unwrap_or((column, ""));
                    conventions.columns.extend([named_column(role, name)?]);
                }
                ("--skip-bad-rows", "") => conventions.skip_bad_rows = true,
                _ => return Err(format!("{word} is no option for reading a job log")),
            }
        }
        Ok(conventions)
    }
}

/// The option that gives `role` to the column `name`, quoted for a shell.
pub(super) fn column_option(role: Role, name: &str) -> String {
    let name: String = name.chars().filter(|letter| !letter.is_control()).take(60).collect();
    format!("--column {}", quoted(&format!("{role}={name}")))
}
