//! The command line. No other layer knows clap, prints, or catches a signal.

pub(crate) mod commands;
pub(crate) mod console;
pub(crate) mod dispatch;
pub(crate) mod options;
pub(crate) mod program;
pub(crate) mod reading;
pub(crate) mod signals;
pub(crate) mod specs;
pub(crate) mod terminal;
