//! The tests of the abstract types that need no simulation.

mod chains;
mod crowds;
mod guards;
mod open;
mod scripts;
mod selection;
mod stored;
mod work;

#[test]
fn random_scripts_agree_with_a_vector() {
    for seed in 0..5 * scripts::KINDS {
        let mut random = fastrand::Rng::with_seed(seed.into());
        let bytes = std::iter::once(seed).chain((0..900).map(|_| random.u8(..)));
        scripts::run(&Vec::from_iter(bytes));
    }
}
