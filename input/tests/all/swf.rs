//! The Standard Workload Format.

use crate::support::*;

/// Rows of a job's number, submit time, run time, processors, requested processors and status.
fn log(rows: &[[i32; 6]]) -> String {
    let line = |&[job, submit, run, got, asked, status]: &[i32; 6]| {
        format!("{job} {submit} 0 {run} {got} -1 -1 {asked} -1 -1 {status} 1 1 -1 1 -1 -1 -1\n")
    };
    rows.iter().map(line).collect()
}

pub(crate) const PREEMPTED: &str = "; Preemption: Yes\n\
    1  5  0 30 2 -1 -1 2 -1 -1 2 1 1 -1 1 -1 -1 -1\n\
    1 -1  9 20 3 -1 -1 2 -1 -1 2 1 1 -1 1 -1 -1 -1\n\
    2  8  0  7 1 -1 -1 1 -1 -1 1 1 1 -1 1 -1 -1 -1\n\
    1 -1  4 10 2 -1 -1 2 -1 -1 4 1 1 -1 1 -1 -1 -1\n";

#[test]
fn parts_without_a_summary_are_one_job() {
    assert_eq!(read(PREEMPTED), Ok(vec![(5.0, 60.0, 3), (8.0, 7.0, 1)]));
    assert_says(
        &warnings_with(PREEMPTED, ""),
        "a preempted job goes on in 2 rows (first on line 3)",
    );
}

#[test]
fn a_summary_stands_for_its_parts_wherever_it_is() {
    let [whole, first, last] = [[1, 5, 50, 2, 2, 1], [1, 5, 30, 2, 2, 2], [1, -1, 20, 2, 2, 3]];
    for rows in [[whole, first, last], [first, last, whole]] {
        assert_eq!(read(log(&rows)), Ok(vec![(5.0, 50.0, 2)]));
    }
}

#[test]
fn only_a_job_that_was_cancelled_before_it_ran_is_left_out() {
    let text = log(&[
        [1, 0, 0, -1, 4, 5],
        [2, 1, 0, 0, 4, 5],
        [3, 2, 9, 2, 4, 5],
        [4, 3, 0, 1, 1, 0],
        [5, 4, 1, 0, 0, 1],
    ]);
    assert_eq!(read(&text), Ok(vec![(2.0, 9.0, 2), (3.0, 0.0, 1)]));
    assert_says(&warnings_with(&text, ""), "2 rows with a job that never ran (first on line 1)");
}

#[test]
fn a_site_may_add_fields() {
    let text =
        log(&[[1, 0, 5, 2, 2, 1], [2, 3, 4, 1, 1, 1]]).replace('\n', " {3,4} long 1:ppn=2\n");
    assert_eq!(read(text), Ok(vec![(0.0, 5.0, 2), (3.0, 4.0, 1)]));
    assert_refused("1\t".repeat(25), "", "there is no header");
}
