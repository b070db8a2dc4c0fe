//! What must hold for any input. The fuzz targets use this too.

use chainsim_input::{Conventions, read_job_log};

const OPTIONS: [&[&str]; 8] = [
    &[],
    &["--skip-bad-rows"],
    &["--column=end=end", "--skip-bad-rows"],
    &["--column=start=start", "--column=end=end"],
    &["--column=start=start", "--column=end=end", "--column=date=date", "--skip-bad-rows"],
    &["--decimal=comma", "--dates=ymd"],
    &["--column=arrival=arrival (hhmm)", "--column=end=end (hhmm)", "--skip-bad-rows"],
    &["--sheet=1"],
];

/// Reads `bytes` with the options that `choice` picks, and tells whether they are a log.
pub(crate) fn probe(bytes: &[u8], choice: u8) -> bool {
    let words = OPTIONS[usize::from(choice) % OPTIONS.len()].iter().map(|&word| word.to_owned());
    let conventions = Conventions::from_words(&Vec::from_iter(words)).unwrap();
    let assert_printable = |message: &str| {
        assert!(
            !message.contains(|letter: char| letter.is_control() && letter != '\n'),
            "{message:?}"
        );
    };
    let reading = match read_job_log("log", bytes, &conventions) {
        Ok(reading) => reading,
        Err(refusal) => {
            assert_printable(&refusal);
            return false;
        }
    };
    assert_printable(&(reading.account + &reading.warnings.concat()));
    let jobs = reading.log.jobs();
    assert!(jobs.is_sorted_by(|a, b| (a.arrival, a.line) < (b.arrival, b.line)));
    assert!(!jobs.is_empty());
    for job in jobs {
        let is_time = |time: f64| time.is_finite() && time >= 0.0;
        assert!(is_time(job.arrival) && is_time(job.service) && job.units > 0, "{job:?}");
        if let Ok(column) = reading.log.column("note") {
            assert!(column.number(job).map_or(true, f64::is_finite));
        }
    }
    true
}
