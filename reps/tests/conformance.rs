//! Every built-in rep passes the conformance suite, and a broken one does not.

use chainsim_reps::{IterMut, Keyed, Rep, Sequence, Sorted, conformance};

macro_rules! suite {
    ($($file:ident::$rep:ident $roles:tt $summary:literal,)*) => {$(
        #[test]
        fn $file() {
            conformance::check::<chainsim_reps::$rep>();
        }
    )*};
}
chainsim_reps::with_reps!(suite);

/// The wrappers through which a rep that is no candidate runs when it is chosen by name.
struct Shared;

impl Rep for Shared {
    const NAME: &'static str = "shared";
    type Sequence<T> = chainsim_reps::SharedSequence<T>;
    type Ranked<T: Keyed> = chainsim_reps::SharedRanked<T>;
}

#[test]
fn shared() {
    conformance::check::<Shared>();
}

struct Careless<T>(Vec<T>);

impl<T> Default for Careless<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> Sequence<T> for Careless<T> {
    fn length(&self) -> usize {
        self.0.len()
    }
    fn select(&self, position: usize) -> Option<&T> {
        self.0.get(position)
    }
    fn insert(&mut self, position: usize, item: T) {
        self.0.insert(position, item);
    }
    fn remove(&mut self, position: usize) -> Option<T> {
        (position < self.0.len()).then(|| self.0.swap_remove(position))
    }
    fn iter_mut(&mut self) -> IterMut<'_, T> {
        self.0.iter_mut().into()
    }
}

impl Rep for Careless<()> {
    const NAME: &'static str = "careless";
    type Sequence<T> = Careless<T>;
    type Ranked<T: Keyed> = Sorted<Careless<T>>;
}

#[test]
#[should_panic(expected = "rep careless, round 0")]
fn a_rep_that_reorders_is_caught() {
    conformance::check::<Careless<()>>();
}
