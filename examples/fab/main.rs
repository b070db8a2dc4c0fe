//! A wafer fab, driven by tables. docs/factories.md goes from those to a comparison of dispatch rules.

mod model;

fn main() -> std::process::ExitCode {
    model::model().main()
}

/// Holds the means of some runs against those of the SimPy twin, over 400 runs. They may differ by four standard errors.
#[test]
fn it_agrees_with_simpy_under_each_rule() {
    let count = std::env::var("CHAINSIM_FUZZ_ROUNDS").map_or(12, |rounds| rounds.parse().unwrap());
    for rule in ["fifo", "critical_ratio", "least_set_up"] {
        let model = model::model();
        let findings = model.study(count).set("rule", rule).until(30.0 * 1440.0).run().unwrap();
        let lines = include_str!("../simpy/fab.txt").lines();
        let own =
            Vec::from_iter(lines.filter_map(|line| line.strip_prefix(rule)?.strip_prefix(':')));
        assert_eq!(own.len(), 10);
        for line in own {
            let [name, theirs, deviation] = line.split(' ').collect::<Vec<_>>()[..] else {
                panic!("{line}")
            };
            let [theirs, deviation]: [f64; 2] =
                [theirs, deviation].map(|text| text.parse().unwrap());
            let ours = findings.scenarios()[0].estimate(name).unwrap().mean.unwrap();
            let error = deviation * (1.0 / count as f64 + 1.0 / 400.0).sqrt();
            assert!(
                (ours - theirs).abs() <= 4.0 * error,
                "{rule}: {name} is {ours}, not {theirs} ± {error}"
            );
        }
    }
}
