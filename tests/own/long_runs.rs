//! Changes to a run that is under way, from the command line.

use super::shell;
use chainsim::{ChoiceKnob, Counter, Events, Knob, Model, Parameter, Storage, World};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use tempfile::TempDir;

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Event {
    Order,
    Done,
    Resize,
}

#[derive(Serialize, Deserialize)]
struct Press {
    machines: Storage,
    count: Knob,
    colour: ChoiceKnob,
}

impl World for Press {
    type Event = Event;

    fn handle(&mut self, event: Event, events: &Events<Event>) {
        match event {
            Event::Order => {
                Counter::new(self.colour.get()).add(1);
                self.machines.acquire().serve(2.0, events, Event::Done);
            }
            Event::Done => Counter::new("done").add(1),
            Event::Resize => self.machines.set_capacity(self.count.get() as u64),
        }
    }
}

/// An order comes at times 1, 2 and so on, and takes 2. The variable `COLOURS` stands for an edit of the choices.
pub(super) fn press() -> Model {
    let colours = std::env::var("COLOURS").unwrap_or("red,blue".into());
    let model = Model::with_saveable_world("press", "", |parameters, events| {
        events.schedule(Event::Order).every(parameters.knob("gap").get());
        let count = parameters.knob("machines");
        count.on_change(events, Event::Resize);
        let machines = Storage::new("machines", parameters.count("machines"));
        Ok(Press { machines, count, colour: parameters.choice_knob("colour") })
    });
    model
        .parameter(Parameter::count("machines", 1, "").adjustable())
        .parameter(Parameter::number("gap", 1.0, "is read only at the start").adjustable())
        .parameter(
            Parameter::choice("colour", &Vec::from_iter(colours.split(',')), "").adjustable(),
        )
        .parameter(Parameter::choice("paper", &["thin", "thick"], "has no knob").adjustable())
}

fn json_of(folder: &TempDir, script: &str) -> Value {
    let (code, out, err) = shell("press", folder, &format!("{script} --json"));
    assert_eq!(code, 0, "{err}");
    serde_json::from_str(&out).unwrap()
}

const SAVE: &str = r#""$0" run --until 10.5 --checkpoint a.run"#;
const RESUME: &str = r#""$0" run --resume a.run --until 13"#;

pub(super) fn a_resumed_run_takes_another_choice_and_another_machine(folder: &TempDir) {
    json_of(folder, SAVE);
    let run = json_of(folder, &format!("{RESUME} --set colour=blue --set machines=3"));
    // One machine ends orders at 3, 5, .., 13. The two new ones begin at 10.5, and end one each at 12.5.
    let counts = ["red", "blue", "done"].map(|name| run["results"][name].as_f64().unwrap());
    assert_eq!(counts, [10.0, 3.0, 8.0]);
    assert!(run["parameters"]["colour"] == "blue" && run["warnings"].is_null(), "{run}");

    let script = r#"printf 'until 10.5\nset colour blue\nset machines 3\nsave b.run\n' | "$0" run --console"#;
    assert_eq!(shell("press", folder, script).0, 0);
    let again = json_of(folder, r#""$0" run --resume b.run --until 13"#);
    assert_eq!((&again["results"], &again["fingerprint"]), (&run["results"], &run["fingerprint"]));

    for (setting, cause) in [("paper=thick", "`Parameters::choice_knob`"), ("colour=green", "blue")]
    {
        let (code, _, err) = shell("press", folder, &format!("{RESUME} --set {setting}"));
        assert!(code == 2 && err.contains(cause), "{err}");
    }
}

pub(super) fn a_choice_keeps_its_meaning_when_the_choices_are_edited(folder: &TempDir) {
    json_of(folder, SAVE);
    let run = json_of(folder, &format!("COLOURS=green,blue,red {RESUME}"));
    assert_eq!(run["results"]["red"], 13.0);
    let run = json_of(folder, &format!("COLOURS=green,blue,red {RESUME} --set colour=green"));
    assert_eq!(run["results"]["green"], 3.0);
    let (code, _, err) = shell("press", folder, &format!("COLOURS=green,blue {RESUME}"));
    assert!(code == 2 && err.contains("\"red\", which is no longer among the choices"), "{err}");
}

pub(super) fn a_change_that_is_never_read_gives_a_warning(folder: &TempDir) {
    json_of(folder, SAVE);
    let changed = format!("{RESUME} --set gap=5 --set colour=blue --checkpoint b.run");
    // The second command goes on from the first one's checkpoint.
    for script in [changed.as_str(), r#""$0" run --resume b.run --until 14"#] {
        let run = json_of(folder, script);
        let warnings = run["warnings"].as_array().unwrap();
        assert!(warnings.len() == 1, "{warnings:?}");
        assert!(warnings[0].as_str().unwrap().starts_with("gap was changed, but"), "{warnings:?}");
    }
    assert!(json_of(folder, &format!("{RESUME} --set gap=1"))["warnings"].is_null());
}

pub(super) fn a_fork_says_that_it_keeps_the_statistics_from_before(folder: &TempDir) {
    json_of(folder, SAVE);
    let fork = format!("{RESUME} --fork --seed 2 --set colour=blue");
    let (_, out, _) = shell("press", folder, &fork);
    assert!(out.contains("from before the fork; `--warm-up 10.5` leaves them out"), "{out}");
    let run = json_of(folder, &format!("{fork} --warm-up 10.5"));
    assert!(run["results"]["red"] == 0.0 && run["results"]["blue"] == 3.0, "{run}");
    assert!(!run["notes"].to_string().contains("--warm-up"), "{run}");
    assert!(!json_of(folder, RESUME)["notes"].to_string().contains("--warm-up"));
}

pub(super) fn curves_with_a_report_give_each_warning_once(folder: &TempDir) {
    let script = r#""$0" replicate --replications 10 --until 400 --over-time --report a.html"#;
    let (code, out, err) = shell("press", folder, script);
    assert_eq!(code, 0, "{err}");
    let page = std::fs::read_to_string(folder.path().join("a.html")).unwrap();
    for text in [out, err, page] {
        for warning in ["never settles: ", "a line kept growing"] {
            assert_eq!(text.matches(warning).count(), 1, "{warning}: {text}");
        }
    }
}
