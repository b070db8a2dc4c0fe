//! The grid: nine distributions at seven sizes, on every contender.

use crate::calendars::{Calendar, DaryHeap, RadixHeap, StdHeap};
use crate::hold::Workload;
use crate::increments::Dist::{self, *};
use crate::timing::{Run, geometric_mean, medians};
use chainsim::Cfe;
use chainsim::reps::{Rep, RepId, RepVisitor};
use std::cell::RefCell;

pub const DISTS: [Dist; 9] = [Exponential, Uniform, Biased, Bimodal, Triangular, Camel, Change, Pareto, Ticks];
pub const SIZES: [usize; 7] = [2, 8, 32, 128, 1000, 30_000, 1_000_000];
const HOLDS: usize = 3_000_000;

/// Nanoseconds for a hold.
pub struct Cell {
    pub dist: Dist,
    pub size: usize,
    pub auto: f64,
    /// `BinaryHeap` comes first.
    pub peers: Vec<(&'static str, f64)>,
    pub fixed: Vec<(&'static str, f64)>,
    /// The rep that `auto` ended on most often.
    pub chosen: &'static str,
}

type Timer = fn(&Workload<f64>, usize) -> (f64, &'static str);

fn timer<C: Calendar<u64>>(workload: &Workload<f64>, holds: usize) -> (f64, &'static str) {
    let (time, calendar): (f64, C) = workload.time(holds, |index| index);
    (time, calendar.remark())
}

struct FixedTimer;

impl RepVisitor for FixedTimer {
    type Output = Timer;

    fn visit<R: Rep>(self) -> Timer {
        timer::<Cfe<u64, f64, R>>
    }
}

const PEERS: &[(&str, Timer)] = &[
    ("BinaryHeap", timer::<StdHeap<u64>>),
    ("dary_heap", timer::<DaryHeap<u64>>),
    ("radix-heap", timer::<RadixHeap<u64>>),
    #[cfg(any(target_feature = "avx2", target_feature = "neon"))]
    ("quickheap", timer::<quickheap::KvSimdQuickHeap<u64>>),
];

/// The fixed reps that come within 1.6 times the best in a short run. Only those can be the best.
fn shortlist(workload: &Workload<f64>) -> Vec<(&'static str, Timer)> {
    let size = workload.start.len();
    let is_quadratic = |rep: RepId| matches!(rep, RepId::Array | RepId::List | RepId::Slide) && size > 1000;
    let reps = RepId::ALL.iter().filter(|&&rep| !is_quadratic(rep));
    let screen = |rep: &RepId| {
        let timer = rep.visit(FixedTimer);
        let runs = (0..if size > 30_000 { 1 } else { 3 }).map(|_| timer(workload, 100_000.max(size / 2)).0);
        (rep.name(), timer, runs.fold(f64::INFINITY, f64::min))
    };
    let screened: Vec<(&str, Timer, f64)> = reps.map(screen).collect();
    let best = screened.iter().map(|rep| rep.2).fold(f64::INFINITY, f64::min);
    screened.into_iter().filter(|rep| rep.2 <= 1.6 * best).map(|(name, timer, _)| (name, timer)).collect()
}

pub fn measure(dist: Dist, size: usize, rounds: usize) -> Cell {
    let workload = &Workload::new(dist, size);
    let (fixed, ends) = (shortlist(workload), RefCell::new(Vec::new()));
    let mut runs: Vec<Run<'_>> = vec![Box::new(|| {
        let (time, rep) = timer::<Cfe<u64>>(workload, HOLDS);
        ends.borrow_mut().push(rep);
        time
    })];
    // The peers have no selection to pay for, so a shorter run tells as much.
    runs.extend(PEERS.iter().map(|&(_, timer)| Box::new(move || timer(workload, HOLDS / 3).0) as Run<'_>));
    runs.extend(fixed.iter().map(|&(_, timer)| Box::new(move || timer(workload, HOLDS).0) as Run<'_>));
    let mut times = medians(rounds, &mut runs).into_iter();
    let auto = times.next().expect("a time for each contender");
    let mut named = |timers: &[(&'static str, Timer)]| timers.iter().map(|timer| timer.0).zip(&mut times).collect();
    let ends = ends.borrow();
    let chosen = ends.iter().max_by_key(|&rep| ends.iter().filter(|&other| other == rep).count());
    Cell { dist, size, auto, peers: named(PEERS), fixed: named(&fixed), chosen: chosen.unwrap_or(&"") }
}

fn fastest(times: &[(&'static str, f64)]) -> (&'static str, f64) {
    *times.iter().min_by(|a, b| a.1.total_cmp(&b.1)).expect("a contender")
}

impl Cell {
    pub fn name(&self) -> String {
        format!("{:?}", self.dist).to_lowercase()
    }

    pub fn print_heading() {
        let peers: Vec<&str> = PEERS.iter().map(|peer| peer.0).collect();
        println!("| size | dist | `auto` | its rep | best fixed rep | {} |", peers.join(" | "));
        println!("|{}", " --- |".repeat(5 + peers.len()));
    }

    pub fn print(&self, all_fixed: bool) {
        let shown = if all_fixed { self.fixed.clone() } else { vec![fastest(&self.fixed)] };
        let fixed: Vec<String> = shown.iter().map(|(rep, time)| format!("{rep} {time:.1}")).collect();
        let peers: Vec<String> = self.peers.iter().map(|(_, time)| format!("{time:.1}")).collect();
        let Self { size, auto, chosen, .. } = self;
        println!("| {size} | {} | {auto:.1} | {chosen} | {} | {} |", self.name(), fixed.join(", "), peers.join(" | "));
    }
}

pub fn summarise(cells: &[Cell]) {
    let row = |measure: &str, is_time: bool, cells: &[&Cell], ratio: fn(&Cell) -> f64| {
        let badness = |cell: &Cell| if is_time { ratio(cell) } else { -ratio(cell) };
        if let Some(worst) = cells.iter().max_by(|a, b| badness(a).total_cmp(&badness(b))) {
            let mean = geometric_mean(&cells.iter().map(|cell| ratio(cell)).collect::<Vec<f64>>());
            println!("| {measure} | {mean:.2} | {:.2} ({}, {}) |", ratio(worst), worst.size, worst.name());
        }
    };
    let all: Vec<&Cell> = cells.iter().collect();
    let million: Vec<&Cell> = cells.iter().filter(|cell| cell.size == 1_000_000).collect();
    println!("\n| measure | geometric mean | worst cell |\n| --- | --- | --- |");
    row("`auto` time over our best fixed rep", true, &all, |cell| cell.auto / fastest(&cell.fixed).1);
    row("speed over `BinaryHeap`", false, &all, |cell| cell.peers[0].1 / cell.auto);
    row("speed over `BinaryHeap` at a million", false, &million, |cell| cell.peers[0].1 / cell.auto);
    row("speed over the fastest peer", false, &all, |cell| fastest(&cell.peers).1 / cell.auto);
    let lost = cells.iter().filter(|cell| fastest(&cell.peers).1 < cell.auto).map(|cell| {
        let (peer, time) = fastest(&cell.peers);
        format!("{} {} to {peer} ({:.2})", cell.size, cell.name(), time / cell.auto)
    });
    let lost: Vec<String> = lost.collect();
    println!("\nCells lost: {}.", if lost.is_empty() { "none".into() } else { lost.join("; ") });
}
