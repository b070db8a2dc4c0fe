//! Workbooks in the .xlsx format.

use crate::support::*;
use crate::xlsx::{Stored, parts, rows, store, zip, zip_stored};
use std::io::Write;

fn book_with(settings: &str, cells: &str) -> Vec<u8> {
    zip(parts(settings, "", &[("Calls", &rows(cells))]))
}

fn book(cells: &str) -> Vec<u8> {
    book_with("", cells)
}

fn book_of_xml(xml: &str) -> Vec<u8> {
    zip(parts("", "", &[("Calls", xml)]))
}

#[test]
fn dates_times_and_durations_come_to_seconds() {
    // 46083 is 2 March 2026. The jobs come at 9:00 and a day and three hours later, for 90 s and 30 h.
    for cells in [
        "arrival|service\nmoment:46083.375|time:0.0010416666666666667\nmoment:46084.5|span:1.25",
        "arrival|service\ndate:46083.375|worded:90\ntime:46084.5|time:1.25",
        "Report\n\n|Date|Arrival|Service (min)\n|date:46083|time:0.375|1.5\n|date:46084|time:0.5|1800",
        "Arrival date|Arrival time|service\nmoment:46083|date:0.375|90\nmoment:46084|moment:0.5|108000",
        "date|arrival|service\n46083|9:00|0:01:30\n2026-03-03|time:0.49999999999|1.08E5",
        "arrival|service\n<c t=\"d\"><v>2026-03-02T09:00:00</v></c>|90\nmoment:46084.5|<c><f>A1</f><v>108000</v></c>",
    ] {
        assert_eq!(
            read(book(cells)),
            Ok(vec![(0.0, 90.0, 1), (97_200.0, 108_000.0, 1)]),
            "{cells}"
        );
        assert_eq!(parse(gzip(&book(cells)), "").unwrap().log.origin(), 1_772_442_000.0, "{cells}");
    }
}

#[test]
fn a_workbook_may_count_from_1904() {
    let cells = "arrival|service\nmoment:44621.375|span:1.5";
    let log = parse(book_with(r#"<workbookPr date1904="true"/>"#, cells), "").unwrap().log;
    assert_eq!(log.origin(), 1_772_442_000.0);
    assert_eq!(log.jobs()[0].service, 129_600.0);
}

#[test]
fn a_true_number_has_no_doubtful_decimal_mark() {
    let bytes = book("arrival|service|note\n0|1.234|1.234\n1|2,5|2,5");
    for options in ["", "decimal=comma"] {
        assert_eq!(read_with(&bytes, options), Ok(vec![(0.0, 1.234, 1), (1.0, 2.5, 1)]));
        let log = parse(&bytes, options).unwrap().log;
        assert_eq!(log.column("note").unwrap().number(&log.jobs()[0]).unwrap(), 1.234);
    }
}

#[test]
fn texts_come_in_runs_and_with_escapes() {
    let strings = "<si><r><t>arr</t></r><r><t>ival</t></r><rPh><t>x</t></rPh></si><si/>\
        <x:si><x:t>R&amp;D&#33;_x0041__x</x:t></x:si>";
    let cells = rows("<c t=\"s\"><v>0</v></c>|service|note\n0|1|<c t=\"s\"><v>2</v></c>");
    let log = parse(zip(parts("", strings, &[("Calls", &cells)])), "").unwrap().log;
    assert_eq!(log.column("note").unwrap().text(&log.jobs()[0]), "R&D!A_x");
}

#[test]
fn a_merged_cell_stands_in_each_of_its_rows() {
    let cells = rows(
        "date|arrival|service|note\n|||text\ndate:46083|9:00|5\n|9:01|6\n|||goes on\ndate:46084|9:00|7",
    );
    let merges = ["A1:A2", "B1:B2", "C1:C2", "A3:A5", "B4:B5", "C4:C5"];
    let bytes = book_of_xml(
        &(cells + &merges.map(|range| format!(r#"<mergeCell ref="{range}"/>"#)).concat()),
    );
    assert_eq!(read(&bytes), Ok(vec![(0.0, 5.0, 1), (60.0, 6.0, 1), (86_400.0, 7.0, 1)]));
    assert_says(&warnings_with(&bytes, ""), "1 row merged with the job above (line 5)");
}

#[test]
fn a_bad_cell_is_named_with_its_sheet_and_row() {
    for (cell, cause) in [
        ("<c t=\"e\"><v>#N/A</v></c>", "\"#N/A\" is not a number"),
        ("<c t=\"b\"><v>1</v></c>", "\"TRUE\" is not a number"),
        ("time:-0.5", "\"-12:00:00\" is neither"),
        ("", "\"\" is empty"),
    ] {
        let bytes = book(&format!("arrival|service\n0|1\n\n1|{cell}"));
        assert_refused(
            &bytes,
            "",
            &format!("log, sheet \"Calls\", line 4, column 2 (service): {cause}"),
        );
        assert_eq!(read_with(&bytes, "skip-bad-rows"), Ok(vec![(0.0, 1.0, 1)]));
    }
}

#[test]
fn a_formula_that_was_never_computed_is_no_zero() {
    let fresh = r#"<calcPr fullCalcOnLoad="1"/>"#;
    let formulas = |values: [&str; 2]| {
        let [first, second] = values.map(|value| format!("<c><f>C2</f><v>{value}</v></c>"));
        format!("arrival|service\n0|{first}\n1|{second}")
    };
    assert_refused(book(&formulas(["2", ""])), "skip-bad-rows", "never computed");
    assert_refused(book_with(fresh, &formulas(["0", "0"])), "", "never computed");
    assert_eq!(
        read(book_with(fresh, &formulas(["0", "2"]))),
        Ok(vec![(0.0, 0.0, 1), (1.0, 2.0, 1)])
    );
    let total = book("arrival|service\n0|1\nTotal|<c><f>SUM(B2)</f></c>");
    assert_eq!(read(total), Ok(vec![(0.0, 1.0, 1)]));
}

#[test]
fn a_sheet_is_chosen_or_is_the_only_one_that_fits() {
    let [notes, may, june] =
        ["About|this", "arrival|service\n0|1", "arrival|service\n0|2"].map(rows);
    let bytes =
        zip(parts("", "", &[("Notes", &notes), ("May", &may), ("1", &june), ("Empty", "")]));
    assert_refused(&bytes, "", "several sheets have the columns: \"May\", \"1\"");
    for (sheet, service) in [("May", 1.0), ("may", 1.0), ("2", 1.0), ("1", 2.0), ("3", 2.0)] {
        assert_eq!(read_with(&bytes, &format!("sheet={sheet}")), Ok(vec![(0.0, service, 1)]));
    }
    for sheet in ["July", "0", "5"] {
        assert_refused(&bytes, &format!("sheet={sheet}"), "The sheets are \"Notes\", \"May\"");
    }
    assert_refused(&bytes, "sheet=Empty", "is empty");
    assert_refused(&bytes, "column=service=length", "are needed: \"arrival\", \"length\"");
    assert_refused(&bytes, "column=service=length", "\"May\" has \"arrival\", \"service\"");
    assert_refused("arrival,service\n0,1\n", "sheet=May", "it is no workbook");

    let one_fits = zip(parts("", "", &[("Notes", &notes), ("May", &may), ("More", &notes)]));
    assert_says(&warnings_with(one_fits, ""), "sheet \"May\": only this sheet has the columns");
    assert_eq!(warnings_with(zip(parts("", "", &[("Empty", ""), ("May", &may)])), ""), "");
}

#[test]
fn far_cells_and_a_huge_declared_size_cost_nothing() {
    let far =
        r#"<row r="1048576"><c r="XFD1048576"><v>1</v></c></row><mergeCell ref="B3:B4000000000"/>"#;
    let cells = rows("arrival|service\n0|1||a note beside the table\n2|3");
    let bytes = book_of_xml(&format!(r#"<dimension ref="A1:XFD1048576"/>{cells}{far}"#));
    assert_eq!(read(bytes), Ok(vec![(0.0, 1.0, 1), (2.0, 3.0, 1)]));
}

#[test]
fn the_limit_is_on_unpacked_bytes() {
    const LIMIT: &str = "unpacked, it is larger than the limit of 256 MiB";
    let mut packer = flate2::write::DeflateEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(&vec![b' '; 1 << 20]).unwrap();
    packer.flush().unwrap();
    let gigabyte = packer.get_ref().repeat(1024);
    for (size, cause) in [(1 << 30, LIMIT), (1000, "truncated or damaged")] {
        let mut stored = store(parts("", "", &[("Calls", "")]));
        let name = stored[0].name.clone();
        stored[0] = Stored { name, bytes: gigabyte.clone(), is_deflated: true, size };
        assert_refused(zip_stored(&stored), "", cause);
    }
    let long = format!("<si><t>{}</t></si>", "x".repeat(1 << 20));
    let repeats = rows(&"<c t=\"s\"><v>0</v></c>\n".repeat(300));
    assert_refused(zip(parts("", &long, &[("Calls", &repeats)])), "", LIMIT);
}

#[test]
fn damage_is_never_read_as_fewer_rows() {
    let whole = book("arrival|service\n0|1\n2|3");
    let mut changed = whole.clone();
    let digit = whole.windows(4).position(|bytes| bytes == b"<v>3").unwrap() + 3;
    changed[digit] = b'4';
    let mut cut = parts("", "", &[("Calls", &rows("arrival|service\n0|1"))]);
    let length = cut[0].1.len() - "</sheetData></worksheet>".len();
    cut[0].1.truncate(length);
    let disordered = book_of_xml(r#"<row r="2"/><row r="1"/>"#);
    for bytes in [
        &whole[..whole.len() - 30],
        &changed,
        &zip(cut),
        &disordered,
        &book_of_xml(&"<a>".repeat(200)),
    ] {
        assert_refused(bytes, "", "truncated or damaged");
    }
}
