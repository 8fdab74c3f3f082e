//! Runs untime and TChecker as whole processes, and takes their time and peak memory.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use serde_json::Value;
use wait4::Wait4;

/// A short run is repeated, up to this often and for about this long, and the fastest counts.
const MOST_RUNS: usize = 20;
const ENOUGH_SECONDS: f64 = 3.0;
pub const BYTES_PER_MIB: f64 = 1024.0 * 1024.0;

pub struct Bench {
    tchecker: Option<PathBuf>,
    folder: tempfile::TempDir,
}

pub struct Measured {
    pub seconds: f64,
    pub mib: f64,
    pub output: String,
}

impl Measured {
    fn result(&self) -> Value {
        serde_json::from_str::<Value>(&self.output).expect("untime prints JSON")["results"][0].take()
    }

    fn satisfied(self) -> Measured {
        assert_eq!(self.answer(), "satisfied", "{}", self.output);
        self
    }

    /// One of the statistics of untime's first result.
    pub fn stat(&self, name: &str) -> Option<f64> {
        self.result()["stats"][name].as_f64()
    }

    /// The same, or NaN, which shows in a table.
    pub fn stat_or_nan(&self, name: &str) -> f64 {
        self.stat(name).unwrap_or(f64::NAN)
    }

    /// Its value or its verdict.
    pub fn answer(&self) -> String {
        let result = self.result();
        result["value"].as_str().or(result["verdict"].as_str()).unwrap_or("no result").into()
    }
}

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn model(name: &str) -> PathBuf {
    project(&format!("benches/models/{name}.xml"))
}

impl Bench {
    pub fn new(tchecker: Option<PathBuf>) -> Bench {
        Bench { tchecker, folder: tempfile::tempdir().expect("a temporary folder") }
    }

    pub fn write(&self, name: &str, text: &str) -> PathBuf {
        let path = self.folder.path().join(name);
        fs::write(&path, text).expect("the temporary folder takes a file");
        path
    }

    fn run_once(&self, command: &mut Command) -> Measured {
        let path = self.folder.path().join(format!("{:?}", std::thread::current().id()));
        command.stdout(File::create(&path).expect("the temporary folder takes a file")).stderr(Stdio::null());
        let start = Instant::now();
        let usage = command.spawn().and_then(|child| child.wait4()).expect("the program runs").rusage;
        let seconds = start.elapsed().as_secs_f64();
        let output = fs::read_to_string(&path).expect("its output is text");
        Measured { seconds, mib: usage.maxrss as f64 / BYTES_PER_MIB, output }
    }

    pub fn measure(&self, command: &mut Command) -> Measured {
        let mut runs = Vec::<Measured>::new();
        while runs.len() < MOST_RUNS && runs.iter().map(|run| run.seconds).sum::<f64>() < ENOUGH_SECONDS {
            runs.push(self.run_once(command));
        }
        runs.into_iter().min_by(|first, second| first.seconds.total_cmp(&second.seconds)).expect("there was a run")
    }

    pub fn untime(&self) -> Command {
        Command::new(env!("CARGO_BIN_EXE_untime"))
    }

    fn checking(&self, model: &Path, threads: &str, arguments: &[&str]) -> Command {
        let mut command = self.untime();
        command.arg("check").arg(model).args(["--json", "--memory", "4096", "--threads", threads]).args(arguments);
        command
    }

    /// On one thread.
    pub fn check(&self, model: &Path, arguments: &[&str]) -> Measured {
        self.measure(&mut self.checking(model, "1", arguments))
    }

    /// The model's first query, which is a safety property that holds.
    pub fn safety(&self, model: &Path, arguments: &[&str]) -> Measured {
        self.check(model, &[&["--index", "1"], arguments].concat()).satisfied()
    }

    /// The gain from a second thread, and in brackets what the machine allows: that from two separate processes.
    ///
    /// A machine's speed drifts, so the three kinds of run take turns, and their sums are compared.
    pub fn gain_from_threads(&self, model: &Path, arguments: &[&str]) -> String {
        const TURNS: usize = 5;
        let arguments = [&["--index", "1"], arguments].concat();
        let seconds = |threads| self.run_once(&mut self.checking(model, threads, &arguments)).satisfied().seconds;
        let mut alone = 0.0;
        let mut together = 0.0;
        let mut side_by_side = 0.0;
        for _ in 0..TURNS {
            alone += seconds("1");
            together += seconds("2");
            side_by_side += std::thread::scope(|scope| {
                let other = scope.spawn(|| seconds("1"));
                seconds("1") + other.join().expect("the other process is measured")
            });
        }
        // Side by side, twice the work is done, and the time of both processes is counted.
        format!("{:.2} ({:.2})", alone / together, 4.0 * alone / side_by_side)
    }

    /// The same query in TChecker, whose labels stand in the first line of its file.
    pub fn tchecker(&self, name: &str, algorithm: &str, order: &str) -> Option<Measured> {
        let path = model(name).with_extension("tck");
        let text = fs::read_to_string(&path).expect("the model exists for TChecker");
        let labels = text.split('\t').nth(1).expect("the first line names the labels");
        let mut command = Command::new(self.tchecker.as_ref()?);
        command.args(["-a", algorithm, "-s", order, "-l", labels]).arg(&path);
        let measured = self.measure(&mut command);
        assert!(measured.output.contains("REACHABLE false"), "{}", measured.output);
        Some(measured)
    }
}
