//! The options that say how to read a job log.

use clap::{Args, FromArgMatches, ValueEnum};
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum Decimal {
    Point,
    Comma,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum DateOrder {
    /// Day, month, year
    Dmy,
    /// Month, day, year
    Mdy,
    /// Year, month, day
    Ymd,
}

/// What a column means.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, ValueEnum)]
pub(crate) enum Role {
    Arrival,
    Service,
    End,
    Units,
    Date,
}

/// How to read what a file leaves open.
#[derive(Args, Clone, Debug, Default)]
pub(crate) struct Conventions {
    /// Which column of the input is the arrival, service, end, units or date. NAME may add a unit, as in "service=length (min)"
    #[arg(long, value_name = "ROLE=NAME", value_parser = assignment, requires = "input")]
    pub(crate) column: Vec<(Role, String)>,
    /// Leave out the rows of the input that cannot be read, and count them
    #[arg(long, requires = "input")]
    pub(crate) skip_bad_rows: bool,
    /// The decimal mark in the input, where it does not show
    #[arg(long, value_name = "MARK", requires = "input")]
    pub(crate) decimal: Option<Decimal>,
    /// The order of day, month and year in the input, where it does not show
    #[arg(long, value_name = "ORDER", requires = "input")]
    pub(crate) dates: Option<DateOrder>,
}

fn assignment(text: &str) -> Result<(Role, String), &'static str> {
    let parts = text.split_once('=').filter(|(_, name)| !name.trim().is_empty());
    parts
        .and_then(|(role, name)| {
            Some((Role::from_str(role.trim(), true).ok()?, name.trim().into()))
        })
        .ok_or("it must be ROLE=NAME, where ROLE is arrival, service, end, units or date")
}

/// A value as the command line spells it.
pub(super) fn spelling(value: &impl ValueEnum) -> String {
    value.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&spelling(self))
    }
}

impl Conventions {
    /// The ids of these options.
    pub(crate) const IDS: [&str; 4] = ["column", "skip_bad_rows", "decimal", "dates"];

    /// The name that the user has given for `role`. The last one counts.
    pub(super) fn name_of(&self, role: Role) -> Option<&str> {
        self.column.iter().rfind(|it| it.0 == role).map(|it| it.1.as_str())
    }

    /// The reverse of [`words`](Self::words).
    pub(crate) fn from_words(words: &[String]) -> Result<Self, String> {
        let command = clap::Command::new("")
            .no_binary_name(true)
            .args_override_self(true)
            .disable_help_flag(true)
            .arg(clap::arg!(--input));
        let words = words.iter().map(String::as_str).chain(["--input"]);
        let matches = Self::augment_args(command).try_get_matches_from(words);
        let told = |error: clap::Error| {
            error.to_string().trim_start_matches("error: ").trim_end().to_owned()
        };
        matches.and_then(|it| Self::from_arg_matches(&it)).map_err(told)
    }

    /// The options that give these, in one fixed order.
    pub(crate) fn words(&self) -> Vec<String> {
        let decimal = self.decimal.map(|mark| format!("--decimal={}", spelling(&mark)));
        let dates = self.dates.map(|order| format!("--dates={}", spelling(&order)));
        let column = |&role: &Role| Some(format!("--column={role}={}", self.name_of(role)?));
        let skip = self.skip_bad_rows.then(|| "--skip-bad-rows".into());
        let columns = Role::value_variants().iter().filter_map(column);
        decimal.into_iter().chain(dates).chain(columns).chain(skip).collect()
    }
}

/// The option that gives `role` to the column `name`, quoted for a shell.
pub(super) fn column_option(role: Role, name: &str) -> String {
    let name: String = name.chars().filter(|at| !at.is_control()).take(60).collect();
    format!("--column {}", crate::output::quoted(&format!("{role}={name}")))
}
