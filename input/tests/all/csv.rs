//! Logs in CSV.

use crate::support::*;

#[test]
fn every_way_of_saving_reads_alike() {
    for text in [
        "arrival,service,units\n0,1.5,2\n1234.5,3,1\n",
        "\u{feff}Units; ARRIVAL ;note;Service Time\r\n1;1.234,5;x;3\r\n;;;\r\n2;0;\"a;\r\nb\";1,5\r\n",
        "Jobs, \"as logged\n\nsep=\t\narrival\tservice\tunits\n\n0\t1,5\t2,0\n1\u{a0}234,5\t3\t1",
        "arrival,service,units,\r\"1,234.5\", 3e0 ,1,\r# a remark\rarrival,service,units,\r-0,+1.5,2,\r",
        "arrival,service,units\n2024-02-29 23:50:00,0:00:01.5,2\n2024-03-01T00:10:34.5,3,1\n",
        "arrival;service;units\n29.02.24 23:50;1,5;2\n01.03.24 00:10:34,5;3;1\n",
        "arrival,service,units\n2/29/2024 11:50 PM,1.5,2\n3/1/2024 12:10:34.5 am,3,1\n",
        "arrival,service,units\n29-Feb-2024 23:50,1.5,2\n\"March 1, 2024 0:10:34.5\",3,1\n",
        "arrival,service,units\n2024-03-01T00:50:00+01:00,1.5,2\n2024-03-01 00:10:34.5Z,3,1\n",
        "arrival,service,units\n01/02/2024 8:00,1.5,2\n01/02/2024 8:20:34.5,3,1\n",
        "arrival,service,units\n8:20:34.5,3,1\n08:00,1.5,2\n",
    ] {
        assert_eq!(read(text), Ok(vec![(0.0, 1.5, 2), (1234.5, 3.0, 1)]), "{text:?}");
    }
}

#[test]
fn ties_keep_the_order_of_the_file() {
    assert_eq!(
        read("service,arrival\n3,5\n1,5\n2,0\n"),
        Ok(vec![(0.0, 2.0, 1), (5.0, 3.0, 1), (5.0, 1.0, 1)])
    );
}

#[test]
fn what_is_wrong_or_ambiguous_is_named_with_its_place() {
    for (text, message) in [
        (
            "title\n\narrival,service\n0,1\n\n\n2,-3\n",
            "line 7, column 2 (service): \"-3\" is negative",
        ),
        ("arrival,service\n0,NaN\n", "line 2, column 2 (service): \"NaN\" is not a number"),
        ("arrival,service\n0,1e999\n", "too large"),
        ("arrival,service\n0\n", "line 2, column 2 (service): \"\" is empty"),
        ("arrival,service,units\n0,1,1.5\n", "column 3 (units): \"1.5\" is not a whole number"),
        ("arrival,service\n0,1,5\n", "line 2, column 3: the row has more cells"),
        ("arrival;service\n1.234;1\n", "may be 1.234 or 1234; give `--decimal point`"),
        ("arrival\tservice\n1,234\t1\n", "may be 1234 or 1.234"),
        (
            "arrival,service\n01/02/2024,1\n02/02/2024,1\n",
            "line 2, column 1 (arrival): \"01/02/2024\" may have the day",
        ),
        ("arrival,service\n2023-02-29,1\n", "is not a valid date"),
        ("arrival,service\n2024-01-01,1\n5,1\n", "line 3, column 1"),
        ("arrival,service\n2024-01-01 1:00Z,1\n2024-01-01 2:00,1\n", "time zone"),
        ("arrival,service\n0,1:30\n", "may be hours and minutes"),
        (
            "arrival,service,note\n0,1,\"open\n2,3,x\n4,5,y\n",
            "line 2, column 3: a quote is never closed",
        ),
        ("arrival,Arrival,service\n", "columns 1 and 2 are both called arrival"),
        ("arrival,duration\n0,1\n", "line 1: the header has no column service"),
        ("arrival,service\n", "no jobs"),
        ("", "empty"),
    ] {
        let error = read(text).unwrap_err();
        assert!(error.contains(message), "{text:?} gave {error}");
    }
}

#[test]
fn options_settle_what_the_file_leaves_open() {
    let text = "arrival;service\n01/02/2024;1.234\n02/02/2024;1\n";
    assert_eq!(
        read_with(text, "decimal=comma|dates=dmy"),
        Ok(vec![(0.0, 1234.0, 1), (86_400.0, 1.0, 1)])
    );
    assert_eq!(
        read_with(text, "decimal=point|dates=mdy"),
        Ok(vec![(0.0, 1.234, 1), (31.0 * 86_400.0, 1.0, 1)])
    );
}

#[test]
fn each_way_of_writing_a_moment_gives_the_same_gap() {
    // From 23:50 on the last day of February 2026, to 20 minutes later.
    for (first, second) in [
        ("2026-02-28 23:50 UTC", "2026-03-01 01:10 CET"),
        ("2026-02-28 18:50 EST", "2026-03-01 05:40:00 +0530"),
        ("2026-02-28 23:50 IST", "2026-03-01 00:10 IST"),
        ("2026-02-28 23:50 Europe/London", "2026-02-28 19:10 America/New_York"),
        ("2026-02-28T23:50:00+00:00[Europe/London]", "2026-03-01 02:10:00+02"),
        ("2026-02-28 23:50:00 +0000 UTC", "2026-02-28 20:40 UTC-3:30"),
        ("Sat Feb 28 23:50:00 GMT 2026", "Sun Mar  1 01:10:00 CET 2026"),
        (
            "Sat, 28 Feb 2026 23:50:00 +0000",
            "Sun Mar 01 2026 01:10:00 GMT+0100 (Central European Time)",
        ),
        ("28/Feb/2026:23:50:00 +0000", "01/Mar/2026:00:10:00 +0000"),
        ("February 28th, 2026 11:50 p.m.", "Sunday, March 1st, 2026 12:10AM"),
        ("[28/Feb/2026:23:50:00 +0000]", "[01/Mar/2026:00:10:00 +0000]"),
        ("28FEB2026:23:50:00", "01MAR2026:00:10:00"),
        ("2026-03-08 01:50 ET", "2026-03-08 03:10 ET"),
        ("23:50:00", "24:10:00"),
        ("20260228235000", "20260301001000"),
        ("202602282350", "202603010010"),
        ("20260228235000000", "20260301001000000"),
        ("20260228T235000Z", "20260301T011000+0100"),
        ("20260228 23:50", "20260301 00:10"),
        ("28/02/26 23:50", "01/03/26 00:10"),
        ("2026-02-28 23:50", "2026-02-28 24:00:00|600"),
    ] {
        let (second, gap) = second
            .split_once('|')
            .map_or((second, 1200.0), |(text, gap)| (text, gap.parse().unwrap()));
        let text = format!("arrival;service\n{first};1\n{second};1\n");
        assert_eq!(read(&text), Ok(vec![(0.0, 1.0, 1), (gap, 1.0, 1)]), "{text}");
    }
}

#[test]
fn units_ends_and_dates_of_their_own_come_to_seconds() {
    for (text, options) in [
        ("arrival_min,ServiceTimeSeconds\n0,90\n1500,30\n", ""),
        ("Arrival in hours,service [ms]\n0,90000\n25,30000\n", ""),
        ("arrival (s),service (mm:ss)\n0,1:30\n90000,0:30\n", ""),
        ("a,b\n0,1.5\n25,0.5\n", "column=arrival=a (h)|column=service=b (min)"),
        ("arrival (min),out\n0,1.5\n1500,1500.5\n", "column=end=out"),
        ("arrival,service\n2026-01-01,0 days 00:01:30\n2026-01-02 1:00,0-00:00:30\n", ""),
        (
            "date,arrival,out\n31.12.25,23:59:00,0:00:30\n02.01.26,00:59,00:59:30\n",
            "column=end=out",
        ),
        ("arrival,out\n2026-01-01 23:59,00:00:30\n2026-01-03 0:59,0:59:30\n", "column=end=out"),
        ("Arrival date,Arrival time,service\n20260101 00:00,8:00,90\n20260102 00:00,9:00,30\n", ""),
        ("day,arrival (min),service (s)\n01312026,0,90\n02012026,60,30\n", "column=date=day"),
        (
            "d,arrival,service\n2026-01-01,1899-12-30 8:00,90\n2026-01-02,1899-12-30 9:00,30\n",
            "column=date=d",
        ),
        ("Date,arrival,service\n46083,1899-12-30 8:00,1.5 min\n46084,1899-12-30 9:00,30s\n", ""),
        ("date,arrival (hhmm),service\n20260101,0950,90\n20260102,1050,30\n", ""),
        (
            "date,arrival (hhmmss),out (hhmmss)\n20260101,235900,000030\n20260103,5900,5930\n",
            "column=end=out",
        ),
        ("arrival (mm:ss),service\n0:00,0.00:01:30\n1500:00,0:00:30.0\n", ""),
        ("arrival,service\n2601010800,90\n2601020900,30\n", "dates=ymd"),
        ("arrival,arrival_hour,service\n0,0,90\n90000,25,30\n", ""),
        ("arrival,service\n260101080000,90\n260102090000,30\n", "dates=ymd"),
    ] {
        assert_eq!(
            read_with(text, options),
            Ok(vec![(0.0, 90.0, 1), (90_000.0, 30.0, 1)]),
            "{text}"
        );
    }
}

#[test]
fn an_end_has_its_own_date_if_there_is_one() {
    let text = "Arrival Date,Arrival Time,Out Date,Out Time\n2026-03-02,09:00,2026-03-04,08:00\n";
    assert_eq!(read_with(text, "column=end=out time"), Ok(vec![(0.0, 47.0 * 3600.0, 1)]));
    let log = parse(text.replace("Out Date", "Left on"), "column=end=out time").unwrap();
    assert!(log.warnings[0].contains("if \"Left on\" has their dates"));
}

#[test]
fn unix_times_of_any_fineness_are_known() {
    let seconds = Ok(vec![(1_750_000_000.0, 60.0, 1), (1_750_000_090.0, 30.0, 1)]);
    for zeros in ["", "000", "000000", "000000000"] {
        let [a, b, c, d] = [0, 60, 90, 120].map(|time| format!("{}{zeros}", 1_750_000_000 + time));
        assert_eq!(read(format!("arrival,service (s)\n{a},60\n{c},30\n")), seconds);
        assert_eq!(read_with(format!("arrival,to\n{a},{b}\n{c},{d}\n"), "column=end=to"), seconds);
    }
    assert_eq!(read("arrival,service\n1750000000000,6e4\n1750000090000,3e4\n").unwrap()[1].1, 3e4);
}

#[test]
fn no_row_is_lost_unseen() {
    let count = |rows: &str, options| {
        read_with(format!("id,arrival,service,note\n{rows}"), options).map(|jobs| jobs.len())
    };
    for (rows, jobs) in [
        ("1,0,1,\"two\nlines, 5, 6\"\n2,1,1,\n", 2),
        ("#1,0,1\n#A2,1,1\n#note, a, b, c\n#\n#to,do\n", 2),
        ("1,0,1,\"Flat 2\nBlock A, 12, 3, High St\"\n2,6,7,d\n", 2),
        ("1,1,1\n2,2,3\n,3,4\nMax,2,3\n", 2),
        ("Ann,1,1\nAnn,2,3\nAnn Total,3,4\nBo,5,1\nGesamtergebnis,8,5\n", 3),
        ("1,1,1\n2,2,3\nTotal,3,4.1\n", 2),
        ("Shell,0,1\nTotal,2,1\nsum,3,7\nmean,4,1\n", 4),
        ("1,0,1\n2,1,2\nSubtotal,1,3\n3,2,5\nTotal:,,8\n", 3),
        ("1,0,1\n2,1,2\nTOTAL,1,3\nAverage,0.5,1.5\n", 2),
        ("Total,0,7\nPartial,1,2\nTotal,2,4\n", 3),
    ] {
        assert_eq!(count(rows, ""), Ok(jobs), "{rows}");
    }
    for rows in ["1,0,1,\"\n2,1,1,\"\n", "1,0,1,\"a\n2,1,1,b\n3,2,1,c\"\n", "\",0,1,x\n\",1,1,y\n"]
    {
        assert!(count(rows, "skip-bad-rows").unwrap_err().contains("line 2, column"), "{rows}");
    }
    for bad in [
        "#17,1,",
        "#A4,NA,NA",
        "id,arrival (min),service",
        "2,#N/A,1",
        "2,1,-1",
        "2,1,1,x,y",
        "(2 rows)",
    ] {
        let rows = format!("1,0,1\n{bad}\n");
        assert!(
            count(&rows, "").unwrap_err().contains("line 3")
                && count(&rows, "skip-bad-rows") == Ok(1),
            "{bad}"
        );
    }
    for bad in ["#N/A,1", "#WERT!,#WERT!", "####,1", "# a,\"b\n2,1\n# a,\"b"] {
        assert!(
            read(format!("arrival,service\n0,1\n{bad}\n")).unwrap_err().contains("line 3"),
            "{bad}"
        );
    }
}

#[test]
fn what_is_ambiguous_is_never_skipped() {
    for (rows, options, message) in [
        ("26/03/02,1\n26/03/03,1", "", "`--dates dmy` or `--dates ymd`"),
        ("13/01/2026,1\n01/14/2026,1\n01/02/2026,1", "", "`--dates dmy` or `--dates mdy`"),
        ("2026-01-01 1:00 IST,1\n2026-01-01 2:00 UTC,1", "", "write its offset"),
        ("0,1:30", "", "(hh:mm) or (mm:ss)"),
        ("5,3", "|column=end=service", "\"3\" is before the arrival"),
        ("5,3", "|column=end=service|column=service=service", "not both"),
        ("5,3", "|column=units=cpus", "no column \"cpus\""),
    ] {
        let error =
            read_with(format!("arrival,service\n{rows}\n"), &format!("skip-bad-rows{options}"))
                .unwrap_err();
        assert!(error.contains(message), "{rows} gave {error}");
    }
}

#[test]
fn what_looks_wrong_is_warned_of() {
    let warnings = |text: &str| warnings_with(text, "");
    for (text, warning) in [
        ("arrival,service\n46083.375,162\n46083.376,78\n", "day numbers"),
        (
            "arrival,service (h)\n17:00,1\n08:00,1\n",
            "go back 1 time, first on line 3, and have no date; all are",
        ),
        (
            "Visit day,arrival,service (h)\n2026-01-01,8:00,1\n2026-01-02,9:00,1\n",
            "`--column 'date=Visit day'`",
        ),
        ("arrival,service\n2026-01-01 8:00,900\n2026-01-01 9:00,900\n", "count as seconds"),
        ("arrival,service (min)\n0,1\n100,1\n", "\"arrival\" has no unit"),
        ("arrival (ticks),service (1/100 s)\n0,1\n1,1\n", "no unit that is known"),
        ("arrival,service\n0,1\n1750000000,1\n", "absurdly low"),
        ("Day,arrival,service (h)\nMon,8:00,1\nTue,9:00,1\n", "\"Day\" is not used"),
        (
            "date,arrival (min),service (h)\n2026-01-01,540,1\n2026-01-02,600,1\n",
            "\"date\" is not used",
        ),
        (
            "Arrival Date,Time,service (h)\n2026-01-01,9:00,9\n2026-01-02,9:00,9\n",
            "--column arrival=Time",
        ),
        ("arrival,service\n260302095950,60\n260302100000,60\n", "look like packed dates"),
        (&format!("arrival,service\n{}9000,9000\n", "1,1\n2,1\n".repeat(10)), "line 22 lies far"),
        ("arrival,service\n0,600\n1,600\n", "absurdly high"),
        ("arrival,service,service time\n0,1,2\n2,1,2\n", "both \"service time\" and \"service\""),
        (
            "arrival,service\n1750000000000,6e4\n1750000090000,3e4\n",
            "all results are in milliseconds",
        ),
    ] {
        assert!(warnings(text).contains(warning), "{text} gave {}", warnings(text));
    }
    for text in [
        "arrival,service\n46083,162\n46283,78\n",
        "arrival,service\n1750000000,60\n1750000030,60\n",
        "Date,Arrival,Service,Service (min)\n2026-01-01,8:00,sales,9\n2026-01-02,7:00,loans,9\n",
    ] {
        assert_eq!(warnings(text), "");
    }
}

#[test]
fn a_well_quoted_line_that_looks_like_a_job_is_text() {
    let log = |rows: &str| format!("arrival,service,note\n{rows}");
    for rows in ["0,1,\"tried\n2,3,4 in turn\"\n5,2,\n", "0,1,\"a\n2,3,b\n4,5,c\"\n5,2,\"d, e\"\n"]
    {
        assert_eq!(read(log(rows)), Ok(vec![(0.0, 1.0, 1), (5.0, 2.0, 1)]));
        assert_says(&warnings_with(log(rows), ""), "looks like a job in 1 row (line 2)");
    }
    for rows in ["0,1,\"a\n2,3,\"b\n", "0,1,\"a\n2,3,\"\n"] {
        assert_refused(log(rows), "", "line 2, column 3: a stray quote");
    }
}
