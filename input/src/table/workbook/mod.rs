//! Workbooks in the .xlsx format: a zip archive of XML parts.

mod archive;
pub(super) mod book;
mod formats;
mod sheet;
mod strings;
mod xml;
