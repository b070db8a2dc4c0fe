//! Saved simulations of every version, which between them hold each kind of thing in mid-use.
//!
//! `tests/samples/state-V-NAME-K.bin` is the world `NAME` at its moment `K`, in version `V` of the
//! format. `state-V-NAME.txt` is how that world ended in the release that wrote them. So a world's
//! types and behaviour must never change: add another.
//!
//! `cargo test --test all samples -- --ignored` writes the files that the present version lacks.

mod annulled;
mod claims;
mod depots;
mod evictions;
mod handles;
mod lines;
mod measures;
mod rules;
mod shops;
mod stocks;
mod works;

use chainsim::{Results, Sim, World, now};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use std::{fs, path::PathBuf};

trait Sample:
    World<Event: Clone + Serialize + DeserializeOwned> + Serialize + DeserializeOwned
{
    const NAME: &str;
    /// The first version that can hold it.
    const SINCE: u32 = 1;
    const MOMENTS: &[Moment<Self>];
    const END: f64 = 45.0;
    /// Whether its statistics must be the same in every release.
    const HAS_FIXED_STATISTICS: bool = true;

    fn build() -> Sim<Self>;

    /// What else there is to tell after the end.
    fn sequel(_: &mut Sim<Self>) -> String {
        String::new()
    }
}

/// Where a sample is saved: `steps` events after `time`.
struct Moment<W: World> {
    time: f64,
    steps: u32,
    /// Asserts what is in mid-use there.
    check: fn(&mut Sim<W>),
}

/// A hash of who was served when, which the fingerprint alone does not tell.
#[derive(Default, Serialize, Deserialize)]
struct Trail(u32);

impl Trail {
    fn note(&mut self, who: u32) {
        let bytes = [&self.0.to_le_bytes()[..], &who.to_le_bytes(), &now().to_le_bytes()];
        self.0 = crc32fast::hash(&bytes.concat());
    }

    fn report(&self, results: &mut Results) {
        results.set("trail", f64::from(self.0));
    }
}

#[derive(Debug, PartialEq)]
struct Ending {
    /// What is kept beside the samples.
    text: String,
    /// The tables, and all that lies behind them.
    statistics: String,
}

fn ending<W: Sample>(mut sim: Sim<W>) -> Ending {
    let outcome = sim.run_until(W::END).unwrap();
    let mut text = format!(
        "fingerprint {}\ndispatched {}\nstop {:?} at {:?}\n",
        sim.fingerprint(),
        sim.dispatched(),
        outcome.stop,
        outcome.time
    );
    let (mut results, mut statistics) = (Results::default(), String::new());
    if W::HAS_FIXED_STATISTICS {
        results = sim.results();
        statistics = format!("{0}{0:?}{1:?}", sim.statistics(), outcome.waiting);
    } else {
        sim.world().results(&mut results);
    }
    text.extend(results.iter().map(|(name, value)| match value {
        Some(value) => format!("{name} {value:?}\n"),
        None => format!("{name} -\n"),
    }));
    text.extend(outcome.open.iter().map(|open| {
        format!("open {:?} {:?} {:?} {}\n", open.rule, open.entity, open.since, open.count)
    }));
    Ending { text: text + &W::sequel(&mut sim), statistics }
}

fn saved_at<W: Sample>(moment: &Moment<W>) -> Vec<u8> {
    let mut sim = W::build();
    sim.run_until(moment.time).unwrap();
    (0..moment.steps).for_each(|_| assert!(sim.step().unwrap()));
    let bytes = sim.save().unwrap();
    (moment.check)(&mut sim);
    bytes
}

fn version_of(bytes: &[u8]) -> u32 {
    u32::from_le_bytes(bytes[16..20].try_into().unwrap())
}

fn path<W: Sample>(version: u32, rest: &str) -> PathBuf {
    let name = format!("state-{version}-{}{rest}", W::NAME);
    [env!("CARGO_MANIFEST_DIR"), "tests", "samples", &name].iter().collect()
}

fn open_samples<W: Sample>() {
    let unbroken = ending(W::build());
    for version in W::SINCE..=version_of(&W::build().save().unwrap()) {
        let read = |rest: &str| {
            let path = path::<W>(version, rest);
            fs::read(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
        };
        let released = String::from_utf8(read(".txt")).unwrap();
        for (number, moment) in (1..).zip(W::MOMENTS) {
            let bytes = read(&format!("-{number}.bin"));
            assert_eq!(version_of(&bytes), version);
            (moment.check)(&mut Sim::load(&bytes).unwrap());
            let resumed = ending(Sim::<W>::load(&bytes).unwrap());
            let which = format!("version {version}, moment {number}");
            assert!(resumed.text.lines().eq(released.lines()), "{which}:\n{}", resumed.text);
            assert_eq!(resumed, unbroken, "{which}");
        }
    }
}

fn save_at_every_step<W: Sample>() {
    let mut unbroken = W::build();
    unbroken.run_until(W::END).unwrap();
    let mut sim = W::build();
    // The last event may be one that stops the run.
    for _ in 1..unbroken.dispatched() {
        assert!(sim.step().unwrap());
        let bytes = sim.save().unwrap();
        sim = Sim::load(&bytes).unwrap();
        assert!(sim.save().unwrap() == bytes, "the bytes change at {sim:?}");
    }
    assert_eq!(ending(sim), ending(W::build()));
}

#[cfg(target_os = "linux")]
fn fuzz<W: Sample>() {
    for moment in W::MOMENTS {
        crate::fuzz::fuzz_simulation::<W>(&saved_at(moment), 5 * crate::fuzz::rounds());
    }
}

/// It replaces no file, since those of a release can never be made again.
fn write_samples<W: Sample>() {
    let version = version_of(&W::build().save().unwrap());
    let samples =
        (1..).zip(W::MOMENTS).map(|(number, at)| (format!("-{number}.bin"), saved_at(at)));
    for (rest, bytes) in samples.chain([(".txt".into(), ending(W::build()).text.into_bytes())]) {
        let path = path::<W>(version, &rest);
        if !path.exists() {
            fs::write(path, bytes).unwrap();
        }
    }
}

macro_rules! tests_of {
    ($world:ty) => {
        #[test]
        fn its_samples_end_as_they_did_and_as_an_unbroken_run() {
            super::open_samples::<$world>();
        }

        #[test]
        fn saving_and_loading_after_every_step_changes_nothing() {
            super::save_at_every_step::<$world>();
        }

        #[test]
        #[cfg(target_os = "linux")]
        fn its_mutants_are_refused_or_run() {
            super::fuzz::<$world>();
        }

        #[test]
        #[ignore = "writes into tests/samples"]
        fn write_missing_samples() {
            super::write_samples::<$world>();
        }
    };
}

use tests_of;
