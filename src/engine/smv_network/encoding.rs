//! Puts a network and its queries together as the content of one SMV file.

use std::cell::Cell;
use std::collections::BTreeMap;

use super::execution::{Memory, Place};
use super::moves::{Kind, Moves};
use super::queries::{Form, Observer, Question};
use super::system::{Arm, Definition, System, Update};
use super::terms::{Domain, Interval, Labels, Node, Rewriter, Role, Term, Terms};
use super::time::{Clocks, Passage};
use super::variables::Variables;
use crate::engine::{Outcome, Task};
use crate::query::Property;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    /// People will read the file, and may add to it.
    Export,
    Checking,
}

/// The states in which the file leaves the model's ways. Nothing but `stop` is possible in them.
#[derive(Clone, Copy)]
pub(super) struct Trouble {
    /// The model has a run-time error.
    pub error: Term,
    /// The last step was a move that faults.
    pub has_failed: Term,
    /// The last step gave a variable a value that the file has no room for.
    pub overflow: Term,
}

/// The network as terms, before anything is asked of it.
pub(super) struct Translation {
    pub terms: Terms,
    pub variables: Variables,
    pub moves: Moves,
    /// It is taken before the names of the model are.
    pub deadlock_identifier: String,
}

pub(super) struct Encoding<'a> {
    pub task: Task<'a>,
    pub translation: Translation,
    pub observer: Observer,
    pub clocks: Clocks,
    pub passage: Passage,
    pub trouble: Trouble,
    /// Paths end where they have settled the query.
    pub ends_settled_paths: bool,
    pub system: System,
}

impl Translation {
    /// `assumed` has the values of each cell of the state.
    pub fn new(task: Task, assumed: &[Interval]) -> Outcome<Translation> {
        let terms = Terms::new(task.tuning.untiming.most_integer_values);
        let deadlock_identifier = terms.identifier("deadlock");
        let variables = Variables::new(task.network, &terms, assumed)?;
        let moves = Moves::new(Memory { task, terms: &terms, state: &variables.state })?;
        Ok(Translation { terms, variables, moves, deadlock_identifier })
    }

    pub fn memory<'m>(&'m self, task: Task<'m>) -> Memory<'m> {
        Memory { task, terms: &self.terms, state: &self.variables.state }
    }

    /// How each process and each variable changes.
    fn updates(&self, task: Task, assumed: &[Interval]) -> Vec<Update> {
        let Translation { terms, variables, moves, .. } = self;
        // By cell, and then by value. No two of the conditions hold at once.
        let mut changes: BTreeMap<usize, BTreeMap<Term, Vec<Term>>> = BTreeMap::new();
        let mut add =
            |cell: usize, value, condition| changes.entry(cell).or_default().entry(value).or_default().push(condition);
        for group in &moves.groups {
            for (place, &value) in &group.store {
                if let Place::Cell(cell) = *place
                    && value != variables.state[cell as usize]
                {
                    add(cell as usize, terms.confined(value, assumed[cell as usize]), group.is_chosen);
                }
            }
        }
        for mover in moves.movers().filter(|mover| mover.port.source != mover.port.target) {
            let cell = task.network.processes[mover.port.target.process].cell;
            add(cell as usize, terms.number(mover.port.target.location as i64), mover.is_taken);
        }
        let mut updates = variables.updates(task.network);
        for (cell, by_value) in changes {
            let Some(update) = &mut updates[cell] else { continue };
            for (value, conditions) in by_value {
                update.add(terms.any_of(conditions), value);
            }
        }
        updates.into_iter().flatten().collect()
    }

    /// Adds the flags that the last step was a move that faults, or one that overflows.
    fn trouble(&self, assumed: &[Interval], system: &mut System) -> Trouble {
        let Translation { terms, moves, .. } = self;
        let mut failing: Vec<_> = moves.failures.iter().map(|failure| failure.is_chosen).collect();
        let mut overflowing = Vec::new();
        for group in &moves.groups {
            let mut fits = Vec::new();
            for (place, &value) in &group.store {
                if let Place::Cell(cell) = *place {
                    fits.push(terms.within(value, assumed[cell as usize]));
                }
            }
            failing.push(terms.and(group.is_chosen, group.fault));
            overflowing.push(terms.unless(group.is_chosen, terms.all_of(fits)));
        }
        let mut flag = |identifier: String, comment: &str, conditions: Vec<Term>| {
            if conditions.iter().all(|&condition| condition == Term::FALSE) {
                return Term::FALSE;
            }
            let variable = terms.declare(identifier, Domain::Boolean, Role::State);
            let mut update = Update::new(variable, 0).commented(comment);
            update.add(terms.any_of(conditions), Term::ONE);
            system.updates.push(update);
            terms.read(variable)
        };
        let has_failed = flag("__failed".into(), "a move has met a run-time error", failing);
        let overflow = flag(terms.identifier("overflow"), "a value has left the range that it has here", overflowing);
        Trouble { error: terms.or(has_failed, moves.urgency_fault), has_failed, overflow }
    }

    /// Adds a step for each way to act.
    fn add_actions(&self, system: &mut System) {
        let Translation { terms, moves, .. } = self;
        let mut pairings = Vec::new();
        for group in &moves.groups {
            system
                .steps
                .push(Arm { condition: group.is_chosen, value: terms.and(group.is_possible, group.is_unblocked) });
            if group.kind == Kind::Handshake {
                let receives = terms.any_of(group.receivers.iter().map(|receiver| receiver.is_named));
                pairings.push(terms.implies(receives, group.is_chosen));
            }
        }
        system.steps.extend(
            moves.failures.iter().map(|failure| Arm { condition: failure.is_chosen, value: failure.is_possible }),
        );
        system.constrain("A partner needs a sender on its channel.", pairings);
    }
}

impl<'a> Encoding<'a> {
    /// Also gives a question for each property, or the reason why there is none. Without properties the file is for the
    /// user's own specifications. The terms of the system still have clock atoms, until `finish`.
    pub fn new(
        task: Task<'a>,
        assumed: &[Interval],
        properties: &[&Property],
        purpose: Purpose,
        questions: &mut Vec<Outcome<Question>>,
    ) -> Outcome<Encoding<'a>> {
        let translation = Translation::new(task, assumed)?;
        let memory = translation.memory(task);
        let Translation { terms, variables, moves, .. } = &translation;
        let mut observer = if properties.is_empty() { Observer::of_all_paths() } else { Observer::new() };
        questions.extend(properties.iter().map(|property| observer.add(memory, moves, property)));
        let observation = &observer.observation;
        let clocks = Clocks::new(memory, moves, observation, &variables.clock_identifiers)?;

        let mut system = System { updates: translation.updates(task, assumed), ..System::default() };
        let trouble = translation.trouble(assumed, &mut system);
        let passage = clocks.passage(memory, moves, observation, &mut system);
        translation.add_actions(&mut system);
        clocks.add_updates(memory, moves, &passage, observation.restart, &mut system)?;
        if let Some(scopes) = &observer.scopes {
            scopes.add_to(terms, &moves.inputs, &passage, &mut system);
        }
        let mut halted = terms.or(trouble.error, trouble.overflow);
        let mut ends_settled_paths = false;
        if let [Ok(only)] = questions.as_slice() {
            halted = terms.or(halted, only.fault);
            if let Form::Persist { trigger: None, always } = only.form
                && purpose == Purpose::Checking
                && task.tuning.untiming.ends_settled_paths
            {
                halted = terms.implies(always, halted);
                ends_settled_paths = true;
            }
        }
        let mut encoding =
            Encoding { task, translation, observer, clocks, passage, trouble, ends_settled_paths, system };
        encoding.add_stop(halted)?;
        Ok(encoding)
    }

    pub fn terms(&self) -> &Terms {
        &self.translation.terms
    }

    pub fn error_of(&self, question: &Question) -> Term {
        self.terms().or(self.trouble.error, question.fault)
    }

    /// The states that give this question no answer.
    pub fn trouble_of(&self, question: &Question) -> Term {
        self.terms().or(self.error_of(question), self.trouble.overflow)
    }

    /// Adds the step in which nothing happens. With it every path goes on, as NuSMV needs.
    fn add_stop(&mut self, halted: Term) -> Outcome<()> {
        let Encoding { task, translation, observer, clocks, passage, system, .. } = self;
        let Translation { terms, moves, .. } = &*translation;
        let memory = translation.memory(*task);
        let stop = moves.inputs.stop;
        system.constrain("Nothing happens after this.", [terms.implies(halted, stop)]);
        let mut is_allowed = Term::TRUE;
        if let Some(scopes) = &observer.scopes {
            is_allowed = scopes.is_in(terms, 0);
            scopes.add_fairness(memory, clocks, halted, system);
        } else if observer.needs_maximal_paths {
            is_allowed = terms.implies(passage.can_delay, passage.has_ended);
            let stops_unforced = terms.unless(stop, halted);
            let actions = moves.actions(memory)?;
            let exclusions = actions.into_iter().map(|action| terms.implies(stops_unforced, terms.not(action)));
            system.constrain("A path stops only where it has no action.", exclusions);
        }
        system.steps.push(Arm { condition: stop, value: terms.or(halted, is_allowed) });
        if let Some(stuck) = observer.stuck {
            let mut update = Update::new(stuck, 0).commented("nothing but waiting in vain was possible");
            update.add(Term::TRUE, terms.count_of(stop));
            system.updates.push(update);
        }
        Ok(())
    }

    /// Gives a truth a name for the user's own specifications.
    pub fn define(&mut self, identifier: String, comment: &str, truth: Term) {
        let value = self.terms().count_of(truth);
        self.system.definitions.push(Definition {
            identifier,
            domain: Domain::Boolean,
            value,
            comment: Some(comment.into()),
        });
    }

    /// Replaces the clock atoms and `deadlock` by what they mean in the variables of the clocks.
    pub fn finish(&mut self) -> Outcome<()> {
        let Encoding { task, translation, clocks, passage, system, .. } = self;
        let mut has_deadlock = false;
        translation.terms.walk(system.all_terms(), |term, _| {
            has_deadlock |= term == Term::DEADLOCK;
            translation.terms.facts(term).has_clock
        });
        let memory = translation.memory(*task);
        let mut deadlock = Term::FALSE;
        if has_deadlock {
            deadlock = clocks.deadlock(memory, &translation.moves, &translation.moves.actions(memory)?)?;
        }

        let Translation { terms, moves, .. } = translation;
        let terms = &*terms;
        let meaning = Cell::new(Term::FALSE);
        let mut rewriter = Rewriter::of_clocks(terms, Labels::Kept, |node| match *node {
            Node::Clock(atom) => Some(clocks.truth_of(terms, atom)),
            Node::Deadlock => Some(meaning.get()),
            _ => None,
        });
        meaning.set(rewriter.apply(deadlock));
        system.rewrite(&mut |term| rewriter.apply(term));
        passage.can_delay = rewriter.apply(passage.can_delay);
        for receiver in moves.groups.iter_mut().flat_map(|group| &mut group.receivers) {
            receiver.is_taken = rewriter.apply(receiver.is_taken);
        }
        task.check()?;
        terms.check_size()
    }
}
