//! The words that have been read so far: a tree of prefixes, with a passed and a waiting list for each node.

use std::ops::Index;

use super::automaton::Automaton;
use super::dominance::Dominance;
use crate::clock::Constraint;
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
    pub worth: Worth,
    /// The most that its piece gains on the way into the trap; `None` if it cannot get there.
    pub gain_in_trap: Option<i128>,
    /// It has been neither continued nor dropped.
    is_waiting: bool,
}

/// What a piece is worth.
#[derive(Clone, Copy)]
pub(super) struct Worth {
    /// Its supremum.
    pub gain: i128,
    /// No continuation gains more.
    pub promise: i128,
}

#[derive(Clone, Copy)]
pub(super) struct LastLetter {
    /// The word before it.
    pub prefix: usize,
    pub action: u32,
}

/// A word with a copy of its worth, which settles most comparisons without a look at its piece.
#[derive(Clone, Copy)]
struct Rival {
    word: usize,
    worth: Worth,
}

/// The words that end in one node.
#[derive(Clone, Default)]
pub(super) struct AtNode {
    undominated: Vec<Rival>,
    /// Those that have come since the node was last read.
    waiting: Vec<usize>,
    /// How many were ever added, without the relaxed ones that stand for others.
    pub added: usize,
    pub relaxations: usize,
}

pub(super) struct Words {
    words: Vec<Word>,
    by_node: Vec<AtNode>,
    record: Option<Gainer>,
    pub dominance: Dominance,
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
    pub word: usize,
}

impl Worth {
    /// A piece dominates only those whose worth it reaches.
    fn reaches(self, other: Worth) -> bool {
        self.gain >= other.gain && self.promise >= other.promise
    }
}

impl Word {
    /// Another word stands for it from now on.
    fn retire(&mut self) {
        self.piece = None;
        self.is_waiting = false;
    }

    /// The supremum of its piece where the guard holds; `None` if that is nowhere.
    fn gain_under(&self, guard: &[Constraint]) -> Option<i128> {
        let piece = self.piece.as_ref()?;
        if guard.iter().all(|&limit| piece.zone.implies(limit)) {
            return Some(self.worth.gain);
        }
        if !guard.iter().all(|&limit| piece.zone.meets(limit)) {
            return None;
        }
        let guarded = piece.clone().restricted(|zone| zone.and_all(guard))?;
        Some(guarded.supremum().unwrap_or(self.worth.gain))
    }
}

impl Index<usize> for Words {
    type Output = Word;

    fn index(&self, word: usize) -> &Word {
        &self.words[word]
    }
}

impl Words {
    pub fn new(node_count: usize, dominance: Dominance) -> Words {
        Words { words: Vec::new(), by_node: vec![AtNode::default(); node_count], record: None, dominance }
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

    /// The worth of each word that waits in the node.
    pub fn waiting_in(&self, node: usize) -> impl Iterator<Item = Worth> + '_ {
        self.by_node[node].waiting.iter().map(|&word| &self[word]).filter(|word| word.is_waiting).map(|word| word.worth)
    }

    /// Whether the word was waiting until now.
    pub fn stop_waiting(&mut self, word: usize) -> bool {
        std::mem::take(&mut self.words[word].is_waiting)
    }

    /// The first of the exact words that gain most on their way into the trap.
    pub fn record(&self) -> Option<Gainer> {
        self.record
    }

    /// Adds the word, unless one in the same node dominates its piece.
    pub fn add(&mut self, node: usize, last_letter: Option<LastLetter>, piece: Priced, worth: Worth) -> Option<Added> {
        let words = &mut self.words;
        let at_node = &mut self.by_node[node];
        let dominance = &mut self.dominance;
        let piece_of = |known: &Rival| words[known.word].piece.as_ref();
        let dominates = |known: &Rival| {
            known.worth.reaches(worth) && piece_of(known).is_some_and(|known| dominance.holds(known, &piece))
        };
        if let Some(position) = at_node.undominated.iter().rposition(dominates) {
            // One that dominated once is likely to do so again, and is then found sooner.
            at_node.undominated[position..].rotate_left(1);
            return None;
        }
        let is_beaten = |known: &mut Rival| {
            worth.reaches(known.worth) && piece_of(known).is_some_and(|known| dominance.holds(&piece, known))
        };
        let beaten: Vec<_> = at_node.undominated.extract_if(.., is_beaten).map(|known| known.word).collect();
        for &known in &beaten {
            words[known].retire();
        }

        let prefix = last_letter.map(|letter| &words[letter.prefix]);
        let length = prefix.map_or(0, |prefix| prefix.length + 1);
        let relaxed_at = prefix.and_then(|prefix| prefix.relaxed_at);
        let word = words.len();
        let piece = Some(piece);
        words.push(Word { node, last_letter, length, piece, relaxed_at, worth, gain_in_trap: None, is_waiting: true });
        at_node.undominated.push(Rival { word, worth });
        at_node.waiting.push(word);
        at_node.added += 1;
        Some(Added { word, beaten })
    }

    /// Finds what a new word gains under the guard of the trap, which may be a record.
    pub fn note_way_into_trap(&mut self, word: usize, guard: &[Constraint]) {
        let new = &mut self.words[word];
        new.gain_in_trap = new.gain_under(guard);
        if let Some(gain) = new.gain_in_trap
            && new.relaxed_at.is_none()
            && self.record.is_none_or(|record| gain > record.gain)
        {
            self.record = Some(Gainer { gain, word });
        }
    }

    /// Of the words in the node, the latest with the largest gain.
    pub fn best_at(&self, node: usize) -> Option<Gainer> {
        self.by_node[node].undominated.iter().map(|known| Gainer { gain: known.worth.gain, word: known.word }).max()
    }

    /// Replaces all words in the head by a copy of the best one with the given piece, and gives the copy.
    pub fn relax(&mut self, head: usize, best: Gainer, piece: Priced, worth: Worth) -> usize {
        let at_head = &mut self.by_node[head];
        for known in &at_head.undominated {
            self.words[known.word].retire();
        }
        let word = self.words.len();
        let original = &self.words[best.word];
        self.words.push(Word { piece: Some(piece), relaxed_at: Some(head), worth, is_waiting: true, ..*original });
        at_head.undominated = vec![Rival { word, worth }];
        at_head.waiting = vec![word];
        at_head.relaxations += 1;
        word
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
