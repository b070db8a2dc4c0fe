//! Tables as people really save them: from the bytes of a file to headings, rows and values.
//!
//! | step | what |
//! | --- | --- |
//! | [`document::Document::open`] | tells the format by the content, and unpacks it |
//! | [`document::Document::table`] | takes a sheet, and finds its header below any titles |
//! | [`rows::Table::each_row`] | gives the cells of each row, with its line |
//! | [`number::Numbers`], [`calendar::Calendar`], [`duration`] | turn cells into values |
//!
//! The caller says which columns it needs. Nothing here knows what they mean.

pub(crate) mod calendar;
mod condition;
pub(crate) mod date;
pub(crate) mod document;
pub(crate) mod duration;
pub(crate) mod flaw;
mod foreign;
mod grid;
pub(crate) mod header;
pub(crate) mod heading;
mod json_lines;
pub(crate) mod layout;
pub(crate) mod number;
pub(crate) mod row;
pub(crate) mod rows;
pub(crate) mod selection;
pub(crate) mod unit;
pub(crate) mod unpack;
mod workbook;
mod zone;
