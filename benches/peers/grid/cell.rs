//! One cell of the grid, measured on every contender.

use chainsim::Cfe;
use chainsim::reps::{Rep, RepId, RepVisitor};
use chainsim_peers::calendars::{Calendar, DaryHeap, RadixHeap, StdHeap};
use chainsim_peers::hold::Workload;
use chainsim_peers::timing::{Run, commonest, medians};
use std::cell::RefCell;

const HOLDS: usize = 3_000_000;

/// Nanoseconds for a hold.
pub struct Cell {
    pub dist: &'static str,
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

pub const PEERS: &[(&str, Timer)] = &[
    ("BinaryHeap", timer::<StdHeap<u64>>),
    ("dary_heap", timer::<DaryHeap<u64>>),
    ("radix-heap", timer::<RadixHeap<u64>>),
    #[cfg(any(target_feature = "avx2", target_feature = "neon"))]
    ("quickheap", timer::<quickheap::KvSimdQuickHeap<u64>>),
];

/// The fixed reps that come within 1.6 times the best in a short run. Only those can be the best.
fn shortlist(workload: &Workload<f64>) -> Vec<(&'static str, Timer)> {
    let size = workload.start.len();
    let is_quadratic = |rep: RepId| {
        matches!(rep, RepId::Array | RepId::List | RepId::Slide | RepId::Classes) && size > 1000
    };
    let reps = RepId::ALL.iter().filter(|&&rep| !is_quadratic(rep));
    let screen = |rep: &RepId| {
        let timer = rep.visit(FixedTimer);
        let runs = (0..if size > 30_000 { 1 } else { 3 })
            .map(|_| timer(workload, 100_000.max(size / 2)).0);
        (rep.name(), timer, runs.fold(f64::INFINITY, f64::min))
    };
    let screened: Vec<(&str, Timer, f64)> = reps.map(screen).collect();
    let best = screened.iter().map(|rep| rep.2).fold(f64::INFINITY, f64::min);
    screened
        .into_iter()
        .filter(|rep| rep.2 <= 1.6 * best)
        .map(|(name, timer, _)| (name, timer))
        .collect()
}

pub fn measure(dist: &'static str, size: usize, rounds: usize) -> Cell {
    let workload = &Workload::new(dist, size);
    let (fixed, ends) = (shortlist(workload), RefCell::new(Vec::new()));
    let mut runs: Vec<Run<'_>> = vec![Box::new(|| {
        let (time, rep) = timer::<Cfe<u64>>(workload, HOLDS);
        ends.borrow_mut().push(rep);
        time
    })];
    // The peers have no selection to pay for, so a shorter run tells as much.
    runs.extend(
        PEERS.iter().map(|&(_, timer)| Box::new(move || timer(workload, HOLDS / 3).0) as Run<'_>),
    );
    runs.extend(
        fixed.iter().map(|&(_, timer)| Box::new(move || timer(workload, HOLDS).0) as Run<'_>),
    );
    let mut times = medians(rounds, &mut runs).into_iter();
    let auto = times.next().expect("a time for each contender");
    let mut named = |timers: &[(&'static str, Timer)]| {
        timers.iter().map(|timer| timer.0).zip(&mut times).collect()
    };
    let chosen = commonest(&ends.borrow());
    Cell { dist, size, auto, peers: named(PEERS), fixed: named(&fixed), chosen }
}
