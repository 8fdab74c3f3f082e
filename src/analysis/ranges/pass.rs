//! Evaluates code on sets of values, and lists what it may write. Every branch counts, whatever its condition.

use super::Ranges;
use super::values::Values;
use crate::network::code::{Argument, Assign, Branch, Code, Each, Element, Program, Repeat, Yield};
use crate::network::double::DoubleUse;
use crate::syntax::ast::Operator;

pub(super) enum Effect {
    /// Any of the cells may get any of the values.
    Write {
        addresses: Values,
        values: Values,
    },
    Return {
        function: usize,
        values: Values,
    },
    /// Some clock is set.
    Reset(Values),
}

/// It reads the ranges as they were before it, and so does not see its own effects.
pub(super) struct Pass<'a> {
    program: &'a Program,
    ranges: &'a Ranges,
    effects: Vec<Effect>,
    /// The one whose body is being evaluated.
    function: usize,
}

impl<'a> Pass<'a> {
    pub fn new(program: &'a Program, ranges: &'a Ranges) -> Pass<'a> {
        Pass { program, ranges, effects: Vec::new(), function: 0 }
    }

    /// Those of the roots, and then those of all functions.
    pub fn effects_of(mut self, roots: &[&Code]) -> Vec<Effect> {
        self.visit(roots.iter().copied());
        for (index, function) in self.program.functions.iter().enumerate() {
            self.function = index;
            self.values(&function.body);
        }
        self.effects
    }

    /// A statement that always gives 0 counts as giving 0 or 1.
    pub fn values(&mut self, code: &Code) -> Values {
        match code {
            Code::Const(value) => Values::only(*value),
            Code::State(cell) => self.ranges.state[*cell as usize],
            Code::Aux(cell) => self.ranges.aux[*cell as usize],
            Code::Within(..) | Code::Clear { .. } | Code::NoProcess(_) => Values::BOOL,
            Code::Load(address) => {
                let addresses = self.values(address);
                self.read(addresses)
            }
            Code::Element(element) => self.addresses_of(element),
            Code::Not(operand) | Code::Assert(operand, _) => self.truth_of([&**operand]),
            Code::And(operands) | Code::Or(operands) => self.truth_of(operands),
            Code::SameCells(cells) => self.truth_of([&cells.left, &cells.right]),
            Code::While(repetition) => self.truth_of([&repetition.condition, &repetition.body]),
            Code::Fold { first, rest, .. } => {
                let mut left = self.values(first);
                for application in rest {
                    left = left.operate(application.operator, self.values(&application.right));
                }
                left
            }
            Code::If { branches, otherwise } => self.any_branch(branches, otherwise),
            Code::Sequence(statements) => {
                let mut last = Values::only(0);
                for statement in statements {
                    last = self.values(statement);
                }
                last
            }
            Code::Assign(assign) => self.assign(assign),
            Code::CopyCells(copy) => {
                let targets = self.values(&copy.target);
                let sources = self.values(&copy.source);
                self.copy(targets, sources, copy.size);
                targets
            }
            Code::SetClock(setting) => {
                self.values(&setting.clock);
                let values = self.values(&setting.value);
                self.effects.push(Effect::Reset(values));
                values
            }
            Code::Call { function, arguments, .. } => self.call(*function as usize, arguments),
            Code::Each(each) => self.each(each),
            Code::Double(used) => self.use_double(used),
            Code::Return(value) => {
                let values = self.values(value);
                self.effects.push(Effect::Return { function: self.function, values });
                values
            }
        }
    }

    /// For their effects only.
    fn visit<'c>(&mut self, codes: impl IntoIterator<Item = &'c Code>) {
        for code in codes {
            self.values(code);
        }
    }

    /// For a node that gives 0 or 1, whatever its operands give.
    fn truth_of<'c>(&mut self, operands: impl IntoIterator<Item = &'c Code>) -> Values {
        self.visit(operands);
        Values::BOOL
    }

    fn read(&self, addresses: Values) -> Values {
        self.ranges.read(self.program, addresses)
    }

    fn write(&mut self, addresses: Values, values: Values) {
        self.effects.push(Effect::Write { addresses, values });
    }

    fn copy(&mut self, targets: Values, sources: Values, size: u32) {
        for offset in (0..size as i32).map(Values::only) {
            let values = self.read(sources.operate(Operator::Plus, offset));
            self.write(targets.operate(Operator::Plus, offset), values);
        }
    }

    fn addresses_of(&mut self, element: &Element) -> Values {
        let indices = self.values(&element.index).within(element.indices);
        let stride = i64::from(element.stride);
        let offset_of = |index: i64| (index - i64::from(element.indices.low)) * stride;
        let offsets = Values::between(offset_of(indices.low), offset_of(indices.high), stride);
        self.values(&element.array).operate(Operator::Plus, offsets)
    }

    fn any_branch(&mut self, branches: &[Branch], otherwise: &Code) -> Values {
        self.visit(branches.iter().map(|branch| &branch.condition));
        let mut all = self.values(otherwise);
        for branch in branches {
            all = all.join(self.values(&branch.then));
        }
        all
    }

    fn assign(&mut self, assign: &Assign) -> Values {
        let addresses = self.values(&assign.address);
        let mut values = self.values(&assign.value);
        if let Some(operator) = assign.operator {
            values = self.read(addresses).operate(operator, values);
        }
        if assign.boolean {
            values = Values::BOOL;
        }
        self.write(addresses, values);
        match assign.yields {
            Yield::NewValue => values,
            Yield::OldValue => self.read(addresses),
            Yield::Address => addresses,
        }
    }

    /// The body is evaluated once in a round, for all calls together.
    fn call(&mut self, function: usize, arguments: &[Argument]) -> Values {
        let mut parameter = self.program.functions[function].parameters;
        for argument in arguments {
            match argument {
                Argument::Value(code) => {
                    let values = self.values(code);
                    self.write(Values::only(parameter), values);
                    parameter += 1;
                }
                Argument::Cells { address, size } => {
                    let sources = self.values(address);
                    self.copy(Values::only(parameter), sources, *size);
                    parameter += *size as i32;
                }
            }
        }
        self.ranges.results[function].unwrap_or(Values::only(0))
    }

    fn each(&mut self, each: &Each) -> Values {
        self.write(Values::only(each.cell), Values::of(each.values));
        let body = self.values(&each.body);
        if each.repeat != Repeat::Sum {
            return Values::BOOL;
        }
        let count = each.values.count() as i64;
        let mut sum = Values::between(body.low.saturating_mul(count), body.high.saturating_mul(count), 1);
        sum.is_widened |= body.is_widened;
        sum
    }

    /// The values of doubles are not followed.
    fn use_double(&mut self, used: &DoubleUse) -> Values {
        match used {
            DoubleUse::Store { address, value, .. } => {
                self.visit(value.codes());
                self.values(address)
            }
            DoubleUse::Compare { .. } | DoubleUse::Test(..) => self.truth_of(used.codes()),
            DoubleUse::ToInteger { .. } => {
                self.visit(used.codes());
                Values::ANY
            }
        }
    }
}
