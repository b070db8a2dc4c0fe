//! A production line of three machines. The first hands over straight to the second, and there are
//! two places before the third. Each breaks down by its busy time, one fitter repairs them all, and work
//! stops for the night. Times are in minutes.
//!
//! `simpy/production_line.py` is the same model.

mod twin;

use chainsim::{Counter, Facility, Model, Preemption, Store, Stream, hold, spawn};
use std::process::ExitCode;

/// The name and the mean time for a part of each machine.
const MACHINES: [(&str, f64); 3] = [("saw", 4.0), ("lathe", 5.0), ("drill", 4.5)];

async fn station(
    machine: Facility,
    mean: f64,
    input: Option<Store<()>>,
    output: Option<Store<()>>,
) {
    let (_machine, random) = (machine.acquire().await, Stream::new("work"));
    loop {
        if let Some(input) = input {
            input.get().await;
        }
        hold(random.exponential(mean)).await;
        match output {
            Some(output) => output.put(()).await,
            None => Counter::new("parts").add(1),
        }
    }
}

async fn failures(machine: Facility, fitter: Facility, random: Stream) {
    loop {
        machine.busy_for(random.exponential(200.0)).await;
        machine.break_down();
        let _fitter = fitter.acquire().await;
        hold(random.exponential(30.0)).await;
        machine.repair();
    }
}

fn build() {
    let stores = [None, Some(Store::unbuffered("chute")), Some(Store::bounded("rack", 2)), None];
    let fitter = Facility::new("fitter");
    for (at, (name, mean)) in MACHINES.into_iter().enumerate() {
        let machine = Facility::new(name).with_shares().breakable(Preemption::Resume);
        machine.evicting_on_shrink(Preemption::Resume).with_shifts([(960.0, 1), (480.0, 0)]);
        spawn(station(machine, mean, stores[at], stores[at + 1]));
        spawn(failures(machine, fitter, Stream::new("failures")));
    }
}

const END: f64 = 20.0 * 1440.0;

/// Prints the results of one run. With arguments, such as `run --animate line.html`, it has the whole command line.
fn main() -> ExitCode {
    if std::env::args_os().len() == 1 {
        twin::show(build, END);
        return ExitCode::SUCCESS;
    }
    let model =
        Model::new("line", "Three machines that block and break down, and one fitter", |_| {
            build();
            Ok(())
        });
    model.until(END).time_unit("minutes").cycle(1440.0).main()
}

#[test]
fn it_agrees_with_simpy() {
    twin::check(build, END, include_str!("simpy/production_line.txt"));
}
