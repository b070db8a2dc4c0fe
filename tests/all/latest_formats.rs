//! The samples of run 3 and study 4.

use crate::support::{Desk, essence};

const RUN: &str = "run factory --set jobs=200";
const STUDY: &str =
    "replicate mm1 --set customers=50 --sweep arrival_rate=0.5,0.6 --replications 2";

fn sample(name: &str) -> String {
    format!("{}/tests/samples/{name}", env!("CARGO_MANIFEST_DIR"))
}

/// A desk with the sample `name`, which must be of `version`, in the file `sample`.
fn desk_with(name: &str, version: u8) -> Desk {
    let bytes = std::fs::read(sample(name)).unwrap();
    assert_eq!(bytes[16..20], [version, 0, 0, 0]);
    let desk = Desk::new();
    desk.write("sample", bytes);
    desk
}

#[test]
#[ignore = "writes into the source tree"]
fn write_the_missing_samples() {
    let desk = Desk::new();
    for (name, line) in [
        ("run-3-factory.bin", format!("{RUN} --until 50 --json --checkpoint")),
        ("study-4.bin", format!("{STUDY} --json --out")),
    ] {
        if !std::fs::exists(sample(name)).unwrap() {
            desk.run(&format!("{line} {name}")).json();
            std::fs::write(sample(name), desk.read(name)).unwrap();
        }
    }
}

#[test]
fn the_sample_of_run_3_goes_on_as_an_unbroken_run() {
    let desk = desk_with("run-3-factory.bin", 3);
    assert_eq!(desk.saved_time("factory", "sample"), 50.0);
    let resumed = desk.run("run factory --resume sample --json").json();
    assert_eq!(essence(&resumed), essence(&desk.run(&format!("{RUN} --json")).json()));
}

#[test]
fn the_sample_of_study_4_opens_whole() {
    let desk = desk_with("study-4.bin", 4);
    assert_eq!(desk.run("merge sample --json").json(), desk.run(&format!("{STUDY} --json")).json());
}
