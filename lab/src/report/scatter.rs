//! The settings of a search as points: what is limited against the cost, or the cost against a parameter.

use super::axis::{Axis, Ticks};
use super::chart::{BOLD, Chart, FAINT, Layer, Point, STYLES, Style};
use super::html::Html;
use super::page::{capital, grid};
use crate::search::candidate::Candidate;
use crate::search::decision::Decision;
use crate::search::problem::Limit;
use crate::search::race::Rank;
use crate::text::caption::Caption;
use crate::text::words::{counted, words};
use chainsim_stats::Estimate;

/// A chart goes up to this many times its limit. Overloaded settings would flatten all that matters.
const HEADROOM: f64 = 4.0;

/// The shortlist gets a close-up where it takes less than this share of the whole chart.
const CRAMPED: f64 = 0.06;

/// One setting, in the units of the axes.
#[derive(Clone, Copy)]
struct Spot {
    /// Its position among the candidates.
    at: usize,
    x: f64,
    y: f64,
    half_width: f64,
}

impl Spot {
    fn point(&self) -> Point {
        (self.x, self.y)
    }

    fn ends(&self) -> Point {
        (self.y - self.half_width, self.y + self.half_width)
    }
}

struct Scatter<'a> {
    decision: &'a Decision,
    level: Caption,
    upright: Caption,
    limit: Option<&'a Limit>,
    shortlist: Vec<usize>,
    spots: Vec<Spot>,
}

impl<'a> Scatter<'a> {
    fn new(
        decision: &'a Decision,
        [level, upright]: [Caption; 2],
        place: impl Fn(&Candidate) -> Option<(f64, Estimate)>,
        limit: Option<&'a Limit>,
    ) -> Self {
        let spot = |(at, candidate): (usize, &Candidate)| {
            let (x, y) = place(candidate).filter(|_| candidate.rank != Rank::Excluded)?;
            let mean = y.mean.filter(|mean| mean.is_finite() && x.is_finite())?;
            Some(Spot {
                at,
                x: x * level.scale(),
                y: mean * upright.scale(),
                half_width: y.half_width.unwrap_or(0.0) * upright.scale(),
            })
        };
        let spots = decision.candidates.iter().enumerate().filter_map(spot).collect();
        Self { decision, level, upright, limit, shortlist: decision.shortlist(), spots }
    }

    fn line(&self) -> Option<f64> {
        self.limit.map(|limit| limit.bound.value * self.upright.scale())
    }

    fn chosen(&self) -> Option<&Spot> {
        self.spots.iter().find(|spot| self.decision.best.or(self.decision.nearest) == Some(spot.at))
    }

    /// The axes for all settings that are not far off.
    fn overview(&self) -> Option<[Axis; 2]> {
        let scale = self.line().into_iter().chain(self.chosen().map(|spot| spot.y));
        let is_low_good =
            self.limit.map_or(!self.decision.problem.is_maximum, |limit| limit.bound.is_upper);
        let top =
            Some(HEADROOM * scale.fold(0.0, f64::max)).filter(|&top| top > 0.0 && is_low_good);
        let spots = self.spots.iter().filter(|spot| top.is_none_or(|top| spot.y <= top));
        let heights = spots.clone().map(|spot| spot.y).chain(self.line().map(|line| 1.1 * line));
        Some([
            Axis::of_values(spots.map(|spot| spot.x).collect(), &capital(&self.level.heading()))?,
            Axis::upright(heights, &capital(&self.upright.heading()))?,
        ])
    }

    /// The axes for the shortlist, if the `overview` squeezes that together.
    fn close_up(&self, overview: &[Axis; 2]) -> Option<[Axis; 2]> {
        let near = self.spots.iter().filter(|spot| self.shortlist.contains(&spot.at));
        let ends = near.clone().flat_map(|spot| <[f64; 2]>::from(spot.ends())).chain(self.line());
        let axes = [
            Axis::of_values(near.map(|spot| spot.x).collect(), &overview[0].title)?,
            Axis::level(ends, 0.12, Ticks::Decimal, &overview[1].title)?,
        ];
        let area = |axes: &[Axis; 2]| axes.iter().map(Axis::span).product::<f64>();
        (self.shortlist.len() > 2 && area(&axes) < CRAMPED * area(overview)).then_some(axes)
    }

    /// Each setting within the axes, with a mark for its verdict.
    fn figure(&self, [x, y]: [Axis; 2], caption: &str) -> Html {
        let shown =
            Vec::from_iter(self.spots.iter().filter(|spot| x.holds(spot.x) && y.holds(spot.y)));
        let kinds: [(Style, &str, &[Rank]); 4] = [
            (FAINT, "misses a limit", &[Rank::Misses]),
            (
                STYLES[0],
                if self.limit.is_some() { "within the limits" } else { "worse" },
                &[Rank::Behind, Rank::Equal],
            ),
            (STYLES[1], "in doubt", &[Rank::InDoubt]),
            (BOLD, "best", &[Rank::Leader]),
        ];
        let mut layers = Vec::from_iter(self.line().map(|line| Layer::Rule(line, "limit".into())));
        let mut legend = Vec::new();
        for (style, name, ranks) in kinds {
            let own =
                shown.iter().filter(|spot| ranks.contains(&self.decision.candidates[spot.at].rank));
            let near = own.clone().filter(|spot| self.shortlist.contains(&spot.at));
            legend.extend(own.clone().next().map(|_| (style, name.to_owned())));
            layers.extend([
                Layer::Whiskers(style, near.map(|spot| (spot.x, spot.ends())).collect()),
                Layer::Marks(style, own.map(|spot| spot.point()).collect()),
            ]);
        }
        let name = if self.decision.best.is_some() { "best" } else { "nearest" };
        layers.extend(self.chosen().map(|spot| Layer::Label(spot.point(), name.into())));
        let beyond = (self.spots.len() - shown.len()) as u64;
        let remark =
            (beyond > 0).then(|| format!("Beyond the chart: {}.", counted(beyond, "more setting")));
        Chart { x, y, layers }.figure(caption, &legend, remark)
    }

    fn figures(self) -> Vec<Html> {
        let Some(overview) = self.overview() else { return Vec::new() };
        let caption =
            format!("{} against {}", capital(&self.upright.phrase()), self.level.phrase());
        let close_up = self.close_up(&overview).map(|axes| self.figure(axes, "The same, close up"));
        [self.figure(overview, &caption)].into_iter().chain(close_up).collect()
    }
}

pub(super) fn of(decision: &Decision, objective: &Caption) -> Html {
    let design = &decision.design;
    let limits = &decision.problem.limits;
    let against_cost = limits.iter().enumerate().map(|(at, limit)| {
        let captions = [objective.clone(), limit.measure.caption(&design.legend)];
        Scatter::new(
            decision,
            captions,
            |candidate| Some((candidate.objective.mean?, candidate.limited[at])),
            Some(limit),
        )
    });
    let against_parameter = design.swept.iter().filter(|_| limits.is_empty()).map(|name| {
        let captions = [Caption::new(words(name), ""), objective.clone()];
        Scatter::new(
            decision,
            captions,
            |candidate| Some((candidate.number(name)?, candidate.objective)),
            None,
        )
    });
    let figures = Vec::from_iter(against_cost.chain(against_parameter).map(Scatter::figures));
    // A close-up stands beside its overview.
    match figures.iter().any(|pair| pair.len() > 1) {
        true => figures.into_iter().map(grid).collect(),
        false => grid(figures.concat()),
    }
}
