//! Expressions over the variables of the SMV file. Equal ones are kept once, so inlining copies nothing.
//!
//! The constructors, in `logic` and `numbers`, fold what constants and intervals settle.

mod interval;
mod logic;
mod node;
mod numbers;
mod quantifiers;
mod rewriting;

use std::cell::RefCell;
use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use untime_nusmv::Identifiers;

use crate::engine::{Outcome, Stop};
pub(super) use interval::Interval;
pub(super) use node::{ClockAtom, Facts, Node, Operation, Relation};
pub(super) use numbers::MOST_VALUES;
pub(super) use quantifiers::Eliminator;
pub(super) use rewriting::{Labels, Rewriter};

const MAX_TERMS: usize = 3_000_000;
/// NuSMV evaluates terms by recursion, and so do we. On a stack of 8 MB it crashes from a depth of about 8,000.
const MAX_DEPTH: u32 = 5_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Term(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct VariableId(usize);

#[derive(Clone, Debug)]
pub(super) enum Domain {
    Boolean,
    Numbers(Interval),
    /// Identifiers. In terms they are their indices.
    Symbols(Vec<String>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    State,
    /// It is chosen anew for each step.
    Input,
}

#[derive(Clone, Debug)]
pub(super) struct Variable {
    pub identifier: String,
    pub domain: Domain,
    pub role: Role,
}

/// What a definition in the file is called, and a comment on it.
#[derive(Clone)]
pub(super) struct Label {
    pub name: String,
    pub comment: String,
}

/// Its methods take `&self`, so that calls can nest.
pub(super) struct Terms {
    arena: RefCell<Arena>,
    /// A number with more values than this is a word.
    most_integer_values: i64,
}

#[derive(Default)]
struct Arena {
    nodes: IndexSet<Node, FxBuildHasher>,
    facts: Vec<Facts>,
    variables: Vec<Rc<Variable>>,
    labels: Vec<Label>,
    identifiers: Identifiers,
    /// Comparisons with constants that were moved into the branches of a choice.
    distributed: FxHashMap<Node, Term>,
    greatest_depth: u32,
}

impl Term {
    pub const FALSE: Term = Term(0);
    pub const TRUE: Term = Term(1);
    pub const ZERO: Term = Term(2);
    pub const ONE: Term = Term(3);
    pub const DEADLOCK: Term = Term(4);

    pub fn of_truth(truth: bool) -> Term {
        if truth { Term::TRUE } else { Term::FALSE }
    }
}

impl Terms {
    pub fn new(most_integer_values: i64) -> Terms {
        let terms = Terms { arena: RefCell::default(), most_integer_values };
        for node in [Node::Truth(false), Node::Truth(true), Node::Number(0), Node::Number(1), Node::Deadlock] {
            terms.intern(node);
        }
        terms
    }

    pub fn node(&self, term: Term) -> Node {
        self.arena.borrow().nodes[term.0 as usize].clone()
    }

    pub fn facts(&self, term: Term) -> Facts {
        self.arena.borrow().facts[term.0 as usize]
    }

    pub fn interval(&self, term: Term) -> Interval {
        self.facts(term).interval
    }

    /// A truth counts as 0 or 1.
    pub fn constant(&self, term: Term) -> Option<i64> {
        match self.node(term) {
            Node::Number(value) => Some(value),
            Node::Truth(truth) => Some(truth.into()),
            _ => None,
        }
    }

    /// All that have been made.
    pub fn all(&self) -> impl Iterator<Item = Term> + use<> {
        (0..self.arena.borrow().nodes.len() as u32).map(Term)
    }

    /// For a loop, which can name the place that is to blame before `check_size` fails.
    pub fn is_nearly_too_large(&self) -> bool {
        let arena = self.arena.borrow();
        arena.nodes.len() > MAX_TERMS / 10 * 9 || arena.greatest_depth > MAX_DEPTH / 10 * 9
    }

    pub fn check_size(&self) -> Outcome<()> {
        let arena = self.arena.borrow();
        if arena.nodes.len().max(arena.distributed.len()) > MAX_TERMS || arena.greatest_depth > MAX_DEPTH {
            let limit = format!("the limit of {MAX_TERMS} terms, nested {MAX_DEPTH} deep");
            return Err(Stop::Unsupported(format!("written out in SMV, the model is larger than {limit}")));
        }
        Ok(())
    }

    /// A new one that resembles the text.
    pub fn identifier(&self, text: &str) -> String {
        self.arena.borrow_mut().identifiers.fresh(text)
    }

    /// The same for equal texts.
    pub fn symbol(&self, text: &str) -> String {
        self.arena.borrow_mut().identifiers.constant(text)
    }

    pub fn declare(&self, identifier: String, domain: Domain, role: Role) -> VariableId {
        let variables = &mut self.arena.borrow_mut().variables;
        variables.push(Rc::new(Variable { identifier, domain, role }));
        VariableId(variables.len() - 1)
    }

    pub fn variable(&self, variable: VariableId) -> Rc<Variable> {
        self.arena.borrow().variables[variable.0].clone()
    }

    /// Gives an input that has symbols one more. The result says that the input has this value.
    pub fn add_symbol(&self, input: VariableId, text: &str) -> Term {
        let symbol = self.identifier(text);
        let mut arena = self.arena.borrow_mut();
        let Domain::Symbols(symbols) = &mut Rc::make_mut(&mut arena.variables[input.0]).domain else {
            unreachable!("the input has symbols")
        };
        let index = symbols.len() as i64;
        symbols.push(symbol);
        drop(arena);
        self.is(self.read(input), index)
    }

    pub fn read(&self, variable: VariableId) -> Term {
        self.intern(Node::Variable(variable))
    }

    /// The same truth, which the file defines under a name of its own.
    pub fn named(&self, name: &str, comment: &str, truth: Term) -> Term {
        if self.constant(truth).is_some() {
            return truth;
        }
        let mut arena = self.arena.borrow_mut();
        arena.labels.push(Label { name: name.into(), comment: comment.into() });
        let label = arena.labels.len() - 1;
        drop(arena);
        self.intern(Node::Named(label, truth))
    }

    pub fn label(&self, label: usize) -> Label {
        self.arena.borrow().labels[label].clone()
    }

    /// A number whose interval leaves it one value becomes that value.
    fn intern(&self, node: Node) -> Term {
        if let Some(index) = self.arena.borrow().nodes.get_index_of(&node) {
            return Term(index as u32);
        }
        let facts = self.facts_of(&node);
        if !facts.is_truth && facts.interval.count() == 1 && !matches!(node, Node::Number(_)) {
            return self.number(facts.interval.low);
        }
        let mut arena = self.arena.borrow_mut();
        arena.greatest_depth = arena.greatest_depth.max(facts.depth);
        arena.nodes.insert(node);
        arena.facts.push(facts);
        Term(arena.facts.len() as u32 - 1)
    }

    fn facts_of(&self, node: &Node) -> Facts {
        let parts: Vec<_> = node.value_operands().into_iter().map(|part| self.facts(part)).collect();
        let mut facts = self.facts_of_value(node, &parts);
        facts.variety = facts.variety.min(facts.interval.count());
        if !facts.is_truth {
            facts.is_wide |= parts.iter().any(|part| part.is_wide);
            // SMV has no literal for the least number of 32 bits.
            facts.is_wide |= facts.interval.magnitude() > Interval::OF_32_BITS.high;
        }
        for operand in node.operands() {
            let operand = self.facts(operand);
            facts.has_input |= operand.has_input;
            facts.has_clock |= operand.has_clock;
            facts.depth = facts.depth.max(operand.depth + 1);
        }
        facts
    }

    /// `parts` are the facts of its value operands.
    fn facts_of_value(&self, node: &Node, parts: &[Facts]) -> Facts {
        match *node {
            Node::Number(value) => Facts { entries: Some(1), ..Facts::number(Interval::only(value)) },
            Node::Variable(variable) => self.facts_of_variable(&self.variable(variable)),
            Node::Choice { .. } | Node::Select { .. } if !parts[0].is_truth => Facts::one_of(parts),
            Node::Arithmetic(operation, ..) => self.facts_of_arithmetic(operation, parts[0], parts[1]),
            Node::Wrapped(_) => Facts { is_wide: true, ..Facts::number(Interval::OF_32_BITS) },
            Node::Confined(_, interval) => {
                Facts { variety: parts[0].variety.saturating_add(1), ..Facts::number(interval) }
            }
            Node::Clock(_) | Node::Deadlock => Facts { has_clock: true, ..Facts::TRUTH },
            _ => Facts::TRUTH,
        }
    }

    fn facts_of_variable(&self, variable: &Variable) -> Facts {
        let facts = match &variable.domain {
            Domain::Boolean => Facts::TRUTH,
            Domain::Numbers(interval) => {
                Facts { is_wide: interval.count() > self.most_integer_values, ..Facts::number(*interval) }
            }
            // An input may get more symbols.
            Domain::Symbols(_) if variable.role == Role::Input => Facts::number(Interval::up_to(i32::MAX.into())),
            Domain::Symbols(symbols) => Facts::number(Interval::up_to(symbols.len() as i64 - 1)),
        };
        Facts { has_input: variable.role == Role::Input, ..facts }
    }

    fn facts_of_arithmetic(&self, operation: Operation, left: Facts, right: Facts) -> Facts {
        // NuSMV combines two integers value by value.
        let pairs = left.variety.saturating_mul(right.variety);
        let is_shifted = operation == Operation::Plus && right.variety == 1;
        Facts {
            variety: pairs,
            entries: left.entries.filter(|_| is_shifted),
            is_wide: operation.is_bitwise() || pairs > self.most_integer_values.saturating_pow(2),
            ..Facts::number(operation.interval(left.interval, right.interval))
        }
    }
}

impl Facts {
    const TRUTH: Facts = Facts {
        is_truth: true,
        interval: Interval::BOOLEAN,
        variety: 2,
        entries: None,
        is_wide: false,
        has_input: false,
        has_clock: false,
        depth: 0,
    };

    fn number(interval: Interval) -> Facts {
        Facts { is_truth: false, interval, variety: interval.count(), ..Facts::TRUTH }
    }

    fn one_of(options: &[Facts]) -> Facts {
        let mut facts = Facts { variety: 0, entries: Some(0), ..Facts::number(options[0].interval) };
        for option in options {
            facts.interval = facts.interval.join(option.interval);
            facts.variety = facts.variety.saturating_add(option.variety);
            facts.entries = facts.entries.zip(option.entries).and_then(|(so_far, more)| so_far.checked_add(more));
        }
        facts
    }
}
