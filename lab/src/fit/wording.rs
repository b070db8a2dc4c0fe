//! Figures and names as they stand in the sentences of a fit.

use chainsim_stats::Rounded;
use chainsim_stats::fitting::Family;

/// With three significant digits.
pub(crate) fn roughly(value: f64) -> String {
    Rounded::roughly(value).to_string()
}

pub(crate) fn percent(share: f64) -> String {
    format!("{}%", roughly(100.0 * share))
}

/// As "p = 0.31".
pub(crate) fn p_phrase(p_value: f64) -> String {
    if p_value < 0.001 { "p < 0.001".into() } else { format!("p = {p_value:.3}") }
}

pub(crate) fn family_name(family: Family) -> &'static str {
    match family {
        Family::Weibull => "Weibull",
        Family::LogNormal => "log-normal",
        _ => family.name(),
    }
}

/// The name of a unit, such as "hours", after "per".
pub(crate) fn singular(unit: &str) -> &str {
    unit.strip_suffix('s').unwrap_or(unit)
}
