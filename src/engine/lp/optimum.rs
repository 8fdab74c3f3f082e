//! The best of the words that star elimination has left, by their linear programs.
//!
//! The profile of a word promises a gain. The program of an exact word keeps that promise, but that of a relaxed word
//! may fall short. The supremum is known only if no promise that was not kept exceeds the best real gain.

use untime_lp::{Optimum, Program, Solver};

use super::automaton::Automaton;
use super::words::{Word, Words};
use crate::budget::GaveUp;
use crate::engine::{Outcome, Task};
use crate::run::gain::{Accountant, Observation};
use crate::run::not_replayed;

/// After this many have fallen short, the programs of relaxed words are no longer solved.
const MAX_SHORTFALLS: usize = 20;

/// A word into the trap, with its program.
pub(super) struct SolvedWord {
    pub observation: Observation,
    pub program: Program,
    pub gain: i128,
}

/// A promise of a relaxed word that was not seen to be kept. Ordered by the promise first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Shortfall {
    promise: i128,
    /// Where the word was relaxed.
    head: usize,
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

    /// The words into the trap that were each the best so far; the last has the supremum. Only a word that promises
    /// more than the best so far has its program solved.
    pub fn best_words(&mut self, automaton: &mut Automaton, words: &Words) -> Outcome<Vec<SolvedWord>> {
        let mut best_words = Vec::new();
        let mut best_gain = None;
        let mut shortfalls = Vec::new();
        for word in 0..words.count() {
            self.task.budget.check()?;
            let Some(promise) = promise_of(&words[word], automaton)? else { continue };
            if !exceeds(promise, best_gain) {
                continue;
            }
            let relaxed_at = words[word].relaxed_at;
            let is_worth_solving = relaxed_at.is_none() || shortfalls.len() < MAX_SHORTFALLS;
            let solved = if is_worth_solving { self.solve(words.steps_into_trap(automaton, word))? } else { None };
            if solved.as_ref().is_none_or(|solved| solved.gain < promise) {
                let head = relaxed_at.ok_or_else(|| not_replayed("a program falls short of its profile"))?;
                shortfalls.push(Shortfall { promise, head });
            }
            if let Some(solved) = solved
                && exceeds(solved.gain, best_gain)
            {
                best_gain = Some(solved.gain);
                best_words.push(solved);
            }
        }
        if let Some(Shortfall { promise, head }) = shortfalls.into_iter().max()
            && exceeds(promise, best_gain)
        {
            return Err(words.stopped_by(self.task, automaton, head, &self.describe_bounds(best_gain, promise)));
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

/// The most that the word's piece gains on its way into the trap; `None` if it is dominated or cannot get there.
fn promise_of(word: &Word, automaton: &Automaton) -> Result<Option<i128>, GaveUp> {
    let Some(piece) = word.piece.clone() else { return Ok(None) };
    let Some(trapped) = piece.restricted(|zone| zone.and_all(&automaton.trap_guard)) else { return Ok(None) };
    let promise = trapped.supremum().ok_or_else(|| not_replayed("a profile has no bound"))?;
    Ok(Some(promise))
}

fn exceeds(gain: i128, best: Option<i128>) -> bool {
    best.is_none_or(|best| gain > best)
}
