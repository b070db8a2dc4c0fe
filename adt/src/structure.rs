//! What all abstract types share: a name, and a say over the rep.

use chainsim_selector::{Kind, Label};
use serde::{Serialize, Serializer};

/// The label for a stored structure. The place of its creation is lost, so an unnamed one has none.
pub(crate) fn stored_label(kind: Kind, name: Option<&str>) -> Label {
    name.map(|name| Label::named(kind, name)).unwrap_or_default()
}

/// Stores what the closure lists as a sequence, without collecting it.
pub(crate) struct Listed<F>(pub(crate) F);

impl<F: Fn() -> I, I: Iterator<Item: Serialize>> Serialize for Listed<F> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq((self.0)())
    }
}

/// The methods that every abstract type has, for one with a field `chain`.
macro_rules! structure_methods {
    () => {
        /// The name that it was given.
        pub fn name(&self) -> Option<&str> {
            self.chain.label().name()
        }

        /// Whether it holds nothing. O(1).
        #[inline]
        pub fn is_empty(&self) -> bool {
            self.len() == 0
        }
    };
    (with one chain) => {
        $crate::structure::structure_methods!();

        /// The number of elements. O(1).
        #[inline]
        pub fn len(&self) -> usize {
            self.chain.length()
        }

        /// Its rep, and what the selector has measured and decided.
        pub fn explain(&self) -> chainsim_selector::Explanation {
            self.chain.explain()
        }

        /// Moves to `rep` and stays there; with `None`, selects again. Gives `false`, and does
        /// nothing, if the rep is a type parameter. O(n).
        pub fn set_rep(&mut self, rep: Option<chainsim_reps::RepId>) -> bool {
            self.chain.set_rep(rep)
        }
    };
}

pub(crate) use structure_methods;
