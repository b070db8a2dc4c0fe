//! One table from one file, for a program without a `Model`.

use super::reader::TableOptions;
use super::rows::{Table, read_table};
use crate::error::BadInput;
use crate::keyword::Keyword;
use crate::table::unpack::MAX_BYTES;
use serde::de::DeserializeOwned;
use std::path::PathBuf;

/// A file with a table, and the options for reading it.
///
/// ```no_run
/// # use chainsim_input::{BadInput, Span, TableFile};
/// #[derive(serde::Deserialize)]
/// struct Step {
///     group: String,
///     time: Span,
/// }
///
/// let steps = TableFile::new("routes.csv").time_unit("minutes").read::<Step>()?;
/// for step in &steps {
///     println!("{} minutes at {}", step.time.0, step.group);
/// }
/// # Ok::<(), BadInput>(())
/// ```
///
/// A `Model` declares its tables with `Model::table` instead, so that its user can name the files.
#[derive(Clone, Debug)]
#[must_use = "it does nothing until `read`"]
pub struct TableFile {
    path: PathBuf,
    sheet: Option<String>,
    time_unit: Option<String>,
    decimal: Option<String>,
    dates: Option<String>,
}

impl TableFile {
    /// The file at `path`. The format is recognised from the content, not from the name.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), sheet: None, time_unit: None, decimal: None, dates: None }
    }

    /// Reads the sheet `name` of a workbook. Without this, only one sheet may have cells.
    pub fn sheet(self, name: &str) -> Self {
        Self { sheet: Some(name.to_owned()), ..self }
    }

    /// The `unit` in which a [`Span`](crate::Span) or a [`Timestamp`](crate::Timestamp) counts, such as
    /// `"minutes"`.
    pub fn time_unit(self, unit: &str) -> Self {
        Self { time_unit: Some(unit.to_owned()), ..self }
    }

    /// The decimal `mark`, where a column does not show it: `point` or `comma`.
    pub fn decimal(self, mark: &str) -> Self {
        Self { decimal: Some(mark.to_owned()), ..self }
    }

    /// The `order` of dates, where a column does not show it: `dmy`, `mdy` or `ymd`.
    pub fn dates(self, order: &str) -> Self {
        Self { dates: Some(order.to_owned()), ..self }
    }

    /// Reads each row into a `Row`. See also the table's [`warnings`](Table::warnings).
    ///
    /// # Errors
    /// For a bad option, if the file cannot be read, and if something in it is wrong or ambiguous.
    pub fn read<Row: DeserializeOwned>(&self) -> Result<Table<Row>, BadInput> {
        let (bytes, options) = self.open()?;
        Ok(read_table(&self.path.display().to_string(), &bytes, &options)?)
    }

    fn open(&self) -> Result<(Vec<u8>, TableOptions), String> {
        let options = TableOptions {
            sheet: self.sheet.clone(),
            time_unit: self.time_unit.clone(),
            decimal: self.decimal.as_deref().map(Keyword::from_word).transpose()?,
            dates: self.dates.as_deref().map(Keyword::from_word).transpose()?,
        };
        let bytes = chainsim_files::read(&self.path, MAX_BYTES)
            .map_err(|cause| format!("cannot use {}: {cause}", self.path.display()))?;
        Ok((bytes, options))
    }
}
