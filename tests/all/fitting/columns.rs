//! `fit --values` on files as people save them, and its report.

use super::data::sample;
use crate::support::{Desk, assert_near};
use chainsim::studies::Fitting;
use serde_json::Value;
use std::io::Write;

/// The count, the mean and the unit of the column that `options` name in a file with `content`.
#[track_caller]
fn read(content: impl AsRef<[u8]>, options: &str) -> (u64, f64, Value) {
    let desk = Desk::new();
    desk.write("data", content);
    let json = desk.run(&format!("fit --input data --json --values {options}")).json();
    let values = &json["values"];
    (values["count"].as_u64().unwrap(), values["mean"].as_f64().unwrap(), json["unit"].clone())
}

#[test]
fn every_form_of_a_table_gives_the_same_values() {
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(b"wait\n1.5\n2.5\n").unwrap();
    let forms: [&[u8]; 9] = [
        b"wait\n1,5\n2,5\n",
        b"Report;\n\nid;Wait\r\na;1,5\r\nb;\r\nc;NA\r\nd;2,5\r\nTotal;4\r\n",
        b"id,wait\n# a remark\na,1.5\nid,wait\nb,2.5\nAverage,2\nMax,2.5\n",
        b"name,wait\nMax,1.5\nTotal hip,2.5\n",
        b"{\"wait\": 1.5}\n{\"wait\": null}\n{\"id\": 1, \"wait\": 2.5}\n",
        b"wait (%)\n1.5\n2.5%\n",
        b"wait (m)\n1.5\n2.5\n",
        b"\xef\xbb\xbfid\twait\n1\t1.5\n2\t2.5\n",
        &packed.finish().unwrap(),
    ];
    for form in forms {
        assert_eq!(read(form, "wait"), (2, 2.0, Value::Null), "{}", String::from_utf8_lossy(form));
    }
    assert_eq!(read("wait\n2\n2\n2\n2\n8\n", "wait").0, 4, "a sum needs no label");
    assert_eq!(read("wait\n1.500\n2.500\n", "wait --decimal comma").1, 2000.0);
    assert_eq!(read("wait\n1\nsoon\n3\n", "wait --skip-bad-rows").1, 2.0);
}

#[test]
fn durations_come_in_the_unit_that_is_asked_for() {
    for (content, options, mean, unit) in [
        ("talk\n0:02:42\n0:01:18\n", "talk", 120.0, "seconds"),
        ("talk\n0:02:42\n0:01:18\n", "talk --time-unit minutes", 2.0, "minutes"),
        ("talk (h)\n1.5\n30 min\n", "talk", 1.0, "hours"),
        ("talk\n3 min\n5 min\n", "talk", 4.0, "minutes"),
        ("talk\n1\n2\n", "talk(days) --time-unit hours", 36.0, "hours"),
        ("talk\n2:30\n1:30\n", "talk(mm:ss)", 2.0, "minutes"),
    ] {
        assert_eq!(read(content, options), (2, mean, unit.into()), "{content}");
    }
}

#[test]
fn refusals_name_the_cause() {
    let desk = Desk::new();
    desk.write("a.csv", "id,wait,talk,none\n1,2,2:30,\n2,soon,1:30,\n");
    desk.write("dates.csv", "in\n2026-03-02 09:00\n");
    desk.write("bare.csv", "1.5\n2.5\n");
    for (options, cause) in [
        ("a.csv --values wiat", "no column \"wiat\". Is \"wait\" meant"),
        ("a.csv --values wait", "line 3, column 2 (wait): \"soon\" is not a number"),
        ("a.csv --values talk --skip-bad-rows", "may be hours and minutes"),
        ("a.csv --values none", "there is no number below it"),
        ("a.csv --values id --sheet 2", "no workbook"),
        ("a.csv --values id --column arrival=id", "`--column` is for a job log"),
        ("a.csv --values id --time-unit moons", "no unit of time"),
        ("a.csv --values id --report a.csv --force", "would be overwritten"),
        ("a.csv", "give `--values COLUMN`"),
        ("dates.csv --values in", "is a date; to fit arrivals"),
        ("bare.csv --values wait", "there is no header"),
        ("absent.csv --values wait", "cannot use absent.csv"),
    ] {
        desk.run(&format!("fit --input {options}")).assert_refused(cause);
    }
}

#[test]
fn the_command_and_the_library_agree_and_a_heading_stays_text_in_the_report() {
    let values = sample(1000, |random| random.gamma(2.0, 3.0));
    let desk = Desk::new();
    let rows = String::from_iter(values.iter().map(|value| format!("{value}\n")));
    desk.write("a.csv", format!("<b>wait (min)\n{rows}"));
    let json = desk.run("fit --input a.csv --values bwait --json --report a.html").json();
    let called = Fitting::new(desk.path("a.csv")).values("bwait").unwrap();
    assert_eq!(json, serde_json::from_str::<Value>(&called.to_json()).unwrap());
    assert_eq!(desk.run("fit --input a.csv --values bwait").out, called.to_string());
    let best = &json["fits"][0];
    assert!(best["family"] == "gamma" && best["adequate"].is_boolean());
    assert_near(best["parameters"]["shape"].as_f64(), 2.0, 0.1);
    let page = String::from_utf8(desk.read("a.html")).unwrap();
    assert!(page.contains("&lt;b&gt;wait") && !page.contains("<b>"));
    assert!(page.matches("<svg").count() == 2 && page.contains("Quantile of the data (minutes)"));
    let error = Fitting::new(desk.path("a.csv")).decimal("dot").values("bwait").unwrap_err();
    assert!(error.to_string().contains("point, comma"));
}
