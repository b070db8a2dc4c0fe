//! Tables that are read into structs.

use crate::support::{assert_says, gzip};
use crate::xlsx::{parts, rows, zip};
use chainsim_input::{
    DateOrder, Decimal, Span, Table, TableFile, TableOptions, Timestamp, read_table,
};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use std::fmt::Debug;
use std::time::Duration;

#[derive(Clone, Debug, PartialEq, Deserialize)]
struct Step {
    product: String,
    group: String,
    minutes: f64,
    setup: Option<String>,
    #[serde(default)]
    dedicated: bool,
}

#[derive(Debug, Deserialize)]
struct One<T> {
    value: T,
}

fn in_minutes() -> TableOptions {
    TableOptions { time_unit: Some("minutes".into()), ..TableOptions::default() }
}

fn read<Row: DeserializeOwned>(bytes: impl AsRef<[u8]>) -> Result<Table<Row>, String> {
    read_table("file", bytes.as_ref(), &in_minutes())
}

fn values_with<T: DeserializeOwned + Clone>(
    text: impl AsRef<[u8]>,
    options: &TableOptions,
) -> Result<Vec<T>, String> {
    let table = read_table::<One<T>>("file", text.as_ref(), options)?;
    Ok(table.iter().map(|row| row.value.clone()).collect())
}

#[track_caller]
fn values<T: DeserializeOwned + Clone>(text: impl AsRef<[u8]>) -> Vec<T> {
    values_with(text, &in_minutes()).unwrap()
}

#[track_caller]
fn assert_refused<Row: DeserializeOwned + Debug>(text: impl AsRef<[u8]>, part: &str) {
    assert_says(&read::<Row>(text).unwrap_err(), part);
}

#[track_caller]
fn warnings<Row: DeserializeOwned>(text: &str) -> String {
    read::<Row>(text).unwrap().warnings().join("\n")
}

fn workbook(sheets: &[(&str, &str)]) -> Vec<u8> {
    let xml = Vec::from_iter(sheets.iter().map(|(name, cells)| (*name, rows(cells))));
    zip(parts("", "", &Vec::from_iter(xml.iter().map(|(name, xml)| (*name, xml.as_str())))))
}

const STEPS: &str = "product,group,minutes,setup,dedicated\n007,etch,1.5,red,yes\nB,litho,30,,\n";

fn steps() -> [Step; 2] {
    let step = |product: &str, group: &str, minutes, setup: Option<&str>, dedicated| Step {
        product: product.into(),
        group: group.into(),
        minutes,
        setup: setup.map(str::to_owned),
        dedicated,
    };
    [step("007", "etch", 1.5, Some("red"), true), step("B", "litho", 30.0, None, false)]
}

#[test]
fn every_way_to_save_a_table_gives_the_same_rows() {
    let utf_16 =
        Vec::from_iter(format!("\u{feff}{STEPS}").encode_utf16().flat_map(u16::to_le_bytes));
    let texts = [
        STEPS,
        "\u{feff}Product;Group;Minutes;Set-up;Dedicated\r\n007;etch;1,5;red;WAHR\r\n;;;;\r\nB;litho;30;;falsch\r\n",
        "Routes, by product and group\n\nDEDICATED\tMinutes\tGroup\tProduct\tSet up\nx\t90 s\tetch\t=\"007\"\tred\n\t0.5h\tlitho\tB\n",
        "product, group, minutes, setup, dedicated\n# from March\n\"007\", \"etch\", 1:30, red, 1\nproduct, group, minutes, setup, dedicated\nB, litho, 30, , 0",
        "{\"product\":\"007\",\"group\":\"etch\",\"minutes\":1.5,\"setup\":\"red\",\"dedicated\":true}\n{\"minutes\":30,\"group\":\"litho\",\"product\":\"B\",\"setup\":null}",
    ];
    let cells = "Routes\nproduct|group|minutes|setup|dedicated\n<c t=\"inlineStr\"><is><t>007</t></is></c>|etch|1.5|red|<c t=\"b\"><v>1</v></c>\nB|litho|30";
    let binary = [utf_16, gzip(STEPS.as_bytes()), workbook(&[("empty", ""), ("any", cells)])];
    for bytes in texts.map(|text| text.as_bytes().to_vec()).into_iter().chain(binary) {
        let table = read::<Step>(&bytes).unwrap();
        assert_eq!(table[..], steps(), "{}", bytes.escape_ascii());
        assert_eq!(table.warnings(), [""; 0]);
    }
}

#[test]
fn the_header_is_found_below_a_title_though_optional_columns_are_absent() {
    let table =
        read::<Step>("Product,A\n\nproduct;group;minutes;2025;2026\nA;etch;2;1;1\n").unwrap();
    assert_eq!((table[0].minutes, table.len()), (2.0, 1));
    assert_eq!(
        table.summary(),
        r#"read 1 row from file; not read: "2025", "2026"; no column for "setup", "dedicated""#
    );
}

#[test]
fn an_error_names_the_line_and_the_column() {
    let header = "title\nproduct,Group,minutes\n";
    for (row, message) in [
        ("A,etch,soon", r#"file, line 3, column 3 (minutes): "soon" is not a number"#),
        ("A,,1", "file, line 3, column 2 (Group): it is empty"),
        ("A,etch,NaN", r#""NaN" is not a number"#),
        ("A,etch,inf", r#""inf" is not a number"#),
        ("A,etch,1e999", "is too large"),
        ("A,#REF!,1", "column 2 (Group): \"#REF!\" is the error of a formula"),
        ("A,etch,1,5", "line 3, column 4: the row has more cells than the header's 3"),
        ("A,\"etch,1\nB,litho,2\n", "line 3, column 2: a stray quote"),
        ("A,\",1\nB,\",2\n", "line 3, column 2: a stray quote"),
        ("Made by Ann", "If the line is a remark, begin it with #"),
    ] {
        assert_refused::<Step>(format!("{header}{row}"), message);
    }
    assert_refused::<Step>(
        "product,gruop,minutes\nA,b,1",
        r#"line 1: there is no column "group". Is "gruop" meant"#,
    );
    assert_refused::<Step>("a,b\nc,d", "no column has a heading that the model reads");
    assert_refused::<Step>(r#"[{"product": "A", "group": "b", "minutes": 1}]"#, "JSON");
    assert_refused::<One<Option<f64>>>(r#"{"value": Infinity}"#, r#""Infinity" is not a number"#);
    assert_refused::<Step>("", "the file is empty");
    assert_refused::<Step>("[{\"product\": \"A\"},\n{\"product\": \"B\"}]", "JSON");
    assert_refused::<Step>(
        "product,group,Group,minutes\nA,b,c,1",
        "column 2 (group) and column 3 (Group) both stand for group",
    );
    assert_refused::<One<Span>>("value (h),value (min)\n1,2", "both stand for value");
    assert_refused::<Step>(
        workbook(&[("R", "product|group|minutes\nA|b|<c><f>1+1</f></c>")]),
        r#"file, sheet "R", line 2, column 3 (minutes): "=" stands for a formula"#,
    );
}

#[test]
fn a_heading_that_looks_misspelt_gives_a_warning() {
    let warning = warnings::<Step>("product,group,minutes,dedicatd,notes\nA,b,1,yes,x");
    assert_eq!(
        warning,
        r#"file, line 1, column 4 (dedicatd) is not read, and there is no column "dedicated"; if they are one, correct the heading"#
    );
    assert_says(
        &warnings::<Step>("product,group,minutes,Setup family\nA,b,1,x"),
        r#"no column "setup""#,
    );
    assert_says(&warnings::<One<Span>>("value,value (h)\n1,2"), "column 1 has the same name");
    assert_says(&warnings::<Step>("product,group,minutes\n"), "there are no rows");
}

#[test]
fn renames_aliases_and_checks_of_serde_hold() {
    #[derive(Clone, Debug, PartialEq, Deserialize)]
    #[serde(try_from = "String")]
    struct Code(String);
    impl TryFrom<String> for Code {
        type Error = &'static str;
        fn try_from(text: String) -> Result<Self, Self::Error> {
            if text.len() == 2 { Ok(Self(text)) } else { Err("a code has two letters") }
        }
    }
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Tool {
        #[serde(rename = "Tool group", alias = "station")]
        group: Code,
        #[serde(default = "three")]
        count: u8,
    }
    fn three() -> u8 {
        3
    }
    let table = read::<Tool>("Station,count\nab,\ncd,5").unwrap();
    assert_eq!((&*table[0].group.0, table[0].count, table[1].count), ("ab", 3, 5));
    assert_eq!(
        table.error(1, "Tool group", "no").to_string(),
        "file, line 3, column 1 (Station): no"
    );
    assert_eq!(table.summary(), "read 2 rows from file");
    assert_refused::<Tool>("count,station\n1,", "column 2 (station): it is empty");
    assert_refused::<Tool>(
        "tool_group\nabc",
        r#"column 1 (tool_group): "abc" is refused: a code has two letters"#,
    );
    assert_refused::<Tool>(
        "tool group,station\nab,cd",
        "column 1 (tool group) and column 2 (station) both stand for Tool group",
    );
    assert_refused::<Tool>(
        "station,cuont\nab,1",
        r#"column 2 (cuont): the model knows no such column. Did you mean "count"?"#,
    );
    assert_refused::<One<Vec<u8>>>("value\n1", "a cell cannot give the type of the field value");
    assert_refused::<(u8, u8)>("a,b\n1,2", "a row must be a struct");
}

#[test]
fn spans_come_in_the_unit_of_the_model() {
    let spans = |text: &str| Vec::from_iter(values::<Span>(text).iter().map(|span| span.0));
    assert_eq!(spans("value\n1.5"), [1.5]);
    for heading in [
        "Value (h)",
        "value [hours]",
        "value_h",
        "Value in hours",
        "value (h/lot)",
        "value (h per day)",
    ] {
        assert_eq!(
            spans(&format!("{heading}\n1.5\n1:30\n90 min\n1h 30m\nPT90M\n1:30:00")),
            [90.0; 6],
            "{heading}"
        );
    }
    assert_eq!(spans("value (mm:ss)\n1:30\n2 d\n\"1,5 h\""), [1.5, 2880.0, 90.0]);
    assert_eq!(
        values::<Span>(workbook(&[("A", "value (h)\nspan:1.25\ntime:0.0625\n2")])),
        [Span(1800.0), Span(90.0), Span(120.0)]
    );
    assert_eq!(
        values::<Duration>("value\n1.5\n250 ms"),
        [Duration::from_secs(90), Duration::from_millis(250)]
    );
    assert_refused::<One<Span>>("value\n1:30", "add (hh:mm) or (mm:ss) to the heading");
    assert_refused::<One<Span>>("value\n-1", "is negative");
    assert_refused::<One<Span>>("value (1/h)\n2", "its heading names a rate");
    assert_refused::<One<Duration>>("value (days)\n1e50", "is too large");
    assert_says(&warnings::<One<Span>>("value (months)\n2"), "count as minutes");
    assert_says(&warnings::<One<Span>>("value\n2\n3 h"), "those without count as minutes");

    let no_unit = TableOptions::default();
    assert_eq!(values_with("value\n2", &no_unit), Ok(vec![Span(2.0)]));
    assert_says(&values_with::<Span>("value (h)\n2", &no_unit).unwrap_err(), ".time_unit(");
    assert_says(&values_with::<Duration>("value\n2", &no_unit).unwrap_err(), "has no unit");
}

#[test]
fn a_plain_number_never_loses_a_unit_unseen() {
    #[derive(Debug, Deserialize)]
    struct Named {
        repair_hours: f64,
        lots_per_hour: Option<f64>,
        length_m: Option<f64>,
    }
    let table = read::<Named>("Repair (min),lots/hour,length (m)\n90,1,2\n2 days").unwrap();
    assert_eq!([table[0].repair_hours, table[1].repair_hours], [1.5, 48.0]);
    assert_eq!((table[0].lots_per_hour, table[0].length_m), (Some(1.0), Some(2.0)));
    assert_eq!(read::<Named>("repair_hours,lots per day\n1,24").unwrap()[0].lots_per_hour, None);
    let bracketed = read::<Named>("repair_hours,lots (1/h)\n1,2").unwrap();
    assert_eq!((bracketed[0].lots_per_hour, bracketed.warnings().len()), (Some(2.0), 0));
    assert_refused::<Named>("repair,length_m\n1,2", r#"there is no column "repair_hours""#);

    assert_eq!(values::<f64>("value (min)\n2\n3 min"), [2.0, 3.0]);
    assert_refused::<One<f64>>(
        "value (h)\n2",
        "column 1 (value (h)): it is in hours, but the model reads value as a plain number",
    );
    for cell in ["2 h", "1:30:00", "1h 30m"] {
        assert_refused::<One<u32>>(format!("value\n{cell}"), "is a span of time");
    }
    assert_says(&warnings::<One<f64>>("value (lots/h)\n2"), "not converted to minutes");
    assert_says(&warnings::<One<f64>>("value (months)\n2"), "not converted to minutes");
    assert_eq!(warnings::<One<f64>>("value (kg)\n2"), "");
}

#[test]
fn min_beside_max_is_no_unit() {
    #[derive(Deserialize)]
    struct Range {
        time_min: Span,
        time_max: Span,
    }
    let in_hours = TableOptions { time_unit: Some("h".into()), ..TableOptions::default() };
    let ends = |text: &str| {
        let range = &read_table::<Range>("file", text.as_bytes(), &in_hours).unwrap()[0];
        [range.time_min.0, range.time_max.0]
    };
    assert_eq!(ends("time min,time max\n1,2"), [1.0, 2.0]);
    assert_eq!(ends("time min (d),time max (d)\n1,2"), [24.0, 48.0]);
}

#[test]
fn percentages_are_shares_unless_the_field_says_otherwise() {
    #[derive(Deserialize)]
    struct Named {
        value_pct: f64,
    }
    assert_eq!(values::<f64>("value\n25%\n\"12,5 %\"\n0.5"), [0.25, 0.125, 0.5]);
    assert_eq!(values::<f64>("Value (%)\n25\n50%"), [0.25, 0.5]);
    assert_eq!(values::<f64>("value in %\n25"), [0.25]);
    assert_refused::<One<f64>>("value\n25%\n30", "has no %");
    assert_refused::<One<u8>>("value (%)\n25", "comes to 0.25");
    let mut sheet = parts("", "", &[("A", &rows("value (%)\n<c s=\"1\"><v>0.25</v></c>\n50"))]);
    let styles = sheet.iter_mut().find(|(name, _)| name.ends_with("styles.xml")).unwrap();
    styles.1 = br#"<styleSheet><cellXfs><xf/><xf numFmtId="9"/></cellXfs></styleSheet>"#.to_vec();
    let sheet = zip(sheet);
    assert_eq!(values::<f64>(&sheet), [0.25, 0.5]);
    assert_eq!(
        Vec::from_iter(read::<Named>(&sheet).unwrap().iter().map(|row| row.value_pct)),
        [25.0, 50.0]
    );
}

#[test]
fn whole_numbers_text_and_choices() {
    #[derive(Clone, Debug, PartialEq, Deserialize)]
    enum Rule {
        Fifo,
        CriticalRatio,
    }
    assert_eq!(
        values::<u64>("value\n3.0\n1e3\n1 200\n18446744073709551615"),
        [3, 1000, 1200, u64::MAX]
    );
    assert_eq!(values::<i8>(workbook(&[("A", "value\n-3.0\n2.9999999999999996")])), [-3, 3]);
    assert_refused::<One<u8>>("value\n256", "is not a whole number from 0 to 255");
    assert_refused::<One<u8>>("value\n2.5", "is not a whole number");
    assert_refused::<One<f32>>("value\n1e39", "is too large");
    assert_refused::<One<std::num::NonZeroU8>>("value\n0", "is not a nonzero");
    assert_eq!(
        values::<String>("value,x\n1.50,\n1e3,\n12\",\n#1,\nNA,"),
        ["1.50", "1e3", "12\"", "#1", "NA"]
    );
    assert_eq!(
        values::<Option<f64>>("value,x\n,a\nNaN,a\n-,a\n2,a"),
        [None, None, None, Some(2.0)]
    );
    assert_eq!(values::<Option<String>>("value\nnone"), [Some("none".into())]);
    assert_eq!(values::<Rule>("value\nFIFO\ncritical ratio"), [Rule::Fifo, Rule::CriticalRatio]);
    assert_refused::<One<Rule>>(
        "value\nfifi",
        r#"is none of "Fifo", "CriticalRatio". Did you mean "Fifo"?"#,
    );
    assert_refused::<One<bool>>("value\n2", "is neither yes nor no");
}

#[test]
fn the_column_decides_a_decimal_mark_and_then_the_option_and_the_table() {
    #[derive(Deserialize)]
    struct Pair {
        a: f64,
        b: f64,
    }
    let comma = TableOptions { decimal: Some(Decimal::Comma), ..in_minutes() };
    assert_eq!(values::<f64>("value\n1,234\n0,5"), [1.234, 0.5]);
    assert_eq!(values::<f64>("value\n1,234\n0.5"), [1234.0, 0.5]);
    assert_refused::<One<f64>>(
        "value\n1,234",
        "may be 1234 or 1.234; give `--decimal point` or `--decimal comma`",
    );
    assert_eq!(values_with("value\n1,234", &comma), Ok(vec![1.234]));
    assert_eq!(values_with("value\n1,234\n0.5", &comma), Ok(vec![1234.0, 0.5]));
    let pair = &read::<Pair>("a\tb\n1.234\t0,5").unwrap()[0];
    assert_eq!([pair.a, pair.b], [1234.0, 0.5]);
    // A version in a column of text shows nothing of the numbers.
    assert_refused::<Step>("product\tgroup\tminutes\n1.2\ta\t1,234", "--decimal");
}

#[test]
fn dates_and_times_count_in_the_unit_of_the_model() {
    let since_first =
        |stamps: Vec<Timestamp>| Vec::from_iter(stamps.iter().map(|stamp| stamp.since(stamps[0])));
    assert_eq!(since_first(values("value\n12/03/2026 08:00\n13/03/2026 09:30")), [0.0, 1530.0]);
    assert_eq!(
        since_first(values(workbook(&[("A", "value\ndate:46083\nmoment:46084.5\n46085")]))),
        [0.0, 2160.0, 2880.0]
    );
    assert_eq!(since_first(values("value\n46083\n46083.3333333333")), [0.0, 480.0]);
    let zoned = values::<Timestamp>("value\n1970-01-02T06:00+01:00")[0];
    assert_eq!([zoned.unix_seconds(), zoned.time_of_day()], [86_400.0 + 5.0 * 3600.0, 360.0]);
    assert_eq!(values::<Timestamp>("value\n2:30 PM")[0].time_of_day(), 870.0);
    assert_refused::<One<Timestamp>>("value\n01/02/2026", "give `--dates dmy` or `--dates mdy`");
    assert_refused::<One<Timestamp>>("value\n2026-01-02\n9:00", "must both have a date");
    assert_refused::<One<Timestamp>>("value\n1701011200", "Unix time");
    let mdy = TableOptions { dates: Some(DateOrder::Mdy), ..in_minutes() };
    assert_eq!(
        since_first(values_with("value\n01/02/2026\n01/03/2026", &mdy).unwrap()),
        [0.0, 1440.0]
    );
    assert_eq!(
        since_first(values_with("value\n12/03/2026\n13/03/2026", &mdy).unwrap()),
        [0.0, 1440.0]
    );
}

#[test]
fn totals_and_remarks_are_left_out_with_a_warning() {
    let count = |rows: &str| {
        let table = read::<Step>(format!("product,group,minutes\nA,a,1\nB,b,2\n{rows}")).unwrap();
        (table.len(), table.warnings().join("\n"))
    };
    let total = (2, "file, line 4: it is left out as a row of totals".to_owned());
    for row in ["Total,,3", "Sum,all,3", "Total A,,", ",Total,9"] {
        assert_eq!(count(row), total, "{row}");
    }
    assert_eq!(count("Total care,c,5"), (3, String::new()));
    assert_eq!(count("# a remark"), (2, String::new()));
    for row in ["Total,c,5", "Average,c,1.5"] {
        let (rows, warning) = count(row);
        assert!(rows == 3 && warning.contains("does not add up"), "{warning}");
    }
    let (rows, warning) = count("# C,c,5");
    assert!(rows == 2 && warning.contains("left out as a remark"), "{warning}");
    assert_refused::<Step>("product,group,minutes\nTotal care,c,soon", "is not a number");
}

#[test]
fn a_reference_to_another_table_is_resolved_or_refused_with_its_place() {
    let groups =
        read_table::<One<String>>("groups", b"value\nlitho\netch\nred", &in_minutes()).unwrap();
    let routes = read::<Step>(STEPS).unwrap();
    assert_eq!(routes.resolve("group", &groups, "value").unwrap(), [1, 0]);
    assert_eq!(routes.resolve_optional("setup", &groups, "value").unwrap(), [Some(2), None]);
    let refusal = |routes: &Table<Step>, field| {
        routes.resolve(field, &groups, "value").unwrap_err().to_string()
    };
    assert_says(&refusal(&routes, "setup"), "file, line 3, column 4 (setup): it is empty");
    assert_says(&refusal(&routes, "tool"), r#"file: there is no column "tool""#);
    assert_says(
        &refusal(&read(STEPS.replace("litho", "Lihto")).unwrap(), "group"),
        r#"file, line 3, column 2 (group): "Lihto" is no value in groups. Did you mean "litho"?"#,
    );
    let twice = read::<One<u8>>("value\n3\n4\n3.0").unwrap().check_unique("value");
    assert_eq!(
        twice.unwrap_err().to_string(),
        r#"file, line 4, column 1 (value): "3" is in line 2 too"#
    );
    let short = read::<Step>("product,group,minutes\nA,b,1").unwrap();
    assert_eq!(
        short.error(0, "setup", "it is needed").to_string(),
        "file, line 2 (setup): it is needed"
    );
}

#[test]
fn one_of_several_sheets_must_be_named() {
    let book = workbook(&[("A", "value\n1"), ("B", "value\n2")]);
    let sheet = |name: &str| TableOptions { sheet: Some(name.into()), ..in_minutes() };
    assert_refused::<One<u8>>(&book, r#"it has several sheets: "A", "B""#);
    assert_eq!(values_with(&book, &sheet("b")), Ok(vec![2]));
    assert_says(&values_with::<u8>(&book, &sheet("C")).unwrap_err(), r#"The sheets are "A", "B""#);
    assert_says(&values_with::<u8>("value\n1", &sheet("A")).unwrap_err(), "it is no workbook");
}

#[test]
fn too_many_rows_are_refused() {
    assert_refused::<One<bool>>(
        format!("value\n{}", "y\n".repeat(2_000_001)),
        "line 2000002: a table may have at most 2000000 rows",
    );
}

#[test]
fn a_file_is_read_without_a_model() {
    let path = format!("{}/one-table.csv", env!("CARGO_TARGET_TMPDIR"));
    std::fs::write(&path, "value (min)\n1,500").unwrap();
    let file = TableFile::new(&path).time_unit("seconds");
    assert_eq!(file.clone().decimal("comma").read::<One<Span>>().unwrap()[0].value, Span(90.0));
    assert_says(
        &file.decimal("dot").read::<One<Span>>().unwrap_err().to_string(),
        "it is one of point, comma",
    );
    assert_says(
        &TableFile::new("absent.csv").read::<One<u8>>().unwrap_err().to_string(),
        "cannot use absent.csv",
    );
}

#[test]
fn a_reference_needs_no_field() {
    let groups = read::<One<u8>>("Name (id),value\nlitho,1\netch,2").unwrap();
    let text = "note,Tool group,value,Spare\n,etch,1,\n# a remark\nx,litho,2,etch\n,etch,3";
    let steps = read::<One<u8>>(text).unwrap();
    assert_says(&steps.summary(), r#"not read: "note", "Tool group", "Spare""#);
    assert_eq!(steps.resolve("tool_group", &groups, "name").unwrap(), [1, 0, 1]);
    assert_eq!(steps.resolve_optional("spare", &groups, "name").unwrap(), [None, Some(1), None]);
    assert_eq!(steps.summary(), r#"read 3 rows from file; not read: "note""#);
    assert_eq!(groups.summary(), "read 2 rows from file");

    let refusal = |text: &str| {
        read::<One<u8>>(text).unwrap().resolve("group", &groups, "name").unwrap_err().to_string()
    };
    assert_says(
        &refusal("value,group\n1,etch\n2,lito"),
        r#"line 3, column 2 (group): "lito" is no"#,
    );
    assert_says(&refusal("value,group\n1,"), "line 2, column 2 (group): it is empty");
    assert_says(
        &refusal("value,gruop\n1,etch"),
        r#"no column "group". Is "gruop" meant to be it?"#,
    );
    assert_says(&refusal("value,group,Group\n1,etch,litho"), "both stand for group");
}

#[test]
fn a_reference_without_a_field_may_be_a_merged_cell_but_no_bare_formula() {
    let groups = read::<One<String>>("value\nlitho\netch").unwrap();
    let resolve = |sheet: &str| {
        let steps = read::<One<u8>>(zip(parts("", "", &[("R", sheet)]))).unwrap();
        steps.resolve_optional("group", &groups, "value").map_err(|error| error.to_string())
    };
    let merged = rows("value|group\n1|etch\n2\n3") + r#"<mergeCell ref="B2:B3"/>"#;
    assert_eq!(resolve(&merged).unwrap(), [Some(1), Some(1), None]);
    assert_says(
        &resolve(&rows("value|group\n1|<c><f>1+1</f></c>")).unwrap_err(),
        r#"line 2, column 2 (group): "=" stands for a formula"#,
    );
}
