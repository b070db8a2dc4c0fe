//! Counts and names as they stand in a message.

/// As "1 run" or "2 runs".
pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// One word for a shell.
pub fn quoted(word: &str) -> String {
    if !word.is_empty()
        && word.chars().all(|letter| letter.is_ascii_alphanumeric() || "-_=./,:".contains(letter))
    {
        return word.to_owned();
    }
    shlex::try_quote(&word.replace('\0', "")).unwrap_or_default().into_owned()
}

/// Text from a file, in quotes, short, and with nothing that a terminal would obey.
pub fn cited(text: &str) -> String {
    format!("{:?}", String::from_iter(text.chars().take(40)))
}

/// Names from a file, each cited. A long list is cut short.
pub fn cited_list(names: &[&str]) -> String {
    const LISTED: usize = 40;
    let list = Vec::from_iter(names.iter().take(LISTED).map(|name| cited(name))).join(", ");
    if names.len() > LISTED { format!("{list} and {} more", names.len() - LISTED) } else { list }
}

/// The one of the `known` names of which `name` is most likely a misspelling, if any is close.
pub(crate) fn nearest<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    const CLOSE: f64 = 0.85;
    let letters = |text: &str| {
        String::from_iter(text.chars().filter(|letter| letter.is_alphanumeric()).take(80))
            .to_lowercase()
    };
    let name = letters(name);
    let likeness = |other: &str| {
        let other = letters(other);
        let is_part =
            name.len().min(other.len()) > 3 && (name.contains(&other) || other.contains(&name));
        let is_one_slip =
            name.len().min(other.len()) > 2 && strsim::osa_distance(&name, &other) == 1;
        strsim::jaro_winkler(&name, &other).max(if is_part || is_one_slip { CLOSE } else { 0.0 })
    };
    let rated =
        known.map(|other| (likeness(other), other)).filter(|(likeness, _)| *likeness >= CLOSE);
    rated.min_by(|a, b| b.0.total_cmp(&a.0)).map(|(_, other)| other)
}

/// A question that offers the [`nearest`] name, after a space. Empty if there is none.
pub(crate) fn suggestion<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> String {
    nearest(name, known).map(|near| format!(" Did you mean {}?", cited(near))).unwrap_or_default()
}
