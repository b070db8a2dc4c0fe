//! The log of entities, and the trace in words. `programs/` recounts the log of random models.

use crate::scenes::*;
use crate::support::{Desk, assert_near, at, essence};
use chainsim::journal::{Focus, attribute, mark};
use chainsim::*;
use std::collections::BTreeMap;
use std::{cell::RefCell, io, rc::Rc};

#[derive(Clone, Default)]
struct Paper(Rc<RefCell<Vec<u8>>>);

impl io::Write for Paper {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Paper {
    fn text(&self) -> String {
        String::from_utf8(self.0.borrow().clone()).unwrap()
    }
}

async fn patient(bed: Facility, arrival: f64, priority: i32) {
    hold(arrival).await;
    if let Some(_bed) = within(1.5, bed.acquire().priority(priority)).await {
        attribute("class", -priority);
        hold(3.0).await;
    }
}

fn ward() -> Sim<Stage> {
    scene(|_, events| {
        let (bed, linen) =
            (Facility::new("bed").preemptive(Preemption::Resume), Store::new("linen"));
        _ = [(0.0, 0), (1.0, 0), (2.0, 1)]
            .map(|(arrival, priority)| spawn(patient(bed, arrival, priority)));
        spawn(async move { _ = (linen.get().await, mark("made up")) });
        events.at(4.0, act(move |_| linen.try_put(()).unwrap()));
    })
    .0
}

#[test]
fn the_log_has_a_row_for_all_that_happens() {
    let (mut sim, paper) = (ward(), Paper::default());
    sim.log_to(paper.clone()).unwrap();
    run_out(&mut sim);
    let expected = "replication,time,entity,kind,event,resource,units,request,note,value
        0,0,1,patient,start,,,,,
        0,0,2,patient,start,,,,,
        0,0,3,patient,start,,,,,
        0,0,4,process,start,,,,,
        0,0,4,process,request,linen,1,1,,
        0,0,1,patient,request,bed,1,2,,
        0,0,1,patient,grant,bed,1,2,,
        0,0,1,patient,attribute,,,,class,0
        0,1,2,patient,request,bed,1,3,,
        0,2,3,patient,request,bed,1,4,,
        0,2,1,patient,evict,bed,1,2,by patient #3,
        0,2,3,patient,grant,bed,1,4,,
        0,2,3,patient,attribute,,,,class,-1
        0,2.5,2,patient,give_up,bed,1,3,,
        0,2.5,2,patient,end,,,,,
        0,4,-5,event,start,,,,,
        0,4,-5,event,request,linen.room,1,5,,
        0,4,-5,event,grant,linen.room,1,5,,
        0,4,-5,event,end,,,,,
        0,4,4,process,grant,linen,1,1,,
        0,4,4,process,mark,,,,made up,
        0,4,4,process,end,,,,,
        0,5,3,patient,release,bed,1,4,,
        0,5,1,patient,grant,bed,1,2,,
        0,5,3,patient,end,,,,,
        0,6,1,patient,release,bed,1,2,,
        0,6,1,patient,end,,,,,";
    assert_eq!(
        Vec::from_iter(paper.text().lines()),
        Vec::from_iter(expected.lines().map(str::trim))
    );
}

#[test]
fn text_stays_text_and_a_failed_run_keeps_its_last_rows() {
    let (mut sim, paper) = (Sim::new(1), Paper::default());
    mark("set up");
    sim.log_to(paper.clone()).unwrap();
    let desk = Facility::new("=1+1");
    spawn(async move {
        let _turn = desk.acquire().await;
        attribute("a,\"b\"\n", "-2+cmd");
        panic!("the end");
    })
    .named("@home");
    assert_eq!(sim.run().unwrap_err().message(), "the end");
    let text = paper.text();
    for row in
        ["0,0,0,model,mark,,,,set up,\n", ",'@home,grant,'=1+1,1,", ",\"a,\"\"b\"\"\n\",'-2+cmd\n"]
    {
        assert!(text.contains(row), "{text}");
    }
}

#[test]
fn a_log_that_cannot_be_written_fails_the_run() {
    let mut sim = ward();
    sim.log_to(io::Cursor::new([0; 100])).unwrap();
    assert!(sim.run().unwrap_err().message().contains("cannot be written"));
}

fn told(focus: Focus) -> Vec<String> {
    let (mut sim, lines) = (ward(), Rc::new(RefCell::new(Vec::new())));
    let sink = lines.clone();
    sim.narrate(focus, move |time, text| sink.borrow_mut().push(format!("{time}: {text}")));
    run_out(&mut sim);
    lines.take()
}

#[test]
fn a_trace_tells_who_did_what_where_and_can_be_narrowed() {
    let whole = [
        "2: patient #1 is evicted from bed (by patient #3)",
        "2: patient #3 gets bed",
        "2: patient #3 has class = -1",
        "2: patient #1 wakes",
        "2.5: patient #2 gives up at bed, 1.5 after asking",
        "2.5: patient #2 ends",
        "4: Act",
        "4:   request #5 puts into linen",
        "4:   process #4 takes from linen, 4 after asking",
        "4: process #4: made up",
        "4: process #4 ends",
    ];
    assert_eq!(told(Focus::during(2.0..5.0)), whole);
    for name in ["2", "#2", "patient #2"] {
        assert_eq!(told(Focus::during(2.0..).entity(name)), whole[4..6]);
    }
    assert_eq!(told(Focus::during(2.0..5.0).entity("patient")), whole[..6]);
    assert_eq!(
        told(Focus::during(2.0..5.0).entity(2).entity(3).resource("bed")),
        [whole[1], whole[4]]
    );
    assert_eq!(
        told(Focus::during(..).resource("linen"))[..2],
        ["0: process #4 waits to take from linen", "4: request #5 puts into linen"]
    );
}

#[test]
fn a_block_is_not_named_after_the_function_around_it() {
    fn build(_: &Events<Act>) -> Stage {
        assert_eq!(spawn(async {}).name(), "process #1");
        Stage
    }
    let _sim = Sim::with_world(1, build);
    assert_eq!(
        [spawn(async {}), spawn(patient(Facility::new("bed"), 0.0, 0))].map(Process::name),
        ["process #2", "patient #3"]
    );
    assert_eq!(at(1.0, async {}).named("door").name(), "door");
}

fn rows(desk: &Desk, file: &str) -> Vec<Vec<String>> {
    let text = String::from_utf8(desk.read(file)).unwrap();
    text.lines().skip(1).map(|line| line.split(',').map(String::from).collect()).collect()
}

#[test]
fn the_command_line_logs_any_model_and_changes_nothing() {
    let desk = Desk::new();
    desk.write("jobs", "arrival,service\n0,3\n1,2\n2,1\n9,1\n");
    for (model, resource) in [
        ("mm1 --set style=customers --set customers=300", "server"),
        ("replay --input jobs", "servers"),
    ] {
        let run = desk.run(&format!("run {model} --json --log log.csv")).json();
        assert_eq!(essence(&run), essence(&desk.run(&format!("run {model} --json")).json()));
        let (mut asked, mut waits) = (BTreeMap::new(), Vec::new());
        for row in rows(&desk, "log.csv").into_iter().filter(|row| row[5] == resource) {
            let time: f64 = row[1].parse().unwrap();
            match row[4].as_str() {
                "request" => assert_eq!(asked.insert(row[2].clone(), time), None),
                "grant" => waits.push(time - asked[&row[2]]),
                _ => {}
            }
        }
        let mean = waits.iter().sum::<f64>() / waits.len() as f64;
        assert_near(run["results"][format!("{resource}.mean_wait")].as_f64(), mean, 1e-9);
    }
    assert!(desk.run("run hold --set holds=9 --log log.csv").err.contains("has no rows"));
    let line = "run mm1 --set style=customers --set customers=5 --trace-resource";
    assert!(desk.run(&format!("{line} server --trace-entity 2")).err.contains("#2 gets server"));
    assert!(desk.run(&format!("{line} desk")).err.contains("the resources are server"));
}

#[test]
fn the_log_of_a_study_is_that_of_its_runs_on_any_number_of_threads() {
    let desk = Desk::new();
    let model = "mm1 --set style=customers";
    for threads in [1, 5] {
        let study = format!(
            "replicate {model} --sweep customers=150,2 --replications 4 --threads {threads}"
        );
        desk.run(&format!("{study} --json --log {threads}.csv")).json();
    }
    assert!(desk.read("1.csv") == desk.read("5.csv"));
    desk.run(&format!("run {model} --set customers=2 --replication 3 --log one.csv --json")).json();
    let mut last = Vec::from_iter(rows(&desk, "1.csv").into_iter().filter(|row| row[0] == "3"));
    last.retain_mut(|row| row.pop().unwrap() == "customers=2");
    assert!(last.len() > 8 && last == rows(&desk, "one.csv"));
}

#[test]
fn a_log_of_resumed_work_says_what_it_lacks_and_spares_the_earlier_one() {
    for (line, more) in [
        ("run factory --set jobs=1e6 --statistics --until 20", "0"),
        ("replicate mm1 --set style=customers --set customers=9 --replications 2", "0"),
    ] {
        let desk = Desk::new();
        desk.run(&format!("{line} --json --checkpoint file --log log.csv")).json();
        let first = desk.read("log.csv");
        let again = desk.run(&format!("{line}{more} --json --resume file --log log.csv"));
        assert!(again.code == Some(0) && again.err.contains("log.csv leaves out"), "{}", again.err);
        assert!(
            desk.read("old-log.csv") == first && desk.read("log.csv").starts_with(b"replication,")
        );
    }
}

#[test]
fn a_log_is_whole_beside_a_trace_and_ends_with_its_simulation() {
    struct Owner(Guard);

    impl World for Owner {
        type Event = ();

        fn handle(&mut self, (): (), _: &Events<()>) {}
    }

    let mut sim = Sim::with_world(1, |_| Owner(Facility::new("desk").acquire().try_now().unwrap()));
    let (desk, count, events) =
        (sim.world().0.resource(), Var::new(0), Rc::new(RefCell::new(String::new())));
    let sink = events.clone();
    sim.log(move |entry| {
        count.set(count.get() + 1);
        *sink.borrow_mut() += &format!("{}:{} ", entry.entity, entry.event.name());
    });
    spawn(async move { _ = desk.acquire().await });
    let sleeper = spawn(hold(9.0));
    sim.narrate(Focus::during(..), |_, _| ());
    sim.run_until(1.0).unwrap();
    sleeper.cancel();
    drop(sim);
    assert_eq!(events.take(), "-1:start -1:request -1:grant 1:start 2:start 1:request 2:end ");
}
