//! The charts of a fit to arrivals: the counts of the days, and the rates by the hour and the weekday.

use crate::fit::arrivals::ArrivalFit;
use crate::fit::wording::roughly;
use crate::report::axis::{Axis, Ticks};
use crate::report::chart::{Chart, Layer, STYLES};
use crate::report::html::{Html, html};
use crate::report::page::{bar, capital, grid, table};
use chainsim_stats::Estimate;
use chainsim_stats::fitting::Period;

/// A chart has no room for more periods than this.
const MOST_PERIODS: usize = 1500;

fn counts(fit: &ArrivalFit) -> Option<Html> {
    let frame = &fit.frame;
    let all = &fit.counts.periods;
    let skipped = all.len().saturating_sub(MOST_PERIODS);
    let is_open = |(_, period): &(usize, &Period)| !period.is_closed && period.expected > 0.0;
    let shown = all.iter().enumerate().skip(skipped).filter(is_open);
    let shown = Vec::from_iter(shown.map(|(index, period)| (index as f64 + 1.0, period)));
    let range_of = |&(place, period): &(f64, &Period)| {
        let reach = 2.0 * period.expected.sqrt();
        (place, ((period.expected - reach).max(0.0), period.expected + reach))
    };
    let band = Vec::from_iter(shown.iter().map(range_of));
    let points = Vec::from_iter(shown.iter().map(|&(place, period)| (place, period.count)));
    let noun = frame.period_noun();
    let title = match (frame.has_dates(), frame.has_days) {
        (true, _) => format!("Day, from {}", frame.period_name(0)),
        (_, true) => "Day".into(),
        _ => format!("Period of {}", frame.period_phrase()),
    };
    let heights = points.iter().map(|point| point.1).chain(band.iter().map(|(_, ends)| ends.1));
    let x = Axis::level(points.iter().map(|point| point.0), 0.02, Ticks::Whole, &title)?;
    let y = Axis::upright(heights, &format!("Arrivals per {noun}"))?;
    let mut marks = STYLES[0];
    marks.size = if points.len() > 60 { 2 } else { 4 };
    let layers = vec![Layer::Band(STYLES[1], band), Layer::Marks(marks, points)];
    let legend = [
        (STYLES[0], "the log".to_owned()),
        (STYLES[1], "where about 95% of Poisson counts lie".to_owned()),
    ];
    let remark = (skipped > 0).then(|| format!("The chart has the last {MOST_PERIODS} {noun}s."));
    Some(Chart { x, y, layers }.figure(&format!("The count of each {noun}"), &legend, remark))
}

fn by_hour(fit: &ArrivalFit) -> Option<Html> {
    let rates = fit.by_hour()?;
    let bars = (0..24).map(f64::from).zip(rates).map(|(hour, rate)| ((hour, hour + 1.0), rate));
    let chart = Chart {
        x: Axis::level([0.0, 24.0], 0.0, Ticks::Dozens, "Hour of the day")?,
        y: Axis::upright(rates, "Arrivals per hour")?,
        layers: vec![Layer::Bars(bars.collect())],
    };
    Some(chart.figure("The rate by the hour", &[], None))
}

/// Nothing, if there are no `rates`.
fn daily_rates(caption: &str, rates: Vec<(String, f64)>) -> Option<Html> {
    let highest = rates.iter().map(|(_, rate)| *rate).reduce(f64::max)?;
    let row = |(name, rate): (String, f64)| {
        let meter = bar(Estimate::of([rate]), (0.0, highest));
        vec![capital(&name).into(), meter, roughly(rate).into()]
    };
    let rates = table("bars", ["", "", "Arrivals per day"], rates.into_iter().map(row));
    Some(html!("<figure><figcaption>{}</figcaption>{}</figure>\n", caption, rates))
}

pub(super) fn charts(fit: &ArrivalFit) -> Html {
    let by_weekday = daily_rates("The rate by the weekday", fit.weekdays());
    let by_month = daily_rates(
        "The rate by the month, which the fitted process does not draw",
        fit.differing_months(),
    );
    grid([counts(fit), by_hour(fit), by_weekday, by_month].into_iter().flatten())
}
