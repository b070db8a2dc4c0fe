//! Reads any bytes as a job log and into structs, after a beginning that leads into one of the formats.
#![no_main]

#[path = "../../input/tests/all/probe.rs"]
mod probe;
#[path = "../../input/tests/all/typed_probe.rs"]
mod typed_probe;

const BEGINNINGS: [&str; 8] = [
    "",
    "name;time (h);repair (min);wait;due;share (%);count;rule;on\n",
    "arrival,service,note\n",
    "date;arrival;start;end\n2026-11-01;1:50 ET;",
    "{\"arrival\":0,\"service\":1}\n{\"note\":",
    "JobID|Submit|Start|End|Elapsed|NCPUS|State\n1|0|0|1|00:01|",
    "JobID Submit Elapsed\n----- ------ -------\n",
    "1 0 0 9 2 -1 -1 2 -1 -1 2 1 1 -1 1 -1 -1 -1\n1 -1 0 9 2 -1 -1 2 -1 -1 ",
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [format, options, rest @ ..] = bytes else { return };
    let beginning = BEGINNINGS[usize::from(*format) % BEGINNINGS.len()];
    let file = [beginning.as_bytes(), rest].concat();
    probe::probe(&file, *options);
    typed_probe::probe_rows(&file, *options);
});
