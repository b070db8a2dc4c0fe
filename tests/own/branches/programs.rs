//! The programs under test.

use chainsim::*;
use std::io::{Read, Write};
use std::process::{Command, ExitCode};

/// Adds `text` to the file `name`, if this is a program that a test has started in a folder of its own.
fn append(name: &str, text: &str) {
    if std::env::var_os("ROLE").is_some() {
        let mut file = std::fs::File::options().create(true).append(true).open(name).unwrap();
        file.write_all(text.as_bytes()).unwrap();
    }
}

/// Adds a line to the file `warm-ups`, which is the same only for runs with the same streams.
fn mark_warm_up() {
    append("warm-ups", &format!("{}\n", Stream::new("mark").uniform()));
}

fn commit(fault: &str) {
    let pid = std::process::id();
    match fault {
        "panic" => panic!("bad luck"),
        "abort" => std::process::abort(),
        "exit" => std::process::exit(7),
        "kill" => _ = Command::new("sh").args(["-c", &format!("kill -9 {pid}")]).status(),
        "stop" => stop(),
        "stuck" => {
            append("stuck", &format!("{pid}\n"));
            // A test that fails must not leave it for ever.
            std::thread::sleep(std::time::Duration::from_secs(120));
        }
        _ => {}
    }
}

/// Logs come to saws at random. At each whole time, the count `made` goes up by the knob `step`. In a share
/// `risk` of the runs, the knob `fault` then takes effect.
pub(super) fn populate(step: Knob, saw_count: Knob, fault: ChoiceKnob, risk: f64) {
    let saws = Storage::new("saws", saw_count.get() as u64);
    let is_hit = Stream::new("luck").chance(risk);
    let edit = std::env::var("EDIT").map_or(0.0, |edit| edit.parse().unwrap());
    spawn(async move {
        loop {
            hold(Stream::new("arrivals").exponential(1.0 + edit)).await;
            let work = Stream::new("work").exponential(0.6);
            spawn(async move {
                let _saw = saws.acquire().await;
                hold(work).await;
            });
        }
    });
    spawn(async move {
        loop {
            saws.set_capacity(saw_count.changed().await as u64);
        }
    });
    spawn(async move {
        hold(1.0).await;
        mark_warm_up();
        loop {
            Counter::new("made").add(step.get() as u64);
            let fault = fault.get();
            if is_hit {
                commit(fault);
            }
            hold(1.0).await;
        }
    });
}

/// A model of processes, which cannot be saved.
pub(crate) fn mill() -> Model {
    let faults = ["none", "panic", "abort", "exit", "kill", "stop", "stuck"];
    Model::new("mill", "", |parameters| {
        parameters.knob("unread");
        let fault = parameters.choice_knob("fault");
        populate(
            parameters.knob("step"),
            parameters.knob("saws"),
            fault,
            parameters.number("risk"),
        );
        match parameters.choice("habit") {
            "thread" => _ = std::thread::spawn(std::thread::park),
            "file" => {
                let mut file = std::fs::File::open("feed").unwrap();
                spawn(async move {
                    let mut byte = [0];
                    while file.read_exact(&mut byte).is_ok() {
                        hold(1.0).await;
                        Counter::new("fed").add(byte[0].into());
                    }
                });
            }
            _ => {}
        }
        Ok(())
    })
    .parameter(Parameter::count("step", 1, "").adjustable())
    .parameter(Parameter::count("saws", 1, "").adjustable())
    .parameter(Parameter::choice("fault", &faults, "").adjustable())
    .parameter(Parameter::number("unread", 0.0, "").adjustable())
    .parameter(Parameter::number("knobless", 0.0, "").adjustable())
    .parameter(Parameter::number("risk", 1.0, ""))
    .parameter(Parameter::choice("habit", &["none", "thread", "file"], ""))
    .warm_up(30.0)
    .until(60.0)
}

/// A model of processes with a table: each of its rows is a machine that makes `step` parts at a time.
pub(crate) fn fab() -> Model {
    #[derive(serde::Deserialize)]
    struct Machine {
        cycle: f64,
    }

    Model::new("fab", "", |parameters| {
        let step = parameters.knob("step");
        for &Machine { cycle } in parameters.table::<Machine>("machines")?.iter() {
            spawn(async move {
                loop {
                    hold(cycle).await;
                    Counter::new("made").add(step.get() as u64);
                }
            });
        }
        Ok(())
    })
    .table("machines", "")
    .parameter(Parameter::count("step", 1, "").adjustable())
    .until(60.0)
}

#[derive(serde::Serialize, serde::Deserialize)]
struct Clock(Knob);

impl World for Clock {
    type Event = ();

    fn handle(&mut self, (): (), events: &Events<()>) {
        if now() == 0.0 {
            mark_warm_up();
        }
        Counter::new("made").add(self.0.get() as u64);
        events.after(Stream::new("ticks").exponential(1.0), ());
    }
}

/// A model that can be saved.
fn clock() -> Model {
    Model::with_saveable_world("clock", "", |parameters, events| {
        events.at(0.0, ());
        Ok(Clock(parameters.knob("step")))
    })
    .parameter(Parameter::count("step", 1, "").adjustable())
    .until(60.0)
}

/// Notes that it is dropped.
struct Witness;

impl Drop for Witness {
    fn drop(&mut self) {
        append("dropped", ".");
    }
}

/// Calls the library from `main`, and prints the answers as a JSON list. Each argument is one step.
pub(crate) fn library() -> ExitCode {
    let _witness = Witness;
    let mill = mill();
    let clock = clock();
    let six = || mill.study(4).sweep("step", 1..=3).sweep("saws", 1..=2).threads(3);
    print!("[null");
    for step in std::env::args().skip(1) {
        let answer = match step.as_str() {
            "thread" => {
                std::thread::spawn(std::thread::park);
                continue;
            }
            "plain" => mill.study(1).run().unwrap().to_json(),
            "ties" => mill.ties().until(0.5).warm_up(0.0).run().unwrap().to_json(),
            "mill" => six().branch_at(40.0).run().unwrap().to_json(),
            "from" => six().branch_from("state").run().unwrap().to_json(),
            "clock" => clock.study(4).sweep("step", 1..=6).branch_at(40.0).run().unwrap().to_json(),
            _ => {
                let search = clock.search().over("step", 1..=4).maximise("made").budget(200);
                search.branch_at(40.0).run().unwrap().to_json()
            }
        };
        print!(",{answer}");
    }
    println!("]");
    ExitCode::SUCCESS
}
