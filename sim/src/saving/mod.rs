//! Checkpoints. Everything that is stored has a type of its own here, converted to and from the
//! live one, so a live type can change without touching a format. A change to a type in this folder
//! needs a new version, and a way to read the old one.

mod addendum;
mod agenda;
pub(crate) mod checkpoint;
mod common;
mod group_handles;
mod groups;
mod handles;
mod kinds;
mod knobs;
mod model;
mod resources;
mod supplement;
mod table;
mod verify;
mod version_1;
