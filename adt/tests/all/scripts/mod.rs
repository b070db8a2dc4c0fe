//! Turns a string of bytes into operations on an abstract type, with changes of rep, clones and stored
//! copies among them, and checks every step against a vector. The fuzzer uses this too.
//!
//! A twin gets the same operations and none of the changes, and must give the same handles.

mod calendar;
mod queue;
mod ranked;

use chainsim_adt::reps::RepId;
use chainsim_adt::{TimePoint, keys, keys::Place};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use std::fmt::Debug;

/// How many kinds of script the first byte picks among.
pub(crate) const KINDS: u8 = 8;

/// A type with far fewer places than values.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, Serialize, Deserialize)]
struct Coarse(u128);

impl Place for Coarse {
    type Number = u128;

    fn place(&self) -> u128 {
        self.0 & !7
    }
}

impl TimePoint for Coarse {}

pub(crate) fn run(bytes: &[u8]) {
    let script = &mut Script(bytes.iter());
    let kind = script.below(KINDS.into());
    let start = [0, 1 << 63, u64::MAX - (1 << 36)][script.below(3)];
    match kind {
        0 | 1 => queue::run(script),
        2 => ranked::run::<_, keys::ByType>(script, |key| [(key >> 4) as u32, key as u32 % 16]),
        3 | 4 => ranked::run::<_, keys::ByType>(script, |key| start + key),
        5 => calendar::run(script, |ticks| ticks as f64 - (start % 4093) as f64),
        6 => calendar::run(script, |ticks| start + ticks),
        _ => calendar::run(script, |ticks| Coarse(u128::from(start) * 9 + u128::from(ticks))),
    }
}

struct Script<'a>(std::slice::Iter<'a, u8>);

impl Script<'_> {
    fn has_more(&self) -> bool {
        self.0.len() > 0
    }

    fn below(&mut self, bound: usize) -> usize {
        let mut byte = || usize::from(self.0.next().copied().unwrap_or(0));
        (if bound <= 256 { byte() } else { byte() << 8 | byte() }) % bound
    }

    /// How often to repeat an operation, and the dice for that. A few bursts outgrow every threshold.
    fn burst(&mut self, length: usize) -> (usize, fastrand::Rng) {
        let count = match self.below(64) {
            0 if length < 1500 => 700,
            0..8 => 40,
            _ => 1,
        };
        (count, fastrand::Rng::with_seed(self.below(1 << 16) as u64))
    }

    /// A bound on keys or delays, from heavy ties to none.
    fn spread(&mut self) -> u64 {
        [1, 3, 40, 1000, 1 << 20][self.below(5)]
    }

    /// A rep to set, or `None` to select again.
    fn rep(&mut self) -> Option<RepId> {
        RepId::ALL.get(self.below(RepId::ALL.len() + 4)).copied()
    }

    /// A clone, or a copy by way of a format with field names or without.
    fn copy<V: Clone + Serialize + DeserializeOwned>(&mut self, value: &V) -> V {
        match self.below(3) {
            0 => value.clone(),
            1 => serde_json::from_str(&serde_json::to_string(value).unwrap()).unwrap(),
            _ => {
                let bytes = postcard::to_stdvec(&(value, 77u8)).unwrap();
                let (copy, next): (V, u8) = postcard::from_bytes(&bytes).unwrap();
                assert_eq!(next, 77);
                copy
            }
        }
    }

    /// Takes from both ends of two iterators, with and without skipping.
    fn walk<V: PartialEq + Debug>(
        &mut self,
        mut got: impl DoubleEndedIterator<Item = V> + ExactSizeIterator,
        mut expected: impl DoubleEndedIterator<Item = V> + ExactSizeIterator,
    ) {
        for _ in 0..3 {
            let skip = self.below(2) * self.below(expected.len() / 2 + 2);
            assert_eq!(got.len(), expected.len());
            match self.below(2) {
                0 => assert_eq!(got.nth(skip), expected.nth(skip)),
                _ => assert_eq!(got.nth_back(skip), expected.nth_back(skip)),
            }
        }
        assert_eq!(Vec::from_iter(got), Vec::from_iter(expected));
    }
}

/// Does the same to a structure and to its twin, and gives their common answer.
fn both<S, V: PartialEq + Debug>(pair: &mut [S; 2], mut operation: impl FnMut(&mut S) -> V) -> V {
    let answer = operation(&mut pair[0]);
    assert_eq!(answer, operation(&mut pair[1]), "the twin differs");
    answer
}

fn take<V>(reference: &mut Vec<V>, position: Option<usize>) -> Option<V> {
    position
        .filter(|&position| position < reference.len())
        .map(|position| reference.remove(position))
}

/// One of `handles`, and most often a recent one. It may have ended.
fn pick<H: Copy>(handles: &[H], dice: &mut fastrand::Rng) -> Option<H> {
    let recent = handles.len().min([4, 100, 1000][dice.usize(..3)]);
    (recent > 0).then(|| handles[handles.len() - 1 - dice.usize(..recent)])
}
