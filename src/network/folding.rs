//! The constructors of `Code`. They fold constants and flatten nested nodes, but leave what would fault for run time.

use super::Junction;
use super::code::{AUX, Address, Application, Assign, Branch, Code, Element, SetClock, Yield, operate};
use super::types::Range;
use crate::source::Span;
use crate::syntax::ast::Operator;

impl Code {
    pub fn load(address: Code) -> Code {
        match address {
            Code::Const(address) if address < AUX => Code::State(address as u32),
            Code::Const(address) => Code::Aux((address - AUX) as u32),
            Code::Assign(assign) if assign.yields == Yield::Address => {
                Code::Assign(Box::new(Assign { yields: Yield::NewValue, ..*assign }))
            }
            address => Code::Load(Box::new(address)),
        }
    }

    /// An index that is constant but out of range stays, to fail only if it is evaluated.
    pub fn element(element: Element) -> Code {
        match (element.array.constant(), element.index.constant()) {
            (Some(array), Some(index)) if element.indices.contains(index) => {
                Code::Const(array + (index - element.indices.low) * element.stride)
            }
            _ => Code::Element(Box::new(element)),
        }
    }

    /// Assigns to an integer.
    pub fn store(address: Address, value: Code, span: &Span) -> Code {
        Code::Assign(Box::new(Assign {
            address: Code::Const(address),
            operator: None,
            value,
            boolean: false,
            yields: Yield::NewValue,
            span: span.clone(),
        }))
    }

    pub fn set_clock(clock: Code, value: Code, span: &Span) -> Code {
        Code::SetClock(Box::new(SetClock { clock, value, span: span.clone() }))
    }

    pub fn negated(self) -> Code {
        match self {
            Code::Const(value) => Code::Const((value == 0).into()),
            Code::State(cell) => Code::Within(cell, Range::only(0)),
            Code::Not(inner) if inner.is_test() => *inner,
            code => Code::Not(Box::new(code)),
        }
    }

    /// Whether its form shows that it gives 0 or 1.
    fn is_test(&self) -> bool {
        matches!(self, Code::Within(..) | Code::And(_) | Code::Or(_) | Code::Not(_))
    }

    /// 0 or 1.
    pub fn truth(self) -> Code {
        self.negated().negated()
    }

    pub fn binary(self, operator: Operator, right: Code, span: &Span) -> Code {
        if let Some(left) = self.constant()
            && let Some(right) = right.constant()
            && let Ok(value) = operate(operator, left, right)
        {
            return Code::Const(value);
        }
        match (self, operator, right) {
            (left, Operator::Plus | Operator::Minus, Code::Const(0)) => left,
            (Code::Const(0), Operator::Plus, right) => right,
            (Code::State(cell), Operator::Equal, Code::Const(value)) => Code::Within(cell, Range::only(value)),
            (Code::State(cell), Operator::NotEqual, Code::Const(value)) => {
                Code::Within(cell, Range::only(value)).negated()
            }
            (Code::State(cell), Operator::AtMost, Code::Const(high)) => {
                Code::Within(cell, Range { high, ..Range::ANY })
            }
            (Code::State(cell), Operator::AtLeast, Code::Const(low)) => Code::Within(cell, Range { low, ..Range::ANY }),
            (Code::Fold { first, mut rest, .. }, _, right) => {
                rest.push(Application { operator, right });
                Code::Fold { first, rest, span: Box::new(span.clone()) }
            }
            (left, _, right) => {
                let rest = vec![Application { operator, right }];
                Code::Fold { first: Box::new(left), rest, span: Box::new(span.clone()) }
            }
        }
    }

    /// It is evaluated from the left, and no further than needed.
    pub fn junction(junction: Junction, operands: impl IntoIterator<Item = Code>) -> Code {
        let mut kept = Vec::new();
        for operand in operands {
            match operand {
                Code::Const(value) if (value != 0) == junction.neutral_truth() => {}
                // It settles the result, but what stands before it still runs.
                Code::Const(_) => {
                    kept.push(operand);
                    break;
                }
                Code::And(inner) if junction == Junction::And => kept.extend(inner),
                Code::Or(inner) if junction == Junction::Or => kept.extend(inner),
                operand => kept.push(operand),
            }
        }
        match kept.len() {
            0 => Code::Const(junction.neutral_truth().into()),
            1 => kept.remove(0).truth(),
            _ if junction == Junction::And => Code::And(kept),
            _ => Code::Or(kept),
        }
    }

    pub fn conjunction(operands: impl IntoIterator<Item = Code>) -> Code {
        Code::junction(Junction::And, operands)
    }

    /// Runs the first branch whose condition holds.
    pub fn choice(branches: Vec<Branch>, mut otherwise: Code) -> Code {
        let mut kept = Vec::new();
        for branch in branches {
            match branch.condition.constant() {
                Some(0) => {}
                Some(_) => {
                    otherwise = branch.then;
                    break;
                }
                None => kept.push(branch),
            }
        }
        if kept.is_empty() { otherwise } else { Code::If { branches: kept, otherwise: Box::new(otherwise) } }
    }

    /// Runs each for its effects only.
    pub fn effects(statements: impl IntoIterator<Item = Code>) -> Code {
        let mut kept = Vec::new();
        for statement in statements {
            match statement {
                Code::Const(_) | Code::State(_) | Code::Aux(_) | Code::Within(..) => {}
                Code::Sequence(inner) => kept.extend(inner),
                statement => kept.push(statement),
            }
        }
        match kept.len() {
            0 => Code::NOTHING,
            1 => kept.remove(0),
            _ => Code::Sequence(kept),
        }
    }
}
