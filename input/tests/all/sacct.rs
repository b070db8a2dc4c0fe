//! The output of Slurm's `sacct`.

use crate::support::*;

pub(crate) const BARS: &str = "JobID|Submit|Start|End|Elapsed|AllocCPUS|State
5|2025-01-06T10:00:00|2025-01-06T10:01:00|2025-01-07T12:01:00|1-02:00:00|1.50K|TIMEOUT
5.batch|2025-01-06T10:01:00|2025-01-06T10:01:00|2025-01-07T12:01:00|1-02:00:00|8|CANCELLED
6_1|2025-01-06T10:00:10|2025-01-06T10:02:00|2025-01-06T10:03:30|01:30|2|CANCELLED by 7
6_1.0|2025-01-06T10:02:00|2025-01-06T10:02:00|2025-01-06T10:03:30|00:01:30|2|FAILED
6_[2-9%2]|2025-01-06T10:00:10|Unknown|Unknown|00:00:00|0|PENDING
7+0|2025-01-06T10:00:20|2025-01-06T10:05:00|2025-01-06T10:05:00|00:00:00|4|COMPLETED
8|2025-01-06T10:00:30|2025-01-06T10:06:00|2025-01-06T10:06:00|00:00:00|4|CANCELLED by 7
9|2025-01-06T10:00:40|2025-01-06T10:07:00|Unknown|00:40:00|4|RUNNING
";

pub(crate) const ALIGNED: &str = "\
JobID           JobName              Submit ElapsedRaw      NCPUS      State
------------ ---------- ------------------- ---------- ---------- ----------
12            größe a b 2025-01-06T10:00:00         50          2  COMPLETED
12.interact+ interacti+ 2025-01-06T10:00:05         50          2  COMPLETED
13                      2025-01-06T10:00:07          0          1 CANCELLED+
14                      2025-01-06T10:00:09          4          1 OUT_OF_ME+
";

/// `BARS` without the column at `position`.
fn without(position: usize) -> String {
    let line = |line: &str| {
        let mut cells = Vec::from_iter(line.split('|'));
        cells.remove(position);
        cells.join("|") + "\n"
    };
    BARS.lines().map(line).collect()
}

#[test]
fn only_jobs_that_ran_and_ended_count() {
    let jobs = Ok(vec![(0.0, 93_600.0, 1536), (10.0, 90.0, 2), (20.0, 0.0, 4)]);
    let forms = [
        BARS.into(),
        BARS.replace('\n', "|\n"),
        BARS.replace('|', ","),
        BARS.replace("JobID", "Job ID"),
    ];
    for text in forms.into_iter().chain([2, 3, 4].map(without)) {
        assert_eq!(read(&text), jobs, "{text}");
    }
    for options in
        ["column=end=End", "column=arrival=Submit|column=service=Elapsed|column=units=AllocCPUS"]
    {
        assert_eq!(read_with(BARS, options), jobs);
    }
    let left_out = "2 rows with a step of a job (first on line 3); 2 rows with a job that never ran \
        (first on line 6); 1 row with a job that has not ended (line 9)";
    assert_says(&warnings_with(BARS, ""), left_out);
}

#[test]
fn the_default_output_has_columns_of_fixed_width() {
    assert_eq!(read(ALIGNED), Ok(vec![(0.0, 50.0, 2), (9.0, 4.0, 1)]));
    assert_refused(ALIGNED.replace("14          ", "12345678_10+"), "", "is cut short");
}

#[test]
fn naming_both_times_leaves_the_units_at_one() {
    let options = "column=arrival=Submit|column=service=Elapsed";
    assert_eq!(read_with(BARS, options).unwrap()[0], (0.0, 93_600.0, 1));
    assert_says(&warnings_with(BARS, options), "give `--column units=AllocCPUS`");
}

#[test]
fn a_missing_column_is_asked_for() {
    assert_refused(without(1), "", "`--column arrival=NAME`");
    assert_refused("JobID|JobName|AllocCPUS|State\n1|a|1|COMPLETED\n", "", "--format=JobID,Submit");
    assert_says(&warnings_with(without(0), ""), "each step of a job counts as a job");
}

#[test]
fn ids_with_a_point_are_no_steps_in_another_log() {
    let text = "JobID,Submit,Elapsed,State\n1.0,0,5,done\n2.0,1,6,done\n";
    let own = "job_id|arrival|service|state\n1.1|0|5|RUNNING\n1.2|1|6|PENDING\n";
    for text in [text, &text.replace(".0", ".host").replace(',', "|"), own] {
        assert_eq!(read(text), Ok(vec![(0.0, 5.0, 1), (1.0, 6.0, 1)]), "{text}");
    }
}
