//! The variables that can influence neither the control, nor a clock, nor the query, nor a run-time error.
//!
//! A *quiet* assignment is a statement whose value cannot fault, has no effect, and fits its target, whichever values
//! of their ranges the variables have. What it reads matters only if its target does. Every other read matters. So a
//! variable that does not matter may have any value of its range, such as its first, and all moves stay as they are.

use fixedbitset::FixedBitSet;

use crate::analysis::accesses::AccessFinder;
use crate::analysis::ranges::Ranges;
use crate::network::Network;
use crate::network::code::{Assign, Code, Program};
use crate::network::condition::Condition;
use crate::network::types::Range;
use crate::syntax::ast::Operator;

/// Once the flows name this many cells, all that further assignments read counts as mattering.
const MAX_FLOW_CELLS: usize = 1 << 20;

/// A quiet assignment.
struct Flow {
    targets: Vec<usize>,
    sources: Vec<usize>,
}

struct Relevance<'a> {
    program: &'a Program,
    ranges: &'a Ranges,
    finder: &'a AccessFinder<'a>,
    /// The cells that are known to matter.
    relevant: FixedBitSet,
    flows: Vec<Flow>,
    /// How many cells they name in all.
    flow_cells: usize,
    /// By function: whether its body has been looked at as a statement.
    is_visited: Vec<bool>,
}

/// Those that some quiet assignment reads, in ascending order. A variable that nothing reads is dead anyway.
pub(super) fn irrelevant(network: &Network, ranges: &Ranges, finder: &AccessFinder, observed: &[&Code]) -> Vec<usize> {
    let program = &network.program;
    let mut relevance = Relevance {
        program,
        ranges,
        finder,
        relevant: finder.read_by(observed.iter().copied()),
        flows: Vec::new(),
        flow_cells: 0,
        is_visited: vec![false; program.functions.len()],
    };
    relevance.visit_network(network);
    relevance.spread();

    let mut read_quietly = finder.no_cells();
    read_quietly.extend(relevance.flows.iter().flat_map(|flow| &flow.sources).copied());
    read_quietly.difference_with(&relevance.relevant);
    let variables = network.variables.iter().map(|variable| variable.cell as usize);
    variables.filter(|&cell| read_quietly[cell]).collect()
}

impl Relevance<'_> {
    fn visit_network(&mut self, network: &Network) {
        let locations = network.processes.iter().flat_map(|process| &process.locations);
        let guards = locations.map(|location| &location.invariant).chain(network.edges.iter().map(|edge| &edge.guard));
        for code in guards.flat_map(|guard| &guard.varying).flat_map(Condition::codes) {
            self.note_reads(code);
        }
        for edge in &network.edges {
            if let Some(sync) = &edge.sync {
                self.note_reads(&sync.channel);
            }
            self.visit_statement(&edge.update);
        }
        self.visit_statement(&network.before_update);
        self.visit_statement(&network.after_update);
    }

    /// All that the code depends on matters, with the functions that it calls.
    fn note_reads(&mut self, code: &Code) {
        self.relevant.union_with(&self.finder.of(code).read);
    }

    /// For code whose value nothing uses.
    fn visit_statement(&mut self, code: &Code) {
        match code {
            Code::Sequence(statements) => {
                for statement in statements {
                    self.visit_statement(statement);
                }
            }
            Code::If { branches, otherwise } => {
                for branch in branches {
                    self.note_reads(&branch.condition);
                    self.visit_statement(&branch.then);
                }
                self.visit_statement(otherwise);
            }
            Code::Call { function, arguments, .. } if arguments.is_empty() => self.visit_function(*function as usize),
            Code::Assign(assign) if self.flow_cells < MAX_FLOW_CELLS && self.is_quiet(assign) => {
                self.note_reads(&assign.address);
                let targets: Vec<_> = self.ranges.state_cells(self.program, &assign.address).collect();
                let sources: Vec<_> = self.finder.of(&assign.value).read.ones().collect();
                self.flow_cells += targets.len() + sources.len();
                self.flows.push(Flow { targets, sources });
            }
            _ => self.note_reads(code),
        }
    }

    fn visit_function(&mut self, function: usize) {
        if !self.is_visited[function] {
            self.is_visited[function] = true;
            self.visit_statement(&self.program.functions[function].body);
        }
    }

    fn is_quiet(&self, assign: &Assign) -> bool {
        let addresses = self.ranges.values(self.program, &assign.address);
        let is_in_state = addresses.low >= 0 && addresses.high < self.program.state.len() as i64;
        if assign.operator.is_some() || !is_in_state || !self.is_harmless(&assign.value) {
            return false;
        }
        let values = self.ranges.values(self.program, &assign.value);
        let mut targets = self.ranges.state_cells(self.program, &assign.address);
        targets.all(|cell| {
            let range = self.program.state[cell].range;
            i64::from(range.low) <= values.low && values.high <= i64::from(range.high)
        })
    }

    fn lies_within(&self, code: &Code, range: Range) -> bool {
        let values = self.ranges.values(self.program, code);
        i64::from(range.low) <= values.low && values.high <= i64::from(range.high)
    }

    /// Whether the code has no effect, and cannot fault.
    fn is_harmless(&self, code: &Code) -> bool {
        match code {
            Code::Const(_) | Code::State(_) | Code::Aux(_) | Code::Within(..) => true,
            Code::Load(operand) | Code::Not(operand) => self.is_harmless(operand),
            Code::Element(element) => {
                self.is_harmless(&element.array)
                    && self.is_harmless(&element.index)
                    && self.lies_within(&element.index, element.indices)
            }
            Code::And(operands) | Code::Or(operands) => operands.iter().all(|operand| self.is_harmless(operand)),
            Code::If { branches, otherwise } => {
                let mut parts = branches.iter().flat_map(|branch| [&branch.condition, &branch.then]);
                parts.all(|part| self.is_harmless(part)) && self.is_harmless(otherwise)
            }
            Code::Fold { first, rest, .. } => {
                self.is_harmless(first) && rest.iter().all(|next| self.applies_harmlessly(next.operator, &next.right))
            }
            _ => false,
        }
    }

    fn applies_harmlessly(&self, operator: Operator, right: &Code) -> bool {
        let may_fault = matches!(
            operator,
            Operator::Divide | Operator::Modulo | Operator::Power | Operator::ShiftLeft | Operator::ShiftRight
        );
        self.is_harmless(right) && (!may_fault || self.lies_within(right, Range { low: 1, high: i32::MAX }))
    }

    /// What flows into a cell that matters, matters.
    fn spread(&mut self) {
        let mut flows_into = vec![Vec::new(); self.program.state.len()];
        for (index, flow) in self.flows.iter().enumerate() {
            for &target in &flow.targets {
                flows_into[target].push(index);
            }
        }
        let mut is_followed = vec![false; self.flows.len()];
        let mut pending: Vec<_> = self.relevant.ones().collect();
        while let Some(cell) = pending.pop() {
            for &index in &flows_into[cell] {
                if !is_followed[index] {
                    is_followed[index] = true;
                    pending.extend(self.flows[index].sources.iter().filter(|&&source| !self.relevant.put(source)));
                }
            }
        }
    }
}
