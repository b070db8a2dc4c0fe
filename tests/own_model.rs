//! A user's own programs. This binary is the test and, when it starts itself again, the program.

#[path = "own/branches/mod.rs"]
mod branches;
#[path = "own/groups.rs"]
mod groups;
#[path = "own/long_runs.rs"]
mod long_runs;
#[path = "own/screening.rs"]
mod screening;
#[path = "own/studies.rs"]
mod studies;
#[path = "own/tables.rs"]
mod tables;

use chainsim::{Cfe, Counter, Model, Parameter, Queue, Store, Stream, Tally, hold, spawn, within};
use libtest_mimic::{Arguments, Trial};
use std::process::{Command, ExitCode};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

const HOSTILE: &str = "=<script>alert(\"x\")</script>";

fn model() -> Model {
    static BUILDS: AtomicU32 = AtomicU32::new(0);
    Model::new("<b>own</b>", "A model & more", |parameters| {
        let (risk, drift) = (parameters.number("risk"), parameters.number("drift"));
        spawn(async move {
            for _ in 0..50 {
                hold(1.0 + drift * f64::from(BUILDS.fetch_add(1, Relaxed))).await;
                Tally::new(HOSTILE).record(Stream::new("values").uniform());
            }
            Counter::new(HOSTILE).add(1);
            assert!(!Stream::new("luck").chance(risk), "bad luck");
        });
        if parameters.count("careless") > 0 {
            let parts = Store::new("parts");
            spawn(async move {
                parts.put(1).await;
                within(1.0, async { (parts.get().await, Store::<u8>::new("none").get().await) })
                    .await;
            });
        }
        Ok(())
    })
    .parameter(Parameter::count("careless", 0, "loses an item"))
    .parameter(Parameter::number("risk", 0.0, "the chance of a failure"))
    .parameter(Parameter::number("drift", 0.0, "makes runs differ"))
    .parameter(Parameter::choice("mood", &["@calm", "it's $(odd)"], "changes nothing"))
    .until(1000.0)
}

/// Jobs of 1, 2 and so on reach one desk together.
fn rush() -> Model {
    let model = Model::new("rush", "", |parameters| {
        let desk = chainsim::Facility::new("desk");
        for length in 1..=parameters.count("jobs") {
            spawn(async move {
                let _turn = desk.acquire().await;
                hold(length as f64).await;
            });
        }
        Ok(())
    });
    model.parameter(Parameter::count("jobs", 2, ""))
}

/// An entity that counts itself out, and then panics if it is faulty.
struct Entity(chainsim::Watched, bool);

impl Drop for Entity {
    fn drop(&mut self) {
        self.0.add(-1.0);
        assert!(!self.1, "a faulty destructor");
    }
}

fn mortal() -> Model {
    let model = Model::new("mortal", "", |parameters| {
        let (inside, shelf) = (chainsim::Watched::new("inside", 2.0), Store::new("shelf"));
        let is_faulty = Stream::new("luck").chance(parameters.number("risk"));
        let fails = parameters.count("fails") > 0;
        spawn(async move {
            shelf.put(Entity(inside, false)).await;
            let _entity = Entity(inside, is_faulty);
            assert!(!fails, "the first error");
            hold(9.0).await;
        });
        Ok(())
    });
    model
        .parameter(Parameter::number("risk", 0.0, ""))
        .parameter(Parameter::count("fails", 0, ""))
        .until(5.0)
}

fn a_destructor_that_panics_fails_only_its_own_run(folder: &tempfile::TempDir) {
    assert_eq!(shell("mortal", folder, r#""$0" run && "$0" replicate --replications 3"#).0, 0);
    let (code, out, _) =
        shell("mortal", folder, r#""$0" replicate --replications 20 --set risk=0.3 --json"#);
    let study: serde_json::Value = serde_json::from_str(&out).unwrap();
    let failed = study["failures"].as_array().unwrap();
    assert!(code == 1 && (1..20).contains(&failed.len()));
    assert_eq!(study["estimates"]["mean_inside"]["count"], 20 - failed.len());
    let (code, _, err) = shell("mortal", folder, failed[0]["command"].as_str().unwrap());
    assert!(code == 1 && err.contains("a faulty destructor") && err.contains(file!()), "{err}");
}

fn the_first_error_is_printed_before_an_abort(folder: &tempfile::TempDir) {
    let script =
        r#"ulimit -c 0; RUST_BACKTRACE=0 "$0" run --seed 77 --set risk=1 --set fails=1; exit $?"#;
    let (code, _, err) = shell("mortal", folder, script);
    let (first, _) = err.split_once("a faulty destructor").unwrap();
    assert!(
        code == 134 && ["the first error", "77", file!()].iter().all(|text| first.contains(text)),
        "{err}"
    );
}

/// Uses the abstract types, and nothing else of chainsim.
fn bare() -> ExitCode {
    let (mut cfe, mut queue) = (Cfe::new(), Queue::named("backlog"));
    for step in 0..std::env::args().nth(1).map_or(20_000u32, |steps| steps.parse().unwrap()) {
        cfe.insert_after(f64::from(step % 13), step).unwrap();
        queue.extend((step > 50).then(|| cfe.pop()));
    }
    println!("{} {}", cfe.explain().rep, cfe.explain().chosen_by);
    ExitCode::SUCCESS
}

/// The exit code, the output and the errors of this program as `role`, in a shell's `script`.
fn shell(role: &str, folder: &tempfile::TempDir, script: &str) -> (i32, String, String) {
    let mut command = Command::new("sh");
    command
        .args(["-c", script])
        .arg(std::env::current_exe().unwrap())
        .current_dir(folder)
        .env("ROLE", role);
    let output = command.env("CHAINSIM", env!("CARGO_BIN_EXE_chainsim")).output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    (output.status.code().unwrap(), out, err)
}

fn a_failed_replication_gives_its_command_and_the_others_are_kept(folder: &tempfile::TempDir) {
    let (code, out, err) = shell(
        "model",
        folder,
        r#""$0" replicate --replications 20 --set risk=0.3 --set "mood=it's \$(odd)" --json"#,
    );
    let study: serde_json::Value = serde_json::from_str(&out).unwrap();
    let failed = study["failures"].as_array().unwrap();
    assert!(code == 1 && (1..20).contains(&failed.len()) && err.contains("repeat it with"));
    assert_eq!(study["estimates"][HOSTILE]["count"], 20 - failed.len());
    let (code, _, err) = shell("model", folder, failed[0]["command"].as_str().unwrap());
    assert_eq!((code, err), (1, format!("error: {}\n", failed[0]["error"].as_str().unwrap())));
}

fn a_study_tells_each_warning_of_its_runs_once(folder: &tempfile::TempDir) {
    let (code, _, err) =
        shell("model", folder, r#""$0" replicate --replications 4 --set careless=1"#);
    assert_eq!((code, err.matches("had taken from \"parts\"").count()), (0, 1), "{err}");
}

fn compare_fails_if_a_fingerprint_differs(folder: &tempfile::TempDir) {
    assert_eq!(shell("model", folder, r#""$0" compare"#).0, 0);
    let (code, out, _) = shell("model", folder, r#""$0" compare --set drift=1"#);
    assert!(code == 1 && out.contains("FINGERPRINT DIFFERS"));
}

fn a_model_has_its_own_end_unless_one_is_given(folder: &tempfile::TempDir) {
    for (option, time) in [("", "1000"), ("--until 7", "7")] {
        let out = shell("model", folder, &format!("\"$0\" run {option}")).1;
        assert!(out.contains(&format!("stopped at time {time}:")), "{out}");
    }
}

fn names_stay_text(folder: &tempfile::TempDir) {
    for command in
        ["run", "compare", "replicate --replications 3 --sweep \"mood=@calm,it's \\$(odd)\""]
    {
        let (code, page, _) = shell(
            "model",
            folder,
            &format!("\"$0\" {command} --report page >/dev/null && cat page"),
        );
        assert!(
            code == 0
                && page.contains("&lt;b&gt;own")
                && !page.contains("<script")
                && !page.contains("<b>")
        );
    }
    let csv =
        shell("model", folder, r#""$0" replicate --replications 1 --sweep mood=@calm,@calm --csv"#)
            .1;
    assert_eq!(csv.lines().nth(2), Some(r#"'@calm,0,"'=<script>alert(""x"")</script>",1"#));
}

fn ties_gives_orders_that_replay_on_any_rep_and_any_number_of_threads(folder: &tempfile::TempDir) {
    let json = |script: &str| {
        serde_json::from_str::<serde_json::Value>(&shell("rush", folder, script).1).unwrap()
    };
    for jobs in [3, 20] {
        let ties = format!("\"$0\" ties --set jobs={jobs} --orders 12 --json --threads");
        let found = json(&format!("{ties} 1"));
        assert!(
            found == json(&format!("{ties} 3"))
                && found["differs"] == true
                && found["exhaustive"] == (jobs == 3)
        );
        let (moved, command) =
            (&found["results"]["desk.mean_wait"], found["first_tie"]["command"].as_str().unwrap());
        assert_ne!(json(&format!("{command} --json"))["results"]["desk.mean_wait"], moved["usual"]);
        let longest = format!(
            "\"$0\" run --set jobs={jobs} --json --rep list --order {}",
            moved["greatest_order"]
        );
        assert_eq!(json(&longest)["results"]["desk.mean_wait"], moved["greatest"]);
    }
}

fn any_program_can_be_tuned(folder: &tempfile::TempDir) {
    let (code, out, _) = shell("bare", folder, r#""$CHAINSIM" tune --plan plan -- "$0""#);
    assert!(
        code == 0
            && out.contains("own_model.rs:")
            && out.contains("backlog")
            && out.contains("with it"),
        "{out}"
    );
    // Only the plan can have picked a list, and in ten steps the selector cannot overrule it.
    let script = r#"sed 's/^rep = .*/rep = "list"/' plan > edited && CHAINSIM_PLAN=edited "$0" 10"#;
    assert_eq!(shell("bare", folder, script), (0, "list the plan\n".into(), String::new()));
    assert_eq!(shell("bare", folder, r#""$CHAINSIM" tune --plan other -- false"#).0, 1);
    assert!(!folder.path().join("other").exists());
}

fn in_the_library_a_bad_setting_warns_once(folder: &tempfile::TempDir) {
    assert_eq!(
        shell("bare", folder, r#"CHAINSIM_REP=list "$0""#),
        (0, "list a setting\n".into(), String::new())
    );
    for (setting, cause) in [
        ("CHAINSIM_REP=heap", "no rep named"),
        ("CHAINSIM_PLAN=none", "plan none"),
        ("CHAINSIM_REP=typo=list", "\"typo\""),
    ] {
        let (code, out, err) = shell("bare", folder, &format!("{setting} \"$0\""));
        assert!(
            code == 0
                && out.ends_with("the selector\n")
                && err.lines().count() == 1
                && err.contains(cause),
            "{err}"
        );
    }
}

fn main() -> ExitCode {
    macro_rules! trials {
        ($($test:path),*) => {
            vec![$(Trial::test(stringify!($test), || Ok($test(&tempfile::tempdir()?))).with_ignored_flag(cfg!(not(unix)))),*]
        };
    }
    match std::env::var("ROLE").as_deref() {
        Ok("model") => model().main(),
        Ok("frail") => studies::model().main(),
        Ok("ticker") => studies::saveable().main(),
        Ok("triage") => studies::triage().main(),
        Ok("press") => long_runs::press().main(),
        Ok("ovens") => groups::ovens().main(),
        Ok("works") => groups::works().main(),
        Ok("shop") => tables::shop().main(),
        Ok("shop at home") => tables::shop().tables_in("data").main(),
        Ok("mill-fab") => branches::fab().main(),
        Ok("mill") => branches::mill().main(),
        Ok("mill-library") => branches::library(),
        Ok("kiln") => screening::kiln().main(),
        Ok("rush") => rush().main(),
        Ok("mortal") => mortal().main(),
        Ok("bare") => bare(),
        _ => {
            let mut trials = trials![
                a_failed_replication_gives_its_command_and_the_others_are_kept,
                a_study_tells_each_warning_of_its_runs_once,
                compare_fails_if_a_fingerprint_differs,
                a_model_has_its_own_end_unless_one_is_given,
                names_stay_text,
                a_destructor_that_panics_fails_only_its_own_run,
                the_first_error_is_printed_before_an_abort,
                ties_gives_orders_that_replay_on_any_rep_and_any_number_of_threads,
                any_program_can_be_tuned,
                in_the_library_a_bad_setting_warns_once,
                groups::a_run_of_a_hundred_resources_fits_a_screen_and_says_what_it_leaves_out,
                groups::a_few_resources_stay_a_list,
                groups::statistics_show_the_same_rows,
                groups::the_console_shows_the_longest_lines_of_a_hundred,
                groups::a_group_of_machines_is_shown_as_any_resource_is,
                groups::json_and_csv_have_every_row,
                groups::scenarios_stand_side_by_side_with_their_differences,
                groups::a_merge_gives_the_same_tables,
                groups::an_indexed_name_serves_wherever_a_name_does,
                groups::the_report_has_sorted_tables_and_keeps_an_index_as_text,
                long_runs::a_resumed_run_takes_another_choice_and_another_machine,
                long_runs::a_choice_keeps_its_meaning_when_the_choices_are_edited,
                long_runs::a_change_that_is_never_read_gives_a_warning,
                long_runs::a_fork_says_that_it_keeps_the_statistics_from_before,
                long_runs::curves_with_a_report_give_each_warning_once,
                tables::tables_come_from_a_folder_a_workbook_or_single_files,
                tables::a_table_that_is_absent_ambiguous_or_wrong_is_refused,
                tables::every_command_takes_tables_and_reads_each_once,
                tables::the_library_takes_tables,
                tables::a_sheet_is_the_same_by_its_name_and_by_its_number,
                tables::no_output_takes_the_place_of_a_table,
                tables::a_column_that_is_only_resolved_counts_as_read,
                tables::studies_on_other_tables_never_mix,
                tables::a_run_goes_on_only_with_its_own_tables,
                tables::another_program_finds_the_tables_again_for_its_check,
                tables::the_samples_with_tables_open,
                tables::a_printed_command_names_the_tables,
                screening::a_lost_run_gives_the_command_that_repeats_it,
                screening::a_rebuilt_model_takes_up_the_checkpoint_and_an_edited_one_is_refused,
                screening::a_signal_gives_a_partial_ranking_or_keeps_the_runs,
                studies::a_rare_counter_is_zero_elsewhere_and_a_rare_tally_says_its_runs,
                studies::deadlocks_are_never_averaged_in_unseen,
                studies::a_refused_seed_fails_alone_and_bad_input_fails_all,
                studies::under_a_launcher_the_merge_reports_a_failed_run,
                studies::a_signal_gives_the_finished_runs_as_partial,
                studies::finished_runs_outlast_two_signals_and_a_late_kill,
                studies::runs_that_cannot_be_saved_are_printed,
                studies::a_rebuilt_model_goes_on_and_an_edited_one_is_refused,
                studies::a_run_of_an_edited_model_is_not_resumed,
                studies::a_model_reads_the_other_columns_of_a_log
            ];
            trials.extend(branches::trials());
            libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
        }
    }
}
