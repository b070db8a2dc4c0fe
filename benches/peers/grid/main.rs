//! The grid: nine distributions at seven sizes, on every contender.
//!
//! Sizes and names of distributions among the arguments narrow it. One that ends in `.svg` is where
//! the chart goes.

mod cell;
mod chart;

use cell::{Cell, PEERS};
use chainsim_peers::timing::fastest;
use chainsim_peers::{heading, hold::distributions, print_summary};

const SIZES: [usize; 7] = [2, 8, 32, 128, 1000, 30_000, 1_000_000];

/// Those of `all` that the arguments name; or all, if they name none.
fn wanted<T: Copy + ToString>(all: &[T]) -> Vec<T> {
    let is_named = |it: &T| std::env::args().any(|argument| argument == it.to_string());
    let named: Vec<T> = all.iter().copied().filter(is_named).collect();
    if named.is_empty() { all.to_vec() } else { named }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let peers: Vec<&str> = PEERS.iter().map(|peer| peer.0).collect();
    heading(&[&["size", "dist", "`auto`", "its rep", "best fixed rep"], &peers[..]].concat());
    let mut cells = Vec::new();
    for size in wanted(&SIZES) {
        for dist in wanted(&distributions()) {
            let cell = cell::measure(dist, size, if size > 30_000 { 5 } else { 9 });
            let (Cell { auto, chosen, .. }, (rep, fixed)) = (&cell, fastest(&cell.fixed));
            let peers: String =
                cell.peers.iter().map(|(_, time)| format!(" {time:.1} |")).collect();
            println!("| {size} | {dist} | {auto:.1} | {chosen} | {fixed:.1} {rep} |{peers}");
            cells.push(cell);
        }
    }
    summarise(&cells);
    std::env::args()
        .filter(|path| path.ends_with(".svg"))
        .try_for_each(|path| chart::draw(&cells, &path))
}

fn summarise(cells: &[Cell]) {
    let each = |least: usize, ratio: fn(&Cell) -> f64| {
        let named = |cell: &Cell| (format!("{}, {}", cell.size, cell.dist), ratio(cell));
        Vec::from_iter(cells.iter().filter(|cell| cell.size >= least).map(named))
    };
    heading(&["measure", "geometric mean", "worst cell"]);
    let over_heap = |cell: &Cell| cell.peers[0].1 / cell.auto;
    print_summary("speed over `BinaryHeap`", &each(0, over_heap));
    print_summary("speed over `BinaryHeap` at a million", &each(1_000_000, over_heap));
    print_summary("speed over the fastest peer", &each(0, |it| fastest(&it.peers).1 / it.auto));
    print_summary("time over our best fixed rep", &each(0, |it| it.auto / fastest(&it.fixed).1));
    let lost = cells.iter().filter(|cell| fastest(&cell.peers).1 < cell.auto).map(|cell| {
        let (peer, time) = fastest(&cell.peers);
        format!("{} {} to {peer} ({:.2})", cell.size, cell.dist, time / cell.auto)
    });
    let lost: Vec<String> = lost.collect();
    println!("\nCells lost: {}.", if lost.is_empty() { "none".into() } else { lost.join("; ") });
}
