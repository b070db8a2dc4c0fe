//! The reader of tables and job logs, through its public face.

mod csv;
mod foreign;
mod hints;
mod json_lines;
mod mutations;
mod probe;
mod sacct;
mod starts_and_ends;
mod support;
mod swf;
mod typed;
mod typed_probe;
mod workbooks;
mod xlsx;
