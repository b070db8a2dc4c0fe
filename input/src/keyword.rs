//! Values that a user names with a word.

/// One of a few values, each of which a user names with a word.
pub trait Keyword: Copy + PartialEq + 'static {
    /// What such a value is, for a message.
    const KIND: &'static str;
    /// Each value with its word.
    const WORDS: &'static [(Self, &'static str)];

    /// The word for this value.
    fn word(self) -> &'static str {
        let entry = Self::WORDS.iter().find(|(value, _)| *value == self);
        entry.map_or("", |(_, word)| word)
    }

    /// The value that `text` names, in any letter case.
    ///
    /// # Errors
    /// Lists the words, if `text` is none of them.
    fn from_word(text: &str) -> Result<Self, String> {
        let entry = Self::WORDS.iter().find(|(_, word)| word.eq_ignore_ascii_case(text.trim()));
        entry.map(|(value, _)| *value).ok_or_else(|| {
            let words = Vec::from_iter(Self::WORDS.iter().map(|(_, word)| *word)).join(", ");
            format!("the {} cannot be {text:?}; it is one of {words}", Self::KIND)
        })
    }
}
