//! The console, with its commands piped in.

use crate::support::{Desk, essence};

#[test]
fn looking_and_mistyping_change_nothing() {
    let script = "help\nstep\nstep 3\nshwo calendar\nshow calender\nstep x\nuntil 40\nuntil 2\nshow calendar\nshow queues\nshow resources\n\
                  show processes\nshow statistics\nshow results\nshow reps\nrep binary-heap\nrep heap\ntrace\nstep 30\ntrace off\n\
                  break customer\nbreak 840\nbreak nothing > 1\ncontinue\nbreak clear\nset customers 5\n\ncontinue\nstep\nquit\n";
    for model in ["factory --set jobs=200", "mm1 --set customers=200 --set style=customers"] {
        let desk = Desk::new();
        let output = desk.run_with(
            &format!("run {model} --console --json"),
            &format!("{}\n{script}", "x".repeat(9000)),
        );
        output.assert_refused("the console refused 9 commands");
        let run = serde_json::from_str(&output.out).unwrap();
        assert_eq!(essence(&run), essence(&desk.run(&format!("run {model} --json")).json()));
        assert_eq!(run["structures"][0]["rep"], "binary-heap");
        for hint in [
            "Did you mean \"show\"?",
            "Did you mean \"calendar\"?",
            "is in the past",
            "no rep named",
            "write `until 840`",
            "the run is over",
            "at most 4096 bytes",
        ] {
            assert!(output.err.contains(hint), "{hint} is not in {}", output.err);
        }
    }
}

#[test]
fn breakpoints_stop_where_they_should() {
    let desk = Desk::new();
    desk.write("log.csv", "arrival,service\n0,10\n1,10\n2,10\n3,10\n");
    let script = "break servers.waiting >= 2 and servers.in_use == 1\ncontinue\nshow servers.waiting\nshow calendar\nbreak departure\ncontinue\nshow queues 1\n";
    let out = desk.run_with("run replay --input log.csv --console", script).out;
    let expected = [
        "will stop at servers.waiting >= 2 and servers.in_use == 1",
        "breakpoint servers.waiting >= 2 and servers.in_use == 1, at time 2, after 3 events",
        "servers.waiting = 2",
        "3: Arrival",
        "10: Departure",
        "will stop at departure",
        "breakpoint departure, at time 10, after 5 events",
        "servers  2 waiting",
        "an event waits for servers, held by an event",
        "and 1 more",
    ];
    assert_eq!(Vec::from_iter(out.lines()), expected);
}

#[test]
fn setting_saving_and_moving_a_queue() {
    let desk = Desk::new();
    let script = "set reject 0\nrep queue list\nbreak jobs_in_system > 3\ncontinue\nshow queues\nsave file\nbreak clear\ncontinue\n";
    let output = desk.run_with("run factory --set jobs=300 --console --json", script);
    assert!(output.err.contains("queue   3 elements"), "{}", output.err);
    desk.run_with("run factory --console", "set reject 2\n").assert_refused("below 1");
    assert_eq!(output.json()["structures"][1]["rep"], "list");
    for other in ["--set jobs=300 --set reject=0", "--resume file"] {
        assert_eq!(
            essence(&output.json()),
            essence(&desk.run(&format!("run factory {other} --json")).json())
        );
    }
}

#[cfg(unix)]
#[test]
fn ctrl_c_pauses_and_returns_to_the_prompt() {
    use std::io::{BufRead, BufReader, Write};
    let desk = Desk::new();
    let mut child = desk.command("run factory --set jobs=1e12 --console").spawn().unwrap();
    child.stdin.take().unwrap().write_all(b"trace 0..9\ncontinue\nshow parameters 1\n").unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    // The first traced event shows that it is running.
    assert!(lines.nth(1).unwrap().contains("Arrival"));
    crate::support::signal(&child, "INT");
    assert!(
        lines.any(|line| line.starts_with("paused at time"))
            && lines.next().unwrap().starts_with("jobs")
    );
    assert_eq!((lines.count(), child.wait().unwrap().code()), (1, Some(0)));
}
