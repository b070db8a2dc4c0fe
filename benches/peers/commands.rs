//! The bundled models, through the binary that `CHAINSIM_BINARY` names.

use chainsim_peers::heading;
use chainsim_peers::timing::{per_operation, race};
use std::process::Command;

fn chainsim(line: &str) -> serde_json::Value {
    let binary = std::env::var_os("CHAINSIM_BINARY").expect("the path of the binary");
    let output =
        Command::new(binary).args(line.split(' ')).arg("--json").output().expect("a binary");
    serde_json::from_slice(&output.stdout).expect("a result")
}

fn main() {
    heading(&[
        "model",
        "`auto`, ms",
        "best fixed rep",
        "speed over it",
        "speed over `binary-heap`",
    ]);
    for model in ["factory", "hold", "network", "timeouts", "phases", "mm1"] {
        let rows = chainsim(&format!("compare {model}"));
        let rows = rows
            .as_array()
            .expect("a row for each rep")
            .iter()
            .filter(|row| row["rep"] != "auto" && row["fingerprint"].is_string());
        let mut reps: Vec<(f64, &str)> =
            rows.filter_map(|row| row["seconds"].as_f64().zip(row["rep"].as_str())).collect();
        reps.sort_by(|a, b| a.0.total_cmp(&b.0));
        let time = |rep: &str| {
            1e3 * chainsim(&format!("run {model} --rep {rep}"))["seconds"].as_f64().expect("a time")
        };
        let [auto, first, second, heap] = race(
            11,
            [&|| time("auto"), &|| time(reps[0].1), &|| time(reps[1].1), &|| time("binary-heap")],
        );
        let (best, rep) = if first <= second { (first, reps[0].1) } else { (second, reps[1].1) };
        println!(
            "| `{model}` | {auto:.0} | {best:.0} {rep} | {:.2} | {:.2} |",
            best / auto,
            heap / auto
        );
    }

    let study = |threads: u32| {
        per_operation(1_000_000, || {
            _ = chainsim(&format!(
                "replicate mm1 --set customers=200000 --replications 64 --threads {threads}"
            ))
        })
    };
    let [one, two] = race(9, [&|| study(1), &|| study(2)]);
    heading(&["ms for 64 replications on one thread", "on two", "speed"]);
    println!("| {one:.0} | {two:.0} | {:.2} |", one / two);
}
