//! Reads the table of `--observed`.

use super::names::Mention;
use super::spec::ValidationSpec;
use crate::model::date::Date;
use crate::model::legend::Legend;
use crate::model::observed::Observed;
use crate::model::table_files::{Files, Location};
use crate::text::failure::{Fallible, bad_file, usage};
use chainsim_input::{Span, Table, TableOptions, Timestamp, read_table};
use indexmap::IndexMap;
use serde::de::{Deserialize, DeserializeOwned, Deserializer};
use std::collections::HashSet;
use std::time::Duration;

const MAX_BYTES: usize = 8 << 20;
const MAX_ROWS: usize = 100_000;

const LAYOUT: &str = "observed values have the columns result and value, and a curve also has time";

/// A cell as a `T`, or why it is none.
struct Attempt<T>(Result<T, String>);

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Attempt<T> {
    fn deserialize<D: Deserializer<'de>>(cell: D) -> Result<Self, D::Error> {
        Ok(Self(T::deserialize(cell).map_err(|cause| cause.to_string())))
    }
}

#[derive(serde::Deserialize)]
struct Row<Value, Time = Span> {
    result: String,
    time: Option<Attempt<Time>>,
    value: Option<Attempt<Value>>,
}

impl<Value: Copy> Row<Value> {
    fn value(&self) -> Option<Value> {
        self.value.as_ref()?.0.as_ref().ok().copied()
    }
}

/// The table, read several times. The reader gives a column one type, but this one mixes counts, shares and times.
struct Readings<'a> {
    /// It has the times, and the plain figures in a column with percentages.
    spans: Table<Row<Span>>,
    /// It has percentages and negative figures.
    numbers: Table<Row<f64>>,
    /// It has just the values with a unit of time.
    durations: Table<Row<Duration>>,
    /// It has the dates. `None` if all times are on the model's clock.
    dates: Option<Table<Row<f64, Timestamp>>>,
    /// The date of time zero.
    zero: Option<Date>,
    legend: &'a Legend,
}

fn read_as<Value: DeserializeOwned, Time: DeserializeOwned>(
    source: &str,
    bytes: &[u8],
    options: &TableOptions,
) -> Fallible<Table<Row<Value, Time>>> {
    read_table(source, bytes, options).or_else(|cause| usage(format!("{cause}\n  {LAYOUT}")))
}

impl Readings<'_> {
    fn refuse<T>(&self, index: usize, field: &str, message: &str) -> Fallible<T> {
        usage(self.spans.error(index, field, message))
    }

    /// The `duration` in the unit of the result `name`, which is the model's unless the result has its own.
    fn in_unit_of(&self, name: &str, duration: Duration) -> Result<f64, String> {
        let unit = self.legend.caption(name).unit;
        let seconds = match unit.as_str() {
            "" => self.legend.seconds().ok_or_else(|| {
                "it is a span of time, but the model has no `time_unit` from milliseconds to days; give a plain number".to_owned()
            }),
            _ => Legend { time_unit: Some(unit.clone()), ..Legend::default() }
                .seconds()
                .ok_or_else(|| format!("it is a span of time, but {name} is in {unit:?}; give a plain number")),
        };
        Ok(duration.as_secs_f64() / seconds?)
    }

    /// `None` for an empty cell.
    fn value(&self, index: usize) -> Fallible<Option<f64>> {
        let name = &self.spans[index].result;
        let Some(Attempt(number)) = &self.numbers[index].value else { return Ok(None) };
        let caption = self.legend.caption(name);
        let value = match (self.durations[index].value(), number, self.spans[index].value()) {
            (Some(duration), ..) => self.in_unit_of(name, duration),
            // This result is in per cent itself, and the cell has the sign.
            (None, Ok(share @ 0.0..), None) if caption.unit == "%" && !caption.is_share => {
                Ok(100.0 * share)
            }
            (None, Ok(number), _) => Ok(*number),
            (None, Err(_), Some(Span(figure))) => Ok(figure),
            (None, Err(cause), None) => Err(format!("it {cause}")),
        };
        value.map(Some).or_else(|cause| self.refuse(index, "value", &cause))
    }

    /// `None` unless the time in the row at `index` is a date.
    fn date(&self, index: usize) -> Option<Date> {
        // A number is a time on the model's clock, though a spreadsheet may mean a day by it.
        self.spans[index].time.as_ref()?.0.as_ref().err()?;
        let timestamp = self.dates.as_ref()?[index].time.as_ref()?.0.as_ref().ok()?;
        Date::of(*timestamp)
    }

    /// The time of `date` on the model's clock.
    fn time_of(&self, date: Date) -> Result<f64, &'static str> {
        let zero = self.zero.ok_or(
            "it is a date, so say at which date the model's time 0 lies, with `--observed-zero DATE`",
        )?;
        let unit = self.legend.seconds().ok_or(
            "it is a date, but the model has no `time_unit` from milliseconds to days; give a time on the model's clock",
        )?;
        Ok((date.seconds - zero.seconds) / unit)
    }

    /// `None` for an empty cell.
    fn time(&self, index: usize) -> Fallible<Option<f64>> {
        if let Some(date) = self.date(index) {
            return self.time_of(date).map(Some).or_else(|cause| self.refuse(index, "time", cause));
        }
        match &self.spans[index].time {
            None => Ok(None),
            Some(Attempt(Ok(Span(time)))) => Ok(Some(*time)),
            Some(Attempt(Err(cause))) => {
                let advice = "a time is on the model's clock, as in 90 or 3 days; or, with `--observed-zero`, a date written as 2026-03-02";
                self.refuse(index, "time", &format!("it {cause}\n  {advice}"))
            }
        }
    }

    fn content(&self) -> Fallible<(Observed, Vec<Mention>)> {
        let mut observed = Observed::new();
        let mut curves = IndexMap::<&str, Vec<(f64, f64)>>::new();
        let mut dated = HashSet::new();
        let mut mentions = Vec::new();
        let mut seen = HashSet::new();
        for (index, row) in self.spans.iter().enumerate() {
            let name = row.result.as_str();
            let time = self.time(index)?;
            let value = self.value(index)?;
            if !seen.insert((name, time.map(f64::to_bits))) {
                return match time {
                    None => self.refuse(index, "result", &format!("{name} comes twice; {LAYOUT}")),
                    Some(_) => self.refuse(index, "time", &format!("{name} has this time twice")),
                };
            }
            if time.is_none() || !curves.contains_key(name) {
                let place = self.spans.error(index, "result", "").to_string();
                mentions.push(Mention { name: name.to_owned(), is_curve: time.is_some(), place });
            }
            dated.extend(self.date(index).map(|_| name));
            match (time, value) {
                (Some(time), _) => {
                    curves.entry(name).or_default().push((time, value.unwrap_or(f64::NAN)))
                }
                (None, Some(value)) => observed.result(name, value),
                (None, None) => {
                    return self.refuse(index, "value", &format!("there is no value; {LAYOUT}"));
                }
            }
        }
        for (name, points) in curves {
            if dated.contains(name) {
                observed.dated_curve(name, points);
            } else {
                observed.curve(name, points);
            }
        }
        Ok((observed, mentions))
    }
}

/// What a file gives.
pub(super) struct ObservedFile {
    pub(super) observed: Observed,
    pub(super) mentions: Vec<Mention>,
    /// A line on how it was read.
    pub(super) summary: String,
    pub(super) warnings: Vec<String>,
}

impl ObservedFile {
    pub(super) fn read(
        location: &Location,
        spec: &ValidationSpec,
        legend: &Legend,
    ) -> Fallible<Self> {
        let (Location { path, sheet }, content) =
            Files::default().open(location.clone(), "observed")?;
        let too_large = || {
            let limit = format!("at most {} MiB and {MAX_ROWS} rows", MAX_BYTES >> 20);
            Err(bad_file(&path, format!("a file of observed values may have {limit}")))
        };
        if content.bytes.len() > MAX_BYTES {
            return too_large();
        }
        let source = path.display().to_string();
        let without_unit = TableOptions { sheet, decimal: spec.decimal, ..TableOptions::default() };
        let with_unit =
            TableOptions { time_unit: legend.time_unit.clone(), ..without_unit.clone() };
        let spans = read_as::<Span, Span>(&source, &content.bytes, &with_unit)?;
        if spans.len() > MAX_ROWS {
            return too_large();
        }
        if spans.iter().all(|row| row.value.is_none()) {
            return Err(bad_file(&path, format!("it has no values; {LAYOUT}")));
        }
        let may_have_dates = spans.iter().any(|row| matches!(row.time, Some(Attempt(Err(_)))));
        let for_dates =
            TableOptions { time_unit: Date::table_options().time_unit, ..without_unit.clone() };
        let readings = Readings {
            dates: may_have_dates
                .then(|| read_as(&source, &content.bytes, &for_dates))
                .transpose()?,
            zero: spec.zero,
            spans,
            numbers: read_as(&source, &content.bytes, &without_unit)?,
            durations: read_as(&source, &content.bytes, &without_unit)?,
            legend,
        };
        let (observed, mentions) = readings.content()?;
        observed.check().map_err(|cause| bad_file(&path, cause))?;
        // The reader would say that plain values count as times, which holds only for that one reading.
        let is_about_plain_values = |warning: &str| {
            warning.contains(" count as ") && warning.to_lowercase().contains("(value")
        };
        let mut warnings = readings.spans.warnings().to_vec();
        warnings.retain(|warning| !is_about_plain_values(warning));
        Ok(Self { observed, mentions, summary: readings.spans.summary(), warnings })
    }
}
