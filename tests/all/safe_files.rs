//! No command destroys a file that it was not meant to, or work that was finished.

use crate::support::{Desk, essence, wait_for};

const STUDY: &str = "replicate mm1 --set customers=50 --replications 4";

/// Each command with an output, which is called `file`.
const WRITERS: [&str; 12] = [
    "run factory --set jobs=50 --checkpoint file",
    "run factory --set jobs=50 --report file",
    "compare factory --set jobs=50 --rep list --budget 0 --report file",
    "tune hold --set holds=3000 --budget 0.2 --plan file",
    "replicate mm1 --set customers=50 --replications 2 --out file",
    "replicate mm1 --set customers=50 --replications 2 --checkpoint file",
    "replicate mm1 --set customers=50 --replications 2 --report file",
    "merge shard --report file",
    "search mm1 --over customers=5..6 --minimise customers --budget 20 --report file",
    "search mm1 --over customers=5..6 --minimise customers --budget 20 --checkpoint file",
    "run factory --set jobs=50 --log file",
    "replicate mm1 --set customers=50 --replications 2 --log file",
];

fn with_a_shard() -> Desk {
    let desk = Desk::new();
    desk.run(&format!("{STUDY} --out shard --json")).json();
    desk
}

#[test]
fn a_file_of_another_kind_is_spared_unless_forced() {
    let desk = with_a_shard();
    for line in WRITERS {
        let ours = if (line.contains("replicate") || line.contains("search"))
            && !line.contains("--report")
        {
            include_bytes!("../samples/run-1-mm1.bin").to_vec()
        } else {
            desk.read("shard")
        };
        for other in [b"jobs = 5\n".to_vec(), b"<!doctype html>\n<h1>Home</h1>".to_vec(), ours] {
            desk.write("file", &other);
            let output = desk.run(line);
            output.assert_refused("`--force`");
            assert_eq!((desk.read("file"), output.out.as_str()), (other, ""), "{line}");
        }
        desk.write("file", "notes");
        assert_eq!(desk.run(&format!("{line} --force")).code, Some(0), "{line}");
        assert_ne!(desk.read("file"), b"notes");
    }
}

#[test]
fn an_empty_file_and_an_earlier_output_are_written_over() {
    let desk = with_a_shard();
    for line in WRITERS {
        desk.write("file", "");
        for _ in 0..2 {
            let output = desk.run(line);
            assert!(
                output.code == Some(0) && !desk.read("file").is_empty(),
                "{line}: {}",
                output.err
            );
        }
    }
    assert_eq!(desk.path("").read_dir().unwrap().count(), 2);
}

#[test]
fn an_input_is_spared_and_a_missing_folder_is_found_before_the_work() {
    let desk = Desk::new();
    let log = "arrival,service\n0,1\n";
    desk.write("log", log);
    let outputs = [
        "run --checkpoint",
        "run --report",
        "run --log",
        "replicate --replications 1 --log",
        "compare --report",
        "tune --plan",
        "replicate --replications 1 --out",
        "replicate --replications 1 --checkpoint",
        "replicate --replications 1 --report",
    ];
    for output in outputs {
        desk.run(&format!("{output} ./log replay --input log --force")).assert_refused("in use");
        desk.run(&format!("{output} nowhere/file factory --set jobs=1e12"))
            .assert_refused("nowhere");
    }
    desk.write("notes", "mine");
    for (file, cause) in [("log", "in use"), ("notes", "`--force`"), ("nowhere/file", "nowhere")] {
        desk.run_with("run replay --input log --console", &format!("save {file}\n"))
            .assert_refused(cause);
    }
    assert_eq!([desk.read("log"), desk.read("notes")], [log.as_bytes(), b"mine"]);
    assert_eq!(
        desk.run_with("run replay --input log --console", "save file\nstep\nsave file\n").code,
        Some(0)
    );
}

#[test]
fn after_a_crash_the_same_command_goes_on_and_another_run_moves_the_file_aside() {
    let desk = Desk::new();
    let endless = "run factory --set jobs=1e12";
    let mut child = desk
        .command(&format!("{endless} --checkpoint file --checkpoint-every 0.01"))
        .spawn()
        .unwrap();
    wait_for(&mut child, || desk.path("file").exists());
    child.kill().unwrap();
    child.wait().unwrap();
    let until = format!("--until {} --json", desk.saved_time("factory", "file") + 100.0);
    let again = desk.run(&format!("{endless} --checkpoint file {until}"));
    assert!(again.err.contains("going on from time"), "{}", again.err);
    assert_eq!(essence(&again.json()), essence(&desk.run(&format!("{endless} {until}")).json()));

    let others = ["--seed 2", "--set reject=0.1", "--warm-up 1", "--statistics"];
    for (other, aside) in
        others.into_iter().zip(["old-file", "old2-file", "old3-file", "old4-file"])
    {
        let (before, line) = (desk.read("file"), format!("{endless} --until 50 {other} --json"));
        let output = desk.run(&format!("{line} --checkpoint file"));
        assert!(output.err.contains(&format!("moved aside to {aside}")), "{}", output.err);
        assert_eq!(
            (desk.read(aside), essence(&output.json())),
            (before, essence(&desk.run(&line).json()))
        );
    }
}

#[test]
fn a_run_that_was_changed_on_its_way_is_not_taken_for_the_plain_one() {
    let desk = Desk::new();
    let plain = "run factory --set jobs=300 --json";
    for change in ["--fork --seed 2", "--set reject=0.6"] {
        desk.run(&format!("{plain} --until 50 --checkpoint file")).json();
        desk.run(&format!(
            "run factory --resume file --checkpoint file --until 90 {change} --json"
        ))
        .json();
        for asked in ["", &format!(" {}", change.trim_start_matches("--fork "))] {
            desk.write("copy", desk.read("file"));
            let line = format!("{plain} --until 200{asked}");
            assert_eq!(
                essence(&desk.run(&format!("{line} --checkpoint copy")).json()),
                essence(&desk.run(&line).json())
            );
        }
    }
}

#[test]
fn a_fork_goes_on_from_its_own_checkpoint_unless_forced() {
    let desk = Desk::new();
    desk.run("run factory --set jobs=300 --until 50 --checkpoint base --json").json();
    let fork = |more: &str| {
        desk.run(&format!(
            "run factory --resume base --fork --checkpoint file --json --seed {more}"
        ))
    };
    let [first, again, forced, other] = ["2", "2", "2 --force", "3"].map(fork);
    assert!(
        again.err.contains("going on")
            && forced.err.contains("aside")
            && other.err.contains("aside")
    );
    assert_eq!(
        [&again, &forced, &other].map(|it| essence(&it.json()) == essence(&first.json())),
        [true, true, false]
    );
}

#[test]
fn what_a_console_has_saved_is_not_the_progress_of_a_resumed_run() {
    let desk = Desk::new();
    desk.run("run factory --set jobs=300 --until 50 --checkpoint base --json").json();
    let console = desk
        .run_with("run factory --resume base --console", "set reject 0.6\nuntil 90\nsave file\n");
    assert_eq!(console.code, Some(0));
    let resumed =
        |more: &str| essence(&desk.run(&format!("run factory --resume base --json{more}")).json());
    assert_eq!(resumed(" --checkpoint file"), resumed(""));
}

#[test]
fn resuming_honours_or_refuses_an_input_and_statistics() {
    let desk = Desk::new();
    desk.write("log", "arrival,service\n0,30\n5,1\n40,2\n");
    desk.write("other", "arrival,service\n0,3\n5,1\n40,2\n");
    desk.write("old", include_bytes!("../samples/run-1-replay.bin"));
    desk.run("run replay --input log --until 10 --checkpoint new --json").json();
    for file in ["old", "new"] {
        desk.run(&format!("run replay --resume {file} --input other"))
            .assert_refused("another input");
        assert_eq!(
            desk.run(&format!("run replay --resume {file} --input log --json")).json()["results"]["jobs"],
            3.0
        );
    }
    let factory = "run factory --set jobs=3000";
    let tables = |line: &str| desk.run(line).out.split(" events in ").next().unwrap().to_owned();
    desk.run(&format!("{factory} --until 2000 --checkpoint whole --statistics --json")).json();
    assert_eq!(
        tables("run factory --resume whole --statistics"),
        tables(&format!("{factory} --statistics"))
    );
    desk.run(&format!("{factory} --until 2000 --checkpoint bare --json")).json();
    assert!(
        desk.run("run factory --resume bare --statistics").err.contains("as late as time 2000")
    );
    desk.run("run factory --resume bare --input log").assert_refused("takes no `--input`");
}

#[test]
fn one_shard_is_not_lost_under_another_and_force_sets_a_checkpoint_aside() {
    let desk = Desk::new();
    for shard in ["0/2", "1/2"] {
        desk.run(&format!("{STUDY} --shard {shard} --out part --json")).json();
    }
    assert_eq!(
        desk.run("merge old-part part --json").json(),
        desk.run(&format!("{STUDY} --checkpoint kept --json")).json()
    );
    let before = desk.read("kept");
    desk.write("long", &before);
    desk.run(&format!("{} --resume long --out long --json", STUDY.replace('4', "2"))).json();
    assert_eq!(desk.read("old-long"), before);
    desk.run(&format!("{STUDY} --checkpoint kept --seed 2")).assert_refused("`--force`");
    desk.run(&format!("{STUDY} --checkpoint kept --seed 2 --force --json")).json();
    assert_eq!(desk.read("old-kept"), before);
}
