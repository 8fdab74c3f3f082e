//! The words that have been read so far: a tree of prefixes, with a passed and a waiting list for each node.

use std::ops::Index;

use super::automaton::Automaton;
use crate::dbm::priced::Priced;
use crate::engine::{Stop, Task};
use crate::run::Step;
use crate::run::gain::Observation;

/// A message names at most this many moves of a cycle.
const MOST_MOVES_DESCRIBED: usize = 12;

/// One piece of the profile of a word.
pub(super) struct Word {
    /// Where it ends.
    pub node: usize,
    /// `None` where the observation starts.
    pub last_letter: Option<LastLetter>,
    /// In letters.
    pub length: usize,
    /// `None` once another piece dominates it.
    pub piece: Option<Priced>,
    /// The head at which it or a prefix was relaxed. Its piece then only bounds its gain from above.
    pub relaxed_at: Option<usize>,
}

#[derive(Clone, Copy)]
pub(super) struct LastLetter {
    /// The word before it.
    pub prefix: usize,
    pub action: u32,
}

/// The words that end in one node.
#[derive(Clone, Default)]
pub(super) struct AtNode {
    undominated: Vec<usize>,
    /// Those that have not been continued yet.
    pub waiting: Vec<usize>,
    /// How many were ever added, without the relaxed ones that stand for others.
    pub added: usize,
    pub relaxations: usize,
}

pub(super) struct Words {
    words: Vec<Word>,
    by_node: Vec<AtNode>,
}

/// A word that no other dominated when it was added.
pub(super) struct Added {
    pub word: usize,
    /// Those that it dominates.
    pub beaten: Vec<usize>,
}

/// A word with the most that it gains. Of two that gain the same, the later is the greater.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Gainer {
    pub gain: i128,
    word: usize,
}

impl Index<usize> for Words {
    type Output = Word;

    fn index(&self, word: usize) -> &Word {
        &self.words[word]
    }
}

impl Words {
    pub fn new(node_count: usize) -> Words {
        Words { words: Vec::new(), by_node: vec![AtNode::default(); node_count] }
    }

    pub fn count(&self) -> usize {
        self.words.len()
    }

    pub fn at(&self, node: usize) -> &AtNode {
        &self.by_node[node]
    }

    pub fn take_waiting(&mut self, node: usize) -> Vec<usize> {
        std::mem::take(&mut self.by_node[node].waiting)
    }

    /// Adds the word, unless one in the same node dominates its piece.
    pub fn add(&mut self, node: usize, last_letter: Option<LastLetter>, piece: Priced) -> Option<Added> {
        let words = &mut self.words;
        let at_node = &mut self.by_node[node];
        let dominates = |&known: &usize| words[known].piece.as_ref().is_some_and(|known| known.dominates(&piece));
        if at_node.undominated.iter().rev().any(dominates) {
            return None;
        }
        let is_beaten = |known: &mut usize| words[*known].piece.as_ref().is_some_and(|known| piece.dominates(known));
        let beaten: Vec<_> = at_node.undominated.extract_if(.., is_beaten).collect();
        for &known in &beaten {
            words[known].piece = None;
        }

        let prefix = last_letter.map(|letter| &words[letter.prefix]);
        let length = prefix.map_or(0, |prefix| prefix.length + 1);
        let relaxed_at = prefix.and_then(|prefix| prefix.relaxed_at);
        let word = words.len();
        words.push(Word { node, last_letter, length, piece: Some(piece), relaxed_at });
        at_node.undominated.push(word);
        at_node.waiting.push(word);
        at_node.added += 1;
        Some(Added { word, beaten })
    }

    /// Of the words in the node whose gain has a bound, the latest with the largest.
    pub fn best_at(&self, node: usize) -> Option<Gainer> {
        let gainer = |&word: &usize| {
            let gain = self[word].piece.as_ref()?.supremum()?;
            Some(Gainer { gain, word })
        };
        self.by_node[node].undominated.iter().filter_map(gainer).max()
    }

    /// Replaces all words in the head by a copy of the best one, with the given piece.
    pub fn relax(&mut self, head: usize, best: Gainer, piece: Priced) {
        let at_head = &mut self.by_node[head];
        for &word in &at_head.undominated {
            self.words[word].piece = None;
        }
        let relaxed = self.words.len();
        self.words.push(Word { piece: Some(piece), relaxed_at: Some(head), ..self.words[best.word] });
        at_head.undominated = vec![relaxed];
        at_head.waiting = vec![relaxed];
        at_head.relaxations += 1;
    }

    /// The word and its prefixes, from the longest.
    pub fn prefixes(&self, word: usize) -> impl Iterator<Item = usize> + '_ {
        std::iter::successors(Some(word), |&word| self[word].last_letter.map(|letter| letter.prefix))
    }

    /// The steps up to the last letter of the word.
    pub fn steps_to(&self, automaton: &Automaton, word: usize) -> Observation {
        let mut prefixes: Vec<_> = self.prefixes(word).map(|prefix| &self[prefix]).collect();
        prefixes.reverse();
        let mut steps = Vec::new();
        if automaton.all_windows {
            // The observation may start after any delay in its first node.
            steps = automaton.graph.steps_to(prefixes[0].node);
            steps.push(Step::default());
        }
        let first_observed = steps.len();
        let letters = prefixes.iter().filter_map(|prefix| prefix.last_letter);
        steps.extend(letters.map(|letter| Step::action(letter.action)));
        Observation { steps, first_observed }
    }

    /// The same with the last delay, which ends in the trap.
    pub fn steps_into_trap(&self, automaton: &Automaton, word: usize) -> Observation {
        let mut observation = self.steps_to(automaton, word);
        observation.steps.push(Step::default());
        observation
    }

    /// Gives up on the star with this head. `outcome` says what the conservative step made of it.
    pub fn stopped_by(&self, task: Task, automaton: &mut Automaton, head: usize, outcome: &str) -> Stop {
        let mut moves = Vec::new();
        for letter in self.latest_turn(head).iter().take(MOST_MOVES_DESCRIBED) {
            let source = automaton.state_of(self[letter.prefix].node);
            moves.push(automaton.space.describe(source, letter.action));
        }
        let cycle = moves.join("; ");
        let state = automaton.state_of(head);
        let through = task.network.describe_state(automaton.space.cells(state));
        Stop::Unknown(format!(
            "the star of the cycle [{cycle}] from {through} could not be eliminated exactly: it {outcome}; the zone engine decides this"
        ))
    }

    /// The letters from the head back to it, in the latest word that has returned there; none if no word has.
    fn latest_turn(&self, head: usize) -> Vec<LastLetter> {
        let ends_in_head = |word: usize| self[word].node == head;
        for word in (0..self.count()).rev().filter(|&word| ends_in_head(word)) {
            if let Some(nodes_between) = self.prefixes(word).skip(1).position(ends_in_head) {
                let in_turn = self.prefixes(word).take(nodes_between + 1);
                let mut letters: Vec<_> = in_turn.filter_map(|prefix| self[prefix].last_letter).collect();
                letters.reverse();
                return letters;
            }
        }
        Vec::new()
    }
}
