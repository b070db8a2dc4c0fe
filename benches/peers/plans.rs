//! Where a plan pays: structures and runs that end before selection has begun.
//!
//! It has the binary that `CHAINSIM_BINARY` names tune this program, and some studies.

use chainsim::Cfe;
use chainsim_peers::timing::{per_operation, race};
use chainsim_peers::{chainsim, heading};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use std::process::Command;

/// The name, the size, and the delay for a number from 0 to 1.
type Kind = (&'static str, usize, fn(f64) -> f64);

const KINDS: [Kind; 3] = [
    ("tiny", 3, |u| 2.0 * u),
    ("crowds", 200, |u| (3.0 * u).ceil()),
    ("scattered", 300, |u| 2.0 * u),
];

/// Ten thousand calendars of 800 events.
fn short_lives((name, size, delay): Kind) {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    for _ in 0..10_000 {
        let mut cfe = Cfe::named(name);
        for event in 0..800 {
            if event >= size {
                std::hint::black_box(cfe.pop());
            }
            cfe.insert_after(delay(random.random()), event).expect("a legal delay");
        }
    }
}

/// Tunes with the arguments `tuned`, and times `run` without the plan and with it.
fn row(name: &str, tuned: &[&str], run: impl Fn() -> Command) {
    let plan = concat!(env!("CARGO_TARGET_TMPDIR"), "/plan.toml");
    let found = chainsim(&[&["tune", "--json", "--plan", plan], tuned].concat());
    let entry = found["structures"].as_object().and_then(|it| it.values().next());
    let rep = entry.and_then(|it| it["rep"].as_str()).expect("a planned rep");
    let time = |plan: &str| {
        let mut command = run();
        command.env("CHAINSIM_PLAN", plan);
        per_operation(1_000_000, || assert!(command.output().is_ok_and(|it| it.status.success())))
    };
    let [without, with] = race(15, [&|| time(""), &|| time(plan)]);
    println!("| {name} | {rep} | {without:.0} | {with:.0} | {:.2} |", without / with);
}

fn main() {
    let asked = KINDS.into_iter().find(|kind| std::env::args().any(|it| it == kind.0));
    if let Some(kind) = asked {
        return short_lives(kind);
    }
    heading(&["work", "planned rep", "ms without the plan", "with it", "gain"]);
    let this = std::env::current_exe().expect("a path");
    for (name, size, _) in KINDS {
        let command = ["--", this.to_str().expect("a path in UTF-8"), name];
        row(&format!("10,000 calendars of 800 events, {size} at a time, {name}"), &command, || {
            let mut command = Command::new(&this);
            command.arg(name);
            command
        });
    }
    for (name, model, replications) in [
        ("2,000 runs of `mm1` with 450 customers", ["mm1", "--set", "customers=450"], "2000"),
        ("2 runs of `packets` with 100,000", ["packets", "--set", "packets=100000"], "2"),
    ] {
        row(name, &model, || {
            let mut command = chainsim_peers::binary();
            command.arg("replicate").args(model);
            command.args(["--threads", "1", "--replications", replications]);
            command
        });
    }
}
