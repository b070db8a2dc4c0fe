//! Reads a workbook in which the fuzzer writes the cells, or changes a part or the archive itself.
#![no_main]

#[path = "../../input/tests/all/probe.rs"]
mod probe;
#[path = "../../input/tests/all/xlsx.rs"]
mod xlsx;

const CELLS: &str = "date|arrival|start|end|service|note
date:46083|time:0.375|time:0.4|moment:46083.5|span:1.25|<c r=\"F2\" t=\"s\"><v>0</v></c>
|time:0.5|time:0.6|time:0.7|<c><f>1+1</f><v>2</v></c>|worded:1\n";

fn parts(more_cells: &str) -> xlsx::Parts {
    let sheet = xlsx::rows(&format!("{CELLS}{more_cells}")) + r#"<mergeCell ref="A2:A9"/>"#;
    let settings = r#"<workbookPr date1904="1"/><calcPr fullCalcOnLoad="1"/>"#;
    xlsx::parts(settings, "<si><t>a_x000D_&amp;</t></si>", &[("A", &sheet), ("B", "")])
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [target, options, high, low, rest @ ..] = bytes else { return };
    let place = usize::from(u16::from_be_bytes([*high, *low]));
    let workbook = match usize::from(*target % 8) {
        7 => xlsx::zip(parts(&String::from_utf8_lossy(rest))),
        6 => {
            let mut archive = xlsx::zip(parts(""));
            let start = place % archive.len();
            archive[start..].iter_mut().zip(rest).for_each(|(old, new)| *old = *new);
            archive
        }
        index => {
            let mut parts = parts("");
            let (_, xml) = &mut parts[index];
            let start = place % xml.len();
            let end = xml.len().min(start + usize::from(*target / 8));
            xml.splice(start..end, rest.iter().copied());
            xlsx::zip(parts)
        }
    };
    probe::probe(&workbook, *options);
});
