//! The standard traits of a ranked queue, its stored form, and its iterators.

use super::{Entry, RankedQueue, Ties};
use crate::structure::{Listed, stored_label};
use chainsim_reps::{Iter, Ranked};
use chainsim_selector::{Auto, Choice, Kind, Label, Structure};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};
use std::hash::{Hash, Hasher};
use std::{fmt, iter::FusedIterator};

impl<K: PartialOrd + 'static, T, R: Choice> Default for RankedQueue<K, T, R> {
    #[track_caller]
    fn default() -> Self {
        Self::labelled(Label::here(Kind::RankedQueue), Ties::FirstIn)
    }
}

/// Elements are dropped in order, since destructors could tell the reps apart otherwise.
impl<K: PartialOrd + 'static, T, R: Choice> Drop for RankedQueue<K, T, R> {
    fn drop(&mut self) {
        if std::mem::needs_drop::<(K, T)>() && !std::thread::panicking() {
            self.clear();
        }
    }
}

impl<K: PartialOrd + Clone + 'static, T: Clone, R: Choice> Clone for RankedQueue<K, T, R> {
    fn clone(&self) -> Self {
        let mut clone = Self::labelled(self.chain.label().clone(), self.ties);
        clone.pushes = self.pushes;
        self.chain.iter().for_each(|entry| clone.insert_apart(entry.clone()));
        clone
    }
}

impl<K: PartialOrd + fmt::Debug + 'static, T: fmt::Debug, R: Choice> fmt::Debug
    for RankedQueue<K, T, R>
{
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self).finish()
    }
}

impl<K: PartialOrd + 'static, T: PartialEq, R: Choice, S: Choice> PartialEq<RankedQueue<K, T, S>>
    for RankedQueue<K, T, R>
{
    fn eq(&self, other: &RankedQueue<K, T, S>) -> bool {
        self.len() == other.len() && self.iter().eq(other)
    }
}

impl<K: Ord + 'static, T: Eq, R: Choice> Eq for RankedQueue<K, T, R> {}

impl<K: PartialOrd + Hash + 'static, T: Hash, R: Choice> Hash for RankedQueue<K, T, R> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.len().hash(state);
        self.iter().for_each(|pair| pair.hash(state));
    }
}

impl<K: PartialOrd + 'static, T, R: Choice> Extend<(K, T)> for RankedQueue<K, T, R> {
    fn extend<I: IntoIterator<Item = (K, T)>>(&mut self, pairs: I) {
        pairs.into_iter().for_each(|(key, item)| self.push(key, item));
    }
}

impl<K: PartialOrd + 'static, T, R: Choice> FromIterator<(K, T)> for RankedQueue<K, T, R> {
    #[track_caller]
    fn from_iter<I: IntoIterator<Item = (K, T)>>(pairs: I) -> Self {
        let mut queue = Self::default();
        queue.extend(pairs);
        queue
    }
}

impl<K: PartialOrd + 'static, T, const N: usize> From<[(K, T); N]> for RankedQueue<K, T> {
    #[track_caller]
    fn from(pairs: [(K, T); N]) -> Self {
        Self::from_iter(pairs)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "RankedQueue")]
struct Stored<Name, Pairs> {
    name: Option<Name>,
    ties: Ties,
    items: Pairs,
}

impl<K: PartialOrd + Serialize + 'static, T: Serialize, R: Choice> Serialize
    for RankedQueue<K, T, R>
{
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Stored { name: self.name(), ties: self.ties, items: Listed(|| self.iter()) }
            .serialize(serializer)
    }
}

impl<'de, K, T, R: Choice> Deserialize<'de> for RankedQueue<K, T, R>
where
    K: PartialOrd + Deserialize<'de> + 'static,
    T: Deserialize<'de>,
{
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Stored::<String, Vec<(K, T)>> { name, ties, items } =
            Stored::deserialize(deserializer)?;
        if items.iter().any(|(key, _)| key.partial_cmp(key).is_none()) {
            return Err(D::Error::custom("a key has no place in the order"));
        }
        let mut queue = Self::labelled(stored_label(Kind::RankedQueue, name.as_deref()), ties);
        queue.push_in_order(items);
        Ok(queue)
    }
}

/// The keys and elements of a ranked queue, in order.
pub struct RankedIter<'a, K, T>(pub(super) Iter<'a, Entry<K, T>>);

impl<'a, K, T> Iterator for RankedIter<'a, K, T> {
    type Item = (&'a K, &'a T);

    fn next(&mut self) -> Option<Self::Item> {
        self.0.next().map(Entry::pair)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl<K, T> DoubleEndedIterator for RankedIter<'_, K, T> {
    fn next_back(&mut self) -> Option<Self::Item> {
        self.0.next_back().map(Entry::pair)
    }
}

impl<K, T> ExactSizeIterator for RankedIter<'_, K, T> {}
impl<K, T> FusedIterator for RankedIter<'_, K, T> {}

impl<K, T> fmt::Debug for RankedIter<'_, K, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl<'a, K: PartialOrd + 'static, T, R: Choice> IntoIterator for &'a RankedQueue<K, T, R> {
    type Item = (&'a K, &'a T);
    type IntoIter = RankedIter<'a, K, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

/// The keys and elements of a ranked queue, taken out in order.
#[derive(Debug)]
pub struct RankedIntoIter<K: PartialOrd + 'static, T, R: Choice = Auto>(RankedQueue<K, T, R>);

impl<K: PartialOrd + 'static, T, R: Choice> Iterator for RankedIntoIter<K, T, R> {
    type Item = (K, T);

    fn next(&mut self) -> Option<(K, T)> {
        self.0.pop()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.0.len(), Some(self.0.len()))
    }
}

impl<K: PartialOrd + 'static, T, R: Choice> ExactSizeIterator for RankedIntoIter<K, T, R> {}
impl<K: PartialOrd + 'static, T, R: Choice> FusedIterator for RankedIntoIter<K, T, R> {}

impl<K: PartialOrd + 'static, T, R: Choice> IntoIterator for RankedQueue<K, T, R> {
    type Item = (K, T);
    type IntoIter = RankedIntoIter<K, T, R>;

    fn into_iter(self) -> Self::IntoIter {
        RankedIntoIter(self)
    }
}
