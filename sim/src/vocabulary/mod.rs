//! What a model is written in: thin faces over the layers below. It knows nothing of observers.

pub(crate) mod events;
pub mod gpss;
pub(crate) mod knob;
pub(crate) mod machines;
pub(crate) mod measure;
pub(crate) mod process;
pub(crate) mod resource;
pub(crate) mod stream;
pub(crate) mod var;
