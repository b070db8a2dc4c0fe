//! Observed values beside the runs, on the page of a study.

use super::axis::Axis;
use super::chart::{Chart, Layer, OBSERVED, OUTSIDE, STYLES};
use super::html::{Html, html};
use super::over_time::TimeScale;
use super::page::{aside, capital, folded, grid, paragraph, section, table};
use crate::model::legend::Legend;
use crate::study::findings::Findings;
use crate::study::validation::checks::{Agreement, Check, CurveCheck, PeriodCheck, Validation};
use crate::study::validation::text::Figures;
use crate::text::caption::Caption;
use crate::text::caveats::Caveats;
use crate::text::words::counted;

/// More rows than this would push the results off the first screen.
const FIRST_ROWS: usize = 3;

/// The rows and the charts that are open in the section, and the charts that it has in all.
const OPEN_ROWS: usize = 12;
const OPEN_CHARTS: usize = 4;
const MAX_CHARTS: usize = 24;

/// A result, or a curve as a whole.
struct Row<'a> {
    caption: Caption,
    check: &'a Check,
    curve: Option<&'a CurveCheck>,
}

impl Row<'_> {
    fn cells(&self) -> Vec<Html> {
        let Figures { observed, simulated, range } = self.check.figures(self.caption.scale());
        let agreement = self.check.agreement;
        let verdict = match agreement {
            Agreement::Inside => html!("<span class=\"n\">✓ inside</span>"),
            Agreement::Unknown => html!("<span class=\"unclear\">{}</span>", agreement.word()),
            _ => html!("<strong class=\"missed n\">✗ {}</strong>", agreement.word()),
        };
        let detail = self.curve.map(|curve| {
            let count = curve.count_outside().map(|count| format!("; {count}"));
            aside(format!("Curve {}{}", curve.over(), count.unwrap_or_default()))
        });
        let figure = |figure: Option<String>| figure.map_or(html!("–"), Html::from);
        vec![
            html!("{}{}", capital(&self.caption.heading()), detail),
            html!("<strong>{}</strong>", observed),
            figure(simulated),
            figure(range),
            verdict,
        ]
    }
}

fn table_of(rows: &[Row<'_>]) -> Html {
    let headings = ["Result", "Observed", "Simulated", "Single runs", "Verdict"];
    table("observed", headings, rows.iter().map(Row::cells))
}

/// The observed points of `curve`, over the mean of the runs and the band of single ones.
fn figure(curve: &CurveCheck, legend: &Legend) -> Option<Html> {
    let periods = &curve.periods;
    let scale = TimeScale::new(periods.first()?.from, periods.last()?.to, legend);
    let place = |period: &PeriodCheck| scale.place(period.from.midpoint(period.to));
    let height = |value: f64| curve.caption.scale() * value;
    let simulated = STYLES[0];
    let mut layers = Vec::new();
    let mut heights = Vec::from_iter(periods.iter().map(|period| height(period.check.observed)));
    // Where history has no value, the band has a gap.
    for stretch in periods.chunk_by(|earlier, later| earlier.to == later.from) {
        let ranges = Vec::from_iter(stretch.iter().filter_map(|period| {
            let (low, high) = period.check.range?;
            Some((place(period), (height(low), height(high))))
        }));
        let mean = |period: &PeriodCheck| Some((place(period), height(period.check.simulated?)));
        let means = Vec::from_iter(stretch.iter().filter_map(mean));
        heights.extend(ranges.iter().flat_map(|&(_, (low, high))| [low, high]));
        heights.extend(means.iter().map(|&(_, mean)| mean));
        layers.extend(match stretch {
            [_] => [Layer::Whiskers(simulated, ranges), Layer::Marks(simulated, means)],
            _ => [Layer::Band(simulated, ranges), Layer::Line(simulated, means)],
        });
    }
    let mut series =
        vec![(simulated.of_line(), "Simulated, with the range of single runs".to_owned())];
    for (style, is_outside, name) in
        [(OBSERVED, false, "Observed"), (OUTSIDE, true, "Observed, outside")]
    {
        let own = periods.iter().filter(|period| period.check.agreement.is_outside() == is_outside);
        let points =
            Vec::from_iter(own.map(|period| (place(period), height(period.check.observed))));
        series.extend((!points.is_empty()).then(|| (style, name.to_owned())));
        layers.push(Layer::Marks(style.for_points(periods.len()), points));
    }
    let x = scale.axis(curve.is_cycle)?;
    let y = Axis::upright(heights, &capital(&curve.caption.heading()))?;
    let caption = format!("{}, {}", capital(&curve.caption.label), curve.over());
    let remark = curve.count_outside().map(|count| format!("{}.", capital(&count)));
    Some(Chart { x, y, layers }.figure(&caption, &series, remark))
}

/// The parts of a page that tell of a validation.
pub(super) struct Validated<'a> {
    validation: &'a Validation,
    legend: &'a Legend,
    /// The title of the scenario, which may be empty.
    title: &'a str,
    /// Those outside come first.
    rows: Vec<Row<'a>>,
}

impl<'a> Validated<'a> {
    pub(super) fn of(findings: &'a Findings) -> Option<Self> {
        let validation = findings.validation.as_ref()?;
        let legend = &findings.ledger.design.legend;
        let results = validation.results().map(|(name, check)| Row {
            caption: legend.caption(name),
            check,
            curve: None,
        });
        let curves = validation.curves().map(|(_, curve)| Row {
            caption: curve.caption.clone(),
            check: &curve.whole,
            curve: Some(curve),
        });
        let mut rows = Vec::from_iter(results.chain(curves));
        rows.sort_by_key(|row| !row.check.agreement.is_outside());
        Some(Self {
            validation,
            legend,
            title: &findings.scenarios[validation.position].title,
            rows,
        })
    }

    pub(super) fn disagrees(&self) -> bool {
        self.validation.disagrees()
    }

    /// Takes out of the `caveats` of the page what the [`alert`](Self::alert) and the section say themselves.
    pub(super) fn take_own(&self, caveats: &mut Caveats) {
        let disagreement = self.validation.disagreement();
        caveats.warnings.retain(|warning| Some(warning) != disagreement.as_ref());
        caveats.notes.retain(|note| !self.validation.caveats.notes.contains(note));
    }

    fn count(&self, is_counted: impl Fn(Agreement) -> bool) -> usize {
        self.rows.iter().filter(|row| is_counted(row.check.agreement)).count()
    }

    /// How many lie outside, in a line.
    fn summary(&self) -> Html {
        let all = self.rows.len();
        let outside = self.count(Agreement::is_outside);
        let inside = self.count(|agreement| agreement == Agreement::Inside);
        let range = "the range of single runs";
        let finding = match (outside, inside) {
            (0, 0) => "No observed value could be judged".to_owned(),
            (0, 1) if all == 1 => format!("The observed value lies inside {range}"),
            (1, _) if all == 1 => format!("The observed value lies outside {range}"),
            (0, _) if inside == all => format!("All {all} observed values lie inside {range}"),
            (0, 1) => {
                format!("1 of {all} observed values could be judged, and lies inside {range}")
            }
            (0, _) => {
                format!("{inside} of {all} observed values could be judged, and lie inside {range}")
            }
            (1, _) => format!("1 of {all} observed values lies outside {range}"),
            _ => format!("{outside} of {all} observed values lie outside {range}"),
        };
        let place = (!self.title.is_empty()).then(|| html!(" with <em>{}</em>", self.title));
        let what_if = self
            .validation
            .is_what_if
            .then_some(" This scenario is a what-if, so its runs need not match history.");
        html!("{}{}.{}", finding, place, what_if)
    }

    /// For the first screen, if something disagrees.
    pub(super) fn alert(&self) -> Html {
        let outside = self.count(Agreement::is_outside);
        let doubt = self.validation.doubt().map(|doubt| format!(" But {doubt}."));
        let more = match outside.saturating_sub(FIRST_ROWS) {
            0 => String::new(),
            count => format!("The table below has {count} more. "),
        };
        html!(
            "<div class=\"warning disagreement\"><p><strong>The model disagrees with what was observed.</strong> {}{}</p>\n{}{}</div>\n",
            self.summary(),
            doubt,
            table_of(&self.rows[..outside.min(FIRST_ROWS)]),
            aside(format!("{more}{}.", capital(&self.validation.false_alarms())))
        )
    }

    /// The rules for these parts, which other pages do without.
    pub(super) fn style(&self) -> Html {
        html!("<style>\n{}</style>\n", Html::trusted(include_str!("validation.css").into()))
    }

    pub(super) fn section(&self) -> Html {
        let (open_rows, other_rows) = self.rows.split_at(self.rows.len().min(OPEN_ROWS));
        let curves = Vec::from_iter(self.rows.iter().filter_map(|row| row.curve));
        let charts = |curves: &[&CurveCheck]| {
            grid(curves.iter().filter_map(|curve| figure(curve, self.legend)))
        };
        let drawn = &curves[..curves.len().min(MAX_CHARTS)];
        let (open_charts, other_charts) = drawn.split_at(drawn.len().min(OPEN_CHARTS));
        let undrawn = (curves.len() > drawn.len()).then(|| {
            let charts = counted((curves.len() - drawn.len()) as u64, "more chart");
            aside(format!("There is no room for {charts}; `--json` gives every curve."))
        });
        let of_curves = (!curves.is_empty()).then(|| {
            aside("A curve is judged as a whole, since some of its periods lie outside by chance. The table gives the curve's mean. A curve “strays” if it lies further from the mean curve than single runs do.".into())
        });
        let notes = self.validation.caveats.notes.iter();
        section(
            "Observed beside simulated",
            [
                paragraph(self.summary()),
                table_of(open_rows),
                folded(&format!("The other {}", other_rows.len()), [table_of(other_rows)]),
                charts(open_charts),
                folded("Other observed curves", [charts(other_charts), undrawn.into()]),
                of_curves.into(),
                notes.map(|note| aside(format!("{}.", capital(note)))).collect(),
            ],
        )
    }
}
