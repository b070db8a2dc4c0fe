//! Holds on `Cfe::new()` and on std's `BinaryHeap`. `benches/run` has the full comparison.

use chainsim::{Cfe, stats::Generator};
use criterion::{BenchmarkId, Criterion};
use std::{cmp::Reverse, collections::BinaryHeap};

/// Times `hold`, which takes an increment, once the calendar is in its steady state.
fn measure(
    criterion: &mut Criterion,
    name: &str,
    size: usize,
    increments: &[f64],
    mut hold: impl FnMut(f64),
) {
    let mut increments = increments.iter().cycle();
    let mut next = move || increments.next().copied().unwrap_or_default();
    (0..3 * size).for_each(|_| hold(next()));
    criterion
        .benchmark_group("hold")
        .bench_function(BenchmarkId::new(name, size), |bencher| bencher.iter(|| hold(next())));
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    let mut random = Generator::new(1, "increments");
    let increments: Vec<f64> = (0..1_200_000).map(|_| random.exponential(1.0)).collect();
    for size in [8, 1000, 1_000_000] {
        let (mut cfe, mut heap) = (Cfe::<u64>::new(), BinaryHeap::new());
        for (&time, index) in increments[..size].iter().zip(0..) {
            cfe.insert(time, index).expect("a legal time");
            heap.push(Reverse((time.to_bits(), index, index)));
        }
        measure(&mut criterion, "Cfe", size, &increments, |increment| {
            let event = cfe.pop().expect("an event");
            cfe.insert(event.time() + increment, event.into_payload()).expect("a legal time");
        });
        let mut sequence = size as u64;
        measure(&mut criterion, "BinaryHeap", size, &increments, |increment| {
            let Reverse((time, _, payload)) = heap.pop().expect("an event");
            sequence += 1;
            heap.push(Reverse(((f64::from_bits(time) + increment).to_bits(), sequence, payload)));
        });
    }
    criterion.final_summary();
}
