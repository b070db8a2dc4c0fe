//! Keeping serde's code out of its callers.
//!
//! Serde reaches each field through about five thin functions. The compiler inlines the field's code into
//! each in turn, and optimises it again each time, up through all enclosing structs. A call ends that.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// Stored exactly as its value is, by a function of its own.
pub(crate) struct Apart<V>(pub(crate) V);

impl<V: Serialize> Serialize for Apart<&V> {
    #[inline(never)]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.serialize(serializer)
    }
}

impl<'de, V: Deserialize<'de>> Deserialize<'de> for Apart<V> {
    #[inline(never)]
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        V::deserialize(deserializer).map(Self)
    }
}
