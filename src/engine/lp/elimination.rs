//! Star elimination: reads the expression from the left, and leaves the finitely many words that can be the best.
//!
//! - Theorem 1: a turn that gains nothing and leaves the clocks no better is dropped. If the turns are independent,
//!   that leaves no more of `P*` than `1 + P + PP`; comparing profiles does the same for turns that are not.
//! - Theorem 2: a turn that gains, and can follow itself with the same timing, breaks every bound.
//! - The conservative step: a star that neither theorem ends soon loses the constraints that reach from one turn into
//!   the next. Its words then only bound the supremum from above, and each is checked by its real program.

use untime_lp::{Optimum, Program, Solver};

use super::automaton::Automaton;
use super::expression::Factor;
use crate::budget::GaveUp;
use crate::clock::Reset;
use crate::dbm::priced::{Endless, Priced};
use crate::engine::{Outcome, Stop, Task};
use crate::run::gain::Accountant;
use crate::run::{Run, Step, not_replayed};
use crate::tuning::Shortcut;

/// If a head still gets better words after this many conservative steps, a cycle gains once it is relaxed.
const MAX_RELAXATIONS: usize = 50;

/// One piece of the profile of a word.
struct Word {
    node: usize,
    /// The word before the last edge, and the action of that edge; `None` where the observation starts.
    previous: Option<(usize, u32)>,
    length: usize,
    /// Until another piece dominates it.
    piece: Option<Priced>,
    /// The head at which it was relaxed.
    relaxed_at: Option<usize>,
}

#[derive(Clone, Default)]
struct AtNode {
    undominated: Vec<usize>,
    /// Those that have not been continued yet.
    waiting: Vec<usize>,
    seen: usize,
    relaxations: usize,
}

/// A word into the trap, with its program.
pub(super) struct Solved {
    pub steps: Vec<Step>,
    /// The step at which the observation starts.
    pub first: usize,
    pub program: Program,
    pub gain: i128,
}

pub(super) enum Interruption {
    Gaining(Box<Run>),
    Stop(Stop),
}

pub(super) struct Elimination<'e, 'a> {
    task: Task<'a>,
    automaton: &'e mut Automaton<'a>,
    accountant: Accountant<'e>,
    solver: &'e Solver,
    words: Vec<Word>,
    nodes: Vec<AtNode>,
    /// Theorem 2 is tried on the next word of this length, and on some of the turns that improve on their own start.
    length_to_examine: usize,
    improving_turns: u64,
    pub programs: u64,
    /// Why the solver's answer had to be corrected, the first time.
    pub correction: Option<String>,
}

impl<T: Into<Stop>> From<T> for Interruption {
    fn from(stop: T) -> Interruption {
        Interruption::Stop(stop.into())
    }
}

impl<'e, 'a> Elimination<'e, 'a> {
    pub fn new(
        task: Task<'a>,
        automaton: &'e mut Automaton<'a>,
        accountant: Accountant<'e>,
        solver: &'e Solver,
    ) -> Self {
        let (words, nodes) = (Vec::new(), vec![AtNode::default(); automaton.graph.nodes.len()]);
        Elimination {
            task,
            automaton,
            accountant,
            solver,
            words,
            nodes,
            length_to_examine: 8,
            improving_turns: 0,
            programs: 0,
            correction: None,
        }
    }

    pub fn word_count(&self) -> usize {
        self.words.len()
    }

    /// The words into the trap that were each the best so far; the last has the supremum.
    pub fn run(&mut self, expression: &[Factor]) -> Result<Vec<Solved>, Interruption> {
        for node in self.automaton.starts() {
            self.enter(self.automaton.opening(node), &[], node, None)?;
        }
        self.read(expression)?;
        Ok(self.solve_words_into_trap()?)
    }

    fn read(&mut self, factors: &[Factor]) -> Result<(), Interruption> {
        for factor in factors {
            match factor {
                Factor::Node(node) => self.continue_words(*node)?,
                Factor::Star { head, body } => loop {
                    self.relax_if_stuck(*head)?;
                    self.continue_words(*head)?;
                    self.read(body)?;
                    if self.nodes[*head].waiting.is_empty() {
                        break;
                    }
                },
            }
        }
        Ok(())
    }

    fn continue_words(&mut self, node: usize) -> Result<(), Interruption> {
        for word in std::mem::take(&mut self.nodes[node].waiting) {
            let Some(piece) = self.words[word].piece.clone() else { continue };
            let transitions = self.automaton.space.transitions(self.automaton.graph.nodes[node].state);
            for (transition, target) in self.automaton.graph.nodes[node].edges.clone() {
                let transition = &transitions[transition];
                if let Some(enabled) = piece.clone().restricted(|zone| zone.and_all(transition.guard.iter())) {
                    self.enter(enabled, &transition.resets, target, Some((word, transition.action)))?;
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
        previous: Option<(usize, u32)>,
    ) -> Result<(), Interruption> {
        let (length, relaxed_at) =
            previous.map_or((0, None), |(word, _)| (self.words[word].length + 1, self.words[word].relaxed_at));
        let pieces = match self.automaton.entering(self.task, piece, resets, node)? {
            Ok(pieces) => pieces,
            Err(Endless) => {
                return Err(Interruption::Gaining(Box::new(
                    self.accountant.waiting_run(self.automaton.graph.steps_to(node))?,
                )));
            }
        };
        for piece in pieces {
            self.task.budget.check()?;
            let (words, at) = (&mut self.words, &mut self.nodes[node]);
            if at
                .undominated
                .iter()
                .rev()
                .any(|&known| words[known].piece.as_ref().is_some_and(|known| known.dominates(&piece)))
            {
                continue;
            }
            let is_beaten = |known: &mut usize| words[*known].piece.take_if(|known| piece.dominates(known)).is_some();
            let (beaten, word): (Vec<_>, _) = (at.undominated.extract_if(.., is_beaten).collect(), words.len());
            words.push(Word { node, previous, length, piece: Some(piece), relaxed_at });
            at.undominated.push(word);
            at.waiting.push(word);
            at.seen += 1;
            self.task.budget.count(1)?;
            if self.accountant.invariant.longest.is_none() && relaxed_at.is_none() {
                self.look_for_gaining_turn(word, &beaten)?;
            }
        }
        Ok(())
    }

    /// The word and its prefixes, from the longest.
    fn prefixes(&self, word: usize) -> impl Iterator<Item = usize> + '_ {
        std::iter::successors(Some(word), |&word| self.words[word].previous.map(|(previous, _)| previous))
    }

    /// The steps from the initial state, and the one at which the observation starts.
    fn steps(&self, word: usize) -> (Vec<Step>, usize) {
        let prefixes: Vec<_> = self.prefixes(word).map(|prefix| &self.words[prefix]).collect();
        let mut steps = Vec::new();
        if self.automaton.all_windows {
            steps = self.automaton.graph.steps_to(prefixes[prefixes.len() - 1].node);
            steps.push(Step::default());
        }
        let first = steps.len();
        steps
            .extend(prefixes.iter().rev().filter_map(|prefix| prefix.previous).map(|(_, action)| Step::action(action)));
        (steps, first)
    }

    fn look_for_gaining_turn(&mut self, word: usize, beaten: &[usize]) -> Result<(), Interruption> {
        let turn = self
            .prefixes(word)
            .take(if beaten.is_empty() { 0 } else { 256 })
            .position(|prefix| beaten.contains(&prefix));
        self.improving_turns += u64::from(turn.is_some());
        let mut run = None;
        if let Some(turn) = turn.filter(|_| self.improving_turns <= 8 || self.improving_turns.is_power_of_two()) {
            let (steps, _) = self.steps(word);
            let (lead, cycle) = steps.split_at(steps.len() - turn);
            run = self.accountant.pumping_cycle(lead, cycle)?;
        }
        if run.is_none() && self.words[word].length >= self.length_to_examine {
            self.length_to_examine += self.length_to_examine / 4;
            let (steps, first) = self.steps(word);
            run = self.accountant.pumping_run(&[steps, vec![Step::default()]].concat(), first)?;
        }
        run.map_or(Ok(()), |run| Err(Interruption::Gaining(Box::new(run))))
    }

    /// The conservative step: the best word at the head stands for all, whatever the clocks are.
    fn relax_if_stuck(&mut self, head: usize) -> Outcome<()> {
        let at = &self.nodes[head];
        let patience = self.task.tuning.elimination.patience;
        let gains = at.undominated.iter().filter(|_| at.seen >= patience && !at.waiting.is_empty());
        let Some((gain, best)) =
            gains.filter_map(|&word| Some((self.words[word].piece.as_ref()?.supremum()?, word))).max()
        else {
            return Ok(());
        };
        if at.relaxations >= MAX_RELAXATIONS {
            return Err(self.stopped_by(head, "gains on every turn once its turns are made independent".into()));
        }
        self.task.shortcuts.add(Shortcut::ConservativeSteps, 1);
        let (at, relaxed) = (&mut self.nodes[head], self.words.len());
        at.undominated.drain(..).for_each(|word| self.words[word].piece = None);
        self.words.push(Word {
            piece: Some(self.automaton.anywhere(head, gain)),
            relaxed_at: Some(head),
            ..self.words[best]
        });
        (at.undominated, at.waiting, at.relaxations) = (vec![relaxed], vec![relaxed], at.relaxations + 1);
        Ok(())
    }

    fn stopped_by(&mut self, head: usize, outcome: String) -> Stop {
        let (network, state) = (self.task.network, self.automaton.graph.nodes[head].state);
        let returns = |&word: &usize| self.words[word].node == head;
        let turn = (0..self.words.len())
            .rev()
            .filter(returns)
            .find_map(|word| Some((word, self.prefixes(word).skip(1).position(|each| returns(&each))? + 1)));
        let mut edges: Vec<_> = turn
            .iter()
            .flat_map(|&(word, turn)| self.prefixes(word).take(turn))
            .filter_map(|word| self.words[word].previous)
            .collect();
        edges.reverse();
        let describe = |&(word, action): &(usize, u32)| {
            self.automaton.space.describe(self.automaton.graph.nodes[self.words[word].node].state, action)
        };
        let cycle = edges.iter().take(12).map(describe).collect::<Vec<_>>().join("; ");
        let through = network.describe_state(self.automaton.space.cells(state));
        Stop::Unknown(format!(
            "the star of the cycle [{cycle}] from {through} could not be eliminated exactly: it {outcome}; the zone engine decides this"
        ))
    }

    /// Solves the program of each word whose profile promises more than the best so far.
    fn solve_words_into_trap(&mut self) -> Outcome<Vec<Solved>> {
        const MAX_FAILED_CHECKS: usize = 20;
        let (mut solved, mut unmet, mut failed_checks) = (Vec::<Solved>::new(), None, 0);
        for word in 0..self.words.len() {
            self.task.budget.check()?;
            let Word { piece, relaxed_at, .. } = &self.words[word];
            let Some(ending) =
                piece.clone().and_then(|piece| piece.restricted(|zone| zone.and_all(&self.automaton.trap_guard)))
            else {
                continue;
            };
            let (promise, relaxed_at) =
                (ending.supremum().ok_or_else(|| not_replayed("a profile has no bound"))?, *relaxed_at);
            if solved.last().is_some_and(|best| best.gain >= promise) {
                continue;
            }
            let real =
                if relaxed_at.is_some() && failed_checks >= MAX_FAILED_CHECKS { None } else { self.solve(word)? };
            if real.as_ref().is_none_or(|real| real.gain < promise) {
                let head = relaxed_at.ok_or_else(|| not_replayed("a program falls short of its profile"))?;
                (unmet, failed_checks) = (unmet.max(Some((promise, head))), failed_checks + 1);
            }
            solved.extend(real.filter(|real| solved.last().is_none_or(|best| best.gain < real.gain)));
        }
        let best = solved.last().map(|best| best.gain);
        let Some((promise, head)) = unmet.filter(|&(promise, _)| Some(promise) > best) else { return Ok(solved) };
        let unscaled = |gain| self.accountant.invariant.unscaled(gain);
        let below = best.map_or(String::new(), |best| format!(" and at least {}", unscaled(best)));
        Err(self.stopped_by(head, format!("shows only that the supremum is at most {}{below}", unscaled(promise))))
    }

    /// `None` if no timing fits the word.
    fn solve(&mut self, word: usize) -> Result<Option<Solved>, GaveUp> {
        let ((mut steps, first), budget) = (self.steps(word), self.task.budget);
        steps.push(Step::default());
        let Some(program) = self.accountant.program(&steps, first)? else { return Ok(None) };
        let solution = self.solver.solve(&program, &|child| budget.stops_child(child));
        budget.check()?;
        self.programs += 1;
        Ok(solution.and_then(|solution| {
            self.correction = self.correction.take().or(solution.correction);
            if let Optimum::Finite(gain, _) = solution.optimum {
                Some(Solved { steps, first, program, gain })
            } else {
                None
            }
        }))
    }
}
