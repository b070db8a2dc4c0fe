//! The rows of a table as a user's own structs, through serde.
//!
//! | step | what |
//! | --- | --- |
//! | [`schema::Schema::of`] | asks the struct for its fields, and what each holds |
//! | [`columns::Columns::of`] | gives the fields their columns |
//! | [`cells::Column::read`] | turns a cell into the value that its field wants |
//! | [`reader::read`] | goes through the rows, and leaves out those that hold no data |
//!
//! `values.rs` reads one column that is named at run time, with the same cells and no struct.
//!
//! Only `deserializer.rs`, `rows.rs` and `file.rs` are generic over the struct.

mod cells;
mod columns;
mod deserializer;
pub(crate) mod file;
mod label;
mod places;
mod problem;
pub(crate) mod reader;
mod record;
pub(crate) mod rows;
mod schema;
mod spare;
mod stray;
pub(crate) mod times;
pub(crate) mod values;
