//! Which cells of the state a piece of code depends on, and which it is certain to overwrite.

use fixedbitset::FixedBitSet;

use super::ranges::Ranges;
use crate::network::code::{AUX, Argument, Assign, Branch, Code, Program, Yield};

pub(super) struct Accesses {
    /// What some execution may read before it has written it.
    pub read: FixedBitSet,
    /// What every execution without a fault writes.
    pub written: FixedBitSet,
    /// Whether it calls a function or runs a loop.
    pub may_run_long: bool,
}

pub(super) struct AccessFinder<'a> {
    program: &'a Program,
    ranges: &'a Ranges,
    by_function: Vec<Accesses>,
}

impl<'a> AccessFinder<'a> {
    /// The ranges cover all code that will be asked about.
    pub fn new(program: &'a Program, ranges: &'a Ranges) -> AccessFinder<'a> {
        let mut finder = AccessFinder { program, ranges, by_function: Vec::new() };
        for function in &program.functions {
            let accesses = finder.of(&function.body);
            finder.by_function.push(accesses);
        }
        finder
    }

    pub fn no_cells(&self) -> FixedBitSet {
        FixedBitSet::with_capacity(self.program.state.len())
    }

    pub fn of(&self, code: &Code) -> Accesses {
        let mut walk = Walk {
            finder: self,
            read: self.no_cells(),
            written: self.no_cells(),
            trail: Vec::new(),
            written_at_returns: None,
            may_run_long: false,
        };
        walk.visit(code);
        let mut written = walk.written;
        if let Some(at_returns) = &walk.written_at_returns {
            written.intersect_with(at_returns);
        }
        Accesses { read: walk.read, written, may_run_long: walk.may_run_long }
    }

    /// What any of the codes may read, each run on its own.
    pub fn read_by<'c>(&self, codes: impl IntoIterator<Item = &'c Code>) -> FixedBitSet {
        let mut read = self.no_cells();
        for code in codes {
            read.union_with(&self.of(code).read);
        }
        read
    }
}

/// Follows the order of evaluation of `Machine`.
struct Walk<'a> {
    finder: &'a AccessFinder<'a>,
    read: FixedBitSet,
    /// On every way to here.
    written: FixedBitSet,
    /// The same cells, in the order in which they came.
    trail: Vec<usize>,
    /// On every way to a `return` so far; `None` before the first.
    written_at_returns: Option<FixedBitSet>,
    may_run_long: bool,
}

impl Walk<'_> {
    fn read(&mut self, cell: usize) {
        if !self.written.contains(cell) {
            self.read.insert(cell);
        }
    }

    fn write(&mut self, cell: usize) {
        let was_written = self.written.put(cell);
        if !was_written {
            self.trail.push(cell);
        }
    }

    /// A read counts at every address that the code may give.
    fn read_at(&mut self, address: &Code, size: u32) {
        let AccessFinder { program, ranges, .. } = self.finder;
        for first in ranges.state_cells(program, address) {
            let end = program.state.len().min(first + size as usize);
            for cell in first..end {
                self.read(cell);
            }
        }
    }

    /// A write is certain only at a constant address.
    fn write_at(&mut self, address: &Code, size: u32) {
        let Some(first) = address.constant().filter(|first| (0..AUX).contains(first)) else { return };
        let first = first as usize;
        for cell in first..first + size as usize {
            self.write(cell);
        }
    }

    /// Takes back what was written since the trail had this length, and gives it.
    fn take_back(&mut self, length: usize) -> Vec<usize> {
        let cells = self.trail.split_off(length);
        for &cell in &cells {
            self.written.remove(cell);
        }
        cells
    }

    fn visit_all<'c>(&mut self, parts: impl IntoIterator<Item = &'c Code>) {
        for part in parts {
            self.visit(part);
        }
    }

    /// For code that may not run, or may stop after any of its parts.
    fn visit_perhaps<'c>(&mut self, parts: impl IntoIterator<Item = &'c Code>) {
        let length = self.trail.len();
        self.visit_all(parts);
        self.take_back(length);
    }

    /// For parts of which any may run without the others.
    fn visit_each_perhaps<'c>(&mut self, parts: impl IntoIterator<Item = &'c Code>) {
        for part in parts {
            self.visit_perhaps([part]);
        }
    }

    fn visit(&mut self, code: &Code) {
        self.may_run_long |= matches!(code, Code::Call { .. } | Code::While(_) | Code::Each(_));
        match code {
            Code::Const(_) | Code::Aux(_) | Code::Clear { .. } | Code::NoProcess(_) => {}
            Code::State(cell) | Code::Within(cell, _) => self.read(*cell as usize),
            Code::Load(address) => self.visit_load(address, 1),
            Code::Element(element) => self.visit_all([&element.array, &element.index]),
            Code::Not(operand) | Code::Assert(operand, _) => self.visit(operand),
            Code::Fold { first, rest, .. } => {
                self.visit(first);
                self.visit_all(rest.iter().map(|application| &application.right));
            }
            Code::And(operands) | Code::Or(operands) => self.visit_perhaps(operands),
            Code::If { branches, otherwise } => self.visit_choice(branches, otherwise),
            Code::Sequence(statements) => self.visit_all(statements),
            Code::Assign(assign) => self.visit_assign(assign),
            Code::CopyCells(copy) => {
                self.visit(&copy.target);
                self.visit_load(&copy.source, copy.size);
                self.write_at(&copy.target, copy.size);
            }
            Code::SameCells(cells) => {
                self.visit_load(&cells.left, cells.size);
                self.visit_load(&cells.right, cells.size);
            }
            Code::SetClock(setting) => self.visit_all([&setting.clock, &setting.value]),
            Code::Call { function, arguments, .. } => self.visit_call(*function, arguments),
            Code::While(repetition) => self.visit_each_perhaps([&repetition.condition, &repetition.body]),
            Code::Double(used) => self.visit_each_perhaps(used.codes()),
            Code::Each(each) => self.visit_perhaps([&each.body]),
            Code::Return(value) => {
                self.visit(value);
                self.written_at_returns.get_or_insert_with(|| self.written.clone()).intersect_with(&self.written);
            }
        }
    }

    /// The address is evaluated, and so many cells from it are read.
    fn visit_load(&mut self, address: &Code, size: u32) {
        self.visit(address);
        self.read_at(address, size);
    }

    fn visit_assign(&mut self, assign: &Assign) {
        self.visit(&assign.address);
        self.visit(&assign.value);
        if assign.operator.is_some() || assign.yields == Yield::OldValue {
            self.read_at(&assign.address, 1);
        }
        self.write_at(&assign.address, 1);
    }

    /// Only what every branch writes is certain afterwards.
    fn visit_choice(&mut self, branches: &[Branch], otherwise: &Code) {
        let length = self.trail.len();
        let mut by_branch = Vec::new();
        for branch in branches {
            self.visit(&branch.condition);
            by_branch.push(self.visit_branch(&branch.then));
        }
        let mut common = self.visit_branch(otherwise);
        self.take_back(length);
        for mut written in by_branch {
            written.sort_unstable();
            common.retain(|cell| written.binary_search(cell).is_ok());
        }
        for cell in common {
            self.write(cell);
        }
    }

    /// Takes back what the branch writes, and gives it.
    fn visit_branch(&mut self, branch: &Code) -> Vec<usize> {
        let length = self.trail.len();
        self.visit(branch);
        self.take_back(length)
    }

    fn visit_call(&mut self, function: u32, arguments: &[Argument]) {
        for argument in arguments {
            match argument {
                Argument::Value(code) => self.visit(code),
                Argument::Cells { address, size } => self.visit_load(address, *size),
            }
        }
        let of_body = &self.finder.by_function[function as usize];
        for cell in of_body.read.ones() {
            self.read(cell);
        }
        for cell in of_body.written.ones() {
            self.write(cell);
        }
    }
}
