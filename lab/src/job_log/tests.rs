use super::*;

fn read_with(text: &str, conventions: Conventions) -> Result<Vec<(f64, f64, u64)>, String> {
    let log = JobLog::parse("log", text.as_bytes(), conventions)?;
    Ok(log.jobs().iter().map(|job| (job.arrival, job.service, job.units)).collect())
}

fn read(text: &str) -> Result<Vec<(f64, f64, u64)>, String> {
    read_with(text, Conventions::default())
}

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
    let read = |decimal, dates| {
        read_with(text, Conventions { decimal: Some(decimal), dates: Some(dates) })
    };
    assert_eq!(
        read(Decimal::Comma, DateOrder::Dmy),
        Ok(vec![(0.0, 1234.0, 1), (86_400.0, 1.0, 1)])
    );
    assert_eq!(
        read(Decimal::Point, DateOrder::Mdy),
        Ok(vec![(0.0, 1.234, 1), (31.0 * 86_400.0, 1.0, 1)])
    );
}

#[test]
fn day_numbers_of_a_spreadsheet_are_doubted() {
    let is_doubted = |rows: &str| {
        let text = format!("arrival,service\n{rows}");
        JobLog::parse("log", text.as_bytes(), Conventions::default()).unwrap().doubt().is_some()
    };
    assert!(is_doubted("46083.375,162\n46083.376,78\n"));
    assert!(!is_doubted("46083,162\n46283,78\n") && !is_doubted("0.375,162\n0.376,78\n"));
}
