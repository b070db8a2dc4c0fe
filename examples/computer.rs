//! Preemption: a computer system, after Heterick, Gerth and Huebner. A job is read in from a terminal
//! and written out again. Each transfer needs the processor for a moment, and takes it from whichever
//! job is computing.

use chainsim::gpss::{Transaction, generate, start};
use chainsim::{Facility, Preemption, RunError, Sim, Storage, Stream, Tally};

#[derive(Clone, Copy)]
struct System {
    input: Facility,
    output: Facility,
    processor: Facility,
    memory: Storage,
}

impl System {
    fn new() -> Self {
        let processor = Facility::new("processor").preemptive(Preemption::Resume);
        Self {
            input: Facility::new("input"),
            output: Facility::new("output"),
            processor,
            memory: Storage::new("memory", 10),
        }
    }

    async fn interrupt(self, job: &mut Transaction) {
        job.preempt(self.processor).await;
        job.advance(10.0).await;
        job.give_back(self.processor);
    }

    async fn run(self, mut job: Transaction, pages: u64, computing: f64) {
        job.seize(self.input).await;
        job.advance(50.0).await;
        job.enter(self.memory, pages).await;
        self.interrupt(&mut job).await;
        job.release(self.input);

        job.seize(self.processor).await;
        job.advance(computing).await;
        job.release(self.processor);

        job.seize(self.output).await;
        self.interrupt(&mut job).await;
        job.leave(self.memory, pages);
        job.advance(75.0).await;
        job.release(self.output);
        job.tabulate(Tally::new("response"));
        job.terminate(1);
    }
}

fn simulate() -> Result<Sim, RunError> {
    let mut sim = Sim::new(1);
    let (system, arrivals, sizes) = (System::new(), Stream::new("arrivals"), Stream::new("sizes"));
    generate(
        move || arrivals.exponential(400.0),
        move |job| system.run(job, 1 + sizes.index(4) as u64, sizes.between(150.0, 450.0)),
    );
    start(50_000);
    sim.run()?;
    Ok(sim)
}

fn main() -> Result<(), RunError> {
    print!("{}", simulate()?.statistics());
    Ok(())
}

#[test]
fn two_jobs_agree_with_a_hand_calculation() {
    // A computes from 60. B is read in from 60 to 110, and takes the processor until 120, so A ends
    // its 200 at 270. B then gets the processor, loses it to A's transfer until 280, and computes
    // until 380. A is written out at 355; B's transfer lasts until 390, and it is written out at 465.
    let mut sim = Sim::new(1);
    let system = System::new();
    for computing in [200.0, 100.0] {
        chainsim::spawn(system.run(Transaction::new(), 2, computing));
    }
    sim.run().unwrap();
    let response = Tally::new("response").read();
    assert_eq!(
        (response.min(), response.max(), system.processor.usage().evicted),
        (Some(355.0), Some(465.0), 2)
    );
}

#[test]
fn preemption_loses_no_work() {
    let utilisation = simulate().unwrap().results().get("processor.utilisation").unwrap();
    assert!((utilisation - (300.0 + 2.0 * 10.0) / 400.0).abs() < 0.01);
}
