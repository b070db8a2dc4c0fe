//! A logarithm that is nearly always rounded correctly, from the four operations alone.
//!
//! So are those of the common C libraries, with which stored studies were drawn. `libm::log` is a bit
//! off for several arguments in a hundred, which would change those studies.

/// A number and what rounding took from it.
type Wide = (f64, f64);

/// Knuth's sum without error.
fn sum(a: f64, b: f64) -> Wide {
    let whole = a + b;
    let part = whole - a;
    (whole, (a - (whole - part)) + (b - part))
}

/// Dekker's product without error.
fn product(a: f64, b: f64) -> Wide {
    let halves = |x: f64| {
        let spread = 134_217_729.0 * x;
        let high = spread - (spread - x);
        (high, x - high)
    };
    let (whole, (a1, a2), (b1, b2)) = (a * b, halves(a), halves(b));
    (whole, a1 * b1 - whole + a1 * b2 + a2 * b1 + a2 * b2)
}

fn times(a: Wide, b: Wide) -> Wide {
    let (whole, rest) = product(a.0, b.0);
    (whole, rest + a.0 * b.1 + a.1 * b.0)
}

/// The natural logarithm of `x`, which is positive and finite.
pub(super) fn ln(x: f64) -> f64 {
    const LN_2: Wide = (std::f64::consts::LN_2, 2.3190468138462996e-17);
    const THIRD: Wide = (1.0 / 3.0, 1.850371707708594e-17);
    let (near_one, power) = match libm::frexp(x) {
        (fraction @ ..std::f64::consts::FRAC_1_SQRT_2, power) => (2.0 * fraction, power - 1),
        parts => parts,
    };
    // ln m = 2 (s + s^3/3 + s^5/5 + ..), where s = (m - 1) / (m + 1).
    let (above, below) = (near_one - 1.0, sum(near_one, 1.0));
    let quotient = above / below.0;
    let back = times((quotient, 0.0), below);
    let s = (quotient, (above - back.0 - back.1) / below.0);
    let square = times(s, s);
    let cube = times(square, s);
    let series = (2..14).rfold(0.0, |sum, k| (sum + 1.0 / f64::from(2 * k + 1)) * square.0);
    let (second, powers) = (times(cube, THIRD), times((power.into(), 0.0), LN_2));
    let first = sum(powers.0, 2.0 * s.0);
    let both = sum(first.0, 2.0 * second.0);
    both.0 + (both.1 + first.1 + powers.1 + 2.0 * (s.1 + second.1 + cube.0 * series))
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_is_rounded_correctly() {
        // From decimal arithmetic to 40 places. `libm::log` misses the last three.
        for (x, expected) in [
            (1.0, 0.0),
            (0.5, -std::f64::consts::LN_2),
            (0.09, -2.4079456086518722),
            (0.18, -1.7147984280919266),
            (0.37, -0.9942522733438669),
        ] {
            assert_eq!(super::ln(x), expected);
        }
    }
}
