//! The order of the variables in NuSMV's decision diagrams, on which their size depends.
//!
//! The inputs come first, so that the transition relation is a sum over the steps and no product. What indexes an array
//! comes before the arrays. The rest follows the processes, each variable beside the process that it belongs to. Words
//! that are compared or computed together have their bits interleaved. So do the clocks that are words, at the bottom.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::encoding::Encoding;
use super::terms::{Domain, Node, Role, Term, Terms, VariableId};

/// Where a variable goes, from the top down.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Position {
    Input,
    /// A variable of the file's own that is no clock.
    Control,
    Index,
    With {
        process: usize,
        part: Part,
    },
    /// Nothing tells.
    Last,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Part {
    /// Another process uses it too, or it is an index.
    Shared,
    Choice,
    Location,
    Data,
    Clock,
}

/// The processes that do something with a cell.
#[derive(Clone, Default)]
struct Users {
    readers: BTreeSet<usize>,
    writers: BTreeSet<usize>,
}

impl Users {
    fn position(&self) -> Position {
        let all: BTreeSet<_> = self.readers.union(&self.writers).copied().collect();
        let owner = if self.writers.len() == 1 { self.writers.first() } else { all.first() };
        let part = if all.len() == 1 { Part::Data } else { Part::Shared };
        owner.map_or(Position::Last, |&process| Position::With { process, part })
    }
}

impl Encoding<'_> {
    /// All that the system has: those with an update, and the inputs that it mentions.
    pub fn ordered_variables(&self) -> Vec<VariableId> {
        let terms = self.terms();
        let is_input = |variable: &VariableId| terms.variable(*variable).role == Role::Input;
        let mut variables: Vec<_> = terms.variables_in(self.system.all_terms()).into_iter().filter(is_input).collect();
        variables.extend(self.system.updates.iter().map(|update| update.variable));
        let positions = self.positions();
        let default = |variable| if is_input(&variable) { Position::Input } else { Position::Control };
        variables.sort_by_key(|&variable| (positions.get(&variable).copied().unwrap_or(default(variable)), variable));
        variables
    }

    fn positions(&self) -> FxHashMap<VariableId, Position> {
        let network = self.task.network;
        let moves = &self.translation.moves;
        let by_cell = &self.translation.variables.by_cell;
        let mut users = vec![Users::default(); by_cell.len()];
        for mover in moves.movers() {
            for &cell in &mover.port.cells_read {
                users[cell as usize].readers.insert(mover.port.source.process);
            }
            for &cell in &mover.cells_written {
                users[cell as usize].writers.insert(mover.port.source.process);
            }
        }
        let mut positions = FxHashMap::default();
        for (variable, users) in by_cell.iter().zip(&users) {
            positions.extend(variable.map(|variable| (variable, users.position())));
        }
        for variable in self.indices() {
            match positions.get_mut(&variable) {
                Some(Position::With { part: part @ Part::Data, .. }) => *part = Part::Shared,
                Some(position) => *position = Position::Index,
                None => {}
            }
        }
        for (index, process) in network.processes.iter().enumerate() {
            let with = |part| Position::With { process: index, part };
            positions.extend(by_cell[process.cell as usize].map(|variable| (variable, with(Part::Location))));
            positions.extend(moves.inputs.choices[index].map(|variable| (variable, with(Part::Choice))));
        }
        for timer in self.clocks.timers.values() {
            let reader = timer.ceilings.by_site.keys().next();
            let position =
                reader.map_or(Position::Last, |site| Position::With { process: site.process, part: Part::Clock });
            positions.extend([timer.whole].into_iter().chain(timer.rank).map(|variable| (variable, position)));
        }
        positions.extend(self.clocks.differences.values().map(|&variable| (variable, Position::Last)));
        positions
    }

    /// The variables that the index of some array is made of.
    fn indices(&self) -> BTreeSet<VariableId> {
        let terms = self.terms();
        let index_of = |term| if let Node::Select { index, .. } = terms.node(term) { Some(index) } else { None };
        sources_of(terms, terms.all().filter_map(index_of))
    }

    /// The lines of a file of order for NuSMV.
    pub fn order_of_bits(&self, variables: &[VariableId]) -> Vec<String> {
        let terms = self.terms();
        let mut kinship = self.kinship();
        let mut families: BTreeMap<VariableId, Vec<VariableId>> = BTreeMap::new();
        for &variable in variables {
            families.entry(kinship.head_of(variable)).or_default().push(variable);
        }
        let mut lines = Vec::new();
        let mut of_clocks = Vec::new();
        for &variable in variables {
            if !terms.facts(terms.read(variable)).is_wide {
                lines.push(terms.variable(variable).identifier.clone());
            } else if let Some(family) = families.remove(&kinship.head_of(variable)) {
                let has_clock = self.clocks.timers.values().any(|timer| family.contains(&timer.whole));
                let place = if has_clock { &mut of_clocks } else { &mut lines };
                place.extend(interleaved(terms, &family));
            }
        }
        lines.extend(of_clocks);
        lines
    }

    /// Which words meet in a comparison or an update.
    fn kinship(&self) -> Kinship {
        let terms = self.terms();
        let mut kinship = Kinship::default();
        let mut relate = |operands: Vec<Term>| {
            let words =
                sources_of(terms, operands).into_iter().filter(|&variable| terms.facts(terms.read(variable)).is_wide);
            kinship.unite(&words.collect::<Vec<_>>());
        };
        terms.walk(self.system.all_terms(), |_, node| {
            if let Node::Compare(_, left, right) = *node {
                // The options of a choice that is compared with a constant do not meet.
                let computes = matches!(terms.node(left), Node::Arithmetic(..)) || terms.constant(right).is_none();
                if computes && (terms.facts(left).is_wide || terms.facts(right).is_wide) {
                    relate(vec![left, right]);
                }
            }
            true
        });
        for update in &self.system.updates {
            relate(update.arms.iter().map(|arm| arm.value).chain([terms.read(update.variable)]).collect());
        }
        relate(self.clocks.timers.values().map(|timer| terms.read(timer.whole)).collect());
        kinship
    }
}

/// The variables that the values of the numbers are made of, without those that only choose among values.
fn sources_of(terms: &Terms, numbers: impl IntoIterator<Item = Term>) -> BTreeSet<VariableId> {
    let mut sources = BTreeSet::new();
    let mut seen = BTreeSet::new();
    let mut pending = Vec::from_iter(numbers);
    while let Some(number) = pending.pop() {
        match terms.node(number) {
            _ if !seen.insert(number) => {}
            Node::Variable(variable) => _ = sources.insert(variable),
            node => pending.extend(node.value_operands()),
        }
    }
    sources
}

/// The bits of the words, the highest first.
fn interleaved(terms: &Terms, words: &[VariableId]) -> Vec<String> {
    let width_of = |word: VariableId| match terms.variable(word).domain {
        Domain::Numbers(interval) => interval.bits(),
        _ => unreachable!("a word is a number"),
    };
    let widest = words.iter().copied().map(width_of).max().unwrap_or(0);
    let mut lines = Vec::new();
    for bit in (0..widest).rev() {
        for &word in words.iter().filter(|&&word| bit < width_of(word)) {
            lines.push(format!("{}.{bit}", terms.variable(word).identifier));
        }
    }
    lines
}

/// Disjoint families of variables.
#[derive(Default)]
struct Kinship {
    /// A variable without an entry is the head of its family.
    parents: FxHashMap<VariableId, VariableId>,
}

impl Kinship {
    fn head_of(&mut self, variable: VariableId) -> VariableId {
        let mut head = variable;
        while let Some(&parent) = self.parents.get(&head) {
            head = parent;
        }
        if head != variable {
            self.parents.insert(variable, head);
        }
        head
    }

    fn unite(&mut self, variables: &[VariableId]) {
        let heads: BTreeSet<_> = variables.iter().map(|&variable| self.head_of(variable)).collect();
        if let Some(&first) = heads.first() {
            self.parents.extend(heads.iter().skip(1).map(|&head| (head, first)));
        }
    }
}
