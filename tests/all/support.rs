use chainsim::reps::RepId;
use chainsim::{Sim, Var, hold, now, spawn};
use serde_json::Value;
use std::io::Write;
use std::process::{Command, Stdio};

/// Every rep, and `None` for `auto`.
pub(crate) fn reps() -> impl Iterator<Item = Option<RepId>> {
    RepId::ALL.iter().copied().map(Some).chain([None])
}

/// What happened when, in order.
#[derive(Clone, Copy)]
pub(crate) struct Log(Var<Vec<(f64, String)>>);

impl Log {
    pub(crate) fn new() -> Self {
        Self(Var::new(Vec::new()))
    }

    pub(crate) fn note(self, what: impl ToString) {
        self.0.with(|log| log.push((now(), what.to_string())));
    }

    pub(crate) fn text(self) -> String {
        Vec::from_iter(self.0.get().iter().map(|(time, what)| format!("{what}@{time}"))).join(" ")
    }
}

/// Runs the model that `build` declares on every rep, checks that all agree, and gives its log.
pub(crate) fn story(build: impl Fn(Log)) -> String {
    let mut runs = reps().map(|rep| {
        let mut sim = Sim::new(1);
        sim.set_rep(rep);
        let log = Log::new();
        build(log);
        sim.run().unwrap();
        (log.text(), sim.fingerprint())
    });
    let first = runs.next().unwrap();
    runs.for_each(|run| assert_eq!(run, first));
    first.0
}

pub(crate) fn at(time: f64, body: impl Future<Output = ()> + 'static) -> chainsim::Process {
    spawn(async move {
        hold(time).await;
        body.await;
    })
}

#[track_caller]
pub(crate) fn assert_near(value: impl Into<Option<f64>>, expected: f64, tolerance: f64) {
    let value = value.into().unwrap();
    assert!(
        (value - expected).abs() <= tolerance * expected.abs(),
        "{value} is not near {expected}"
    );
}

pub(crate) struct Output {
    pub(crate) code: Option<i32>,
    pub(crate) out: String,
    pub(crate) err: String,
}

impl Output {
    #[track_caller]
    pub(crate) fn json(&self) -> Value {
        assert_eq!(self.code, Some(0), "{}", self.err);
        serde_json::from_str(&self.out).unwrap()
    }

    #[track_caller]
    pub(crate) fn assert_refused(&self, cause: &str) {
        assert!(self.code == Some(2) && self.err.contains(cause), "{:?}: {}", self.code, self.err);
    }
}

/// A folder to run the binary in.
pub(crate) struct Desk(tempfile::TempDir);

impl Desk {
    pub(crate) fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub(crate) fn path(&self, name: &str) -> std::path::PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    /// Leading `NAME=VALUE` words are environment variables.
    pub(crate) fn command(&self, line: &str) -> Command {
        let mut words = line.split(' ').peekable();
        let mut command = Command::new(env!("CARGO_BIN_EXE_chainsim"));
        command.env_remove("CHAINSIM_REP").env_remove("CHAINSIM_PLAN");
        command
            .envs(std::iter::from_fn(|| words.next_if(|word| word.contains('='))?.split_once('=')));
        command.args(words).current_dir(self.0.path());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// The clock in the checkpoint `file` of `model`.
    pub(crate) fn saved_time(&self, model: &str, file: &str) -> f64 {
        let refusal = self.run(&format!("run {model} --resume {file} --until 0")).err;
        refusal.split_once("at time ").unwrap().1.split(',').next().unwrap().parse().unwrap()
    }

    /// Runs a script, in which `chainsim` is the binary.
    pub(crate) fn shell(&self, script: &str) -> Output {
        let folder = std::path::Path::new(env!("CARGO_BIN_EXE_chainsim")).parent().unwrap();
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("PATH=\"$0:$PATH\"\n{script}")]).arg(folder);
        finish(
            shell
                .current_dir(self.0.path())
                .stdout(Stdio::piped())
                .stderr(Stdio::piped())
                .spawn()
                .unwrap(),
        )
    }

    pub(crate) fn run(&self, line: &str) -> Output {
        self.run_with(line, "")
    }

    pub(crate) fn run_with(&self, line: &str, input: &str) -> Output {
        let mut child = self.command(line).spawn().unwrap();
        _ = child.stdin.take().unwrap().write_all(input.as_bytes());
        finish(child)
    }
}

pub(crate) fn finish(child: std::process::Child) -> Output {
    let output = child.wait_with_output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Output { code: output.status.code(), out, err }
}

/// Returns once `is_done`. After a minute it fails, and ends the `child`, which may be endless.
#[track_caller]
pub(crate) fn wait_for(child: &mut std::process::Child, mut is_done: impl FnMut() -> bool) {
    let start = std::time::Instant::now();
    while !is_done() {
        if start.elapsed().as_secs() >= 60 {
            panic!("it never came; {:?}", child.kill());
        }
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
}

/// What must not depend on the rep, on checkpoints or on the console.
pub(crate) fn essence(run: &Value) -> [Value; 3] {
    ["events", "fingerprint", "results"].map(|key| run[key].clone())
}

#[cfg(unix)]
pub(crate) fn signal(child: &std::process::Child, name: &str) {
    let script = format!("kill -{name} {}", child.id());
    assert!(Command::new("sh").args(["-c", &script]).status().unwrap().success());
}
