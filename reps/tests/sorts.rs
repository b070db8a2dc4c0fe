//! The two sorts that the reps share with the other crates agree with the standard one.

use chainsim_reps::{Keyed, sort, sort_few};

/// A place, and a number that breaks ties.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Item(i8, usize);

impl Keyed for Item {
    fn precedes(&self, other: &Self) -> bool {
        self < other
    }

    fn place(&self) -> f64 {
        self.0.into()
    }
}

/// `length` items with many ties, whose numbers rise.
fn items(length: usize) -> Vec<Item> {
    let mut random = fastrand::Rng::with_seed(length as u64);
    (0..length).map(|number| Item(random.i8(-5..5), number)).collect()
}

#[test]
fn sort_orders_by_place_and_then_by_comparison() {
    for length in 0..60 {
        let mut expected = items(length);
        let mut sorted = Vec::from_iter(expected.iter().rev().copied());
        expected.sort();
        sort(&mut sorted);
        assert_eq!(sorted, expected);
    }
}

#[test]
fn sort_few_keeps_ties_in_their_order() {
    for length in 0..20 {
        let mut expected = items(length);
        let mut sorted = expected.clone();
        expected.sort();
        sort_few(&mut sorted, |left, right| left.0 < right.0);
        assert_eq!(sorted, expected);
    }
}
