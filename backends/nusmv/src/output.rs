//! Reads what NuSMV prints. Whatever is not plainly one verdict is a failure.

use rustc_hash::FxHashMap;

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

/// A state of a trace: the variables that changed, and whether a loop may start in it.
type Changes<'a> = (Vec<(&'a str, &'a str)>, bool);

fn unreadable(cause: &str) -> Failure {
    Failure::Unreadable(cause.into())
}

impl Smv {
    /// Reads NuSMV's standard output and standard error for this file.
    pub fn read(&self, output: &str, errors: &str) -> Result<Answer, Failure> {
        let is_complaint = |line: &&str| line.contains("WARNING") && !line.starts_with("-- specification");
        let complaint =
            errors.lines().find(|line| line.chars().any(char::is_alphanumeric)).or(output.lines().find(is_complaint));
        if let Some(line) = complaint {
            return Err(Failure::Complained(line.trim_matches([' ', '*']).chars().take(200).collect()));
        }
        let verdicts: Vec<_> =
            output.lines().filter(|line| line.starts_with("-- specification ")).map(str::trim_end).collect();
        let holds = match verdicts.as_slice() {
            [only] if only.ends_with(" is true") => true,
            [only] if only.ends_with(" is false") => false,
            [_, _, ..] => return Err(unreadable("it has several verdicts")),
            _ => return Err(unreadable("it has no verdict")),
        };
        let trace = trace(output);
        let counterexample = (!holds && !trace.is_empty()).then(|| self.states_of(&trace)).transpose()?;
        Ok(Answer { holds, counterexample })
    }

    fn states_of(&self, trace: &[Changes]) -> Result<Counterexample, Failure> {
        let (mut valuation, mut rows, mut marks) = (FxHashMap::default(), Vec::new(), Vec::new());
        for (changes, _) in trace {
            valuation.extend(changes.iter().copied());
            let is_set = |name: &String| valuation.get(name.as_str()) == Some(&"TRUE");
            if self.sink.as_ref().is_some_and(is_set) {
                break;
            }
            let row = self.columns.iter().map(|column| {
                let text = valuation.get(column.name.as_str())?;
                column.texts.iter().position(|known| known == text).map(|value| value as u32)
            });
            rows.push(row.collect::<Option<Vec<_>>>().ok_or_else(|| unreadable("a state of its trace is incomplete"))?);
            marks.push(self.marks.iter().filter(|(_, name)| is_set(name)).map(|(mark, _)| *mark).collect::<Vec<_>>());
        }
        let mut numbers: FxHashMap<&[u32], Option<usize>> = rows.iter().map(|row| (row.as_slice(), None)).collect();
        for state in 0..self.columns.first().map_or(1, |column| column.values.len()) {
            let row: Vec<_> = self.columns.iter().map(|column| column.values[state]).collect();
            numbers.get_mut(row.as_slice()).into_iter().for_each(|number| *number = Some(state));
        }
        let states = rows
            .iter()
            .zip(marks)
            .map(|(row, marks)| Some((numbers[row.as_slice()]?, marks)))
            .collect::<Option<Vec<_>>>();
        let states = states.filter(|states| states.first().is_some_and(|first| first.0 == 0));
        let states = states.ok_or_else(|| unreadable("its trace leaves the graph"))?;
        let closes = |&position: &usize| {
            trace[position].1 && states.len() == trace.len() && states.get(position) == states.last()
        };
        Ok(Counterexample { loop_start: (0..states.len() - 1).find(closes), states })
    }
}

fn trace(output: &str) -> Vec<Changes<'_>> {
    let (mut states, mut starts_loop) = (Vec::<Changes>::new(), false);
    for line in output.lines().map(str::trim) {
        if line.starts_with("-- Loop starts here") {
            starts_loop = true;
        } else if line.starts_with("-> State:") {
            states.push((Vec::new(), std::mem::take(&mut starts_loop)));
        } else if let Some(((changes, _), change)) = states.last_mut().zip(line.split_once(" = ")) {
            changes.push(change);
        }
    }
    states
}
