//! The models whose animations `animation.test.js` opens, beside the examples.

use chainsim::journal::{attribute, mark};
use chainsim::{
    Facility, Gate, Level, Model, Parameter, SharedServer, Storage, Store, Stream, hold, main_of,
    spawn,
};

/// Text that would run, load or end something if it were taken for markup.
const HOSTILE: &str = "</script><img src=x onerror=\"document.title='run'\"><!--&amp;";

/// Three jobs at two stations, whose times the test has worked out by hand.
fn by_hand() -> Model {
    let model = Model::new("by_hand", HOSTILE, |_| {
        let press = Storage::new("press", 2).with_shifts([(20.0, 2), (10.0, 1)]);
        let oven = Facility::new(HOSTILE).breakable(chainsim::Preemption::Resume);
        for start in [1.0, 2.0, 3.0] {
            let job = async move {
                hold(start).await;
                attribute("colour", HOSTILE);
                let pressing = press.acquire().await;
                hold(2.5).await;
                let _baking = oven.acquire().await;
                pressing.release();
                mark(HOSTILE);
                hold(4.0).await;
            };
            spawn(job).named(HOSTILE);
        }
        spawn(async move {
            hold(17.0).await;
            oven.break_down();
            hold(2.0).await;
            oven.repair();
        });
        Ok(())
    });
    model
        .until(40.0)
        .station_label("press", HOSTILE)
        .station_at("press", 7, 5)
        .station_at(HOSTILE, 2, 9)
}

/// A closed network, in which each job goes on to one of the next few stations.
fn ring() -> Model {
    let model = Model::new("ring", "Jobs that go round", |parameters| {
        let count = parameters.count("stations") as usize;
        let station = |number| Storage::new(&format!("station {number}"), 12);
        let stations = std::rc::Rc::<[Storage]>::from_iter((0..count).map(station));
        let random = Stream::new("random");
        for number in 0..parameters.count("jobs") as usize {
            let stations = stations.clone();
            let job = async move {
                let mut place = number % count;
                loop {
                    let _server = stations[place].acquire().await;
                    hold(random.exponential(10.0)).await;
                    place = (place + 1 + random.index(3)) % count;
                }
            };
            spawn(job).named("job");
        }
        Ok(())
    });
    model
        .parameter(Parameter::count("stations", 50, "stations").at_least(1))
        .parameter(Parameter::count("jobs", 2000, "jobs"))
        .until(2000.0)
}

/// More jobs at once than a page follows one by one.
fn backlog() -> Model {
    let model = Model::new("backlog", "Jobs for one printer", |parameters| {
        let printer = Facility::new("printer");
        for _ in 0..11_000 {
            spawn(async move {
                let _turn = printer.acquire().await;
                hold(1.0).await;
            });
        }
        let fails_at = parameters.number("fails_at");
        spawn(async move {
            hold(fails_at).await;
            panic!("out of paper");
        });
        Ok(())
    });
    model.parameter(Parameter::number("fails_at", 1e9, "when the run fails")).until(11_000.0)
}

/// One resource of each further type.
fn depot() -> Model {
    let model = Model::new("depot", "Lorries that fill up, load and report", |_| {
        let door = Gate::new("door");
        let tank = Level::new("tank", 500.0, 1000.0);
        let pallets = Store::new("pallets");
        let computer = SharedServer::new("computer", 2);
        let parking = Storage::new("parking", 1000);
        let random = Stream::new("random");
        spawn(async move {
            loop {
                door.open();
                hold(30.0).await;
                door.close();
                tank.put(400.0).await;
                hold(10.0).await;
            }
        });
        spawn(async move {
            loop {
                hold(random.exponential(0.95)).await;
                pallets.put(()).await;
            }
        });
        let lorry = move || async move {
            door.pass().await;
            hold(2.0).await;
            tank.take(random.between(5.0, 15.0)).await;
            pallets.get().await;
            computer.work(random.exponential(1.5)).await;
            let _place = parking.acquire().await;
            hold(random.exponential(400.0)).await;
        };
        spawn(async move {
            loop {
                hold(random.exponential(1.0)).await;
                spawn(lorry()).named("lorry");
            }
        });
        Ok(())
    });
    model.until(1000.0).time_unit("minutes")
}

fn main() -> std::process::ExitCode {
    main_of([by_hand(), ring(), backlog(), depot()])
}
