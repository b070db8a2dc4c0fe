//! How to read what a job log leaves open.

use crate::keyword::Keyword;
use crate::table::date::DateOrder;
use crate::table::number::Decimal;
use crate::words::quoted;
use std::collections::BTreeMap;
use std::fmt;

/// What a column means. Stored work lists its columns in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    /// When a job arrived.
    Arrival,
    /// How long it was served.
    Service,
    /// When its service began.
    Start,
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
        (Self::Start, "start"),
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
    /// The sheet of a workbook: its name, or its number from 1 if no sheet has that name.
    pub sheet: Option<String>,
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

    pub(super) fn names(&self, role: Role) -> bool {
        self.columns.contains_key(&role)
    }

    /// The options that give these conventions, in one fixed order. Files store this form.
    pub fn words(&self) -> Vec<String> {
        let decimal = self.decimal.map(|mark| format!("--decimal={}", mark.word()));
        let dates = self.dates.map(|order| format!("--dates={}", order.word()));
        let columns = self.columns.iter().map(|(role, name)| format!("--column={role}={name}"));
        let skip = self.skip_bad_rows.then(|| "--skip-bad-rows".into());
        let sheet = self.sheet.as_ref().map(|name| format!("--sheet={name}"));
        decimal.into_iter().chain(dates).chain(columns).chain(skip).chain(sheet).collect()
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
                ("--sheet", name) => conventions.sheet = Some(name.to_owned()),
                ("--skip-bad-rows", "") => conventions.skip_bad_rows = true,
                _ => return Err(format!("{word} is no option for reading a job log")),
            }
        }
        Ok(conventions)
    }
}

/// The option that gives `role` to the column `name`, quoted for a shell.
pub(super) fn column_option(role: Role, name: &str) -> String {
    let name: String = name.chars().filter(|letter| !letter.is_control()).take(200).collect();
    format!("--column {}", quoted(&format!("{role}={name}")))
}
