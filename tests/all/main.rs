//! The integration tests, in one binary: a file for each subject.

mod calendar;
mod checkpoints;
mod command_line;
mod console;
mod fuzz;
mod growth;
mod preemption;
mod programs;
mod properties;
mod queueing;
mod resource_property;
mod rules;
mod runs;
mod samples;
mod scenes;
mod selection;
mod shifts_and_joints;
mod side_by_side;
mod statistics;
mod stores_and_levels;
mod streams;
mod studies;
mod support;
mod waiting;
mod wakers;
