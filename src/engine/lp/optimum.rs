//! The best of the words that star elimination has left, by their linear programs.
//!
//! The program of an exact word gains what its profile says, but that of a relaxed word may fall short. The supremum is
//! known only if no profile of a relaxed word exceeds the best real gain.

use std::cmp::Reverse;

use untime_lp::{Optimum, Program, Solver};

use super::automaton::Automaton;
use super::words::{Gainer, Words};
use crate::budget::GaveUp;
use crate::engine::{Outcome, Task};
use crate::run::gain::{Accountant, Observation};
use crate::run::not_replayed;

/// The programs of at most this many relaxed words are solved.
const MOST_RELAXED_PROGRAMS: usize = 20;

/// A word into the trap, with its program.
pub(super) struct SolvedWord {
    pub observation: Observation,
    pub program: Program,
    pub gain: i128,
}

pub(super) struct Optimiser<'a> {
    task: Task<'a>,
    accountant: Accountant<'a>,
    solver: &'a Solver,
    /// How many the solver was given.
    pub programs: u64,
    /// Why the solver's answer had to be corrected, the first time.
    pub correction: Option<String>,
}

impl<'a> Optimiser<'a> {
    pub fn new(task: Task<'a>, accountant: Accountant<'a>, solver: &'a Solver) -> Optimiser<'a> {
        Optimiser { task, accountant, solver, programs: 0, correction: None }
    }

    /// Words into the trap in the order of their gains; the last has the supremum. At most `wanted` are exact.
    pub fn best_words(&mut self, automaton: &mut Automaton, words: &Words, wanted: usize) -> Outcome<Vec<SolvedWord>> {
        let records = exact_records(words);
        let best_gain = |best_words: &[SolvedWord]| best_words.last().map(|best| best.gain);
        let mut best_words = Vec::new();
        for record in &records[records.len().saturating_sub(wanted)..] {
            // A program covers all pieces of its word, and so may gain more than one of them.
            let solved = self.solve(words.steps_into_trap(automaton, record.word))?;
            let Some(solved) = solved.filter(|solved| solved.gain >= record.gain) else {
                return Err(not_replayed("a program falls short of its profile").into());
            };
            if exceeds(solved.gain, best_gain(&best_words)) {
                best_words.push(solved);
            }
        }

        let relaxed = relaxed_from_the_best(words);
        for candidate in relaxed.iter().take(MOST_RELAXED_PROGRAMS) {
            if exceeds(candidate.gain, best_gain(&best_words))
                && let Some(solved) = self.solve(words.steps_into_trap(automaton, candidate.word))?
                && exceeds(solved.gain, best_gain(&best_words))
            {
                best_words.push(solved);
            }
        }
        if let Some(highest) = relaxed.first()
            && let Some(head) = words[highest.word].relaxed_at
            && exceeds(highest.gain, best_gain(&best_words))
        {
            let outcome = self.describe_bounds(best_gain(&best_words), highest.gain);
            return Err(words.stopped_by(self.task, automaton, head, &outcome));
        }
        Ok(best_words)
    }

    fn describe_bounds(&self, at_least: Option<i128>, at_most: i128) -> String {
        let invariant = self.accountant.invariant;
        let mut text = format!("shows only that the supremum is at most {}", invariant.unscaled(at_most));
        if let Some(at_least) = at_least {
            text += &format!(" and at least {}", invariant.unscaled(at_least));
        }
        text
    }

    /// `None` if no timing fits the word.
    fn solve(&mut self, observation: Observation) -> Result<Option<SolvedWord>, GaveUp> {
        let Some(program) = self.accountant.program(&observation)? else { return Ok(None) };
        let budget = self.task.budget;
        let solution = self.solver.solve(&program, &|child| budget.stops_child(child));
        budget.check()?;
        self.programs += 1;
        let Some(solution) = solution else { return Ok(None) };
        if self.correction.is_none() {
            self.correction = solution.correction;
        }
        let Optimum::Finite(gain, _) = solution.optimum else { return Ok(None) };
        Ok(Some(SolvedWord { observation, program, gain }))
    }
}

/// The words that no other dominates and that lead into the trap, with what their profiles gain there.
fn candidates(words: &Words) -> impl Iterator<Item = Gainer> + '_ {
    let undominated = (0..words.count()).filter(|&word| words[word].piece.is_some());
    undominated.filter_map(|word| Some(Gainer { gain: words[word].gain_in_trap?, word }))
}

/// The exact words that each gain more than all before them. The last gains most, even if a relaxed one dominates it.
fn exact_records(words: &Words) -> Vec<Gainer> {
    let exact = candidates(words).filter(|candidate| words[candidate.word].relaxed_at.is_none());
    let mut records: Vec<Gainer> = Vec::new();
    for candidate in exact.chain(words.record()) {
        if exceeds(candidate.gain, records.last().map(|record| record.gain)) {
            records.push(candidate);
        }
    }
    records
}

fn relaxed_from_the_best(words: &Words) -> Vec<Gainer> {
    let mut relaxed: Vec<_> =
        candidates(words).filter(|candidate| words[candidate.word].relaxed_at.is_some()).collect();
    relaxed.sort_by_key(|candidate| Reverse(candidate.gain));
    relaxed
}

fn exceeds(gain: i128, best: Option<i128>) -> bool {
    best.is_none_or(|best| gain > best)
}
