//! A model whose input is several tables.

#[path = "../../input/tests/all/xlsx.rs"]
mod xlsx;

use crate::shell;
use chainsim::{Events, Model, Parameter, Parameters, Results, Span, Stream, World};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use tempfile::TempDir;

#[derive(Deserialize)]
struct Step {
    time: Span,
}

#[derive(Deserialize)]
struct Group {
    #[expect(
        dead_code,
        reason = "a table needs one column that a field reads, and `speed` may be absent"
    )]
    name: String,
    #[serde(default)]
    speed: Option<f64>,
}

/// One lot goes through its steps.
#[derive(Serialize, Deserialize)]
struct Shop {
    times: Vec<f64>,
    luck: f64,
    end: f64,
}

impl World for Shop {
    type Event = usize;

    fn handle(&mut self, step: usize, events: &Events<usize>) {
        self.end = chainsim::now();
        if let Some(&time) = self.times.get(step) {
            events.after(time, step + 1);
        }
    }

    fn results(&self, results: &mut Results) {
        results.set("end", self.end);
        results.set("luck", self.luck);
    }
}

pub(crate) fn shop() -> Model {
    let build = |parameters: &Parameters, events: &Events<usize>| {
        let steps = parameters.table::<Step>("routes")?;
        let groups = parameters.table::<Group>("tool_groups")?;
        let group_of = steps.resolve("group", &groups, "name")?;
        if let Some(index) = groups.iter().position(|group| group.speed == Some(0.0)) {
            return Err(groups.error(index, "speed", "a group cannot stand still"));
        }
        let time = |(step, group): (&Step, usize)| {
            step.time.0 / groups[group].speed.unwrap_or(1.0) + parameters.number("move")
        };
        events.at(0.0, 0);
        let times = steps.iter().zip(group_of).map(time).collect();
        Ok(Shop { times, luck: Stream::new("luck").uniform(), end: 0.0 })
    };
    Model::with_saveable_world("shop", "", build)
        .table("routes", "The steps of a lot")
        .table("tool_groups", "The groups of machines")
        .parameter(Parameter::number("move", 0.0, ""))
        .time_unit("minutes")
}

/// The lot ends at 60 / 2 + 30 = 60.
const ROUTES: &str = "group,time (h)\netch,1\nlitho,0.5\n";
const GROUPS: &str = "Name;Speed\nlitho;\netch;2\n";

/// The lot ends at 120 / 2 = 60 + 15 = 75.
const OTHER_ROUTES: &str = "group,time\netch,120\nlitho,15\n";

fn write(folder: &TempDir, name: &str, content: impl AsRef<[u8]>) {
    let path = folder.path().join(name);
    std::fs::create_dir_all(path.parent().unwrap()).unwrap();
    std::fs::write(path, content).unwrap();
}

fn write_tables(folder: &TempDir) {
    write(folder, "data/routes.csv", ROUTES);
    write(folder, "data/Tool Groups.TXT", GROUPS);
    write(folder, "other.csv", OTHER_ROUTES);
    let sheets = [
        ("Routes", "group|time\netch|10"),
        ("Tool groups", "name|speed\netch|5\nlitho"),
        ("Plan #2", "group|time\netch|20"),
    ];
    let xml = sheets.map(|(_, cells)| xlsx::rows(cells));
    let sheets = [0, 1, 2].map(|index| (sheets[index].0, xml[index].as_str()));
    write(folder, "shop.xlsx", xlsx::zip(xlsx::parts("", "", &sheets)));
}

/// The JSON and the standard error of a command of the shop that succeeds.
#[track_caller]
fn succeed(folder: &TempDir, words: &str) -> (Value, String) {
    let (code, out, err) = shell("shop", folder, &format!(r#""$0" {words} --json"#));
    assert_eq!(code, 0, "{words}: {err}");
    (serde_json::from_str(&out).unwrap(), err)
}

#[track_caller]
fn end(folder: &TempDir, options: &str) -> f64 {
    succeed(folder, &format!("run {options}")).0["results"]["end"].as_f64().unwrap()
}

#[track_caller]
fn assert_refused(folder: &TempDir, words: &str, cause: &str) {
    let (code, _, err) = shell("shop", folder, &format!(r#""$0" {words}"#));
    assert!(code == 2 && err.contains(cause), "{words}: {code}: {err}");
}

pub(crate) fn tables_come_from_a_folder_a_workbook_or_single_files(folder: &TempDir) {
    write_tables(folder);
    for clutter in ["routes.md", "routes.csv.bak", "~$routes.xlsx", "._routes.csv"] {
        write(folder, &format!("data/{clutter}"), "x");
    }
    assert_eq!(end(folder, "--tables data"), 60.0);
    assert_eq!(end(folder, "--tables shop.xlsx"), 2.0);
    assert_eq!(end(folder, "--tables data --table Routes=other.csv"), 75.0);
    assert_eq!(end(folder, "--table routes=other.csv --table tool-groups=shop.xlsx"), 39.0);
    assert_eq!(end(folder, "--tables shop.xlsx --table 'routes=shop.xlsx#plan #2'"), 4.0);
    let at_home =
        |options: &str| shell("shop at home", folder, &format!(r#""$0" {options} --json"#));
    let end_at_home = |options| {
        serde_json::from_str::<Value>(&at_home(options).1).unwrap()["results"]["end"].clone()
    };
    assert_eq!(
        ["run", "run --table routes=other.csv", "run --tables shop.xlsx"].map(end_at_home),
        [60.0, 75.0, 2.0]
    );
    let listed: Value = serde_json::from_str(&at_home("models").1).unwrap();
    assert!(listed[0]["tables"][1]["name"] == "tool_groups" && listed[0]["tables_in"] == "data");
    std::fs::remove_dir_all(folder.path().join("data")).unwrap();
    assert!(at_home("run").2.contains("cannot use data: it is not there; `--tables"));
}

pub(crate) fn a_table_that_is_absent_ambiguous_or_wrong_is_refused(folder: &TempDir) {
    write_tables(folder);
    write(folder, "half/routes.csv", ROUTES);
    write(folder, "twice/routes.csv", ROUTES);
    write(folder, "twice/Routes.tsv", ROUTES);
    write(folder, "still.csv", "name,speed\nlitho,1\netch,0\n");
    write(folder, "slip.csv", "group,time\netch,1\nlito,1\n");
    for (options, cause) in [
        ("", r#"shop needs the table "routes": The steps of a lot"#),
        ("--tables half", "no file for the table \"tool_groups\"\n  It has \"routes.csv\""),
        (
            "--tables twice",
            r#"several files could be the table "routes": "Routes.tsv", "routes.csv""#,
        ),
        ("--tables other.csv", "neither a folder nor a workbook"),
        ("--tables nowhere", "cannot use nowhere"),
        ("--table data", "must have the form NAME=FILE"),
        ("--tables data --table route=other.csv", r#"Did you mean "routes"?"#),
        ("--tables data --table routes=shop.xlsx#May", r#"it has no sheet "May""#),
        (
            "--tables data --table tool_groups=still.csv",
            "still.csv, line 3, column 2 (speed): a group cannot stand still",
        ),
        (
            "--tables data --table routes=slip.csv",
            r#"slip.csv, line 3, column 1 (group): "lito" is no name in data/Tool Groups.TXT. Did you mean "litho"?"#,
        ),
        (
            "--tables data --table routes=other.csv --log other.csv --force",
            "in use for something else",
        ),
    ] {
        assert_refused(folder, &format!("run {options}"), cause);
    }
    for (options, cause) in
        [("--tables data", "rush takes no tables"), ("--decimal comma", "no input")]
    {
        let (code, _, err) = shell("rush", folder, &format!(r#""$0" run {options}"#));
        assert!(code == 2 && err.contains(cause), "{err}");
    }
}

pub(crate) fn every_command_takes_tables_and_reads_each_once(folder: &TempDir) {
    write_tables(folder);
    write(folder, "data/Tool Groups.TXT", "name,sped\nlitho,1\netch,2\n");
    for command in [
        "replicate --replications 8 --threads 4 --sweep move=0,1",
        "search --over move=0,1 --minimise end",
        "ties",
        "compare --budget 0.1 --rep list",
    ] {
        let (_, err) = succeed(folder, &format!("{command} --tables data"));
        assert_eq!(
            err.matches("read 2 rows from data/routes.csv; time from hours to minutes").count(),
            1,
            "{err}"
        );
    }
    // So short a run has nothing to tune, but it is built.
    let (_, _, err) = shell("shop", folder, r#""$0" tune --plan plan --budget 0.1 --tables data"#);
    assert_eq!(err.matches("read 2 rows from data/routes.csv").count(), 1, "{err}");
    let (study, _) = succeed(folder, "replicate --replications 2 --tables data");
    assert_eq!(study["estimates"]["end"]["mean"], 90.0);
    assert!(study["warnings"].to_string().contains("column 2 (sped) is not read"), "{study}");
}

pub(crate) fn the_library_takes_tables(folder: &TempDir) {
    write_tables(folder);
    write(folder, "marks.tsv", "group\ttime\netch\t1,500\n");
    let path = |name: &str| folder.path().join(name);
    let model = shop();
    let study = || model.study(2).tables(path("data"));
    assert_eq!(study().run().unwrap().scenarios()[0].estimate("end").unwrap().mean, Some(60.0));
    let marked = || study().table("routes", path("marks.tsv"));
    assert!(marked().run().unwrap_err().to_string().contains("--decimal"));
    assert_eq!(
        marked().decimal("comma").run().unwrap().scenarios()[0].estimate("end").unwrap().mean,
        Some(0.75)
    );
}

pub(crate) fn studies_on_other_tables_never_mix(folder: &TempDir) {
    write_tables(folder);
    let study = "replicate --replications 4 --tables data";
    let (whole, _) = succeed(folder, &format!("{study} --checkpoint kept"));
    succeed(folder, &format!("{study} --shard 0/2 --out first"));
    succeed(folder, &format!("{study} --shard 1/2 --out other --table routes=other.csv"));
    succeed(folder, &format!("{study} --shard 1/2 --out marked --decimal comma"));
    write(folder, "copy.csv", ROUTES);
    succeed(folder, &format!("{study} --shard 1/2 --out moved --table routes=copy.csv"));
    assert_eq!(succeed(folder, "merge first moved").0["estimates"], whole["estimates"]);
    assert_refused(folder, "merge first other", r#"it has another table "routes""#);
    assert_refused(folder, "merge first marked", "another `--decimal`");
    assert!(succeed(folder, &format!("{study} --checkpoint kept")).1.contains("taking up 4"));
    write(folder, "data/routes.csv", OTHER_ROUTES);
    assert_refused(
        folder,
        &format!("{study} --checkpoint kept"),
        r#"another study, with another table "routes""#,
    );

    let book = "replicate --replications 4 --tables shop.xlsx --checkpoint book";
    succeed(folder, book);
    assert_refused(
        folder,
        &format!("{book} --table routes=shop.xlsx#3"),
        r#"another table "routes""#,
    );
}

pub(crate) fn a_run_goes_on_only_with_its_own_tables(folder: &TempDir) {
    write_tables(folder);
    assert_eq!(end(folder, "--tables data --until 40 --checkpoint saved"), 30.0);
    assert_eq!(end(folder, "--resume saved"), 60.0);
    assert_eq!(end(folder, "--resume saved --tables data"), 60.0);
    assert_refused(
        folder,
        "run --resume saved --table routes=other.csv",
        r#"it holds a run with another table "routes""#,
    );
    assert_refused(folder, "run --resume saved --dates dmy", "another `--decimal` or `--dates`");
    let again = "run --tables data --until 50 --checkpoint saved";
    assert!(succeed(folder, again).1.contains("going on from time 40"));
    write(folder, "data/routes.csv", OTHER_ROUTES);
    let (run, err) = succeed(folder, "run --tables data --until 70 --checkpoint saved");
    assert!(run["results"]["end"] == 60.0 && err.contains("moved aside"), "{err}");
}

pub(crate) fn another_program_finds_the_tables_again_for_its_check(folder: &TempDir) {
    write_tables(folder);
    let rebuilt = |words: &str| {
        let script = format!(r#"[ -e copy ] || {{ cp "$0" copy; echo >>copy; }}; ./copy {words}"#);
        let (code, _, err) = shell("shop", folder, &script);
        assert_eq!(code, 0, "{err}");
        err
    };
    let shard = "replicate --replications 2 --tables data --shard";
    succeed(folder, "run --tables data --until 40 --checkpoint saved");
    succeed(folder, &format!("{shard} 0/2 --out first"));
    rebuilt(&format!("{shard} 1/2 --out second"));
    let (_, err) = succeed(folder, "merge first second");
    assert!(err.contains("repeated as a check") && !err.contains("warning"), "{err}");
    let agrees = "the start of its run agrees";
    assert!(rebuilt("run --resume saved").contains(agrees));
    std::fs::rename(folder.path().join("data"), folder.path().join("moved")).unwrap();
    assert!(rebuilt("run --resume saved --tables moved").contains(agrees));
    assert!(rebuilt("run --resume saved").contains("data/routes.csv: it is not there"));
    write_tables(folder);
    write(folder, "data/routes.csv", OTHER_ROUTES);
    assert!(
        rebuilt("run --resume saved")
            .contains(r#"cannot be checked: there is now another table "routes""#)
    );
}

/// `run --until 1 --checkpoint` and `replicate --replications 2 --out` wrote them, with these options.
pub(crate) fn the_samples_with_tables_open(folder: &TempDir) {
    let options = "--tables data --table tool_groups=shop.xlsx --decimal comma";
    write_tables(folder);
    write(folder, "run", include_bytes!("../samples/run-3-tables.bin"));
    write(folder, "study", include_bytes!("../samples/study-4-tables.bin"));
    assert_eq!(end(folder, &format!("--resume run {options}")), 60.0 / 5.0 + 30.0);
    assert_refused(folder, "run --resume run --tables data", r#"another table "tool_groups""#);
    let study = format!("replicate --replications 2 {options}");
    assert_eq!(succeed(folder, "merge study").0, succeed(folder, &study).0);
    assert!(succeed(folder, &format!("{study} --checkpoint study")).1.contains("taking up 2"));
}

pub(crate) fn a_printed_command_names_the_tables(folder: &TempDir) {
    write_tables(folder);
    let options = "--tables data --table 'routes=shop.xlsx#Plan #2' --decimal comma";
    succeed(folder, &format!("run {options} --report run.html"));
    succeed(folder, &format!("replicate --replications 2 {options} --out shard"));
    succeed(folder, "merge shard --report study.html");
    for page in ["run.html", "study.html"] {
        let page = std::fs::read_to_string(folder.path().join(page)).unwrap();
        for word in ["--tables=data", "--table=routes=shop.xlsx#Plan ", "--decimal=comma"] {
            assert!(page.contains(word), "{word} is missing");
        }
    }
}

pub(crate) fn no_output_takes_the_place_of_a_table(folder: &TempDir) {
    write_tables(folder);
    succeed(folder, "run --tables data --until 10 --save saved");
    let in_use = "is in use for something else";
    for words in [
        "run --tables data --report",
        "run --tables data --log",
        "run --tables data --until 10 --save",
        "run --from saved --report",
        "run --resume saved --report",
        "replicate --tables data --replications 2 --out",
        "replicate --from saved --replications 2 --report",
        "search --tables data --over move=0,1 --minimise end --report",
        "compare --tables data --report",
        "tune --tables data --plan",
    ] {
        assert_refused(folder, &format!("{words} ./data/routes.csv --force"), in_use);
    }
    for script in [
        r#""$0" run --force --report data/routes.csv"#,
        r#"echo save data/routes.csv | "$0" run --force --console"#,
    ] {
        let (code, _, err) = shell("shop at home", folder, script);
        assert!(code == 2 && err.contains(in_use), "{err}");
    }
    assert_eq!(std::fs::read_to_string(folder.path().join("data/routes.csv")).unwrap(), ROUTES);
    succeed(folder, "run --tables data --force --report data/routes.html");
}

pub(crate) fn a_column_that_is_only_resolved_counts_as_read(folder: &TempDir) {
    write_tables(folder);
    write(folder, "noted.csv", "group,note,time\netch,hot,1\n");
    for command in ["run", "replicate --replications 4", "replicate --replications 4 --branch-at 0"]
    {
        let (_, err) =
            succeed(folder, &format!("{command} --tables data --table routes=noted.csv"));
        assert_eq!(err.matches("not read").count(), 1, "{err}");
        assert!(err.contains("noted.csv; not read: \"note\"\n"), "{err}");
    }
}

pub(crate) fn a_sheet_is_the_same_by_its_name_and_by_its_number(folder: &TempDir) {
    write_tables(folder);
    succeed(
        folder,
        "run --tables shop.xlsx --table 'routes=shop.xlsx#Plan #2' --until 1 --save saved",
    );
    assert_eq!(end(folder, "--from saved --table 'routes=shop.xlsx#3'"), 4.0);
    assert_refused(folder, "run --from saved --table 'routes=shop.xlsx#1'", "another table");
}
