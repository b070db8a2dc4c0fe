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
pub(crate) fn cited(text: &str) -> String {
    format!("{:?}", String::from_iter(text.chars().take(40)))
}

/// Names from a file, each cited. A long list is cut short.
pub(crate) fn cited_list(names: &[&str]) -> String {
    const LISTED: usize = 40;
    let list = Vec::from_iter(names.iter().take(LISTED).map(|name| cited(name))).join(", ");
    if names.len() > LISTED { format!("{list} and {} more", names.len() - LISTED) } else { list }
}
