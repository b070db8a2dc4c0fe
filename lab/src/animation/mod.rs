//! Turns the log of a run into what an animation shows: spans of time at stations, and moves between them.

mod claims;
mod data;
mod labels;
pub(crate) mod playback;
mod recorder;
pub(crate) mod recording;
mod routes;
mod stations;
mod timeline;
