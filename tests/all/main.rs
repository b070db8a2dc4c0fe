//! The integration tests, in one binary: a file for each subject.

mod calendar;
mod checkpoints;
mod command_line;
mod console;
mod fuzz;
mod properties;
mod queueing;
mod resource_property;
mod rules;
mod runs;
mod samples;
mod selection;
mod statistics;
mod streams;
mod studies;
mod support;
mod waiting;
