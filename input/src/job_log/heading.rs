//! The name of a column, and the unit that it may end with.

/// A unit of time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Unit {
    pub(super) name: &'static str,
    /// So many seconds are so many of it. Both are whole, so that round values stay round.
    ratio: (f64, f64),
}

impl Unit {
    const fn new(name: &'static str, seconds: f64, count: f64) -> Self {
        Self { name, ratio: (seconds, count) }
    }

    pub(super) const NANOSECONDS: Self = Self::new("nanoseconds", 1.0, 1e9);
    pub(super) const MICROSECONDS: Self = Self::new("microseconds", 1.0, 1e6);
    pub(super) const MILLISECONDS: Self = Self::new("milliseconds", 1.0, 1e3);
    pub(super) const SECONDS: Self = Self::new("seconds", 1.0, 1.0);
    pub(super) const MINUTES: Self = Self::new("minutes", 60.0, 1.0);
    pub(super) const HOURS: Self = Self::new("hours", 3600.0, 1.0);
    pub(super) const DAYS: Self = Self::new("days", 86_400.0, 1.0);

    /// Digits that stand for a clock, as 0950 does.
    pub(super) const HHMM: Self = Self::new("hhmm", 1.0, 1.0);
    pub(super) const HHMMSS: Self = Self::new("hhmmss", 1.0, 1.0);

    pub(super) fn is_packed(self) -> bool {
        matches!(self, Self::HHMM | Self::HHMMSS)
    }

    pub(super) fn to_seconds(self, value: f64) -> f64 {
        value * self.ratio.0 / self.ratio.1
    }

    /// `word` is in lower case. Some letters are units only `in_brackets`.
    fn named(word: &str, in_brackets: bool) -> Option<Self> {
        let singular = word.strip_suffix('s').filter(|stem| stem.len() > 1).unwrap_or(word);
        Some(match singular {
            "ns" | "nsec" | "nano" | "nanosecond" => Self::NANOSECONDS,
            "us" | "µ" | "μ" | "usec" | "micro" | "microsecond" => Self::MICROSECONDS,
            "ms" | "msec" | "milli" | "millisecond" => Self::MILLISECONDS,
            "s" | "sec" | "second" | "hh:mm:s" | "h:mm:s" => Self::SECONDS,
            "min" | "minute" | "mm:s" | "m:s" => Self::MINUTES,
            "h" | "hr" | "hour" => Self::HOURS,
            "hhmm" | "hh:mm" | "h:mm" => Self::HHMM,
            "hhmms" => Self::HHMMSS,
            "day" => Self::DAYS,
            "wk" | "week" => Self::new("weeks", 604_800.0, 1.0),
            "m" if in_brackets => Self::MINUTES,
            "d" if in_brackets => Self::DAYS,
            _ => return None,
        })
    }
}

#[derive(Clone, Debug)]
pub(super) struct Heading {
    /// As the file has it.
    pub(super) text: String,
    /// Its letters and digits in lower case, without the unit or anything else in brackets.
    pub(super) stem: String,
    pub(super) unit: Option<Unit>,
    /// It ends with something in brackets that is no unit.
    pub(super) has_remark: bool,
}

pub(super) fn plain(text: &str) -> String {
    text.chars().filter(|at| at.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Splits the last word off, at a space, a sign or the hump of `camelCase`.
fn last_word(text: &str) -> (&str, &str) {
    let text = text.trim_end_matches(|at: char| !at.is_alphanumeric());
    let start = text.trim_end_matches(char::is_alphanumeric).len();
    let letters = || text[start..].char_indices();
    let humps =
        letters().zip(letters().skip(1)).filter(|(a, b)| a.1.is_lowercase() && b.1.is_uppercase());
    text.split_at(start + humps.last().map_or(0, |(_, hump)| hump.0))
}

impl Heading {
    pub(super) fn new(text: &str) -> Self {
        let brackets = text.strip_suffix([')', ']']).and_then(|rest| rest.rsplit_once(['(', '[']));
        let (name, unit) = if let Some((name, inside)) = brackets {
            let inside = inside.to_lowercase();
            let mut words = inside.split(|at: char| !at.is_alphanumeric() && at != ':');
            // Such as "1/100 s", which is no unit of ours.
            let has_factor = inside.contains(|at: char| at.is_ascii_digit());
            (name, words.find_map(|word| Unit::named(word, true)).filter(|_| !has_factor))
        } else {
            let (name, word) = last_word(text);
            let unit = Unit::named(&word.to_lowercase(), false);
            let name = Some(last_word(name))
                .filter(|it| it.1.eq_ignore_ascii_case("in"))
                .map_or(name, |it| it.0);
            (if unit.is_some() { name } else { text }, unit)
        };
        let stem = Some(plain(name)).filter(|stem| !stem.is_empty()).unwrap_or_else(|| plain(text));
        Self { text: text.to_owned(), stem, unit, has_remark: brackets.is_some() && unit.is_none() }
    }
}

/// The positions of the columns that `name` may mean: by its exact text, or failing that more loosely.
pub(super) fn called(headings: &[Heading], name: &str) -> Vec<usize> {
    let (wanted, letters) = (Heading::new(name), plain(name));
    let adds_unit = |it: &Heading| wanted.unit.is_some() && plain(&it.text) == wanted.stem;
    let tests: [&dyn Fn(&Heading) -> bool; 3] =
        [&|it| it.text == name, &|it| !letters.is_empty() && plain(&it.text) == letters, &|it| {
            !letters.is_empty() && (it.stem == letters || adds_unit(it))
        }];
    let matches = tests
        .iter()
        .map(|test| Vec::from_iter((0..headings.len()).filter(|&at| test(&headings[at]))));
    matches.into_iter().find(|positions| !positions.is_empty()).unwrap_or_default()
}

/// A sentence that names the columns.
pub(super) fn listing(headings: &[Heading]) -> String {
    const LISTED: usize = 40;
    let names = Vec::from_iter(headings.iter().take(LISTED).map(|it| super::flaw::cited(&it.text)));
    let more = (headings.len() > LISTED).then(|| format!(" and {} more", headings.len() - LISTED));
    format!("The columns are {}{}", names.join(", "), more.unwrap_or_default())
}
