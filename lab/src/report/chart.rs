//! Charts as SVG. Each series has a shape as well as a colour, so that none depends on colour alone.

use super::axis::{Axis, label};
use super::html::{Html, html};
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

/// The library draws on whole pixels, so a chart is drawn this much larger than it is shown.
const ZOOM: i32 = 3;
const SIZE: (i32, i32) = (400, 250);
/// From one line of a title to the next.
const LEADING: i32 = 14;

const INK: RGBColor = RGBColor(0x1c, 0x24, 0x30);
const MUTED: RGBColor = RGBColor(0x55, 0x60, 0x70);
const GRID: RGBColor = RGBColor(0xe3, 0xe7, 0xec);

pub(super) type Point = (f64, f64);

/// How a series looks.
#[derive(Clone, Copy)]
pub(super) struct Style {
    colour: RGBColor,
    /// The corners of its mark, in tenths of its size.
    shape: &'static [(i32, i32)],
    /// That shape in a legend.
    sign: &'static str,
    pub(super) size: i32,
}

const DISC: &[(i32, i32)] = &[
    (10, 0),
    (9, 5),
    (5, 9),
    (0, 10),
    (-5, 9),
    (-9, 5),
    (-10, 0),
    (-9, -5),
    (-5, -9),
    (0, -10),
    (5, -9),
    (9, -5),
];
const SQUARE: &[(i32, i32)] = &[(9, 9), (-9, 9), (-9, -9), (9, -9)];
const UP: &[(i32, i32)] = &[(0, -13), (12, 9), (-12, 9)];
const DIAMOND: &[(i32, i32)] = &[(0, -13), (12, 0), (0, 13), (-12, 0)];
const DOWN: &[(i32, i32)] = &[(0, 13), (12, -9), (-12, -9)];
const PLUS: &[(i32, i32)] = &[
    (4, 4),
    (4, 12),
    (-4, 12),
    (-4, 4),
    (-12, 4),
    (-12, -4),
    (-4, -4),
    (-4, -12),
    (4, -12),
    (4, -4),
    (12, -4),
    (12, 4),
];

const fn style(colour: u32, shape: &'static [(i32, i32)], sign: &'static str) -> Style {
    Style {
        colour: RGBColor((colour >> 16) as u8, (colour >> 8) as u8, colour as u8),
        shape,
        sign,
        size: 4,
    }
}

/// As many series as one chart takes.
pub(super) const STYLES: [Style; 6] = [
    style(0x1f66b0, DISC, "●"),
    style(0xcf5a12, SQUARE, "■"),
    style(0x14865f, UP, "▲"),
    style(0x8a4fb5, DIAMOND, "◆"),
    style(0x9a7a00, DOWN, "▼"),
    style(0x39424e, PLUS, "✚"),
];

/// For what is ruled out, and for what has won.
pub(super) const FAINT: Style = Style { size: 3, ..style(0x8f99a6, PLUS, "✚") };
pub(super) const BOLD: Style = Style { size: 7, ..style(0x0d6b4b, DIAMOND, "◆") };

/// For observed values inside the range of the runs, and outside it.
pub(super) const OBSERVED: Style = Style { size: 3, ..style(0x1c2430, DISC, "●") };
pub(super) const OUTSIDE: Style = style(0xb3261e, UP, "▲");

impl Style {
    /// With a line for its sign in a legend.
    pub(super) fn of_line(self) -> Self {
        Self { sign: "━", ..self }
    }

    /// With smaller marks, if a chart has so many that they would hide one another.
    pub(super) fn for_points(self, count: usize) -> Self {
        Self { size: self.size - i32::from(count > 40) - i32::from(count > 150), ..self }
    }
}

pub(super) enum Layer {
    /// Each with its low and its high end.
    Band(Style, Vec<(f64, Point)>),
    Whiskers(Style, Vec<(f64, Point)>),
    Line(Style, Vec<Point>),
    Marks(Style, Vec<Point>),
    /// Each with its two sides and its height.
    Bars(Vec<(Point, f64)>),
    /// All up to this place on the level axis is grey.
    Shade(f64, &'static str),
    /// A dashed line at this height.
    Rule(f64, String),
    Label(Point, String),
}

pub(super) struct Chart {
    pub(super) x: Axis,
    pub(super) y: Axis,
    pub(super) layers: Vec<Layer>,
}

fn font(colour: &'static RGBColor, size: f64) -> TextStyle<'static> {
    // The library divides a size by 1.24.
    ("sans-serif", 1.24 * size * f64::from(ZOOM)).into_font().color(colour)
}

type Context<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<Axis, Axis>>;

impl Chart {
    fn paint(&self, chart: &mut Context<'_, '_>, layer: &Layer) -> Option<()> {
        let x = &self.x.range;
        let y = &self.y.range;
        let area = chart.plotting_area();
        let text = |text: &str, at: Point, (right, up): (i32, i32), side: HPos| {
            let style = font(&INK, 11.5).pos(Pos::new(side, VPos::Center));
            area.draw(
                &(EmptyElement::at(at)
                    + Text::new(text.to_owned(), (right * ZOOM, -up * ZOOM), style)),
            )
        };
        let drawn = match layer {
            Layer::Band(style, ends) => {
                let outline = ends
                    .iter()
                    .map(|&(place, (_, high))| (place, high))
                    .chain(ends.iter().rev().map(|&(place, (low, _))| (place, low)));
                area.draw(&Polygon::new(Vec::from_iter(outline), style.colour.mix(0.17)))
            }
            Layer::Whiskers(style, ends) => ends.iter().try_for_each(|&(at, (low, high))| {
                area.draw(&PathElement::new([(at, low), (at, high)], style.colour.stroke_width(4)))
            }),
            Layer::Line(style, points) => {
                area.draw(&PathElement::new(points.clone(), style.colour.stroke_width(5)))
            }
            Layer::Marks(style, points) => points.iter().try_for_each(|&point| {
                let corners = style.shape.iter().map(|(across, down)| {
                    (across * style.size * ZOOM / 10, down * style.size * ZOOM / 10)
                });
                area.draw(
                    &(EmptyElement::at(point)
                        + Polygon::new(Vec::from_iter(corners), style.colour)),
                )
            }),
            Layer::Bars(bars) => bars.iter().try_for_each(|&((left, right), height)| {
                let mut bar =
                    Rectangle::new([(left, height), (right, 0.0)], STYLES[0].colour.filled());
                area.draw(&*bar.set_margin(0, 0, 1, 1))
            }),
            Layer::Shade(end, name) => area
                .draw(&Rectangle::new(
                    [(x.start, y.end), (*end, y.start)],
                    MUTED.mix(0.13).filled(),
                ))
                .and_then(|()| text(name, (x.start, y.end), (2, 8), HPos::Left)),
            Layer::Rule(height, name) => {
                let at =
                    |part: i32| (x.start + (x.end - x.start) * f64::from(part) / 59.0, *height);
                let dashes = (0..30).try_for_each(|dash| {
                    area.draw(&PathElement::new(
                        [at(2 * dash), at(2 * dash + 1)],
                        INK.stroke_width(3),
                    ))
                });
                dashes.and_then(|()| text(name, at(59), (0, 9), HPos::Right))
            }
            Layer::Label(point, name) => {
                let is_left = point.0 - x.start > 0.2 * self.x.span();
                // It keeps clear of the axis, and of a limit.
                let clearance = |line: f64| {
                    Some(point.1 - line).filter(|distance| distance.abs() < 0.05 * self.y.span())
                };
                let rule = self.layers.iter().find_map(|layer| match layer {
                    Layer::Rule(height, _) => clearance(*height),
                    _ => None,
                });
                let up = clearance(y.start)
                    .or(rule)
                    .map_or(0, |distance| if distance < 0.0 { -9 } else { 9 });
                let (right, side) = if is_left { (-12, HPos::Right) } else { (12, HPos::Left) };
                text(name, *point, (right, up), side)
            }
        };
        drawn.ok()
    }

    fn svg(&self) -> Option<Html> {
        let mut svg = String::new();
        {
            let area =
                SVGBackend::with_string(&mut svg, ((SIZE.0 * ZOOM) as u32, (SIZE.1 * ZOOM) as u32))
                    .into_drawing_area();
            let widest = self.y.ticks.iter().map(|&tick| label(tick).len()).max()? as i32;
            let mut builder = ChartBuilder::on(&area);
            builder
                .margin_top(17 * ZOOM)
                .margin_right(16 * ZOOM)
                .margin_left(ZOOM)
                .margin_bottom(2 * ZOOM);
            let lines = self.y.title_lines();
            let left = 12 + LEADING * lines.len() as i32 + 7 * widest.max(2);
            builder.x_label_area_size(38 * ZOOM).y_label_area_size(left * ZOOM);
            let mut chart = builder.build_cartesian_2d(self.x.clone(), self.y.clone()).ok()?;
            let mut mesh = chart.configure_mesh();
            mesh.disable_x_mesh()
                .bold_line_style(GRID.stroke_width(3))
                .axis_style(MUTED.stroke_width(2));
            mesh.set_all_tick_mark_size(3 * ZOOM)
                .label_style(font(&MUTED, 12.0))
                .axis_desc_style(font(&INK, 12.0));
            mesh.x_desc(&self.x.title).draw().ok()?;
            let (_, rows) = chart.plotting_area().get_pixel_range();
            let upright = font(&INK, 12.0)
                .transform(FontTransform::Rotate270)
                .pos(Pos::new(HPos::Center, VPos::Top));
            for (at, line) in (0..).zip(lines) {
                area.draw_text(
                    line,
                    &upright,
                    ((1 + LEADING * at) * ZOOM, rows.start.midpoint(rows.end)),
                )
                .ok()?;
            }
            self.layers.iter().try_for_each(|layer| self.paint(&mut chart, layer))?;
            area.present().ok()?;
        }
        // The library escapes text. What it repeats for each element, the style sheet says once.
        Some(Html::trusted(
            svg.replace(" opacity=\"1\"", "").replace(" font-family=\"sans-serif\"", ""),
        ))
    }

    /// With a `caption`, a legend for its `series`, and perhaps a `remark`.
    pub(super) fn figure(
        &self,
        caption: &str,
        series: &[(Style, String)],
        remark: Option<String>,
    ) -> Html {
        self.described(
            &format!("{} against {}", self.y.title, self.x.title),
            caption,
            series,
            remark,
        )
    }

    /// As [`figure`](Self::figure), with what a screen reader says in its place.
    pub(super) fn described(
        &self,
        described: &str,
        caption: &str,
        series: &[(Style, String)],
        remark: Option<String>,
    ) -> Html {
        let key = |(style, name): &(Style, String)| {
            let RGBColor(red, green, blue) = style.colour;
            html!(
                "<li><span style=\"color:{}\">{}</span> {}</li>",
                format!("#{red:02x}{green:02x}{blue:02x}"),
                style.sign,
                name
            )
        };
        let legend = (!series.is_empty()).then(|| {
            html!("<ul class=\"legend\">{}</ul>", Html::from_iter(series.iter().map(key)))
        });
        let whole = |svg| {
            html!(
                "<figure><figcaption>{}</figcaption><div role=\"img\" aria-label=\"{}\">{}</div>{}{}</figure>\n",
                caption,
                described,
                svg,
                legend,
                remark.map(super::page::aside)
            )
        };
        self.svg().map(whole).into()
    }
}
