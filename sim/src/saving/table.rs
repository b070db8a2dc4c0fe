//! A stored map from indices or slots.

use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};

/// Its entries, in the order of their keys. Postcard stores it as it would a `BTreeMap`, which is far more
/// code for each type of value.
pub(super) struct Table<V>(Vec<(u32, V)>);

impl<V> Table<V> {
    fn position(&self, key: u32) -> Result<usize, usize> {
        self.0.binary_search_by_key(&key, |(key, _)| *key)
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    pub(super) fn get(&self, key: u32) -> Option<&V> {
        self.position(key).ok().map(|position| &self.0[position].1)
    }

    /// Replaces any value that `key` had.
    pub(super) fn insert(&mut self, key: u32, value: V) {
        match self.position(key) {
            Ok(position) => self.0[position].1 = value,
            Err(position) => self.0.insert(position, (key, value)),
        }
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (u32, &V)> {
        self.0.iter().map(|(key, value)| (*key, value))
    }

    /// For entries that are in the order of their keys.
    pub(super) fn of(entries: impl Iterator<Item = (u32, V)>) -> Self {
        let table = Self(entries.collect());
        debug_assert!(table.is_sorted());
        table
    }

    fn is_sorted(&self) -> bool {
        self.0.is_sorted_by(|(key, _), (next_key, _)| key < next_key)
    }
}

impl<V> Default for Table<V> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<V: Serialize> Serialize for Table<V> {
    #[inline(never)]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.serialize(serializer)
    }
}

impl<'de, V: Deserialize<'de>> Deserialize<'de> for Table<V> {
    #[inline(never)]
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let table = Self(Vec::deserialize(deserializer)?);
        if !table.is_sorted() {
            return Err(D::Error::custom("the keys of a table are out of order"));
        }
        Ok(table)
    }
}

#[cfg(test)]
mod tests {
    use super::Table;
    use std::collections::BTreeMap;

    #[test]
    fn it_has_the_bytes_of_a_map() {
        let entries = [(300, 1.5), (2, 0.5), (300, 2.5), (7, 4.0)];
        let mut table = Table::default();
        entries.into_iter().for_each(|(key, value)| table.insert(key, value));
        let bytes = postcard::to_stdvec(&BTreeMap::from(entries)).unwrap();
        assert_eq!(postcard::to_stdvec(&table).unwrap(), bytes);
        let loaded: Table<f64> = postcard::from_bytes(&bytes).unwrap();
        assert_eq!([2, 3, 300].map(|key| loaded.get(key)), [Some(&0.5), None, Some(&2.5)]);
    }

    #[test]
    fn keys_out_of_order_or_repeated_are_refused() {
        for keys in [[2_u32, 1], [1, 1]] {
            let bytes = postcard::to_stdvec(&keys.map(|key| (key, 0.0)).to_vec()).unwrap();
            assert!(postcard::from_bytes::<Table<f64>>(&bytes).is_err());
        }
    }
}
