//! `screen` on a user's own model.

use crate::shell;
use chainsim::{Model, Parameter, Stream, hold, result, spawn};
use serde_json::Value;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use tempfile::TempDir;

const SCREEN: &str = "screen --over heat=0..1 --over load=0..1 --result output --budget 400 --json";

/// `EDIT` stands for an edit of its code. With `STALL`, the run of that number never ends.
pub(crate) fn kiln() -> Model {
    static BUILDS: AtomicU32 = AtomicU32::new(0);
    let setting = |name| std::env::var(name).ok().map(|text| text.parse::<u32>().unwrap());
    Model::new("kiln", "", move |parameters| {
        let heat = parameters.number("heat");
        let cracks = heat > parameters.number("limit");
        let stalls = setting("STALL") == Some(BUILDS.fetch_add(1, Relaxed));
        let noise = Stream::new("noise").uniform() + f64::from(setting("EDIT").unwrap_or(0));
        let output = heat + 3.0 * parameters.number("load") + noise;
        result("output", move || output);
        result("other", move || heat);
        spawn(async move {
            assert!(!cracks, "it cracks at {heat}");
            if stalls {
                std::fs::write("busy", "").unwrap();
                loop {
                    hold(1.0).await;
                }
            }
        });
        Ok(())
    })
    .parameter(Parameter::number("heat", 0.5, ""))
    .parameter(Parameter::number("load", 0.5, ""))
    .parameter(Parameter::number("limit", 1.0, ""))
}

pub(crate) fn a_lost_run_gives_the_command_that_repeats_it(folder: &TempDir) {
    let (code, out, err) = shell("kiln", folder, &format!("\"$0\" {SCREEN} --set limit=0.9"));
    assert!(code == 0 && err.contains("changes with heat"), "{err}");
    let screening: Value = serde_json::from_str(&out).unwrap();
    let failure = &screening["failures"][0];
    let (code, _, err) = shell("kiln", folder, failure["command"].as_str().unwrap());
    let cause = failure["error"].as_str().unwrap().strip_prefix("a run fails: ").unwrap();
    assert_eq!((code, err), (1, format!("error: {cause}\n")));
}

pub(crate) fn a_rebuilt_model_takes_up_the_checkpoint_and_an_edited_one_is_refused(
    folder: &TempDir,
) {
    let kept = format!("{SCREEN} --checkpoint kept");
    let script = format!("cp \"$0\" rebuilt && echo >> rebuilt && \"$0\" {kept}");
    let (_, whole, _) = shell("kiln", folder, &script);
    let (code, _, err) = shell("kiln", folder, &format!("EDIT=1 ./rebuilt {kept}"));
    assert!(code == 2 && err.contains("the model has changed") && err.contains("output"), "{err}");
    let (code, out, err) = shell("kiln", folder, &format!("./rebuilt {kept}"));
    assert!(code == 0 && out == whole && err.contains("repeated as a check"), "{err}");
}

pub(crate) fn a_signal_gives_a_partial_ranking_or_keeps_the_runs(folder: &TempDir) {
    let interrupted = |stall: u32, options: &str| {
        let script = format!(
            "rm -f busy; STALL={stall} \"$0\" {SCREEN} --threads 1 {options} &
             until [ -e busy ] || ! kill -0 $!; do sleep 0.01; done; kill -INT $!; wait $!"
        );
        shell("kiln", folder, &script)
    };
    let (code, out, err) = interrupted(150, "");
    let partial: Value = serde_json::from_str(&out).unwrap();
    assert!(code == 1 && partial["partial"] == true && partial["runs"] == 150, "{err}");
    assert_eq!(partial["factors"][0]["effect"], 3.0);

    let (code, out, err) = interrupted(5, "");
    assert!(code == 1 && out.is_empty() && err.contains("interrupted after 5 runs"), "{err}");

    let (code, out, err) = interrupted(150, "--checkpoint kept");
    assert!(code == 1 && out.is_empty() && err.contains("150 runs kept"), "{err}");
    let (_, resumed, err) = shell("kiln", folder, &format!("\"$0\" {SCREEN} --checkpoint kept"));
    assert!(err.contains("taking up 150"), "{err}");
    assert_eq!(resumed, shell("kiln", folder, &format!("\"$0\" {SCREEN}")).1);
}
