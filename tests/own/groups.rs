//! Results by group, from the command line.

use super::{HOSTILE, shell};
use chainsim::{Counter, Facility, Machines, Model, Parameter, Stream, Tally, Watched};
use chainsim::{hold, indexed_result, spawn};
use serde_json::{Value, json};
use tempfile::TempDir;

/// Within a run of 128, desk k is in use for k, apart from desk 1, where two more wait for 1 and 2.
/// Each product has one cycle time, which is `scale` times its size.
pub(super) fn works() -> Model {
    let model = Model::new("works", "", |parameters| {
        for number in 1..=parameters.count("desks") {
            let desk = Facility::new(&format!("desk{number}"));
            for _ in 0..if number == 1 { 3 } else { 1 } {
                spawn(async move {
                    let _turn = desk.acquire().await;
                    hold(number as f64).await;
                });
            }
        }
        for (product, size) in [("x-ray", 2.0), (HOSTILE, 1.0), ("logic", 3.0)] {
            let time = size * parameters.number("scale");
            Watched::indexed("stock", product, 10.0 - size);
            indexed_result("size", product, move || size);
            spawn(async move {
                hold(time).await;
                Tally::indexed("cycle_time", product).record(time);
            });
        }
        Counter::indexed("late", "logic").add(7);
        Ok(())
    });
    model
        .parameter(Parameter::count("desks", 100, ""))
        .parameter(Parameter::number("scale", 1.0, ""))
        .key_result("mean_cycle_time", "Cycle time", "days")
        .until(128.0)
}

fn output(folder: &TempDir, arguments: &str) -> String {
    let (code, out, err) = shell("works", folder, &format!(r#""$0" {arguments}"#));
    assert!(code == 0 && !err.contains("key result"), "{err}");
    out
}

fn json_of(folder: &TempDir, arguments: &str) -> Value {
    serde_json::from_str(&output(folder, &format!("{arguments} --json"))).unwrap()
}

/// The lines of `text` from the one that begins with `start` to the end of its paragraph, with single spaces.
fn paragraph(text: &str, start: &str) -> Vec<String> {
    let lines = text.lines().skip_while(|line| !line.starts_with(start));
    let tidied = lines.map(|line| Vec::from_iter(line.split_whitespace()).join(" "));
    tidied.take_while(|line| !line.is_empty()).collect()
}

pub(super) fn a_run_of_a_hundred_resources_fits_a_screen_and_says_what_it_leaves_out(
    folder: &TempDir,
) {
    let text = output(folder, "run");
    assert!(text.lines().count() < 30, "{text}");
    let products = [
        "Cycle time (days)",
        "mean_cycle_time mean_stock late size",
        "logic 3 7 7 3",
        "x-ray 2 8 - 2",
        &format!("{HOSTILE} 1 9 - 1"),
    ];
    assert_eq!(paragraph(&text, "by group")[1..], products, "{text}");
    let desks = paragraph(&text, "by resource");
    assert_eq!(desks[1..3], ["utilisation mean_line mean_wait", "desk100 0.78125 0 0"]);
    // The longest line is shown, though 96 desks are busier.
    let end = [
        "desk91 0.710938 0 0",
        "desk1 0.0234375 0.0234375 1",
        "left out: 89 more resources (`--all-results` has all)",
    ];
    assert_eq!(desks[11..], end, "{text}");
    assert_eq!(paragraph(&output(folder, "run --all-results"), "by resource").len(), 102);
}

pub(super) fn a_few_resources_stay_a_list(folder: &TempDir) {
    for command in
        ["run", "replicate --replications 2", "replicate --replications 2 --sweep scale=1,2"]
    {
        let text = output(folder, &format!("{command} --set desks=16"));
        assert!(text.contains("  desk16.mean_wait ") && !text.contains("by resource"), "{text}");
    }
}

pub(super) fn statistics_show_the_same_rows(folder: &TempDir) {
    let names = |text: &str, start: &str| {
        let rows = paragraph(text, start).split_off(1);
        Vec::from_iter(rows.iter().map(|row| row.split(' ').next().unwrap().to_owned()))
    };
    let text = output(folder, "run --statistics");
    let desks = Vec::from_iter((91..=100).rev().chain([1]).map(|number| format!("desk{number}")));
    assert!(names(&text, "RESOURCE") == desks && names(&text, "LINE") == desks, "{text}");
    assert_eq!(names(&text, "TALLY")[..2], ["cycle_time[logic]", "cycle_time[x-ray]"]);
    assert_eq!(text.matches("left out: 89 more resources").count(), 2);
    assert_eq!(names(&output(folder, "run --statistics --all-results"), "LINE").len(), 100);
}

pub(super) fn json_and_csv_have_every_row(folder: &TempDir) {
    let run = json_of(folder, "run");
    assert_eq!(run["results"]["mean_cycle_time[logic]"], 3.0);
    let [products, desks] = &run["groups"].as_array().unwrap()[..] else { panic!("{run}") };
    assert_eq!(products["columns"], json!(["mean_cycle_time", "mean_stock", "late", "size"]));
    let results = json!({ "mean_cycle_time": 2.0, "mean_stock": 8.0, "size": 2.0 });
    assert_eq!(products["rows"][1], json!({ "index": "x-ray", "results": results }));
    assert!(desks["name"] == "resources" && desks["rows"][99]["index"] == "desk2", "{desks}");

    let lines = [
        "group,index,mean_cycle_time,mean_stock,late,size,utilisation,mean_line,mean_wait",
        "mean_cycle_time,logic,3,7,7,3,,,",
        "mean_cycle_time,x-ray,2,8,,2,,,",
        r#"mean_cycle_time,"'=<script>alert(""x"")</script>",1,9,,1,,,"#,
        "resources,desk1,,,,,0.0234375,0.0234375,1",
    ];
    assert_eq!(Vec::from_iter(output(folder, "run --set desks=1 --groups-csv").lines()), lines);
    for other in ["--json", "--csv", "--over-time"] {
        let script = format!(r#""$0" replicate --replications 2 --groups-csv {other}"#);
        assert_eq!(shell("works", folder, &script).0, 2);
    }
}

pub(super) fn scenarios_stand_side_by_side_with_their_differences(folder: &TempDir) {
    let two = "replicate --replications 2 --sweep scale=1,3";
    let text = output(folder, two);
    let table = paragraph(&text, "Cycle time (days): mean_cycle_time by group");
    assert!(table.contains(&"logic 3 ± 0 9 ± 0 +6 ± 0 *".into()), "{text}");
    let text = output(folder, "replicate --replications 2 --sweep scale=1..6");
    let table = paragraph(&text, "Cycle time (days): mean_cycle_time by group");
    assert_eq!(table[7..9], ["scale=6 18 ± 0 12 ± 0 6 ± 0", "less scale=1:"], "{text}");
    assert_eq!(table[13], "scale=6 +15 ± 0 * +10 ± 0 * +5 ± 0 *");
    assert!(text.lines().count() < 100 && text.contains("95 more resources"), "{text}");

    let study = json_of(folder, two);
    let row = &study["scenarios"][1]["groups"][0]["rows"][0];
    let means = ["estimates", "differences"].map(|key| &row[key]["mean_cycle_time"]["mean"]);
    assert_eq!(means, [9.0, 6.0]);
    assert_eq!(study["groups"][0]["rows"][0]["estimates"]["mean_cycle_time"]["mean"], 3.0);
    let csv = output(folder, &format!("{two} --groups-csv"));
    assert!(csv.starts_with(
        "scale,group,index,mean_cycle_time,mean_cycle_time.half_width,mean_cycle_time.difference,"
    ));
    assert!(
        csv.lines().count() == 207 && csv.contains("\n3,mean_cycle_time,logic,9,0,6,0,"),
        "{csv}"
    );
}

pub(super) fn a_merge_gives_the_same_tables(folder: &TempDir) {
    for shard in 0..2 {
        output(folder, &format!("replicate --replications 4 --shard {shard}/2 --out s{shard}"));
    }
    for form in ["", "--all-results", "--groups-csv"] {
        let merged = output(folder, &format!("merge s0 s1 {form}"));
        assert_eq!(merged, output(folder, &format!("replicate --replications 4 {form}")));
        assert_eq!(merged.contains("desk50"), !form.is_empty());
    }
}

pub(super) fn an_indexed_name_serves_wherever_a_name_does(folder: &TempDir) {
    let search = "search --over scale=1..4 --maximise 'size[x-ray]*1+scale' --subject-to 'mean_cycle_time[x-ray]-1<=5'";
    let decision = json_of(folder, search);
    assert_eq!(decision["best"]["scale"], 3.0);
    assert_eq!(decision["groups"][0]["rows"][0]["estimates"]["mean_cycle_time"]["mean"], 9.0);
    assert!(output(folder, search).contains("89 more resources"));
    assert!(
        output(folder, &format!("{search} --groups-csv")).contains("\nmean_cycle_time,logic,9,0,")
    );

    let study = json_of(
        folder,
        &format!("replicate --precision 'mean_cycle_time[{HOSTILE}]=1' --over-time"),
    );
    assert_eq!(study["replications"], 10);
    assert!(study["scenarios"][0]["over_time"].to_string().contains("mean_stock[x-ray]"));
}

pub(super) fn the_report_has_sorted_tables_and_keeps_an_index_as_text(folder: &TempDir) {
    for (command, fold) in [
        ("run", "The other 91 resources"),
        ("replicate --replications 2 --sweep scale=1..8", "The other 95 resources"),
        ("search --over scale=1,2 --minimise scale", "The other 91 resources"),
    ] {
        output(folder, &format!("{command} --report a.html"));
        let page = std::fs::read_to_string(folder.path().join("a.html")).unwrap();
        let (_, section) = page.split_once("<h2>By group</h2>").unwrap();
        let places = [">logic<", "class=\"meter\"", ">x-ray<", ">=&lt;script&gt;"]
            .map(|text| section.find(text).unwrap());
        assert!(
            places.is_sorted() && !page.contains("<script") && page.contains(fold),
            "{command}"
        );
        assert_eq!(section.contains("These are 6 of the 8 scenarios"), command.contains("sweep"));
    }
}

pub(super) fn the_console_shows_the_longest_lines_of_a_hundred(folder: &TempDir) {
    let show = |words: &str| {
        let script = format!(r#"printf 'until 0.5\nshow {words}\n' | "$0" run --console"#);
        let (_, out, err) = shell("works", folder, &script);
        out + &err
    };
    for topic in ["resources", "statistics"] {
        let text = show(topic);
        assert_eq!(paragraph(&text, "RESOURCE").len(), 21, "{text}");
        assert!(text.contains("and 80 more\n"), "{text}");
        assert_eq!(paragraph(&show(&format!("{topic} 100")), "RESOURCE").len(), 101);
    }
    for topic in ["queues", "resources"] {
        let script = format!(
            r#"printf 'break ovens.waiting > 0\ncontinue\nshow {topic} 1\n' | "$0" run --console"#
        );
        let (_, out, err) = shell("ovens", folder, &script);
        let text = out + &err;
        assert!(text.contains("\novens ") && !text.contains("mixers"), "{text}");
    }
    let refusal = show("nothing");
    assert!(refusal.contains(" more\n") && !refusal.contains("desk9."), "{refusal}");
}

/// An idle group, and a busy one with set-ups, to which a scenario can add a machine.
pub(super) fn ovens() -> Model {
    let model = Model::new("ovens", "", |parameters| {
        let _idle: Machines = Machines::new("mixers", [()]);
        let ovens: Machines = Machines::new("ovens", [(); 2]).with_machine_results();
        let extra = parameters.knob("extra");
        spawn(async move {
            extra.changed().await;
            ovens.add(());
        });
        let random = Stream::new("loaves");
        spawn(async move {
            loop {
                hold(random.exponential(1.0)).await;
                spawn(async move { _ = ovens.acquire(()).set_up_and_work(|_| 0.5, 1.0).await });
            }
        });
        Ok(())
    });
    model.parameter(Parameter::count("extra", 0, "").adjustable()).until(200.0)
}

pub(super) fn a_group_of_machines_is_shown_as_any_resource_is(folder: &TempDir) {
    let text_and_page = |words: &str| {
        let script = format!(r#""$0" {words} --branch-at 100 --report page"#);
        let (code, out, err) = shell("ovens", folder, &script);
        assert_eq!(code, 0, "{err}");
        (out, std::fs::read_to_string(folder.path().join("page")).unwrap())
    };
    let (text, page) = text_and_page("replicate --replications 3 --sweep extra=0,1");
    assert_eq!(paragraph(&text, "difference from")[1], "ovens.mean_wait ovens.utilisation");
    assert!(
        paragraph(&text, "utilisation by machine").concat().contains("ovens[2] - 0."),
        "{text}"
    );
    assert!(page.contains("Working is a share") && !page.contains("Blocked is"));

    // Only a warm-up that the curves have a part of is shaded.
    let has_shade = |page: &str| page.replace('\n', "").contains(">warm-up<");
    assert!(page.contains("Over time") && !has_shade(&page));
    assert!(has_shade(&text_and_page("replicate --replications 3 --warm-up 120").1));

    assert!(text_and_page("run --then extra=1").1.contains("Before the branch"));
}
