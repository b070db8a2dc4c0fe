//! The edges of a log that was extracted by when its jobs ended.
//!
//! Such a log has only the long jobs from before its first day, and may have only the short ones from its
//! last days. Two things must show that. The ends begin or stop more abruptly than the services allow,
//! which growth and closed days do not cause. And the arrivals there are thin, which a day without
//! discharges does not cause.

/// The ends must be less likely than `exp(-EVIDENCE)`, which is 1 in 3,000.
const EVIDENCE: f64 = 8.0;

/// A thin start is found even if so many jobs, perhaps with a wrong date, end within it.
const STRAY_ENDS: usize = 3;

/// A log with fewer services shows too little of their distribution.
const FEWEST_SERVICES: usize = 30;

/// A thin end is left out as far back as this quantile of the services.
const LONG_SERVICE: f64 = 0.99;

/// A stretch is compared with at most so many others.
const COMPARED: u32 = 5;

/// One job of a log.
#[derive(Clone, Copy, Debug)]
pub struct Visit {
    /// When it arrived.
    pub arrival: f64,
    /// How long it stayed, if the log says so.
    pub service: Option<f64>,
}

impl Visit {
    fn end(&self) -> Option<f64> {
        Some(self.arrival + self.service?)
    }
}

/// The times between which a log has all jobs that arrived.
#[derive(Clone, Copy, Debug, Default)]
pub struct Edges {
    /// Before this time, the log has only the jobs that were still in progress then.
    pub start: Option<f64>,
    /// From this time on, the log lacks the jobs that ended late.
    pub end: Option<f64>,
}

impl Edges {
    /// The `visits` are in order of arrival. `cycles` are the lengths after which their rates may repeat,
    /// such as a week and a day, with the longest first.
    pub fn of(visits: &[Visit], cycles: &[f64]) -> Self {
        let mut services = Vec::from_iter(visits.iter().filter_map(|visit| visit.service));
        if services.len() < FEWEST_SERVICES {
            return Self::default();
        }
        services.sort_unstable_by(f64::total_cmp);
        let whole = Log { visits, services: &services, cycles };
        let start = whole.thin_start();
        let early = start.map_or(0, |start| whole.count_before(start));
        let rest = Log { visits: &visits[early..], ..whole };
        Self { start, end: rest.thin_end() }
    }

    /// Whether the log has all jobs that arrived at `time`.
    pub fn contain(&self, time: f64) -> bool {
        self.start.is_none_or(|start| time >= start) && self.end.is_none_or(|end| time < end)
    }
}

#[derive(Clone, Copy)]
struct Log<'a> {
    /// In order of arrival. There is at least one.
    visits: &'a [Visit],
    /// In rising order.
    services: &'a [f64],
    cycles: &'a [f64],
}

/// Minus the logarithm of a bound on the chance that a Poisson count with this `mean` is at most `count`.
fn surprise(count: usize, mean: f64) -> f64 {
    let count = count as f64;
    match count {
        0.0 => mean,
        _ if mean <= count => 0.0,
        _ => mean - count - count * (mean / count).ln(),
    }
}

impl Log<'_> {
    fn count_before(&self, time: f64) -> usize {
        self.visits.partition_point(|visit| visit.arrival < time)
    }

    fn span(&self) -> f64 {
        self.visits[self.visits.len() - 1].arrival - self.visits[0].arrival
    }

    /// The share of the services that last `length` or longer. It is never 0.
    fn share_from(&self, length: f64) -> f64 {
        let shorter = self.services.partition_point(|&service| service < length);
        1.0 - shorter as f64 / (self.services.len() + 1) as f64
    }

    /// The share of the services that last `length` or less. It is never 0.
    fn share_up_to(&self, length: f64) -> f64 {
        let within = self.services.partition_point(|&service| service <= length);
        (within + 1) as f64 / (self.services.len() + 1) as f64
    }

    fn quantile(&self, share: f64) -> f64 {
        self.services[(share * self.services.len() as f64) as usize]
    }

    /// Whether clearly fewer jobs arrive in the `length` of time after `from` than in like stretches
    /// nearby. Those lie later if `direction` is 1, and earlier if it is -1.
    fn is_thin(&self, from: f64, length: f64, direction: f64) -> bool {
        let count = |from: f64| (self.count_before(from + length) - self.count_before(from)) as f64;
        let first = self.visits[0].arrival;
        let is_in_log = |from: &f64| *from >= first && from + length <= first + self.span();
        let whole_cycles = self.cycles.iter().map(|cycle| (length / cycle).ceil() * cycle);
        for step in whole_cycles.chain([length]) {
            let starts = (1..=COMPARED).map(|index| from + direction * step * f64::from(index));
            let mut counts = Vec::from_iter(starts.filter(is_in_log).map(count));
            counts.sort_by(f64::total_cmp);
            if let Some(&usual) = counts.get(counts.len() / 2) {
                return usual - count(from) > (0.3 * usual).max(2.0 * usual.sqrt());
            }
        }
        // The stretch is longer than the rest of the log, so compare the rates.
        let own = count(from);
        let others = self.visits.len() as f64 - own;
        own * (self.span() - length) < 0.3 * others * length
    }

    /// How many jobs should have ended before `time`: the sum of their cumulative hazards.
    fn ends_expected_before(&self, time: f64) -> f64 {
        let hazard = |visit: &Visit| {
            let stayed = visit.service?.min(time - visit.arrival);
            Some(-self.share_from(stayed).ln())
        };
        self.visits[..self.count_before(time)].iter().filter_map(hazard).sum()
    }

    fn thin_start(&self) -> Option<f64> {
        let mut ends = Vec::from_iter(self.visits.iter().filter_map(Visit::end));
        ends.select_nth_unstable_by(STRAY_ENDS, f64::total_cmp);
        ends.truncate(STRAY_ENDS + 1);
        ends.sort_by(f64::total_cmp);
        let weigh = |(earlier, &end)| (surprise(earlier, self.ends_expected_before(end)), end);
        let weighed = ends.iter().enumerate().map(weigh);
        let (evidence, start) = weighed.max_by(|a, b| a.0.total_cmp(&b.0))?;
        let first = self.visits[0].arrival;
        let leaves_enough = self.visits.len() - self.count_before(start) >= FEWEST_SERVICES;
        let is_found =
            evidence > EVIDENCE && leaves_enough && self.is_thin(first, start - first, 1.0);
        is_found.then_some(start)
    }

    fn thin_end(&self) -> Option<f64> {
        let last_end = self.visits.iter().filter_map(Visit::end).reduce(f64::max)?;
        let cut = last_end - self.quantile(LONG_SERVICE).min(self.span() / 3.0);
        let late = &self.visits[self.count_before(cut)..];
        let ended = late.iter().filter(|visit| visit.service.is_some());
        let chances = ended.clone().map(|visit| self.share_up_to(last_end - visit.arrival));
        let evidence: f64 = chances.clone().map(|chance| -chance.ln()).sum();
        // A log that lists the jobs that have not ended lacks no arrival.
        let expected_open: f64 = chances.map(|chance| 1.0 - chance).sum();
        let lists_open_jobs = (late.len() - ended.count()) as f64 > expected_open / 2.0;
        let median = self.quantile(0.5);
        let is_found = evidence > EVIDENCE
            && !lists_open_jobs
            && self.count_before(cut) >= FEWEST_SERVICES
            && self.is_thin(last_end - median, median, -1.0);
        is_found.then_some(cut)
    }
}

#[cfg(test)]
mod tests;
