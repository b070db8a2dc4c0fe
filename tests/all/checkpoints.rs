//! Checkpoints of runs, and the stored formats.

use crate::support::{Desk, essence, finish, wait_for};
use chainsim::rules::{Rule, every, occur_for, occurrence};
use chainsim::*;
use serde::{Deserialize, Serialize};
use std::time::Duration;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Event {
    Order(u64),
    Made(u64),
    Ship(Claim<waits::Get<u64>>),
    Fuelled,
    Report,
}

/// Uses every kind of thing that a checkpoint must hold. `samples/state-1.bin` is one of these.
#[derive(Serialize, Deserialize)]
pub(crate) struct Works {
    machines: Storage,
    shelves: [Store<u64>; 2],
    tank: Level,
    notes: Var<Vec<u64>>,
    alarm: Option<EventHandle>,
    backlog: RankedQueue<u64, f64>,
}

impl World for Works {
    type Event = Event;

    fn handle(&mut self, event: Event, events: &Events<Event>) {
        let random = Stream::new("random");
        match event {
            Event::Order(number) => {
                occur_for("ordered", number);
                self.backlog.push(number, now());
                self.machines.acquire().priority(random.index(3) as i32).serve(
                    random.exponential(1.2),
                    events,
                    Event::Made(number),
                );
                self.shelves[0].get().then(events, Event::Ship);
                self.alarm
                    .replace(events.schedule(Event::Report).cancellable_after(2.0))
                    .map(|old| events.cancel(old));
                events.after(random.exponential(1.0), Event::Order(number + 1));
            }
            Event::Made(number) => self.shelves[1].try_put(number).unwrap(),
            Event::Ship(claim) => {
                let number = claim.collect();
                occur_for("shipped", number);
                Tally::new("lead")
                    .record(now() - self.backlog.remove_first(|key, _| *key == number).unwrap().1);
                self.tank.take(0.5).then(events, |_| Event::Fuelled);
            }
            Event::Fuelled => Counter::new("fuelled").add(1),
            Event::Report => {
                self.notes.with(|notes| notes.push(self.machines.in_use()));
                self.tank.put(2.0).try_now();
            }
        }
    }

    fn rules(&self) -> Vec<Rule> {
        vec![
            every("orders ship", occurrence("ordered"))
                .followed_within(500.0, occurrence("shipped"))
                .per_entity(),
        ]
    }
}

pub(crate) fn works() -> Sim<Works> {
    let mut sim = Sim::with_world(3, |events| {
        events.at(0.0, Event::Order(0));
        events.schedule(Event::Report).background().every(7.0);
        Tally::new("lead").with_quantiles();
        let machines = Storage::new("machines", 2)
            .preemptive(Preemption::Resume)
            .with_shifts([(20.0, 2), (5.0, 1)]);
        Works {
            machines,
            shelves: [Store::new("shelf"); 2],
            tank: Level::new("tank", 5.0, 9.0),
            notes: Var::new(vec![]),
            alarm: None,
            backlog: RankedQueue::new(),
        }
    });
    sim.collect_details();
    sim.warm_up_until(60.0).unwrap();
    sim
}

fn ending(mut sim: Sim<Works>) -> String {
    let outcome = sim.run_until(200.0).unwrap();
    assert!(outcome.open_count > 0);
    format!(
        "{} {:?} {:?} {outcome:?}",
        sim.fingerprint(),
        sim.statistics(),
        sim.world().notes.get()
    )
}

#[test]
fn saving_and_loading_after_any_event_and_on_any_rep_changes_nothing() {
    let mut sim = works();
    for rep in crate::support::reps().collect::<Vec<_>>().into_iter().cycle().take(600) {
        sim.step().unwrap();
        let bytes = sim.save().unwrap();
        sim.set_rep(rep);
        assert_eq!(sim.save().unwrap(), bytes);
        sim = Sim::load(&bytes).unwrap();
    }
    assert_eq!(ending(sim), ending(works()));
}

#[test]
fn the_samples_of_version_1_open_whole() {
    assert_eq!(
        ending(Sim::load(include_bytes!("../samples/state-1.bin")).unwrap()),
        ending(works())
    );
    let desk = Desk::new();
    for (model, sample) in [
        ("factory --set jobs=200", &include_bytes!("../samples/run-1-factory.bin")[..]),
        ("hold --set size=9 --set holds=500", include_bytes!("../samples/run-1-hold.bin")),
        (
            "network --set stations=3 --set customers=7 --set services=300",
            include_bytes!("../samples/run-1-network.bin"),
        ),
        (
            "timeouts --set connections=3 --set replies=200",
            include_bytes!("../samples/run-1-timeouts.bin"),
        ),
        ("phases --set size=20 --set events=100", include_bytes!("../samples/run-1-phases.bin")),
        ("mm1 --set customers=200", include_bytes!("../samples/run-1-mm1.bin")),
        ("replay --input log.csv", include_bytes!("../samples/run-1-replay.bin")),
    ] {
        desk.write("log.csv", "arrival,service\n0,30\n5,1\n40,2\n");
        desk.write("sample", sample);
        assert!(desk.saved_time(model, "sample") > 0.0, "{model}");
        let [resumed, unbroken] = ["--resume sample --json", "--json"]
            .map(|rest| essence(&desk.run(&format!("run {model} {rest}")).json()));
        assert_eq!(resumed, unbroken, "{model}");
    }
    desk.write("shard", include_bytes!("../samples/study-1.bin"));
    assert_eq!(
        desk.run("merge shard --json").json(),
        desk.run(
            "replicate mm1 --set customers=50 --sweep arrival_rate=0.5,0.6 --replications 4 --json"
        )
        .json()
    );
}

#[test]
fn the_samples_of_version_2_open_whole() {
    let desk = Desk::new();
    desk.write("run", include_bytes!("../samples/run-2-factory.bin"));
    let unbroken = desk.run("run factory --set jobs=200 --json").json();
    let resumed = desk.run("run factory --resume run --json");
    assert_eq!(essence(&resumed.json()), essence(&unbroken));
    assert!(!resumed.err.contains("warning"), "{}", resumed.err);
    desk.write("shard", include_bytes!("../samples/study-2.bin"));
    let study = "replicate mm1 --set style=customers --sweep arrival_rate=0.8,2 --until 60 --replications 3";
    let merged = desk.run("merge shard --json").json();
    assert!(merged["warnings"].is_array() && merged["notes"].is_array());
    assert_eq!(merged, desk.run(&format!("{study} --json")).json());
}

#[test]
fn the_sample_of_version_3_opens_whole() {
    let desk = Desk::new();
    desk.write("shard", include_bytes!("../samples/study-3.bin"));
    desk.write(
        "plans",
        "style = 'customers'\n[scenarios.calm]\narrival_rate = 0.3\n[scenarios.busy]",
    );
    let study = "replicate mm1 --parameters plans --until 16 --cycle 8 --period 2 --replications 2";
    let merged = desk.run("merge shard --over-time --json").json();
    assert!(
        merged["scenarios"][1]["name"] == "busy"
            && merged["scenarios"][1]["over_time"]["cycle_curves"].is_object()
    );
    assert_eq!(merged, desk.run(&format!("{study} --over-time --json")).json());
}

#[test]
fn a_study_of_version_1_goes_on_and_merges_unless_its_model_is_another() {
    let desk = Desk::new();
    let study = "replicate mm1 --set customers=50 --set style=customers --json --replications";
    let sample = include_bytes!("../samples/study-1-half.bin");
    desk.write("old", sample);
    desk.run(&format!("{study} 4 --shard 1/2 --out new")).json();
    let estimates = |line: &str| desk.run(line).json()["estimates"].clone();
    assert_eq!(estimates("merge old new --json"), estimates(&format!("{study} 4")));
    let more = format!("{study} 8 --shard 0/2 --out more");
    let resumed = desk.run(&format!("{more} --checkpoint old"));
    assert!(resumed.err.contains("taking up 2 finished runs"));
    assert_eq!(resumed.json()["estimates"], estimates(&more));

    // The same runs with a result that this model does not give.
    let mut other = sample.to_vec();
    let name = b"mean_time_in_system\x01";
    other[sample.windows(name.len()).position(|it| it == name).unwrap() + name.len() + 6] ^= 1;
    let checksum = crc32fast::hash(&other[32..]).to_le_bytes();
    other[28..32].copy_from_slice(&checksum);
    desk.write("old", other);
    desk.run("merge old new").assert_refused("a different model");
    desk.run(&format!("{more} --checkpoint old")).assert_refused("the model has changed");
}

#[test]
fn what_cannot_be_saved_or_loaded_is_refused_with_the_cause() {
    let desk = Desk::new();
    desk.run("run mm1 --set style=customers --checkpoint file")
        .assert_refused("`async` process cannot be saved");
    assert!(!desk.path("file").exists());
    desk.run("run factory --until 50 --checkpoint good --json").json();
    let good = desk.read("good");
    let changed = |at: usize, byte: u8| [&good[..at], &[byte], &good[at + 1..]].concat();
    for (bytes, cause) in [
        (good[..good.len() - 1].to_vec(), "truncated"),
        (good[..9].to_vec(), "truncated"),
        (changed(100, !good[100]), "damaged"),
        (changed(16, 4), "newer"),
        (b"arrival,service\n".to_vec(), "not a chainsim checkpoint"),
    ] {
        desk.write("bad", bytes);
        desk.run("run factory --resume bad").assert_refused(cause);
    }
    for (line, cause) in [
        ("hold", "not of \"hold\""),
        ("factory --seed 2", "--fork"),
        ("factory --fork", "other streams"),
        ("factory --set jobs=5", "does not let it change"),
        ("factory --until 9", "beyond"),
    ] {
        desk.run(&format!("run {line} --resume good")).assert_refused(cause);
    }
    let mut sim = works();
    sim.enter(|_, events| events.feed([(9.0, Event::Report)])).unwrap();
    assert!(sim.save().unwrap_err().to_string().contains("feed"));
}

#[test]
fn a_fork_has_fresh_streams_and_may_adjust_parameters() {
    let desk = Desk::new();
    desk.run("run factory --set jobs=500 --until 50 --checkpoint file --json").json();
    let run =
        |more: &str| essence(&desk.run(&format!("run factory --resume file --json{more}")).json());
    let runs = ["", " --fork --seed 2", " --fork --replication 1", " --set reject=0.5"].map(run);
    assert!((1..4).all(|one| (0..one).all(|other| runs[one] != runs[other])));
    assert_eq!(run(" --fork --seed 2"), runs[1]);
}

#[test]
fn a_run_that_is_killed_at_random_moments_ends_as_an_unbroken_one() {
    let mut random = stats::Generator::new(1, "kills");
    // None of these ends by itself, so every kill lands in mid-run.
    for model in [
        "factory --set jobs=1e12",
        "network --set stations=300 --set customers=900 --set services=1e12",
        "timeouts --set connections=99 --set replies=1e12",
    ] {
        let (desk, mut saved) = (Desk::new(), 0.0);
        for rep in ["auto", "calendar", "dary-heap"].into_iter().cycle().take(6) {
            let (resume, before) = (
                if saved > 0.0 { " --resume file" } else { "" },
                std::fs::read(desk.path("file")).ok(),
            );
            let line = format!(
                "run {model} --checkpoint file --checkpoint-every 0.002 --rep {rep}{resume}"
            );
            let mut child = desk.command(&line).spawn().unwrap();
            wait_for(&mut child, || std::fs::read(desk.path("file")).ok() != before);
            std::thread::sleep(Duration::from_secs_f64(random.between(0.0, 0.02)));
            child.kill().unwrap();
            let output = finish(child);
            assert_eq!((output.code, output.err.as_str()), (None, ""));
            let time = desk.saved_time(model, "file");
            assert!(time > std::mem::replace(&mut saved, time), "{model} stands at {time}");
        }
        let ending = |more: &str| {
            essence(&desk.run(&format!("run {model} --until {} --json{more}", 1.1 * saved)).json())
        };
        let unbroken = ending("");
        // The second time it resumes from the end.
        (0..2).for_each(|_| {
            assert_eq!(ending(" --resume file --checkpoint file"), unbroken, "{model}")
        });
    }
}

#[cfg(unix)]
#[test]
fn a_signal_saves_and_a_failed_write_leaves_the_last_good_file() {
    for name in ["INT", "TERM"] {
        let desk = Desk::new();
        let mut child = desk
            .command("run factory --set jobs=1e12 --checkpoint file --checkpoint-every 0.01")
            .spawn()
            .unwrap();
        wait_for(&mut child, || desk.path("file").exists());
        crate::support::signal(&child, name);
        let output = finish(child);
        let time: f64 = output
            .err
            .split("at time ")
            .nth(1)
            .unwrap()
            .split(", ")
            .next()
            .unwrap()
            .parse()
            .unwrap();
        assert!(output.code == Some(1) && output.err.contains("--resume file"));
        desk.run(&format!("run factory --resume file --until {}", time.next_down()))
            .assert_refused("beyond");

        // A limit on the size of files fails a write as a full disk does.
        let good = desk.read("file");
        let script = format!(
            "trap '' XFSZ; ulimit -f 0; exec \"$0\" run factory --resume file --checkpoint file --until {}",
            time + 9.0
        );
        let mut limited = std::process::Command::new("sh");
        let output = limited
            .args(["-c", &script, env!("CARGO_BIN_EXE_chainsim")])
            .current_dir(desk.path(""))
            .output()
            .unwrap();
        assert!(
            output.status.code() == Some(1)
                && String::from_utf8_lossy(&output.stderr).contains("cannot write file")
        );
        assert_eq!((desk.read("file"), desk.path("").read_dir().unwrap().count()), (good, 1));
    }
}
