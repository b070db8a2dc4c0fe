//! The screen for the parameters that matter.

mod command;
mod faults;
mod functions;
mod kinds;
mod ranking;
