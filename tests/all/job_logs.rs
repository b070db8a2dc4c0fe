//! Job logs in the shapes that public ones have, through the command line.

use crate::support::{Desk, Output};
use std::io::Write;

fn replay(content: impl AsRef<[u8]>, name: &str, options: &[&str]) -> Output {
    let desk = Desk::new();
    desk.write(name, content);
    let mut command = desk.command(&format!("run replay --json --input {name}"));
    crate::support::finish(command.args(options).spawn().unwrap())
}

fn figures(output: &Output) -> [f64; 3] {
    ["jobs", "mean_wait", "last_departure"]
        .map(|name| output.json()["results"][name].as_f64().unwrap())
}

pub(crate) fn gzip(text: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(text).unwrap();
    packer.finish().unwrap()
}

pub(crate) const SWF: &str = "; Computer: made up\n;\n\
    1 100 0 40 3 -1 -1 3 60 -1 1 7 1 -1 1 -1 -1 -1\n\
    2 110 -1 -1 -1 -1 -1 1 60 -1 5 7 1 -1 1 -1 -1 -1\n\
    3 120 5 10 -1 -1 -1 2 60 -1 1 8 1 -1 1 -1 -1 -1\n\
    3 120 5 4 2 -1 -1 2 60 -1 2 8 1 -1 1 -1 -1 -1\n";

#[test]
fn each_shape_gives_the_result_of_a_hand_calculation() {
    let cases: &[(&str, &[&str], [f64; 3])] = &[
        (
            "Date,Arrival,Service\n2025-06-30,23:00,60\n2025-07-01,23:00,60\n",
            &[],
            [2.0, 0.0, 86460.0],
        ),
        (
            "Arrival,Arrival time,Service\n2025-06-30,08:00,60\n2025-06-30,08:10,60\n",
            &[],
            [2.0, 0.0, 660.0],
        ),
        ("Arrival time,Service,Service time\n0,7,100\n40,8,100\n", &[], [2.0, 30.0, 200.0]),
        ("arrival,service\n23:59:00,180\n00:01:00,30\n", &[], [2.0, 30.0, 210.0]),
        (
            "arrival,service\n2025-10-26 02:59 GMT+2,30\n2025-10-26 02:01 GMT+1,30\n",
            &[],
            [2.0, 0.0, 150.0],
        ),
        (
            "arrival,service\n2025-10-26 02:59 CEST,30\n2025-10-26 02:01 CET,30\n",
            &[],
            [2.0, 0.0, 150.0],
        ),
        (
            "arrival,service\n25/06/01 10:00,9\n25/06/02 10:00,9\n",
            &["--dates=ymd"],
            [2.0, 0.0, 86409.0],
        ),
        ("arrival,service\n20250630235940,50\n20250701000000,50\n", &[], [2.0, 15.0, 100.0]),
        (
            "d\tin\tsecs\n990131\t9:00:00\t5\n990201\t9:00:30\t5\n",
            &["--column=date=d", "--column=arrival=in", "--column=service=secs", "--dates=ymd"],
            [2.0, 0.0, 86435.0],
        ),
        ("arrival [min],service (h)\n0,0.5\n10,0.25\n", &[], [2.0, 600.0, 2700.0]),
        (
            "Case,Began at,Done at\n1,2025/06/30 06:00:00.000,2025/06/30 06:20:00.000\n2,2025/06/30 06:10:00.000,2025/06/30 06:15:00.000\n",
            &["--column=arrival=Began at", "--column=end=Done at"],
            [2.0, 300.0, 1500.0],
        ),
        ("no,arrival,service\n1,0,2\n2,1,2\nTotal,1,4\n", &[], [2.0, 0.5, 4.0]),
        ("no,arrival,service\n#17,0,2\n# away, back soon\n#18,1,2\n", &[], [2.0, 0.5, 4.0]),
        (SWF, &["--set=servers=4"], [2.0, 10.0, 150.0]),
        ("arrival,out\n2025-08-01 09:00 CT,09:20 CT\n", &["--column=end=out"], [1.0, 0.0, 1200.0]),
        (
            "arrival,on,off\n0,0,8\n3,8,10\n",
            &["--column=start=on", "--column=end=off"],
            [2.0, 2.5, 10.0],
        ),
        ("{\"arrival\":0,\"service\":8}\n{\"service\":2,\"arrival\":3}\n", &[], [2.0, 2.5, 10.0]),
        (
            "JobID|Submit|Elapsed|NCPUS\n4|2025-08-01T09:00:00|00:01:00|2\n4.0|2025-08-01T09:00:00|00:01:00|2\n5|2025-08-01T09:00:20|00:00:10|1\n",
            &["--set=servers=2"],
            [2.0, 20.0, 70.0],
        ),
    ];
    for &(log, options, expected) in cases {
        assert_eq!(figures(&replay(log, "log", options)), expected, "{log}");
        assert_eq!(figures(&replay(gzip(log.as_bytes()), "log.gz", options)), expected, "{log}");
    }
}

#[test]
fn time_averages_begin_at_the_first_arrival() {
    for (first, scale) in [(1_750_000_000, 1.0), (1_750_000_000, 0.5), (480, 1.0)] {
        // The server is busy for 60 of 100, and then for 60 of 60.
        let log = format!("arrival,service\n{first},60\n{},60\n", first + (100.0 / scale) as u64);
        let run = replay(log, "log", &[&format!("--set=arrival_scale={scale}")]).json();
        assert_eq!(run["results"]["servers.utilisation"], 0.75);
        assert_eq!(run["results"]["last_departure"], first as f64 * scale + 160.0);
    }
}

#[test]
fn a_run_says_how_it_read_the_file() {
    let output = replay(
        "id,When,Length (min)\n1,2025-06-30 08:00,30\n2,2025-07-03 08:00,600\n",
        "log",
        &["--column=arrival=when", "--column=service=length"],
    );
    let expected = [
        "log: 2 jobs over 3 days from 2025-06-30 08:00:00, an offered load of 0.146; no row left out",
        "  arrival from \"When\" as date, service from \"Length (min)\" as minutes; results are in seconds",
    ];
    assert_eq!(Vec::from_iter(output.err.lines()), expected);
}

#[test]
fn what_is_left_out_is_said_in_every_form() {
    let desk = Desk::new();
    desk.write("log", "arrival,service\n0,1\n1,n/a\n2,\n3,1\n");
    desk.run("run replay --input log").assert_refused("`--skip-bad-rows`");
    let said = "left out 2 rows that cannot be read (first on line 3, column 2";
    for command in ["run", "replicate --replications 2"] {
        let line = format!("{command} replay --input log --skip-bad-rows --report page");
        let [text, json] = ["", " --json"].map(|form| desk.run(&format!("{line}{form}")));
        assert!(text.out.contains(said) && text.err.matches(said).count() == 1, "{}", text.err);
        assert!(json.json()["warnings"][0].as_str().unwrap().contains(said));
        assert!(String::from_utf8(desk.read("page")).unwrap().contains(said));
    }
    let swf = replay(SWF, "a.swf", &["--set=servers=4"]).err;
    assert!(
        swf.contains("1 row with no run time (line 4); 1 row with a part of a job (line 6)"),
        "{swf}"
    );
}

#[test]
fn a_load_that_the_servers_could_never_carry_is_warned_of() {
    let log =
        format!("arrival,service\n{}", String::from_iter((0..100).map(|at| format!("{at},9\n"))));
    let [one, ten] =
        ["--set=servers=1", "--set=servers=10"].map(|option| replay(&log, "log", &[option]).json());
    assert!(one["warnings"][0].as_str().unwrap().contains("9.09 is absurdly high for 1 server"));
    assert!(ten["warnings"].is_null());
}

#[test]
fn the_option_that_a_refusal_shows_mends_it() {
    let desk = Desk::new();
    desk.write("log", "site,Start time,it's the Duration\nx,0,0:02:00\nx,30,0:01:00\n");
    let refusal = desk.run("run replay --input log");
    refusal.assert_refused(r#"The columns are "site", "Start time", "it's the Duration""#);
    let options = refusal.err.split('`').nth(1).unwrap();
    assert_eq!(
        figures(&desk.shell(&format!("chainsim run replay --json --input log {options}"))),
        [2.0, 45.0, 180.0]
    );
}

#[test]
fn a_hint_keeps_the_wait_that_a_log_shows() {
    let desk = Desk::new();
    desk.write("log", "start_time,submit_time,end_time\n0,0,8\n8,3,10\n");
    let refusal = desk.run("run replay --input log");
    let options = refusal.err.split('`').nth(1).unwrap();
    let run = desk.shell(&format!("chainsim run replay --json --input log {options}"));
    assert_eq!(figures(&run), [2.0, 2.5, 10.0]);
}

#[test]
fn only_a_workbook_has_sheets() {
    replay("arrival,service\n0,1\n", "log", &["--sheet=May"]).assert_refused("it is no workbook");
}

#[test]
fn shards_that_read_a_log_in_different_ways_do_not_merge() {
    let desk = Desk::new();
    desk.write("log", "arrival,service,other\n0,1,2\n");
    let study = "replicate replay --input log --replications 2 --out part.{shard}";
    desk.run(&format!("{study} --shard 0/2 --json")).json();
    desk.run(&format!("{study} --shard 1/2 --json --column service=other")).json();
    desk.run("merge part.0 part.1").assert_refused("another input");
}

#[test]
fn the_limit_is_on_unpacked_bytes() {
    // Members of a gzip file add up.
    let bomb = gzip(&vec![b'\n'; 1 << 20]).repeat(4096);
    replay(bomb, "log.gz", &[]).assert_refused("unpacked, it is larger than the limit of 256 MiB");
    let whole = gzip(b"arrival,service\n0,1\n2,3\n");
    replay(&whole[..whole.len() - 3], "log.gz", &[]).assert_refused("truncated or damaged");
    replay(b"\xfd7zXZ\0\0", "log.xz", &[]).assert_refused("packed with xz");
}
