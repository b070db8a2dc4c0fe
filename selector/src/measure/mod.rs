//! What counting cannot tell: the traits of the keys, and the speed of each rep on this processor.

pub(crate) mod glance;
pub(crate) mod lookout;
pub(crate) mod pick;
pub(crate) mod sample;
pub(crate) mod trial;
