//! Spans of time that are more than a number.

use super::date::digits;
use super::flaw::Flaw;
use super::number::{Decimal, read_as};
use super::unit::Unit;
use jiff::SignedDuration;

/// The seconds of a duration that names its units, such as `1h 30m` or `PT1H30M`.
pub(crate) fn spelled_out(text: &str) -> Option<f64> {
    let duration: SignedDuration = text.parse().ok()?;
    (!duration.is_negative()).then(|| duration.as_secs_f64())
}

/// The seconds of a duration such as 1:30:00 or `2 days 01:30:00`. Of two parts, the first is in `unit`.
/// Without a colon, `unit` is a packed one.
pub(crate) fn duration(text: &str, unit: Option<Unit>) -> Result<f64, Flaw> {
    const NEITHER: Flaw = Flaw::Bad("is neither a number nor hours:minutes:seconds");
    let number = |part: &str| {
        let value = read_as(part, if part.contains(',') { Decimal::Comma } else { Decimal::Point });
        value.filter(|_| part.starts_with(|letter: char| letter.is_ascii_digit()))
    };
    if !text.contains(':') {
        let clock =
            digits(text, 6).map(|clock| if unit == Some(Unit::HHMM) { 100 * clock } else { clock });
        let parts =
            clock.map(|clock| [clock / 10_000, clock / 100 % 100, clock % 100].map(f64::from));
        let Some([hours, minutes @ ..60.0, seconds @ ..60.0]) = parts else { return Err(NEITHER) };
        return Ok(3600.0 * hours + 60.0 * minutes + seconds);
    }
    let days = [" days", " day", "-"].iter().find_map(|mark| text.split_once(mark));
    // .NET puts a point between the days and the hours.
    let days = days.or(text.split_once('.').filter(|(_, clock)| clock.contains(':')));
    let (days, clock) = days.unwrap_or(("0", text));
    let days = number(days).filter(|&days| days < 1e9).ok_or(NEITHER)?;
    let mut parts = clock.trim_start_matches([',', ' ']).split(':').map(number);
    let seconds = match [(); 4].map(|()| parts.next()) {
        [
            Some(Some(hours @ ..1e9)),
            Some(Some(minutes @ ..60.0)),
            Some(Some(seconds @ ..60.0)),
            None,
        ] => 3600.0 * hours + 60.0 * minutes + seconds,
        [Some(Some(whole @ ..1e9)), Some(Some(part @ ..60.0)), None, None] => match unit {
            Some(Unit::HOURS | Unit::HHMM) => 3600.0 * whole + 60.0 * part,
            Some(Unit::MINUTES) => 60.0 * whole + part,
            _ => {
                let advice =
                    "add (hh:mm) or (mm:ss) to the column's name, in the file or in `--column`";
                let cause = format!("may be hours and minutes, or minutes and seconds; {advice}");
                return Err(Flaw::Ambiguous(cause));
            }
        },
        _ => return Err(NEITHER),
    };
    Ok(Unit::DAYS.to_seconds(days) + seconds)
}
