//! What a refusal suggests, where the columns have names of their own.

use crate::support::*;

/// The options that the refusal of `text` shows, without `--column`.
fn hint(text: &str) -> String {
    read(text).unwrap_err().split('`').nth(1).unwrap().replace("--column ", "")
}

#[test]
fn a_column_is_picked_where_no_other_could_be_meant() {
    for (text, options) in [
        (
            "id,start_time,submitTime,requested_time,run_time,finish_time\n1,5,0,60,9,14",
            "arrival=submitTime service=run_time",
        ),
        (
            "created_at,text_length,exec_seconds\n2025-01-01 9:00,70,3",
            "arrival=created_at service=exec_seconds",
        ),
        ("submitted,started,ended,duration\n0,5,9,9", "arrival=submitted start=started end=ended"),
        ("case,Start,Complete\n1,2025-01-01 9:00,2025-01-01 9:05", "arrival=Start end=Complete"),
        ("arrival,start,end,gpu_busy_seconds\n0,1,5,2", "start=start end=end"),
        ("arrival,wait_length,service_length\n0,1,5", "service=service_length"),
        ("date,start,end\n2025-01-01,9:00,9:05", "arrival=start date=date end=end"),
        ("site,time,duration\na,9:00,0:02:00", "arrival=time service=duration"),
        ("day,time,duration\n2025-01-01,9:00,4", "arrival=time date=day service=duration"),
        ("arrival,service_type,interarrival,duration\n0,3,2,4", "service=duration"),
    ] {
        assert_eq!(hint(text), options, "{text}");
    }
}

#[test]
fn none_is_picked_where_there_is_doubt() {
    for (text, options, candidate) in [
        (
            "created,submitted,duration\n0,1,2",
            "arrival=NAME service=duration",
            "arrival: \"created\", \"submitted\"",
        ),
        ("start,wait,run_time\n5,5,2", "arrival=NAME service=run_time", "no job waited: \"start\""),
        ("t0,start,run_time\n4,5,2", "arrival=NAME service=run_time", "arrival: \"t0\""),
        ("end_timestamp,duration\n9,2", "arrival=NAME service=duration", "The columns are"),
        ("arrival,prompt_length\n0,70", "service=NAME", "service: \"prompt_length\""),
        ("arrival,service_charge_per_hour,elapsed\n0,5,2", "service=NAME", "\"elapsed\""),
        ("arrival,speed of answer,ended\n0,5,9", "service=NAME", "end: \"ended\""),
        ("arrival,finish\n0,7", "service=NAME", "end: \"finish\""),
        ("arrival,wait,duration\n0,2,7", "service=NAME", "service: \"duration\""),
        ("arrival,talk time,hold time\n0,2,7", "service=NAME", "service: \"talk time\""),
        ("arrival,scheduled_time,end_time\n0,2,7", "service=NAME", "start: \"scheduled_time\""),
        ("arrival,queue_start,queue_exit\n0,2,7", "service=NAME", "start: \"queue_start\""),
        ("arrival,cpu_time,expected_duration\n0,2,7", "service=NAME", "service: \"cpu_time\""),
    ] {
        assert_eq!(hint(text), options, "{text}");
        assert_refused(text, "", candidate);
    }
}

#[test]
fn a_column_of_processors_is_mentioned() {
    assert_refused("submit,runtime,num_cpus\n0,1,4", "", "for the units, such as \"num_cpus\"");
}

#[test]
fn a_table_without_a_header_has_numbered_columns() {
    let text = "M1,j_1,Terminated,100,130\nM2,j_2,Failed,110,115\n";
    assert_refused(text, "", "there is no header, so the columns have numbers");
    let options = "column=arrival=column 4|column=end=column5";
    assert_eq!(read_with(text, options), Ok(vec![(100.0, 30.0, 1), (110.0, 5.0, 1)]));
}
