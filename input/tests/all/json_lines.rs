//! JSON lines.

use crate::support::*;

#[test]
fn keys_may_differ_between_lines() {
    let text = r#"{"arrival": 0, "service": 1.234, "note": null, "tags": [1, {"a": 2}]}

        {"note": "say \"hi\" \u00e9", "service": "2,5", "arri\u0076al": 1e1, "by": {"team": {"id": 7}}}"#;
    assert_eq!(read(text), Ok(vec![(0.0, 1.234, 1), (10.0, 2.5, 1)]));
    let log = parse(gzip(text.as_bytes()), "").unwrap().log;
    let texts =
        |name| Vec::from_iter(log.jobs().iter().map(|job| log.column(name).unwrap().text(job)));
    assert_eq!(texts("note"), ["", "say \"hi\" é"]);
    assert_eq!(texts("tags"), [r#"[1, {"a": 2}]"#, ""]);
    assert_eq!(texts("by.team.id"), ["", "7"]);
    assert_eq!(log.jobs()[1].line, 3);
}

#[test]
fn times_may_be_nested_unix_times_or_iso_texts() {
    let unix = r#"{"at": {"in": 1750000000000, "on": 1750000001000, "out": 1750000003500}}"#;
    let options = "column=arrival=at.in|column=start=at.on|column=end=at.out";
    assert_eq!(read_with(unix, options), Ok(vec![(1_750_000_000.0, 2.5, 1)]));
    let iso = r#"{"arrival": "2026-03-02T09:00:00Z", "service": "PT1M30S"}
        {"arrival": "2026-03-02T10:00:05.5+01:00", "service": "1h 2m 3s"}"#;
    assert_eq!(read(iso), Ok(vec![(0.0, 90.0, 1), (5.5, 3723.0, 1)]));
}

#[test]
fn a_bad_line_is_named_and_can_be_skipped() {
    for (line, cause) in [
        (r#"{"arrival": 1, "serv"#, "line 2: the line is cut short"),
        (
            r#"{"arrival": 1, "service": 2} {"arrival": 2}"#,
            "line 2: the line is not one JSON object",
        ),
        ("[1, 2]", "line 2: the line is not one JSON object"),
        (r#"{"arrival": 1}"#, "line 2, column 2 (service): \"\" is empty"),
        (r#"{"arrival": 1, "service": null}"#, "is empty"),
        (r#"{"arrival": 1, "service": [2]}"#, "is not a number"),
        (r#"{"arrival": 1, "service": 1e999}"#, "is too large"),
    ] {
        let text = format!("{{\"arrival\": 0, \"service\": 1}}\n{line}\n");
        assert_refused(&text, "", cause);
        assert_eq!(read_with(&text, "skip-bad-rows"), Ok(vec![(0.0, 1.0, 1)]));
    }
}

#[test]
fn pythons_missing_numbers_are_empty() {
    let text = r#"{"arrival": 0, "service": 1, "a": NaN, "b": [-Infinity], "note": "\"NaN"}"#;
    let log = parse(text, "").unwrap().log;
    assert_eq!(
        ["a", "note"].map(|name| log.column(name).unwrap().text(&log.jobs()[0])),
        ["", "\"NaN"]
    );
}

#[test]
fn a_job_that_adds_up_is_no_total() {
    let text = r#"{"id": 1, "arrival": 0, "service": 1}
        {"id": 2, "arrival": 1, "service": 2}
        {"arrival": 2, "service": 3}"#;
    assert_eq!(read(text).unwrap().len(), 3);
}

#[test]
fn an_object_may_be_the_title_of_a_csv_file() {
    assert_eq!(read("{\"site\": 1}\narrival,service\n0,1\n"), Ok(vec![(0.0, 1.0, 1)]));
}

#[test]
fn ever_new_keys_and_deep_objects_stay_cheap() {
    let line = |index| format!("{{\"arrival\": {index}, \"service\": 1, \"key{index}\": 1}}\n");
    assert_eq!(read(String::from_iter((0..5000).map(line))).unwrap().len(), 5000);
    let deep = format!("{}1{}", "{\"a\":".repeat(10_000), "}".repeat(10_000));
    assert_eq!(
        read(format!("{{\"arrival\": 0, \"service\": 1, \"a\": {deep}}}")).unwrap().len(),
        1
    );
}
