//! A simulation as a whole: its run loop, the control of its runs, and what it tells of itself.

mod adjusting;
pub(crate) mod closing;
pub(crate) mod describe;
pub(crate) mod engine;
pub(crate) mod error;
pub(crate) mod executive;
pub(crate) mod gauges;
pub(crate) mod inspect;
pub(crate) mod logged;
mod nesting;
pub(crate) mod outcome;
pub(crate) mod panics;
pub(crate) mod remains;
pub(crate) mod sim;
pub(crate) mod standstill;
pub(crate) mod steps;
pub(crate) mod ties;
pub(crate) mod watching;
pub(crate) mod world;
