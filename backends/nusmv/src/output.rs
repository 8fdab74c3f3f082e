//! Reads what NuSMV prints. Whatever is not plainly one verdict for each formula is a failure.

use rustc_hash::FxHashMap;

use crate::failure::first_message;
use crate::{Failure, Smv};

/// NuSMV's verdict.
#[derive(Debug, PartialEq, Eq)]
pub struct Answer {
    /// Whether the formula holds in the initial state.
    pub holds: bool,
    /// If it does not, and one was asked for.
    pub counterexample: Option<Counterexample>,
}

/// A path from the initial state, up to the sink if it goes there.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Counterexample {
    /// Each state, with the marks of the edge that led to it.
    pub states: Vec<(usize, Vec<u32>)>,
    /// The position at which the last state occurs before, if the path is a lasso.
    pub loop_start: Option<usize>,
}

/// The lines that NuSMV prints about one formula.
struct Report<'a> {
    verdict: &'a str,
    rest: Vec<&'a str>,
}

/// A state of a trace as it is printed.
struct PrintedState<'a> {
    /// Only the variables that differ from the state before.
    changes: Vec<Assignment<'a>>,
    may_start_loop: bool,
}

struct Assignment<'a> {
    variable: &'a str,
    value: &'a str,
}

/// A state of a trace in full.
struct Visit {
    /// By column: the index of its value.
    row: Vec<u32>,
    /// Those of the edge that led here.
    marks: Vec<u32>,
}

/// The printed value of each variable, by its name.
type Valuation<'a> = FxHashMap<&'a str, &'a str>;

impl Smv {
    /// Reads NuSMV's standard output and standard error for this file.
    pub fn read(&self, output: &str, errors: &str) -> Result<Answer, Failure> {
        Ok(self.read_answers(output, errors, 1)?.remove(0))
    }

    /// One answer for each of `count` formulas, in their order.
    pub(crate) fn read_answers(&self, output: &str, errors: &str, count: usize) -> Result<Vec<Answer>, Failure> {
        if let Some(complaint) = first_message(errors).or_else(|| first_warning(output)) {
            return Err(Failure::complained(complaint));
        }
        let reports = reports_in(output);
        if reports.len() > count {
            return Err(unreadable("it has several verdicts"));
        }
        if reports.len() < count {
            return Err(unreadable("it has no verdict"));
        }
        let mut answers = Vec::new();
        for report in reports {
            let holds = read_verdict(report.verdict)?;
            let trace = read_trace(&report.rest);
            let counterexample = if holds || trace.is_empty() { None } else { Some(self.counterexample(&trace)?) };
            answers.push(Answer { holds, counterexample });
        }
        Ok(answers)
    }

    fn counterexample(&self, trace: &[PrintedState]) -> Result<Counterexample, Failure> {
        let visits = self.visits_before_sink(trace)?;
        let ends_in_sink = visits.len() < trace.len();
        let numbers = match self.state_numbers(&visits) {
            Some(numbers) if numbers.first() == Some(&0) => numbers,
            _ => return Err(unreadable("its trace leaves the graph")),
        };
        let marks = visits.into_iter().map(|visit| visit.marks);
        let states: Vec<_> = numbers.into_iter().zip(marks).collect();

        let last = states.len() - 1;
        let starts_loop = |&position: &usize| trace[position].may_start_loop && states[position] == states[last];
        let loop_start = if ends_in_sink { None } else { (0..last).find(starts_loop) };
        Ok(Counterexample { states, loop_start })
    }

    fn visits_before_sink(&self, trace: &[PrintedState]) -> Result<Vec<Visit>, Failure> {
        let mut valuation = Valuation::default();
        let mut visits = Vec::new();
        for state in trace {
            for change in &state.changes {
                valuation.insert(change.variable, change.value);
            }
            let is_set = |name: &str| valuation.get(name) == Some(&"TRUE");
            if self.sink.as_deref().is_some_and(is_set) {
                break;
            }
            let row = self.row_of(&valuation).ok_or_else(|| unreadable("a state of its trace is incomplete"))?;
            let marks = self.marks.iter().filter(|variable| is_set(&variable.name)).map(|variable| variable.mark);
            visits.push(Visit { row, marks: marks.collect() });
        }
        Ok(visits)
    }

    /// `None` if a column has no value, or one that it cannot have.
    fn row_of(&self, valuation: &Valuation) -> Option<Vec<u32>> {
        let mut row = Vec::new();
        for column in &self.columns {
            let text = valuation.get(column.name.as_str())?;
            let value = column.texts.iter().position(|known| known == text)?;
            row.push(value as u32);
        }
        Some(row)
    }

    /// The state of each visit, or `None` if one is not in the graph. Only the visits are indexed: they are few.
    fn state_numbers(&self, visits: &[Visit]) -> Option<Vec<usize>> {
        let mut numbers: FxHashMap<&[u32], Option<usize>> =
            visits.iter().map(|visit| (visit.row.as_slice(), None)).collect();
        let state_count = self.columns.first().map_or(1, |column| column.values.len());
        for state in 0..state_count {
            let row: Vec<_> = self.columns.iter().map(|column| column.values[state]).collect();
            if let Some(number) = numbers.get_mut(row.as_slice()) {
                *number = Some(state);
            }
        }
        visits.iter().map(|visit| numbers[visit.row.as_slice()]).collect()
    }
}

fn unreadable(cause: &str) -> Failure {
    Failure::Unreadable(cause.into())
}

/// A verdict repeats the formula, whose names may contain any word.
fn first_warning(output: &str) -> Option<&str> {
    output.lines().find(|line| line.contains("WARNING") && !line.starts_with("-- specification"))
}

fn reports_in(output: &str) -> Vec<Report<'_>> {
    let mut reports = Vec::new();
    for line in output.lines() {
        if line.starts_with("-- specification ") {
            reports.push(Report { verdict: line.trim_end(), rest: Vec::new() });
        } else if let Some(report) = reports.last_mut() {
            report.rest.push(line.trim());
        }
    }
    reports
}

fn read_verdict(line: &str) -> Result<bool, Failure> {
    if line.ends_with(" is true") {
        Ok(true)
    } else if line.ends_with(" is false") {
        Ok(false)
    } else {
        Err(unreadable("it has no verdict"))
    }
}

fn read_trace<'a>(lines: &[&'a str]) -> Vec<PrintedState<'a>> {
    let mut states = Vec::new();
    let mut may_start_loop = false;
    for line in lines {
        if line.starts_with("-- Loop starts here") {
            may_start_loop = true;
        } else if line.starts_with("-> State:") {
            states.push(PrintedState { changes: Vec::new(), may_start_loop });
            may_start_loop = false;
        } else if let Some(state) = states.last_mut()
            && let Some((variable, value)) = line.split_once(" = ")
        {
            state.changes.push(Assignment { variable, value });
        }
    }
    states
}
