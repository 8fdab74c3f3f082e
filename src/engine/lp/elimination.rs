//! Star elimination: reads the expression from the left, and leaves the finitely many words that can be the best.
//!
//! The theorems are those of Braberman and Dang Van Hung.
//!
//! - Theorem 1: a turn that gains nothing and leaves the clocks no better is dropped. If the turns are independent,
//!   that leaves no more of `P*` than `1 + P + PP`; comparing profiles does the same for turns that are not.
//! - Theorem 2: a turn that gains, and can follow itself with the same timing, breaks every bound.
//! - The conservative step: a star that neither theorem ends soon loses the constraints that reach from one turn into
//!   the next. Its words then only bound the supremum from above, and each is checked by its real program.

use super::automaton::Automaton;
use super::factors::Factor;
use super::words::{Added, LastLetter, Words};
use crate::budget::GaveUp;
use crate::clock::Reset;
use crate::dbm::priced::Priced;
use crate::engine::shared::zone_graph::Edge;
use crate::engine::{Outcome, Stop, Task};
use crate::run::Run;
use crate::run::gain::Accountant;
use crate::tuning::Shortcut;

/// If a head still gets better words after this many conservative steps, a cycle gains once it is relaxed.
const MAX_RELAXATIONS: usize = 50;

/// A word is compared with this many of its prefixes, to see whether its last turn improves on its own start.
const PREFIXES_COMPARED: usize = 256;

/// Theorem 2 is tried on each of this many improving turns, and after that whenever their number has doubled.
const FIRST_TURNS_EXAMINED: u64 = 8;

/// Theorem 2 is tried on the first word of this length, and after that whenever the length has grown by a quarter.
const FIRST_LENGTH_EXAMINED: usize = 8;

/// Why the expression is not read to its end.
pub(super) enum Interruption {
    /// This run gains without end.
    Gaining(Box<Run>),
    Stop(Stop),
}

impl<T: Into<Stop>> From<T> for Interruption {
    fn from(stop: T) -> Interruption {
        Interruption::Stop(stop.into())
    }
}

pub(super) struct Elimination<'e, 'a> {
    task: Task<'a>,
    automaton: &'e mut Automaton<'a>,
    accountant: Accountant<'e>,
    words: &'e mut Words,
    /// Theorem 2 is tried on the next word of this length.
    length_to_examine: usize,
    /// How many turns have improved on their own start.
    improving_turns: u64,
}

impl<'e, 'a> Elimination<'e, 'a> {
    pub fn new(
        task: Task<'a>,
        automaton: &'e mut Automaton<'a>,
        accountant: Accountant<'e>,
        words: &'e mut Words,
    ) -> Self {
        Elimination { task, automaton, accountant, words, length_to_examine: FIRST_LENGTH_EXAMINED, improving_turns: 0 }
    }

    /// Adds words until every word of the expression is dominated by those that have a piece.
    pub fn run(&mut self, expression: &[Factor]) -> Result<(), Interruption> {
        for node in self.automaton.starts() {
            self.enter(self.automaton.opening(node), &[], node, None)?;
        }
        self.read(expression)
    }

    fn read(&mut self, factors: &[Factor]) -> Result<(), Interruption> {
        for factor in factors {
            match factor {
                Factor::Node(node) => self.continue_words(*node)?,
                Factor::Star { head, body } => loop {
                    self.relax_if_stuck(*head)?;
                    self.continue_words(*head)?;
                    self.read(body)?;
                    if self.words.at(*head).waiting.is_empty() {
                        break;
                    }
                },
            }
        }
        Ok(())
    }

    /// Follows each word that waits in the node by each of its edges.
    fn continue_words(&mut self, node: usize) -> Result<(), Interruption> {
        for word in self.words.take_waiting(node) {
            let Some(piece) = self.words[word].piece.clone() else { continue };
            let state = self.automaton.state_of(node);
            let transitions = self.automaton.space.transitions(state);
            for Edge { transition, target } in self.automaton.graph.nodes[node].edges.clone() {
                let transition = &transitions[transition];
                if let Some(enabled) = piece.clone().restricted(|zone| zone.and_all(transition.guard.iter())) {
                    let letter = LastLetter { prefix: word, action: transition.action };
                    self.enter(enabled, &transition.resets, target, Some(letter))?;
                }
            }
        }
        Ok(())
    }

    fn enter(
        &mut self,
        piece: Priced,
        resets: &[Reset],
        node: usize,
        letter: Option<LastLetter>,
    ) -> Result<(), Interruption> {
        let Ok(pieces) = self.automaton.entering(self.task, piece, resets, node)? else {
            let run = self.accountant.waiting_run(self.automaton.graph.steps_to(node))?;
            return Err(Interruption::Gaining(Box::new(run)));
        };
        for piece in pieces {
            self.task.budget.check()?;
            let Some(added) = self.words.add(node, letter, piece) else { continue };
            self.task.budget.count(1)?;
            if let Some(run) = self.gaining_run(&added)? {
                return Err(Interruption::Gaining(Box::new(run)));
            }
        }
        Ok(())
    }

    /// Theorem 2. It is costly, and so is tried ever more rarely.
    fn gaining_run(&mut self, added: &Added) -> Result<Option<Run>, GaveUp> {
        let is_length_limited = self.accountant.invariant.longest.is_some();
        if is_length_limited || self.words[added.word].relaxed_at.is_some() {
            return Ok(None);
        }
        if let Some(run) = self.pump_last_turn(added)? {
            return Ok(Some(run));
        }
        self.pump_long_word(added.word)
    }

    /// A word that dominates one of its own prefixes ends in a turn that may gain again.
    fn pump_last_turn(&mut self, added: &Added) -> Result<Option<Run>, GaveUp> {
        if added.beaten.is_empty() {
            return Ok(None);
        }
        let is_beaten = |prefix| added.beaten.contains(&prefix);
        let Some(turn_length) = self.words.prefixes(added.word).take(PREFIXES_COMPARED).position(is_beaten) else {
            return Ok(None);
        };
        self.improving_turns += 1;
        let is_due = self.improving_turns <= FIRST_TURNS_EXAMINED || self.improving_turns.is_power_of_two();
        if !is_due {
            return Ok(None);
        }
        let steps = self.words.steps_to(self.automaton, added.word).steps;
        let (lead, cycle) = steps.split_at(steps.len() - turn_length);
        self.accountant.pumping_cycle(lead, cycle)
    }

    /// Looks for a gaining cycle anywhere in the word.
    fn pump_long_word(&mut self, word: usize) -> Result<Option<Run>, GaveUp> {
        if self.words[word].length < self.length_to_examine {
            return Ok(None);
        }
        self.length_to_examine += self.length_to_examine / 4;
        let observation = self.words.steps_into_trap(self.automaton, word);
        self.accountant.pumping_run(&observation)
    }

    /// The conservative step: the best word at the head stands for all, whatever the clocks are.
    fn relax_if_stuck(&mut self, head: usize) -> Outcome<()> {
        let at_head = self.words.at(head);
        let is_stuck = at_head.added >= self.task.tuning.elimination.patience && !at_head.waiting.is_empty();
        if !is_stuck {
            return Ok(());
        }
        let Some(best) = self.words.best_at(head) else { return Ok(()) };
        if at_head.relaxations >= MAX_RELAXATIONS {
            let outcome = "gains on every turn once its turns are made independent";
            return Err(self.words.stopped_by(self.task, self.automaton, head, outcome));
        }
        self.task.shortcuts.add(Shortcut::ConservativeSteps, 1);
        self.words.relax(head, best, self.automaton.anywhere(head, best.gain));
        Ok(())
    }
}
