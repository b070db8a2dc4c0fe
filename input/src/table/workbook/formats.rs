//! Dates and times in a workbook. Each is a number of days, and only its format tells it from a number.

use super::xml::{Node, walk};
use jiff::SignedDuration;
use jiff::civil::{Date, date};
use std::collections::HashMap;
use std::fmt::Write;

const MILLISECONDS_A_DAY: i64 = 86_400_000;

/// What the format of a cell shows of its number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Format {
    Number,
    /// A hundred times the number, as `0%`.
    Percentage,
    Date,
    DateAndTime,
    /// A time without a year, as `h:mm` or `d hh:mm`.
    Time,
    /// Hours that count on past a day, as `[h]:mm`.
    Duration,
}

impl Format {
    /// The formats that a workbook uses without defining them. Those from 27 to 36 and from 50 on are
    /// East Asian and Thai.
    fn built_in(id: u32) -> Self {
        match id {
            9 | 10 => Self::Percentage,
            14..=17 | 27..=31 | 34..=36 | 50..=58 | 71..=74 | 81 => Self::Date,
            22 | 77 => Self::DateAndTime,
            18..=21 | 32 | 33 | 45 | 47 | 75 | 76 | 78 | 80 => Self::Time,
            46 | 79 => Self::Duration,
            _ => Self::Number,
        }
    }

    fn of_code(code: &str) -> Self {
        let code = code.to_lowercase();
        let mut letters = code.chars();
        // What is left without literal text, colours and locales.
        let mut marks = String::new();
        while let Some(letter) = letters.next() {
            match letter {
                ';' => break,
                '"' => _ = letters.find(|&next| next == '"'),
                '\\' | '_' | '*' => _ = letters.next(),
                '[' => {
                    let inside =
                        String::from_iter(letters.by_ref().take_while(|&next| next != ']'));
                    if matches!(&*inside, "h" | "hh" | "m" | "mm" | "s" | "ss") {
                        return Self::Duration;
                    }
                }
                _ => marks.push(letter),
            }
        }
        let first = marks.chars().find(|&mark| "ymdhs0#?@".contains(mark));
        if !first.is_some_and(char::is_alphabetic)
            || marks.contains("general")
            || marks == "standard"
        {
            return if marks.contains('%') { Self::Percentage } else { Self::Number };
        }
        match (marks.contains('y'), marks.contains(['h', 's'])) {
            (_, false) => Self::Date,
            (true, true) => Self::DateAndTime,
            (false, true) => Self::Time,
        }
    }
}

/// The format of each style of cell.
pub(super) fn of_styles(xml: &str) -> Result<Vec<Format>, String> {
    let mut defined = HashMap::new();
    let mut ids = Vec::new();
    // Named styles and conditional formats use the same elements, in other lists.
    let mut is_in_formats = false;
    let mut is_in_styles = false;
    walk(xml, &mut |node| {
        match node {
            Node::Open("numFmts", _) => is_in_formats = true,
            Node::Close("numFmts") => is_in_formats = false,
            Node::Open("cellXfs", _) => is_in_styles = true,
            Node::Close("cellXfs") => is_in_styles = false,
            Node::Open("numFmt", format) if is_in_formats => {
                if let (Some(id), Some(code)) =
                    (format.number("numFmtId"), format.get("formatCode"))
                {
                    defined.insert(id, Format::of_code(&code));
                }
            }
            Node::Open("xf", style) if is_in_styles => {
                ids.push(style.number("numFmtId").unwrap_or(0))
            }
            _ => {}
        }
        Ok(())
    })?;
    Ok(ids.iter().map(|id| defined.get(id).copied().unwrap_or(Format::built_in(*id))).collect())
}

/// The day from which a workbook counts.
#[derive(Clone, Copy, Debug, Default)]
pub(super) enum DateSystem {
    #[default]
    From1900,
    From1904,
}

impl DateSystem {
    fn date(self, days: i64) -> Option<Date> {
        let origin = match self {
            // This system has a 29 February 1900, which never was.
            Self::From1900 if days < 60 => date(1899, 12, 31),
            Self::From1900 => date(1899, 12, 30),
            Self::From1904 => date(1904, 1, 1),
        };
        origin.checked_add(SignedDuration::from_hours(24 * days)).ok()
    }

    /// The text of a cell that has so many `days` in `format`, as `2026-03-02 09:00:00` or `30:00:00`.
    /// It has all that the cell holds, even where the format hides some. `None` for a plain number.
    pub(super) fn text(self, days: f64, format: Format) -> Option<String> {
        if matches!(format, Format::Number | Format::Percentage) {
            return None;
        }
        // A date is only good to some microseconds, and spreadsheets show no more than milliseconds.
        let all = (days.abs().min(1e7) * MILLISECONDS_A_DAY as f64).round() as i64;
        let is_span = match format {
            Format::Duration => true,
            // No span is 27 years long, so that is a date whose format shows only the time.
            Format::Time => days < 10_000.0,
            _ => all < MILLISECONDS_A_DAY,
        };
        if is_span || days < 0.0 {
            let sign = if days < 0.0 && all > 0 { "-" } else { "" };
            return Some(format!("{sign}{}", clock(all)));
        }
        let Some(date) = self.date(all / MILLISECONDS_A_DAY) else {
            // This is what a spreadsheet shows for a date beyond its calendar.
            return Some("####".into());
        };
        Some(match all % MILLISECONDS_A_DAY {
            0 if format == Format::Date => date.to_string(),
            time => format!("{date} {}", clock(time)),
        })
    }
}

fn clock(milliseconds: i64) -> String {
    let seconds = milliseconds / 1000;
    let mut text = format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    if milliseconds % 1000 != 0 {
        _ = write!(text, ".{:03}", milliseconds % 1000);
    }
    text
}
