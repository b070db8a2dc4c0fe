//! Rates of arrival for each slot of a cycle. Here a slot is called an hour, a period a day and a cycle a
//! week, though a log without a clock has periods of one slot and cycles of one period.

/// How time is divided. The unit of time is one slot, and a cycle begins at zero.
#[derive(Clone, Copy, Debug)]
pub struct Slots {
    /// The slots in a period: 24 or 1.
    pub per_period: usize,
    /// The periods in a cycle: 7 or 1.
    pub periods_per_cycle: usize,
}

impl Slots {
    pub(super) fn per_cycle(self) -> usize {
        self.per_period * self.periods_per_cycle
    }
}

/// The arrivals expected in each slot of a cycle.
#[derive(Clone, Debug)]
pub struct Rates {
    /// For each slot of the cycle.
    pub table: Vec<f64>,
    /// A factor with mean 1 for each day of the week, and a rate for each hour, if all days have one shape.
    /// The table is then their product.
    pub product: Option<(Vec<f64>, Vec<f64>)>,
}

/// Zero where nothing was observed.
fn ratio(count: f64, exposure: f64) -> f64 {
    if exposure > 0.0 { count / exposure } else { 0.0 }
}

impl Rates {
    /// From the arrivals in each slot of the cycle, and for how long that was observed.
    pub(super) fn estimate(slots: Slots, counts: &[f64], exposures: &[f64]) -> Self {
        let hours = slots.per_period;
        let days = slots.periods_per_cycle;
        let mut by_day = vec![1.0; days];
        let mut by_hour = vec![0.0; hours];
        // Iterative proportional fitting. One round would do, but for the partial first and last days.
        for _ in 0..100 {
            for (hour, rate) in by_hour.iter_mut().enumerate() {
                let count = (0..days).map(|day| counts[day * hours + hour]).sum();
                let exposure = (0..days).map(|day| exposures[day * hours + hour] * by_day[day]);
                *rate = ratio(count, exposure.sum());
            }
            for (day, factor) in by_day.iter_mut().enumerate() {
                let own = day * hours..(day + 1) * hours;
                let exposure = exposures[own.clone()].iter().zip(&by_hour);
                let exposure = exposure.map(|(exposure, rate)| exposure * rate);
                *factor = ratio(counts[own].iter().sum(), exposure.sum());
            }
        }
        let mean_factor = by_day.iter().sum::<f64>() / days as f64;
        by_day.iter_mut().for_each(|factor| *factor /= mean_factor);
        by_hour.iter_mut().for_each(|rate| *rate *= mean_factor);
        let product = |slot: usize| by_day[slot / hours] * by_hour[slot % hours];
        let table = Vec::from_iter((0..slots.per_cycle()).map(product));

        let filled = (0..table.len()).filter(|&slot| counts[slot] > 0.0);
        let term =
            |slot: usize| counts[slot] * (counts[slot] / (table[slot] * exposures[slot])).ln();
        let deviance = 2.0 * filled.map(term).sum::<f64>();
        let extra_parameters = (open_count(&by_day) - 1.0) * (open_count(&by_hour) - 1.0);
        // Akaike's criterion, with a margin for small tables.
        if extra_parameters == 0.0 || deviance < 2.0 * extra_parameters + 10.0 {
            return Self { table, product: Some((by_day, by_hour)) };
        }
        let own_rate = |slot: usize| match exposures[slot] {
            ..0.5 => table[slot],
            exposure => counts[slot] / exposure,
        };
        Self { table: (0..table.len()).map(own_rate).collect(), product: None }
    }

    /// How many of its parameters give the days their totals, and how many share those among the hours.
    pub(super) fn parameter_counts(&self, slots: Slots) -> (f64, f64) {
        let days = self.table.chunks(slots.per_period);
        let open_days = days.filter(|day| open_count(day) > 0.0).count() as f64;
        match &self.product {
            Some((_, by_hour)) => (open_days, open_count(by_hour) - 1.0),
            None => (open_days, open_count(&self.table) - open_days),
        }
    }
}

fn open_count(rates: &[f64]) -> f64 {
    rates.iter().filter(|&&rate| rate > 0.0).count() as f64
}
