//! Packings, and formats that are not read.

use crate::support::*;
use crate::xlsx::zip;

#[test]
fn zeros_may_follow_a_member_of_gzip() {
    let [first, second] = ["arrival,service\n0,1\n", "2,3\n"].map(|text| gzip(text.as_bytes()));
    let padded = [&first[..], &[0; 500], &second, &[0]].concat();
    assert_eq!(read(padded), Ok(vec![(0.0, 1.0, 1), (2.0, 3.0, 1)]));
    assert_refused([&first[..], &second[1..]].concat(), "", "truncated or damaged");
}

#[test]
fn each_is_named_with_a_way_to_convert_it() {
    let archive =
        |names: &[&str]| zip(names.iter().map(|&name| (name.into(), Vec::new())).collect());
    let cases: &[(&[u8], &str, &str)] = &[
        (b"PAR1\x15\0PAR1", "Parquet", "read_parquet"),
        (b"ARROW1\0\0", "Arrow", "read_feather"),
        (b"SQLite format 3\0", "SQLite", "sqlite3 -header -csv"),
        (b"\xd0\xcf\x11\xe0\xa1", ".xls", "save it as .xlsx"),
        (b"BZh51AY&SY", "bzip2", "unpack it"),
        (b"7z\xbc\xaf\x27\x1c", "7-Zip", "unpack it"),
        (&archive(&["mimetype", "content.xml"]), ".ods", "save it as .xlsx"),
        (&archive(&["xl/workbook.bin"]), ".xlsb", "save it as .xlsx"),
        (&archive(&["log.csv"]), "zip archive", "unzip"),
        (b"<?xml version=\"1.0\"?>\n<log xes.version=\"2\"><trace/></log>", "XES", "pm4py"),
        (b"<rows><row arrival=\"0\"/></rows>", "XML", "save it as .xlsx"),
        (b"<html><table></table></html>", "HTML", "save it as .xlsx"),
        (b"[\n {\"arrival\": 0, \"service\": 1}\n]", "JSON document", "jq -c"),
        (b"{\n \"arrival\": 0,\n \"service\": 1\n}", "JSON document", "jq -c"),
        (b"{\"jobs\": [{\"arrival\": 0, \"service\": 1}]}", "JSON document", "jq -c"),
    ];
    for &(bytes, format, way) in cases {
        for bytes in [bytes, &gzip(bytes)] {
            let refusal = read(bytes).unwrap_err();
            assert!(refusal.contains(format) && refusal.contains(way), "{refusal}");
            assert_eq!(refusal.lines().count(), 1);
        }
    }
}

#[test]
fn text_may_begin_like_another_format() {
    for start in ["PAR1", "ORC", "<b>Calls</b>\nid", "[\"title\"]\nid"] {
        assert_eq!(read(format!("{start},arrival,service\n1,0,1\n")), Ok(vec![(0.0, 1.0, 1)]));
    }
}
