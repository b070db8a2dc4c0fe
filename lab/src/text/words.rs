//! Numbers, names and lists as they stand in a sentence.

pub(crate) use chainsim_input::{counted, quoted};
use chainsim_stats::Rounded;

/// The most items that one sentence names.
const LISTED: usize = 8;

/// A result for a reader.
pub(crate) fn shown(value: Option<f64>) -> String {
    value.map_or("no value".into(), |value| Rounded(value).to_string())
}

/// The first few of `items`, with commas.
pub(crate) fn listed(items: impl IntoIterator<Item = impl ToString>) -> String {
    let mut items = items.into_iter();
    let first = Vec::from_iter(items.by_ref().take(LISTED).map(|item| item.to_string())).join(", ");
    match items.count() {
        0 => first,
        more => format!("{first} and {more} more"),
    }
}

/// As [`listed`], for `items` that each have a size. If there are too many, it names just the largest few.
pub(crate) fn listed_by_size(items: impl IntoIterator<Item = (f64, String)>) -> String {
    const LARGEST: usize = 3;
    let mut items = Vec::from_iter(items);
    if items.len() <= LARGEST + 2 {
        return listed(items.iter().map(|(_, text)| text));
    }
    items.sort_by(|a, b| b.0.total_cmp(&a.0));
    let largest = listed(items[..LARGEST].iter().map(|(_, text)| text));
    format!("{largest} and {} more", items.len() - LARGEST)
}

/// The `label` of a scenario or a setting, as one among others with commas between.
pub(crate) fn bracketed(label: &str) -> String {
    if label.contains(", ") { format!("({label})") } else { label.to_owned() }
}

/// What is the same in the messages of one fault at other times, or for other numbers.
pub(crate) fn kind_of(message: &str) -> String {
    message
        .lines()
        .next()
        .unwrap_or_default()
        .replace(|letter: char| letter.is_ascii_digit() || letter == '.', "")
}

/// A name from a program as plain words.
pub(crate) fn words(name: &str) -> String {
    name.replace('_', " ")
}
