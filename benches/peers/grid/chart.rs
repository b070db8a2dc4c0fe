//! The time for a hold against the size.

use crate::cell::{Cell, PEERS};
use chainsim_peers::timing::geometric_mean;
use plotters::prelude::*;

const COLOURS: [RGBColor; 5] = [
    BLACK,
    RGBColor(213, 94, 0),
    RGBColor(230, 159, 0),
    RGBColor(0, 158, 115),
    RGBColor(0, 114, 178),
];

pub fn draw(cells: &[Cell], path: &str) -> Result<(), Box<dyn std::error::Error>> {
    let area = SVGBackend::new(path, (780, 440)).into_drawing_area();
    area.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&area)
        .margin(24)
        .margin_right(44)
        .x_label_area_size(44)
        .y_label_area_size(56)
        .build_cartesian_2d((1.0..1e6).log_scale(), (4.0..1500.0).log_scale())?;
    chart
        .configure_mesh()
        .label_style(("sans-serif", 15))
        .x_desc("pending events")
        .y_desc("ns per hold, geometric mean of the distributions")
        .x_label_formatter(&|size| format!("{size}"))
        .y_label_formatter(&|time| format!("{time}"))
        .draw()?;
    let names = ["chainsim"].into_iter().chain(PEERS.iter().map(|peer| peer.0));
    for (index, (name, colour)) in names.zip(COLOURS).enumerate() {
        let time = |cell: &Cell| index.checked_sub(1).map_or(cell.auto, |peer| cell.peers[peer].1);
        let sizes = cells.chunk_by(|a, b| a.size == b.size);
        let points =
            sizes.map(|cells| (cells[0].size as f64, geometric_mean(cells.iter().map(time))));
        let style = colour.stroke_width(if index == 0 { 4 } else { 2 });
        let line = chart.draw_series(LineSeries::new(points, style))?;
        line.label(name).legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], style));
    }
    let mut legend = chart.configure_series_labels();
    legend
        .position(SeriesLabelPosition::UpperLeft)
        .label_font(("sans-serif", 15))
        .background_style(WHITE)
        .draw()?;
    Ok(area.present()?)
}
