//! What a heading, or the name of a field, says of the values under it.

use crate::table::heading::{Heading, plain, words};
use crate::table::unit::Unit;
use std::collections::HashSet;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Measure {
    Unstated,
    Time(Unit),
    /// So many in a unit of time, as in `lots/h`.
    Rate(Unit),
    Percent,
    /// It ends with something in brackets that is none of these.
    Remark,
}

#[derive(Clone, Debug)]
pub(super) struct Label {
    pub(super) text: String,
    /// All its letters and digits, in lower case.
    pub(super) letters: String,
    /// The same, without the measure at its end.
    pub(super) stem: String,
    pub(super) measure: Measure,
}

/// The words for a share in per cent. The sign counts as the first.
const PERCENT: [&str; 3] = ["percent", "pct", "percentage"];

/// The position of `per` in such words as "lots per hour", and the unit after it.
fn rate(words: &[String]) -> Option<(usize, Unit)> {
    // Per metre is likelier than per minute.
    let unit = |word: &str| Unit::named(word, word != "m");
    let pairs = words.windows(2).enumerate();
    pairs.filter(|(_, pair)| pair[0] == "per").find_map(|(at, pair)| Some((at, unit(&pair[1])?)))
}

/// A unit that is spelled out anywhere, as in "hours to repair".
fn spelled_unit(words: &[String]) -> Option<Unit> {
    let is_plural = |word: &&String| word.len() > 3 && word.ends_with('s');
    words.iter().filter(is_plural).find_map(|word| Unit::named(word, false))
}

/// The letters of `words`, without "percent" or "in percent".
fn without_percent(words: &[String]) -> String {
    let mut kept =
        Vec::from_iter(words.iter().map(String::as_str).filter(|word| !PERCENT.contains(word)));
    kept.pop_if(|last| *last == "in");
    kept.concat()
}

impl Label {
    fn new(text: &str) -> Self {
        let heading = Heading::new(text);
        let spelled = text.replace('%', " percent ");
        let mut letters = plain(&spelled);
        let words = words(&spelled.replace('/', " per "));
        let has_brackets = text.ends_with([')', ']']);
        let (stem, measure) = if let Some((at, unit)) = rate(&words) {
            letters = words.concat();
            // "Hours per day" are hours.
            let own = words[..at].last().and_then(|word| Unit::named(word, false));
            let stem = if has_brackets { heading.stem } else { letters.clone() };
            (stem, own.map_or(Measure::Rate(unit), Measure::Time))
        } else if words.iter().any(|word| PERCENT.contains(&word.as_str())) {
            let is_in_brackets = has_brackets && heading.stem.len() < without_percent(&words).len();
            let stem = if is_in_brackets { heading.stem } else { without_percent(&words) };
            (stem, Measure::Percent)
        } else if let Some(unit) = heading.unit.or_else(|| spelled_unit(&words)) {
            (heading.stem, Measure::Time(unit))
        } else {
            (heading.stem, if heading.has_remark { Measure::Remark } else { Measure::Unstated })
        };
        Self { text: text.to_owned(), letters, stem, measure }
    }

    /// The labels of the headings of one table, or of the fields of one struct.
    pub(super) fn all<'a>(texts: impl Iterator<Item = &'a str>) -> Vec<Self> {
        /// No field is named at such length, and the header is looked for in lines of any kind.
        const MAX_BYTES: usize = 200;
        let mut labels = Vec::new();
        for text in texts {
            labels.push(Self::new(&text[..text.floor_char_boundary(MAX_BYTES)]));
        }
        // Beside "time max", "time min" is a minimum.
        let maxima: HashSet<String> = labels
            .iter()
            .filter_map(|label| Some(label.letters.strip_suffix("max")?.to_owned()))
            .collect();
        for label in labels.iter_mut().filter(|label| !label.text.ends_with([')', ']'])) {
            if label.letters.strip_suffix("min").is_some_and(|stem| maxima.contains(stem)) {
                label.measure =
                    spelled_unit(&words(&label.text)).map_or(Measure::Unstated, Measure::Time);
                label.stem = label.letters.clone();
            }
        }
        labels
    }

    /// Whether its remark sounds like a unit of time that cannot be converted, as `(months)` or `(1/100 s)`.
    pub(super) fn hints_at_time(&self) -> bool {
        const UNEVEN: [&str; 6] = ["month", "year", "yr", "shift", "std", "tick"];
        let remark = self.text.rsplit(['(', '[']).next().unwrap_or_default();
        let is_of_time = |word: &String| {
            UNEVEN.contains(&word.trim_end_matches('s')) || Unit::named(word, false).is_some()
        };
        self.measure == Measure::Remark && words(remark).iter().any(is_of_time)
    }

    /// `(m)` is minutes under a span of time, but may be metres under a plain number.
    pub(super) fn may_be_metres(&self) -> bool {
        self.text.ends_with([')', ']']) && words(&self.text).last().is_some_and(|word| word == "m")
    }
}

/// How a heading fits the name of a field. The earlier is the closer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fit {
    Exact,
    /// Only letter case, spaces and signs differ.
    Letters,
    /// The heading adds a measure: `time (h)` for `time`.
    AddsMeasure,
    /// Each has a measure of one kind: `time (h)` for `time_minutes`.
    OtherUnit,
}

impl Fit {
    pub(super) const ALL: [Self; 4] =
        [Self::Exact, Self::Letters, Self::AddsMeasure, Self::OtherUnit];

    pub(super) fn holds(self, field: &Label, heading: &Label) -> bool {
        match self {
            Self::Exact => field.text == heading.text,
            _ if field.letters.is_empty() => false,
            Self::Letters => field.letters == heading.letters,
            Self::AddsMeasure => field.letters == heading.stem,
            Self::OtherUnit => match (field.measure, heading.measure) {
                (Measure::Time(_), Measure::Time(_)) | (Measure::Percent, Measure::Percent) => {
                    field.stem == heading.stem
                }
                // Rates are not converted: `cost (EUR/h)` is only for `cost_per_hour`.
                (Measure::Rate(ours), Measure::Rate(theirs)) if ours == theirs => field
                    .letters
                    .strip_prefix(&heading.stem)
                    .is_some_and(|rest| rest.starts_with("per")),
                _ => false,
            },
        }
    }
}
