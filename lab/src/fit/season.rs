//! The rates of a log by the month, and the warning that they differ.

use super::arrivals::ArrivalFit;
use super::wording::roughly;
use chainsim_stats::fitting::Season;

const MONTHS: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];

impl ArrivalFit {
    /// The mean number of arrivals a day in each month, from January on, as if each month had all weekdays
    /// equally often. A month with under seven open days has `None`. The whole is `None` for a log without
    /// dates, or of under 350 days. The [`process`](Self::process) does not draw these rates.
    pub fn by_month(&self) -> Option<[Option<f64>; 12]> {
        let daily = self.rate() * self.frame.period_length();
        Some(self.months.as_ref()?.factors.map(|factor| Some(daily * factor?)))
    }

    fn season(&self) -> Option<Season> {
        Some(self.months.as_ref()?.season)
    }

    /// The word for the season in JSON.
    pub(super) fn season_word(&self) -> Option<&'static str> {
        Some(match self.season()? {
            Season::Absent => "none",
            Season::Suggested => "suggested",
            Season::Repeated => "repeated",
        })
    }

    /// The name and the daily arrivals of each month, if the months differ.
    pub(crate) fn differing_months(&self) -> Vec<(String, f64)> {
        let rates = self.by_month().filter(|_| self.season() != Some(Season::Absent));
        let named = MONTHS.into_iter().zip(rates.into_iter().flatten());
        named.filter_map(|(name, rate)| Some((name.to_owned(), rate?))).collect()
    }

    pub(super) fn warning_of_season(&self) -> Option<String> {
        let (lead, doubt) = match self.season()? {
            Season::Absent => return None,
            Season::Suggested => (
                "the arrivals may have a season",
                "; it takes two years to tell a season from a single change",
            ),
            Season::Repeated => ("the arrivals have a season", ""),
        };
        let mut months = self.differing_months();
        months.sort_by(|a, b| a.1.total_cmp(&b.1));
        let (quietest, lowest) = months.first()?;
        let (busiest, highest) = months.last()?;
        Some(format!(
            "{lead}: the months differ by more than the fitted variation from day to day explains, from {} a day in {quietest} to {} in {busiest}{doubt}; the fitted process does not draw the rates by the month, so scale it to the month that matters",
            roughly(*lowest),
            roughly(*highest)
        ))
    }
}
