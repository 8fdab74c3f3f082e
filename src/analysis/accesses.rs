//! Which cells of the state a piece of code depends on, and which it is certain to overwrite.

use fixedbitset::FixedBitSet;

use super::ranges::Ranges;
use crate::network::code::{AUX, Argument, Code, Program, Yield};

#[derive(Clone)]
pub(crate) struct Accesses {
    /// What some execution may read before it has written it.
    pub read: FixedBitSet,
    /// What every execution without a fault writes.
    pub written: FixedBitSet,
    /// Whether it calls a function or runs a loop.
    pub may_run_long: bool,
}

pub(crate) struct Analysis<'a> {
    program: &'a Program,
    ranges: &'a Ranges,
    functions: Vec<Accesses>,
}

impl<'a> Analysis<'a> {
    /// The ranges cover all code that will be asked about.
    pub fn new(program: &'a Program, ranges: &'a Ranges) -> Analysis<'a> {
        let mut analysis = Analysis { program, ranges, functions: Vec::new() };
        for function in &program.functions {
            let accesses = analysis.of(&function.body);
            analysis.functions.push(accesses);
        }
        analysis
    }

    pub fn no_cells(&self) -> FixedBitSet {
        FixedBitSet::with_capacity(self.program.state.len())
    }

    pub fn of(&self, code: &Code) -> Accesses {
        let (read, written) = (self.no_cells(), self.no_cells());
        let mut walk = Walk { analysis: self, read, written, trail: Vec::new(), at_returns: None, may_run_long: false };
        walk.visit(code);
        walk.meet_return();
        Accesses { read: walk.read, written: walk.at_returns.unwrap_or(walk.written), may_run_long: walk.may_run_long }
    }

    /// What any of the codes may read, each run on its own.
    pub fn read_by<'c>(&self, codes: impl IntoIterator<Item = &'c Code>) -> FixedBitSet {
        codes.into_iter().fold(self.no_cells(), |mut all, code| {
            all.union_with(&self.of(code).read);
            all
        })
    }
}

/// Follows the order of evaluation of `Machine`.
struct Walk<'a> {
    analysis: &'a Analysis<'a>,
    read: FixedBitSet,
    /// On every way to here; `trail` has the same cells in the order in which they came.
    written: FixedBitSet,
    trail: Vec<usize>,
    at_returns: Option<FixedBitSet>,
    may_run_long: bool,
}

impl Walk<'_> {
    fn read(&mut self, cell: usize) {
        if !self.written.contains(cell) {
            self.read.insert(cell);
        }
    }

    fn write(&mut self, cell: usize) {
        if !self.written.put(cell) {
            self.trail.push(cell);
        }
    }

    fn read_at(&mut self, address: &Code, size: u32) {
        let Analysis { program, ranges, .. } = self.analysis;
        for first in ranges.state_cells(program, address) {
            (first..program.state.len().min(first + size as usize)).for_each(|cell| self.read(cell));
        }
    }

    fn write_at(&mut self, address: &Code, size: u32) {
        if let Some(first) = address.constant().filter(|first| (0..AUX).contains(first)) {
            (first as usize..first as usize + size as usize).for_each(|cell| self.write(cell));
        }
    }

    fn meet_return(&mut self) {
        self.at_returns.get_or_insert_with(|| self.written.clone()).intersect_with(&self.written);
    }

    /// Takes back what was written since the trail had this length, and gives it.
    fn take_back(&mut self, length: usize) -> Vec<usize> {
        let cells = self.trail.split_off(length);
        cells.iter().for_each(|&cell| self.written.remove(cell));
        cells
    }

    /// For code that may not run, or may stop after any of its parts.
    fn visit_perhaps<'c>(&mut self, parts: impl IntoIterator<Item = &'c Code>) -> Vec<usize> {
        let length = self.trail.len();
        parts.into_iter().for_each(|part| self.visit(part));
        self.take_back(length)
    }

    fn visit(&mut self, code: &Code) {
        self.may_run_long |= matches!(code, Code::Call(..) | Code::While(..) | Code::Each(_));
        match code {
            Code::Const(_) | Code::Aux(_) | Code::Clear(..) | Code::NoProcess(_) => {}
            Code::State(cell) | Code::Within(cell, _) => self.read(*cell as usize),
            Code::Load(address) => {
                self.visit(address);
                self.read_at(address, 1);
            }
            Code::Element(element) => [&element.array, &element.index].into_iter().for_each(|part| self.visit(part)),
            Code::Not(operand) | Code::Assert(operand, _) => self.visit(operand),
            Code::Fold(first, rest, _) => {
                self.visit(first);
                rest.iter().for_each(|(_, right)| self.visit(right));
            }
            Code::And(operands) | Code::Or(operands) => _ = self.visit_perhaps(operands),
            Code::If(branches, otherwise) => self.visit_choice(branches, otherwise),
            Code::Sequence(statements) => statements.iter().for_each(|statement| self.visit(statement)),
            Code::Assign(assign) => {
                self.visit(&assign.address);
                self.visit(&assign.value);
                if assign.operator.is_some() || assign.yields == Yield::OldValue {
                    self.read_at(&assign.address, 1);
                }
                self.write_at(&assign.address, 1);
            }
            Code::Copy(addresses, size, _) => {
                addresses.iter().for_each(|address| self.visit(address));
                self.read_at(&addresses[1], *size);
                self.write_at(&addresses[0], *size);
            }
            Code::SameCells(addresses, size) => addresses.iter().for_each(|address| {
                self.visit(address);
                self.read_at(address, *size);
            }),
            Code::SetClock(operands, _) => operands.iter().for_each(|operand| self.visit(operand)),
            Code::Call(function, arguments, _) => self.visit_call(*function, arguments),
            Code::While(parts, ..) => parts.iter().for_each(|part| _ = self.visit_perhaps([part])),
            Code::Double(used) => used.codes().into_iter().for_each(|part| _ = self.visit_perhaps([part])),
            Code::Each(each) => _ = self.visit_perhaps([&each.body]),
            Code::Return(value) => {
                self.visit(value);
                self.meet_return();
            }
        }
    }

    fn visit_choice(&mut self, branches: &[(Code, Code)], otherwise: &Code) {
        let (length, mut by_branch) = (self.trail.len(), Vec::new());
        for (condition, then) in branches {
            self.visit(condition);
            by_branch.push(self.visit_perhaps([then]));
        }
        let mut common = self.visit_perhaps([otherwise]);
        self.take_back(length);
        for mut written in by_branch {
            written.sort_unstable();
            common.retain(|cell| written.binary_search(cell).is_ok());
        }
        common.into_iter().for_each(|cell| self.write(cell));
    }

    fn visit_call(&mut self, function: u32, arguments: &[Argument]) {
        for argument in arguments {
            let (Argument::Value(code) | Argument::Cells(code, _)) = argument;
            self.visit(code);
            if let Argument::Cells(address, size) = argument {
                self.read_at(address, *size);
            }
        }
        let Accesses { read, written, .. } = &self.analysis.functions[function as usize];
        read.ones().for_each(|cell| self.read(cell));
        written.ones().for_each(|cell| self.write(cell));
    }
}
