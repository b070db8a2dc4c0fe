//! JSON lines: an object on each line is a row, and its keys are the headings.

use super::grid::{Grid, Kind, MAX_COLUMNS};
use super::unpack::Allowance;
use serde::de::{DeserializeSeed, Deserializer, IgnoredAny, MapAccess, Visitor};
use serde_json::value::RawValue;
use std::borrow::Cow;
use std::collections::HashMap;
use std::fmt;

/// An object that lies deeper, or under a longer name, stays one cell of JSON text.
const MAX_DEPTH: usize = 8;
const MAX_PREFIX_BYTES: usize = 200;

/// How many lines show the format.
const SAMPLE: usize = 200;

/// Each line that is neither empty nor a remark, with its number.
fn filled_lines(text: &str) -> impl Iterator<Item = (u32, &str)> {
    // Joined files repeat the byte-order mark, and a JSON text sequence has a separator.
    let lines = text.lines().map(|line| line.trim_start_matches(['\u{feff}', '\x1e']).trim());
    let is_filled =
        |line: &str| !(line.is_empty() || line.starts_with('#') || line.starts_with("//"));
    (1..).zip(lines).filter(move |(_, line)| is_filled(line))
}

/// What the cell of an infinite number is.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Infinity {
    Empty,
    /// Its word, so that it is never taken for a value that is left to a default.
    Text,
}

/// `line` without `NaN` and `Infinity`. They are no JSON, but Python writes them for missing numbers.
fn without_non_numbers(line: &str, infinity: Infinity) -> Cow<'_, str> {
    const WORDS: [&str; 3] = ["NaN", "Infinity", "-Infinity"];
    if !line.contains("NaN") && !line.contains("Infinity") {
        return Cow::Borrowed(line);
    }
    let mut mended = String::new();
    let mut is_in_string = false;
    let mut letters = line.chars();
    loop {
        let rest = letters.as_str();
        if !is_in_string && let Some(word) = WORDS.into_iter().find(|word| rest.starts_with(word)) {
            if word == "NaN" || infinity == Infinity::Empty {
                mended += "null";
            } else {
                mended += &format!("{word:?}");
            }
            letters = rest[word.len()..].chars();
            continue;
        }
        let Some(letter) = letters.next() else { return Cow::Owned(mended) };
        mended.push(letter);
        match letter {
            '"' => is_in_string = !is_in_string,
            '\\' => mended.extend(letters.next()),
            _ => {}
        }
    }
}

/// Whether at least half of the first lines are objects. One alone may be the title of a CSV file.
pub(super) fn is_format_of(text: &str) -> bool {
    let mut lines = 0;
    let mut objects = 0;
    for (_, line) in filled_lines(text).take(SAMPLE) {
        lines += 1;
        if line.starts_with('{')
            && serde_json::from_str::<IgnoredAny>(&without_non_numbers(line, Infinity::Empty))
                .is_ok()
        {
            objects += 1;
        }
    }
    objects > 0 && 2 * objects >= lines
}

/// The keys in the order in which they first appear, and the cells.
pub(super) fn read(text: &str, infinity: Infinity) -> Result<(Vec<String>, Grid), String> {
    let mut reader = Reader {
        grid: Grid::default(),
        keys: Vec::new(),
        columns: HashMap::new(),
        next_column: 0,
        name: String::new(),
        depth: 0,
        allowance: Allowance::full(),
        refusal: None,
    };
    for (number, line) in filled_lines(text) {
        reader.name.clear();
        reader.depth = 0;
        reader.next_column = 0;
        if let Err(error) = reader.object(&without_non_numbers(line, infinity)) {
            let cause = if error.is_eof() { "is cut short" } else { "is not one JSON object" };
            reader.grid.abandon_row();
            reader.push(0, &format!("the line {cause}"), Kind::Fault);
        }
        if let Some(refusal) = reader.refusal {
            return Err(refusal);
        }
        reader.grid.end_row(number);
    }
    Ok((reader.keys, reader.grid))
}

struct Reader {
    grid: Grid,
    keys: Vec<String>,
    /// The position of each of the keys.
    columns: HashMap<String, usize>,
    /// The column after that of the last value. Most lines have their keys in the same order.
    next_column: usize,
    /// The keys that lead to the present value, with points between them.
    name: String,
    depth: usize,
    allowance: Allowance,
    /// Why the whole file is refused, once it is.
    refusal: Option<String>,
}

/// The text of a JSON string.
fn unquoted(json: &str) -> serde_json::Result<Cow<'_, str>> {
    match json.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        Some(text) if !text.contains('\\') => Ok(Cow::Borrowed(text)),
        _ => serde_json::from_str(json).map(Cow::Owned),
    }
}

impl Reader {
    fn object(&mut self, json: &str) -> serde_json::Result<()> {
        let mut parser = serde_json::Deserializer::from_str(json);
        self.deserialize(&mut parser)?;
        parser.end()
    }

    fn push(&mut self, column: usize, text: &str, kind: Kind) {
        if let Err(refusal) = self.grid.push(column as u32, text, kind, &mut self.allowance) {
            self.refusal = Some(refusal);
        }
    }

    /// The column of the present value. `None` if it would be one too many.
    fn column(&mut self) -> Option<usize> {
        if self.keys.get(self.next_column) == Some(&self.name) {
            return Some(self.next_column);
        }
        if let Some(&column) = self.columns.get(&self.name) {
            return Some(column);
        }
        if self.keys.len() == MAX_COLUMNS {
            return None;
        }
        self.columns.insert(self.name.clone(), self.keys.len());
        self.keys.push(self.name.clone());
        Some(self.keys.len() - 1)
    }

    fn value(&mut self, json: &str) -> serde_json::Result<()> {
        if json.starts_with('{') && self.depth < MAX_DEPTH && self.name.len() < MAX_PREFIX_BYTES {
            self.name.push('.');
            self.depth += 1;
            self.object(json)?;
            self.depth -= 1;
            return Ok(());
        }
        let Some(column) = self.column() else { return Ok(()) };
        self.next_column = column + 1;
        match json.as_bytes() {
            b"null" => {}
            // Half of a surrogate pair in a note is no reason to lose the row.
            [b'"', ..] => self.push(column, &unquoted(json).unwrap_or(json.into()), Kind::Text),
            [b'-' | b'0'..=b'9', ..] => self.push(column, json, Kind::Number),
            _ => self.push(column, json, Kind::Text),
        }
        Ok(())
    }
}

impl<'de> DeserializeSeed<'de> for &mut Reader {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<(), D::Error> {
        parser.deserialize_map(self)
    }
}

impl<'de> Visitor<'de> for &mut Reader {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    // Raw values keep every digit of a number, and build no tree for a long list.
    fn visit_map<A: MapAccess<'de>>(self, mut object: A) -> Result<(), A::Error> {
        let prefix = self.name.len();
        while let Some((key, value)) = object.next_entry::<&RawValue, &RawValue>()? {
            self.name.truncate(prefix);
            self.name += &unquoted(key.get()).map_err(serde::de::Error::custom)?;
            self.value(value.get()).map_err(serde::de::Error::custom)?;
        }
        Ok(())
    }
}
