//! Finds the step to which values have been rounded.

/// How values have been rounded, if they lie on a grid such as that of whole days.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rounding {
    /// 3 stands for a value from 2.5 to 3.5.
    #[default]
    Nearest,
    /// 3 stands for a value from 3 to 4, as with completed days.
    Down,
    /// 3 stands for a value from 2 to 3, as with minutes that are billed once begun.
    Up,
    /// 3 is exactly 3, so a zero is a true zero.
    Exact,
}

/// The share of a step by which arithmetic may have moved a value.
const NOISE: f64 = 1e-3;

/// The coarsest step of a grid on which all the `sorted` values lie.
pub fn step_of(sorted: &[f64]) -> Option<f64> {
    let range = sorted.last()? - sorted.first()?;
    if range == 0.0 {
        return None;
    }
    match (decimal_step(sorted, range), smallest_gap(sorted, range)) {
        (Some(decimal), Some(gap)) if gap > 1.1 * decimal => Some(gap),
        (decimal, gap) => decimal.or(gap),
    }
}

fn greatest_common_divisor(first: u64, second: u64) -> u64 {
    if second == 0 { first } else { greatest_common_divisor(second, first % second) }
}

/// A step such as 0.1, 0.25 or 60, of which all values are multiples.
fn decimal_step(sorted: &[f64], range: f64) -> Option<f64> {
    let largest = sorted[0].abs().max(sorted[sorted.len() - 1].abs());
    let coarsest = range.log10().ceil() as i32;
    let finest = largest.log10().floor() as i32 - 11;
    (finest..=coarsest).rev().find_map(|exponent| {
        let power = 10_f64.powi(exponent);
        let mut divisor = 0;
        for &value in sorted {
            let multiple = (value / power).round();
            if (value / power - multiple).abs() > NOISE || (multiple == 0.0 && value != 0.0) {
                return None;
            }
            divisor = greatest_common_divisor(multiple.abs() as u64, divisor);
        }
        (power < 2.0 * range).then_some(divisor as f64 * power)
    })
}

/// The smallest gap, if all gaps are multiples of it. This finds whole minutes that are given in hours.
fn smallest_gap(sorted: &[f64], range: f64) -> Option<f64> {
    let gaps = sorted.windows(2).map(|pair| pair[1] - pair[0]).filter(|&gap| gap > 1e-12 * range);
    let gap_count = gaps.clone().count();
    // A few values are near some grid by chance.
    let tolerance = if gap_count < 8 { NOISE } else { 0.05 };
    let mut step = gaps.fold(range, f64::min);
    for value in sorted {
        let distance = value - sorted[0];
        let multiple = (distance / step).round();
        if (distance / step - multiple).abs() > tolerance {
            return None;
        }
        if multiple > 0.0 {
            step = distance / multiple;
        }
    }
    (gap_count >= 2).then_some(step)
}

#[cfg(test)]
mod tests {
    use super::step_of;

    #[test]
    fn steps_are_found_in_any_unit() {
        let minutes = [0.0, 1.0, 1.0, 2.0, 4.0, 5.0, 7.0, 8.0, 9.0, 13.0, 14.0, 40.0];
        for (step, offset) in [(1.0, 0.0), (0.1, 0.0), (60.0, 0.0), (1e-12, 0.0), (1.0, 0.5)] {
            let found = step_of(&minutes.map(|value| value * step + offset)).unwrap();
            assert!((found / step - 1.0).abs() < 1e-9, "{found} for {step}");
        }
        let hours = minutes.map(|value: f64| (value / 60.0 * 1e4).round() / 1e4);
        assert!((60.0 * step_of(&hours).unwrap() - 1.0).abs() < 1e-3);
        assert_eq!(step_of(&[30.0, 75.0, 180.0]), Some(15.0));
        assert_eq!(step_of(&[2.0, 3.0, 5.0, 7.0].map(f64::sqrt)), None);
        assert_eq!(step_of(&[2.0, 3.0, 5.0, 7.0].map(|value: f64| 1e9 + value.sqrt())), None);
    }
}
