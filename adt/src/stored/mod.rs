//! What the stored forms of all abstract types share. Files hold these forms, so they may not change.

mod apart;
mod chains;
mod extension;
mod slots;

pub(crate) use apart::Apart;
pub use extension::PREFIX;
pub(crate) use extension::{decode_name, encode_name, extensible};
pub(crate) use slots::{Beyond, StoredSlots};

use chainsim_selector::{Kind, Label};
use serde::{Serialize, Serializer};

/// The label for a stored structure. The place of its creation is lost.
pub(crate) fn stored_label(kind: Kind, name: Option<&str>) -> Label {
    name.map_or_else(|| Label::unplaced(kind), |name| Label::named(kind, name))
}

/// Stores what the closure lists as a sequence, without collecting it.
pub(crate) struct Listed<F>(pub(crate) F);

impl<F: Fn() -> I, I: Iterator<Item: Serialize>> Serialize for Listed<F> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq((self.0)())
    }
}
