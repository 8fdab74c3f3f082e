//! The solvers that are programs of their own: how each is called, and how its solution is read.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use untime_child::Workspace;

use crate::Program;
use crate::claim::Claim;
use crate::format::{Alternative, write_alternatives};

const PROGRAM_FILE: &str = "program.lp";
const SOLUTION_FILE: &str = "solution.txt";

pub(crate) struct External {
    arguments: &'static [&'static str],
    /// `None` if the solution cannot be read.
    read: fn(solution: &str, variables: usize) -> Option<Claim>,
}

pub(crate) const CBC: External =
    External { arguments: &[PROGRAM_FILE, "solve", "solution", SOLUTION_FILE], read: read_cbc };

pub(crate) const GLPK: External =
    External { arguments: &["--lp", PROGRAM_FILE, "--nopresol", "-w", SOLUTION_FILE], read: read_glpk };

impl External {
    /// Runs the solver at `path`. The error says why it has no answer.
    pub fn solve(&self, path: &Path, program: &Program, stop: &dyn Fn(u32) -> bool) -> Result<Claim, String> {
        let solution = self.run(path, program, stop).map_err(|error| format!("it left no solution: {error}"))?;
        (self.read)(&solution, program.objective.len()).ok_or_else(|| "its solution cannot be read".into())
    }

    /// The text of the solution file, however the solver ended.
    fn run(&self, path: &Path, program: &Program, stop: &dyn Fn(u32) -> bool) -> io::Result<String> {
        let workspace = Workspace::new()?;
        let mut file = BufWriter::new(File::create(workspace.path(PROGRAM_FILE))?);
        write_alternatives(&mut file, &[], &[Alternative::new(program, "")], 1)?;
        file.flush()?;
        workspace.run(path, self.arguments, stop)?;
        workspace.read(SOLUTION_FILE)
    }
}

/// A status line, then `index name value cost` for each variable that is not zero.
fn read_cbc(solution: &str, variables: usize) -> Option<Claim> {
    let mut lines = solution.lines();
    let status = lines.next()?.to_lowercase();
    if !status.starts_with("optimal") {
        let has_no_optimum = status.contains("unbounded") || status.contains("infeasible");
        return has_no_optimum.then_some(Claim::NoOptimum);
    }
    let mut point = vec![0.0; variables];
    for line in lines {
        let mut words = line.split_whitespace();
        let number = words.find_map(|word| word.strip_prefix('t'))?;
        let variable: usize = number.parse().ok()?;
        let value = words.next()?.parse().ok()?;
        *point.get_mut(variable)? = value;
    }
    Some(Claim::Point(point))
}

/// `s bas rows columns primal dual value`, then `j index status value dual` in the order of the objective.
fn read_glpk(solution: &str, variables: usize) -> Option<Claim> {
    const FEASIBLE: &str = "f";
    let lines: Vec<Vec<&str>> = solution.lines().map(|line| line.split_whitespace().collect()).collect();
    let summary = lines.iter().find(|words| words.first() == Some(&"s"))?;
    let [_, _, _, _, primal, dual, ..] = summary[..] else { return None };
    if primal != FEASIBLE || dual != FEASIBLE {
        return Some(Claim::NoOptimum);
    }
    let mut point = Vec::new();
    for column in lines.iter().filter(|words| words.first() == Some(&"j")) {
        let [_, _, _, value, ..] = column[..] else { return None };
        point.push(value.parse().ok()?);
    }
    (point.len() == variables).then_some(Claim::Point(point))
}
