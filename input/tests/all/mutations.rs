//! Seeded mutations of each format. `CHAINSIM_FUZZ_ROUNDS` makes the search longer.

use crate::probe::probe;
use crate::support::gzip;
use crate::typed_probe::probe_rows;
use crate::xlsx::{parts, rows, zip};
use fastrand::Rng;

const PIECES: &str = "\"|\n|,|;|:|-1|0|.|e99|99999999999|{|}|[|\\|null|<|/>|&amp;|&#0;|é|\u{1b}| ET|+|K|- -|_x0000_|%| h|#|(|)|Total";

fn mutate(bytes: &mut Vec<u8>, random: &mut Rng) {
    let pieces = Vec::from_iter(PIECES.split('|'));
    for _ in 0..random.usize(1..4) {
        let start = random.usize(..=bytes.len());
        let end = bytes.len().min(start + random.usize(..12));
        let new = match random.u8(..5) {
            0 => Vec::new(),
            1 => bytes[start..end].repeat(2),
            2 => (start..end).map(|_| random.u8(..)).collect(),
            3 => [random.choice(&pieces).unwrap().as_bytes(), &bytes[start..end]].concat(),
            _ => {
                let digit =
                    |&byte: &u8| if byte.is_ascii_digit() { random.u8(b'0'..=b'9') } else { byte };
                bytes[start..end].iter().map(digit).collect()
            }
        };
        bytes.splice(start..end, new);
    }
}

fn search(mut mutant: impl FnMut(&mut Rng) -> Vec<u8>) {
    let rounds = std::env::var("CHAINSIM_FUZZ_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap());
    let mut logs = 0;
    for seed in 0..300 * rounds {
        let bytes = mutant(&mut Rng::with_seed(seed));
        let outcome =
            std::panic::catch_unwind(|| probe(&bytes, seed as u8) | probe_rows(&bytes, seed as u8));
        logs +=
            u64::from(outcome.unwrap_or_else(|_| panic!("seed {seed}: {}", bytes.escape_ascii())));
    }
    assert!(logs > 0, "no mutant got past the first checks");
}

fn search_from(sample: &[u8]) {
    search(|random| {
        let mut bytes = sample.to_vec();
        mutate(&mut bytes, random);
        bytes
    });
}

#[test]
fn text_formats() {
    for sample in [
        "date,arrival,start,end,service,note\n2026-11-01,1:50 ET,1:55 ET,1:10 ET,1h 5m,\"a\n1,2\"\n",
        "job,submit_time,start_time,end_time,cpus\n1,0,1,2,3\narrival,end\n0950,1000\n",
        "{\"arrival\":1750000000123,\"service\":1.5,\"note\":\"a\\n\",\"b\":{\"c\":[1]}}\n{\"service\":2,\"arrival\":1750000000124}\n",
        crate::sacct::BARS,
        crate::sacct::ALIGNED,
        crate::swf::PREEMPTED,
    ] {
        search_from(sample.as_bytes());
    }
    search_from(&[gzip(b"arrival,service\n0,1\n"), vec![0; 9]].concat());
}

#[test]
fn tables_for_structs() {
    search_from(
        "Routes\nname;time (h);Repair (min);wait;due;share (%);count;rule;on\n\
        a;1,5;90;1:30:00;13/03/2026 9:00;5;3;fifo;yes\n\"b\nc\";1h 5m;2 d;;14/03/2026;7%;-2,0;critical ratio;\nTotal;;;;;;1\n"
            .as_bytes(),
    );
}

#[test]
fn workbooks() {
    let cells = "Calls\ndate|arrival|start|end|service|note\n\
        date:46083|time:0.375|time:0.4|time:0.5|span:1.25|<c t=\"s\"><v>0</v></c>\n\
        |time:0.5|moment:46083.6|time:0.7|<c r=\"E4\"><f>1+1</f><v>2</v></c>|1.5";
    let sheet = rows(cells) + r#"<mergeCell ref="A3:A4"/>"#;
    let sample =
        parts(r#"<workbookPr date1904="1"/>"#, "<si><t>a_x000D_</t></si>", &[("A", &sheet)]);
    search_from(&zip(sample.clone()));
    // A checksum stops most mutants of the whole archive, so the parts are mutated too.
    search(|random| {
        let mut mutant = sample.clone();
        let index = if random.bool() { 0 } else { random.usize(..mutant.len()) };
        mutate(&mut mutant[index].1, random);
        zip(mutant)
    });
}
