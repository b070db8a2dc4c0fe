//! Seeded mutations of every kind of input. None may make the binary panic, hang or take a
//! gigabyte. `CHAINSIM_FUZZ_ROUNDS` makes a longer search.
#![cfg(target_os = "linux")]

use crate::checkpoints::{Works, works};
use crate::support::Desk;
use chainsim::{Sim, World, stats::Generator};
use serde::{Serialize, de::DeserializeOwned};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::process::{Command, Stdio};

const LOOK: &str = "show calendar\nshow statistics\nshow queues\nstep 200\nshow calendar\nshow queues\n\
                    show statistics\nshow results\nshow processes\nshow reps\nsave again\n";

/// Pieces that mean something to one reader or another.
const PIECES: &[&[u8]] = &[
    b"\xff\xff\xff\xff\xff\xff\xff\xff\xff\x01",
    b"\xff\xff\xff\x7f",
    b"\0\0\0\0\0\0\xf8\x7f",
    b"\0\0\0\0\0\0\xf0\xff",
    b"\0",
    b"\x01",
    b"\x02",
    b"\xff\xfe",
    b"\xe2\x88\x92",
    b"\n",
    b"\r",
    b"\"",
    b",",
    b";",
    b".",
    b"..",
    b":",
    b"-",
    b"/",
    b"=",
    b" ",
    b"[",
    b"+99:99",
    b"1e308",
    b"nan",
    b"0",
    b"99999999999999999999",
    b"9999-12-31",
    b" and ",
];

fn mutate(bytes: &mut Vec<u8>, random: &mut Generator) {
    for _ in 0..=random.index(3) {
        let at = random.index(bytes.len());
        let (end, piece) =
            (bytes.len().min(at + random.index(12)), PIECES[random.index(PIECES.len())]);
        match random.index(8) {
            0 | 1 => bytes[at] ^= 1 << random.index(8),
            2 => bytes[at] = random.index(256) as u8,
            3 => _ = bytes.splice(at..=at, piece.iter().copied()),
            4 => _ = bytes.splice(at..bytes.len().min(at + piece.len()), piece.iter().copied()),
            5 => _ = bytes.splice(at..at, piece.iter().copied()),
            6 => _ = bytes.splice(at..at, bytes[at..end].to_vec()),
            _ => _ = bytes.drain(at.max(1)..end.max(1)),
        }
    }
}

/// Mends the length and the checksum of each envelope, so that the damage reaches the reader.
fn reseal(bytes: &mut [u8]) {
    for at in (0..bytes.len().saturating_sub(32)).rev() {
        if bytes[at..].starts_with(b"chainsim ") {
            let (head, content) = bytes[at..].split_at_mut(32);
            head[20..28].copy_from_slice(&(content.len() as u64).to_le_bytes());
            head[28..].copy_from_slice(&crc32fast::hash(content).to_le_bytes());
        }
    }
}

/// Whether `text` tells of a panic in the library. A run reports that as an error, with its place. A
/// mistake of the model is reported in the same way, with a place in the model.
fn tells_of_a_fault(text: &str) -> bool {
    let mut places = text.lines().filter_map(|line| line.trim_start().strip_prefix("at "));
    let is_of_a_model = |place: &str| place.starts_with("src/") || place.starts_with("tests/");
    text.contains("panicked") || places.any(|place| place.contains(".rs:") && !is_of_a_model(place))
}

/// Runs `line` in a shell, with `bytes` in `file`, and tells whether it succeeded; or what is
/// wrong with how it ended.
fn try_input(desk: &Desk, line: &str, bytes: &[u8]) -> Result<bool, String> {
    desk.write("file", bytes);
    let script = format!("ulimit -v 1000000; ulimit -t 10; exec \"$0\" {line}");
    let mut shell = Command::new("sh");
    shell.args(["-c", &script, env!("CARGO_BIN_EXE_chainsim")]).current_dir(desk.path(""));
    let output = shell.env_remove("RUST_BACKTRACE").stdout(Stdio::null()).output().unwrap();
    let errors = String::from_utf8_lossy(&output.stderr);
    let is_orderly = matches!(output.status.code(), Some(0..=2)) && !tells_of_a_fault(&errors);
    if is_orderly {
        Ok(output.status.success())
    } else {
        Err(format!("{}: {errors}", output.status))
    }
}

pub(crate) fn rounds() -> u64 {
    std::env::var("CHAINSIM_FUZZ_ROUNDS").map_or(30, |rounds| rounds.parse().unwrap())
}

pub(crate) fn mutant(sample: &[u8], round: u64, name: &str) -> Vec<u8> {
    let mut bytes = sample.to_vec();
    mutate(&mut bytes, &mut Generator::new(round, name));
    reseal(&mut bytes);
    bytes
}

/// `findings` are rounds that a longer search has seen fail.
fn fuzz(line: &str, sample: &[u8], findings: &[u64]) {
    let (desk, mut failures) = (Desk::new(), Vec::new());
    desk.write("look", LOOK);
    assert_eq!(try_input(&desk, line, sample), Ok(true));
    for round in (0..rounds()).chain(findings.iter().copied()) {
        if let Err(failure) = try_input(&desk, line, &mutant(sample, round, line)) {
            failures.push(format!("`{line}`, round {round}, {failure}"));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn job_logs() {
    for sample in [
        "Title\narrival,service,units\n0,1.5,2\n\"1,234.5\",3e0,1\n",
        "Arrival;Service\r\n29.02.24 23:50;1,5\r\n01.03.24 00:10:34,5;0:01:02\r\n",
        "arrival\tservice\n2024-03-01T00:50:00+01:00\t1\nMarch 1, 2024 1:10 PM UTC\t2\n",
    ] {
        fuzz("run replay --set servers=2 --input file", sample.as_bytes(), &[]);
    }
    let swf = crate::job_logs::SWF.as_bytes();
    for (options, sample) in [
        ("", swf),
        ("", &crate::job_logs::gzip(swf)),
        ("--skip-bad-rows", b"id,arrival,service (min)\n#1,20260302095950,1:30\n# x\n2,20260302T1000,\"2\"\nTotal,,3\n"),
        ("--column end=to", b"Date,Arrival,to\n2-Mar-26,23:59 CET,0:01 CET\n3-Mar-26,9:00 Europe/Oslo,9:01 GMT+1\n"),
        ("--column end=to", b"arrival;to\n1750000000000;1750000060000\n1750000030000;1750000090000\n"),
        ("--column date=d --dates ymd", b"d|arrival [h]|service\n260201|7.5|1-02:00:00\n"),
    ] {
        fuzz(&format!("run replay --set servers=4 --input file {options}"), sample, &[]);
    }
}

#[test]
fn plans_and_parameters() {
    fuzz("run hold --set holds=3000 --plan file", include_bytes!("../samples/plan-1.toml"), &[]);
    fuzz(
        "replicate factory --replications 1 --threads 1 --set jobs=9 --parameters file",
        b"reject = [0.1, \"0.2\"]\narrival_rate = 1\n",
        &[],
    );
    fuzz(
        "replicate factory --replications 1 --threads 1 --set jobs=9 --parameters file --report page",
        b"reject = '0.1..0.2:0.1'\n[scenarios.a]\n[scenarios.'b c']\narrival_rate = 2\n",
        &[],
    );
}

#[test]
fn console_commands() {
    let script = "break jobs_in_system >= 2 and busy != 0\nstep 3\nuntil 4.5\nset reject 0.1\nrep queue list\n\
                  trace 1..9\nshow calendar 2\nbreak Arrival\ncontinue\nshow busy\n";
    fuzz("run factory --set jobs=20 --console <file", script.as_bytes(), &[]);
}

#[test]
fn shards() {
    for output in ["--json", "--csv", "--report page.html"] {
        fuzz(&format!("merge file {output}"), include_bytes!("../samples/study-1.bin"), &[]);
        fuzz(&format!("merge file {output}"), include_bytes!("../samples/study-2.bin"), &[]);
    }
    fuzz(
        "merge file --over-time --report page.html",
        include_bytes!("../samples/study-3.bin"),
        &[],
    );
}

#[test]
fn the_latest_formats() {
    fuzz("merge file --report page.html", include_bytes!("../samples/study-4.bin"), &[]);
    fuzz("merge file --report page.html", include_bytes!("../samples/study-4-tables.bin"), &[]);
    fuzz("run factory --resume file", include_bytes!("../samples/run-3-factory.bin"), &[]);
}

#[test]
fn checkpoints() {
    for model in ["factory", "hold", "network", "timeouts", "phases", "mm1", "replay"] {
        let path = format!("{}/tests/samples/run-1-{model}.bin", env!("CARGO_MANIFEST_DIR"));
        fuzz(
            &format!("run {model} --resume file --report page.html --console <look"),
            &std::fs::read(path).unwrap(),
            // Claims and events that name slots which are not there.
            if model == "replay" { &[1496, 1534, 2685, 3216, 3577, 3862] } else { &[] },
        );
    }
    let line = "run factory --resume file --console <look";
    fuzz(line, include_bytes!("../samples/run-2-factory.bin"), &[]);
}

/// Loads `bytes`, and reads, runs and saves what they hold. Tells whether they loaded; or what went wrong.
fn try_simulation<W>(bytes: &[u8]) -> Result<bool, String>
where
    W: World<Event: Clone + Serialize + DeserializeOwned> + Serialize + DeserializeOwned,
{
    let try_it = || {
        let Ok(mut sim) = Sim::<W>::load(bytes) else { return Ok(false) };
        for _ in 0..3 {
            _ = (sim.statistics().to_string(), sim.save(), sim.remains(&chainsim::Stop::Count));
            let errors = [sim.try_results().err(), sim.run_events(40).err()];
            if let Some(error) = errors
                .iter()
                .flatten()
                .map(ToString::to_string)
                .find(|error| tells_of_a_fault(error))
            {
                return Err(error);
            }
        }
        Ok(true)
    };
    catch_unwind(AssertUnwindSafe(try_it)).unwrap_or_else(|_| Err("a panic outside a run".into()))
}

/// Whatever loads of the mutants of a saved simulation can be read, run and saved.
pub(crate) fn fuzz_simulation<W>(sample: &[u8], count: u64)
where
    W: World<Event: Clone + Serialize + DeserializeOwned> + Serialize + DeserializeOwned,
{
    let (mut loaded, mut failures) = (0, Vec::new());
    for round in 0..count {
        match try_simulation::<W>(&mutant(sample, round, "simulations")) {
            Ok(is_loaded) => loaded += u64::from(is_loaded),
            Err(failure) => failures.push(format!("round {round}: {failure}")),
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    // Damage to a number that may be anything must load, and damage to the structure must not.
    assert!((1..count).contains(&loaded), "{loaded} loaded");
}

/// A simulation with every kind of thing in it.
fn saved_works() -> Vec<u8> {
    let mut sim = works();
    sim.run_until(12.0).unwrap();
    sim.save().unwrap()
}

#[test]
fn simulations() {
    fuzz_simulation::<Works>(&saved_works(), 10 * rounds());
}

/// This reaches every count, such as those in a sketch of quantiles, wherever the sample has them.
#[test]
fn the_greatest_number_in_place_of_each_small_one() {
    let sample = saved_works();
    let failure = |at: usize| {
        let mut bytes = sample.clone();
        bytes.splice(at..=at, PIECES[0].iter().copied());
        reseal(&mut bytes);
        try_simulation::<Works>(&bytes).err().map(|failure| format!("byte {at}: {failure}"))
    };
    let failures = Vec::from_iter(
        (32..sample.len()).filter(|&at| (1..128).contains(&sample[at])).filter_map(failure),
    );
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn a_panic_of_the_library_within_a_run_is_seen() {
    let error_of = |step: fn()| {
        let mut sim = Sim::new(1);
        chainsim::spawn(async move { step() });
        sim.run().unwrap_err().to_string()
    };
    // The library finds this misuse so deep down that it has no line of the model to give.
    assert!(tells_of_a_fault(&error_of(|| _ = chainsim::Storage::new("beds", 1)
        .numbered()
        .growing_to(1 << 30)
        .with_timetable([(0.0, 1 << 30)])
        .acquire()
        .units(1 << 30)
        .try_now())));
    assert!(!tells_of_a_fault(&error_of(|| drop(chainsim::hold(-1.0)))));
}
