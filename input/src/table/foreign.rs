//! Formats that are not read. Each refusal names the format and says how to convert it.

/// The first bytes of a file that a tool has packed, and that tool.
const PACKINGS: [(&[u8], &str); 7] = [
    (b"\xfd7zXZ\0", "xz"),
    (b"\x28\xb5\x2f\xfd", "zstd"),
    (b"\x04\x22\x4d\x18", "lz4"),
    (b"7z\xbc\xaf\x27\x1c", "7-Zip"),
    (b"Rar!\x1a\x07", "RAR"),
    (b"\x1f\x9d", "compress"),
    (b"\x1f\x8b", "gzip twice"),
];

/// The first bytes of a format, its name, and the function of pandas that reads it.
const DATA_FRAMES: [(&[u8], &str, &str); 8] = [
    (b"PAR1", "Parquet", "read_parquet"),
    (b"ARROW1", "Arrow", "read_feather"),
    (b"FEA1", "Feather", "read_feather"),
    (b"ORC", "ORC", "read_orc"),
    (b"\x89HDF\r\n", "HDF5", "read_hdf"),
    (b"$FL2", "SPSS", "read_spss"),
    (b"<stata_dta>", "Stata", "read_stata"),
    (b"\x80\x05\x95", "pickle", "read_pickle"),
];

/// The first bytes of another format, and its refusal.
const OTHERS: [(&[u8], &str); 4] = [
    (
        b"\xd0\xcf\x11\xe0",
        "it is an old .xls workbook, or one with a password; save it as .xlsx without a password, or as CSV",
    ),
    (
        b"SQLite format 3\0",
        "it is an SQLite database; export a table, as in `sqlite3 -header -csv FILE 'select * from TABLE' > table.csv`",
    ),
    (b"Obj\x01", "it is an Avro file; convert it, as in `fastavro FILE > table.jsonl`"),
    (b"%PDF-", "it is a PDF document; export the table from its source as CSV or .xlsx"),
];

pub(super) const JSON_DOCUMENT: &str = "it is a JSON document, and not JSON lines with one object on each line; convert its list of rows, as in `jq -c '.[]' FILE > table.jsonl`";

/// The refusal of `bytes`, if they begin like a binary format that is not read.
pub(super) fn of_bytes(bytes: &[u8]) -> Option<String> {
    // A header may begin with the letters of a mark, but text has no zeros.
    let has_mark = |mark: &[u8]| {
        bytes.starts_with(mark)
            && (!mark.iter().all(u8::is_ascii_alphanumeric) || bytes.contains(&0))
    };
    let packed = |tool: &str| format!("it is packed with {tool}; unpack it, or pack it with gzip");
    if bytes.starts_with(b"BZh") && bytes.get(4..10) == Some(b"1AY&SY") {
        return Some(packed("bzip2"));
    }
    if let Some((_, tool)) = PACKINGS.iter().find(|(mark, _)| has_mark(mark)) {
        return Some(packed(tool));
    }
    if let Some((_, name, function)) = DATA_FRAMES.iter().find(|(mark, ..)| has_mark(mark)) {
        return Some(format!(
            "it is in the {name} format; convert it to CSV, as in `python -c \"import pandas; pandas.{function}('FILE').to_csv('table.csv', index=False)\"`"
        ));
    }
    if matches!(bytes.get(257..263), Some(b"ustar\0" | b"ustar ")) && bytes.contains(&0) {
        return Some("it is a tar archive; take the log out of it".into());
    }
    OTHERS.iter().find(|(mark, _)| has_mark(mark)).map(|(_, refusal)| (*refusal).into())
}

/// The refusal of `text`, if it begins like markup or JSON. A title may do so too, so this is for
/// text in which no header was found.
pub(super) fn of_text(text: &str) -> Option<&'static str> {
    let text = text.trim_start();
    let start = text[..text.floor_char_boundary(4096)].to_lowercase();
    let mut signs = start.chars().filter(|letter| !letter.is_whitespace());
    match [signs.next()?, signs.next()?] {
        ['[', '{' | '[' | ']' | '"'] | ['{', '"'] => Some(JSON_DOCUMENT),
        ['<', _]
            if start.contains("<log") && (start.contains("xes") || start.contains("<trace")) =>
        {
            Some(
                "it is an XES event log; convert it to CSV with a row for each job, as in `python -c \"import pm4py; pm4py.convert_to_dataframe(pm4py.read_xes('FILE')).to_csv('table.csv')\"`, and join each start to its end",
            )
        }
        ['<', _] if start.contains("<html") || start.contains("<table") => {
            Some("it is an HTML page; open it in a spreadsheet, and save it as .xlsx or CSV")
        }
        ['<', _] if start.starts_with("<?xml") || start.contains("</") || start.contains("/>") => {
            Some("it is XML; open it in a spreadsheet, and save it as .xlsx or CSV")
        }
        _ => None,
    }
}

/// The refusal of a zip archive that is no .xlsx workbook. `has` tells whether it has a part.
pub(super) fn of_archive(has: &dyn Fn(&str) -> bool) -> &'static str {
    if has("content.xml") && has("mimetype") {
        "it is an OpenDocument file, such as .ods; save it as .xlsx or CSV"
    } else if has("xl/workbook.bin") {
        "it is a binary .xlsb workbook; save it as .xlsx or CSV"
    } else if has("index/document.iwa") {
        "it is a Numbers document; export it as .xlsx or CSV"
    } else if has("word/document.xml") {
        "it is a Word document; copy its table to a spreadsheet, and save that as .xlsx or CSV"
    } else {
        "it is a zip archive, and no .xlsx workbook; take the table out of it, as in `unzip FILE`"
    }
}
