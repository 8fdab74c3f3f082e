//! Theorem 2: a turn that gains, and can follow itself with the same timing, breaks every bound.
//!
//! Trying it takes a linear program, and so is done ever more rarely.

use super::automaton::Automaton;
use super::words::{Added, Words};
use crate::budget::GaveUp;
use crate::run::Run;
use crate::run::gain::Accountant;

/// A word is compared with this many of its prefixes, to see whether its last turn improves on its own start.
const PREFIXES_COMPARED: usize = 256;

/// The theorem is tried on each of this many improving turns, and after that whenever their number has doubled.
const FIRST_TURNS_EXAMINED: u64 = 8;

/// It is tried on the first word of this length, and after that whenever the length has grown by a quarter.
const FIRST_LENGTH_EXAMINED: usize = 8;

pub(super) struct TurnExaminer<'a> {
    accountant: Accountant<'a>,
    /// The next word of this length is examined.
    length_to_examine: usize,
    /// How many turns have improved on their own start.
    improving_turns: u64,
}

impl<'a> TurnExaminer<'a> {
    pub fn new(accountant: Accountant<'a>) -> TurnExaminer<'a> {
        TurnExaminer { accountant, length_to_examine: FIRST_LENGTH_EXAMINED, improving_turns: 0 }
    }

    /// A run that gains without end, if the new word is examined and shows one.
    pub fn gaining_run(&mut self, automaton: &Automaton, words: &Words, added: &Added) -> Result<Option<Run>, GaveUp> {
        let is_length_limited = self.accountant.invariant.longest.is_some();
        if is_length_limited || words[added.word].relaxed_at.is_some() {
            return Ok(None);
        }
        if let Some(run) = self.pump_last_turn(automaton, words, added)? {
            return Ok(Some(run));
        }
        self.pump_long_word(automaton, words, added.word)
    }

    /// A word that dominates one of its own prefixes ends in a turn that may gain again.
    fn pump_last_turn(&mut self, automaton: &Automaton, words: &Words, added: &Added) -> Result<Option<Run>, GaveUp> {
        if added.beaten.is_empty() {
            return Ok(None);
        }
        let is_beaten = |prefix| added.beaten.contains(&prefix);
        let Some(turn_length) = words.prefixes(added.word).take(PREFIXES_COMPARED).position(is_beaten) else {
            return Ok(None);
        };
        self.improving_turns += 1;
        let is_due = self.improving_turns <= FIRST_TURNS_EXAMINED || self.improving_turns.is_power_of_two();
        if !is_due {
            return Ok(None);
        }
        let steps = words.steps_to(automaton, added.word).steps;
        let (lead, cycle) = steps.split_at(steps.len() - turn_length);
        self.accountant.pumping_cycle(lead, cycle)
    }

    /// Looks for a gaining cycle anywhere in the word.
    fn pump_long_word(&mut self, automaton: &Automaton, words: &Words, word: usize) -> Result<Option<Run>, GaveUp> {
        if words[word].length < self.length_to_examine {
            return Ok(None);
        }
        self.length_to_examine += self.length_to_examine / 4;
        self.accountant.pumping_run(&words.steps_into_trap(automaton, word))
    }
}
