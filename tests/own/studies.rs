//! Studies of a user's own model, whose runs go wrong in many ways.

use crate::shell;
use chainsim::*;
use serde_json::Value;
use tempfile::TempDir;

/// What stands for an edit of the model's code.
fn edit() -> f64 {
    std::env::var("EDIT").map_or(0.0, |it| it.parse().unwrap())
}

/// In each run, `fault` happens with the chance `risk`.
pub(crate) fn model() -> Model {
    Model::new("frail", "", |parameters| {
        let fault = parameters.choice("fault").to_owned();
        let is_hit = Stream::new("luck").chance(parameters.number("risk"));
        if is_hit && fault == "refusal" {
            return Err("no such day".into());
        }
        let ([a, b], mail) = (["crane", "dock"].map(Facility::new), Store::new("mail"));
        let (rare, random) = (Tally::new("rare"), Stream::new("random"));
        let order = if is_hit && fault == "deadlock" { [(a, b), (b, a)] } else { [(a, b); 2] };
        for (first, second) in order {
            spawn(async move {
                let _first = first.acquire().await;
                hold(random.exponential(1.0 + edit())).await;
                let _second = second.acquire().await;
            });
        }
        spawn(async move { mail.get().await });
        spawn(async move {
            match fault.as_str() {
                "rarity" if is_hit => _ = (Counter::new("alarms").add(1), rare.record(5.0)),
                "panic" if is_hit => panic!("bad luck"),
                "silence" if is_hit => return,
                "endless" | "stuck" if is_hit => {
                    std::fs::write("busy", "").unwrap();
                    loop {
                        if fault == "stuck" { std::thread::park() } else { hold(1.0).await }
                    }
                }
                _ => {}
            }
            mail.put(()).await;
        });
        Ok(())
    })
    .parameter(Parameter::number("risk", 0.25, ""))
    .parameter(Parameter::choice(
        "fault",
        &["none", "rarity", "refusal", "panic", "deadlock", "silence", "endless", "stuck"],
        "",
    ))
}

#[derive(serde::Serialize, serde::Deserialize)]
struct Ticker(Tally);

impl World for Ticker {
    type Event = ();

    fn handle(&mut self, _: (), events: &Events<()>) {
        let gap = Stream::new("gaps").exponential(1.0 + edit());
        self.0.record(gap);
        events.after(gap, ());
    }
}

pub(crate) fn saveable() -> Model {
    Model::with_saveable_world("ticker", "", |_, events| {
        events.at(0.0, ());
        Ok(Ticker(Tally::new("gap")))
    })
}

/// Serves a log in its own time, by its column of priorities.
pub(crate) fn triage() -> Model {
    Model::new("triage", "", |parameters| {
        let (log, desk) = (parameters.job_log()?, Facility::new("desk"));
        let (ward, urgency) = (log.column("ward")?, log.column("urgency")?);
        for &job in log.jobs() {
            let (wait, priority) = (Tally::new(ward.text(&job)), urgency.number(&job)? as i32);
            spawn(async move {
                hold_until(job.arrival).await;
                let _turn = desk.acquire().priority(priority).await;
                wait.record(now() - job.arrival);
                hold(job.service).await;
            });
        }
        Ok(())
    })
    .input("a log")
}

/// The replications below 8 that are hit.
fn hits() -> Vec<u64> {
    let hits = Vec::from_iter(
        (0..8).filter(|&it| stats::Generator::new(stats::Seed::new(SEED, it), "luck").chance(0.25)),
    );
    assert!(hits.len() == 3 && hits[0] > 1, "{hits:?}");
    hits
}

const SEED: u64 = 4;

/// `study` makes eight runs, and `rebuilt` is the same program with other bytes.
fn run(folder: &TempDir, script: &str) -> (i32, String, String) {
    let words = format!("replicate --replications 8 --seed {SEED}");
    let prelude = format!(
        "words='{words}'; study() {{ \"$0\" $words \"$@\"; }}
         rebuilt() {{ [ -e copy ] || {{ cp \"$0\" copy; echo >>copy; }}; ./copy \"$@\"; }}"
    );
    shell("frail", folder, &format!("{prelude}\n{script}"))
}

fn json(out: &str) -> Value {
    serde_json::from_str(out).unwrap()
}

/// Checks that the text, the JSON, the report and a merge all say `what`, and gives the JSON.
#[track_caller]
fn told(folder: &TempDir, options: &str, code: i32, what: &str) -> Value {
    let text = run(folder, &format!("study {options} --report page"));
    let page = std::fs::read_to_string(folder.path().join("page")).unwrap();
    let whole = run(folder, &format!("study {options} --json")).1;
    assert!(
        text.0 == code && [&text.1, &page, &whole].iter().all(|it| it.contains(what)),
        "{text:?}"
    );
    let shards =
        format!("for k in 0 1 2; do study {options} --shard $k/3 --out part.$k >/dev/null; done");
    let merged = run(folder, &format!("{shards}; \"$0\" merge part.* --json"));
    assert_eq!((merged.0, &merged.1), (code, &whole));
    json(&whole)
}

pub(crate) fn a_rare_counter_is_zero_elsewhere_and_a_rare_tally_says_its_runs(folder: &TempDir) {
    let estimates = &told(folder, "--set fault=rarity", 0, "no value for mean_rare")["estimates"];
    assert_eq!(estimates["alarms"]["mean"], hits().len() as f64 / 8.0);
    assert_eq!(
        (&estimates["alarms"]["count"], &estimates["mean_rare"]["count"]),
        (&8.into(), &3.into())
    );
    assert!(run(folder, "study --set fault=rarity").1.contains("5 ± 0 (from 3 of 8 runs)"));
    assert_eq!(run(folder, "study --set fault=rarity --csv").1.matches(",alarms,0").count(), 5);
    let sweep = json(&run(folder, "study --set fault=rarity --sweep risk=0,1 --json").1);
    assert_eq!(sweep["scenarios"][1]["differences"]["alarms"]["mean"], 1.0);
}

pub(crate) fn deadlocks_are_never_averaged_in_unseen(folder: &TempDir) {
    for until in ["", "--until 500"] {
        let (options, what) = (
            format!("--set fault=deadlock {until}"),
            "3 of 8 runs ended in deadlock at crane, dock",
        );
        let study = told(folder, &options, 0, what);
        assert!(run(folder, &format!("study {options}")).2.contains(what));
        let deadlocks = study["deadlocks"].as_array().unwrap();
        assert_eq!(
            Vec::from_iter(deadlocks.iter().map(|it| it["replication"].as_u64().unwrap())),
            hits()
        );
        assert!(
            run(folder, deadlocks[0]["command"].as_str().unwrap())
                .2
                .contains("deadlock at crane, dock")
        );
        told(
            folder,
            &format!("--set fault=silence {until}"),
            0,
            "may be a deadlock, with waits for mail in 3 of 8 runs",
        );
        for calm in ["", "--set fault=silence --set risk=1"] {
            let (code, out, err) = run(folder, &format!("study {calm} {until}"));
            assert_eq!((code, err.as_str()), (0, ""));
            assert_eq!(
                out.contains("every run came to a standstill, with waits for mail"),
                !calm.is_empty()
            );
        }
    }
}

pub(crate) fn a_refused_seed_fails_alone_and_bad_input_fails_all(folder: &TempDir) {
    let study = told(folder, "--set fault=refusal", 1, "3 of 8 runs failed");
    assert_eq!(
        (&study["failures"][1]["replication"], &study["failures"][1]["error"]),
        (&hits()[1].into(), &"no such day".into())
    );
    let lone = run(
        folder,
        &format!("study --set fault=refusal --shard {}/8 --out lone; ls lone", hits()[0]),
    );
    assert_eq!(lone.0, 0);
    assert_eq!(
        run(folder, "study --set fault=refusal --set risk=1"),
        (2, String::new(), "error: no such day\n".into())
    );
}

pub(crate) fn under_a_launcher_the_merge_reports_a_failed_run(folder: &TempDir) {
    let shards = "for k in 0 1; do PMI_RANK=$k PMI_SIZE=2 study --set fault=panic --shard auto --out part >/dev/null || exit 9; done";
    let (code, out, err) = run(folder, &format!("{shards}; \"$0\" merge part.*"));
    assert!(code == 1 && out.contains("(from 5 of 8 runs)") && err.contains("bad luck"), "{err}");
    assert_eq!(run(folder, "study --set fault=panic --shard 0/1 --out whole").0, 1);
}

/// Starts a study that never gets past its first hit, and does `then` to it.
fn interrupt(folder: &TempDir, options: &str, then: &str) -> (i32, String, String) {
    let wait = "patiently() { for _ in $(seq 3000); do eval \"$1\" && return; sleep 0.01; done; }";
    run(
        folder,
        &format!(
            "{wait}; ulimit -t 20; rm -f busy; \"$0\" $words --threads 1 {options} & patiently '[ -e busy ]'; {then}; wait $!"
        ),
    )
}

pub(crate) fn a_signal_gives_the_finished_runs_as_partial(folder: &TempDir) {
    for (fault, signal) in [("endless", "INT"), ("stuck", "TERM")] {
        let options = format!("--set fault={fault} --json --report page --out part");
        let (code, out, err) = interrupt(folder, &options, &format!("kill -{signal} $!"));
        let study = json(&out);
        assert!(code == 1 && study["partial"] == true && err.contains("partial"), "{err}");
        assert_eq!(study["estimates"]["crane.mean_wait"]["count"], hits()[0]);
        assert!(
            std::fs::read_to_string(folder.path().join("page"))
                .unwrap()
                .contains("results are partial")
        );
        let (code, out, err) = run(folder, "\"$0\" merge part");
        assert!(code == 2 && out.is_empty() && err.contains("unfinished"), "{err}");
    }
}

pub(crate) fn finished_runs_outlast_two_signals_and_a_late_kill(folder: &TempDir) {
    // A copy is read, so that looking saves nothing.
    let kept = |fault: &str| {
        let line = format!(
            "cp kept copy && \"$0\" replicate --replications 1 --seed {SEED} --set fault={fault} --resume copy"
        );
        format!("{line} 2>&1 | grep -q 'taking up {} finished runs'", hits()[0])
    };
    for fault in ["endless", "stuck"] {
        let options = format!("--set fault={fault} --checkpoint kept");
        let twice = interrupt(
            folder,
            &format!("{options} --checkpoint-every 999"),
            "kill -TERM $!; sleep 0.01; kill -TERM $!",
        );
        assert_eq!(
            (twice.0, run(folder, &format!("{} && rm kept", kept(fault))).0),
            (1, 0),
            "{twice:?}"
        );
        interrupt(
            folder,
            &options,
            &format!("is_kept() {{ {}; }}; patiently is_kept; kill -KILL $!", kept(fault)),
        );
        assert_eq!(run(folder, &format!("{} && rm kept", kept(fault))).0, 0);
    }
}

pub(crate) fn runs_that_cannot_be_saved_are_printed(folder: &TempDir) {
    run(folder, "mkdir gone");
    let (code, out, err) =
        interrupt(folder, "--set fault=endless --checkpoint gone/kept", "mv gone away; kill $!");
    assert!(code == 1 && out.contains("(partial)") && err.contains("error: cannot write"), "{err}");
}

pub(crate) fn a_rebuilt_model_goes_on_and_an_edited_one_is_refused(folder: &TempDir) {
    let whole = run(folder, "study --json").1;
    run(folder, "\"$0\" replicate --replications 3 --seed 4 --checkpoint kept; cp kept before");
    let (code, _, err) = run(folder, "EDIT=0.001 rebuilt $words --checkpoint kept");
    assert!(
        code == 2 && err.contains("the model has changed") && err.contains("crane.mean_wait"),
        "{err}"
    );
    let (code, out, err) =
        run(folder, "cmp kept before && rebuilt $words --checkpoint kept --json");
    assert!(code == 0 && out == whole && err.contains("taking up 3"), "{err}");

    run(
        folder,
        "study --shard 0/2 --out first; rebuilt $words --shard 1/2 --out same; EDIT=0.001 rebuilt $words --shard 1/2 --out edited",
    );
    for merger in ["\"$0\"", "rebuilt", "\"$CHAINSIM\""] {
        assert_eq!(run(folder, &format!("{merger} merge first same --json")).1, whole);
        let (code, _, err) = run(folder, &format!("{merger} merge first edited"));
        assert!(code == 2 && err.contains("a different model"), "{err}");
    }
}

pub(crate) fn a_run_of_an_edited_model_is_not_resumed(folder: &TempDir) {
    let ticker = |script: &str| run(folder, &format!("export ROLE=ticker; {script}"));
    for until in [50, 20_000] {
        ticker(&format!("rm -f *file; \"$0\" run --until {until} --checkpoint file"));
        let (code, _, err) = ticker("rebuilt run --until 30000 --resume file");
        assert!(code == 0 && !err.contains("warning"), "{err}");
        // An edit may show only later, so a command that had ended starts afresh.
        assert!(
            ticker("cp file again; rebuilt run --until 30000 --checkpoint again")
                .2
                .contains("moved aside")
        );
        let (code, _, err) = ticker("EDIT=0.1 rebuilt run --until 30000 --resume file");
        assert!(code == 2 && err.contains("the model has changed"), "{err}");
        for (options, said) in
            [("--resume file --force", "mix the two"), ("--checkpoint file", "moved aside")]
        {
            let (code, _, err) = ticker(&format!("EDIT=0.1 rebuilt run --until 30000 {options}"));
            assert!(code == 0 && err.contains(said), "{err}");
        }
    }
}

pub(crate) fn a_model_reads_the_other_columns_of_a_log(folder: &TempDir) {
    let log = "Ward;in;Urgency;min\nb;1750000010;-1,0;1\n\"a;\";1750000000;0;1\nc;1750000020;2;1\n";
    std::fs::write(folder.path().join("log"), log).unwrap();
    let line = "\"$0\" run --input log --column arrival=in --column service=min --json";
    let results = &json(&shell("triage", folder, line).1)["results"];
    assert_eq!(
        ["mean_a;", "mean_c", "mean_b", "desk.utilisation"].map(|it| results[it].as_f64().unwrap()),
        [0.0, 40.0, 110.0, 1.0]
    );
    for (edit, cause) in [
        ("s/Ward/Room/", "no column \"ward\"\n  The columns are \"Room\""),
        ("s/;2;/;high;/", "line 4, column 3 (Urgency): \"high\" is not a number"),
    ] {
        std::fs::write(folder.path().join("log"), log).unwrap();
        let (code, _, err) =
            shell("triage", folder, &format!("sed '{edit}' log >new; mv new log; {line}"));
        assert!(code == 2 && err.contains(cause), "{err}");
    }
}
