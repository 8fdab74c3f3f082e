//! Lets one run of NuSMV check several specifications of a file, so that it finds the reachable states once.

use std::fmt::Write;
use std::path::Path;
use std::{fs, io};

use untime_child::Workspace;

use super::findings::{END_OF_FINDING, Findings};
use crate::Failure;

const MODEL_FILE: &str = "model.smv";
const SCRIPT_FILE: &str = "commands";
const ORDER_FILE: &str = "order";
/// Where a workspace keeps the standard error of the program.
const ERROR_FILE: &str = "stderr";

/// No identifier starts with the prefix, so a trace has every variable.
const PREAMBLE: &str = "set on_failure_script_quits 1\nset traces_show_defines 0\nset traces_hiding_prefix \"@\"\n";

/// The kind of a specification.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Logic {
    /// `INVARSPEC`
    Invariant,
    /// `CTLSPEC`
    Ctl,
}

/// A specification to check.
#[derive(Clone, Debug)]
pub struct Check {
    /// What follows `NAME` in the file.
    pub name: String,
    /// Its kind.
    pub logic: Logic,
    /// Whether a counterexample is wanted.
    pub wants_trace: bool,
}

/// A file, and what NuSMV is to do with it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Job {
    /// The file.
    pub text: String,
    /// They are made in this order.
    pub checks: Vec<Check>,
    /// All variables or their bits, from the top of the decision diagrams down. If empty, NuSMV chooses.
    pub order: Vec<String>,
    /// Each is a variable of NuSMV's shell, a blank and a value.
    pub settings: Vec<String>,
}

/// NuSMV holds back its standard output, so a check that is to outlast a limit writes a file of its own.
fn answer_file(check: usize) -> String {
    format!("answer-{check}")
}

impl Job {
    /// Runs `program` in a temporary folder. `stop` is asked now and then, with the process id.
    pub fn run(&self, program: &Path, stop: &dyn Fn(u32) -> bool) -> Findings {
        let failed = |error| Findings::none(Failure::not_started(program, error));
        self.try_to_run(program, stop).unwrap_or_else(failed)
    }

    fn try_to_run(&self, program: &Path, stop: &dyn Fn(u32) -> bool) -> io::Result<Findings> {
        let workspace = Workspace::new()?;
        fs::write(workspace.path(MODEL_FILE), &self.text)?;
        fs::write(workspace.path(SCRIPT_FILE), self.script())?;
        fs::write(workspace.path(ORDER_FILE), self.order.join("\n") + "\n")?;
        let finished = workspace.run(program, &["-source", SCRIPT_FILE, MODEL_FILE], stop)?;
        let answers = (0..self.checks.len()).map(|check| workspace.read(&answer_file(check)).unwrap_or_default());
        let Some(finished) = finished else {
            return Ok(Findings::read(answers, &workspace.read(ERROR_FILE)?, Failure::Stopped));
        };
        if !finished.status.success() {
            return Ok(Findings::none(Failure::crashed(&finished)));
        }
        let warnings = finished.output.lines().filter(|line| line.contains("WARNING"));
        let complaints = finished.errors + &warnings.collect::<String>();
        Ok(Findings::read(answers, &complaints, Failure::Unreadable("a check has not just one verdict".into())))
    }

    fn script(&self) -> String {
        let mut script = String::from(PREAMBLE);
        if !self.order.is_empty() {
            let _ = writeln!(script, "set bdd_static_order_heuristics none\nset input_order_file {ORDER_FILE}");
        }
        for setting in &self.settings {
            let _ = writeln!(script, "set {setting}");
        }
        script += "go\n";
        for (check, Check { name, logic, wants_trace }) in self.checks.iter().enumerate() {
            let command = match logic {
                Logic::Invariant => "check_invar",
                Logic::Ctl => "check_ctlspec",
            };
            let _ = writeln!(script, "set counter_examples {}", u8::from(*wants_trace));
            let file = answer_file(check);
            let _ = writeln!(script, "{command} -P {name} -o {file}\necho -o {file} -a {END_OF_FINDING}");
        }
        script + "quit\n"
    }
}
