//! The pages of `--report`.

use crate::support::{Desk, at};
use chainsim::studies::Study;
use chainsim::*;

fn page_of(study: Study<'_>) -> String {
    let desk = Desk::new();
    study.run().unwrap().write_report(desk.path("page")).unwrap();
    String::from_utf8(desk.read("page")).unwrap()
}

/// What shows before anything is unfolded.
fn open(page: &str) -> String {
    page.split("<details>")
        .map(|part| part.split_once("</details>").map_or(part, |it| it.1))
        .collect()
}

/// Fifty stations in a row, of which number 31 is the slow one.
fn plant() -> Model {
    let model = Model::new("<plant>", "", |parameters| {
        let stations: [Facility; 50] =
            std::array::from_fn(|number| Facility::new(&format!("<cell>_{number}")));
        let (slow, random) = (parameters.number("slow"), Stream::new("work"));
        for part in 0..parameters.count("parts") {
            at(part as f64, async move {
                for (number, station) in stations.into_iter().enumerate() {
                    let _turn = station.acquire().await;
                    hold(random.between(0.0, if number == 31 { slow } else { 0.5 })).await;
                }
                Tally::new("<lead>").record(now() - part as f64);
            });
        }
        Ok(())
    });
    let model = model
        .parameter(Parameter::number("slow", 3.0, "<about>"))
        .parameter(Parameter::count("parts", 12, ""));
    model
        .time_unit("<ticks>")
        .key_result("mean_<lead>", "<Lead> time", "<ticks>")
        .warm_up(2.0)
        .until(60.0)
}

#[test]
fn fifty_resources_give_a_few_charts_and_name_their_bottleneck_first() {
    let page = page_of(plant().study(5).question("Is <it> enough?"));
    let first_screen = page.split_once("<section>").unwrap().0;
    for text in [
        "<h1>Is &lt;it&gt; enough?",
        "&lt;Lead&gt; time",
        "busiest resource is <strong>&lt;cell&gt; 31",
        "for 60 &lt;ticks&gt;, with a warm-up of 2",
    ] {
        assert!(first_screen.contains(text), "{text}");
    }
    assert!(open(&page).matches("<svg").count() == 4 && page.matches("<svg").count() < 16);
    assert!((0..50).all(|number| page.contains(&format!("&lt;cell&gt;_{number}.mean_wait"))));
    assert!(
        [
            "<plant", "<cell", "<lead", "<Lead", "<ticks", "<about", "<it>", "<script", "src=",
            "href="
        ]
        .iter()
        .all(|it| !page.contains(it))
    );
}

#[test]
fn no_curve_of_a_sweep_vanishes_and_whole_numbers_get_whole_ticks() {
    let page = page_of(plant().study(1).sweep("parts", 1..=14).sweep("slow", 1..=13));
    let curves =
        page.split_once("Side by side").unwrap().1.split_once("Difference from").unwrap().0;
    assert!((1..=13).all(|slow| curves.contains(&format!("slow\u{a0}=\u{a0}{slow}</li>"))));
    let centred = curves
        .split("<text")
        .filter(|it| it.contains("\"middle\""))
        .filter_map(|it| it.lines().nth(1)?.parse::<f64>().ok());
    let ticks = Vec::from_iter(centred);
    assert!(ticks.len() > 6 && ticks.iter().all(|it| it.fract() == 0.0), "{ticks:?}");
}

#[test]
fn named_scenarios_are_spelt_out_and_one_without_a_value_is_not_called_equal() {
    let model = Model::new("desk", "", |parameters| {
        let desk = Storage::new("desk", 1).with_shifts([(9.0, parameters.count("open")), (9.0, 1)]);
        spawn(async move { drop(desk.acquire().await) });
        Ok(())
    });
    let model = model.parameter(Parameter::count("open", 1, "")).until(5.0).key_result(
        "desk.mean_wait",
        "Wait",
        "",
    );
    let page =
        page_of(model.study(3).add_scenario("usual", &[]).add_scenario("shut", &[("open", &0)]));
    assert!(
        page.contains("<strong>no value</strong> with <em>shut</em>")
            && !page.contains("no clear difference")
    );
    assert!(page.contains(">shut</th><td>open\u{a0}=\u{a0}0</td>"), "{page}");
}

#[test]
fn the_command_at_the_end_makes_the_same_page() {
    let desk = Desk::new();
    desk.write(
        "it's.toml",
        "customers = 30\n[scenarios.a]\n[scenarios.\"$(b)\"]\nservice_rate = 2",
    );
    desk.write("log", "from,service\n0,3\n1,3\n");
    for command in [
        "run mm1 --set customers=30 --replication 3 --seed 5 --warm-up 2 --order random:2",
        "run replay --input log --column arrival=from",
        "replicate mm1 --parameters \"it's.toml\" --precision mean_time_in_system=40% --antithetic --cycle 8",
        "search mm1 --parameters \"it's.toml\" --scenario '$(b)' --over arrival_rate=0.5..2:0.5 --maximise arrival_rate --subject-to 'mean_time_in_system <= 1' --budget 99",
    ] {
        assert_eq!(
            desk.shell(&format!("chainsim {command} --report first")).code,
            Some(0),
            "{command}"
        );
        let page = String::from_utf8(desk.read("first")).unwrap();
        let repeat = page.rsplit_once("<pre>").unwrap().1.split_once("</pre>").unwrap().0;
        let repeat = repeat.replace("<span>", "").replace("</span>", "");
        let repeat = repeat.replace("&#39;", "'").replace("&quot;", "\"").replace("&lt;", "<");
        desk.shell(&format!("{repeat} --report second"));
        assert!(desk.read("second") == page.as_bytes(), "{repeat}");
    }
}

#[test]
fn the_library_spares_a_file_of_another_kind() {
    let desk = Desk::new();
    desk.write("notes", "mine");
    let error = plant().study(1).run().unwrap().write_report(desk.path("notes")).unwrap_err();
    assert!(error.is_bad_input() && desk.read("notes") == b"mine");
}
