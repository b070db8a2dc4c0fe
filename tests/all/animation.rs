//! What an animation records. `tests/browser` checks what its page then shows.

use crate::scenes::{Stage, act};
use crate::support::{Desk, assert_near};
use chainsim::studies::Playback;
use chainsim::{
    Facility, Machines, Model, Preemption, Signal, Storage, Store, Stream, Wear, either, first_of,
    hold, spawn,
};
use serde_json::Value;

#[derive(Clone, Copy, Debug)]
pub(crate) enum State {
    Waiting,
    WaitingToPut,
    Busy,
    Blocked,
    Starved,
    SetUp,
    Down,
    Maintenance,
    OffShift,
    Size,
    Contents,
}

impl State {
    pub(crate) const HELD: &[Self] = &[Self::Busy, Self::Blocked, Self::Starved];
}

/// The data in the page of an animation.
pub(crate) struct Page(Value);

impl Page {
    fn parse(html: &[u8]) -> Self {
        let html = std::str::from_utf8(html).unwrap();
        let (_, rest) = html.split_once("type=\"application/json\">").unwrap();
        Self(serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap())
    }

    pub(crate) fn of(playback: &Playback) -> Self {
        let desk = Desk::new();
        playback.write_page(desk.path("page")).unwrap();
        Self::parse(&desk.read("page"))
    }

    fn list(&self, key: &str) -> &[Value] {
        self.0[key].as_array().unwrap()
    }

    fn window(&self) -> [f64; 2] {
        ["from", "to"].map(|key| self.0[key].as_f64().unwrap())
    }

    fn time(&self, position: &Value) -> f64 {
        position.as_u64().map_or(f64::INFINITY, |at| self.0["times"][at as usize].as_f64().unwrap())
    }

    /// The name and the kind of each.
    pub(crate) fn stations(&self) -> impl Iterator<Item = (&str, &str)> {
        let stations = self.list("stations").iter();
        stations.map(|one| (one["name"].as_str().unwrap(), one["kind"].as_str().unwrap()))
    }

    /// The start, the end, the amount and the number of requests of each.
    fn spans(&self, name: &str, states: &[State]) -> impl Iterator<Item = [f64; 4]> {
        let station = self.stations().position(|station| station.0 == name).unwrap();
        let is_sought = move |span: &&Value| {
            span[2] == station && states.iter().any(|&state| span[3] == state as u8)
        };
        self.list("spans").iter().filter(is_sought).map(|span| {
            let requests = if span[6] == -1 { span[7].as_f64().unwrap() } else { 1.0 };
            [self.time(&span[0]), self.time(&span[1]), span[4].as_f64().unwrap(), requests]
        })
    }

    pub(crate) fn waiting(&self, name: &str, time: f64) -> f64 {
        let spans = self.spans(name, &[State::Waiting, State::WaitingToPut]);
        spans.filter(|span| (span[0]..span[1]).contains(&time)).map(|span| span[3]).sum()
    }

    pub(crate) fn amount(&self, name: &str, states: &[State], time: f64) -> f64 {
        let spans = self.spans(name, states);
        spans.filter(|span| (span[0]..span[1]).contains(&time)).map(|span| span[2]).sum()
    }

    pub(crate) fn integral(&self, name: &str, states: &[State]) -> f64 {
        let [from, to] = self.window();
        let area =
            |[start, end, amount, _]: [f64; 4]| (end.min(to) - start.max(from)).max(0.0) * amount;
        self.spans(name, states).map(area).sum()
    }

    /// Each as "from>to departure..arrival", in order of arrival.
    fn moves(&self) -> String {
        let names = Vec::from_iter(self.stations().map(|station| station.0).chain(["in", "out"]));
        let text = |one: &Value| {
            let [from, to] = [2, 3].map(|at| names[one[at].as_u64().unwrap() as usize]);
            format!("{from}>{to} {}..{}", self.time(&one[0]), self.time(&one[1]))
        };
        Vec::from_iter(self.list("moves").iter().map(text)).join(", ")
    }
}

fn model(build: fn()) -> Model {
    Model::new("test", "", move |_| {
        build();
        Ok(())
    })
}

fn page_of(build: fn()) -> Page {
    Page::of(&model(build).animation().run().unwrap())
}

/// Starts `body` at time 1, so that it arrives.
fn arrive(body: impl Future<Output = ()> + 'static) {
    spawn(async {
        hold(1.0).await;
        spawn(body);
    });
}

#[test]
fn an_entity_travels_between_stations_and_returns_to_one_that_it_holds() {
    let page = page_of(|| {
        let [desk, bed, scanner] = ["desk", "bed", "scanner"].map(Facility::new);
        arrive(async move {
            let turn = desk.acquire().await;
            hold(1.0).await;
            turn.release();
            hold(2.0).await;
            let _bed = bed.acquire().await;
            hold(1.0).await;
            let scan = scanner.acquire().await;
            hold(1.0).await;
            scan.release();
            hold(1.0).await;
        });
    });
    let moves = "in>desk 1..1, desk>bed 2..4, bed>scanner 5..5, scanner>bed 6..6, bed>out 7..7";
    assert_eq!(page.moves(), moves);
}

#[test]
fn the_parts_of_a_request_come_from_one_place() {
    let page = page_of(|| {
        let [left, right] = ["left", "right"].map(Facility::new);
        for (lane, time) in [(left, 3.0), (right, 5.0)] {
            spawn(async move {
                let _turn = lane.acquire().await;
                hold(time).await;
            });
        }
        arrive(async move {
            let _turn = first_of([left.acquire(), right.acquire()]).await;
            hold(4.0).await;
        });
    });
    let moves = "in>left 1..1, in>right 1..1, left>out 3..3, right>out 5..5, left>out 7..7";
    assert_eq!(page.moves(), moves);
}

#[test]
fn items_flow_through_stores_and_workers_do_not_flow_back() {
    let page = page_of(|| {
        let [raw, done] = ["raw", "done"].map(Store::new);
        spawn(async move {
            for _ in 0..2 {
                hold(2.0).await;
                raw.put(()).await;
            }
        });
        spawn(async move {
            loop {
                raw.get().await;
                hold(1.0).await;
                done.put(()).await;
            }
        });
    });
    assert_eq!(page.moves(), "raw>done 2..3, in>raw 4..4, raw>done 4..5");
}

#[test]
fn the_requests_of_handlers_are_linked_within_an_instant() {
    let model = Model::with_world("events", "", |_, events| {
        let [saw, drill] = ["saw", "drill"].map(Facility::new);
        let to_drill = act(move |events| _ = drill.acquire().serve(3.0, events, act(|_| ())));
        events.at(1.0, act(move |events| _ = saw.acquire().serve(2.0, events, to_drill)));
        Ok(Stage)
    });
    let page = Page::of(&model.animation().run().unwrap());
    assert_eq!(page.moves(), "in>saw 1..1, saw>drill 3..3, drill>out 6..6");
}

#[test]
fn the_states_of_machines_add_up_to_their_shares() {
    let model =
        model(|| {
            let random = Stream::new("random");
            let draw = move |mean| move || random.exponential(mean);
            let mills = Machines::<(), ()>::new("mills", vec![(); 3])
                .with_shares()
                .with_breakdowns(Wear::Calendar, draw(60.0), draw(8.0));
            let packer = Storage::new("packer", 1).with_shares().breakable(Preemption::Resume);
            let packer = packer.with_shifts([(50.0, 1), (10.0, 0)]);
            let boxes = Store::bounded("boxes", 2);
            let alarm = Signal::new("alarm");
            spawn(async move {
                loop {
                    hold(random.exponential(2.5)).await;
                    boxes.put(()).await;
                }
            });
            spawn(async move {
                loop {
                    hold(random.exponential(3.0)).await;
                    spawn(async move {
                        let mill = mills.acquire(()).await;
                        mill.set_up(|_| 1.0).await;
                        hold(random.exponential(2.0)).await;
                        let _packer = packer.acquire().await;
                        mill.release();
                        boxes.get().await;
                        either(hold(1.0), alarm.wait()).await;
                    });
                }
            });
        });
    let model = model.until(2000.0);
    let page = Page::of(&model.animation().run().unwrap());
    let findings = model.study(1).run().unwrap();
    let share = |name, state| page.integral(name, &[state]) / page.integral(name, &[State::Size]);
    for (result, shown) in [
        ("mills.share_setup", share("mills", State::SetUp)),
        ("mills.share_busy", share("mills", State::Busy) - share("mills", State::SetUp)),
        ("mills.share_blocked", share("mills", State::Blocked)),
        ("mills.share_down", share("mills", State::Down)),
        ("packer.share_busy", share("packer", State::Busy)),
        ("packer.share_starved", share("packer", State::Starved)),
        ("packer.share_off_shift", share("packer", State::OffShift)),
    ] {
        assert!(shown > 0.01, "{result}");
        assert_near(findings.scenarios()[0].estimate(result).unwrap().mean, shown, 1e-9);
    }
}

#[test]
fn a_unit_that_is_taken_over_has_the_state_of_its_new_holder() {
    let page = page_of(|| {
        let [bed, scanner] = ["bed", "scanner"].map(Facility::new);
        spawn(async move {
            let _scan = scanner.acquire().await;
            hold(9.0).await;
        });
        spawn(async move {
            let place = bed.acquire().await;
            hold(2.0).await;
            spawn(async move {
                place.adopt();
                hold(1.0).await;
                let _scan = scanner.acquire().await;
                hold(1.0).await;
            });
        });
    });
    let times = [State::Busy, State::Blocked].map(|state| page.integral("bed", &[state]));
    assert_eq!(times, [4.0, 6.0]);
}

#[test]
fn a_long_quiet_start_and_end_are_cut_off_unless_a_window_is_given() {
    let model = model(|| {
        let desk = Facility::new("desk");
        spawn(async move {
            hold(1e9).await;
            let _turn = desk.acquire().await;
            hold(100.0).await;
        });
    });
    let animation = model.animation().until(3e9);
    assert_eq!(animation.clone().run().unwrap().window(), (1e9 - 2.0, 1e9 + 102.0));
    assert_eq!(animation.window(0.0, 2e9).run().unwrap().window(), (0.0, 2e9));
}

/// A job arrives at each whole time from 1, and needs two units of time at one desk.
fn overloaded() {
    let desk = Facility::new("desk");
    spawn(async move {
        loop {
            hold(1.0).await;
            spawn(async move {
                let _turn = desk.acquire().await;
                hold(2.0).await;
            });
        }
    });
}

#[test]
fn a_full_page_ends_early_and_is_true_to_its_end() {
    let playback = model(overloaded).until(1e5).animation().run().unwrap();
    let (_, end) = playback.window();
    assert!(playback.is_shortened() && end > 1e4 && end < 1e5, "{end}");
    assert!(
        playback.warnings().iter().any(|warning| warning.contains("is shortened to end at time"))
    );
    let page = Page::of(&playback);
    for time in [7.0, 30_000.0, end] {
        assert_eq!(page.waiting("desk", time), (time / 2.0).floor());
    }
    let records = ["spans", "moves", "entities"].map(|key| page.list(key).len());
    assert!(records.iter().sum::<usize>() <= 200_000);
}

#[test]
fn the_window_begins_after_the_warm_up_or_between_two_events() {
    let model = model(overloaded).until(100.0).warm_up(40.0);
    assert_eq!(model.animation().run().unwrap().window(), (40.0, 100.0));
    let playback = model.animation().window(10.25, 10.75).run().unwrap();
    assert_eq!((playback.window(), playback.is_shortened()), ((10.25, 10.75), false));
    assert_eq!(Page::of(&playback).waiting("desk", 10.5), 5.0);
    for (from, to, cause) in
        [(101.0, 200.0, "ends at 100"), (5.0, 4.0, "before it begins"), (f64::NAN, 4.0, "NaN")]
    {
        let error = model.animation().window(from, to).run().unwrap_err();
        assert!(error.is_bad_input() && error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn what_is_left_out_or_not_used_is_said() {
    let warnings = |model: Model| model.animation().run().unwrap().warnings().join("\n");
    assert!(warnings(model(|| ())).contains("has no resource"));
    let many = model(|| (0..301).for_each(|number| _ = Facility::new(&number.to_string())));
    assert!(warnings(many).contains("at most 300"));
    let mostly_unused = model(|| {
        (0..400).for_each(|_| _ = Store::<()>::new("unused"));
        overloaded();
    });
    let page = Page::of(&mostly_unused.animation().until(5.0).run().unwrap());
    assert_eq!(Vec::from_iter(page.stations()), [("desk", "Storage")]);
    let mailboxes = model(|| {
        spawn(async {
            for _ in 0..400 {
                hold(1.0).await;
                let mailbox = Store::new("mailbox");
                mailbox.put(()).await;
                hold(1.0).await;
                mailbox.free();
            }
        });
    });
    assert_eq!(Page::of(&mailboxes.animation().run().unwrap()).stations().count(), 12);
    let misspelt = model(overloaded).until(3.0).station_label("deks", "Desk");
    assert!(warnings(misspelt).contains("\"deks\""));
}

#[test]
#[should_panic(expected = "are both at column 1 of row 2")]
fn two_stations_cannot_share_a_place() {
    _ = model(|| ()).station_at("saw", 1, 2).station_at("drill", 1, 2);
}

#[test]
fn an_animation_changes_neither_the_run_nor_its_log() {
    let desk = Desk::new();
    for model in ["mm1 --set customers=500 --set style=customers", "factory --set jobs=500"] {
        let plain = desk.run(&format!("run {model} --json --log plain.csv")).json();
        let options = "--log both.csv --animate run.html --window 50..200 --report report.html";
        let animated = desk.run(&format!("run {model} --json {options}")).json();
        for key in ["fingerprint", "results", "events"] {
            assert!(!plain[key].is_null() && plain[key] == animated[key], "{model}: {key}");
        }
        assert_eq!(desk.read("plain.csv"), desk.read("both.csv"));
        assert_eq!(Page::parse(&desk.read("run.html")).window(), [50.0, 200.0]);
    }
}

#[test]
fn a_resumed_run_is_shown_from_where_it_was_saved() {
    let desk = Desk::new();
    desk.write("jobs.csv", "arrival,service\n1,10\n2,10\n3,10\n");
    let run = |options: &str| desk.run(&format!("run replay --input jobs.csv {options}"));
    assert_eq!(run("--until 5 --checkpoint saved").code, Some(0));
    assert_eq!(run("--resume saved --animate run.html").code, Some(0));
    let page = Page::parse(&desk.read("run.html"));
    let (name, _) = page.stations().next().unwrap();
    assert_eq!(page.window()[0], 5.0);
    assert_eq!([5.0, 15.0, 25.0].map(|time| page.waiting(name, time)), [2.0, 1.0, 0.0]);

    for _ in 0..2 {
        assert_eq!(run("--until 5 --checkpoint again --animate twice.html").code, Some(0));
    }
    assert_eq!(Page::parse(&desk.read("old-twice.html")).window(), [0.0, 5.0]);
}

#[test]
fn the_page_replaces_only_an_animation() {
    let desk = Desk::new();
    let run = |options: &str| {
        desk.run(&format!("run mm1 --set customers=20 --set style=customers {options}"))
    };
    desk.write("notes.html", "<p>mine");
    run("--animate notes.html").assert_refused("is not a chainsim animation");
    run("--animate one.html --report one.html").assert_refused("is in use for something else");
    run("--window 1..2").assert_refused("--animate");
    assert_eq!([run("--animate one.html").code, run("--animate one.html").code], [Some(0); 2]);
    let late = run("--animate late.html --window 1e9..");
    assert!(late.code == Some(2) && late.err.contains("before the window begins"), "{}", late.err);
    assert!(late.out.contains("mean_wait") && !desk.path("late.html").exists());
}
