//! The stored form of a ranked chain: its name, and its elements in order.

use super::{Listed, stored_label};
use crate::RankedChain;
use chainsim_reps::Keyed;
use chainsim_selector::{Choice, Kind};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};

#[derive(Serialize, Deserialize)]
#[serde(rename = "RankedChain")]
struct Stored<Name, Items> {
    name: Option<Name>,
    items: Items,
}

impl<T: Keyed + Serialize, R: Choice> Serialize for RankedChain<T, R> {
    #[inline(never)]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Stored { name: self.name(), items: Listed(|| self.iter()) }.serialize(serializer)
    }
}

impl<'de, T: Keyed + Deserialize<'de>, R: Choice> Deserialize<'de> for RankedChain<T, R> {
    #[inline(never)]
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Stored::<String, Vec<T>> { name, items } = Stored::deserialize(deserializer)?;
        if !items.is_sorted_by(T::precedes) {
            return Err(D::Error::custom(
                "the elements of a ranked chain are tied or out of order",
            ));
        }
        let mut chain = Self::labelled(stored_label(Kind::RankedQueue, name.as_deref()));
        chain.extend(items);
        Ok(chain)
    }
}
