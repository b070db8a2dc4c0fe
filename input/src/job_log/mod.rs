//! A job log on top of a table: which column means what, which rows are jobs, and one clock for all.

mod account;
mod candidates;
mod cells;
mod clues;
pub(crate) mod column;
pub(crate) mod conventions;
pub(crate) mod demand;
mod field;
mod harvest;
mod hints;
pub(crate) mod job;
mod load;
pub(crate) mod log;
mod quotes;
mod reader;
mod rejection;
mod roles;
mod sacct;
mod source;
mod stray;
mod swf;
mod timeline;
mod warnings;
