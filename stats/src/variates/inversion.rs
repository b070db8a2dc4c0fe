//! The inverse of the normal distribution function, for antithetic pairs. The coefficients are John
//! Maddock's fits to the inverse error function.

/// Two polynomials, each with its constant term first.
struct Ratio {
    above: &'static [f64],
    below: &'static [f64],
}

impl Ratio {
    fn at(&self, x: f64) -> f64 {
        let value = |terms: &[f64]| terms.iter().rfold(0.0, |sum, term| sum * x + term);
        value(self.above) / value(self.below)
    }
}

/// Where the two tails together have at least a half.
#[rustfmt::skip]
const CENTRE: Ratio = Ratio {
    above: &[
        -0.0005087819496582806, -0.008368748197417368, 0.03348066254097446, -0.012692614766297404,
        -0.03656379714117627, 0.02198786811111689, 0.008226878746769157, -0.005387729650712429,
    ],
    below: &[
        1.0, -0.9700050433032906, -1.5657455823417585, 1.5622155839842302, 0.662328840472003,
        -0.7122890234154284, -0.05273963823400997, 0.07952836873415717, -0.0023339375937419,
        0.0008862163904564247,
    ],
};

/// Where they have at least a quarter.
#[rustfmt::skip]
const SHOULDER: Ratio = Ratio {
    above: &[
        -0.20243350835593876, 0.10526468069939171, 8.3705032834312, 17.644729840837403,
        -18.851064805871424, -44.6382324441787, 17.445385985570866, 21.12946554483405,
        -3.6719225470772936,
    ],
    below: &[
        1.0, 6.242641248542475, 3.971343795334387, -28.66081804998, -20.14326346804852,
        48.560921310873994, 10.826866735546016, -22.643693341313973, 1.7211476576120028,
    ],
};

/// Where they have more than e^-9.
#[rustfmt::skip]
const TAIL: Ratio = Ratio {
    above: &[
        -0.1311027816799519, -0.16379404719331705, 0.11703015634199525, 0.38707973897260434,
        0.3377855389120359, 0.14286953440815717, 0.029015791000532906, 0.0021455899538880526,
        -6.794655751811263e-07, 2.8522533178221704e-08, -6.81149956853777e-10,
    ],
    below: &[
        1.0, 3.4662540724256723, 5.381683457070069, 4.778465929458438, 2.5930192162362027,
        0.848854343457902, 0.15226433829533179, 0.011059242293464892,
    ],
};

/// Down to e^-36, which is as far as a uniform draw goes.
#[rustfmt::skip]
const FAR_TAIL: Ratio = Ratio {
    above: &[
        -0.0350353787183178, -0.0022242652921344794, 0.018557330651423107, 0.009508047013259196,
        0.0018712349281955923, 0.00015754461742496055, 4.60469890584318e-06, -2.304047769118826e-10,
        2.6633922742578204e-12,
    ],
    below: &[
        1.0, 1.3653349817554064, 0.7620591645536234, 0.22009110576413124, 0.03415891436709477,
        0.00263861676657016, 7.646752923027944e-05,
    ],
};

/// The standard normal value with `share` of the distribution below it.
pub(crate) fn normal_quantile(share: f64) -> f64 {
    let (outside, sign) = if share > 0.5 { (2.0 - 2.0 * share, 1.0) } else { (2.0 * share, -1.0) };
    let inside = 1.0 - outside;
    let inverse = if inside <= 0.5 {
        let scale = inside * (inside + 10.0);
        scale * 0.08913147449493408 + scale * CENTRE.at(inside)
    } else if outside >= 0.25 {
        (-2.0 * libm::log(outside)).sqrt() / (2.249481201171875 + SHOULDER.at(outside - 0.25))
    } else {
        match (-libm::log(outside)).sqrt() {
            root @ ..3.0 => 0.807220458984375 * root + TAIL.at(root - 1.125) * root,
            root => 0.9399557113647461 * root + FAR_TAIL.at(root - 3.0) * root,
        }
    };
    sign * std::f64::consts::SQRT_2 * inverse
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_inverts_the_distribution_function() {
        for step in 1..=5200 {
            let share = libm::exp2(-1.0 - f64::from(step) / 100.0);
            let back = libm::erfc(-super::normal_quantile(share) / std::f64::consts::SQRT_2) / 2.0;
            assert!((back / share - 1.0).abs() < 1e-12, "{share}");
        }
        assert_eq!(super::normal_quantile(0.875), -super::normal_quantile(0.125));
    }
}
