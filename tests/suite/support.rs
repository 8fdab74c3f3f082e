//! What the tests have in common.

use std::ffi::OsStr;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;
use untime::{Decision, Engine, Model, Options, Query};

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_untime");

/// A counter that takes far longer to explore than any test waits.
pub const ENDLESS: &str = "int[0,1000000] a, b, c; clock x;
    process P() { state S { x <= 1 }; init S; trans
        S -> S { guard a < 1000000; assign a++; }, S -> S { guard b < 1000000; assign b++, x = 0; },
        S -> S { guard c < 1000000; assign c++; }; }
    system P;";

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn fixture(name: &str) -> String {
    fs::read_to_string(project(&format!("fixtures/{name}.xml"))).unwrap()
}

pub fn nusmv() -> PathBuf {
    untime_nusmv::find().expect("this test needs NuSMV: run scripts/test, or set NUSMV")
}

pub fn model(text: &str) -> Model {
    Model::parse("model", text.as_bytes()).unwrap_or_else(|error| panic!("{error}"))
}

pub fn decide(model: &Model, query: &str, engine: Engine) -> Decision {
    let mut options = Options::default();
    options.engine = engine;
    options.trace = true;
    model.check(&Query::new(query), &options)
}

/// The value if there is one, else the verdict.
pub fn answer(decision: &Decision) -> &str {
    decision.value().unwrap_or(decision.verdict().name())
}

/// Whether it has one of UPPAAL's five forms, and a verdict.
pub fn has_certificate(query: &str, expected: &str) -> bool {
    let has_form = ["E<>", "A[]", "E[]", "A<>"].iter().any(|form| query.starts_with(form)) || query.contains("-->");
    has_form && ["satisfied", "violated"].contains(&expected)
}

/// The path queries are also given to the other engines.
pub fn expect(text: &str, answers: &[(&str, &str)]) {
    let model = model(text);
    for (query, expected) in answers {
        let is_extremum = ["sup", "inf", "bounds"].iter().any(|word| query.starts_with(word));
        let mut engines = vec![Engine::Zone];
        if !is_extremum {
            engines.extend([Engine::Quotient, Engine::Region]);
        }
        if has_certificate(query, expected) {
            engines.push(Engine::Certificate);
        }
        for engine in engines {
            let decision = decide(&model, query, engine);
            assert_eq!(answer(&decision), *expected, "{query} on {engine:?}: {:?}", decision.reason());
        }
    }
}

/// One process that takes one edge.
pub fn one_step(declarations: &str, edge: &str) -> String {
    format!("{declarations}\nprocess P() {{ state A, B; init A; trans A -> B {{ {edge} }}; }}\nsystem P;")
}

pub struct Ran {
    pub code: Option<i32>,
    pub output: String,
    pub errors: String,
}

impl Ran {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.output).unwrap_or_else(|error| panic!("{error}: {}{}", self.output, self.errors))
    }

    pub fn verdicts(&self) -> Vec<String> {
        let document = self.json();
        let results = document["results"].as_array().unwrap();
        results.iter().map(|result| result["verdict"].as_str().unwrap().into()).collect()
    }
}

pub fn run(command: &mut Command, input: &[u8]) -> Ran {
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    // A program may end without reading its input.
    let _ = child.stdin.take().unwrap().write_all(input);
    let ended = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
    Ran { code: ended.status.code(), output: text(&ended.stdout), errors: text(&ended.stderr) }
}

/// A folder to work in, with the fixtures in it and its own place for temporary files.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Folder {
        let folder = Folder(tempfile::tempdir().unwrap());
        fs::create_dir(folder.path("temporary")).unwrap();
        for name in ["railroad", "gas-burner", "fischer", "tasks"] {
            folder.write(&format!("{name}.xml"), fixture(name));
        }
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        command.stdin(Stdio::null()).current_dir(self.0.path()).env("TMPDIR", self.path("temporary"));
        for name in ["NO_COLOR", "CLICOLOR_FORCE", "RUST_BACKTRACE"] {
            command.env_remove(name);
        }
        command
    }

    pub fn untime(&self, arguments: &[&str]) -> Ran {
        run(self.command(PROGRAM).args(arguments), b"")
    }

    /// Runs a script in which `untime` is the program under test.
    pub fn shell(&self, script: &str) -> Ran {
        let mut folders = vec![Path::new(PROGRAM).parent().unwrap().to_owned(), nusmv().parent().unwrap().to_owned()];
        folders.extend(std::env::split_paths(&std::env::var_os("PATH").unwrap()));
        let path = std::env::join_paths(folders).unwrap();
        run(self.command("bash").args(["-c", script]).env("PATH", path), b"")
    }

    pub fn has_temporary_files(&self) -> bool {
        fs::read_dir(self.path("temporary")).unwrap().next().is_some()
    }

    /// What plain NuSMV says about a file, which must be one verdict and no complaint.
    pub fn nusmv_verdict(&self, file: &str) -> bool {
        let ran = run(self.command(nusmv()).arg(file), b"");
        let verdicts: Vec<_> = ran.output.lines().filter(|line| line.starts_with("-- specification")).collect();
        assert_eq!((ran.code, verdicts.len(), ran.errors.as_str()), (Some(0), 1, ""), "{}", self.read(file));
        verdicts[0].ends_with("is true")
    }
}
