//! Puts elements in order. The sorts see only keys and indices, so they are compiled
//! once and not for each rep and element type.

use crate::{Keyed, Ranked, ranked::order};
use std::cmp::Ordering;

/// A [`Keyed::sort_bits`], and the index of its element.
type Keys = Vec<(u128, usize)>;

/// The order of two elements with one key.
type Tie<'a> = &'a dyn Fn(usize, usize) -> Ordering;

#[inline(never)]
fn arrange(keys: &mut Keys, only: Option<usize>, tie: Tie<'_>) {
    let compare = |a: &(u128, usize), b: &(u128, usize)| a.0.cmp(&b.0).then_with(|| tie(a.1, b.1));
    match only {
        Some(position) => _ = keys.select_nth_unstable_by(position, compare),
        None => keys.sort_unstable_by(compare),
    }
}

/// Sorts elements that are far from sorted.
#[inline(never)]
pub fn sort<T: Keyed>(items: &mut [T]) {
    let mut keys: Keys = items.iter().map(T::sort_bits).zip(0..).collect();
    arrange(&mut keys, None, &|a, b| order(&items[a], &items[b]));
    // Follows each cycle of the permutation, and marks what is in place.
    for start in 0..keys.len() {
        let mut at = start;
        loop {
            let source = std::mem::replace(&mut keys[at].1, at);
            if source == start || source == at {
                break;
            }
            items.swap(at, source);
            at = source;
        }
    }
}

/// `items` in order, or `only` the one at a position that there is.
#[inline(never)]
pub fn arranged<T: Keyed>(items: Vec<&T>, only: Option<usize>) -> Vec<&T> {
    let mut keys: Keys = items.iter().map(|item| item.sort_bits()).zip(0..).collect();
    arrange(&mut keys, only, &|a, b| order(items[a], items[b]));
    let wanted = only.map_or(&keys[..], |position| &keys[position..=position]);
    wanted.iter().map(|&(_, index)| items[index]).collect()
}

/// All elements of `chain` in order, or `only` the one at a position that there is.
pub(crate) fn in_order<T: Keyed>(chain: &impl Ranked<T>, only: Option<usize>) -> Vec<&T> {
    let mut items = Vec::with_capacity(chain.length());
    chain.for_each(|item| items.push(item));
    arranged(items, only)
}

/// A stable sort by insertion. It is for a handful, for which the standard one is some kB of code.
pub fn sort_few<V>(values: &mut [V], precedes: impl Fn(&V, &V) -> bool) {
    for mut at in 1..values.len() {
        while at > 0 && precedes(&values[at], &values[at - 1]) {
            values.swap(at, at - 1);
            at -= 1;
        }
    }
}
