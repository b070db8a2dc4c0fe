//! Selection as a user sees it. Which rep wins a trial depends on timing, so no test asks that.

use crate::support::{Desk, essence};
use chainsim::reps::RepId;
use chainsim::selection::ChosenBy;
use chainsim::{Cfe, Queue, RankedQueue};

#[test]
fn a_short_life_has_no_trial_and_a_size_gets_its_guess() {
    let mut cfe = Cfe::named("clock");
    let mut hold = |count: u32| {
        (0..count).for_each(|_| _ = (cfe.insert_after(1.0, ()), cfe.pop()));
        cfe.explain()
    };
    let early = hold(500);
    assert_eq!(
        (early.name.as_str(), early.work, early.switches, early.chosen_by),
        ("clock", 0, 0, ChosenBy::Selector)
    );
    let later = hold(10_000);
    assert_eq!((later.rep, later.history[0].from, later.trials), ("slide", "ladder", 0));
}

/// Holds until the calendar is on `rep`, and tells how many that took.
fn holds_to_reach(cfe: &mut Cfe<()>, rep: &str, mut delay: impl FnMut(f64) -> f64) -> usize {
    let mut hold =
        || cfe.pop().map(|it| cfe.insert_after(delay(it.time()), ())).map(|_| cfe.explain().rep);
    (0..1_000_000).find(|_| hold() == Some(rep)).unwrap_or_else(|| panic!("{:#}", cfe.explain()))
}

#[test]
fn ties_and_delays_choose_the_rep_and_are_told_in_words() {
    let (mut cfe, mut random) = (Cfe::new(), chainsim::stats::Generator::new(1, "delays"));
    (0..900).for_each(|_| cfe.insert(random.uniform(), ()).unwrap());
    assert!(holds_to_reach(&mut cfe, "runs", |_| [0.001, 0.01, 3.0][random.index(3)]) < 3000);
    assert!(format!("{:#}", cfe.explain()).contains("100% have one of about 3 fixed delays"));
    let next_step = |now: f64| (now.floor() + 1.0 + random.index(3) as f64) - now;
    assert!(holds_to_reach(&mut cfe, "instants", next_step) < 300_000);
    assert!(format!("{:#}", cfe.explain()).contains("join a crowd at one time"));
}

#[test]
fn tune_reports_the_greatest_length_of_a_line() {
    let desk = Desk::new();
    // All arrive before the first has been served.
    let model = "mm1 --set customers=42 --set arrival_rate=1e9";
    let tuned = desk.run(&format!("tune {model} --plan plan --budget 1 --json")).json();
    assert_eq!(tuned["structures"]["queue"]["size"], 42, "{tuned}");
}

/// Goes on until a trial has been run, which takes as long as it takes to earn one.
fn first_trial(
    mut step: impl FnMut(usize) -> Option<chainsim::selection::Explanation>,
) -> Vec<&'static str> {
    let explanation =
        (0..50_000_000).find_map(|round| step(round).filter(|it| it.trials > 0)).unwrap();
    assert!(explanation.profile.unwrap().edits > 0.1);
    explanation.costs.into_keys().collect()
}

#[test]
fn edited_queues_try_the_chunked_array() {
    let mut queue: Queue<_> = (0..50_000).collect();
    let reneging = first_trial(|round| {
        let left = queue.remove(round * 7919 % 50_000).unwrap();
        queue.push(left);
        Some(queue.explain())
    });
    let mut queue: Queue<_> = (0..50_000).collect();
    let rotating = first_trial(|round| {
        let mut rest = queue.split_off(round * 7919 % 50_000);
        rest.append(&mut queue);
        queue = rest;
        Some(queue.explain())
    });
    let mut ranked: RankedQueue<_, _> = (0..5000).map(|key| (key, ())).collect();
    let searched = first_trial(|round| {
        let (key, ()) = ranked.remove(round * 7919 % 5000).unwrap();
        ranked.push(key, ());
        Some(ranked.explain())
    });
    assert!([reneging, rotating, searched].iter().all(|tried| tried.contains(&"chunked")));
    assert_eq!(Queue::from_iter(0..50_000).explain().work, 0);
}

#[test]
fn the_strongest_setting_chooses() {
    let desk = Desk::new();
    desk.write("plan", "version = 1\n[structures.calendar]\nrep = 'list'\nsize = 2\n[structures.queue]\nrep = 'chunked'\n");
    let run = |before: &str, after: &str| {
        desk.run(format!("{before} run factory --set jobs=300 --json {after}").trim())
    };
    let plain = essence(&run("", "").json());
    for (before, after, expected) in [
        ("CHAINSIM_REP=radix-heap", "", "radix-heap array array"),
        ("CHAINSIM_REP=rework=Dary_Heap,queue=list", "", "ladder list dary-heap"),
        ("CHAINSIM_REP=list", "--rep slide", "slide array array"),
        ("CHAINSIM_REP=calendar.cancellable=list", "", "ladder array array"),
        ("CHAINSIM_PLAN=plan", "", "list chunked array"),
        ("CHAINSIM_REP=array", "--plan plan", "array chunked array"),
        ("CHAINSIM_PLAN=plan", "--rep auto", "ladder chunked array"),
    ] {
        let json = run(before, after).json();
        let reps = Vec::from_iter(
            json["structures"].as_array().unwrap().iter().map(|it| it["rep"].as_str().unwrap()),
        );
        assert_eq!((reps.join(" ").as_str(), essence(&json)), (expected, plain.clone()));
    }
    run("CHAINSIM_REP=heap", "").assert_refused("CHAINSIM_REP: there is no rep named \"heap\"");
    run("", "--rep queu=list").assert_refused("\"queu\"");
}

#[test]
fn a_plan_is_written_used_and_abandoned_when_outgrown() {
    let desk = Desk::new();
    let tuned = desk.run("tune hold --set holds=30000 --plan plan --budget 2 --json").json();
    assert_eq!(
        tuned["structures"]["calendar"]["nanoseconds"].as_object().unwrap().len(),
        chainsim::reps::RepId::ALL.len()
    );
    assert!(tuned["gain"].as_f64().unwrap() > 0.0);
    desk.run("run hold --set holds=100 --plan plan --json").json();
    let plan = String::from_utf8(desk.read("plan")).unwrap();
    for (bad, cause) in [
        (plan.replace("cpu = \"", "cpu = \"Z80 "), "another machine"),
        (plan.replace("version = 1", "version = 2\nnovelty = true"), "newer"),
        (plan.replace("rep = \"", "rep = \"un"), "no rep named"),
        (plan.replace("structures.calendar", "structures.diary"), "\"diary\""),
        (plan.replace("size =", "size"), "damaged"),
        (String::new(), "version = 1"),
    ] {
        desk.write("bad", bad);
        desk.run("run hold --set holds=100 --plan bad").assert_refused(cause);
    }
    desk.write("plan", include_str!("../samples/plan-1.toml"));
    let grown = desk.run("run hold --set size=100000 --set holds=10 --plan plan --json").json();
    assert_eq!(
        [&grown["structures"][0]["history"][0]["from"], &grown["structures"][0]["rep"]],
        ["slide", "ladder"]
    );
}

#[test]
fn a_slide_that_is_counted_in_batches_loses_no_insertion() {
    let mut cfe = Cfe::new();
    cfe.set_rep(Some(RepId::Slide));
    (0..100_000).for_each(|_| _ = (cfe.insert_after(1.0, ()), cfe.pop()));
    // Only those since the last check are missing.
    let work = cfe.explain().work;
    assert!((98_000..=100_000).contains(&work), "{work}");
}
