//! Benchmarks of chainsim beside its peers. `benches/run` builds and runs them.

mod calendars;
mod grid;
mod hold;
#[path = "../../../src/models/increments.rs"]
mod increments;
mod timing;

use clap::Parser;

#[derive(Parser)]
struct Options {
    #[arg(long, value_delimiter = ',', default_values_t = grid::SIZES)]
    sizes: Vec<usize>,
    #[arg(long, value_delimiter = ',')]
    dists: Vec<String>,
    #[arg(long, default_value_t = 5)]
    rounds: usize,
}

fn main() {
    let options = Options::parse();
    grid::Cell::print_heading();
    let mut cells = Vec::new();
    for &size in &options.sizes {
        for dist in grid::DISTS {
            if options.dists.is_empty() || options.dists.contains(&format!("{dist:?}").to_lowercase()) {
                let cell = grid::measure(dist, size, options.rounds);
                cell.print(true);
                cells.push(cell);
            }
        }
    }
    grid::summarise(&cells);
}
