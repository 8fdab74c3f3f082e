//! Runs NuSMV.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

use untime_child::{Finished, Workspace};

use crate::writing::formula_name;
use crate::{Answer, Failure, Smv};

const FILE_NAME: &str = "model.smv";
const SCRIPT_NAME: &str = "commands";
const NO_COUNTEREXAMPLE: &str = "-dcx";

/// The program that `$NUSMV` names, or else NuSMV or nuXmv on the search path.
pub fn find() -> Option<PathBuf> {
    let named = env::var_os("NUSMV").filter(|path| !path.is_empty()).map(PathBuf::from);
    named.or_else(|| untime_child::find(&["NuSMV", "nusmv", "nuXmv", "nuxmv"]))
}

impl Smv {
    /// Lets `program` decide the file, in a temporary folder. `stop` is asked now and then, with the process id.
    pub fn check(
        &self,
        program: &Path,
        wants_counterexample: bool,
        stop: &dyn Fn(u32) -> bool,
    ) -> Result<Answer, Failure> {
        let finished = self.run_to_end(program, wants_counterexample, stop)?;
        self.read(&finished.output, &finished.errors)
    }

    /// Like [`Smv::check`], with an answer for each formula of the file, in their order.
    pub fn check_all(
        &self,
        program: &Path,
        wants_counterexamples: bool,
        stop: &dyn Fn(u32) -> bool,
    ) -> Result<Vec<Answer>, Failure> {
        let finished = self.run_to_end(program, wants_counterexamples, stop)?;
        self.read_answers(&finished.output, &finished.errors, self.formula_count)
    }

    /// Fails unless the program ends in good order.
    fn run_to_end(
        &self,
        program: &Path,
        wants_counterexample: bool,
        stop: &dyn Fn(u32) -> bool,
    ) -> Result<Finished, Failure> {
        let finished = match self.run(program, wants_counterexample, stop) {
            Ok(Some(finished)) => finished,
            Ok(None) => return Err(Failure::Stopped),
            Err(error) => return Err(Failure::not_started(program, error)),
        };
        if !finished.status.success() {
            return Err(Failure::crashed(&finished));
        }
        Ok(finished)
    }

    /// `None` if stopped.
    fn run(
        &self,
        program: &Path,
        wants_counterexample: bool,
        stop: &dyn Fn(u32) -> bool,
    ) -> io::Result<Option<Finished>> {
        let workspace = Workspace::new()?;
        fs::write(workspace.path(FILE_NAME), &self.text)?;
        let mut arguments = Vec::new();
        if !wants_counterexample {
            arguments.push(NO_COUNTEREXAMPLE);
        }
        if self.formula_count > 1 {
            fs::write(workspace.path(SCRIPT_NAME), self.script())?;
            arguments.extend(["-source", SCRIPT_NAME]);
        }
        arguments.push(FILE_NAME);
        workspace.run(program, &arguments, stop)
    }

    /// Asks for each formula by its name. Left to itself, NuSMV may answer them in an order of its own.
    fn script(&self) -> String {
        let checks = (0..self.formula_count).map(|index| format!("check_ctlspec -P \"{}\"\n", formula_name(index)));
        format!("set on_failure_script_quits\ngo\n{}quit\n", checks.collect::<String>())
    }
}
