//! Bytes on the heap, counted by the allocator. That would disturb timings, so none are here.

use chainsim::reps::RepId;
use chainsim::{Cfe, Facility, Queue, Sim, hold, spawn};
use chainsim_peers::calendars::{Calendar, StdHeap};
use chainsim_peers::{heading, hold::Workload, hold::distributions};
use peak_alloc::PeakAlloc;

#[global_allocator]
static HEAP: PeakAlloc = PeakAlloc;

const MILLION: usize = 1_000_000;

/// The most bytes in use during `work`, and those in use at its end, for each of a million things.
fn bytes<V>(work: impl FnOnce() -> V) -> (f64, f64) {
    HEAP.reset_peak_usage();
    let (before, _kept) = (HEAP.current_usage(), work());
    let each = |bytes: usize| (bytes - before) as f64 / MILLION as f64;
    (each(HEAP.peak_usage()), each(HEAP.current_usage()))
}

fn held<C: Calendar<u64>>(workload: &Workload<f64>, change: impl Fn(&mut C)) -> f64 {
    bytes(|| {
        let mut calendar: C = workload.filled(|index| index);
        workload.run(&mut calendar, 0, 4 * MILLION);
        change(&mut calendar);
        workload.run(&mut calendar, 4 * MILLION, MILLION);
    })
    .0
}

fn main() {
    heading(&[
        "peak at a million events",
        "bytes each",
        "over `BinaryHeap`",
        "with a switch there and back",
    ]);
    for dist in distributions() {
        let workload = Workload::new(dist, MILLION);
        let (heap, ours) =
            (held::<StdHeap<u64>>(&workload, |_| ()), held::<Cfe<u64>>(&workload, |_| ()));
        let switched = held::<Cfe<u64>>(&workload, |cfe| {
            [Some(RepId::DaryHeap), Some(RepId::Ladder), None]
                .into_iter()
                .for_each(|rep| _ = cfe.set_rep(rep));
        });
        println!("| {dist} | {ours:.1} | {:.2} | {:.2} |", ours / heap, switched / heap);
    }

    heading(&["a million of", "bytes each"]);
    let queues = bytes(|| {
        Vec::from_iter((0..MILLION as u64).map(|index| Queue::<u64>::from_iter(0..index % 3)))
    });
    println!("| queues of 0 to 2 `u64`s | {:.0} |", queues.1);
    println!(
        "| processes that hold, beyond their own state | {:.0} |",
        processes(|_, index| hold(index))
    );
    println!(
        "| processes in a line, beyond their own state | {:.0} |",
        processes(|desk, _| desk.acquire())
    );
    println!("| processes cancelled in a long hold, kept afterwards | {:.0} |", cancelled());
}

/// One is alive at a time, so that room for the living does not count.
fn cancelled() -> f64 {
    let (_, each) = bytes(|| {
        let mut sim = Sim::new(1);
        spawn(async {
            for _ in 0..MILLION {
                let sleeper = spawn(async { hold(1e9).await });
                hold(1.0).await;
                assert!(sleeper.cancel());
            }
        });
        sim.run_until(MILLION as f64).expect("a sound model");
        sim
    });
    each
}

fn processes<F: IntoFuture + 'static>(wait: fn(Facility, f64) -> F) -> f64 {
    let mut own = 0;
    let (_, each) = bytes(|| {
        let (mut sim, desk) = (Sim::new(1), Facility::new("desk"));
        let turn = desk.acquire().try_now();
        for index in 1..=MILLION {
            let body = async move { _ = wait(desk, index as f64).await };
            own = size_of_val(&body);
            spawn(body);
        }
        sim.run_until(0.5).expect("a sound model");
        (sim, turn)
    });
    each - own as f64
}
