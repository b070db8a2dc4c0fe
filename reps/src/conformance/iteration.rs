//! Checks an iterator against that of a vector.

use super::script::Script;
use crate::Iter;
use std::collections::vec_deque;
use std::{fmt::Debug, ops::Deref};

/// What [`Iter`] and [`IterMut`](crate::IterMut) have in common.
pub(super) trait Items<T>:
    DoubleEndedIterator<Item: Deref<Target = T>> + ExactSizeIterator
{
}

impl<T, I: DoubleEndedIterator<Item: Deref<Target = T>> + ExactSizeIterator> Items<T> for I {}

/// Takes steps and leaps from both ends, and then all that is left.
pub(super) fn check<T: PartialEq + Debug>(
    script: &mut Script,
    mut items: impl Items<T>,
    mut expected: vec_deque::Iter<'_, T>,
) {
    take_some(script, &mut items, &mut expected);
    take_rest(script, items, expected);
}

/// As [`check`], for an iterator and for a clone of it that is made on the way.
pub(super) fn check_with_clone<T: PartialEq + Debug>(
    script: &mut Script,
    mut items: Iter<'_, T>,
    mut expected: vec_deque::Iter<'_, T>,
) {
    take_some(script, &mut items, &mut expected);
    check(script, items.clone(), expected.clone());
    take_rest(script, items, expected);
}

fn take_some<T: PartialEq + Debug>(
    script: &mut Script,
    items: &mut impl Items<T>,
    expected: &mut vec_deque::Iter<'_, T>,
) {
    for _ in 0..script.below(8) {
        let leap = if script.one_in(4) { script.position(expected.len()) } else { script.below(8) };
        match script.below(4) {
            0 => script.expect("next", items.next().as_deref(), expected.next()),
            1 => script.expect("next_back", items.next_back().as_deref(), expected.next_back()),
            2 => script.expect("nth", items.nth(leap).as_deref(), expected.nth(leap)),
            _ => {
                script.expect("nth_back", items.nth_back(leap).as_deref(), expected.nth_back(leap))
            }
        }
        script.expect("size_hint", items.size_hint(), expected.size_hint());
    }
}

fn take_rest<T: PartialEq + Debug>(
    script: &mut Script,
    mut items: impl Items<T>,
    mut expected: vec_deque::Iter<'_, T>,
) {
    script.expect("len", items.len(), expected.len());
    // An iterator may have a loop of its own for each of these.
    match script.below(6) {
        0 => return script.expect("count", items.count(), expected.count()),
        1 => return script.expect("last", items.last().as_deref(), expected.next_back()),
        2 => {
            items.rev().for_each(|item| script.expect("rfold", Some(&*item), expected.next_back()))
        }
        3 => items.for_each(|item| script.expect("fold", Some(&*item), expected.next())),
        _ => {
            for item in items.by_ref() {
                script.expect("next", Some(&*item), expected.next());
            }
            script.expect("next_back at the end", items.next_back().as_deref(), None);
        }
    }
    script.expect("elements that iteration missed", expected.len(), 0);
}
