//! The bundled models, through the binary that `CHAINSIM_BINARY` names.

use chainsim_peers::heading;
use chainsim_peers::timing::{per_operation, race};

fn chainsim(line: &str) -> serde_json::Value {
    chainsim_peers::chainsim(&Vec::from_iter(line.split(' ').chain(["--json"])))
}

fn main() {
    heading(&["model", "`auto`, ms", "best fixed rep", "speed over it", "speed over `ladder`"]);
    for model in ["factory", "hold", "network", "timeouts", "phases", "mm1", "packets", "circuit"] {
        // The rows come fastest first.
        let rows = chainsim(&format!("compare {model}"));
        let names = rows.as_array().into_iter().flatten().filter_map(|row| row["rep"].as_str());
        let reps: Vec<&str> = names.filter(|&rep| rep != "auto").collect();
        let time = |rep: &str| {
            1e3 * chainsim(&format!("run {model} --rep {rep}"))["seconds"].as_f64().expect("a time")
        };
        let [auto, first, second, ladder] =
            race(15, [&|| time("auto"), &|| time(reps[0]), &|| time(reps[1]), &|| time("ladder")]);
        let (rep, best) = if first <= second { (reps[0], first) } else { (reps[1], second) };
        println!(
            "| `{model}` | {auto:.0} | {best:.0} {rep} | {:.2} | {:.2} |",
            best / auto,
            ladder / auto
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
