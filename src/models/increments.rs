//! The nine distributions of the hold model. The benchmarks share this file.

/// How far ahead an event is scheduled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) enum Dist {
    Exponential,
    Uniform,
    Biased,
    Bimodal,
    Triangular,
    Camel,
    Change,
    Pareto,
    Ticks,
}

impl Dist {
    pub(crate) const ALL: [(&str, Self); 9] = [
        ("exponential", Self::Exponential),
        ("uniform", Self::Uniform),
        ("biased", Self::Biased),
        ("bimodal", Self::Bimodal),
        ("triangular", Self::Triangular),
        ("camel", Self::Camel),
        ("change", Self::Change),
        ("pareto", Self::Pareto),
        ("ticks", Self::Ticks),
    ];

    /// The increment number `index`, from a source that is uniform between 0 and 1.
    #[inline]
    pub(crate) fn draw(self, index: u64, mut uniform: impl FnMut() -> f64) -> f64 {
        let u = uniform();
        match self {
            Self::Exponential => -u.ln(),
            Self::Uniform => 2.0 * u,
            Self::Biased => 0.9 + 0.2 * u,
            Self::Bimodal => 0.95238 * u + if uniform() < 0.1 { 9.5238 } else { 0.0 },
            Self::Triangular => 1.5 * u.sqrt(),
            Self::Camel => match uniform() {
                ..0.001 => 1000.0 * u,
                band => 249.75 + 0.5 * u + if band < 0.5005 { 0.0 } else { 500.0 },
            },
            Self::Change if index % 4000 < 2000 => -u.ln(),
            Self::Change => 90_000.0 + 10_000.0 * u.sqrt(),
            Self::Pareto => 1.0 / u,
            Self::Ticks => (10.0 * u).ceil(),
        }
    }
}
