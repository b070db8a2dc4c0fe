//! Time zones: offsets, abbreviations, and the names of places.

use jiff::tz::TimeZone;

/// Abbreviations, by their minutes ahead of UTC. CST and BST are the American and the British one.
const ABBREVIATIONS: [(i32, &str); 22] = [
    (-600, "HST"),
    (-540, "AKST"),
    (-480, "PST AKDT"),
    (-420, "MST PDT"),
    (-360, "CST MDT"),
    (-300, "EST CDT"),
    (-240, "AST EDT"),
    (-210, "NST"),
    (-180, "ADT BRT"),
    (-150, "NDT"),
    (0, "Z UT UTC GMT WET"),
    (60, "CET MEZ BST WEST WAT"),
    (120, "CEST MESZ EET SAST CAT"),
    (180, "EEST MSK EAT"),
    (480, "AWST HKT SGT"),
    (540, "JST KST"),
    (570, "ACST"),
    (600, "AEST"),
    (630, "ACDT"),
    (660, "AEDT"),
    (720, "NZST"),
    (780, "NZDT"),
];

/// These stand for both the summer and the winter time.
const AMERICAN: [(&str, &str); 4] = [
    ("ET", "America/New_York"),
    ("CT", "America/Chicago"),
    ("MT", "America/Denver"),
    ("PT", "America/Los_Angeles"),
];

#[derive(Clone, Debug)]
pub(crate) enum Zone {
    Absent,
    Known(TimeZone),
    /// An abbreviation with several meanings, or none that we know. It does no harm if it is the only one.
    Unknown,
}

/// The seconds of `+1`, `-0530` or `+05:30`.
fn offset(text: &str) -> Option<i32> {
    let (sign, digits) = text
        .strip_prefix(['-', '\u{2212}'])
        .map(|digits| (-1, digits))
        .or(text.strip_prefix('+').map(|digits| (1, digits)))?;
    let packed =
        || digits.split_at_checked(if digits.len() > 2 { digits.len() - 2 } else { digits.len() });
    let (hours, minutes) = digits.split_once(':').or_else(packed)?;
    let number = |part: &str| super::date::digits(part, 2).map(|number| number as i32);
    let hours = number(hours)?;
    let minutes = if minutes.is_empty() { 0 } else { number(minutes)? };
    (hours < 24 && minutes < 60).then_some(sign * 60 * (60 * hours + minutes))
}

impl Zone {
    /// From what follows the time of day. A name behind an offset adds nothing.
    pub(crate) fn read(text: &str) -> Option<Self> {
        let fixed = |seconds| {
            Some(Self::Known(jiff::tz::Offset::from_seconds(seconds).ok()?.to_time_zone()))
        };
        let text = text.trim_start_matches(['(', '[']).trim_end_matches([')', ']']);
        if text.is_empty() {
            return Some(Self::Absent);
        }
        let first = text.split(['(', '[']).next()?.replace(char::is_whitespace, "").to_uppercase();
        let name = &first[..first.len()
            - first.trim_start_matches(|letter: char| letter.is_ascii_alphabetic()).len()];
        match &first[name.len()..] {
            rest if rest.starts_with('/') => TimeZone::get(text).ok().map(Self::Known),
            "" if let Some((_, place)) = AMERICAN.iter().find(|(short, _)| *short == name) => {
                TimeZone::get(place).ok().map(Self::Known)
            }
            "" => {
                match ABBREVIATIONS
                    .iter()
                    .find(|(_, names)| names.split(' ').any(|known| known == name))
                {
                    Some((minutes, _)) => fixed(60 * minutes),
                    None => ((2..=5).contains(&name.len()) && name.ends_with('T'))
                        .then_some(Self::Unknown),
                }
            }
            rest if matches!(name, "" | "UTC" | "GMT" | "UT" | "Z") => {
                fixed(offset(rest.trim_end_matches(|letter: char| letter.is_ascii_alphabetic()))?)
            }
            _ => None,
        }
    }
}
