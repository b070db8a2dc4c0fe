//! Replications, sweeps and shards.

use crate::support::{Desk, assert_near};
use serde_json::Value;

const STUDY: &str = "replicate mm1 --set customers=400 --set arrival_rate=0.5";

fn half_width(estimates: &Value) -> f64 {
    estimates["mean_time_in_system"]["half_width"].as_f64().unwrap()
}

#[test]
fn results_do_not_depend_on_threads_or_reps_and_each_run_can_be_repeated() {
    let desk = Desk::new();
    let study =
        |more: &str| desk.run(&format!("{STUDY} --replications 5 --seed 4 --json {more}")).json();
    let one = study("--threads 1");
    assert_eq!([study("--threads 3"), study("--rep pairing-heap")], [one.clone(), one.clone()]);
    let runs = [0, 1, 2, 3, 4].map(|k| {
        desk.run(&format!(
            "run mm1 --set customers=400 --set arrival_rate=0.5 --seed 4 --replication {k} --json"
        ))
        .json()
    });
    assert_eq!(
        one["fingerprints"],
        Value::from_iter(runs.iter().map(|run| run["fingerprint"].clone()))
    );
    let means = runs.map(|run| run["results"]["mean_time_in_system"].as_f64().unwrap());
    let mean = means.iter().sum::<f64>() / 5.0;
    let deviation = (means.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / 4.0).sqrt();
    assert_near(one["estimates"]["mean_time_in_system"]["mean"].as_f64(), mean, 1e-12);
    assert_near(half_width(&one["estimates"]), 2.776445 * deviation / 5f64.sqrt(), 1e-6);
}

#[test]
fn a_study_goes_on_until_its_precision() {
    let desk = Desk::new();
    let study = |threads| {
        desk.run(&format!("{STUDY} --precision mean_time_in_system=2% --threads {threads} --json"))
            .json()
    };
    let one = study(1);
    assert!(one == study(4) && one["replications"].as_u64().unwrap() > 50);
    assert!(
        (0.03..=0.02 * one["estimates"]["mean_time_in_system"]["mean"].as_f64().unwrap())
            .contains(&half_width(&one["estimates"]))
    );
    desk.run(&format!("{STUDY} --precision mean_time=1")).assert_refused("no result");
    assert!(
        desk.run(&format!("{STUDY} --precision mean_time_in_system=1e-9 --replications 12"))
            .err
            .contains("not reached")
    );
}

#[test]
fn antithetic_pairs_and_common_numbers_cut_the_variance() {
    let study =
        |more: &str| Desk::new().run(&format!("{STUDY} --replications 2000 --json{more}")).json();
    let [plain, paired] = ["", " --antithetic"].map(|more| half_width(&study(more)["estimates"]));
    assert!(paired < 0.9 * plain, "{paired} against {plain}");
    let [common, apart] = ["", " --independent"].map(|more| {
        study(&format!(" --sweep service_rate=1,1.1{more}"))["scenarios"][1]["differences"].clone()
    });
    assert!(half_width(&common) < 0.3 * half_width(&apart));
    assert_near(common["mean_time_in_system"]["mean"].as_f64(), 1.0 / 0.6 - 1.0 / 0.5, 0.04);
}

#[test]
fn a_parameter_file_can_sweep_and_the_csv_is_tidy() {
    let desk = Desk::new();
    desk.write("values.toml", "service_rate = [1, 2]\nstyle = ['events', 'customers']\n");
    let output = desk
        .run(&format!("{STUDY} --parameters values.toml --replications 2 --csv --report page.html"))
        .out;
    let lines = Vec::from_iter(output.lines());
    assert_eq!(
        (lines[0], lines.len()),
        ("service_rate,style,replication,result,value", 1 + 2 * 2 * (1 + 4))
    );
    assert!(lines[2].starts_with("1,events,1,mean_time_in_system,"));
    let page = String::from_utf8(desk.read("page.html")).unwrap();
    assert!(
        page.contains("mean_time_in_system by service_rate style=customers")
            && page.contains("<svg")
            && !page.contains("src=")
    );
}

#[test]
fn merged_shards_equal_one_machine_and_wrong_ones_are_named() {
    let desk = Desk::new();
    let study = format!("{STUDY} --replications 8 --antithetic --sweep service_rate=1,2");
    assert_eq!(desk.run(&format!("{study} --shard 0/3 --out part.{{shard}}")).code, Some(0));
    assert_eq!(
        desk.run(&format!(
            "OMPI_COMM_WORLD_RANK=1 OMPI_COMM_WORLD_SIZE=3 {study} --shard auto --out part"
        ))
        .code,
        Some(0)
    );
    assert_eq!(desk.run(&format!("SLURM_ARRAY_TASK_ID=3 SLURM_ARRAY_TASK_MIN=1 SLURM_ARRAY_TASK_COUNT=3 {study} --shard auto --out part")).code, Some(0));
    for form in ["", " --json", " --csv"] {
        let merged = desk.run(&format!("merge part.2 part.0 part.1{form}"));
        assert!(
            merged.code == Some(0) && merged.out.contains("mean_time_in_system"),
            "{}",
            merged.err
        );
        assert_eq!(merged.out, desk.run(&format!("{study}{form}")).out);
    }
    desk.run(&format!("{study} --shard 1/3 --out seeded --seed 5"));
    desk.run(&format!("{study} --shard 1/2 --out half"));
    desk.run(&format!("{study} --shard 1/3 --out longer --set customers=401"));
    for (files, cause) in [
        ("", "missing: 1/3"),
        (" part.2", "2/3 is repeated"),
        (" seeded", "seed 5"),
        (" half", "2 shards"),
        (" longer", "customers=401"),
    ] {
        desk.run(&format!("merge part.0 part.2{files}")).assert_refused(cause);
    }
    desk.run(&format!("{study} --shard 3/3 --out part")).assert_refused("no shard 3/3");
}

#[test]
fn a_checkpoint_keeps_finished_replications_of_a_process_model() {
    let desk = Desk::new();
    let study = |more: &str| desk.run(&format!("{STUDY} --set style=customers --json {more}"));
    study("--replications 3 --checkpoint kept").json();
    let resumed = study("--replications 7 --checkpoint kept");
    assert!(resumed.err.contains("taking up 3 finished runs"));
    assert_eq!(resumed.json(), study("--replications 7").json());
    assert_eq!(
        study("--replications 2 --checkpoint kept").json(),
        study("--replications 2").json()
    );
    let resumed = study("--replications 7 --resume kept");
    assert!(resumed.err.contains("taking up 7"));
    assert_eq!(resumed.json(), study("--replications 7").json());
    study("--replications 7 --checkpoint kept --seed 2").assert_refused("another study");
}
