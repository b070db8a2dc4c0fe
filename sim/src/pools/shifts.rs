//! A cycle of capacities.

#[derive(Clone)]
pub(crate) struct Shifts {
    /// When each shift ends, from the start of the cycle, and its capacity.
    pub(crate) cycle: Vec<(f64, f64)>,
    pub(crate) start: f64,
    /// How many have ended, and so the number of the present one.
    pub(crate) ended: u64,
    /// How many have ended since the run last had anything else ahead of it.
    pub(crate) lingering: u64,
}

impl Shifts {
    /// From a duration and a capacity for each.
    pub(crate) fn new(start: f64, mut cycle: Vec<(f64, f64)>) -> Self {
        let mut end = 0.0;
        for (time, _) in &mut cycle {
            end += *time;
            *time = end;
        }
        Self { cycle, start, ended: 0, lingering: 0 }
    }

    pub(crate) fn period(&self) -> f64 {
        self.cycle[self.cycle.len() - 1].0
    }

    /// When the shift with `number` ends, and its capacity.
    pub(crate) fn shift(&self, number: u64) -> (f64, f64) {
        let length = self.cycle.len() as u64;
        let (end, capacity) = self.cycle[(number % length) as usize];
        (self.start + (number / length) as f64 * self.period() + end, capacity)
    }

    pub(crate) fn highest(&self) -> f64 {
        self.cycle.iter().fold(0.0, |highest, shift| shift.1.max(highest))
    }
}
