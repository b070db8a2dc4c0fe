//! How the dates of one file are written. One date can show how all others are meant.

use super::date::{DateOrder, ORDERS, Written, day_number, is_dummy};
use super::flaw::Flaw;
use super::zone::Zone;
use crate::keyword::Keyword;
use jiff::SignedDuration;
use jiff::civil::Date;

pub(crate) const EPOCH: Date = jiff::civil::date(1970, 1, 1);

/// A date and a time as a distance from 1970. Without a zone, clock changes are unknown.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Moment {
    pub(crate) since_epoch: SignedDuration,
    /// The date as it is written, in the zone of the cell.
    pub(crate) date: Option<Date>,
    pub(crate) has_zone: bool,
    /// The seconds that its zone is ahead of UTC.
    pub(crate) offset: i32,
    /// In the hour that comes twice when the clocks go back, the seconds until it comes again; else 0.
    pub(crate) until_repeat: i32,
}

impl Moment {
    /// So much `time` after the midnight that begins `date`, in no zone.
    pub(crate) fn local(date: Option<Date>, time: SignedDuration) -> Self {
        let since_epoch = date.unwrap_or(EPOCH).duration_since(EPOCH) + time;
        Self { since_epoch, date, has_zone: false, offset: 0, until_repeat: 0 }
    }

    pub(crate) fn has_date(self) -> bool {
        self.date.is_some()
    }

    /// Fails unless this can be compared with the moment in the `first` row.
    pub(crate) fn check_like(self, first: Self) -> Result<(), Flaw> {
        if first.has_date() != self.has_date() {
            return Err(Flaw::Bad("and the first row must both have a date, or neither"));
        }
        if first.has_zone != self.has_zone {
            return Err(Flaw::Bad("and the first row must both have a time zone, or neither"));
        }
        Ok(())
    }
}

/// What the file's dates say of one order.
#[derive(Clone, Copy, Default)]
struct Evidence {
    /// Some date can be read only in another order.
    is_refuted: bool,
    range: Option<(Date, Date)>,
}

impl Evidence {
    fn hours(self) -> i64 {
        self.range.map_or(0, |(first, last)| last.duration_since(first).as_hours())
    }
}

#[derive(Default)]
pub(crate) struct Calendar {
    given: Option<DateOrder>,
    evidence: [Evidence; 3],
    /// Most rows repeat the date and the zone of the row before.
    last_day: Option<(String, String, [Option<Date>; 3])>,
    last_zone: Option<(String, Zone)>,
    has_several_zones: bool,
    /// The dates themselves matter, and not only the time between them.
    is_absolute: bool,
}

impl Calendar {
    pub(crate) fn new(given: Option<DateOrder>) -> Self {
        Self { given, ..Self::default() }
    }

    /// For dates that may be compared with others than their own.
    pub(crate) fn absolute() -> Self {
        Self { is_absolute: true, ..Self::default() }
    }

    /// Takes the `given` order, unless the dates show that they are in another.
    pub(crate) fn settle(&mut self, given: Option<DateOrder>) {
        let open =
            || ORDERS.into_iter().zip(self.evidence).filter(|(_, evidence)| !evidence.is_refuted);
        self.given =
            given.filter(|&given| open().count() == 0 || open().any(|(order, _)| order == given));
    }

    /// The date in each of the three orders.
    fn readings(&mut self, written: &Written<'_>) -> [Option<Date>; 3] {
        match &self.last_day {
            Some((day, year, readings)) if day == written.day && year == written.year => *readings,
            _ => {
                let readings = ORDERS.map(|order| written.date(order));
                self.last_day.insert((written.day.into(), written.year.into(), readings)).2
            }
        }
    }

    fn zone(&mut self, text: &str) -> Option<&Zone> {
        if text.is_empty() {
            return Some(&Zone::Absent);
        }
        if self.last_zone.as_ref().is_none_or(|last| last.0 != text) {
            let zone = Zone::read(text)?;
            self.has_several_zones |= self.last_zone.replace((text.into(), zone)).is_some();
        }
        Some(&self.last_zone.as_ref()?.1)
    }

    pub(crate) fn learn(&mut self, text: &str) {
        let Some(written) = Written::split(text) else { return };
        self.zone(written.zone);
        let readings = self.readings(&written);
        for (evidence, reading) in self.evidence.iter_mut().zip(readings) {
            evidence.is_refuted |= reading.is_none() && readings != [None; 3];
            if let Some(date) = reading {
                let (first, last) = evidence.range.unwrap_or((date, date));
                evidence.range = Some((first.min(date), last.max(date)));
            }
        }
    }

    /// Which orders the file may be in.
    fn open_orders(&self, written: &Written<'_>) -> [bool; 3] {
        if let Some(given) = self.given {
            return ORDERS.map(|order| order == given);
        }
        let [dmy, mdy, ymd] = self.evidence;
        // A year of two digits seldom comes first. That is in question only if it brings the dates much closer.
        let others =
            [dmy, mdy].into_iter().filter(|order| !order.is_refuted).map(Evidence::hours).min();
        let is_closer = others.is_none_or(|hours| 4 * ymd.hours() < hours);
        let may_be_ymd = !ymd.is_refuted && (is_closer || written.is_packed());
        match [!dmy.is_refuted, !mdy.is_refuted, may_be_ymd] {
            [false, false, false] => [true, true, false],
            // Dates with dots are written day first, and within one day the order does not matter.
            [true, _, false] if written.day.contains('.') => [true, false, false],
            [true, ..] if dmy.hours() == 0 && !self.is_absolute => [true, false, false],
            open => open,
        }
    }

    fn date(&mut self, written: &Written<'_>) -> Result<Date, Flaw> {
        let readings = self.readings(written);
        if let [Some(date), ..] = readings
            && readings == [Some(date); 3]
        {
            return Ok(date);
        }
        let open = self.open_orders(written);
        let mut dates = (0..3).filter(|&order| open[order]).map(|order| readings[order]);
        let first = dates.next().flatten();
        if dates.all(|date| date == first) {
            return first.ok_or(Flaw::Bad("is not a valid date"));
        }
        let option = |order: usize| format!("`--dates {}`", ORDERS[order].word());
        let options = Vec::from_iter((0..3).filter(|&order| open[order]).map(option)).join(" or ");
        let which = if open[2] { "the day, the month or the year" } else { "the day or the month" };
        Err(Flaw::Ambiguous(format!("may have {which} first; give {options}")))
    }

    /// The date of a cell, whatever time may follow it.
    pub(crate) fn read_date(&mut self, text: &str) -> Result<Date, Flaw> {
        day_number(text).map_or_else(|| self.date(&split(text)?), Ok)
    }

    /// A cell without a date of its own is on `day`.
    pub(crate) fn read(&mut self, text: &str, day: Option<Date>) -> Result<Moment, Flaw> {
        let written = split(text)?;
        let own = (!written.day.is_empty()).then(|| self.date(&written)).transpose()?;
        let date = own.filter(|&own| day.is_none() || !is_dummy(own)).or(day);
        let local = Moment::local(date, written.time.unwrap_or_default()).since_epoch;
        let has_several_zones = self.has_several_zones;
        let [offset, later_offset] = match self
            .zone(written.zone)
            .ok_or(Flaw::Bad("is not a valid time"))?
        {
            Zone::Unknown if has_several_zones => {
                let cause = "has a zone that is unknown or has several meanings, beside other zones; write its offset, as in +05:30";
                return Err(Flaw::Ambiguous(cause.into()));
            }
            Zone::Absent | Zone::Unknown => [0, 0],
            Zone::Known(zone) => offsets_at(zone, local).ok_or(Flaw::Bad("is not a valid time"))?,
        };
        Ok(Moment {
            since_epoch: local - SignedDuration::from_secs(offset.into()),
            date,
            has_zone: !written.zone.is_empty(),
            offset,
            until_repeat: offset - later_offset,
        })
    }
}

fn split(text: &str) -> Result<Written<'_>, Flaw> {
    if text.is_empty() {
        return Err(Flaw::Bad("is empty"));
    }
    Written::split(text).ok_or(Flaw::Bad("is not a valid time"))
}

/// The seconds that `zone` is ahead of UTC at a `local` time: when that first comes, and when it last does.
fn offsets_at(zone: &jiff::tz::TimeZone, local: SignedDuration) -> Option<[i32; 2]> {
    use jiff::tz::AmbiguousOffset::{Fold, Gap, Unambiguous};
    if let Ok(offset) = zone.to_fixed_offset() {
        return Some([offset.seconds(); 2]);
    }
    let time = EPOCH.at(0, 0, 0, 0).checked_add(local).ok()?;
    Some(match zone.to_ambiguous_timestamp(time).offset() {
        Unambiguous { offset } | Gap { before: offset, .. } => [offset.seconds(); 2],
        Fold { before, after } => [before.seconds(), after.seconds()],
    })
}
