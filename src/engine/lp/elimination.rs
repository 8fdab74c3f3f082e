//! Star elimination: reads the expression from the left, and leaves the finitely many words that can be the best.
//!
//! The theorems are those of Braberman and Dang Van Hung.
//!
//! - Theorem 1: a turn that gains nothing and leaves the clocks no better is dropped. If the turns are independent,
//!   that leaves no more of `P*` than `1 + P + PP`; comparing profiles does the same for turns that are not.
//! - Theorem 2: a turn that gains, and can follow itself with the same timing, breaks every bound.
//! - The conservative step: a star that neither theorem ends soon loses the constraints that reach from one turn into
//!   the next. Its words then only bound the supremum from above, and each is checked by its real program.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::ops::Range;

use fixedbitset::FixedBitSet;

use super::automaton::Automaton;
use super::outline::Outline;
use super::promise::Outlook;
use super::scout::{Lead, Scout, Subject};
use super::turns::TurnExaminer;
use super::words::{LastLetter, Words, Worth};
use super::zone_graph::Edge;
use crate::clock::Reset;
use crate::dbm::priced::Priced;
use crate::engine::{Outcome, Stop, Task};
use crate::run::gain::Accountant;
use crate::run::{Run, not_replayed};
use crate::tuning::Shortcut;

/// If a head still gets better words after this many conservative steps, a cycle gains once it is relaxed.
const MAX_RELAXATIONS: usize = 50;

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
    outline: &'e Outline,
    accountant: Accountant<'e>,
    words: &'e mut Words,
    outlook: Outlook,
    scout: Scout,
    examiner: TurnExaminer<'e>,
    /// The nodes in which observations may start, and have not yet.
    unopened: FixedBitSet,
    /// The positions of the nodes in which words may be waiting.
    pending: BTreeSet<usize>,
}

impl<'e, 'a> Elimination<'e, 'a> {
    pub fn new(
        task: Task<'a>,
        automaton: &'e mut Automaton<'a>,
        outline: &'e Outline,
        accountant: Accountant<'e>,
        words: &'e mut Words,
    ) -> Self {
        Elimination {
            outlook: Outlook::new(automaton, outline, accountant.invariant),
            scout: Scout::new(&task.tuning.elimination),
            examiner: TurnExaminer::new(accountant),
            unopened: FixedBitSet::with_capacity(outline.nodes.len()),
            pending: BTreeSet::new(),
            task,
            automaton,
            outline,
            accountant,
            words,
        }
    }

    /// Adds words until none of the expression can gain more than those that are kept.
    pub fn run(&mut self) -> Result<(), Interruption> {
        self.note_openings();
        self.look_ahead()?;
        for factor in &self.outline.factors {
            self.read(factor)?;
        }
        Ok(())
    }

    /// Node 0 always counts, for the sake of the empty window.
    fn note_openings(&mut self) {
        for node in self.automaton.starts() {
            let rate = self.automaton.rate_of_delay(node);
            if node != 0 && self.may_open_later() && rate <= Some(0) {
                self.task.shortcuts.add(Shortcut::IdleStarts, 1);
                continue;
            }
            self.unopened.insert(node);
            let subject = Subject::Opening { rate, node: Reverse(node) };
            self.scout.note(Lead { promise: self.outlook.of_opening(node), gain: 0, subject });
        }
    }

    /// Whether every end of an observation is one too. A start that gains nothing can then be cut off.
    fn may_open_later(&self) -> bool {
        let invariant = self.accountant.invariant;
        self.task.tuning.elimination.drops_idle_starts && invariant.all_windows && invariant.shortest == 0
    }

    /// Each pass over the factor takes one more turn of each of its stars.
    fn read(&mut self, factor: &Range<usize>) -> Result<(), Interruption> {
        for position in factor.clone() {
            self.open(self.outline.nodes[position])?;
        }
        let mut next = factor.start;
        loop {
            let in_this_pass = self.pending.range(next..factor.end).next();
            let Some(&position) = in_this_pass.or_else(|| self.pending.range(factor.clone()).next()) else {
                return Ok(());
            };
            self.pending.remove(&position);
            self.read_node(self.outline.nodes[position])?;
            next = position + 1;
        }
    }

    fn read_node(&mut self, node: usize) -> Result<(), Interruption> {
        if self.outline.heads[node] {
            self.relax_if_stuck(node)?;
        }
        for word in self.words.take_waiting(node) {
            if self.is_due(word) {
                self.continue_word(word)?;
                self.scout.earn();
            }
        }
        self.look_ahead()
    }

    /// Follows the best leads, as far as the scout has credit. A head that is stuck is left to the conservative step.
    fn look_ahead(&mut self) -> Result<(), Interruption> {
        while let Some(lead) = self.scout.next_lead() {
            self.task.budget.check()?;
            match lead.subject {
                Subject::Opening { node: Reverse(node), .. } if self.unopened[node] => self.open(node)?,
                Subject::Word(word) if !self.is_stuck(self.words[word].node) && self.is_due(word) => {
                    self.continue_word(word)?;
                    self.task.shortcuts.add(Shortcut::WordsAhead, 1);
                }
                _ => continue,
            }
            self.scout.pay();
        }
        Ok(())
    }

    /// Whether the promise is more than any exact word has gained.
    fn may_win(&self, promise: i128) -> bool {
        !self.task.tuning.elimination.bounds_words || self.words.record().is_none_or(|record| promise > record.gain)
    }

    /// The opposite of `may_win`, and counted.
    fn is_outbid(&self, promise: i128) -> bool {
        let is_outbid = !self.may_win(promise);
        self.task.shortcuts.add(Shortcut::OutbidWords, usize::from(is_outbid));
        is_outbid
    }

    /// Whether a window that opens after the word does as well as one that goes on from it.
    fn is_idle(&self, worth: Worth) -> bool {
        self.may_open_later() && worth.gain <= 0
    }

    /// Whether the word has to be continued. It is true once at most.
    fn is_due(&mut self, word: usize) -> bool {
        if !self.words.stop_waiting(word) {
            return false;
        }
        let worth = self.words[word].worth;
        if self.is_idle(worth) {
            self.task.shortcuts.add(Shortcut::IdleStarts, 1);
            return false;
        }
        !self.is_outbid(worth.promise)
    }

    /// Starts the observations of the node, if that is still to do.
    fn open(&mut self, node: usize) -> Result<(), Interruption> {
        if !self.unopened[node] {
            return Ok(());
        }
        self.unopened.remove(node);
        if self.is_outbid(self.outlook.of_opening(node)) {
            return Ok(());
        }
        self.enter(self.automaton.opening(node), &[], node, None)
    }

    /// Follows the word by each edge of its node.
    fn continue_word(&mut self, word: usize) -> Result<(), Interruption> {
        let Some(piece) = self.words[word].piece.clone() else { return Ok(()) };
        let node = self.words[word].node;
        let transitions = self.automaton.space.transitions(self.automaton.state_of(node));
        for Edge { transition, target } in self.automaton.graph.nodes[node].edges.clone() {
            let transition = &transitions[transition];
            if let Some(enabled) = piece.clone().restricted(|zone| zone.and_all(transition.guard.iter())) {
                let letter = LastLetter { prefix: word, action: transition.action };
                self.enter(enabled, &transition.resets, target, Some(letter))?;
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
            let worth = self.worth_of(node, &piece)?;
            if self.is_outbid(worth.promise) {
                continue;
            }
            let Some(added) = self.words.add(node, letter, piece, worth) else { continue };
            self.task.budget.count(1)?;
            self.words.note_way_into_trap(added.word, &self.automaton.trap_guard);
            self.pending.insert(self.outline.positions[node]);
            self.scout.note(Lead { promise: worth.promise, gain: worth.gain, subject: Subject::Word(added.word) });
            if let Some(run) = self.examiner.gaining_run(self.automaton, self.words, &added)? {
                return Err(Interruption::Gaining(Box::new(run)));
            }
        }
        Ok(())
    }

    fn worth_of(&self, node: usize, piece: &Priced) -> Outcome<Worth> {
        let gain = piece.supremum().ok_or_else(|| not_replayed("a profile has no bound"))?;
        Ok(Worth { gain, promise: self.outlook.of_piece(node, piece, gain) })
    }

    fn is_stuck(&self, node: usize) -> bool {
        self.outline.heads[node] && self.words.at(node).added >= self.task.tuning.elimination.patience
    }

    /// The conservative step: the best word at the head stands for all, whatever the clocks are.
    fn relax_if_stuck(&mut self, head: usize) -> Outcome<()> {
        let matters = |worth: Worth| self.may_win(worth.promise) && !self.is_idle(worth);
        if !self.is_stuck(head) || !self.words.waiting_in(head).any(matters) {
            return Ok(());
        }
        let Some(best) = self.words.best_at(head) else { return Ok(()) };
        if self.words.at(head).relaxations >= MAX_RELAXATIONS {
            let outcome = "gains on every turn once its turns are made independent";
            return Err(self.words.stopped_by(self.task, self.automaton, head, outcome));
        }
        self.task.shortcuts.add(Shortcut::ConservativeSteps, 1);
        let piece = self.automaton.anywhere(head, best.gain);
        let worth = self.worth_of(head, &piece)?;
        let relaxed = self.words.relax(head, best, piece, worth);
        self.words.note_way_into_trap(relaxed, &self.automaton.trap_guard);
        Ok(())
    }
}
