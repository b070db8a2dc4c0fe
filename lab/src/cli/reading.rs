//! The options that say how to read the file of `--input`, and tables.

use crate::model::definition::Model;
use chainsim_input::{Conventions, DateOrder, Decimal, Role, named_column};
use clap::{Args, ValueEnum};

#[derive(Clone, Copy, Debug, ValueEnum)]
enum DecimalOption {
    Point,
    Comma,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum DatesOption {
    /// Day, month, year
    Dmy,
    /// Month, day, year
    Mdy,
    /// Year, month, day
    Ymd,
}

#[derive(Args, Clone, Debug)]
pub(crate) struct ReadingOptions {
    /// Which column of the input is the arrival, service, start, end, units or date. NAME may add a unit, as in "service=length (min)"
    #[arg(long, value_name = "ROLE=NAME", value_parser = column, requires = "input")]
    column: Vec<(Role, String)>,
    /// Which sheet of a workbook to read, by its name or its number
    #[arg(long, value_name = "NAME", requires = "input")]
    sheet: Option<String>,
    /// Leave out the rows of the input that cannot be read, and count them
    #[arg(long, requires = "input")]
    skip_bad_rows: bool,
    /// The decimal mark in the input or a table, where it does not show
    #[arg(long, value_name = "MARK")]
    decimal: Option<DecimalOption>,
    /// The order of day, month and year in the input or a table, where it does not show
    #[arg(long, value_name = "ORDER")]
    dates: Option<DatesOption>,
}

fn column(text: &str) -> Result<(Role, String), &'static str> {
    let column = text.split_once('=').and_then(|(role, name)| named_column(role, name).ok());
    column.ok_or("it must be ROLE=NAME, where ROLE is arrival, service, start, end, units or date")
}

impl ReadingOptions {
    /// Whether `id` is that of an option for a kind of file that `model` does not read.
    pub(crate) fn is_useless(id: &str, model: &Model) -> bool {
        let has_tables = !model.tables.about.is_empty();
        match id {
            "input" | "column" | "sheet" | "skip_bad_rows" => model.input.is_none(),
            "tables" | "table" => !has_tables,
            // `--decimal` also serves the file of `--observed`.
            "dates" => model.input.is_none() && !has_tables,
            _ => false,
        }
    }

    pub(crate) fn conventions(&self) -> Conventions {
        Conventions {
            columns: self.column.iter().cloned().collect(),
            sheet: self.sheet.clone(),
            skip_bad_rows: self.skip_bad_rows,
            decimal: self.decimal.map(|mark| match mark {
                DecimalOption::Point => Decimal::Point,
                DecimalOption::Comma => Decimal::Comma,
            }),
            dates: self.dates.map(|order| match order {
                DatesOption::Dmy => DateOrder::Dmy,
                DatesOption::Mdy => DateOrder::Mdy,
                DatesOption::Ymd => DateOrder::Ymd,
            }),
        }
    }
}
