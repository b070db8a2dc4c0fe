//! The name of a column, and the unit that it may end with.

use super::unit::Unit;

#[derive(Clone, Debug)]
pub(crate) struct Heading {
    /// As the file has it.
    pub(crate) text: String,
    /// Its letters and digits in lower case, without the unit or anything else in brackets.
    pub(crate) stem: String,
    pub(crate) unit: Option<Unit>,
    /// It ends with something in brackets that is no unit.
    pub(crate) has_remark: bool,
}

/// The letters and digits of a name, in lower case.
pub fn plain(text: &str) -> String {
    text.chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Splits the last word off, at a space, a sign or the hump of `camelCase`.
fn last_word(text: &str) -> (&str, &str) {
    let text = text.trim_end_matches(|letter: char| !letter.is_alphanumeric());
    let start = text.trim_end_matches(char::is_alphanumeric).len();
    let letters = || text[start..].char_indices();
    let humps =
        letters().zip(letters().skip(1)).filter(|(a, b)| a.1.is_lowercase() && b.1.is_uppercase());
    text.split_at(start + humps.last().map_or(0, |(_, hump)| hump.0))
}

impl Heading {
    pub(crate) fn new(text: &str) -> Self {
        let brackets = text.strip_suffix([')', ']']).and_then(|rest| rest.rsplit_once(['(', '[']));
        let (name, unit) = if let Some((name, inside)) = brackets {
            let inside = inside.to_lowercase();
            let mut words = inside.split(|letter: char| !letter.is_alphanumeric() && letter != ':');
            // Such as "1/100 s", which is no unit of ours.
            let has_factor = inside.contains(|letter: char| letter.is_ascii_digit());
            (name, words.find_map(|word| Unit::named(word, true)).filter(|_| !has_factor))
        } else {
            let (name, word) = last_word(text);
            let unit = Unit::named(&word.to_lowercase(), false);
            let (before, last) = last_word(name);
            let name = if last.eq_ignore_ascii_case("in") { before } else { name };
            (if unit.is_some() { name } else { text }, unit)
        };
        let stem = Some(plain(name)).filter(|stem| !stem.is_empty()).unwrap_or_else(|| plain(text));
        Self { text: text.to_owned(), stem, unit, has_remark: brackets.is_some() && unit.is_none() }
    }
}

/// The words of a heading in lower case, split at spaces, signs and the humps of `camelCase`.
pub(crate) fn words(text: &str) -> Vec<String> {
    let mut words = Vec::new();
    let mut rest = text;
    while rest.contains(char::is_alphanumeric) {
        let (before, last) = last_word(rest);
        words.push(last.to_lowercase());
        rest = before;
    }
    words.reverse();
    words
}

/// The positions of the columns that `name` may mean: by its exact text, or failing that more loosely.
pub(crate) fn called(headings: &[Heading], name: &str) -> Vec<usize> {
    let matching = |test: &dyn Fn(&Heading) -> bool| {
        Vec::from_iter((0..headings.len()).filter(|&position| test(&headings[position])))
    };
    let exact = matching(&|heading| heading.text == name);
    let letters = plain(name);
    if !exact.is_empty() || letters.is_empty() {
        return exact;
    }
    let alike = matching(&|heading| plain(&heading.text) == letters);
    if !alike.is_empty() {
        return alike;
    }
    let wanted = Heading::new(name);
    let adds_unit =
        |heading: &Heading| wanted.unit.is_some() && plain(&heading.text) == wanted.stem;
    matching(&|heading| heading.stem == letters || adds_unit(heading))
}
