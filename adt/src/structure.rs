//! What all abstract types share: a name, and a say over the rep.

/// The methods that every abstract type has, for one whose chain is at the path `$chain`.
macro_rules! structure_methods {
    ($($chain:ident).+) => {
        /// The name that it was given.
        pub fn name(&self) -> Option<&str> {
            self.$($chain).+.name()
        }

        /// Whether it holds nothing. O(1).
        #[inline]
        pub fn is_empty(&self) -> bool {
            self.len() == 0
        }

        /// Its rep, and what the selector has measured and decided.
        pub fn explain(&self) -> chainsim_selector::Explanation {
            self.$($chain).+.explain()
        }

        /// Moves to `rep` and stays there; with `None`, selects again. Gives `false`, and does
        /// nothing, if the rep is a type parameter. A clone, or the structure under another name, does
        /// not keep the setting. O(n).
        pub fn set_rep(&mut self, rep: Option<chainsim_reps::RepId>) -> bool {
            self.$($chain).+.set_rep(rep)
        }
    };
}

/// The same for a chain, whose field `inner` is a [`Structure`](chainsim_selector::Structure).
macro_rules! chain_methods {
    () => {
        #[inline]
        #[track_caller]
        pub(crate) fn labelled(label: chainsim_selector::Label) -> Self {
            Self { inner: chainsim_selector::Structure::labelled(label) }
        }

        /// The name that it was given.
        pub fn name(&self) -> Option<&str> {
            self.inner.label().name()
        }

        /// LENGTH: the number of elements. O(1).
        #[inline]
        pub fn length(&self) -> usize {
            self.inner.length()
        }

        /// Whether it holds nothing. O(1).
        #[inline]
        pub fn is_empty(&self) -> bool {
            self.length() == 0
        }

        /// Its rep, and what the selector has measured and decided. That depends on timing, so a
        /// program must not act on it.
        pub fn explain(&self) -> chainsim_selector::Explanation {
            self.inner.explain()
        }

        /// Moves to `rep` and stays there; with `None`, selects again. Gives `false`, and does
        /// nothing, if the rep is a type parameter. A clone, or the structure under another name, does
        /// not keep the setting. O(n).
        pub fn set_rep(&mut self, rep: Option<chainsim_reps::RepId>) -> bool {
            self.inner.set_rep(rep)
        }

        /// As [`link`](Self::link), and leaves `other` empty, but with its name and any rep that was set.
        pub fn append(&mut self, other: &mut Self) {
            self.inner.link_from(&mut other.inner);
        }
    };
}

pub(crate) use {chain_methods, structure_methods};
