//! Replays calendar traces on `auto`, on each rep and on the peers.
//!
//! The argument is a folder of `.trace` files. Without one, the traces are generated.

mod contenders;
mod generated;
mod trace;

use chainsim::{Auto, reps::RepId};
use chainsim_peers::timing::{Run, commonest, fastest, medians};
use chainsim_peers::{heading, print_summary};
use contenders::{Fixed, Notes, PEERS, Replay, floor, ours, time};
use std::{cell::RefCell, path::Path, process::ExitCode};
use trace::Trace;

const ROUNDS: usize = 21;

/// A rep within this factor of the best in a first heat takes part in the rounds.
const SHORTLIST: f64 = 2.0;

/// The reps that shift their elements sit out a trace that holds more than this.
const TOO_MANY_TO_SHIFT: usize = 3000;

/// Nanoseconds for an insertion.
struct Row {
    name: String,
    /// The replay with no order kept.
    floor: f64,
    auto: f64,
    /// The rep that `auto` ended on most often.
    chosen: &'static str,
    peers: Vec<(&'static str, f64)>,
    /// A rep that sat out has infinity.
    fixed: Vec<(&'static str, f64)>,
}

fn measure(trace: &Trace, rounds: usize) -> Row {
    let (notes, ends) = (RefCell::new(Notes::new(trace)), RefCell::new(Vec::new()));
    let run = |replay: Replay| time(replay, trace, &mut notes.borrow_mut());
    let is_long = trace.peak() > TOO_MANY_TO_SHIFT;
    let heat = |&rep: &RepId| match rep {
        RepId::Array | RepId::List | RepId::Slide | RepId::Classes if is_long => {
            (rep.name(), f64::INFINITY)
        }
        _ => (rep.name(), run(rep.visit(Fixed)).0.min(run(rep.visit(Fixed)).0)),
    };
    let mut fixed: Vec<(&str, f64)> = RepId::ALL.iter().map(heat).collect();
    let limit = SHORTLIST * fastest(&fixed).1;
    let shortlist = Vec::from_iter((0..fixed.len()).filter(|&at| fixed[at].1 <= limit));
    let mut runs: Vec<Run<'_>> = vec![Box::new(|| {
        let (time, rep) = run(ours::<Auto>);
        ends.borrow_mut().push(rep);
        time
    })];
    let reps = shortlist.iter().map(|&at| RepId::ALL[at].visit(Fixed));
    for replay in [floor as Replay].into_iter().chain(PEERS.iter().map(|peer| peer.1)).chain(reps) {
        runs.push(Box::new(move || run(replay).0));
    }
    let mut times = medians(rounds, &mut runs).into_iter();
    let auto = times.next().expect("a time for each contender");
    let floor = times.next().expect("a time for each contender");
    let peers = PEERS.iter().map(|peer| peer.0).zip(&mut times).collect();
    shortlist.iter().zip(times).for_each(|(&at, time)| fixed[at].1 = time);
    Row { name: trace.name.clone(), floor, auto, chosen: commonest(&ends.borrow()), peers, fixed }
}

fn cells(times: &[(&str, f64)]) -> String {
    let cell = |&(_, time): &(&str, f64)| match time {
        f64::INFINITY => " - |".to_owned(),
        _ => format!(" {time:.1} |"),
    };
    times.iter().map(cell).collect()
}

fn print_row(row: &Row) {
    let Row { name, floor, auto, chosen, .. } = row;
    let (rep, fixed) = fastest(&row.fixed);
    println!(
        "| {name} | {floor:.1} | {auto:.1} | {chosen} | {fixed:.1} {rep} |{}",
        cells(&row.peers)
    );
}

fn load(folder: &Path) -> Result<Vec<Trace>, String> {
    let entries = folder.read_dir().and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let entries = entries.map_err(|error| format!("{}: {error}", folder.display()))?;
    let mut paths = Vec::from_iter(entries.iter().map(std::fs::DirEntry::path));
    paths.retain(|path| {
        path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("trace"))
    });
    if paths.is_empty() {
        let advice = "unpack any `.trace.xz` with `xz -dk`";
        return Err(format!("{} holds no `.trace` file; {advice}", folder.display()));
    }
    paths.sort();
    paths.iter().map(|path| Trace::load(path)).collect()
}

fn report(traces: &[Trace]) {
    let peers: Vec<&str> = PEERS.iter().map(|peer| peer.0).collect();
    heading(
        &[&["ns for an event", "floor", "`auto`", "its rep", "best fixed rep"], &peers[..]]
            .concat(),
    );
    let rows = Vec::from_iter(traces.iter().map(|trace| measure(trace, ROUNDS)).inspect(print_row));
    let spliced = measure(&Trace::spliced(traces), 7);
    print_row(&spliced);

    heading(&Vec::from_iter([""].into_iter().chain(RepId::ALL.iter().map(|rep| rep.name()))));
    rows.iter().chain([&spliced]).for_each(|row| println!("| {} |{}", row.name, cells(&row.fixed)));

    heading(&["measure", "geometric mean", "worst trace"]);
    let each = |ratio: &dyn Fn(&Row) -> f64| {
        Vec::from_iter(rows.iter().map(|row| (row.name.clone(), ratio(row))))
    };
    print_summary("speed over `BinaryHeap`", &each(&|row| row.peers[0].1 / row.auto));
    print_summary("speed over the fastest peer", &each(&|row| fastest(&row.peers).1 / row.auto));
    print_summary("time over our best fixed rep", &each(&|row| row.auto / fastest(&row.fixed).1));
    let product = |at: usize| rows.iter().map(|row| row.fixed[at].1.ln()).sum::<f64>();
    let single = (0..RepId::ALL.len()).min_by(|&a, &b| product(a).total_cmp(&product(b)));
    if let Some(at) = single {
        let measure = format!("speed over the best single rep, `{}`", RepId::ALL[at]);
        print_summary(&measure, &each(&|row| row.fixed[at].1 / row.auto));
    }
    let (rep, time) = fastest(&spliced.fixed);
    println!("| the same on all spliced, `{rep}` | {:.2} | |", time / spliced.auto);
}

fn main() -> ExitCode {
    // Cargo adds `--bench`.
    let folder = std::env::args_os().skip(1).find(|argument| argument != "--bench");
    match folder.map_or_else(|| Ok(generated::all()), |folder| load(folder.as_ref())) {
        Ok(traces) => report(&traces),
        Err(cause) => {
            eprintln!("error: {cause}");
            return ExitCode::from(2);
        }
    }
    ExitCode::SUCCESS
}
